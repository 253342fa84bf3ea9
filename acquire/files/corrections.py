"""Antenna factors and cable losses, from the files in which makers and labs keep them."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Literal

import numpy as np

from acquire.errors import InputError
from acquire.files import networks
from acquire.files.headings import Heading, Role
from acquire.files.networks import Points
from acquire.files.numbers import Numbers
from acquire.files.rows import Columns, Row, Sheet, located, open_sheet
from acquire.quantities import MU0_UT_PER_A_M, Z0_OHM
from acquire.spectra.corrections import Table
from acquire.text import SMALL_FILE_BYTES, require_file
from acquire.units import FREQUENCY_UNITS, format_frequency, parse_frequency, quoted, split_quantity, unit_key

# For each unit of antenna factor: its field, and what to add for dB/m or dB(S/m).
_FACTOR_UNITS = {
    **dict.fromkeys(("db/m", "db1/m", "dbm-1"), ("E", 0.0)),
    **dict.fromkeys(("dbs/m", "db1/ωm", "db1/ohmm", "dba/vm", "dbω-1m-1"), ("H", 0.0)),
    "dbpt/uv": ("H", -20 * math.log10(MU0_UT_PER_A_M)),
}
_GAIN_UNITS = {"dbi": 0.0, "dbd": 2.15}  # what to add for dBi
CURVE_FORMATS = ("fieldfox-s-parameters", "touchstone", "anritsu-cbl", "correction-table")
_LIGHT_M_S = 299_792_458.0
_LOAD_OHM = 50.0
_LARGEST_DB = 200.0
# A measured loss near zero may stray this far to the other sign.
_RIPPLE_DB = 0.5
_EXAMPLE = "Frequency (MHz),Antenna factor (dB/m) or Frequency (MHz),Loss (dB)"


@dataclass(frozen=True)
class Curve:
    """A correction table as it was written."""

    file_format: str
    role: Role | None  # FACTOR, GAIN or LOSS; None where the file does not say
    unit: str
    table: Table


def read_antenna(path: Path | str, field: Literal["E", "H"] = "E", *, decimal: str | None = None) -> Table:
    """The factor in dB/m for E or in dB(S/m) for H, from a table of factor or gain."""
    curve = read_curve(_open(path), (Role.FACTOR, Role.GAIN), decimal)
    unit = unit_key(curve.unit)
    if curve.role is Role.LOSS or curve.file_format != "correction-table":
        raise InputError(f"{path} holds a cable's loss, not an antenna factor. Give it as the cable.")
    if curve.role is Role.GAIN:
        if field == "H" or unit not in ("", "db", *_GAIN_UNITS):
            raise InputError(
                f"{path}: only a gain in dBi or dBd can stand for a factor, and only for an E antenna. "
                "Give the factor in dB/m for E, or in dB(S/m) for H."
            )
        return _factor_from_gain(_shifted(curve.table, _GAIN_UNITS.get(unit, 0.0)))
    table_field, offset_db = (field, 0.0) if unit in ("", "db") else _FACTOR_UNITS.get(unit, ("", 0.0))
    if table_field != field:
        remedy = f', or say --field {table_field} (in a setup, field = "{table_field}")'
        raise InputError(
            f"{path}: the factor is in {quoted(curve.unit)}, but an {field} antenna needs "
            f"{'dB/m' if field == 'E' else 'dB(S/m)'}. Give that table{remedy if table_field else ''}."
        )
    return _shifted(curve.table, offset_db)


def read_cable(path: Path | str, *, decimal: str | None = None) -> Table:
    """The loss in dB. It is negative only where S21 or a gain shows an amplifier."""
    curve = read_curve(_open(path), (Role.LOSS, Role.GAIN), decimal)
    table = curve.table
    if curve.role is Role.FACTOR or unit_key(curve.unit) not in ("", "db"):
        raise InputError(
            f"{path} does not hold a cable's loss in dB. Give an antenna's table as the antenna, and "
            "multiply a loss per metre by the length."
        )
    lowest, highest = min(table.db), max(table.db)
    if curve.role is not Role.GAIN and min(-lowest, highest) > _RIPPLE_DB:
        raise InputError(
            f"{path}: the loss runs from {lowest:g} to {highest:g} dB, so its sign is unclear. Write all "
            "losses with one sign, or head the column Gain (dB) if the path has an amplifier."
        )
    if curve.role is Role.GAIN or -lowest > highest:
        return replace(table, db=tuple(0.0 - db for db in table.db))
    return table


@contextmanager
def without_option(option: str) -> Iterator[None]:
    """Where the user cannot give an option, a message keeps only the remedies that come before it."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(f", or give {option}\\b.*", ".", str(error))) from None


def curve_format(sheet: Sheet) -> str | None:
    """The name of the format, if the sheet says that it is a correction table."""
    if networks.is_fieldfox_network(sheet):
        return "fieldfox-s-parameters"
    if networks.is_touchstone(sheet):
        return "touchstone"
    if {"[rx]", "[tx]"} & {row.cells[0].lower() for row in sheet.head}:
        return "anritsu-cbl"
    columns = sheet.find_columns(_has_frequency)
    if columns and any(map(_role, columns.headings)):
        # Readings may list the factor that was applied to them.
        others = [heading for heading in columns.headings if not _role(heading)]
        if not any(heading.role in (Role.VALUE, Role.UNIT) for heading in others):
            return "correction-table"
    return None


def read_curve(sheet: Sheet, wanted: Sequence[Role], decimal: str | None = None) -> Curve:
    """Of several columns, the first of the wanted roles that the table has."""
    require_file(sheet.path, SMALL_FILE_BYTES)
    file_format = curve_format(sheet) or "correction-table"
    if file_format == "touchstone":
        points = networks.touchstone_s21(sheet.path, sheet.encoding)
        return Curve(file_format, Role.GAIN, "dB", _table(sheet.path, points))
    if file_format == "fieldfox-s-parameters":
        return Curve(file_format, Role.GAIN, "dB", _table(sheet.path, networks.fieldfox_s21(sheet)))
    columns, rows = _receiving_section(sheet) if file_format == "anritsu-cbl" else _plain_table(sheet)
    frequency, level = columns.one(Role.FREQUENCY), _level_column(columns, wanted)
    numbers = sheet.numbers((row.cell(column) for row in rows for column in (frequency, level)), decimal)
    points = []
    for row in rows:
        with located(sheet.path, row.line):
            hz = cell_frequency(row.cell(frequency), columns.unit(frequency), numbers)
            points.append((hz, _cell_db(row.cell(level), columns.unit(level), numbers)))
    role = Role.LOSS if file_format == "anritsu-cbl" else _role(columns.headings[level])
    return Curve(file_format, role, columns.unit(level), _table(sheet.path, points))


def cell_frequency(cell: str, column_unit: str, numbers: Numbers) -> float:
    """In Hz. A unit in the cell overrides that of the column."""
    digits, unit = split_quantity(cell)
    if not digits or (unit and unit_key(unit) not in FREQUENCY_UNITS):
        raise InputError(f"{quoted(cell)} is not a frequency. Write it like 900 MHz.")
    if not unit and unit_key(column_unit) not in FREQUENCY_UNITS:
        raise InputError(
            "the frequency has no known unit. Name it in the heading, as in Frequency (MHz), or in each cell."
        )
    return parse_frequency(f"{numbers.parse(digits)!r} {unit or column_unit}")


def _cell_db(cell: str, column_unit: str, numbers: Numbers) -> float:
    digits, unit = split_quantity(cell)
    if not digits or unit_key(unit) not in ("", "db", unit_key(column_unit)):
        raise InputError(
            f"{quoted(cell)} is not a number of dB. Write the number, and its unit in the heading."
        )
    return numbers.parse(digits)


def _open(path: Path | str) -> Sheet:
    require_file(Path(path), SMALL_FILE_BYTES)
    with without_option("--sheet"):  # which chooses among the sheets of the assessed file
        return open_sheet(path)


def _has_frequency(headings: Sequence[Heading]) -> bool:
    return len(headings) > 1 and any(heading.role is Role.FREQUENCY for heading in headings)


def _role(heading: Heading) -> Role | None:
    unit = unit_key(heading.unit)
    if heading.role in (Role.FACTOR, Role.GAIN, Role.LOSS):
        return heading.role
    if unit in _FACTOR_UNITS:
        return Role.FACTOR
    if unit in _GAIN_UNITS or re.search(r"\bgain\b", heading.text, re.IGNORECASE):
        return Role.GAIN
    return None


def _plain_table(sheet: Sheet) -> tuple[Columns, list[Row]]:
    columns = sheet.find_columns(_has_frequency)
    if columns is None:
        first = next((row for row in sheet.head if not row.is_comment), sheet.head[0])
        if len(first.cells) != 2 or unit_key(split_quantity(first.cells[0][:100])[1]) not in FREQUENCY_UNITS:
            raise InputError(f"{sheet.path} has no heading that gives the units. Put one on top: {_EXAMPLE}.")
        columns = Columns(sheet, 0, (Heading("", Role.FREQUENCY, ""), Heading("", None, "")))
    return columns, list(columns.rows())


def _receiving_section(sheet: Sheet) -> tuple[Columns, list[Row]]:
    """An Anritsu file has a table for each direction, and an analyzer receives."""
    rows = list(sheet.rows())
    starts = {row.cells[0].lower(): index + 1 for index, row in enumerate(rows)}
    below = rows[starts.get("[rx]") or starts["[tx]"] :]
    section = tuple(takewhile(lambda row: not row.cells[0].startswith("["), below))
    columns = replace(sheet, head=section).find_columns(_has_frequency)
    if columns is None:
        raise InputError(f"{sheet.path} lacks the heading Frequency[MHz],Level[dB] above its losses.")
    return columns, list(columns.checked(section))


def _level_column(columns: Columns, wanted: Sequence[Role]) -> int:
    others = {n: h for n, h in enumerate(columns.headings) if h.role is not Role.FREQUENCY and h.text != "#"}
    by_role = ([n for n, heading in others.items() if _role(heading) is role] for role in wanted)
    found = next(
        filter(None, by_role), [n for n, heading in others.items() if heading.text or not columns.line]
    )
    if len(found) != 1:
        raise InputError(
            f"{columns.sheet.path}, line {columns.line}: it is unclear which column holds the correction. "
            f"Keep two columns: {_EXAMPLE}."
        )
    return found[0]


def _table(path: Path, points: Points) -> Table:
    points = sorted(set(points))
    if len(points) < 2:
        raise InputError(f"{path} needs at least two frequencies, since tables are never extrapolated.")
    for (hz, db), (next_hz, next_db) in pairwise(points):
        if hz == next_hz:
            raise InputError(
                f"{path} gives both {db:g} and {next_db:g} dB at {format_frequency(hz)}. Keep one."
            )
    for hz, db in points:
        if abs(db) > _LARGEST_DB or not 0 <= hz < 1e15:
            raise InputError(f"{path}: {db:g} dB at {format_frequency(hz)} is not a plausible correction.")
    frequency_hz, levels = zip(*points, strict=True)
    return Table(name=path.name, frequency_hz=frequency_hz, db=levels)


def _shifted(table: Table, offset_db: float) -> Table:
    return replace(table, db=tuple(db + offset_db for db in table.db))


def _factor_from_gain(gain: Table) -> Table:
    first, last = gain.frequency_hz[0], gain.frequency_hz[-1]
    if first < 1:
        raise InputError(
            f"{gain.name}: a gain at {format_frequency(first)} gives no factor. Remove that row."
        )
    # The factor bends with log f between the rows, so points are added every 2 % of frequency.
    steps = np.geomspace(first, last, 2 + int(math.log(last / first) / 0.02))
    frequency_hz = np.union1d(gain.frequency_hz, steps[1:-1])
    isotropic = math.sqrt(4 * math.pi * Z0_OHM / _LOAD_OHM) * frequency_hz / _LIGHT_M_S
    factor_db = 20 * np.log10(isotropic) - gain.at(frequency_hz)
    return replace(gain, frequency_hz=tuple(frequency_hz.tolist()), db=tuple(factor_db.tolist()))
