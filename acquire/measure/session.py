"""One measurement from start to verdict: the stream goes to the assessor, the watchers and the file."""

import logging
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from typing import Any, cast

from acquire.assess import Result
from acquire.errors import EmfError, InputError, StorageError
from acquire.evaluation import Evaluation
from acquire.measure.bench import Bench
from acquire.records import Item, Visit
from acquire.setup.lab import keep_logo
from acquire.store.writer import RunWriter
from acquire.units import format_duration
from drivers.readings import Axis

Watcher = Callable[[Item, Evaluation], None]

FINISHED = "finished"
INTERRUPTED = "interrupted"

_log = logging.getLogger(__name__)


class Session:
    """`turn` asks the operator to turn a manual antenna, and returns when that is done."""

    def __init__(
        self,
        bench: Bench,
        writer: RunWriter,
        *,
        watchers: Sequence[Watcher] = (),
        stop: threading.Event | None = None,
        turn: Callable[[Axis], None] | None = None,
    ) -> None:
        self._bench = bench
        self._plan = bench.plan
        self._writer = writer
        self._watchers = list(watchers)
        self._stop = stop or threading.Event()
        self._turn = turn
        self._now_s = 0.0

    def measure(self, duration_s: float | None = None, label: Mapping[str, Any] | None = None) -> Result:
        """Writes one segment. The duration counts from when every band has its first reading."""
        duration_s = self._checked(duration_s)
        evaluation = Evaluation(self._plan.method, self._plan.limits)
        utc_s, self._now_s = self._bench.timebase.utc_s, self._bench.now_s()
        keep_logo(self._plan.setup.file.lab, self._plan.setup.locate, self._writer.defer)
        self._writer.begin_segment(
            self._plan.method, self._plan.setup.text, self._now_s, utc_s(self._now_s), label
        )
        try:
            if self._plan.has_manual_axes:
                self._measure_x_and_y(evaluation, cast(float, duration_s))
            self._measure(evaluation, duration_s)
        except Exception as error:
            cause = str(error) if isinstance(error, EmfError) else repr(error)
            with suppress(StorageError):
                self._writer.end_segment(self._now_s, utc_s(self._now_s), f"failed: {cause}")
            raise
        self._writer.end_segment(
            self._now_s, utc_s(self._now_s), INTERRUPTED if self._stop.is_set() else FINISHED
        )
        evaluation.assessor.advance(self._now_s)
        return evaluation.assessor.result()

    def _checked(self, duration_s: float | None) -> float | None:
        if not self._plan.has_manual_axes:
            return duration_s
        if self._turn is None:
            raise InputError('An antenna with axes = "manual" needs an operator to turn it.')
        if duration_s is not None and duration_s > self._plan.window_s:
            raise InputError(
                'With axes = "manual" each axis is measured once, for at most one window. '
                f"Leave the duration out, or keep it within {format_duration(self._plan.window_s)}."
            )
        return duration_s or self._plan.window_s

    def _measure(self, evaluation: Evaluation, duration_s: float | None) -> None:
        end_s = None
        with closing(self._items()) as items:
            for item in items:
                if end_s is not None and item.t_s > end_s:
                    self._now_s = end_s
                    return
                self._take(item, evaluation)
                if end_s is None and duration_s is not None and evaluation.assessor.started_s is not None:
                    end_s = evaluation.assessor.started_s + duration_s

    def _measure_x_and_y(self, evaluation: Evaluation, duration_s: float) -> None:
        chains = self._plan.method.chains
        manual = {band.name: band for band in self._plan.method.bands if chains[band.source].axes == "manual"}
        for axis in cast(tuple[Axis, ...], ("x", "y")):
            self._ask(axis)
            last_s: dict[str, float] = {}
            measured_s = dict.fromkeys(manual, 0.0)
            with closing(self._items()) as items:
                for item in items:
                    self._take(item, evaluation)
                    if isinstance(item, Visit) and item.complete and item.band in manual:
                        # An outage prolongs the pass, since it must not count as measured.
                        longest_s = 3 * (manual[item.band].interval_s or 0.0)
                        measured_s[item.band] += min(longest_s, item.t_s - last_s.get(item.band, item.t_s))
                        last_s[item.band] = item.t_s
                        if min(measured_s.values()) >= duration_s:
                            break
        self._ask("z")

    def _ask(self, axis: Axis) -> None:
        if self._turn is not None and not self._stop.is_set():
            self._writer.commit()
            self._turn(axis)
            self._bench.turn(axis)

    def _items(self) -> Generator[Item, None, None]:
        if self._stop.is_set():
            return
        with self._bench.stream(self._stop) as items:
            for item in items:
                yield item
                if self._stop.is_set():
                    return

    def _take(self, item: Item, evaluation: Evaluation) -> None:
        self._now_s = item.t_s
        try:
            evaluation.add(item)
            for watcher in self._watchers:
                self._tell(watcher, item, evaluation)
        finally:
            # Last, since a commit waits for the disk; and whatever went wrong, the reading is kept.
            self._writer.add(item)

    def _tell(self, watcher: Watcher, item: Item, evaluation: Evaluation) -> None:
        try:
            watcher(item, evaluation)
        except Exception as error:
            _log.warning("A live view failed and is switched off; measuring goes on: %r", error)
            self._watchers = [other for other in self._watchers if other is not watcher]
