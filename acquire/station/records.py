"""What a station keeps for good. Summaries and alarms draw their ids from one ascending count per file.

Times are seconds since 1970 UTC, and only label: durations come from the monotonic clock. None is unknown.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Self

from acquire.assess.result import Ends, Verdict


@dataclass(frozen=True, kw_only=True)
class BandSummary:
    name: str
    unit: str
    mean: float | None  # RMS over the time with readings
    maximum: float | None
    coverage: float  # 0 to 1
    flags: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "flags": list(self.flags)}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        return cls(
            name=document["name"],
            unit=document["unit"],
            mean=document["mean"],
            maximum=document["maximum"],
            coverage=document["coverage"],
            flags=tuple(document["flags"]),
        )


@dataclass(frozen=True, kw_only=True)
class Summary:
    """One interval, cut short by a stop or a clock step. Its windows are those that ended in it."""

    id: int
    segment: int
    limits: str
    zone: str
    start_utc_s: float
    end_utc_s: float
    seconds: Mapping[Verdict, float]  # every verdict
    sums: Mapping[str, Ends | None]  # the worst window; every key of SUM_KEYS
    bands: tuple[BandSummary, ...]
    downtime_s: float = 0.0  # just before it; there is no summary of a time when the station was not running
    filling_s: float = 0.0  # the part of the inconclusive time in which a setup's first window was filling

    @property
    def duration_s(self) -> float:
        return sum(self.seconds.values())

    @property
    def verdict(self) -> Verdict:
        """The worst in which any time was spent."""
        return verdict_of(self.seconds)

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "seconds": {verdict.value: spent_s for verdict, spent_s in self.seconds.items()},
            "sums": {key: ends and asdict(ends) for key, ends in self.sums.items()},
            "bands": [band.to_json() for band in self.bands],
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        return cls(
            id=document["id"],
            segment=document["segment"],
            limits=document["limits"],
            zone=document["zone"],
            start_utc_s=document["start_utc_s"],
            end_utc_s=document["end_utc_s"],
            seconds={verdict: document["seconds"][verdict.value] for verdict in Verdict},
            sums={
                key: None if ends is None else Ends(low=ends["low"], high=ends["high"])
                for key, ends in document["sums"].items()
            },
            bands=tuple(map(BandSummary.from_json, document["bands"])),
            downtime_s=document["downtime_s"],
            filling_s=document["filling_s"],
        )


class AlarmKind(StrEnum):
    EXCEEDANCE = "exceedance"  # subject: a sum's key
    WARNING = "warning"  # a sum's key
    INSTRUMENT_LOST = "instrument-lost"  # an instrument
    BATTERY = "battery"  # an instrument
    CALIBRATION_DUE = "calibration-due"  # an instrument
    DISK = "disk"  # none
    STUCK = "stuck"  # a band
    UNEXPLAINED_FIELD = "unexplained-field"  # a probe's band


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """The raising or the clearing of the alarm that `kind` and `subject` name together."""

    id: int
    utc_s: float
    kind: AlarmKind
    subject: str
    raised: bool
    text: str
    value: float | None = None  # the sum, the charge left or the unexplained field

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "kind": self.kind.value}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        return cls(
            id=document["id"],
            utc_s=document["utc_s"],
            kind=AlarmKind(document["kind"]),
            subject=document["subject"],
            raised=document["raised"],
            text=document["text"],
            value=document["value"],
        )


@dataclass(frozen=True, kw_only=True)
class Totals:
    """Any number of summaries, told as one period."""

    start_utc_s: float
    end_utc_s: float
    summaries: int
    verdict: Verdict  # compliant only if nothing but the filling of a first window was inconclusive
    seconds: Mapping[Verdict, float]  # time with no summary is inconclusive
    unrecorded_s: float  # that time
    sums: Mapping[str, Ends | None]  # the worst window; every key of SUM_KEYS
    worst_utc_s: Mapping[str, float]  # for each known sum, the end of the summary that holds that window
    bands: tuple[BandSummary, ...]  # coverage is of the whole period
    segments: tuple[int, ...]


def verdict_of(seconds: Mapping[Verdict, float], excused_s: float = 0.0) -> Verdict:
    """`excused_s` of the inconclusive time do not count."""
    if seconds[Verdict.EXCEEDED] > 0:
        return Verdict.EXCEEDED
    # A millisecond is the rounding of many additions, and shorter than any reading.
    if seconds[Verdict.COMPLIANT] > 0 and seconds[Verdict.INCONCLUSIVE] - excused_s < 1e-3:
        return Verdict.COMPLIANT
    return Verdict.INCONCLUSIVE
