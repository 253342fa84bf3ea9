"""From what the instruments delivered to calibrated readings. Pure, so a replay gives what the run gave."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeVar, cast

import numpy as np

from acquire.fields import EXACT, Band, BandKind, Bound, Level, Pulse, Reading, Record, Spectrum
from acquire.method import Chain, Method
from acquire.quantities import Floats
from acquire.records import Sweep, Visit
from acquire.spectra import manual, pulses, traces
from acquire.spectra.sweeps import Corrector, Piece, add_axes
from acquire.spectra.waveforms import waveform_spectrum
from acquire.units import format_frequency
from drivers.readings import Axis, Overload, ProbeReading, Trace, Waveform

Measured = TypeVar("Measured")
Field = Spectrum | Level | Pulse

_OVERLOAD = Bound.at_least("overload")
_BROKEN_OFF = Bound.at_least("broken off by a fault")
_DOUBTFUL = Bound.at_least("failed attenuation-step test")
_ABOUT_AS_HIGH = 10**-0.1  # 1 dB
_UT_PER_T = 1e6
_NO_FLAG = {
    Trace: "{} has no overload flag; a periodic 10 dB attenuation-step test stands in for one.",
    ProbeReading: "{} has no overload flag; a reading inside its rated range is taken as valid.",
    Waveform: "{} has no overload flag for its sensor; a record that does not clip is taken as valid.",
}


class Calibrator:
    def __init__(self, method: Method) -> None:
        self._method = method
        self._bands = {band.name: band for band in method.bands}
        self._correctors = {
            name: Corrector(chain.front_end, chain.noise_dbm_hz)
            for name, chain in method.chains.items()
            if chain.front_end is not None
        }
        self._turned: dict[str, manual.TurnedAntenna] = defaultdict(manual.TurnedAntenna)

    def reading(self, visit: Visit) -> Reading:
        band = self._bands[visit.band]
        chain, first = self._method.chains[band.source], visit.sweeps[0]
        bound, notes, partial = _visit_bound(visit, chain), _notes(visit, chain), not visit.complete
        if partial and any(sweep.overloaded for sweep in visit.sweeps):
            # A partial reading below the standing one is passed over, and its overload must not be.
            return Reading(band=band.name, t_s=visit.t_s, field=self._broken(visit, band), notes=notes)
        field: Field
        if isinstance(first.data, ProbeReading):
            field = _level(first.data)
        elif isinstance(first.data, Waveform):
            field = _waveform_field(visit.sweeps, self._method.parts[band.name], bound)
        elif band.kind is BandKind.PULSED:
            field, more = self._pulse(visit, band, chain, bound)
            notes += more
        else:
            field = self._spectrum(visit, band, bound)
            if chain.axes == "manual" and first.axis is not None:
                if visit.complete and isinstance(field, Spectrum):
                    field = self._turned[band.name].add(first.axis, field)
                notes, partial = (*notes, manual.NOTE), partial or first.axis != "z"
        return Reading(band=band.name, t_s=visit.t_s, field=field, partial=partial, notes=notes)

    def _broken(self, visit: Visit, band: Band) -> Field:
        is_trace = band.kind is BandKind.SPECTRUM and isinstance(visit.sweeps[0].data, Trace)
        return self._spectrum(visit, band, _BROKEN_OFF) if is_trace else Level(math.nan)

    def explain(self, visit: Visit) -> tuple[str, ...]:
        """The corrections, worked through for the strongest point of one trace."""
        band = self._bands[visit.band]
        chain, trace = self._method.chains[band.source], visit.sweeps[0].data
        if not isinstance(trace, Trace) or chain.front_end is None or np.isnan(trace.levels).all():
            return (f"{chain.name} reads the field itself; no correction is applied.",)
        peak = int(np.nanargmax(trace.levels))
        spacing_hz = (trace.stop_hz - trace.start_hz) / (trace.levels.size - 1)
        at_hz = float(np.clip(trace.start_hz + peak * spacing_hz, band.start_hz, band.stop_hz))
        unit = traces.parse_level_unit(trace.unit)
        lines = [traces.explain_bin(at_hz, float(trace.levels[peak]), unit, chain.front_end)]
        lines[0] += " (the strongest point of the first trace)"
        if spacing_hz:
            lines.append(
                f"Each point's field² counts Δf/ENBW = {format_frequency(spacing_hz)} / "
                f"({trace.noise_bandwidth_factor:g} × {format_frequency(trace.rbw_hz)}) = "
                f"{spacing_hz / trace.rbw_hz / trace.noise_bandwidth_factor:.4g} times; the points add"
            )
        if chain.axes in ("switched", "manual"):
            lines.append("The three axes are added in power")
        return tuple(lines)

    def _spectrum(self, visit: Visit, band: Band, bound: Bound) -> Spectrum | Level:
        corrector, ranges = self._correctors[band.source], self._method.parts[band.name]
        by_part: dict[int, list[Piece]] = defaultdict(list)
        for (part, _), tries in _tries(visit.sweeps).items():
            pieces = [corrector.piece(cast(Trace, sweep.data), ranges[part]) for sweep in tries]
            piece, resolved = _settle(tries, pieces, lambda piece: piece.total)
            by_part[part].append(piece if resolved else piece._replace(bound=piece.bound * _OVERLOAD))
        parts = [add_axes(axes) for axes in by_part.values()]
        if not any(piece.total for piece in parts) and any(piece.bound.high == math.inf for piece in parts):
            return Level(math.nan)  # not one point had a value
        return corrector.join(parts, bound)

    def _pulse(self, visit: Visit, band: Band, chain: Chain, bound: Bound) -> tuple[Pulse, tuple[str, ...]]:
        assert chain.front_end is not None
        centre_hz = np.array([(band.start_hz + band.stop_hz) / 2])
        by_axis: dict[Axis | None, list[pulses.ZeroSpan]] = defaultdict(list)
        for (_, axis), tries in _tries(visit.sweeps).items():
            spans = [_zero_span(cast(Trace, sweep.data), centre_hz, chain.front_end) for sweep in tries]
            span, resolved = _settle(tries, spans, lambda span: float(np.nan_to_num(span.power).max()))
            by_axis[axis].append(span)
            bound = bound if resolved else bound * _OVERLOAD
        measured = [pulses.measure_pulse(spans) for spans in by_axis.values()]
        total = pulses.add_axes([pulse for pulse, _ in measured])
        notes = tuple(dict.fromkeys(f"{band.name}: {note}" for _, notes in measured for note in notes))
        return replace(total, bound=total.bound * bound), notes


def _tries(sweeps: Sequence[Sweep]) -> dict[tuple[int, Axis | None], list[Sweep]]:
    """By part and axis: the first sweep and its repeats."""
    found: dict[tuple[int, Axis | None], list[Sweep]] = {}
    for sweep in sweeps:
        if not sweep.test:
            found.setdefault((sweep.part, sweep.axis), []).append(sweep)
    return found


def _settle(
    tries: Sequence[Sweep], measured: Sequence[Measured], power: Callable[[Measured], float]
) -> tuple[Measured, bool]:
    """The highest of the tries, and whether it is free of overload.

    A clean repeat that reads lower proves nothing: what overloaded the first may have passed.
    """
    highest = max(measured, key=power)
    return highest, not tries[-1].overloaded and power(measured[-1]) >= power(highest) * _ABOUT_AS_HIGH


def _visit_bound(visit: Visit, chain: Chain) -> Bound:
    bound = traces.ONE_AXIS if chain.axes == "single" else EXACT
    if not visit.complete:
        bound *= _BROKEN_OFF
    return bound * _DOUBTFUL if visit.doubtful else bound


def _notes(visit: Visit, chain: Chain) -> tuple[str, ...]:
    notes: dict[str, None] = {}
    for sweep in visit.sweeps:
        data = sweep.data
        for note in data.notes:
            notes[f"{chain.name}: {note}"] = None
        if data.overload is Overload.UNKNOWN:
            notes[_NO_FLAG[type(data)].format(chain.name)] = None
        if isinstance(data, ProbeReading) and data.battery_low:
            notes[f"The battery of {chain.name} was low."] = None
    if chain.calibrations:
        return (*notes, *chain.expiry_notes(datetime.fromtimestamp(visit.utc_s, UTC).date()))
    return tuple(notes)


def _level(reading: ProbeReading) -> Level:
    if reading.overload is not Overload.YES and not reading.value >= reading.ceiling:
        return Level(reading.value, floor=reading.floor)
    return Level(reading.value, _OVERLOAD)


def _waveform_field(sweeps: Sequence[Sweep], ranges: Sequence[tuple[float, float]], bound: Bound) -> Field:
    records = []
    for sweep in sweeps:
        waveform, (start_hz, stop_hz) = cast(Waveform, sweep.data), ranges[sweep.part]
        samples = waveform.samples.astype(np.float64) * (_UT_PER_T if waveform.unit == "T" else 1.0)
        if not np.isfinite(samples).all():
            return Level(math.nan)
        if sweep.overloaded:
            bound *= _OVERLOAD
        if len(samples) < 3:
            bound *= Bound.at_least("fewer than three axes")
        records.append(
            Record(
                samples=samples, sample_rate_hz=waveform.sample_rate_hz, start_hz=start_hz, stop_hz=stop_hz
            )
        )
    spectrum = waveform_spectrum(records)
    return replace(spectrum, bound=spectrum.bound * bound)


def _zero_span(trace: Trace, centre_hz: Floats, front_end: traces.FrontEnd) -> pulses.ZeroSpan:
    unit = traces.parse_level_unit(trace.unit)
    power = traces.linear(trace.levels, unit) * traces.field_factor(centre_hz, unit, front_end)
    return pulses.ZeroSpan(power, trace.sweep_time_s, trace.rbw_hz)
