"""Writes a station's file. A failing disk costs raw readings; all else waits in memory for room."""

import math
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from queue import Queue
from typing import Any

from acquire.errors import StorageError
from acquire.records import Event, Item
from acquire.station import tables
from acquire.station.courier import Courier
from acquire.station.records import Alarm, Summary
from acquire.station.thinning import Thinner
from acquire.store.writer import COMMIT_EVERY_S, RunWriter

DELIVERED_KEY = "station.delivered.{}"

_ROWS_AT_ONCE = 500
_MOST_UNSAVED = 100_000  # past it events are dropped; a year of summaries is less
_THINNING_S = 0.1
_QUEUE_LENGTH = 1024


class Keeper:
    def __init__(self, writer: RunWriter, thinner: Thinner, couriers: Sequence[Courier]) -> None:
        self._writer, self._thinner, self._couriers = writer, thinner, couriers
        self._unsaved: deque[Callable[[], None]] = deque()  # each gives the writer one row
        self._delivered: dict[str, int] = {}
        self._saved_at_s = time.monotonic()
        self._now_s = 0.0
        self._failure = self._shortage = ""

    @property
    def trouble(self) -> str:
        """What is wrong with the disk, if anything. Any thread may ask."""
        return self._failure or self._shortage

    def keep(self, statement: str, *parameters: Any) -> None:
        self._unsaved.append(partial(self._writer.defer, statement, parameters))

    def keep_event(self, event: Event, segment: int) -> None:
        def hold() -> None:
            present, self._writer.segment = self._writer.segment, segment
            self._writer.hold(event)
            self._writer.segment = present

        if len(self._unsaved) < _MOST_UNSAVED:
            self._unsaved.append(hold)

    def keep_summary(self, summary: Summary, end_t_s: float) -> None:
        self.keep(tables.ADD_SUMMARY, *tables.summary_row(summary, end_t_s))

    def keep_alarm(self, alarm: Alarm, t_s: float) -> None:
        """On the disk before it is sent, so that a restart does not raise it a second time."""
        self.keep(tables.ADD_ALARM, *tables.alarm_row(alarm, t_s))
        self.save()
        for courier in self._couriers:
            courier.post(alarm)

    def take(self, item: Item) -> None:
        self._now_s = item.t_s
        if isinstance(item, Event):
            self.keep_event(item, self._writer.segment)
        else:
            self._writer.hold(item)
        if self._writer.is_full or time.monotonic() - self._saved_at_s >= COMMIT_EVERY_S:
            self.save_and_thin()

    def save_and_thin(self, within_s: float = _THINNING_S) -> None:
        self.save()
        try:
            self._shortage = self._thinner.thin(self._now_s, within_s)
        except (sqlite3.Error, OSError) as error:
            self._shortage = f"Old readings cannot be dropped from {self._writer.path}: {error}."

    def save(self) -> None:
        self._saved_at_s = time.monotonic()
        if failure := self._commit():
            self._commit()  # the raw readings are gone now, and the rest may fit without them
        self._failure = failure

    def close(self) -> None:
        self.save_and_thin(math.inf)
        if self._unsaved:
            raise StorageError(
                f"{self._failure} The last {len(self._unsaved)} summaries, alarms and events are lost."
            )

    def _commit(self) -> str:
        delivered = {courier.name: courier.delivered_id for courier in self._couriers}
        for name, number in delivered.items() - self._delivered.items():
            self._writer.defer(tables.SET_META, (DELIVERED_KEY.format(name), number))
        try:
            while True:
                rows = list(islice(self._unsaved, _ROWS_AT_ONCE))
                for hold in rows:
                    hold()
                self._writer.commit()
                self._delivered = delivered
                for _ in rows:
                    self._unsaved.popleft()
                if not self._unsaved:
                    return ""
        except StorageError as error:
            return str(error)


class Scribe:
    """Runs the keeper's work in order on a thread of its own, so that no alarm waits for the disk."""

    def __init__(self) -> None:
        self._queue: Queue[Callable[[], None] | None] = Queue(_QUEUE_LENGTH)
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="scribe", daemon=True)
        self._thread.start()

    @property
    def keeps_up(self) -> bool:
        return self._queue.qsize() < _QUEUE_LENGTH // 4

    def do(self, work: Callable[[], None]) -> None:
        if self._error is not None:
            raise self._error
        self._queue.put(work)

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join()
        if self._error is not None:
            raise self._error

    def _work(self) -> None:
        for work in iter(self._queue.get, None):
            try:
                work()
            except Exception as error:
                self._error = error
