"""Saved traces as a recording: one by one, or three as the axes of one field."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from acquire.errors import InputError
from acquire.fields import EXACT, Band, BandKind, Bound, Reading, Recording
from acquire.files.corrections import read_antenna, read_cable
from acquire.files.facts import Facts
from acquire.files.merging import merge
from acquire.files.rows import located
from acquire.files.traces import questions
from acquire.files.traces.calibration import Part, calibrate, is_discrete
from acquire.files.traces.model import SavedTrace
from acquire.spectra.traces import ONE_AXIS, FrontEnd
from acquire.units import format_frequency

_NO_OVERLOAD_FLAG = (
    "A saved trace has no overload flag: the result holds only if the input was not overloaded."
)
# One axis or all three: either way the field is at least what was read.
_UNKNOWN_AXES = Bound.at_least("unknown axes, which --axes settles")
_AXES_BOUNDS = {None: _UNKNOWN_AXES, "single": ONE_AXIS, "isotropic": EXACT, "xyz": EXACT}


@dataclass(frozen=True)
class _Calibrated:
    path: Path
    trace: SavedTrace
    parts: list[Part]
    notes: tuple[str, ...]


def record_traces(files: Sequence[tuple[Path, Sequence[SavedTrace]]], facts: Facts) -> Recording:
    """Of one file; or with `--axes xyz`, of files that hold three traces between them."""
    chosen = [(path, questions.with_facts(trace, facts)) for path, traces in files for trace in traces]
    if len(chosen) > 1 and facts.axes != "xyz" and all(trace.is_axis for _, trace in chosen):
        # Columns headed X, Y and Z are no totals, whatever the antenna is called.
        facts = replace(facts, axes="xyz" if len(chosen) == 3 else "single")
    _require_facts(chosen, facts)
    front_end = _front_end(facts)
    calibrated = [_calibrated(path, trace, facts, front_end) for path, trace in chosen]
    if facts.axes == "xyz":
        return _three_axes(calibrated)
    several = len({(trace.number, trace.name) for _, trace in chosen}) > 1
    recording = merge([_recording(one, facts, named=several) for one in calibrated])
    if not several:
        return recording
    note = (
        f"{chosen[0][0].name}: the traces {questions.listed([trace for _, trace in chosen])} are assessed "
        "together, and the highest counts at each frequency. --trace chooses one."
    )
    return replace(recording, notes=(note, *recording.notes))


def _require_facts(chosen: Sequence[tuple[Path, SavedTrace]], facts: Facts) -> None:
    missing, helpful, names = [], [], []
    for path, trace in chosen:
        with located(path):
            questions.refuse_contradictions(trace, facts)
            if lacks := questions.missing_facts(trace, facts, discrete=is_discrete(trace)):
                names.append(str(path))
        missing += lacks
        helpful += questions.open_questions(trace, facts)
    if missing:
        lines = [
            f"{', '.join(dict.fromkeys(names))}: the file does not say all that the verdict depends on. Give"
        ]
        lines += (f"  {line}" for line in dict.fromkeys(missing))
        if helpful:
            lines += ["and, for a result that can comply,", *(f"  {line}" for line in dict.fromkeys(helpful))]
        raise InputError("\n".join(lines))


def _front_end(facts: Facts) -> FrontEnd:
    field = facts.field or "E"
    return FrontEnd(
        field=field,
        antenna=read_antenna(facts.antenna, field, decimal=facts.decimal) if facts.antenna else None,
        cable=read_cable(facts.cable, decimal=facts.decimal) if facts.cable else None,
        gain_db=facts.gain_db or 0.0,
    )


def _calibrated(path: Path, trace: SavedTrace, facts: Facts, front_end: FrontEnd) -> _Calibrated:
    with located(path):
        parts, found = calibrate(trace, facts, front_end)
    if trace.offset_db:
        found.append(f"The levels include the instrument's offset of {trace.offset_db:g} dB.")
    own = tuple(f"{path.name}: {note}" for note in (*trace.notes, *found))
    return _Calibrated(path, trace, parts, (*own, _NO_OVERLOAD_FLAG))


def _recording(one: _Calibrated, facts: Facts, *, named: bool) -> Recording:
    trace, axes = one.trace, _AXES_BOUNDS[facts.axes]
    name = one.path.name + (f", {trace.name or f'trace {trace.number}'}" if named else "")
    bands = _bands(name, str(one.path), one.parts)
    if trace.sweeps:
        bands = tuple(replace(b, interval_s=trace.sweeps.interval_s, averages=facts.averaged) for b in bands)
    stream = trace.sweeps.stream if trace.sweeps else lambda: iter([(0.0, trace.levels)])

    def readings() -> Iterator[Reading]:
        for t_s, levels in stream():
            for band, part in zip(bands, one.parts, strict=True):
                power = part.power(levels)
                missing = np.isnan(power)
                spectrum = part.spectrum(np.where(missing, 0.0, power), part.bound * axes)
                yield Reading(band=band.name, t_s=t_s, field=spectrum, partial=bool(missing.any()))

    corrections = {band.name: part.corrections for band, part in zip(bands, one.parts, strict=True)}
    return Recording(bands=bands, readings=readings, notes=one.notes, corrections=corrections)


def _bands(name: str, source: str, parts: Sequence[Part]) -> tuple[Band, ...]:
    return tuple(
        Band(
            name=name if len(parts) == 1 else f"{name} from {format_frequency(part.frequency_hz[0])}",
            kind=BandKind.SPECTRUM,
            quantity=part.quantity,
            start_hz=float(part.frequency_hz[0]),
            stop_hz=float(part.frequency_hz[-1]),
            source=source,
        )
        for part in parts
    )


def _three_axes(axes: Sequence[_Calibrated]) -> Recording:
    _require_three_alike(axes)
    name = " + ".join(dict.fromkeys(one.path.name for one in axes))
    bands = _bands(name, name, axes[0].parts)
    readings, corrections = [], {}
    for band, parts in zip(bands, zip(*(one.parts for one in axes), strict=True), strict=True):
        power = np.sum([part.power(one.trace.levels) for part, one in zip(parts, axes, strict=True)], axis=0)
        bounds = [part.bound for part in parts]
        why = math.prod(bounds, start=EXACT).why
        bound = Bound(min(each.low for each in bounds), max(each.high for each in bounds), why)
        coarsest = min(parts, key=lambda part: part.resolves_carriers)
        readings.append(Reading(band=band.name, t_s=0.0, field=coarsest.spectrum(power, bound)))
        lines = [
            f"{axis}: {line}" for axis, part in zip("XYZ", parts, strict=True) for line in part.corrections
        ]
        corrections[band.name] = (*lines, "The three axes add in power.")
    notes = [note for one in axes for note in one.notes]
    if any(np.array_equal(axes[at].trace.levels, axes[at - 1].trace.levels) for at in range(3)):
        notes.insert(0, "Two axes hold the very same levels: check that no file is given twice.")
    return Recording(
        bands=bands,
        readings=lambda: iter(readings),
        notes=tuple(dict.fromkeys(notes)),
        corrections=corrections,
    )


def _require_three_alike(axes: Sequence[_Calibrated]) -> None:
    if len(axes) != 3:
        raise InputError(
            f"--axes xyz needs three traces, and there are {len(axes)}. Give three files, with --trace if "
            "each holds several, or one file with three traces."
        )
    for one in axes:
        if one.trace.sweeps:
            raise InputError(f"{one.path} holds many sweeps, and --axes xyz adds single traces only.")
        if len(one.parts) != len(axes[0].parts) or not all(map(_alike, one.parts, axes[0].parts)):
            raise InputError(
                f"{one.path} and {axes[0].path} differ in their frequencies or their field, so they are not "
                "axes of one measurement. Sweep all three with the same settings."
            )


def _alike(one: Part, other: Part) -> bool:
    return (
        one.quantity is other.quantity
        and one.frequency_hz.size == other.frequency_hz.size
        and np.allclose(one.frequency_hz, other.frequency_hz, rtol=1e-7)
    )
