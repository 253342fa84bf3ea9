"""A running station as the history of its live page."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from acquire.evaluation import Evaluation
from acquire.records import Item
from acquire.station.running import Station
from acquire.web.archive import ArchiveHistory, notice_of
from acquire.web.history import Notice, Span, span_of_period

_ROUNDING_S = 0.1


class StationHistory(ArchiveHistory):
    """A watcher too, for what the file lacks: the summary under way, and the alarm about a full disk."""

    def __init__(self, path: Path, station: Station, every_s: float = 1.0) -> None:
        super().__init__(path)
        self._station, self._every_s = station, every_s
        self._due_s = -math.inf
        self._under_way: Span | None = None

    def __call__(self, item: Item, _: Evaluation) -> None:
        if time.monotonic() >= self._due_s:
            self._under_way = span_of_period(self._station.under_way(), item.utc_s - item.t_s)
            self._due_s = time.monotonic() + self._every_s

    def spans(self, start_s: float, end_s: float, step_s: float) -> Sequence[Span]:
        latest, spans = self._under_way, super().spans(start_s, end_s, step_s)
        if latest is None or latest.end_s <= start_s or latest.start_s >= end_s:
            return spans
        # Its summary may have reached the file meanwhile.
        if any(span.start_s < latest.start_s + _ROUNDING_S < span.end_s for span in spans):
            return spans
        return sorted((*spans, latest), key=lambda span: span.start_s)

    def active_alarms(self) -> Sequence[Notice]:
        return [notice_of(alarm) for alarm in self._station.active_alarms()]
