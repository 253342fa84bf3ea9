"""What a station's file says of where it stopped, and how long ago that was."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from acquire.records import EventKind, Tick, Visit
from acquire.station.archive import Archive
from acquire.store.reader import Segment

BEGAN_KEY = "station.began"


class Uptime(NamedTuple):
    """The computer's own count of time, which no one sets. It is known on Linux only."""

    boot: str
    seconds: float


def uptime() -> Uptime | None:
    if sys.platform == "linux":
        with suppress(OSError):
            boot = Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
            return Uptime(boot, time.clock_gettime(time.CLOCK_BOOTTIME))
    return None


def began_text(start: Tick, since_boot: Uptime | None) -> str:
    return json.dumps({"t_s": start.t_s, "uptime": since_boot})


@dataclass(frozen=True, kw_only=True)
class Past:
    segment: Segment  # the last
    last: Tick  # of any record
    summarised_s: float | None  # where the last summary ended
    unsummarised: Tick  # from here to `last` there are readings and no summary
    last_uptime: Uptime | None  # at `last`
    lost: tuple[str, ...]  # the instruments whose gaps are open


class Downtime(NamedTuple):
    seconds: float
    known: bool


def read_past(archive: Archive) -> Past | None:
    if not (segments := archive.segments()):
        return None
    segment, newest = segments[-1], "ORDER BY id DESC LIMIT 1"
    summary = next(archive.rows(f"SELECT end_t_s, end_utc_s FROM summaries {newest}"), None)
    alarm = next(archive.rows(f"SELECT t_s, utc_s FROM alarms {newest}"), None)
    # Of equal times the first counts: a summary that a clock step ended bears the old clock's label.
    found = filter(None, ((segment.end_t_s, segment.end_utc_s), alarm, summary))
    t_s, utc_s = max(found, key=lambda times: times[0])
    began = json.loads(archive.meta.get(BEGAN_KEY, "null")) or {"t_s": segment.start_t_s, "uptime": None}
    from_s = min(max(began["t_s"], segment.start_t_s, summary[0] if summary else 0.0), t_s)
    links = archive.rows(
        "SELECT instrument, kind, max(id) FROM events WHERE segment = ? AND kind IN (?, ?) "
        "GROUP BY instrument",
        (segment.id, EventKind.LOST.value, EventKind.RECOVERED.value),
    )
    boot = began["uptime"]
    return Past(
        segment=segment,
        last=Tick(t_s=t_s, utc_s=utc_s),
        summarised_s=summary and summary[0],
        unsummarised=Tick(t_s=from_s, utc_s=utc_s - (t_s - from_s)),
        last_uptime=boot and Uptime(boot[0], boot[1] + t_s - began["t_s"]),
        lost=tuple(name for name, kind, _ in links if kind == EventKind.LOST),
    )


def downtime(past: Past, utc_s: float, now: Uptime | None, window_s: float) -> Downtime:
    """Never so short that a window could pass for covered on the word of a clock that may be wrong."""
    before, by_clock_s = past.last_uptime, utc_s - past.last.utc_s
    if before and now and before.boot == now.boot:
        return Downtime(max(now.seconds - before.seconds, 0.0), known=True)
    rebooted = bool(before and now)
    least_s = now.seconds if now and rebooted else 0.0
    if by_clock_s < least_s:
        return Downtime(max(least_s, window_s), known=False)
    # A computer with no clock of its own comes back with the time at which it went down.
    if rebooted and by_clock_s < window_s / 2:
        return Downtime(window_s / 2, known=False)
    return Downtime(by_clock_s, known=True)


def recent_visits(archive: Archive, from_t_s: float) -> Iterator[Visit]:
    """Those of the last segment, and of the ones just before it that were measured by the same method."""
    same = "SELECT id, method = (SELECT method FROM segments ORDER BY id DESC LIMIT 1) FROM segments"
    segments = list(takewhile(lambda row: row[1], list(archive.rows(f"{same} ORDER BY id DESC"))))
    for segment, _ in reversed(segments):
        yield from archive.visits(segment, from_t_s=from_t_s)
