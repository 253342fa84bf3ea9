"""From the TOML text of a limit set to its zones. docs/limits.md describes the format."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from acquire.errors import InputError
from acquire.limits.curves import Cell, Curve
from acquire.limits.entries import Entry
from acquire.limits.equivalents import with_equivalents
from acquire.limits.model import SUM_KEYS, LimitSet, Sum, ZoneLimits
from acquire.quantities import Quantity
from acquire.units import quoted

FORMAT = 1
LONGEST_TEXT = 200_000
_MOST_ZONES = 12
_MOST_ENTRIES = 100
_MOST_ROWS = 500

_QUANTITIES = tuple(Quantity)
_EDGES = ("lower-value", "row-above", "row-below")
_SPATIAL: tuple[Literal["average", "maximum"], ...] = ("average", "maximum")
_RULES: tuple[Literal["linear", "power", "highest"], ...] = ("linear", "power", "highest")
# Results tell a sum as of field or of power by its key, so a set cannot give a key another meaning.
_RULES_BY_KEY = {
    **dict.fromkeys(("stimulation_e", "stimulation_h", "induced_e"), ("linear",)),
    **dict.fromkeys(("thermal_e", "thermal_h", "sar"), ("power",)),
    **dict.fromkeys(("pulsed", "contact_current"), ("highest", "linear")),
}
_NAME = re.compile(r"\w[\w.+ -]{0,59}")

_SET_KEYS = ("format", "name", "title", "zones", "edges", "spatial", "variant", "variants")
_VARIANT_KEYS = ("name", "title", "spatial")
_TABLE_KEYS = ("name", "zones", "only", "sums", "constants", "f", "note", "rows")
_ROW_KEYS = ("range", "f", "only", "note", *_QUANTITIES)
_SUM_KEYS = ("key", "part", "equation", "rule", "range", "quantities", "notes", "zones", "only")
_WINDOW_KEYS = ("range", "minutes", "f", "zones", "only")


@dataclass(frozen=True)
class _Scope:
    """Decides which entries belong to the chosen variant and to a zone."""

    name: str
    names: tuple[str, ...]
    zones: tuple[str, ...]

    def chosen(self, entries: Iterable[Entry]) -> list[Entry]:
        return [entry for entry in entries if self.name in entry.choices("only", self.names)]

    def in_zone(self, entry: Entry, zone: str) -> bool:
        return zone in entry.choices("zones", self.zones)


@dataclass(frozen=True, kw_only=True)
class _Table:
    entry: Entry
    sums: list[str]
    constants: bool  # stands in for the levels in its sums, and is no level itself
    columns: Mapping[Quantity, Curve]


def parse_limits(text: str, origin: str) -> LimitSet:
    """`origin` names the text in messages."""
    top = _document(text, origin)
    headings = _headings(top)
    scope = _Scope(top.choice("variant", list(headings), top.text("name")), tuple(headings), _zones(top))
    heading = headings[scope.name]
    tables = _tables(top, scope)
    sums = scope.chosen(top.entries("sums", _SUM_KEYS, _MOST_ENTRIES))
    windows = scope.chosen(top.entries("windows", _WINDOW_KEYS, _MOST_ENTRIES, optional=True))

    def zone_limits(zone: str) -> ZoneLimits:
        own = [table for table in tables if scope.in_zone(table.entry, zone)]
        divisors = _divisors([entry for entry in sums if scope.in_zone(entry, zone)], own)
        if not divisors:
            raise top.error(f"no level of the zone {zone} enters a sum. Give it a table and a sum.")
        return ZoneLimits(
            set_name=scope.name,
            title=heading.text("title"),
            zone=zone,
            sums=tuple(dict.fromkeys(total for total, _ in divisors)),
            spatial=heading.choice("spatial", _SPATIAL, top.choice("spatial", _SPATIAL, "average")),
            levels=_joined(table for table in own if not table.constants),
            divisors=divisors,
            window_min=Curve(
                tuple(_cell(e, "minutes", "windows") for e in windows if scope.in_zone(e, zone))
            ),
        )

    by_zone = {zone: zone_limits(zone) for zone in scope.zones}
    return LimitSet(name=scope.name, title=heading.text("title"), text=text, by_zone=by_zone)


def variant_names(text: str, origin: str) -> tuple[str, ...]:
    """The sets that one text holds, the main one first."""
    return tuple(_headings(_document(text, origin)))


def _document(text: str, origin: str) -> Entry:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"{origin} is too long for a limit set: {LONGEST_TEXT} characters at most.")
    try:
        content = tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not a limit set in TOML: {error}.") from None
    if type(content.get("format")) is not int or content["format"] != FORMAT:
        raise InputError(
            f"{origin}: this version reads limit sets that begin with format = {FORMAT}. "
            "`emf limits --source` prints one to start from."
        )
    return Entry(content, origin, (*_SET_KEYS, "tables", "sums", "windows"))


def _headings(top: Entry) -> dict[str, Entry]:
    entries = [top, *top.entries("variants", _VARIANT_KEYS, _MOST_ENTRIES, optional=True)]
    for entry in entries:
        if not _NAME.fullmatch(entry.text("name")):
            raise entry.error("a name has up to 60 letters, digits, spaces and the signs . + _ -.")
    return {entry.text("name"): entry for entry in entries}


def _zones(top: Entry) -> tuple[str, ...]:
    zones = top.words("zones")
    if len(zones) > _MOST_ZONES:
        raise top.error(f"a set has {_MOST_ZONES} zones at most.")
    for zone in zones:
        if not _NAME.fullmatch(zone) or zone != zone.casefold():
            raise top.error(f"write the zone {quoted(zone)} as a short name in lower case, such as public.")
    return tuple(zones)


def _tables(top: Entry, scope: _Scope) -> list[_Table]:
    edges = top.choice("edges", _EDGES, "lower-value")
    entries = scope.chosen(top.entries("tables", _TABLE_KEYS, _MOST_ENTRIES))
    rows = [scope.chosen(entry.entries("rows", _ROW_KEYS, _MOST_ENTRIES)) for entry in entries]
    if sum(map(len, rows)) > _MOST_ROWS:
        raise top.error(f"a set has {_MOST_ROWS} rows at most.")
    return [_table(entry, own, edges) for entry, own in zip(entries, rows, strict=True)]


def _table(table: Entry, rows: list[Entry], edges: str) -> _Table:
    constants = table.value("constants", False)
    if not isinstance(constants, bool) or (constants and "sums" not in table):
        raise table.error("constants must be true or false, and if true, sums must name where they apply.")
    spans = [row.span() for row in rows]
    starts = {start for start, stop in spans if start < stop}
    stops = {stop for start, stop in spans if start < stop}
    columns: dict[Quantity, Curve] = {}
    for row, (start, stop) in zip(rows, spans, strict=True):
        notes = tuple(entry.text("note") for entry in (table, row) if "note" in entry)
        for quantity in (quantity for quantity in Quantity if quantity in row):
            cell = replace(
                _cell(row, quantity, table.text("name"), table.text("f", "")),
                notes=notes,
                owns_start=start == stop or not (edges == "row-below" and start in stops),
                owns_stop=start == stop or not (edges == "row-above" and stop in starts),
            )
            columns[quantity] = columns.get(quantity, Curve()) + Curve((cell,))
    return _Table(entry=table, sums=table.choices("sums", SUM_KEYS), constants=constants, columns=columns)


def _cell(row: Entry, key: str, table: str, table_unit: str = "") -> Cell:
    (start_hz, stop_hz), (coefficient, exponent) = row.span(), row.power_law(key)
    unit_hz = row.unit_hz(table_unit)
    if exponent and unit_hz is None:
        raise row.error('the range leaves the unit of f open. State it, such as f = "MHz".')
    if exponent and start_hz < 1e-6:
        raise row.error(f"{key} depends on f, so its range cannot start at 0 Hz.")
    return Cell(
        start_hz=start_hz,
        stop_hz=stop_hz,
        coefficient=coefficient,
        exponent=exponent,
        unit_hz=unit_hz or 1.0,
        table=table,
        row=row.text("range"),
    )


def _joined(tables: Iterable[_Table]) -> dict[Quantity, Curve]:
    columns: dict[Quantity, Curve] = {}
    for table in tables:
        for quantity, curve in table.columns.items():
            columns[quantity] = columns.get(quantity, Curve()) + curve
    return columns


def _divisors(sums: list[Entry], tables: list[_Table]) -> dict[tuple[Sum, Quantity], Curve]:
    divisors: dict[tuple[Sum, Quantity], Curve] = {}
    seen = set()
    for entry in sums:
        total = Sum(
            key=entry.choice("key", SUM_KEYS),
            part=entry.text("part", ""),
            equation=entry.text("equation"),
            rule=entry.choice("rule", _RULES),
        )
        if total.rule not in _RULES_BY_KEY[total.key]:
            raise entry.error(f"{total.key} takes the rule {' or '.join(_RULES_BY_KEY[total.key])}.")
        if (total.key, total.part) in seen:
            raise entry.error(f"there is a sum {total.key} already. Give each its own part.")
        seen.add((total.key, total.part))
        own = [table for table in tables if total.key in table.sums]
        divisors |= {
            (total, quantity): curve for quantity, curve in _terms(entry, own).items() if curve.cells
        }
    return divisors


def _terms(total: Entry, tables: list[_Table]) -> dict[Quantity, Curve]:
    """The divisor of each quantity that a sum takes."""
    given = _joined(table for table in tables if not table.constants)
    for quantity, constants in _joined(table for table in tables if table.constants).items():
        given[quantity] = constants.filled_from(given.get(quantity, Curve()))
    total.value("quantities")  # unlike other lists, it has no default
    quantities = total.choices("quantities", _QUANTITIES)
    notes = Entry(total.value("notes", {}), f"{total.place}, notes", quantities)
    terms = {}
    for quantity in quantities:
        cells = with_equivalents(quantity, given).within(*total.span()).cells
        extra = (notes.text(quantity),) if quantity in notes else ()
        terms[quantity] = Curve(tuple(replace(cell, notes=cell.notes + extra) for cell in cells))
    return terms
