"""The `[[extrapolation]]` tables of a setup."""

import dataclasses
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from acquire import units
from acquire.assess.extrapolation import Extrapolation, Factors, Gsm, Lte, Nr, PowerLine, Umts
from acquire.setup.types import Decibels, Frequency, Name, Section, written

_SYSTEMS: dict[str, type[Factors]] = {kind.system: kind for kind in (Gsm, Umts, Lte, Nr, PowerLine)}
_AMPERES = {"a": 1.0, "ka": 1e3}


def _system(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else value


def _amperes(text: str) -> float:
    digits, unit = units.split_quantity(text)
    if not digits or units.unit_key(unit) not in _AMPERES:
        raise ValueError(f"{units.quoted(text)} is not a current. Write it like 400 A.")
    return units.parse_number(digits) * _AMPERES[units.unit_key(unit)]


def _share(text: str) -> float:
    text = text.strip()
    return units.parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _ratio(text: str) -> float:
    if units.unit_key(text).endswith("db"):
        return float(10 ** (min(units.parse_db(text), 300) / 10))
    return units.parse_number(text)


_Count = Annotated[int, written(units.parse_number), Field(ge=1, le=1000)]
_Current = Annotated[float, written(_amperes)]


class ExtrapolationSection(Section):
    """Each system takes some of the keys: those that its factors have fields for."""

    band: Name
    system: Annotated[Literal["gsm", "umts", "lte", "nr", "power-line"], BeforeValidator(_system)]
    carriers: _Count | None = None
    power_ratio: Annotated[float, written(_ratio)] | None = None
    bandwidth: Frequency | None = None
    boost: Decibels | None = None
    ports: _Count | None = None
    duty: Annotated[float, written(_share)] | None = None
    subcarrier_spacing: Frequency | None = None
    resource_blocks: _Count | None = None
    beam_gain: Decibels | None = None
    load: _Current | None = None
    rated: _Current | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.resolve()
        return self

    def resolve(self) -> Extrapolation:
        kind = _SYSTEMS[self.system]
        # A key is its field's name without the unit.
        fields = {
            re.sub(r"_(hz|db|a)$", "", f.name): f for f in dataclasses.fields(kind) if f.name != "system"
        }
        given = self.model_dump(exclude={"band", "system"}, exclude_none=True)
        if foreign := [key for key in given if key not in fields]:
            raise ValueError(f"{self.system} does not take {foreign[0]}. Its keys are {', '.join(fields)}.")
        required = (key for key, field in fields.items() if field.default is dataclasses.MISSING)
        if missing := [key for key in required if key not in given]:
            raise ValueError(f"{self.system} needs {' and '.join(missing)}, from the operator.")
        return Extrapolation(self.band, kind(**{fields[key].name: value for key, value in given.items()}))
