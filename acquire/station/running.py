"""A station at work: each item goes to the assessor, the alarms, the file and the watchers."""

import itertools
import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial

from acquire.assess.result import Period
from acquire.assess.wording import printable
from acquire.errors import BenchError
from acquire.evaluation import Evaluation
from acquire.measure.bench import Bench
from acquire.measure.session import Watcher
from acquire.records import Event, EventKind, Item, Tick, Visit, format_utc
from acquire.station.alarms import Board, Exposure
from acquire.station.courier import Courier
from acquire.station.health import LOST_AFTER_S, Health
from acquire.station.keeper import Keeper, Scribe
from acquire.station.periods import Summariser
from acquire.station.records import Alarm, Summary
from acquire.station.tables import ADD_NOTE
from acquire.station.watchdog import Watchdog

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Beginning:
    evaluation: Evaluation  # with the last window in it
    segment: int
    segment_start_s: float
    start: Tick
    summarised_s: float | None
    first_id: int
    active: Sequence[Alarm]
    known: frozenset[str]  # the instruments that have answered under this setup before


class Station:
    """`open_station` makes one. `listeners` hear of each alarm on the measuring thread, and must be quick."""

    def __init__(self, bench: Bench, beginning: Beginning, keeper: Keeper, log: Courier) -> None:
        self.bench = bench
        self.first_id = beginning.first_id  # of this start's summaries and alarms
        self.now: Item = beginning.start
        self.listeners: list[Callable[[Alarm], None]] = [log.post]
        self._beginning, self._evaluation, self._keeper = beginning, beginning.evaluation, keeper
        self._scribe: Scribe | None = None
        self._watchers: list[Watcher] = []
        self._watchdog = Watchdog()
        self._notes: set[str] = set()
        self._answered = set(beginning.known)
        section, ids = bench.plan.setup.file.station, itertools.count(beginning.first_id)
        self._board = Board(beginning.active, ids, self._announce)
        self._exposure = Exposure(self._board, self._evaluation, section)
        self._health = Health(self._board, self._evaluation, section, beginning.start.t_s)
        self._periods = Summariser(
            self._evaluation,
            beginning.segment,
            beginning.segment_start_s,
            section.interval,
            ids,
            self._keep_summary,
            start=beginning.start,
            summarised_s=beginning.summarised_s,
        )

    def active_alarms(self) -> list[Alarm]:
        """Any thread may ask. Unlike the file, it knows of them while the disk is full."""
        return list(self._board.active.values())

    def under_way(self) -> Period:
        """The time since the last summary. Only a watcher may ask."""
        return self._periods.under_way(self.now.t_s)

    def run(
        self,
        duration_s: float | None = None,
        stop: threading.Event | None = None,
        watchers: Sequence[Watcher] = (),
    ) -> None:
        """The duration counts from when every band has had a reading, or its instrument has failed."""
        stop, end_s, self._watchers = stop or threading.Event(), None, list(watchers)
        with ExitStack() as stack:
            items = stack.enter_context(self.bench.stream(stop, patient=True))
            if not self.bench.timebase.virtual:
                self._scribe = stack.enter_context(closing(Scribe()))
            stack.callback(self._finish)
            self._board.drop_all_but(self._exposure.watched() | self._health.watched(), self.now)
            self._watchdog.notify("READY=1")
            for item in items:
                self._take(item)
                if end_s is None and duration_s is not None and self._health.has_tried_all:
                    end_s = item.t_s + duration_s
                if stop.is_set() or (end_s is not None and item.t_s > end_s):
                    break
        if not stop.is_set() and not self._health.has_read:
            raise self._nothing_answers()

    def _take(self, item: Item) -> None:
        self.now = item
        self._periods.reach(item)
        try:
            self._evaluation.add(item)
            self._evaluation.assessor.advance(item.t_s)
            exceeded = self._exposure.check(item)
        finally:
            self._write(partial(self._keeper.take, item))
        if exceeded:  # readers go by the summaries, and must not find the file compliant until the next mark
            self._periods.finish(item.t_s)
        self._health.check(item, self._keeper.trouble)
        if isinstance(item, Event):
            self._write(partial(_log_event, item))
        elif isinstance(item, Visit):
            self._keep_notes(self._evaluation.latest[item.band].notes)
        self._check_start(item)
        for watcher in self._watchers:
            self._tell(watcher, item)
        if self._watchdog.is_hungry() and self._is_progressing(item):
            self._watchdog.feed()

    def _finish(self) -> None:
        self._watchdog.notify("STOPPING=1")
        self._periods.finish(self.now.t_s)

    def _is_progressing(self, item: Item) -> bool:
        return self._health.is_progressing(item.t_s) and (self._scribe is None or self._scribe.keeps_up)

    def _check_start(self, item: Item) -> None:
        """A new setup that cannot work fails while someone is there. One that has worked waits and alarms."""
        health, known = self._health, self._beginning.known
        if isinstance(item, Event) and item.kind is EventKind.CONNECTED:
            self._answered.add(item.instrument)
        if (
            isinstance(item, Event)
            and item.data.get("wrong_instrument")
            and item.instrument not in self._answered
        ):
            raise BenchError(f"{item.instrument}: {item.text}")
        all_lost = not known and not health.has_read and len(health.lost) == len(health.instruments)
        if all_lost and item.t_s - self._beginning.start.t_s >= LOST_AFTER_S:
            raise self._nothing_answers()

    def _nothing_answers(self) -> BenchError:
        causes = "; ".join(f"{name}: {event.text}" for name, event in self._health.lost.items())
        return BenchError(f"No instrument has given a reading ({causes}). Try the setup with emf check.")

    def _announce(self, alarm: Alarm, t_s: float) -> None:
        for listener in self.listeners:
            listener(alarm)
        self._write(partial(self._keeper.keep_alarm, alarm, t_s))

    def _keep_summary(self, summary: Summary, end_t_s: float) -> None:
        self._write(partial(self._keeper.keep_summary, summary, end_t_s))
        self._write(self._keeper.save_and_thin)
        self._exposure.review(summary, self.now)

    def _keep_notes(self, notes: Sequence[str]) -> None:
        """They outlive the raw readings."""
        for note in notes:
            if note not in self._notes:
                self._notes.add(note)
                self._write(partial(self._keeper.keep, ADD_NOTE, self._beginning.segment, note))

    def _write(self, work: Callable[[], None]) -> None:
        """A virtual clock waits for the disk, which keeps a simulation repeatable."""
        if self._scribe is None:
            work()
        else:
            self._scribe.do(work)

    def _tell(self, watcher: Watcher, item: Item) -> None:
        try:
            watcher(item, self._evaluation)
        except Exception as error:
            _log.warning("A live view failed and is switched off; measuring goes on: %r", error)
            self._watchers = [other for other in self._watchers if other is not watcher]


def _log_event(event: Event) -> None:
    words = printable(f"{event.instrument or 'clock'} {event.kind}: {event.text}")
    _log.info("%s %s", format_utc(event.utc_s), words)
