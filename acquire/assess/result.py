"""What the assessor says: of a whole run, of the present window and of a period.

Every number is finite. None means unknown, or for `high` that there is no upper end.
Times are on the readings' own scale.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal

from acquire.assess.policy import Policy
from acquire.fields import BandKind
from acquire.quantities import Quantity

Of = Literal["field", "power"]


class Verdict(StrEnum):
    COMPLIANT = "compliant"
    EXCEEDED = "exceeded"
    INCONCLUSIVE = "inconclusive"

    @property
    def exit_code(self) -> int:
        return {"compliant": 0, "exceeded": 3, "inconclusive": 4}[self]


@dataclass(frozen=True, kw_only=True)
class Ends:
    """The interval that the readings allow. For a proper measurement it is a point."""

    low: float
    high: float | None

    @property
    def value(self) -> float | None:
        """The upper end where there is one, else the lower; None where nothing at all is known."""
        return self.high if self.high is not None else self.low or None


@dataclass(frozen=True, kw_only=True)
class Share(Ends):
    """One band's part of a sum, at the time that the sum describes."""

    of: Of
    field: float | None  # the band's value then: over the window for a power sum, else at that moment
    lowest_limit: float  # of this sum's divisors over the band
    highest_limit: float
    noise: float | None = None  # the part that may be the instrument's own noise
    weighted_peak: float | None = None  # the highest so far


@dataclass(frozen=True, kw_only=True)
class SumResult(Ends):
    key: str
    part: str  # the tissue or body region that came out highest
    equation: str
    rule: Literal["linear", "power", "highest"]
    of: Of
    at_s: float | None  # the moment, or the end of the window; None for values that came already averaged
    provisional: bool
    uncertainty: Ends | None = None  # both ends widened by the bands' expanded uncertainties
    noise: float | None = None  # the detection floor
    weighted_peak: float | None = None


@dataclass(frozen=True, kw_only=True)
class BandResult:
    name: str
    kind: BandKind
    quantity: Quantity
    start_hz: float
    stop_hz: float
    source: str
    value: float | None  # RMS over the window; at the moment, for a band in no time-averaged sum
    maximum: float | None  # the highest single reading so far
    latest: float | None  # the reading that stands now
    limit: float  # the lowest in the band
    window_s: float | None  # its longest; None for a value that came already averaged
    coverage: float  # the part of that window with readings, 0 to 1
    shares: Mapping[str, Share]  # by the key of each sum that it enters
    flags: tuple[str, ...]
    uncertainty_db: float | None = None
    uncertainty: Ends | None = None  # around `value`
    unexplained: float | None = None  # for a probe that checks bands: the field that they do not explain

    @property
    def unit(self) -> str:
        return self.quantity.unit

    @property
    def ratio(self) -> float | None:
        """`value` over `limit`; for a spectrum, whose bins each have their own limit, its highest share."""
        if self.value is None:
            return None
        by_mean = self.kind is BandKind.PULSED and "pulsed" not in self.shares  # the set has no pulsed table
        if self.kind is not BandKind.SPECTRUM and not by_mean:
            return self.value / self.limit
        shares = self.shares.values()
        if all(share.value is None for share in shares):
            return None
        return max(
            ((share.value or 0.0) ** (1 if share.of == self.ratio_of else 0.5) for share in shares),
            default=0.0,
        )

    @property
    def highest_limit(self) -> float:
        return max((share.highest_limit for share in self.shares.values()), default=self.limit)

    @property
    def ratio_of(self) -> Of:
        return "power" if self.quantity.is_power else "field"


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """A range that the limits cover and no band does."""

    field: Literal["E", "H"]
    start_hz: float
    stop_hz: float


@dataclass(frozen=True, kw_only=True)
class Assessment:
    verdict: Verdict
    reasons: tuple[str, ...]  # why it is not compliant
    provisional: bool
    sums: Mapping[str, SumResult | None]  # every key of SUM_KEYS; None where no band enters it
    bands: tuple[BandResult, ...]

    @property
    def leading(self) -> SumResult | None:
        """The highest sum."""
        known = [total for total in self.sums.values() if total and total.value is not None]
        return max(known, key=lambda total: total.value or 0.0, default=None)

    def _json(self) -> dict[str, Any]:
        return {
            "sums": {key: total and total.value for key, total in self.sums.items()},
            "bands": [_band_json(band) for band in self.bands],
            "reasons": list(self.reasons),
            "provisional": self.provisional,
            "sum_details": {key: asdict(total) for key, total in self.sums.items() if total},
        }


@dataclass(frozen=True, kw_only=True)
class Status(Assessment):
    """The window that ends now. Until it is covered, the sums are over the time measured."""

    t_s: float | None  # None before the first reading
    window_s: float
    progress: float  # through the first window, 0 to 1
    coverage: float  # the lowest of the bands'
    time_left_s: float | None  # until exceedance if the present field holds; None for never

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict.value,
            **self._json(),
            "t_s": self.t_s,
            "window_s": self.window_s,
            "progress": self.progress,
            "coverage": self.coverage,
            "time_left_s": self.time_left_s,
        }


@dataclass(frozen=True, kw_only=True)
class Result(Assessment):
    """The whole run: each sum is the highest that it reached, and `bands` describes the worst window."""

    limits: str  # the set's name
    limits_title: str
    zone: str
    policy: Policy
    notes: tuple[str, ...]  # the caller's, the readings', the method's and the limit set's
    left_out: tuple[LeftOut, ...]
    window_s: float | None  # the longest; None where every value came already averaged
    started_s: float | None  # when every band had its first reading
    ended_s: float | None
    # By key, what the decision rule held against 1. The lower end is proven even where there are gaps.
    decided: Mapping[str, Ends] = field(default_factory=dict)

    @property
    def exit_code(self) -> int:
        return self.verdict.exit_code

    def to_json(self) -> dict[str, Any]:
        """The document of docs/result.md."""
        leading = self.leading
        return {
            "format": 1,
            "verdict": self.verdict.value,
            "limits": self.limits,
            "zone": self.zone,
            **self._json(),
            "notes": list(self.notes),
            "limits_title": self.limits_title,
            **asdict(self.policy),
            "left_out": [asdict(gap) for gap in self.left_out],
            "window_s": self.window_s,
            "started_s": self.started_s,
            "ended_s": self.ended_s,
            "worst_at_s": leading and leading.at_s,
        }


@dataclass(frozen=True, kw_only=True)
class Glance:
    """For alarms. The lower ends are proven; the upper ends hold only in a covered window."""

    sums: Mapping[str, Ends]  # those that some band enters
    covered: bool


@dataclass(frozen=True, kw_only=True)
class BandPeriod:
    name: str
    mean: float | None  # RMS over the time with readings
    maximum: float | None
    coverage: float
    flags: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Period:
    """A station's summary. Its windows are those that ended in it."""

    start_s: float
    end_s: float
    bands: tuple[BandPeriod, ...]
    sums: Mapping[str, Ends | None]  # the worst window; every key of SUM_KEYS, None where nothing was read
    seconds: Mapping[Verdict, float]  # every verdict


def _band_json(band: BandResult) -> dict[str, Any]:
    return {
        "name": band.name,
        "value": band.value,
        "unit": band.unit,
        **vars(band),
        "kind": band.kind.value,
        "quantity": band.quantity.value,
        "ratio": band.ratio,
        "ratio_of": band.ratio_of,
        "shares": {key: {"value": share.value, **vars(share)} for key, share in band.shares.items()},
        "flags": list(band.flags),
        "uncertainty": band.uncertainty and asdict(band.uncertainty),
    }
