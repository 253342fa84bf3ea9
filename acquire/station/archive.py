"""Reads a station's file, also while it is being written. Open one per thread; opening is cheap."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

from acquire.errors import InputError
from acquire.limits import parse_limits
from acquire.setup.station import LONGEST_INTERVAL_S
from acquire.station import tables
from acquire.station.records import Alarm, Summary, Totals
from acquire.station.tables import Basis, SummaryRow
from acquire.station.totals import Outline, add_up, outline_of
from acquire.store import codec
from acquire.store.reader import Gap, StoredRun


class Archive(StoredRun):
    """A period is in UTC seconds, and takes in whole every summary that it touches.

    Records come in the order of their ids, which is the order in which they happened whatever the clock did.
    They reach the file in that order too, so a reader that remembers the last id misses none.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.basis = cache(self._read_basis)
        try:
            if self.kind != "station":
                raise InputError(f"{path} holds a {self.kind}, not a station. Name a station's file.")
            self.meta: dict[str, str] = dict(self.rows("SELECT key, value FROM meta"))
            if self.meta.get(tables.FORMAT_KEY, str(tables.FORMAT)) != str(tables.FORMAT):
                raise InputError(f"{path} is from a station of a newer emfacquire. Upgrade to read it.")
        except InputError:
            self.close()
            raise
        self._begun = tables.FORMAT_KEY in self.meta  # not if it was cut off in its first moment
        self.station_id = self.meta.get(tables.ID_KEY, "")
        self.interval_s = float(self.meta.get(tables.INTERVAL_KEY, 0.0))

    def span(self) -> tuple[float, float] | None:
        """The earliest and the latest time that has a summary."""
        query = "SELECT start_utc_s, end_utc_s FROM summaries ORDER BY end_utc_s {} LIMIT 1"
        found = [row for order in ("", "DESC") if self._begun for row in self.rows(query.format(order))]
        return (found[0][0], found[1][1]) if len(found) == 2 else None

    def last_id(self) -> int:
        query = "SELECT coalesce(max(id), 0) FROM summaries UNION SELECT coalesce(max(id), 0) FROM alarms"
        return max(int(number) for (number,) in self.rows(query)) if self._begun else 0

    def summaries(
        self, start_utc_s: float = -math.inf, end_utc_s: float = math.inf, *, after_id: int = 0
    ) -> Iterator[Summary]:
        with self._readable():
            for row in self._summary_rows(start_utc_s, end_utc_s, after_id):
                yield tables.summary_of(row, self.basis(row.segment))

    def alarms(
        self, start_utc_s: float = -math.inf, end_utc_s: float = math.inf, *, after_id: int = 0
    ) -> Iterator[Alarm]:
        """Raisings and clearings."""
        query = "SELECT * FROM alarms WHERE id > ? AND utc_s BETWEEN ? AND ? ORDER BY id"
        return self._alarms(query, after_id, start_utc_s, end_utc_s)

    def latest_alarms(self, most: int) -> list[Alarm]:
        """The newest first."""
        return list(self._alarms("SELECT * FROM alarms ORDER BY id DESC LIMIT ?", most))

    def active_alarms(self) -> list[Alarm]:
        """The raisings that have not been cleared."""
        last = "SELECT max(id) FROM alarms GROUP BY kind, subject"
        return list(self._alarms(f"SELECT * FROM alarms WHERE raised AND id IN ({last}) ORDER BY id"))

    def records(self, after_id: int, most: int) -> list[Summary | Alarm]:
        """The next records of both kinds, as one moment saw them."""
        if not self._begun:
            return []
        # Whatever is written between the queries has a higher id than this.
        ids = "SELECT id FROM summaries WHERE id > ?1 UNION ALL SELECT id FROM alarms WHERE id > ?1"
        last = max((n for (n,) in self.rows(f"{ids} ORDER BY id LIMIT ?2", (after_id, most))), default=0)
        where = "WHERE id > ? AND id <= ?"
        with self._readable():
            rows = map(SummaryRow._make, self.rows(f"SELECT * FROM summaries {where}", (after_id, last)))
            found: list[Summary | Alarm] = [tables.summary_of(row, self.basis(row.segment)) for row in rows]
        found += self._alarms(f"SELECT * FROM alarms {where}", after_id, last)
        return sorted(found, key=lambda record: record.id)

    def period(
        self, start_utc_s: float = -math.inf, end_utc_s: float = math.inf, *, after_id: int = 0
    ) -> Totals:
        """Time that was asked for and has no summary is inconclusive."""
        with self._readable():
            rows = self._summary_rows(start_utc_s, end_utc_s, after_id)
            return add_up(rows, self.basis, start_utc_s, end_utc_s)

    def history(self, start_utc_s: float, end_utc_s: float, points: int = 400) -> list[Totals]:
        """The period in about so many rows, in order of time. Where the station was off there is no row."""
        with self._readable():
            steps = self._steps(start_utc_s, end_utc_s, points)
            return sorted((add_up(own, self.basis) for own in steps), key=lambda row: row.start_utc_s)

    def outline(self, start_utc_s: float, end_utc_s: float, points: int) -> list[Outline]:
        """As `history` without the bands, at a fraction of its cost."""
        with self._readable():
            steps = self._steps(start_utc_s, end_utc_s, points)
            return sorted(map(outline_of, steps), key=lambda row: row.start_utc_s)

    def notes(self, segment: int) -> list[str]:
        """What the readings of a segment said of themselves. A result that rests on them carries it."""
        query = "SELECT text FROM notes WHERE segment = ? ORDER BY rowid"
        return [text for (text,) in self.rows(query, (segment,))] if self._begun else []

    def all_gaps(self, start_utc_s: float = -math.inf, end_utc_s: float = math.inf) -> list[Gap]:
        """Of every segment. The station's own downtime is among them, with no instrument's name."""
        return [
            gap
            for segment in self.segments()
            for gap in self.gaps(segment)
            if gap.start_utc_s < end_utc_s and gap.start_utc_s + gap.duration_s > start_utc_s
        ]

    def _steps(self, start_utc_s: float, end_utc_s: float, points: int) -> Iterator[Iterator[SummaryRow]]:
        step_s = max((end_utc_s - start_utc_s) / points, 1e-3)
        rows = self._summary_rows(start_utc_s, end_utc_s, 0)
        return (own for _, own in groupby(rows, lambda row: row.start_utc_s // step_s))

    def _summary_rows(self, start_utc_s: float, end_utc_s: float, after_id: int) -> Iterator[SummaryRow]:
        if not self._begun:
            return
        first, last = after_id + 1, math.inf
        if math.isfinite(start_utc_s) or math.isfinite(end_utc_s):
            # The index narrows the ids, so that the rows stream in their own order with no sorting.
            ids = "SELECT min(id), max(id) FROM summaries INDEXED BY summaries_by_time WHERE end_utc_s"
            bounds = (start_utc_s, end_utc_s + 2 * LONGEST_INTERVAL_S)
            ((lowest, highest),) = self.rows(f"{ids} BETWEEN ? AND ?", bounds)
            first, last = max(first, lowest or 0), highest or 0
        query = (
            "SELECT * FROM summaries NOT INDEXED "
            "WHERE id BETWEEN ? AND ? AND end_utc_s > ? AND start_utc_s < ? ORDER BY id"
        )
        yield from map(SummaryRow._make, self.rows(query, (first, last, start_utc_s, end_utc_s)))

    def _alarms(self, query: str, *parameters: float) -> Iterator[Alarm]:
        if self._begun:
            with self._readable():
                yield from map(tables.alarm_of, self.rows(query, parameters))

    def _read_basis(self, segment: int) -> Basis:
        ((text,),) = self.rows("SELECT method FROM segments WHERE id = ?", (segment,))
        method = codec.decode_method(text)
        return Basis(_limits_name(method.limits_text), method.zone, method.bands)


@lru_cache(maxsize=8)
def _limits_name(text: str) -> str:
    """Parsing costs a hundred times what opening the file does."""
    return parse_limits(text, "The limit set in the station's file").name
