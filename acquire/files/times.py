"""A file's times as seconds since 1970 UTC: the order of its dates, its zone, and summer time."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from acquire.errors import InputError
from acquire.files.batches import Batch, Ints, table_batches
from acquire.files.facts import DateOrder, Facts
from acquire.files.headings import Role
from acquire.files.numbers import Numbers, is_number
from acquire.files.rows import Columns
from acquire.files.stamps import DAY_S, needs_order, order_shown_by, parse_stamps
from acquire.quantities import Floats
from acquire.units import DURATION_UNITS, quoted, unit_key

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_HOME_ZONE = "Europe/Zagreb"
_QUARTER_HOUR_S = 900  # clocks change only on these
_SERIAL_1970_S = 25569 * DAY_S  # spreadsheets count days from the end of 1899
_UNIX_S = (9e8, 4e9)  # 1998 to 2096


def parse_timezone(text: str) -> dt.tzinfo:
    name = text.strip().lower()
    if name in ("utc", "gmt", "z"):
        return dt.UTC
    if match := re.fullmatch(r"(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return dt.timezone(offset if match[1] == "+" else -offset)
    for known in available_timezones():
        if known.lower() == name:
            return ZoneInfo(known)
    raise InputError(f"{quoted(text)} is not a time zone. Give --timezone {_HOME_ZONE}, UTC or +01:00.")


def format_time(seconds: float, *, zoned: bool) -> str:
    text = (_EPOCH + dt.timedelta(seconds=seconds)).isoformat(timespec="seconds")
    return text.replace("+00:00", "Z" if zoned else "")


@dataclass
class Clock:
    """Reads the times of one pass through a file, in the file's order."""

    order: DateOrder | None
    zone: dt.tzinfo | None
    kind: str = ""  # as the first row shows: "utc", "local" (a date in no known zone) or "undated"
    _last_s: float | None = None
    _days: int = 0
    _repeated: dict[int, tuple[float, bool]] = field(default_factory=dict)

    def seconds(self, batch: Batch, cells: list[str], channels: Ints | None = None) -> Floats:
        stamps = parse_stamps(batch, cells, self.order)
        kinds = np.where(stamps.dated, stamps.zoned | (self.zone is not None), 2)
        names = ("local", "utc", "undated")
        self.kind = self.kind or names[kinds[0]]
        if (odd := kinds != names.index(self.kind)).any():
            raise batch.error(
                odd.argmax(),
                "some times have a date or an offset and others have none. Write them alike, or give "
                "--timezone for those without an offset.",
            )
        if self.kind == "undated":
            return self._across_midnight(stamps.seconds)
        rows = np.flatnonzero(stamps.zoned == 0)
        if rows.size:
            sources = np.zeros(len(rows), np.int64) if channels is None else channels[rows]
            stamps.seconds[rows] -= self._offsets(batch, rows, stamps.seconds[rows], sources)
        return stamps.seconds

    def _across_midnight(self, seconds: Floats) -> Floats:
        steps = np.diff(seconds, prepend=seconds[0] if self._last_s is None else self._last_s)
        days = self._days + np.cumsum(np.round(-steps / DAY_S))
        self._last_s, self._days = seconds[-1], int(days[-1])
        return seconds + days * DAY_S

    def _offsets(self, batch: Batch, rows: Ints, wall_s: Floats, channels: Ints) -> Floats:
        """From UTC. In autumn's repeated hour, the second pass starts where a channel's time steps back."""
        zone = self.zone or ZoneInfo(_HOME_ZONE)
        quarters, places = np.unique(wall_s // _QUARTER_HOUR_S, return_inverse=True)
        first, second = (
            np.array([_offset_s(zone, quarter * _QUARTER_HOUR_S, fold) for quarter in quarters])[places]
            for fold in (0, 1)
        )
        if self.zone and (first < second).any():
            raise batch.error(
                rows[(first < second).argmax()],
                f"the clocks of {zone} skipped this time in spring. If the instrument keeps one offset all "
                "year, give that, as in --timezone +01:00.",
            )
        for row in np.flatnonzero(first > second):
            last_s, again = self._repeated.get(channels[row], (-np.inf, False))
            # A logger's clock may be set back by a few seconds at any time.
            again = abs(wall_s[row] - last_s) < DAY_S and (again or wall_s[row] < last_s - 5)
            self._repeated[channels[row]] = (wall_s[row], again)
            if again and not self.zone:
                raise batch.error(
                    rows[row],
                    "the time steps back in the hour that repeats when summer time ends. "
                    f"Give --timezone, such as --timezone {_HOME_ZONE}.",
                )
            if again:
                first[row] = second[row]
        return first if self.zone else np.zeros(len(rows))


@dataclass(frozen=True)
class TimeColumns:
    """Where a table keeps its times, and how they are written."""

    columns: Sequence[int]  # one, or the date and the time of day
    order: DateOrder | None = None
    zone: dt.tzinfo | None = None
    numbers: Numbers | None = None  # where times are plain numbers
    unit_s: float = 1.0

    def clock(self) -> Clock:
        return Clock(self.order, self.zone)

    def seconds(self, batch: Batch, clock: Clock, channels: Ints | None = None) -> Floats:
        if self.numbers is None:
            return clock.seconds(batch, _joined(batch, self.columns), channels)
        cells = batch.cells(self.columns[0])
        seconds = batch.numbers(cells, self.numbers) * self.unit_s
        if (odd := ~(np.abs(seconds) < 3e10)).any():
            raise batch.error(odd.argmax(), f"{quoted(cells[odd.argmax()])} is not a time.")
        if self.unit_s == DAY_S and seconds[0] > _SERIAL_1970_S:
            # A spreadsheet's dates, which are as local as written ones.
            moments = np.round((seconds - _SERIAL_1970_S) * 1000).astype("datetime64[ms]")
            return clock.seconds(batch, np.datetime_as_string(moments).tolist(), channels)
        clock.kind = clock.kind or ("utc" if seconds[0] > _UNIX_S[0] else "undated")
        return seconds


def time_columns(table: Columns, facts: Facts) -> TimeColumns:
    columns = [column for column in (table.one(Role.DATE), table.one(Role.TIME)) if column is not None]
    first = table.head[0].cell(columns[-1]) if table.head else ""
    unit = table.unit(columns[-1])
    if is_number(first) and len(columns) == 1:
        return TimeColumns(
            columns, numbers=table.numbers(columns, facts.decimal), unit_s=_unit_s(table, unit, first, facts)
        )
    dates = chain.from_iterable(batch.cells(columns[0]) for batch in table_batches(table))
    order = facts.date_order or _order_in_heading(table.unit(columns[0])) or date_order(dates)
    return TimeColumns(columns, order, dt.UTC if unit.upper() in ("UTC", "GMT") else stated_zone(facts))


def stated_zone(facts: Facts) -> dt.tzinfo | None:
    return parse_timezone(facts.timezone) if facts.timezone else None


def date_order(cells: Iterable[str], usual: DateOrder | None = None) -> DateOrder | None:
    """What the dates themselves show, else the format's usual order. Points mean that the day comes first."""
    remaining = iter(cells)
    first = next(remaining, "")
    if not needs_order(first):
        return usual
    if re.match(r"\d\d?\.", first):
        return order_shown_by([first]) or "dmy"
    return order_shown_by(chain([first], remaining)) or usual


def _order_in_heading(pattern: str) -> DateOrder | None:
    orders: dict[str, DateOrder] = {"d": "dmy", "m": "mdy", "y": "ymd"}
    match = re.match(r"([dmy])\1*[./-][dm]", pattern.lower())
    return orders[match[1]] if match else None


def _unit_s(table: Columns, unit: str, first: str, facts: Facts) -> float:
    if unit_key(unit) in DURATION_UNITS:
        return DURATION_UNITS[unit_key(unit)]
    if facts.time_unit_s:
        return facts.time_unit_s
    for unit_s in (1.0, 1e-3):
        if _UNIX_S[0] < float(first.replace(",", ".").replace("−", "-")) * unit_s < _UNIX_S[1]:
            return unit_s
    raise InputError(
        f"{table.sheet.path}: the times are plain numbers with no unit. Give --time-unit s "
        "(or ms, min, h; d for a spreadsheet's dates), or name it in the heading, as in Time (s)."
    )


def _joined(batch: Batch, columns: Sequence[int]) -> list[str]:
    if len(columns) == 1:
        return batch.cells(columns[0])
    # A workbook gives a bare date a time of midnight.
    pairs = zip(*map(batch.cells, columns), strict=True)
    return [
        time if time[4:5] == "-" else f"{date.removesuffix('T00:00:00')} {time or '?'}"
        for date, time in pairs
    ]


def _offset_s(zone: dt.tzinfo, wall_s: float, fold: int) -> float:
    offset = (_EPOCH + dt.timedelta(seconds=wall_s)).replace(tzinfo=zone, fold=fold).utcoffset()
    return offset.total_seconds() if offset else 0.0
