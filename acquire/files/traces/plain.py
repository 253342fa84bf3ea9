"""Traces with no maker's header: columns of frequency and level, or one spectrum in each row."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.headings import Heading, Role, is_field_unit, parse_heading, plain_words
from acquire.files.levels import AXES
from acquire.files.numbers import Numbers, is_missing, is_number
from acquire.files.rows import Columns, Row, located
from acquire.files.traces import axis
from acquire.files.traces.blocks import in_hertz, small_rows, trace_number, without_sentinels
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import with_detection
from acquire.files.traces.sweeps import timed, timed_rows
from acquire.quantities import Floats
from acquire.text import SMALL_FILE_BYTES, require_file
from acquire.units import FREQUENCY_UNITS, quoted, split_quantity, unit_key

_LEVEL_ROLES = (Role.VALUE, *AXES)
_FEWEST_SWEEP_POINTS = 20
_FEWEST_ROW_POINTS = 8
_TITLE_ROWS = 100
# Bare frequencies that reach this are in Hz. Lower ones could as well be in kHz or MHz.
_SURELY_HZ = 1e6


def _columns(source: Source) -> Columns | None:
    sheet = source.sheet
    if found := sheet.find_columns(lambda headings: len(headings) > 1 and any(map(_is_frequency, headings))):
        return found
    first = next((row for row in sheet.head[:_TITLE_ROWS] if is_number(row.cells[0])), None)
    if first is None or len(first.cells) != 2 or not is_number(first.cells[1]):
        return None
    if sheet.find_columns(lambda headings: len(headings) > 1 and headings[0].role is not None):
        return None  # such as a time
    return Columns(sheet, first.line - 1, (Heading("", Role.FREQUENCY, ""), Heading("", Role.VALUE, "")))


def _is_frequency(heading: Heading) -> bool:
    return heading.role is Role.FREQUENCY


def _level_columns(columns: Columns) -> list[int]:
    """A column of unknown meaning, such as a phase or a limit, is a level only where no other is."""
    known = columns.all(*_LEVEL_ROLES)
    frequency = columns.all(Role.FREQUENCY)[0]
    units = {columns.unit(column) for column in known}
    others = [
        column
        for column, heading in enumerate(columns.headings)
        if heading.role is None
        and column > frequency
        and heading.text
        and not any(word in heading.text.casefold() for word in ("limit", "margin", "phase", "grani"))
        and (not known or (heading.unit and heading.unit in units))
        and any(is_number(row.cell(column)) for row in columns.head[:10])
    ]
    return sorted(known + others)


def _is_table_of_levels(source: Source) -> bool:
    columns = _columns(source)
    if columns is None or not columns.head or not _level_columns(columns):
        return False
    if not columns.headings[0].text and not _is_long_sweep(columns) and not source.facts.unit:
        return False
    if not columns.all(*_LEVEL_ROLES) and columns.all(Role.FACTOR, Role.GAIN, Role.LOSS):
        return False
    return not columns.all(Role.TIME, Role.DATE, Role.KIND, Role.DUTY)


def _is_surely_trace(source: Source) -> bool:
    """A short list of fields is left to the format of readings, and a waveform to its own."""
    columns = _columns(source)
    if columns is None or not _is_table_of_levels(source):
        return False
    level = _level_columns(columns)[0]
    unit = _stated_unit(columns, level, columns.head[0]) or source.facts.unit or ""
    if not all(is_number(row.cell(level)) or is_missing(row.cell(level)) for row in columns.head[:10]):
        return False
    if not columns.headings[0].text:
        return bool(source.facts.rbw_hz or source.facts.frequency_unit) or _has_negative_levels(columns)
    if unit_key(unit) == "db" and columns.headings[level].role is None:
        return False
    signs = (bool(source.facts.rbw_hz), _is_long_sweep(columns))
    return _is_input_level(unit) or (all(signs) if columns.all(Role.UNIT, Role.LABEL) else any(signs))


def _stated_unit(columns: Columns, level: int, row: Row) -> str:
    return row.cell(next(iter(columns.all(Role.UNIT)), None)) or columns.unit(level)


def _is_input_level(unit: str) -> bool:
    return unit_key(unit).startswith("db") and not is_field_unit(unit)


def _head_numbers(columns: Columns, column: int) -> Floats:
    cells = (row.cell(column).replace("−", "-") for row in columns.head)
    return np.array([float(cell.replace(",", ".")) for cell in cells if is_number(cell)])


def _is_long_sweep(columns: Columns) -> bool:
    frequencies = np.unique(_head_numbers(columns, columns.all(Role.FREQUENCY)[0]))
    frequencies = frequencies[np.abs(frequencies) < 1e15]
    return frequencies.size >= _FEWEST_SWEEP_POINTS and axis.is_sweep(frequencies)


def _has_negative_levels(columns: Columns) -> bool:
    """As levels in dBm are, and no waveform is for long."""
    return bool((_head_numbers(columns, 1) < 0).all() and _head_numbers(columns, 0).max(initial=0) > 1)


def _read_columns(source: Source) -> list[SavedTrace]:
    require_file(source.path, SMALL_FILE_BYTES)
    columns = _columns(source)
    assert columns is not None
    frequency, level_columns = columns.one(Role.FREQUENCY), _level_columns(columns)
    numbers = columns.numbers([frequency, *level_columns], source.facts.decimal)
    rows = list(columns.rows())
    frequencies = np.array([_number(source, row, frequency, numbers) for row in rows])
    if np.isnan(frequencies).any():
        raise InputError(f"line {rows[np.isnan(frequencies).argmax()].line}: the frequency is missing.")
    frequency_hz, assumed = _with_unit(frequencies, columns.unit(frequency), source, likeliest="Hz")
    traces = []
    for position, column in enumerate(level_columns, 1):
        heading, unit = columns.headings[column], _stated_unit(columns, column, rows[0])
        if odd := next((row for row in rows if _stated_unit(columns, column, row) != unit), None):
            raise InputError(f"line {odd.line}: the unit changes. Write all levels of a trace in one unit.")
        trace = SavedTrace(
            number=trace_number(heading.text, position),
            name=heading.text.replace(heading.unit, "").strip(" ()[]") if len(level_columns) > 1 else "",
            frequency_hz=frequency_hz,
            levels=without_sentinels(np.array([_number(source, row, column, numbers) for row in rows])),
            unit=unit or None,
            may_be_list=True,
            is_axis=heading.role in AXES,
            assumed_frequency_unit=assumed,
        )
        traces.append(with_detection(trace, mode=_stated_mode(heading.text)))
    return traces


def _stated_mode(heading: str) -> str:
    return next((mode for mode in ("max", "min") if heading.casefold().startswith(mode)), "")


def _number(source: Source, row: Row, column: int | None, numbers: Numbers) -> float:
    if is_missing(cell := row.cell(column)):
        return math.nan
    try:
        return numbers.parse(cell)
    except InputError:
        with located(source.path, row.line):
            raise


def _with_unit(frequencies: Floats, stated: str, source: Source, likeliest: str) -> tuple[Floats, str]:
    """The frequencies in Hz, and the unit that was assumed, if any."""
    unit, given = unit_key(stated), source.facts.frequency_unit
    if unit and unit not in FREQUENCY_UNITS:
        raise InputError(f"{quoted(stated)} is not a unit of frequency. Write Hz, kHz, MHz or GHz.")
    if unit and given and unit != given:
        raise InputError(f"its frequencies are in {stated}. Leave out --frequency-unit.")
    if (frequencies < 0).any():
        raise InputError("a frequency is negative. Check that the right column holds the frequencies.")
    if known := unit or given or ("hz" if frequencies.max() >= _SURELY_HZ else ""):
        return in_hertz(frequencies, FREQUENCY_UNITS[known]), ""
    return in_hertz(frequencies, FREQUENCY_UNITS[likeliest.lower()]), likeliest


def _frequency_row(source: Source) -> tuple[Row, int] | None:
    """The heading of a table with one spectrum in each row, and the column of its first frequency."""
    for row, below in pairwise(source.sheet.head[:_TITLE_ROWS]):
        if len(row.cells) < _FEWEST_ROW_POINTS:
            continue
        first = next((at for at, cell in enumerate(row.cells) if _is_frequency_cell(cell)), len(row.cells))
        cells = row.cells[first:]
        if len(cells) < _FEWEST_ROW_POINTS or not all(map(_is_frequency_cell, cells)):
            return None
        values = [float(split_quantity(cell)[0].replace(",", ".")) for cell in cells]
        ascending = all(low < high for low, high in pairwise(values))
        return (row, first) if ascending and len(below.cells) > first else None
    return None


def _is_frequency_cell(cell: str) -> bool:
    digits, unit = split_quantity(cell[:50])
    return len(cell) <= 50 and is_number(digits) and unit_key(unit) in ("", *FREQUENCY_UNITS)


def _read_rows(source: Source) -> list[SavedTrace]:
    found = _frequency_row(source)
    assert found is not None
    heading, first = found
    rows = [row for row in small_rows(source) if row.line > heading.line]
    digits, units = zip(*map(split_quantity, heading.cells[first:]), strict=True)
    numbers = source.sheet.numbers((*digits, *rows[0].cells[first:]), source.facts.decimal)
    if len(set(map(unit_key, units))) > 1:
        raise InputError(f"line {heading.line}: the frequencies are in several units. Write all in one.")
    frequencies = np.array([_number(source, Row(heading.line, [cell]), 0, numbers) for cell in digits])
    frequency_hz, assumed = _with_unit(
        frequencies, units[0] or _unit_in(heading.cells[:first]), source, "MHz"
    )
    traces = []
    for position, row in enumerate(rows, 1):
        if len(row.cells) != len(heading.cells):
            raise InputError(
                f"line {row.line}: {len(row.cells)} cells stand under {len(heading.cells)} headings. "
                "Check that the file is whole."
            )
        levels = np.array([_number(source, row, at, numbers) for at in range(first, len(row.cells))])
        trace = SavedTrace(
            number=position,
            name=" ".join(row.cells[:first]),
            frequency_hz=frequency_hz,
            levels=without_sentinels(levels),
            stands_alone=True,
            assumed_frequency_unit=assumed,
        )
        traces.append(trace)
    roles = [parse_heading(cell).role for cell in heading.cells[:first]]
    times = [roles.index(role) for role in (Role.DATE, Role.TIME) if role in roles]
    if not times or len(traces) == 1 or source.facts.trace or len(roles) > len(times):
        return traces
    # Rows with nothing but a time to tell them apart are one place's sweeps.
    sweeps = [
        (t_s, each.levels) for (t_s, _), each in zip(timed_rows(source, rows, times), traces, strict=True)
    ]
    return [timed(replace(traces[0], name=""), lambda: iter(sweeps))]


def _unit_in(labels: Sequence[str]) -> str:
    """Such as MHz from `Point / frequency (MHz)`."""
    words = plain_words(" ".join(labels)).split()
    return next((word for word in words if word in FREQUENCY_UNITS), "")


# The front door tries the first two before the other formats of plain tables, and the last after them.
FORMATS = (
    trace_format(
        "spectrum-rows", lambda source: _frequency_row(source) is not None, _read_rows, generic=True
    ),
    trace_format("spectrum-columns", _is_surely_trace, _read_columns, generic=True),
)
LAST_RESORT = trace_format("spectrum-columns", _is_table_of_levels, _read_columns, generic=True)
