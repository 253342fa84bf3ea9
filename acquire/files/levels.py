"""A table's values in the product's units. A missing one is NaN, never zero."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.fields import EXACT, Bound
from acquire.files.batches import Batch, Ints, coded, groups, plain_numbers
from acquire.files.facts import Facts
from acquire.files.headings import Role, is_field_unit, plain_words
from acquire.files.numbers import Numbers
from acquire.files.rows import Columns
from acquire.quantities import Floats, Quantity
from acquire.spectra.traces import AVERAGING_BOUNDS
from acquire.units import FieldUnit, parse_field_unit, quoted, split_quantity, unit_key

AXES = (Role.X, Role.Y, Role.Z)
NO_UNIT = "the values have no unit. Give it with --unit, such as --unit V/m or --unit µT."
_LARGEST = 1e30
_NOT_MEASURED = re.compile("limit|reference|uncertain|margin|granic|nesigurnost")


@dataclass(frozen=True, eq=False)
class Levels:
    values: Floats
    codes: Ints  # each row's place in `quantities`
    quantities: list[Quantity | None]  # None for rows that have neither a value nor a unit


def field_unit(written: str, facts: Facts) -> FieldUnit:
    """The file's unit. The user's fills in for a missing one, and settles what capitals leave open."""
    if not written and not facts.unit:
        raise InputError(NO_UNIT)
    if facts.unit and (not written or unit_key(written) == unit_key(facts.unit)):
        return parse_field_unit(facts.unit)
    try:
        return parse_field_unit(written)
    except InputError as error:
        if is_field_unit(written):
            raise InputError(f"{error} Or confirm it with --unit {quoted('m' + written[1:])}.") from None
        raise


def column_unit(written: str, facts: Facts) -> FieldUnit:
    """As `field_unit`, for a unit that holds for the whole file, so that --unit must not contradict it."""
    unit = field_unit(written, facts)
    if facts.unit and unit != parse_field_unit(facts.unit):
        raise InputError(
            f"the file is in {quoted(written)}, but --unit says {quoted(facts.unit)}. Drop the option."
        )
    return unit


def read_levels(
    batch: Batch, cells: list[str], units: list[str] | None, usual: str, numbers: Numbers, facts: Facts
) -> Levels:
    """`units` is the column of units, if there is one, and `usual` the unit in the heading."""
    values = plain_numbers(cells, numbers)
    own = [""] * len(cells)
    if values is None:
        places, distinct = coded(cells)
        split = [_number_and_unit(cell) for cell in distinct]
        values = batch.numbers([split[place][0] for place in places], numbers)
        own = [split[place][1] for place in places]
    spelt = list(zip(own, units or own, strict=True)) if any(own) else None
    codes, spellings = coded(spelt) if spelt else _coded_singly(units or own)
    quantities: list[Quantity | None] = []
    for spelling, rows in zip(spellings, groups(codes), strict=True):
        written = [text for text in (*spelling, usual) if text]
        if not written and np.isnan(values[rows]).all():
            quantities.append(None)
            continue
        try:
            found = {(field_unit if units else column_unit)(text, facts) for text in written or [""]}
        except InputError as error:
            raise batch.error(rows[0], error) from None
        if len(found) > 1:
            raise batch.error(
                rows[0], f"the value has two units, {quoted(written[0])} and {quoted(written[-1])}."
            )
        unit = found.pop()
        values[rows] = _converted(batch, rows, values[rows], unit)
        quantities.append(unit.quantity)
    return Levels(values, codes, quantities)


def value_columns(table: Columns, facts: Facts) -> list[int]:
    """The column of values, or the axes that add up to one."""
    headings = table.headings
    unknown = [column for column, heading in enumerate(headings) if heading.role is None]
    unknown = [column for column in unknown if not _NOT_MEASURED.search(plain_words(headings[column].text))]
    totals = sorted(
        table.all(Role.VALUE) + [column for column in unknown if is_field_unit(table.unit(column))]
    )
    axes = [column for role in AXES if (column := table.one(role)) is not None]
    totals = totals or ([] if axes else unknown)
    if len(totals) <= 1:
        return totals or axes
    for number, column in enumerate(totals, 1):
        names = (
            str(number),
            plain_words(headings[column].text),
            plain_words(headings[column].text.split("(")[0]),
        )
        if facts.trace and plain_words(facts.trace) in names:
            return [column]
    listed = ", ".join(f"{n} for {quoted(headings[column].text)}" for n, column in enumerate(totals[:10], 1))
    raise InputError(f"{table.sheet.path} has several columns of values. Choose one with --trace: {listed}.")


def table_levels(
    batch: Batch, table: Columns, columns: Sequence[int], numbers: Numbers, facts: Facts
) -> Levels:
    unit_column = table.one(Role.UNIT)
    units = None if unit_column is None else batch.cells(unit_column)
    parts = [
        read_levels(batch, batch.cells(column), units, _heading_unit(table, column), numbers, facts)
        for column in columns
    ]
    if len(parts) == 1:
        return parts[0]
    quantities = {quantity for part in parts for quantity in part.quantities if quantity}
    if len(quantities) > 1:
        raise InputError(f"{batch.path}: the axes are not all in units of one quantity.")
    exponent = 1 if any(quantity.is_power for quantity in quantities) else 2
    total = np.sum([part.values**exponent for part in parts], axis=0) ** (1 / exponent)
    return Levels(total, parts[0].codes, parts[0].quantities)


def table_bound(table: Columns, columns: Sequence[int], facts: Facts) -> Bound:
    """What the headings and the options say about how the values stand to the true field."""
    heading = table.headings[columns[0]]
    words = set(plain_words(heading.text).split())
    bound = stated_bound(facts, one_axis=heading.role in AXES and len(columns) < 3)
    if words & {"peak", "max", "maximum", "vrsna", "maksimum"} and bound.low:
        return bound * Bound.at_most("peak values")
    if words & {"min", "minimum"}:
        return bound * Bound.at_least("minimum values")
    return bound


def stated_bound(facts: Facts, *, one_axis: bool = False) -> Bound:
    partial = facts.axes == "single" or (one_axis and facts.axes != "isotropic")
    bound = Bound.at_least("not all three axes") if partial else EXACT
    if facts.detector in AVERAGING_BOUNDS:
        return bound * AVERAGING_BOUNDS[facts.detector]
    return bound * Bound.at_most("peak values") if facts.detector == "peak" else bound


def _heading_unit(table: Columns, column: int) -> str:
    unit = table.unit(column)
    return "" if plain_words(unit) in ("rms", "avg", "peak", "max", "min") else unit


def _coded_singly(units: list[str]) -> tuple[Ints, list[tuple[str, str]]]:
    codes, distinct = coded(units)
    return codes, [(unit, "") for unit in distinct]


def _number_and_unit(cell: str) -> tuple[str, str]:
    digits, unit = split_quantity(cell) if len(cell) < 100 else ("", "")
    return (digits, unit) if digits and is_field_unit(unit) else (cell, "")


def _converted(batch: Batch, rows: Ints, numbers: Floats, unit: FieldUnit) -> Floats:
    if not unit.decibels and (numbers < 0).any():
        row = (numbers < 0).argmax()
        raise batch.error(
            rows[row], f"{numbers[row]:g} is negative, and a field cannot be. Correct the value or its unit."
        )
    values = numbers
    if unit.decibels or unit.scale != 1:
        distinct, places = np.unique(numbers, return_inverse=True)
        values = np.array([unit.convert(number) for number in distinct.tolist()])[places]
    if (values > _LARGEST).any():
        row = (values > _LARGEST).argmax()
        raise batch.error(rows[row], f"{numbers[row]:g} is too large to be a reading. Correct or remove it.")
    return values
