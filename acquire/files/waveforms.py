"""A low-frequency field sampled against time, on one or three axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from acquire.errors import InputError
from acquire.fields import Band, BandKind, Reading, Record, Recording
from acquire.files.base import Description, Format, Source
from acquire.files.batches import table_batches
from acquire.files.headings import Heading, Role, is_field_unit
from acquire.files.levels import AXES, column_unit, stated_bound
from acquire.files.numbers import is_number
from acquire.files.rows import Columns, Sheet, located
from acquire.files.tables import refuse_trace_options, with_rows
from acquire.quantities import Floats, Quantity
from acquire.spectra.waveforms import usable_range, waveform_spectrum
from acquire.units import DURATION_UNITS, format_frequency, unit_key

MOST_SAMPLES = 10_000_000
_FEWEST_SAMPLES = 32
# Probes log a level a few times a second; no waveform is sampled as slowly as that.
_SLOWEST_STEP_S = 0.01
_LOWEST_HZ = 1.0  # where the limits start


@dataclass(frozen=True, kw_only=True, eq=False)
class _Waveform:
    samples: Floats  # a row per axis, as written
    units: list[str]
    sample_rate_hz: float
    assumes_seconds: bool


def find_table(source: Source) -> Columns | None:
    sheet = source.sheet
    table = sheet.find_columns(_fits) or _without_heading(sheet)
    if table is None or len(table.head) < 2:
        return None
    time, first_axis = _time_column(table.headings), _axes(table)[0]
    times = [_rough(row.cell(time)) for row in table.head[:20]]
    steps = [later - earlier for earlier, later in pairwise(times) if abs(later - earlier) < 1e30]
    step = float(np.median(steps)) if steps else 0.0
    step_s = step * (_unit_s(source, table) or 1.0)
    # A level is never negative, so under a heading that says "time" a swinging sign shows a waveform too.
    signs = [row.cell(first_axis).startswith(("-", "−")) for row in table.head]
    swings = (
        bool(table.headings[0].text)
        and 0.2 < np.mean(signs) < 0.8
        and "db" not in table.unit(first_axis).lower()
    )
    if not any(signs) and (source.facts.stop_hz or 0) * step_s > 1:
        return None  # a fast probe's log of levels, since the stated range lies above the sampling rate
    return table if step > 0 and (step_s <= _SLOWEST_STEP_S or (swings and len(signs) > 20)) else None


def _unit_s(source: Source, table: Columns) -> float | None:
    return DURATION_UNITS.get(unit_key(table.unit(_time_column(table.headings)))) or source.facts.time_unit_s


def _rough(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-")) if is_number(cell) else math.nan


def _time_column(headings: Sequence[Heading]) -> int:
    """-1 where there is none."""
    named = [n for n, heading in enumerate(headings) if heading.role is Role.TIME]
    timed = [n for n, h in enumerate(headings) if h.role is None and unit_key(h.unit) in DURATION_UNITS]
    return (named or timed or [-1])[0]


def _axes(table: Columns) -> list[int]:
    others = [n for n in range(len(table.headings)) if n != _time_column(table.headings)]
    fields = [n for n in others if table.headings[n].role or is_field_unit(table.unit(n))]
    return table.all(*AXES) or fields or others


def _fits(headings: Sequence[Heading]) -> bool:
    time = _time_column(headings)
    others = [heading.role for n, heading in enumerate(headings) if n != time]
    return time >= 0 and bool(others) and all(role in (None, Role.VALUE, *AXES) for role in others)


def _without_heading(sheet: Sheet) -> Columns | None:
    first = next((row for row in sheet.head if all(map(is_number, row.cells))), None)
    if first is None or len(first.cells) not in (2, 4):
        return None
    if any(len(row.cells) > 1 and not row.is_comment for row in sheet.head if row.line < first.line):
        # Some other heading, or settings: such columns may as well be a trace in GHz.
        return None
    # From about zero, as an oscilloscope counts. A frequency axis in GHz can have equally small steps.
    if not _rough(first.cells[0]) < 1e-3:
        return None
    roles = (Role.TIME, *(AXES if len(first.cells) == 4 else [Role.VALUE]))
    return Columns(sheet, first.line - 1, tuple(Heading("", role, "") for role in roles))


def _load(source: Source) -> _Waveform:
    table = with_rows(source, find_table(source))
    time, axes = _time_column(table.headings), _axes(table)
    if len(axes) > 3 or (len(axes) > 1 and any(table.headings[n].role is Role.VALUE for n in axes)):
        raise InputError(f"{source.path}: it is unclear which columns are the axes. Head them X, Y and Z.")
    numbers = table.numbers([time, *axes], source.facts.decimal)
    parts, lines, count = [], [], 0
    for batch in table_batches(table):
        parts.append(np.array([batch.numbers(batch.cells(column), numbers) for column in (time, *axes)]))
        lines.append(batch.lines)
        if (odd := ~(np.abs(parts[-1]) < 1e30).all(axis=0)).any():
            raise batch.error(
                odd.argmax(), "a sample is missing or over range. Cut the waveform before this line."
            )
        if (count := count + len(batch)) > MOST_SAMPLES:
            raise InputError(
                f"{source.path} has more than {MOST_SAMPLES:,} samples. Cut it, or sample more slowly."
            )
    columns = np.concatenate(parts, axis=1)
    step = (columns[0, -1] - columns[0, 0]) / (count - 1)
    # Times are often written with few digits, so each may be off by almost half a step.
    uneven = np.abs(np.diff(columns[0], prepend=columns[0, 0] - step) - step) > 0.75 * step
    drifting = np.abs(columns[0] - columns[0, 0] - step * np.arange(count)) > 2 * step
    if not step > 1e-15 or uneven.any() or drifting.any():
        line = np.concatenate(lines)[(uneven if uneven.any() else drifting).argmax()]
        raise InputError(
            f"{source.path}, line {line}: the samples are not evenly spaced in time. Cut the waveform at the "
            "gap, or write the times with more digits."
        )
    unit_s = _unit_s(source, table)
    if unit_s is None and step > _SLOWEST_STEP_S:
        raise InputError(f"{source.path}: the times have no unit. Give --time-unit s, ms or us.")
    return _Waveform(
        samples=columns[1:],
        units=[table.unit(column) for column in axes],
        sample_rate_hz=float(1 / (step * (unit_s or 1.0))),
        assumes_seconds=unit_s is None,
    )


def _describe(source: Source) -> Description:
    waveform = _load(source)
    axes, count = waveform.samples.shape
    start_hz, stop_hz = usable_range(waveform.sample_rate_hz, count)
    squares = np.sum(waveform.samples**2, axis=0)
    return {
        "samples": count,
        "axes": axes,
        "sample_rate_hz": waveform.sample_rate_hz,
        "duration_s": (count - 1) / waveform.sample_rate_hz,
        "start_hz": start_hz,
        "stop_hz": stop_hz,
        "unit": waveform.units[0] or source.facts.unit,
        "peak": float(np.sqrt(squares.max())),
        "rms": float(np.sqrt(squares.mean())),
    }


def _read(source: Source) -> Recording:
    refuse_trace_options(source)
    waveform = _load(source)
    with located(source.path):
        units = [column_unit(written, source.facts) for written in waveform.units]
    quantity = units[0].quantity
    if quantity not in (Quantity.E, Quantity.H, Quantity.B) or any(
        unit.decibels or unit.quantity is not quantity for unit in units
    ):
        raise InputError(f"{source.path}: a waveform's axes must all be in V/m, A/m or T, with any prefix.")
    # A magnetic probe may see the Earth's static field, which keeps a weak waveform above zero.
    if (quantity is Quantity.E or waveform.assumes_seconds) and waveform.samples.min() >= 0:
        raise InputError(
            f"{source.path} is sampled like a waveform but never goes negative. If it is a log of levels, "
            "give the probe's range with --start and --stop; otherwise remove its offset, or for a "
            "magnetic field give --time-unit."
        )
    start_hz, stop_hz = _range(source, waveform)
    record = Record(
        samples=waveform.samples * np.array([[unit.scale] for unit in units]),
        sample_rate_hz=waveform.sample_rate_hz,
        start_hz=start_hz,
        stop_hz=stop_hz,
    )
    spectrum = waveform_spectrum([record])
    partial = stated_bound(replace(source.facts, detector=None), one_axis=len(units) < 3)
    band = Band(
        name="Waveform",
        kind=BandKind.SPECTRUM,
        quantity=quantity,
        start_hz=start_hz,
        stop_hz=stop_hz,
        source=str(source.path),
    )
    reading = Reading(band=band.name, t_s=0.0, field=replace(spectrum, bound=spectrum.bound * partial))
    notes = ["A saved waveform stands for the whole exposure, and does not say whether the probe clipped."]
    if waveform.assumes_seconds:
        notes.append(f"The times of {source.path.name} have no unit and are taken as seconds (--time-unit).")
    return Recording(bands=(band,), readings=lambda: iter([reading]), notes=tuple(notes))


def _range(source: Source, waveform: _Waveform) -> tuple[float, float]:
    count = waveform.samples.shape[1]
    lowest_hz, highest_hz = usable_range(waveform.sample_rate_hz, count)
    lowest_hz = max(lowest_hz, _LOWEST_HZ)
    if count < _FEWEST_SAMPLES or lowest_hz >= highest_hz:
        raise InputError(f"{source.path} is too short or too slowly sampled to give a spectrum.")
    start_hz, stop_hz = source.facts.start_hz or lowest_hz, source.facts.stop_hz or highest_hz
    if not 0.99 * lowest_hz <= start_hz < stop_hz <= 1.01 * highest_hz:
        raise InputError(
            f"{source.path} reaches from {format_frequency(lowest_hz)} to {format_frequency(highest_hz)}. "
            "Keep --start and --stop within that."
        )
    return start_hz, stop_hz


FORMATS = (
    Format(
        name="waveform",
        recognises=lambda source: find_table(source) is not None,
        describe=_describe,
        read=_read,
        generic=True,
    ),
)
