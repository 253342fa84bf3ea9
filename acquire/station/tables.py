"""A station's own tables in a stored run, and its records as their rows."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from acquire.assess.result import Ends, Verdict
from acquire.fields import Band
from acquire.limits.model import SUM_KEYS
from acquire.station.records import Alarm, AlarmKind, BandSummary, Summary

FORMAT = 1
FORMAT_KEY = "station.format"  # in `meta`, like the next two
ID_KEY = "station.id"
INTERVAL_KEY = "station.interval_s"

SCHEMA = (
    """CREATE TABLE IF NOT EXISTS summaries (
        id INTEGER PRIMARY KEY,
        segment INTEGER NOT NULL,
        end_t_s REAL NOT NULL,
        start_utc_s REAL NOT NULL,
        end_utc_s REAL NOT NULL,
        compliant_s REAL NOT NULL,
        exceeded_s REAL NOT NULL,
        inconclusive_s REAL NOT NULL,
        downtime_s REAL NOT NULL,
        filling_s REAL NOT NULL,
        numbers BLOB NOT NULL,
        flags TEXT NOT NULL
    )""",
    "CREATE INDEX IF NOT EXISTS summaries_by_time ON summaries (end_utc_s)",
    """CREATE TABLE IF NOT EXISTS alarms (
        id INTEGER PRIMARY KEY,
        t_s REAL NOT NULL,
        utc_s REAL NOT NULL,
        kind TEXT NOT NULL,
        subject TEXT NOT NULL,
        raised INTEGER NOT NULL,
        text TEXT NOT NULL,
        value REAL
    )""",
    "CREATE INDEX IF NOT EXISTS alarms_by_time ON alarms (t_s)",
    "CREATE TABLE IF NOT EXISTS notes (segment INTEGER NOT NULL, text TEXT NOT NULL, UNIQUE (segment, text))",
    "CREATE INDEX IF NOT EXISTS visits_by_layout ON visits (layout)",  # finds the layouts that thinning frees
)
ADD_SUMMARY = "INSERT OR IGNORE INTO summaries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
ADD_ALARM = "INSERT OR IGNORE INTO alarms VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
ADD_NOTE = "INSERT OR IGNORE INTO notes VALUES (?, ?)"
SET_META = "INSERT OR REPLACE INTO meta VALUES (?, ?)"
SUM_NUMBERS = 2 * len(SUM_KEYS)


class SummaryRow(NamedTuple):
    id: int
    segment: int
    end_t_s: float
    start_utc_s: float
    end_utc_s: float
    compliant_s: float
    exceeded_s: float
    inconclusive_s: float
    downtime_s: float
    filling_s: float
    numbers: bytes  # float64: each sum's two ends, then each band's mean, maximum and coverage
    flags: str  # JSON: by flag, the places of the bands that carry it


class Basis(NamedTuple):
    """What the summaries of one segment share."""

    limits: str
    zone: str
    bands: Sequence[Band]


def summary_row(summary: Summary, end_t_s: float) -> SummaryRow:
    numbers: list[float | None] = []  # None becomes NaN
    for key in SUM_KEYS:
        ends = summary.sums[key]
        numbers += (None, None) if ends is None else (ends.low, math.inf if ends.high is None else ends.high)
    flags = defaultdict(list)
    for place, band in enumerate(summary.bands):
        numbers += (band.mean, band.maximum, band.coverage)
        for flag in band.flags:
            flags[flag].append(place)
    return SummaryRow(
        summary.id,
        summary.segment,
        end_t_s,
        summary.start_utc_s,
        summary.end_utc_s,
        summary.seconds[Verdict.COMPLIANT],
        summary.seconds[Verdict.EXCEEDED],
        summary.seconds[Verdict.INCONCLUSIVE],
        summary.downtime_s,
        summary.filling_s,
        np.array(numbers, "<f8").tobytes(),
        json.dumps(flags, separators=(",", ":")),
    )


def summary_of(row: SummaryRow, basis: Basis) -> Summary:
    numbers, flags = np.frombuffer(row.numbers, "<f8"), json.loads(row.flags)
    columns = zip(basis.bands, numbers[SUM_NUMBERS:].reshape(-1, 3).tolist(), strict=True)
    return Summary(
        id=row.id,
        segment=row.segment,
        limits=basis.limits,
        zone=basis.zone,
        start_utc_s=row.start_utc_s,
        end_utc_s=row.end_utc_s,
        seconds={
            Verdict.COMPLIANT: row.compliant_s,
            Verdict.EXCEEDED: row.exceeded_s,
            Verdict.INCONCLUSIVE: row.inconclusive_s,
        },
        sums=sums_of(numbers[:SUM_NUMBERS].tolist()),
        bands=tuple(
            BandSummary(
                name=band.name,
                unit=band.quantity.unit,
                mean=known(mean),
                maximum=known(maximum),
                coverage=coverage,
                flags=tuple(flag for flag, places in flags.items() if place in places),
            )
            for place, (band, (mean, maximum, coverage)) in enumerate(columns)
        ),
        downtime_s=row.downtime_s,
        filling_s=row.filling_s,
    )


def sums_of(ends: Sequence[float]) -> dict[str, Ends | None]:
    return {
        key: None if math.isnan(low) else Ends(low=low, high=known(high))
        for key, low, high in zip(SUM_KEYS, ends[::2], ends[1::2], strict=True)
    }


def known(number: float) -> float | None:
    return number if math.isfinite(number) else None


def alarm_row(alarm: Alarm, t_s: float) -> tuple[Any, ...]:
    return alarm.id, t_s, alarm.utc_s, alarm.kind.value, alarm.subject, alarm.raised, alarm.text, alarm.value


def alarm_of(row: Sequence[Any]) -> Alarm:
    number, _, utc_s, kind, subject, raised, text, value = row
    return Alarm(
        id=number,
        utc_s=utc_s,
        kind=AlarmKind(kind),
        subject=subject,
        raised=bool(raised),
        text=text,
        value=value,
    )
