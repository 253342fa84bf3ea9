"""From a trace's levels to each bin's part of the field. Live runs, replays and saved files share this.

    power = linear(levels, unit) * field_factor(frequency_hz, unit, front_end) * bin_fraction(...)

The last two depend on the frequency axis alone, so a caller with many sweeps works them out once.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from acquire.errors import InputError
from acquire.fields import EXACT, Bound, Spectrum
from acquire.quantities import Floats, Quantity
from acquire.spectra.corrections import Table
from acquire.units import format_frequency, parse_field_unit, quoted, unit_key
from drivers.readings import Detector

INPUT_OHM = 50.0
GAUSSIAN_NOISE_BANDWIDTH = 1.0645  # over the 3 dB width
LINEAR_SUMS_END_HZ = 10e6
AVERAGING_BOUNDS = {
    Detector.LOG_AVERAGE: Bound(1.0, 10**0.251, ("log-averaged trace",)),
    Detector.VOLTAGE_AVERAGE: Bound(1.0, 10**0.105, ("voltage-averaged trace",)),
}
ONE_AXIS = Bound.at_least("one axis only")

# The widest RBW and spacing that keep neighbours apart, by the frequency from which it holds: mains and
# railway harmonics, VLF stations, and broadcast channels 9 or 5 kHz apart.
_RESOLUTIONS_HZ = ((100e3, 3e3), (9e3, 300.0), (0.0, 10.0))
RESOLUTION_EDGES_HZ = (9e3, 100e3, LINEAR_SUMS_END_HZ)
_STANDS_OUT = 4.0  # over the level two RBWs further in
# The end bin reaches half a spacing beyond the trace, but an RMS detector also flattens the carrier's top.
_COUNTED_OUTSIDE = 2 / 3
_NOTABLE_LOSS = 0.01
_SLACK = 1.001  # instruments round what they report

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_LN10_OVER_10 = math.log(10) / 10


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """What stands between the field and the analyzer's input."""

    field: Literal["E", "H"] = "E"
    antenna: Table | None = None
    cable: Table | None = None
    gain_db: float = 0.0  # of an external amplifier; negative for an attenuator


@dataclass(frozen=True, kw_only=True)
class LevelUnit:
    name: str
    quantity: Quantity | None  # None for a level at the analyzer's input
    decibels: bool
    exponent: int  # 2 for a voltage or field, 1 for a power
    reference: float  # the power of 1 unit, or of 0 dB: in V² at the input, else as `fields` defines it


@lru_cache(maxsize=64)
def parse_level_unit(text: str) -> LevelUnit:
    """A unit at the input (dBm, dBµV, mW, V, ...) or of field (dBµV/m, V/m, A/m, W/m², ...)."""
    key = unit_key(text)
    decibels = key.startswith("db")
    base = "mw" if key == "dbm" else key.removeprefix("db")
    if base[-1:] in ("v", "w") and base[:-1] in _PREFIXES:
        scale, volts = _PREFIXES[base[:-1]], base[-1] == "v"
        reference = scale**2 if volts else scale * INPUT_OHM
        return LevelUnit(name=text, quantity=None, decibels=decibels, exponent=1 + volts, reference=reference)
    try:
        unit = parse_field_unit(text)
    except InputError:
        unit = None
    if unit is None or unit.quantity not in (Quantity.E, Quantity.H, Quantity.B, Quantity.S):
        raise InputError(
            f"{quoted(text)} is not a unit of a trace. Use dBm, dBµV, dBmV, W or V for a level at the "
            "input, or a unit of field such as dBµV/m, V/m or A/m."
        )
    exponent = 1 if unit.quantity.is_power else 2
    return LevelUnit(
        name=text,
        quantity=unit.quantity,
        decibels=unit.decibels,
        exponent=exponent,
        reference=unit.scale**exponent,
    )


def quantity_of(unit: LevelUnit, front_end: FrontEnd) -> Quantity:
    return unit.quantity or Quantity(front_end.field.lower())


def linear(levels: ArrayLike, unit: LevelUnit) -> Floats:
    """The levels as powers, in multiples of `unit.reference`. NaN stays NaN."""
    values = np.asarray(levels, dtype=np.float64)
    if unit.decibels:
        # Capped at a level that no field reaches, so that a damaged value cannot overflow a sum.
        powers: Floats = np.exp(np.minimum(values, 1000.0) * _LN10_OVER_10)
        return powers
    return values**unit.exponent


def field_factor(frequency_hz: Floats, unit: LevelUnit, front_end: FrontEnd) -> Floats:
    """What turns `linear` into the power of the field, at each frequency."""
    if unit.quantity is None and front_end.antenna is None:
        raise InputError(f"A level in {unit.name} becomes a field only with an antenna factor.")
    if unit.quantity is not None and front_end.antenna is not None:
        raise InputError(
            f"The trace is in {unit.name}, so the instrument has applied an antenna factor already. "
            f"Leave out {front_end.antenna.name}."
        )
    db = np.full(frequency_hz.shape, -front_end.gain_db)
    for table in (front_end.antenna, front_end.cable):
        if table is not None:
            db += table.at(frequency_hz)
    factor: Floats = unit.reference * np.exp(db * _LN10_OVER_10)
    return factor


def bin_fraction(frequency_hz: Floats, noise_bandwidth_hz: float) -> Floats:
    """Δf/ENBW: the part of a bin's reading that no neighbour has seen too."""
    if frequency_hz.size < 2:
        return np.ones(frequency_hz.shape)
    spacing_hz: Floats = np.gradient(frequency_hz)
    return spacing_hz / noise_bandwidth_hz


def with_cut_carriers(spectrum: Spectrum, fractions: tuple[float, float]) -> Spectrum:
    """Allows for a carrier at an end of the trace. `fractions` are `bin_fraction` at its two ends.

    The filter spreads such a carrier beyond the trace. What is lost is at most half of the end point's own
    reading, and joins the upper end only, since the carrier may as well lie outside.
    """
    power, lost = spectrum.power, {}
    for end, fraction in zip((0, -1), fractions, strict=True):
        inward = min(math.ceil(2 / fraction), power.size - 1)
        if (
            fraction < 1 / _COUNTED_OUTSIDE
            and power[end] > _STANDS_OUT * power[-1 - inward if end else inward]
        ):
            lost[end] = float(power[end]) * (1 / fraction - _COUNTED_OUTSIDE) / 2
    if not lost or sum(lost.values()) < _NOTABLE_LOSS * (total := float(power.sum())):
        return spectrum
    raised = power.copy()
    raised[list(lost)] += list(lost.values())
    bound = Bound(total / float(raised.sum()), 1.0, ("a carrier on the band's edge",))
    return replace(spectrum, power=raised, bound=spectrum.bound * bound)


def detector_bound(detector: Detector, spacing_hz: float, rbw_hz: float) -> Bound:
    """How the true power relates to what this detector reads."""
    if detector is Detector.PEAK:
        return Bound.at_most("peak detector or max-hold")
    if detector in (Detector.LOG_AVERAGE, Detector.VOLTAGE_AVERAGE) and spacing_hz > 1.01 * rbw_hz:
        # A carrier fills only part of such a bin, and averaging anything but power dilutes it without limit.
        return Bound.at_least("averaging detector with points further apart than the RBW")
    if detector in AVERAGING_BOUNDS:
        return AVERAGING_BOUNDS[detector]
    if detector is Detector.UNKNOWN:
        return Bound(0.0, math.inf, ("unknown detector",))
    if detector is Detector.SAMPLE and spacing_hz > rbw_hz * _SLACK:
        return Bound(0.0, math.inf, ("sample detector with points further apart than the RBW",))
    return EXACT


def carrier_resolution_hz(frequency_hz: float) -> float:
    """The widest RBW and point spacing with which the linear sums can tell carriers apart, from here up."""
    if frequency_hz >= LINEAR_SUMS_END_HZ:
        return math.inf
    return next(width for start, width in _RESOLUTIONS_HZ if frequency_hz * _SLACK >= start)


def resolves_carriers(start_hz: float, spacing_hz: float, rbw_hz: float) -> bool:
    return max(spacing_hz, rbw_hz) <= carrier_resolution_hz(max(start_hz, 0.0)) * _SLACK


def explain_bin(frequency_hz: float, level: float, unit: LevelUnit, front_end: FrontEnd) -> str:
    """One reading's way to a field, for an engineer with a calculator."""
    at = np.array([frequency_hz])
    quantity = quantity_of(unit, front_end)
    reading = float(linear([level], unit)[0])
    power = reading * float(field_factor(at, unit, front_end)[0])
    steps = [f"{level:.6g} {unit.name}"]
    if unit.quantity is None and reading > 0:
        steps.append(f"= {10 * math.log10(reading * unit.reference) + 120:.2f} dBµV at 50 Ω")
    for name, table in (("antenna factor", front_end.antenna), ("cable loss", front_end.cable)):
        if table is not None:
            steps.append(f"+ {table.at(at)[0]:.2f} dB {name} ({table.name})")
    if front_end.gain_db:
        steps.append(f"− {front_end.gain_db:g} dB gain")
    value = power if quantity.is_power else math.sqrt(power)
    return f"At {format_frequency(frequency_hz)}: {' '.join(steps)} gives {value:.4g} {quantity.unit}"
