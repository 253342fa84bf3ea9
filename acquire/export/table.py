"""What every export is made of. None and NaN are unknown."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from acquire.quantities import Floats

Cell = str | float | bool | datetime | None


class Block(NamedTuple):
    """One row; or with `arrays`, which fill the last columns, a row for each of their elements."""

    cells: Mapping[str, Cell]
    arrays: tuple[Floats, ...] = ()

    @property
    def rows(self) -> int:
        return self.arrays[0].size if self.arrays else 1


@dataclass(frozen=True, kw_only=True)
class Table:
    name: str
    columns: tuple[str, ...]
    blocks: Callable[[], Iterator[Block]]  # streams, and can be called again

    def head(self, block: Block) -> list[Cell]:
        """The cells that stand before the block's arrays."""
        cells = map(block.cells.get, self.columns[: len(self.columns) - len(block.arrays)])
        return [None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in cells]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The start is included and the end is not."""

    from_utc_s: float = -math.inf
    to_utc_s: float = math.inf
    bands: tuple[str, ...] = ()  # all, if empty
    point: str | None = None

    @property
    def has_period(self) -> bool:
        return math.isfinite(self.from_utc_s) or math.isfinite(self.to_utc_s)

    def holds(self, utc_s: float | None) -> bool:
        return not self.has_period if utc_s is None else self.from_utc_s <= utc_s < self.to_utc_s

    def touches(self, start_s: float | None, end_s: float | None) -> bool:
        if start_s is None or end_s is None:
            return not self.has_period
        return start_s < self.to_utc_s and self.from_utc_s <= end_s

    def has_band(self, name: str) -> bool:
        return not self.bands or name in self.bands


def moment(utc_s: float | None) -> datetime | None:
    return None if utc_s is None else datetime.fromtimestamp(round(utc_s, 3), UTC)
