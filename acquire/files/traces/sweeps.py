"""Files that hold many sweeps, each with its time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.batches import Batch
from acquire.files.rows import Row
from acquire.files.times import TimeColumns, date_order, format_time, stated_zone
from acquire.files.traces.model import SavedTrace, Sweeps
from acquire.quantities import Floats

Stream = Callable[[], Iterator[tuple[float, Floats]]]

_ROWS_AT_ONCE = 64
_STEPS_KEPT = 10_000


def timed_rows(source: Source, rows: Iterable[Row], columns: Sequence[int]) -> Iterator[tuple[float, Row]]:
    """With seconds since 1970 UTC, from one column or from a date and a time of day."""
    dates = (row.cell(columns[0]) for row in source.sheet.rows() if row.cell(columns[0])[:1].isdigit())
    times = TimeColumns(columns, source.facts.date_order or date_order(dates), stated_zone(source.facts))
    clock, remaining = times.clock(), iter(rows)
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        seconds = times.seconds(Batch.of(source.path, some, max(columns) + 1), clock)
        yield from zip(seconds.tolist(), some, strict=True)


def timed(trace: SavedTrace, stream: Stream) -> SavedTrace:
    """Gives a trace its sweeps, and the highest level of each bin. A lone sweep is a single trace."""
    highest, steps_s = trace.levels, list[float]()
    count, incomplete, first_s, last_s = 0, 0, 0.0, 0.0
    for t_s, levels in stream():
        if not count:
            first_s = t_s
        elif t_s < last_s:
            raise InputError(
                f"the time steps back to {format_time(t_s, zoned=False)}. If summer time ended there, give "
                "--timezone; otherwise split the file there."
            )
        elif t_s > last_s and len(steps_s) < _STEPS_KEPT:
            steps_s.append(t_s - last_s)
        highest, count, last_s = np.fmax(highest, levels), count + 1, t_s
        incomplete += bool(np.isnan(levels).any())
    if count == 1:
        return replace(trace, levels=highest)
    tick_s = float(np.median(steps_s)) if steps_s else 1.0
    sweeps = Sweeps(
        count=count,
        interval_s=tick_s,
        duration_s=round(last_s - first_s, 6),
        stream=lambda: _spread(stream(), tick_s),
    )
    notes = (f"Incomplete sweeps: {incomplete} of {count}.",) if incomplete else ()
    return replace(trace, levels=highest, sweeps=sweeps, notes=trace.notes + notes)


def _spread(sweeps: Iterator[tuple[float, Floats]], tick_s: float) -> Iterator[tuple[float, Floats]]:
    """Sweeps under one timestamp share its tick evenly, so that each of them has weight."""
    held: list[Floats] = []
    held_s = 0.0
    for t_s, levels in chain(sweeps, [(np.inf, np.empty(0))]):
        if t_s != held_s:
            width_s = min(tick_s, t_s - held_s)
            yield from ((held_s + width_s * place / len(held), each) for place, each in enumerate(held))
            held, held_s = [], t_s
        held.append(levels)
