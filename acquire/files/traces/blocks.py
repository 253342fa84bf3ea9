"""The shape that analyzers' exports share: rows of settings, then a block of points, perhaps repeated."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.numbers import is_missing, is_number
from acquire.files.rows import Row
from acquire.files.traces.settings import Settings
from acquire.quantities import Floats
from acquire.text import SMALL_FILE_BYTES, require_file
from acquire.units import format_frequency, quoted

MOST_TRACES = 1000
HIGHEST_HZ = 1e15
SAVE_AGAIN = "The file is damaged or cut short: save or copy it again."


@dataclass(frozen=True)
class Block:
    header: list[Row]  # every row since the block before, ending with the one that opens this
    settings: Settings  # of the whole file so far
    rows: list[Row]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def frequencies(self, scale: float | Floats) -> Floats:
        frequency_hz = in_hertz(self._column(0), scale)
        require_ascending(frequency_hz, [row.line for row in self.rows])
        return frequency_hz

    def levels(self, column: int) -> Floats:
        if not any(row.cell(column) for row in self.rows):
            return np.full(len(self.rows), np.nan)
        return without_sentinels(self._column(column))

    def level_columns(self) -> list[int]:
        """Some models repeat the frequency before each trace."""
        first, last = self.rows[0], self.rows[-1]
        if self.width > 2 * MOST_TRACES:
            raise InputError(f"line {first.line}: there are more than {MOST_TRACES} traces.")
        return [
            column
            for column in range(1, self.width)
            if (first.cell(column), last.cell(column)) != (first.cells[0], last.cells[0])
        ]

    def require_whole(self, frequency_hz: Floats, points: float | None, span_hz: float | None = None) -> None:
        """Holds the block against the number of points that its header states, or else the span."""
        place = f"line {self.rows[-1].line}"
        if points is not None and points != frequency_hz.size:
            raise InputError(
                f"{place}: the header states {points:g} points, and there are {frequency_hz.size}. "
                f"{SAVE_AGAIN}"
            )
        covered_hz = float(np.ptp(frequency_hz))
        if points is None and span_hz and covered_hz + float(np.diff(frequency_hz).max()) / 2 < span_hz:
            raise InputError(
                f"{place}: the header states a span of {format_frequency(span_hz)}, and the points cover "
                f"{format_frequency(covered_hz)}. {SAVE_AGAIN}"
            )

    def _column(self, column: int) -> Floats:
        return np.array([instrument_number(row.cell(column), row.line) for row in self.rows])


def small_rows(source: Source) -> Iterator[Row]:
    require_file(source.path, SMALL_FILE_BYTES)
    return source.sheet.rows()


def read_blocks(rows: Iterable[Row], opens: Callable[[Row], bool]) -> list[Block]:
    """A block runs from a row that `opens` it to the next row that does not start with a number."""
    blocks: list[Block] = []
    header: list[Row] = []
    stated: dict[str, Sequence[str]] = {}
    inside = False
    for row in rows:
        if not is_number(row.cells[0]) or not (inside or blocks):
            header.append(row)
            if inside := opens(row):
                stated |= Settings.of(above.cells for above in header).rows
                blocks.append(Block(header, Settings(dict(stated)), []))
                header = []
            if len(blocks) > MOST_TRACES:
                raise InputError(f"line {row.line}: there are more than {MOST_TRACES} traces.")
        elif inside:
            blocks[-1].rows.append(row)
        else:
            stray = header[0]
            raise InputError(f"line {stray.line}: {quoted(stray.cells[0])} is among the points. {SAVE_AGAIN}")
    filled = [block for block in blocks if block.rows]
    if not filled or (not blocks[-1].rows and blocks[-1].settings.number("values")):
        raise InputError(f"a trace's points are missing. {SAVE_AGAIN}")
    return filled


def instrument_number(text: str, line: int) -> float:
    """Instruments write no thousands separators, so a comma is a decimal mark."""
    if text and is_missing(text):
        return math.nan
    if not is_number(text):
        problem = f"{quoted(text)} is not a number" if text else "a value is missing"
        raise InputError(f"line {line}: {problem}. {SAVE_AGAIN}")
    return float(text.replace(",", ".").replace("−", "-"))


def in_hertz(frequencies: Floats, scale: float | Floats) -> Floats:
    if not (np.abs(frequencies) < HIGHEST_HZ / scale).all():
        raise InputError("a frequency is missing or far too high. Check the file and its unit of frequency.")
    # Rounded, so that 0.1 MHz lands exactly on the edge between two rows of a limit table.
    return np.round(frequencies * scale, 4)


def require_ascending(frequency_hz: Floats, lines: Sequence[int]) -> None:
    if frequency_hz[0] == frequency_hz[-1]:
        raise InputError("all points are at one frequency, so this is no spectrum. Save a frequency sweep.")
    if (backwards := np.flatnonzero(np.diff(frequency_hz) < 0)).size:
        raise InputError(f"line {lines[backwards[0] + 1]}: the frequency runs backwards. {SAVE_AGAIN}")


def without_sentinels(levels: Floats) -> Floats:
    """Analyzers fill what they did not measure with -200, -893.01, -2147.48 or 9.91e37."""
    return np.where((levels == -200) | (levels < -400) | (levels > 1e30), np.nan, levels)


def trace_number(name: str, position: int) -> int:
    """The instrument's own number, as in Trace 3 or Trace C, or else the position."""
    match = re.search(r"trace ?(?:(\d{1,4})|([a-f])\b)", name.casefold(), re.ASCII)
    if not match:
        return position
    return int(match[1]) if match[1] else ord(match[2]) - ord("a") + 1


def starts_any(source: Source, pattern: str) -> bool:
    """Whether a line near the top starts so, whatever its letter case and quotation marks."""
    return any(re.match(pattern, line[:200].replace('"', "").strip(), re.IGNORECASE) for line in source.head)
