"""Keeps a station's file within its budget by dropping raw readings, oldest first.

Age is by the monotonic clock, so a clock step drops nothing. Each of the two passes remembers how far it has
come, so the work does not grow with what is kept.
"""

import json
import shutil
import sqlite3
import time
from dataclasses import dataclass
from pathlib import Path

from acquire.records import EventKind
from acquire.station.records import AlarmKind
from acquire.station.tables import SET_META

THINNED_KEY = "station.thinned"

_BATCH = 64
_RESERVE = 32_000_000  # of the disk, left for summaries and alarms
_MOST_LOG_BYTES = 16_000_000
_AGE_EVERY_S = 60.0  # in fewer, larger writes, which wear a memory card less
_TIDY_EVERY_S = 86400.0
# The first pass spares what is near any alarm. The second runs only over budget, and spares exceedances.
_SPARED = (f"kind != '{AlarmKind.DISK}'", f"kind = '{AlarmKind.EXCEEDANCE}'")


@dataclass(frozen=True, kw_only=True)
class Retention:
    budget: int  # bytes, with SQLite's log
    age_s: float
    around_alarm_s: float
    needed_s: float  # the newest readings, which a restart replays


class Thinner:
    def __init__(self, connection: sqlite3.Connection, path: Path, retention: Retention) -> None:
        self._connection, self._path, self._retention = connection, path, retention
        self._page_bytes = self._one("PRAGMA page_size")
        log_bytes = min(retention.budget // 4, _MOST_LOG_BYTES)
        self._most_bytes = retention.budget - log_bytes
        connection.execute(f"PRAGMA wal_autocheckpoint = {log_bytes // 4 // self._page_bytes}")
        connection.execute(f"PRAGMA journal_size_limit = {log_bytes // 2}")
        stored = connection.execute("SELECT value FROM meta WHERE key = ?", (THINNED_KEY,)).fetchone()
        self._passed: list[int] = json.loads(stored[0]) if stored else [0, 0]
        self._aged_s = self._tidied_s = 0.0

    def thin(self, now_s: float, within_s: float) -> str:
        """Works for about `within_s` at most. Says what is wrong with the disk, if anything."""
        retention, until_s = self._retention, time.monotonic() + within_s
        free = shutil.disk_usage(self._path.parent).free
        allowed = min(self._most_bytes, self._used_bytes() + free - _RESERVE)
        needed_from_s = now_s - retention.needed_s
        old_before_s = min(needed_from_s, now_s - retention.age_s)
        thinned = True
        while thinned and time.monotonic() < until_s:
            if self._used_bytes() > allowed:
                thinned = self._drop(0, needed_from_s) or self._drop(1, needed_from_s)
            elif now_s - self._aged_s < _AGE_EVERY_S:
                break
            elif not self._drop(0, old_before_s):
                self._aged_s = now_s
        if now_s - self._tidied_s >= _TIDY_EVERY_S:
            self._tidied_s = now_s
            self._tidy(old_before_s)
        if self._one("PRAGMA freelist_count"):
            # Through `execute` the pragma would free a single page.
            self._connection.executescript("PRAGMA incremental_vacuum(4096)")
        if free < 2 * _RESERVE:
            return f"The disk is nearly full: {free / 1e6:.0f} MB are free. Raw readings are dropped early."
        if not thinned and self._used_bytes() > self._most_bytes:
            return (
                f"What must be kept no longer fits the disk budget of {retention.budget / 1e6:g} MB. "
                "Raise station.disk_budget, or start a new file."
            )
        return ""

    def _drop(self, level: int, before_s: float) -> bool:
        """False when this pass has nothing left to look at."""
        # The newest row stays, or SQLite would use its id again.
        rows = self._connection.execute(
            "SELECT id, t_s FROM visits WHERE id > ? AND id < (SELECT max(id) FROM visits) "
            "ORDER BY id LIMIT ?",
            (self._passed[level], _BATCH),
        ).fetchall()
        if not (old := [number for number, t_s in rows if t_s < before_s]):
            return False
        passed = [old[-1] if place == level else number for place, number in enumerate(self._passed)]
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            self._connection.execute(
                "DELETE FROM visits WHERE id BETWEEN ?1 AND ?2 AND NOT EXISTS (SELECT 1 FROM alarms "
                f"WHERE alarms.t_s BETWEEN visits.t_s - ?3 AND visits.t_s + ?3 AND {_SPARED[level]})",
                (old[0], old[-1], self._retention.around_alarm_s),
            )
            self._connection.execute(SET_META, (THINNED_KEY, json.dumps(passed)))
        self._passed = passed
        return True

    def _tidy(self, before_s: float) -> None:
        """Gaps and clock steps stay for good, and so does the last connection to each instrument."""
        self._connection.execute(
            "DELETE FROM events WHERE t_s < ? AND kind IN (?, ?) AND id NOT IN "
            "(SELECT max(id) FROM events GROUP BY segment, instrument, kind, data)",
            (before_s, EventKind.CONNECTED.value, EventKind.ATTENUATION.value),
        )
        self._connection.execute(
            "DELETE FROM layouts WHERE NOT EXISTS (SELECT 1 FROM visits WHERE layout = layouts.id)"
        )

    def _used_bytes(self) -> int:
        return (self._one("PRAGMA page_count") - self._one("PRAGMA freelist_count")) * self._page_bytes

    def _one(self, query: str) -> int:
        return int(self._connection.execute(query).fetchone()[0])
