"""A station's file as the history of its live page."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from acquire.station.archive import Archive
from acquire.station.records import Alarm, AlarmKind
from acquire.web.history import Notice, Span

_CRITICAL = (AlarmKind.EXCEEDANCE, AlarmKind.INSTRUMENT_LOST, AlarmKind.DISK)


class ArchiveHistory:
    """Each question opens the file anew, so threads share nothing and no reader holds up the writer."""

    def __init__(self, path: Path, active: Callable[[], Sequence[Alarm]]) -> None:
        self._path, self._active = path, active

    def spans(self, start_s: float, end_s: float, step_s: float) -> Iterable[Span]:
        with Archive(self._path) as archive:
            rows = archive.history(start_s, end_s, max(round((end_s - start_s) / step_s), 1))
        return [
            Span(
                start_s=row.start_utc_s,
                end_s=row.end_utc_s,
                sums={key: ends for key, ends in row.sums.items() if ends is not None},
                seconds=row.seconds,
                measured=any(band.coverage for band in row.bands),
            )
            for row in rows
        ]

    def active_alarms(self) -> Sequence[Notice]:
        return [_notice(alarm) for alarm in self._active()]

    def recent_alarms(self, most: int) -> Sequence[Notice]:
        with Archive(self._path) as archive:
            return [_notice(alarm) for alarm in archive.latest_alarms(most)]


def _notice(alarm: Alarm) -> Notice:
    return Notice(
        utc_s=alarm.utc_s,
        kind=alarm.kind.value,
        subject=alarm.subject,
        raised=alarm.raised,
        severity="critical" if alarm.kind in _CRITICAL else "warning",
        text=alarm.text,
    )
