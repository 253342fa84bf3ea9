"""rtl_power and hackrf_sweep: `date, time, low, high, step, samples, levels...`, a row for each hop.

The file is streamed, once to find its hops and again for its sweeps, so its length costs no memory.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.numbers import is_number
from acquire.files.rows import Row
from acquire.files.traces.blocks import HIGHEST_HZ, SAVE_AGAIN, instrument_number
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.sweeps import timed, timed_rows
from acquire.quantities import Floats
from drivers.readings import Detector

_FIRST_LEVEL = 6
_MOST_BINS = 5_000_000
_HACKRF_HOP_HZ = 5e6
_HANN_NOISE_BANDWIDTH = 1.5  # in bins; rtl_power's default window is rectangular, which has 1
_SILENT_DB = -300.0
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|1\.#)", re.IGNORECASE)

Hop = tuple[float, float, float]  # low, high and step, in Hz


@dataclass
class _Pass:
    """The complete rows of one reading of the file."""

    source: Source
    notes: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[float, Hop, Floats]]:
        for t_s, row in timed_rows(self.source, self._whole_rows(), columns=(0, 1)):
            hop = _range(row)
            yield t_s, hop, _levels(row)[: _bins(hop)]

    def _whole_rows(self) -> Iterator[Row]:
        rows = (row for row in dropwhile(_is_title, self.source.sheet.rows()) if not row.is_comment)
        whole = 0
        for row in rows:
            if _is_whole(row):
                whole += 1
                yield row
            elif whole and next(rows, None) is None:
                # As when the program is stopped while it writes.
                self.notes.append(f"The last row, on line {row.line}, is cut short and is left out.")
            else:
                raise InputError(f"line {row.line}: the levels do not fill the row's range. {SAVE_AGAIN}")


def _range(row: Row) -> Hop:
    low, high, step = (instrument_number(cell, row.line) for cell in row.cells[2:5])
    return low, high, step


def _is_whole(row: Row) -> bool:
    """Whether the row holds about as many levels as its range has bins."""
    if len(row.cells) <= _FIRST_LEVEL or not all(map(is_number, row.cells[2:_FIRST_LEVEL])):
        return False
    low, high, step = _range(row)
    if not (0 <= low < high < HIGHEST_HZ and 0.01 <= step <= 1.5 * (high - low)):
        return False
    # The step is printed to two decimals. rtl_power repeats its last level, and cropping adds one or two.
    bins, count = (high - low) / step, len(row.cells) - _FIRST_LEVEL
    slack = 0.5 + bins * 0.005 / step
    return bins - slack <= count <= bins + slack + 3


def _bins(hop: Hop) -> int:
    low, high, step = hop
    return max(1, round((high - low) / step))


def _levels(row: Row) -> Floats:
    cells = row.cells[_FIRST_LEVEL:]
    try:
        levels = np.array(cells, dtype=float)
    except ValueError:
        levels = np.array(
            [np.nan if _NOT_FINITE.match(cell) else instrument_number(cell, row.line) for cell in cells]
        )
    return np.where(levels < np.inf, np.maximum(levels, _SILENT_DB), np.nan)


def _first_row(source: Source) -> Row | None:
    row = next(dropwhile(_is_title, source.sheet.head), None)
    return row if row and _is_whole(row) else None


def _is_title(row: Row) -> bool:
    return not (re.match(r"\d+[-./]", row.cells[0]) and ":" in row.cell(1))


def _is_hackrf(source: Source) -> bool:
    if (row := _first_row(source)) is None:
        return False
    hop = _range(row)
    return hop[1] - hop[0] == _HACKRF_HOP_HZ and len(row.cells) - _FIRST_LEVEL == _bins(hop)


def _read(source: Source) -> list[SavedTrace]:
    first_pass, sizes = _Pass(source), {}
    bins = 0
    for _, hop, levels in first_pass:
        if hop not in sizes:
            sizes[hop] = levels.size
            if (bins := bins + levels.size) > _MOST_BINS:
                raise InputError(f"a sweep has more than {_MOST_BINS:,} bins. Record it with wider ones.")
    steps = [step for _, _, step in sizes]
    if max(steps) > 1.01 * min(steps):
        raise InputError("its rows differ in their bin width. Keep each recording in a file of its own.")
    frequency_hz, places = _layout(sizes)
    hackrf = _is_hackrf(source)
    trace = SavedTrace(
        frequency_hz=frequency_hz,
        levels=np.full(frequency_hz.size, np.nan),
        unit="dB",
        rbw_hz=steps[0],
        noise_bandwidth_factor=_HANN_NOISE_BANDWIDTH if hackrf else 1.0,
        # rtl_power either averages or holds the peak, and does not write down which.
        detector=Detector.SAMPLE if hackrf else None,
        extent_hz=(min(low for low, _, _ in sizes), max(high for _, high, _ in sizes)),
        notes=tuple(first_pass.notes),
    )
    return [timed(trace, lambda: _sweeps(source, places, frequency_hz.size))]


def _layout(sizes: dict[Hop, int]) -> tuple[Floats, dict[Hop, tuple[slice, int]]]:
    """The frequency axis, each hop's place on it, and how many of its bins an earlier hop has covered."""
    pieces, places, end, covered_hz = [], {}, 0, -np.inf
    for hop in sorted(sizes):
        low, high, step = hop
        frequency_hz = low + np.arange(sizes[hop]) * (high - low) / _bins(hop)
        shared = int(frequency_hz.searchsorted(covered_hz + step / 2))
        pieces.append(frequency_hz[shared:])
        places[hop] = (slice(end, end + pieces[-1].size), shared)
        end, covered_hz = end + pieces[-1].size, max(covered_hz, frequency_hz[-1])
    return np.concatenate(pieces), places


def _sweeps(
    source: Source, places: dict[Hop, tuple[slice, int]], bins: int
) -> Iterator[tuple[float, Floats]]:
    """A sweep ends where a hop comes again. Hops that it lacks stay NaN."""
    sweep, start_s = np.full(bins, np.nan), 0.0
    seen: set[Hop] = set()
    for t_s, hop, levels in _Pass(source):
        if hop not in places:
            raise InputError("it changed while it was being read. Assess a copy.")
        if hop in seen:
            yield start_s, sweep
            sweep, seen = np.full(bins, np.nan), set()
        if not seen:
            start_s = t_s
        seen.add(hop)
        place, shared = places[hop]
        own = levels[shared : shared + place.stop - place.start]
        sweep[place.start : place.start + own.size] = own
    yield start_s, sweep


FORMATS = (
    trace_format("hackrf-sweep", _is_hackrf, _read),
    trace_format("rtl-power", lambda source: _first_row(source) is not None, _read),
)
