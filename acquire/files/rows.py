"""A text file or a workbook as rows of cells, and the table under its heading."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from acquire.errors import InputError
from acquire.files.headings import Heading, Role, is_unit, parse_heading
from acquire.files.numbers import Numbers, is_number
from acquire.files.workbooks import is_workbook, workbook_rows
from acquire.text import read_lines
from acquire.units import quoted

SPACES = " "
HEAD_ROWS = 1000
_TITLE_ROWS = 100
_MOST_HEADINGS = 1000

# A spreadsheet's error values, such as #N/A or ####, are cells and not comments.
_COMMENT = re.compile(r"[%!]|//|#(?![A-Z/0]+[!?]$|N/A$|#+$)")
_CROATIAN = re.compile("frekvencij|vrijednost|vrijeme", re.IGNORECASE)
_QUANTITY = re.compile(r"[+−-]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?(?: ?[^\W\d][\w/²]*)?")
# Brackets, a time of day and AM or PM belong to the word before them.
_WORD = re.compile(r'"[^"]*"|\S+(?: +(?:[(\[][^)\]]{0,40}[)\]]+|\d\d?:\d\d\S*|[AP]M\b))*')


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.cells[0]) is not None


@dataclass(frozen=True)
class Sheet:
    path: Path
    encoding: str | None
    name: str | None  # of the sheet in a workbook
    delimiter: str | None  # None for a workbook
    head: tuple[Row, ...]  # the first rows that hold anything

    def rows(self) -> Iterator[Row]:
        """Every row that holds anything, streamed."""
        return _rows(self.path, self.encoding, self.name, self.delimiter)

    def numbers(self, cells: Iterable[str], decimal: str | None = None) -> Numbers:
        """How to read this sheet's numbers, judging by the given cells."""
        # Semicolons and Croatian headings come from where the point separates thousands.
        titles = " ".join(cell for row in self.head[:10] for cell in row.cells[:20])
        doubtful = self.delimiter == ";" or (self.delimiter != "," and _CROATIAN.search(titles))
        return Numbers.shown_by(cells, stated=decimal, usual=None if doubtful else ".")

    def find_columns(self, fits: Callable[[Sequence[Heading]], bool]) -> "Columns | None":
        """The table under a row whose headings fit. What stands above it is a title."""
        found = None
        for index, row in enumerate(self.head[:_TITLE_ROWS]):
            if found and any(cell[:1].isdigit() for cell in row.cells):
                break
            if len(row.cells) > _MOST_HEADINGS or any(map(is_number, row.cells)):
                continue
            headings = tuple(map(parse_heading, row.cells))
            # A title may fit by chance, so the last such row above the numbers counts.
            if not (found and (row.line <= found.line or row.is_comment)) and fits(headings):
                found = _with_unit_row(Columns(self, row.line, headings), self.head[index + 1 : index + 2])
        return found


@dataclass(frozen=True)
class Columns:
    """A table in a sheet."""

    sheet: Sheet
    line: int  # the last line above the data
    headings: tuple[Heading, ...]

    def all(self, *roles: Role) -> list[int]:
        return [column for column, heading in enumerate(self.headings) if heading.role in roles]

    def one(self, role: Role) -> int | None:
        found = self.all(role)
        if len(found) > 1:
            names = " and ".join(quoted(self.headings[column].text) for column in found[:3])
            raise InputError(
                f"{self.sheet.path}, line {self.line}: the columns {names} each hold a {role}. "
                "Remove or rename all but one."
            )
        return found[0] if found else None

    def unit(self, column: int | None) -> str:
        return "" if column is None else self.headings[column].unit

    @property
    def head(self) -> list[Row]:
        return [row for row in self.sheet.head if self.holds(row)]

    def rows(self) -> Iterator[Row]:
        return self.checked(self.sheet.rows())

    def checked(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in filter(self.holds, rows):
            if len(row.cells) > len(self.headings):
                raise InputError(
                    f"{self.sheet.path}, line {row.line}: {len(row.cells)} cells stand under "
                    f"{len(self.headings)} headings. Give every column a heading; with decimal commas, "
                    "separate the columns with semicolons."
                )
            yield row

    def holds(self, row: Row) -> bool:
        """False for titles, comments and a repeated heading."""
        if row.line <= self.line:
            return False
        first = self.headings[0]
        if row.cells[0] == first.text and row.cells == [heading.text for heading in self.headings]:
            return False
        # A name such as "#2" in the first column must not hide its row.
        named = first.role in (Role.LABEL, None) and len(row.cells) > 1
        return named or not row.is_comment

    def numbers(self, columns: Sequence[int | None], decimal: str | None = None) -> Numbers:
        return self.sheet.numbers((row.cell(column) for row in self.head for column in columns), decimal)


def open_sheet(path: Path | str, encoding: str | None = None, sheet: str | None = None) -> Sheet:
    path = Path(path)
    delimiter = None
    if not is_workbook(path):
        lines = (line[:2000] for line in read_lines(path, encoding) if line.strip(" \t,;"))
        delimiter = _delimiter(list(islice(lines, 2 * _TITLE_ROWS)))
    head = tuple(islice(_rows(path, encoding, sheet, delimiter), HEAD_ROWS))
    if not head:
        raise InputError(f"{path} is empty.")
    return Sheet(path, encoding, sheet, delimiter, head)


@contextmanager
def located(path: Path, line: int | None = None) -> Iterator[None]:
    """Puts the place in front of a message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}, line {line}: {error}" if line else f"{path}: {error}") from None


def split_rows(path: Path, lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    numbered = enumerate(lines, first_line)
    for number, line in numbered:
        if '"' in line and delimiter != SPACES and not _COMMENT.match(line):
            cells = _quoted_cells(path, number, line, numbered, delimiter)
        else:
            cells = _split(line, delimiter)
        if cells := _trimmed(cells):
            yield Row(number, cells)


def _rows(path: Path, encoding: str | None, sheet: str | None, delimiter: str | None) -> Iterator[Row]:
    if delimiter:
        return split_rows(path, read_lines(path, encoding), delimiter)
    rows = (Row(number, _trimmed(cells)) for number, cells in enumerate(workbook_rows(path, sheet), 1))
    return (row for row in rows if row.cells)


def _quoted_cells(
    path: Path, number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """A quoted cell may run over a few lines, but a stray quote must not swallow the rows below it."""

    def lines() -> Iterator[str]:
        yield line + " "
        for _, more in islice(following, 20):
            if more.count(delimiter) >= max(line.count(delimiter), 1) and '"' not in more:
                break
            yield more + " "
        raise csv.Error

    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{path}, line {number}: a quotation mark is not closed.") from None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != SPACES:
        return line.split(delimiter)
    words = line.strip().lstrip("#%! ")
    wide = re.split(r"\s{2,}|\t", words)
    if len(wide) > 1 and not any(map(is_number, words.split())):
        cells = wide  # headings of several words, set apart by wider gaps
    else:
        cells = [word.strip('"') for word in _WORD.findall(words)]
    if cells and _COMMENT.match(line.strip()):
        cells[0] = f"# {cells[0]}"
    return cells


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str]) -> str:
    """The one that sets the most numbers apart."""
    data = [line for line in lines if not _COMMENT.match(line.lstrip())]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [line.split(delimiter) for line in data if delimiter in line]
        numbers = sum(bool(_QUANTITY.fullmatch(cell.strip().strip('"'))) for row in rows for cell in row)
        return numbers, len(rows)

    best = max("\t;,|", key=score)
    marked = [line for line in data if best in line]
    if not score(best)[0] and 2 * len(marked) <= len(data):
        return SPACES
    if best == "," and all(_has_only_decimal_commas(line) for line in marked):
        return SPACES
    return best


def _has_only_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(is_number(word) and word[-1] != "," for word in words if "," in word)


def _with_unit_row(columns: Columns, below: Sequence[Row]) -> Columns:
    """Takes in a second heading row that holds only units."""
    if not below or len(below[0].cells) > len(columns.headings):
        return columns
    cells = below[0].cells
    units = [cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell for cell in cells]
    # A row of data that has lost its numbers still has its unit, under the heading for units.
    is_data = any(is_unit(below[0].cell(column)) for column in columns.all(Role.UNIT))
    if is_data or not all(is_unit(unit) or unit in ("", "-", "–") for unit in units):
        return columns
    units = [unit if is_unit(unit) else "" for unit in units] + [""] * (len(columns.headings) - len(units))
    pairs = zip(columns.headings, units, strict=True)
    headings = tuple(replace(heading, unit=heading.unit or unit) for heading, unit in pairs)
    return Columns(columns.sheet, below[0].line, headings)
