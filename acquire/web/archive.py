"""A station's file as the page's history. Each request opens it afresh, read-only, in its own thread."""

from collections.abc import Sequence
from pathlib import Path

from acquire.station.archive import Archive
from acquire.station.records import Alarm, AlarmKind
from acquire.station.totals import Outline
from acquire.web.history import GAPS_PER_STEP, Notice, Span


class ArchiveHistory:
    def __init__(self, path: Path) -> None:
        self._path = path

    def spans(self, start_s: float, end_s: float, step_s: float) -> Sequence[Span]:
        rows = round((end_s - start_s) / step_s * GAPS_PER_STEP)
        with Archive(self._path) as archive:
            return [_span_of(outline) for outline in archive.outline(start_s, end_s, rows)]

    def active_alarms(self) -> Sequence[Notice]:
        with Archive(self._path) as archive:
            return [notice_of(alarm) for alarm in archive.active_alarms()]

    def recent_alarms(self, most: int) -> Sequence[Notice]:
        with Archive(self._path) as archive:
            return [notice_of(alarm) for alarm in archive.latest_alarms(most)]


def _span_of(outline: Outline) -> Span:
    return Span(
        start_s=outline.start_utc_s,
        end_s=outline.end_utc_s,
        sums={key: ends for key, ends in outline.sums.items() if ends},
        seconds=outline.seconds,
        measured=outline.measured,
    )


def notice_of(alarm: Alarm) -> Notice:
    return Notice(
        utc_s=alarm.utc_s,
        kind=alarm.kind.value,
        subject=alarm.subject,
        raised=alarm.raised,
        severity="critical" if alarm.kind is AlarmKind.EXCEEDANCE else "warning",
        text=alarm.text,
    )
