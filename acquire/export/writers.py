"""A table as a file. Each writer streams, and returns how many rows it wrote."""

import json
import logging
import math
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from acquire.errors import InputError
from acquire.export.table import Block, Cell, Table
from acquire.quantities import Floats
from acquire.records import format_utc

XLSX_ROWS = 1_048_576  # of a sheet, its heading included
_SLOW_XLSX_ROWS = 200_000
_XLSX_LETTERS = 32_767
_XLSX_TIME = "yyyy-mm-dd hh:mm:ss.000"
# Also after a semicolon or a line's end, where a spreadsheet set to another separator starts a cell.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])')
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_log = logging.getLogger(__name__)


def write_csv(table: Table, path: Path) -> int:
    rows = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(table.columns) + "\r\n")
        for block in table.blocks():
            # A sweep's many rows share their first cells, so those are spelt once.
            head = ",".join(map(_csv_cell, table.head(block)))
            tails = ([_csv_number(value) for value in array.tolist()] for array in block.arrays)
            file.writelines(
                ",".join(row) + "\r\n" for row in zip(repeat(head, block.rows), *tails, strict=True)
            )
            rows += block.rows
    return rows


def write_jsonl(table: Table, path: Path) -> int:
    """A sweep is one line, with lists."""
    lines = 0
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for block in table.blocks():
            file.write(_json(_record(table, block)) + "\n")
            lines += 1
    return lines


def write_geojson(table: Table, path: Path) -> int:
    features = []
    for block in table.blocks():
        properties = _record(table, block)
        position = [properties.pop("longitude"), properties.pop("latitude")]
        geometry = None if None in position else {"type": "Point", "coordinates": position}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    if features and not any(feature["geometry"] for feature in features):
        raise InputError(
            "GeoJSON needs latitude and longitude, and the setup gave none. "
            "Export to CSV with --what points instead."
        )
    path.write_text(_json({"type": "FeatureCollection", "features": features}) + "\n", encoding="utf-8")
    return len(features)


def write_xlsx(table: Table, path: Path) -> int:
    from xlsxwriter import Workbook  # type: ignore[import-untyped]
    from xlsxwriter.exceptions import FileCreateError  # type: ignore[import-untyped]

    if not (rows := sum(block.rows for block in _within_a_sheet(table))):  # quick, beside writing them
        return 0
    if rows > _SLOW_XLSX_ROWS:
        _log.warning(
            "%s rows can take minutes as XLSX. CSV, or --what readings, is much faster.", f"{rows:,}"
        )
    with TemporaryDirectory(prefix="emf-") as folder:
        options = {"constant_memory": True, "tmpdir": folder, "default_date_format": _XLSX_TIME}
        try:
            with Workbook(str(path), options) as workbook:
                return _fill(workbook.add_worksheet(table.name), table)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


WRITERS: dict[str, Callable[[Table, Path], int]] = {
    ".csv": write_csv,
    ".xlsx": write_xlsx,
    ".jsonl": write_jsonl,
    ".ndjson": write_jsonl,
    ".geojson": write_geojson,
}


def _within_a_sheet(table: Table) -> Iterator[Block]:
    rows = 1
    for block in table.blocks():
        if (rows := rows + block.rows) > XLSX_ROWS:
            raise InputError(
                f"An XLSX sheet holds {XLSX_ROWS:,} rows, and these {table.name} need more. Use .csv or "
                ".jsonl, choose less with --from, --to or --band, or take --what readings or summaries."
            )
        yield block


def _csv_number(value: float) -> str:
    return f"{value:.12g}" if math.isfinite(value) else ""


def _csv_cell(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return format_utc(cell.timestamp())
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return _csv_number(cell)
    text = _FORMULA.sub(r"\1'", cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _fill(sheet: Any, table: Table) -> int:
    sheet.freeze_panes(1, 0)
    for place, column in enumerate(table.columns):
        wide = column.endswith("_utc") or column in ("band", "point")
        sheet.set_column(place, place, 24 if wide else max(len(column) + 2, 12))
        sheet.write_string(0, place, column)
    row = 0
    for block in _within_a_sheet(table):
        cells = enumerate(table.head(block))
        head = [(place, *_xlsx_cell(sheet, cell)) for place, cell in cells if cell not in (None, "")]
        first = len(table.columns) - len(block.arrays)
        for _, *tail in zip(range(block.rows), *map(_numbers, block.arrays), strict=True):
            row += 1
            for place, write, value in head:
                write(row, place, value)
            for place, number in enumerate(tail, first):
                if number is not None:
                    sheet.write_number(row, place, number)
    return row


def _xlsx_cell(sheet: Any, cell: Cell) -> tuple[Callable[..., object], Cell]:
    """The method that writes it as its own type, so that text is never a formula, and what to give that."""
    if isinstance(cell, datetime):
        return sheet.write_datetime, cell.replace(tzinfo=None)
    if isinstance(cell, str):
        return sheet.write_string, _NOT_IN_XML.sub(" ", cell)[:_XLSX_LETTERS]
    return sheet.write_boolean if isinstance(cell, bool) else sheet.write_number, cell


def _numbers(array: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in array.tolist()]


def _record(table: Table, block: Block) -> dict[str, Any]:
    head = [
        format_utc(cell.timestamp()) if isinstance(cell, datetime) else cell for cell in table.head(block)
    ]
    return dict(zip(table.columns, [*head, *map(_numbers, block.arrays)], strict=True))


def _json(document: Any) -> str:
    return json.dumps(document, allow_nan=False, separators=(",", ":"))
