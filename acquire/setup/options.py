"""The keys of an instrument's table that belong to its driver."""

from collections.abc import Callable, Mapping
from typing import Any

from acquire import units
from acquire.errors import InputError
from acquire.quantities import Quantity
from acquire.setup.model import InstrumentSection
from acquire.setup.types import suggestion
from drivers import registry
from drivers.interfaces import Driver, Option


def find_driver(name: str) -> Driver:
    try:
        return registry.find(name)
    except KeyError:
        raise InputError(
            f"there is no driver {units.quoted(name)}. {suggestion(name, registry.names())}"
        ) from None
    except ImportError as error:
        raise InputError(str(error)) from None


def driver_options(driver: Driver, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of the driver in the units that it expects, defaults filled in."""
    known = {option.name: option for option in driver.options}
    for key in given:
        if key not in known:
            choices = [*InstrumentSection.model_fields, *known]
            raise InputError(f"unknown key {units.quoted(key)}. {suggestion(key, choices)}")
    values = {}
    for name, option in known.items():
        if name in given:
            try:
                values[name] = _read(option, given[name])
            except InputError as error:
                raise InputError(f"{name}: {error} For example, {name} = {option.example}") from None
        elif option.required:
            raise InputError(
                f"{driver.name} needs {name}: {option.help}. For example, {name} = {option.example}"
            )
        else:
            values[name] = option.default
    return values


def _read(option: Option, value: Any) -> Any:
    if option.type in _PARSERS:
        return _PARSERS[option.type](str(value))
    if not _FITS[option.type](value):
        raise InputError(f"{units.quoted(str(value))} is of the wrong type.")
    if option.choices:
        choices = {choice.casefold(): choice for choice in option.choices}
        if str(value).casefold() not in choices:
            raise InputError(f"{units.quoted(str(value))} is none of {', '.join(option.choices)}.")
        return choices[value.casefold()] if isinstance(value, str) else value
    return tuple(value) if isinstance(value, list) else value


def _field(text: str) -> tuple[str, float]:
    quantity, value = units.parse_field(text)
    if quantity not in (Quantity.E, Quantity.H, Quantity.B):
        raise InputError(f"{units.quoted(text)} is not in V/m, A/m or T.")
    return quantity.name, value * 1e-6 if quantity is Quantity.B else value


_PARSERS: dict[str, Callable[[str], Any]] = {
    "frequency": units.parse_frequency,
    "duration": units.parse_duration,
    "voltage": units.parse_voltage,
    "field": _field,
}
_FITS: dict[str, Callable[[Any], bool]] = {
    "text": lambda value: isinstance(value, str),
    "flag": lambda value: isinstance(value, bool),
    "integer": lambda value: type(value) is int,
    "integers": lambda value: isinstance(value, list) and all(type(item) is int for item in value),
}
