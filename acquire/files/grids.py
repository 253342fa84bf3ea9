"""A map of a field: each row has x, y, z, then the real and the imaginary parts of three axes."""

import re
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.fields import EXACT, Band, BandKind, Bound, Level, Reading, Recording
from acquire.files.base import Description, Format, Source
from acquire.files.batches import table_batches
from acquire.files.headings import Heading, Role
from acquire.files.levels import column_unit
from acquire.files.rows import Columns, located
from acquire.files.tables import refuse_trace_options, with_rows
from acquire.quantities import Quantity
from drivers.readings import Detector

_COMPONENT = re.compile(
    r"\b(real|imaginary) (?:component|part) of [BHE] ?[xyz] ?(?:\(([^)]*)\))?", re.IGNORECASE
)
_EITHER = Bound(0.5, 1.0, ("peak or RMS is not stated (--detector)",))


@dataclass(frozen=True)
class _Grid:
    positions: int
    unit: str
    lowest: float
    highest: float
    highest_at: list[float]


def find_table(source: Source) -> Columns | None:
    sheet = source.sheet
    comments = " ".join(cell for row in sheet.head[:50] if row.is_comment for cell in row.cells)
    components = _COMPONENT.findall(comments)
    if [part.lower() for part, _ in components] != 3 * ["real"] + 3 * ["imaginary"]:
        return None
    units = {unit for _, unit in components}
    # A role, so that no comment is taken for a name in the first column.
    return Columns(sheet, 0, 9 * (Heading("x", Role.X, units.pop()),)) if len(units) == 1 else None


def _load(source: Source) -> _Grid:
    table = with_rows(source, find_table(source))
    numbers = table.numbers(range(9), source.facts.decimal)
    count, lowest, highest, at = 0, np.inf, -np.inf, []
    for batch in table_batches(table):
        columns = np.array([batch.numbers(cells, numbers) for cells in batch.columns])
        if (odd := ~(np.abs(columns) < 1e30).all(axis=0)).any():
            raise batch.error(odd.argmax(), "a row of the grid needs nine numbers.")
        field = np.sqrt(np.sum(columns[3:] ** 2, axis=0))
        count, lowest = count + len(batch), min(lowest, float(field.min()))
        if field.max() > highest:
            highest, at = float(field.max()), columns[:3, field.argmax()].tolist()
    return _Grid(count, table.unit(3), lowest, highest, at)


def _describe(source: Source) -> Description:
    grid = _load(source)
    return {
        "positions": grid.positions,
        "unit": grid.unit or None,
        "lowest": grid.lowest,
        "peak": grid.highest,
        "peak_position": grid.highest_at,
    }


def _read(source: Source) -> Recording:
    refuse_trace_options(source)
    facts, grid = source.facts, _load(source)
    frequency_hz = facts.start_hz or facts.stop_hz
    if not frequency_hz or (facts.stop_hz or frequency_hz) != frequency_hz:
        raise InputError(
            f"{source.path} is a map of a field at one frequency, which it does not state. Give it as in "
            "--start 50Hz, and say with --detector rms or --detector peak which the values are."
        )
    with located(source.path):
        unit = column_unit(grid.unit, facts)
    if unit.decibels or unit.quantity not in (Quantity.E, Quantity.H, Quantity.B):
        raise InputError(f"{source.path}: a grid must be in V/m, A/m or T, with any prefix.")
    band = Band(
        name=f"{source.path.stem} at ({', '.join(f'{x:g}' for x in grid.highest_at)})",
        kind=BandKind.CHANNEL,
        quantity=unit.quantity,
        start_hz=frequency_hz,
        stop_hz=frequency_hz,
        source=str(source.path),
    )
    highest = unit.convert(grid.highest) / (2**0.5 if facts.detector is Detector.PEAK else 1)
    level = Level(highest, EXACT if facts.detector in (Detector.RMS, Detector.PEAK) else _EITHER)
    note = f"The highest of the {grid.positions} positions in {source.path.name} is assessed."
    reading = Reading(band=band.name, t_s=0.0, field=level)
    return Recording(bands=(band,), readings=lambda: iter([reading]), notes=(note,))


FORMATS = (
    Format(
        name="field-grid",
        recognises=lambda source: find_table(source) is not None,
        describe=_describe,
        read=_read,
    ),
)
