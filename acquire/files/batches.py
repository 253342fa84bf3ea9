"""A table's columns in batches of rows, so that long files are read by arrays and in bounded memory."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from acquire.errors import InputError
from acquire.files.numbers import Numbers, is_missing
from acquire.files.rows import SPACES, Columns, Row, split_rows
from acquire.quantities import Floats
from acquire.text import read_blocks

Ints = NDArray[np.int64]
Key = TypeVar("Key", bound=Hashable)

_BATCH_CELLS = 200_000
_IRREGULAR = ('"', "\n#", "\n%", "\n!", "\n/", "\n ")
_NOT_NUMERIC = re.compile(r"[^0-9eE+\-.\n]")


@dataclass(frozen=True, eq=False)
class Batch:
    path: Path
    lines: Ints
    columns: list[list[str]]

    @staticmethod
    def of(path: Path, rows: Sequence[Row], width: int) -> "Batch":
        padded = (row.cells[:width] + [""] * (width - len(row.cells)) for row in rows)
        columns = [list(column) for column in zip(*padded, strict=True)]
        return Batch(path, np.array([row.line for row in rows]), columns)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int | None) -> list[str]:
        return [""] * len(self) if column is None else self.columns[column]

    def error(self, row: int | np.integer, message: object) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def numbers(self, cells: list[str], numbers: Numbers) -> Floats:
        """NaN where a cell is empty or says that it is missing."""
        values = plain_numbers(cells, numbers)
        if values is not None:
            return values
        codes, distinct = coded(cells)
        parsed = []
        for cell in distinct:
            try:
                parsed.append(np.nan if is_missing(cell) else numbers.parse(cell))
            except InputError as error:
                raise self.error(cells.index(cell), f"{error}{_remedy(cell)}") from None
        return np.array(parsed)[codes]


def _remedy(cell: str) -> str:
    if cell.startswith(("<", "≤")):
        return " For a reading under the instrument's floor, write the floor."
    if cell.casefold().startswith((">", "≥", "ov")):
        return " An overloaded reading must be measured again: leaving it out would lower the result."
    return ""


def plain_numbers(cells: list[str], numbers: Numbers) -> Floats | None:
    """All cells at once, or None if any of them needs a closer look."""
    text = "\n".join(cells)
    if "." in text and numbers.mark != ".":
        return None
    if numbers.mark == ",":
        text = text.replace(",", ".")
        cells = text.split("\n")
    if _NOT_NUMERIC.search(text):
        return None
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def coded(keys: Sequence[Key]) -> tuple[Ints, list[Key]]:
    """The distinct keys in their order of appearance, and each row's place among them."""
    if keys.count(keys[0]) == len(keys):
        return np.zeros(len(keys), dtype=np.int64), [keys[0]]
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    return np.fromiter(map(places.__getitem__, keys), np.int64, len(keys)), list(places)


def combined(codes: Ints, columns: Iterable[list[str]]) -> tuple[Ints, Ints]:
    """One code for each distinct combination with these columns' cells, and the first row that has it."""
    for cells in columns:
        places, distinct = coded(cells)
        if len(distinct) > 1:
            codes = np.unique(codes * len(distinct) + places, return_inverse=True)[1]
    _, first_rows, codes = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    return np.argsort(order)[codes], first_rows[order]


def groups(codes: Ints) -> list[Ints]:
    """The rows that share each code, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def row_batches(path: Path, rows: Iterable[Row], width: int) -> Iterator[Batch]:
    remaining = iter(rows)
    while some := list(islice(remaining, 1 + _BATCH_CELLS // width)):
        yield Batch.of(path, some, width)


def table_batches(table: Columns) -> Iterator[Batch]:
    sheet, width = table.sheet, len(table.headings)
    if sheet.delimiter is None:
        yield from row_batches(sheet.path, table.rows(), width)
        return
    line = 1
    for block in read_blocks(sheet.path, sheet.encoding):
        block = block.removesuffix("\n")
        count = block.count("\n") + 1
        columns = _regular_columns(block, count, table) if line > table.line else None
        if columns:
            yield Batch(sheet.path, np.arange(line, line + count), columns)
        else:
            rows = split_rows(sheet.path, block.split("\n"), sheet.delimiter, line)
            yield from row_batches(sheet.path, table.checked(rows), width)
        line += count


def _regular_columns(block: str, count: int, table: Columns) -> list[list[str]] | None:
    """Splits a whole block at once, if it has only full rows with no quotes, comments or headings."""
    delimiter, width, text = table.sheet.delimiter or SPACES, len(table.headings), "\n" + block
    if delimiter == SPACES or any(mark in text for mark in _IRREGULAR):
        return None
    # Each line end becomes a cell of its own, which shows that all rows are equally long.
    cells = block.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    stride, odd = divmod(len(cells) + 1, count)
    if odd or stride <= width or cells[stride - 1 :: stride].count("\n") != count - 1:
        return None
    columns = [cells[column::stride] for column in range(stride - 1)]
    columns = [list(map(str.strip, column)) if _may_be_padded(column) else column for column in columns]
    if any(map(any, columns[width:])) or "" in columns[0] or table.headings[0].text in columns[0]:
        return None
    return columns[:width]


def _may_be_padded(cells: list[str]) -> bool:
    text = "\n".join(["", *cells, ""])
    return not text.isascii() or "\t" in text or (" " in text and (" \n" in text or "\n " in text))
