"""Levels against frequency, as the tables give them: one power law per row."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from acquire.quantities import Floats
from acquire.units import format_frequency

Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Cell:
    """coefficient · (f / unit_hz)^exponent, between two frequencies."""

    start_hz: float
    stop_hz: float
    coefficient: float
    exponent: float
    unit_hz: float
    table: str
    row: str  # the range as the table prints it
    notes: tuple[str, ...] = ()
    derived: bool = False  # from the cell of another quantity
    owns_start: bool = True
    owns_stop: bool = True

    def at(self, frequency_hz: float) -> float:
        return (
            float(self.levels(np.asarray(frequency_hz, dtype=np.float64)))
            if self.exponent
            else self.coefficient
        )

    def levels(self, frequency_hz: Floats) -> Floats:
        # Dividing keeps round figures round: 2.5e5/50 is exactly 5000.
        power = (frequency_hz / self.unit_hz) ** abs(self.exponent)
        return self.coefficient / power if self.exponent < 0 else self.coefficient * power

    def holds(self, frequency_hz: float) -> bool:
        owned = (self.owns_start or frequency_hz != self.start_hz) and (
            self.owns_stop or frequency_hz != self.stop_hz
        )
        return self.start_hz <= frequency_hz <= self.stop_hz and owned

    def inside(self, frequency_hz: Floats) -> NDArray[np.bool_]:
        above = frequency_hz >= self.start_hz if self.owns_start else frequency_hz > self.start_hz
        below = frequency_hz <= self.stop_hz if self.owns_stop else frequency_hz < self.stop_hz
        return above & below

    def cut(self, start_hz: float, stop_hz: float, *, edges: bool = True) -> "Cell | None":
        """The part between two frequencies, with or without those two themselves."""
        start, stop = max(self.start_hz, start_hz), min(self.stop_hz, stop_hz)
        owns_start = self.holds(start) and (edges or start != start_hz)
        owns_stop = self.holds(stop) and (edges or stop != stop_hz)
        if start > stop or (start == stop and not (owns_start and owns_stop)):
            return None
        return replace(self, start_hz=start, stop_hz=stop, owns_start=owns_start, owns_stop=owns_stop)

    @property
    def formula(self) -> str:
        number, size = f"{self.coefficient:.6g}", abs(self.exponent)
        if size == 0:
            return number
        power = {0.5: "√f", 1.0: "f", 2.0: "f²"}.get(size, f"f^{size:g}")
        unit = format_frequency(self.unit_hz).split()[1]
        return f"{number}{'/' if self.exponent < 0 else '·'}{power} (f in {unit})"


@dataclass(frozen=True)
class Curve:
    """Where several cells hold at one frequency, the lowest counts."""

    cells: tuple[Cell, ...] = ()

    def __add__(self, other: "Curve") -> "Curve":
        return Curve(self.cells + other.cells)

    @cached_property
    def has_notes(self) -> bool:
        return any(cell.notes for cell in self.cells)

    def levels(self, frequency_hz: Floats) -> Floats:
        """Infinite where no cell holds."""
        frequency_hz = np.asarray(frequency_hz, dtype=np.float64)
        levels = np.full(frequency_hz.shape, np.inf)
        if not self.cells or not frequency_hz.size:
            return levels
        first, last = frequency_hz.min(), frequency_hz.max()
        for cell in self.cells:
            if not (cell.stop_hz < first or cell.start_hz > last):
                inside = cell.inside(frequency_hz)
                levels[inside] = np.minimum(levels[inside], cell.levels(frequency_hz[inside]))
        return levels

    def cell_at(self, frequency_hz: float) -> Cell | None:
        holding = [cell for cell in self.cells if cell.holds(frequency_hz)]
        if len(holding) == 1:
            return holding[0]
        return min(holding, key=lambda cell: cell.at(frequency_hz), default=None)

    def within(self, start_hz: float, stop_hz: float) -> "Curve":
        return Curve(tuple(part for cell in self.cells if (part := cell.cut(start_hz, stop_hz))))

    def filled_from(self, other: "Curve") -> "Curve":
        """This curve, continued by the other wherever it has no cell."""
        edges = [-math.inf, *(edge for span in self.spans() for edge in span), math.inf]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        parts = (cell.cut(*gap, edges=False) for gap in gaps for cell in other.cells)
        return self + Curve(tuple(part for part in parts if part))

    def spans(self) -> tuple[Span, ...]:
        return merged((cell.start_hz, cell.stop_hz) for cell in self.cells)

    def corners(self, start_hz: float, stop_hz: float) -> Iterator[tuple[float, Cell | None]]:
        """The cell that counts on each edge in the range and on either side of it; None in a gap.

        A power law is monotonic, so the curve takes its extremes at these.
        """
        if start_hz == stop_hz:
            yield start_hz, self.cell_at(start_hz)
            return
        inner = (edge for cell in self.cells for edge in (cell.start_hz, cell.stop_hz))
        edges = sorted({start_hz, stop_hz, *(edge for edge in inner if start_hz < edge < stop_hz)})
        for edge in edges:
            yield edge, self.cell_at(edge)
        for low, high in pairwise(edges):
            across = [cell for cell in self.cells if cell.start_hz <= low and high <= cell.stop_hz]
            for edge in (low, high):
                yield edge, min(across, key=lambda cell: cell.at(edge), default=None)


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], stop))
        else:
            result.append((start, stop))
    return tuple(result)
