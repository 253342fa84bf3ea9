"""A commented setup for the instruments that a user names, built from what their drivers declare."""

import re
import textwrap
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from acquire import shipped
from acquire.errors import InputError
from acquire.plan.captures import HIGHEST_HZ, LOWEST_HZ
from acquire.plan.examples import FILL_IN
from acquire.setup.model import MAX_INSTRUMENTS, BandPlan
from acquire.setup.options import driver_options, find_driver
from acquire.setup.reading import parse_model
from acquire.setup.types import suggestion
from acquire.units import format_frequency, quoted
from drivers import registry
from drivers.interfaces import AnalyzerSpec, DigitizerSpec, Driver, Option, ProbeSpec, Spec, SwitchSpec

_ROLES = {AnalyzerSpec: "analyzer", ProbeSpec: "probe", DigitizerSpec: "digitizer", SwitchSpec: "switch"}
_FIRST_BANDS = (
    "FM",
    "DAB+",
    "DVB-T2",
    "800 downlink",
    "900 downlink",
)  # within every full-size model's reach
_HEAD = f"""\
# As it stands, this setup runs on simulated instruments:  emf plan, emf check and emf run all work.
# To measure:
#   1. Put your own value in each line that is marked FILL IN, and delete that comment.
#   2. Delete the section [simulation].
#   3. Run emf check on this file.
# Paths are relative to this file. A key behind a # is optional, and shown with an example.

[site]
name = "Unnamed site"
zone = "sensitive" {FILL_IN} sensitive, public or occupational
limits = "hr-2014"
"""


@dataclass(frozen=True)
class _Named:
    driver: Driver
    model: str | None  # the choice of the driver's option `model` that the user's words name
    spec: Spec
    name: str = ""
    resource: str = ""

    @property
    def needs_antenna(self) -> bool:
        return isinstance(self.spec, AnalyzerSpec) and self.spec.own_field is None


def setup_text(names: Sequence[str]) -> str:
    """`names` are those of drivers or of models."""
    if len(names) > MAX_INSTRUMENTS:
        raise InputError(f"A setup holds at most {MAX_INSTRUMENTS} instruments. Name fewer.")
    instruments = _placed([_resolve(name) for name in names])
    analyzers = [each.name for each in instruments if each.needs_antenna]
    switches = [each.name for each in instruments if isinstance(each.spec, SwitchSpec)]
    if len(switches) > len(analyzers):
        raise InputError("Each switch serves one analyzer. Name that too, as in: emf init FSV scpi-switch")
    switch_of = dict(zip(analyzers, switches, strict=False))
    low_frequency = all(isinstance(each.spec, DigitizerSpec) for each in instruments)
    lines = [
        _HEAD,
        "# While this section is here, nothing is sent to the addresses below.",
        "[simulation]",
        f'scene = "{"substation" if low_frequency else "rooftop"}"',
    ]
    for each in instruments:
        lines += _instrument(each, switch_of.get(each.name))
    lines += [
        "",
        "# A verdict speaks for these bands only. Add a table for each range that matters at your site.",
    ]
    for each in instruments:
        lines += _bands(each)
    return "\n".join(lines)


def _squeezed(text: str) -> str:
    return re.sub(r"[^A-Z0-9]", "", text.upper())


def _find(words: str) -> Driver:
    names, key = registry.names(), _squeezed(words)
    if name := next((name for name in names if _squeezed(name) == key), None):
        return find_driver(name)
    for name in names:
        try:
            driver = registry.find(name)
        except ImportError:
            continue  # a broken plug-in is reported when it is named
        if driver.models and re.search(driver.models, key):
            return driver
    raise InputError(f"There is no driver for {quoted(words)}. {suggestion(words.lower(), names)}")


def _resolve(words: str) -> _Named:
    driver = _find(words)
    choices = next((option.choices for option in driver.options if option.name == "model"), ())
    # A family's name, such as narda-ep600, says nothing of the model.
    key = _squeezed(words).replace(_squeezed(driver.name), "")
    model = max((choice for choice in choices if _squeezed(choice) in key), key=len, default=None)
    given = tomllib.loads(
        "\n".join(f"{each.name} = {_value(each, model)}" for each in driver.options if _is_written(each))
    )
    return _Named(driver, model, driver.spec(driver_options(driver, given)))


def _placed(instruments: Sequence[_Named]) -> list[_Named]:
    """Each with a name and an address of its own."""
    placed: list[_Named] = []
    for each in instruments:
        role, resource = _ROLES[type(each.spec)], each.driver.example_resource
        number = 1 + sum(type(other.spec) is type(each.spec) for other in placed)
        while any(other.resource == resource for other in placed):
            resource = _next_address(resource)
        placed.append(replace(each, name=f"{role}{number if number > 1 else ''}", resource=resource))
    return placed


def _next_address(resource: str) -> str:
    """Counts up the host's last number, or else the last number there is."""
    match = re.match(r"(TCPIP::[\d.]*\.)(\d+)(.*)", resource) or re.match(r"(.*?)(\d+)(\D*)$", resource)
    return f"{match[1]}{int(match[2]) + 1}{match[3]}" if match else f"{resource}2"


def _is_written(option: Option) -> bool:
    return option.required or option.name in ("model", "field")


def _value(option: Option, model: str | None) -> str:
    return f'"{model}"' if model and option.name == "model" else option.example


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 110, initial_indent="# ", subsequent_indent="# ")


def _instrument(each: _Named, switch: str | None) -> Iterator[str]:
    driver = each.driver
    hint = "its VISA address" + ("; COM3 is ASRL3::INSTR" if each.resource.startswith("ASRL") else "")
    yield from ("", *_comment(driver.summary), f"[instruments.{each.name}]", f'driver = "{driver.name}"')
    yield f'resource = "{each.resource}" {FILL_IN} {hint}'
    for option in sorted(driver.options, key=lambda option: not _is_written(option)):
        line = f"{option.name} = {_value(option, each.model)}"
        words = option.help + (f" ({', '.join(option.choices)})" if option.choices else "")
        if not _is_written(option):
            yield f"# {line} # {words}"
        else:
            yield line if each.model and option.name == "model" else f"{line} {FILL_IN} {words}"
    yield "# calibration_due = 2030-01-31 # Once it is past, every result says so"
    if isinstance(each.spec, AnalyzerSpec):
        yield '# band_plan = "croatia" # Adds the radio services, as far as the antenna reaches'
    if each.needs_antenna:
        yield from _antenna(each, switch)


def _antenna(each: _Named, switch: str | None) -> Iterator[str]:
    yield '# cable = "cable.csv" # Columns Frequency (MHz),Loss (dB); without it, no loss is allowed for'
    yield from ("", f"[instruments.{each.name}.antenna]", 'field = "E" # or "H", with a factor in dB(S/m)')
    yield (
        f'factor = "example-antenna-e" {FILL_IN} a file with the figures of your certificate, '
        "headed Frequency (MHz),Antenna factor (dB/m)"
    )
    if switch:
        yield from ('axes = "switched"', f'switch = "{switch}"')
        return
    own = isinstance(each.spec, AnalyzerSpec) and each.spec.switches_axes
    yield (
        f'axes = "isotropic" {FILL_IN} isotropic (its output is the total), '
        f"switched (by {'the analyzer' if own else 'a scpi-switch'}), manual (you turn it) or single"
    )


def _ranges(each: _Named) -> list[tuple[str, float, float]]:
    spec = each.spec
    if isinstance(spec, SwitchSpec):
        return []
    if isinstance(spec, ProbeSpec):
        return [(f"Broadband {spec.quantity}", spec.min_hz, spec.max_hz)]
    if isinstance(spec, DigitizerSpec):
        return [("Low frequency", max(LOWEST_HZ, spec.min_hz), min(HIGHEST_HZ, spec.max_hz))]
    path = shipped.BAND_PLANS / "croatia.toml"
    return [
        (band.name, band.start, band.stop)
        for band in parse_model(BandPlan, path.read_text(encoding="utf-8"), path).bands
        if band.name in _FIRST_BANDS and spec.min_hz <= band.start and band.stop <= spec.max_hz
    ] or [("Spectrum", spec.min_hz, spec.max_hz)]


def _bands(each: _Named) -> Iterator[str]:
    suffix = f" ({each.name})" if each.name[-1].isdigit() else ""
    for name, start_hz, stop_hz in _ranges(each):
        yield from (
            "[[bands]]",
            f'name = "{name}{suffix}"',
            f'instrument = "{each.name}"',
            f'start = "{format_frequency(start_hz)}"',
            f'stop = "{format_frequency(stop_hz)}"',
            "",
        )
