"""A table as numpy arrays. Unknown is NaN, NaT or empty text."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquire.errors import InputError
from acquire.export.table import Block, Cell, Table
from acquire.quantities import Floats

MOST_CELLS = 200_000_000
_TEXTS = (
    *("point", "band", "unit", "bound", "flags", "axis", "detector", "overload", "kind", "subject", "text"),
    *("limits", "zone", "verdict", "verdict_at_maximum_traffic", "state", "spatial"),
    *("description", "reasons", "advice", "notes"),
)
_FLAGS = ("simulated", "superseded", "attenuation_test", "skipped", "raised")


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectra:
    """The sweeps of one band. The squares of a row of `field` add up to the square of the band's field."""

    time_utc: NDArray[np.datetime64]
    frequency_hz: Floats
    field: Floats  # a row per sweep, a column per frequency
    unit: str
    bound: NDArray[Any]  # per sweep: exact, at least, at most or neither


def columns_of(table: Table) -> dict[str, NDArray[Any]]:
    blocks = _in_memory(table, len(table.columns))
    heads, rows = [table.head(block) for block in blocks], [block.rows for block in blocks]
    scalars = len(heads[0]) if heads else len(table.columns)
    arrays = [
        np.repeat(_column(name, [head[place] for head in heads]), rows)
        for place, name in enumerate(table.columns[:scalars])
    ]
    arrays += [np.concatenate(parts) for parts in zip(*(block.arrays for block in blocks), strict=True)]
    return dict(zip(table.columns, arrays, strict=True))


def spectra_of(sweeps: Table, height_m: float | None) -> Spectra:
    """Where sweeps differ in their frequencies, each is NaN at the others'."""
    blocks = [
        block
        for block in _in_memory(sweeps, 2)
        if not block.cells.get("superseded") and height_m in (None, block.cells.get("height_m"))
    ]
    units = {str(block.cells["unit"]) for block in blocks}
    if len(units) > 1:
        raise InputError("The band changes its unit in this file. Choose a period or a point.")
    grids = {block.arrays[0].tobytes(): block.arrays[0] for block in blocks}
    frequency_hz = np.unique(np.concatenate([np.empty(0), *grids.values()]))
    _check_size(len(blocks) * frequency_hz.size)
    field = np.full((len(blocks), frequency_hz.size), np.nan)
    for row, block in zip(field, blocks, strict=True):
        row[np.searchsorted(frequency_hz, block.arrays[0])] = block.arrays[1]
    time_utc, bound = (
        _column(name, [block.cells[name] for block in blocks]) for name in ("time_utc", "bound")
    )
    return Spectra(
        time_utc=time_utc, frequency_hz=frequency_hz, field=field, unit="".join(units), bound=bound
    )


def _in_memory(table: Table, width: int) -> list[Block]:
    blocks, cells = [], 0
    for block in table.blocks():
        _check_size(cells := cells + block.rows * width)
        blocks.append(block)
    return blocks


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"That is more than {MOST_CELLS:,} values. Choose a shorter period, or one band.")


def _column(name: str, cells: list[Cell]) -> NDArray[Any]:
    if name.endswith("_utc"):
        naive = [cell.replace(tzinfo=None) if isinstance(cell, datetime) else None for cell in cells]
        return np.array(naive, dtype="datetime64[ms]")
    if name in _TEXTS:
        return np.array([cell or "" for cell in cells], dtype=object)
    return np.array(cells, dtype=bool if name in _FLAGS else float)
