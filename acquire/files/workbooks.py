"""The cells of an .xlsx workbook, as the text that a clean CSV file would hold."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from acquire.errors import InputError
from acquire.text import first_bytes
from acquire.units import quoted

UNPACKED_BYTES = 500 * 10**6
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # Excel's own limits
# A sheet is streamed, but the other parts are held in memory.
_OTHER_PART_BYTES = 100 * 10**6
_WORST_PACKING = 200


def is_workbook(path: Path) -> bool:
    start = first_bytes(path, 4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or password-protected Office file. Save it as .xlsx or CSV.")
    return start == b"PK\x03\x04"


def workbook_rows(path: Path, sheet: str | None) -> Iterator[list[str]]:
    """Every row of the named sheet, or of the only one that holds anything."""
    import openpyxl

    # An open file, because openpyxl judges a path by its extension.
    with _reading(path), path.open("rb") as file:
        _require_modest(path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            rows = _rows(_chosen(path, book.worksheets, sheet))
            for _ in range(_MOST_ROWS // 1024 + 1):
                with warnings.catch_warnings(action="ignore"):
                    batch = [[_text(value) for value in row[:_MOST_COLUMNS]] for row in islice(rows, 1024)]
                if not batch:
                    return
                yield from batch
            raise InputError(f"{path} has more rows than a workbook can hold. Save it as CSV.")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{path} is damaged, or not an .xlsx workbook. Save it as .xlsx or CSV.") from error


def _require_modest(path: Path) -> None:
    # zipfile never unpacks more than a part's declared size.
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    others = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
    inflated = unpacked > 10**7 + _WORST_PACKING * path.stat().st_size
    if unpacked > UNPACKED_BYTES or others > _OTHER_PART_BYTES or inflated:
        raise InputError(f"{path} unpacks to {unpacked / 1e6:,.0f} MB, which is too much. Save it as CSV.")


def _chosen(path: Path, sheets: list[Any], name: str | None) -> Any:
    titles = ", ".join(quoted(sheet.title) for sheet in sheets[:20])
    if name is not None:
        for sheet in sheets:
            if sheet.title.casefold() == name.casefold():
                return sheet
        if name.isdecimal() and 1 <= int(name) <= len(sheets):
            return sheets[int(name) - 1]
        raise InputError(f"{path} has no sheet {quoted(name)}. Give --sheet with one of {titles}.")
    filled = [sheet for sheet in sheets if _holds_numbers(sheet)]
    if len(filled) > 1:
        raise InputError(f"{path} has data on several sheets ({titles}). Keep only one, or give --sheet.")
    return (filled or sheets)[0]


def _holds_numbers(sheet: Any) -> bool:
    return any(_text(value)[:1].isdigit() for row in islice(_rows(sheet), 1000) for value in row)


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    yield from sheet.iter_rows(values_only=True)


def _text(value: object) -> str:
    if isinstance(value, dt.datetime | dt.time):
        return value.isoformat()
    if isinstance(value, float):
        # The exponent says that the point in 1.234 is not a thousands separator.
        text = repr(value)
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else str(value)
