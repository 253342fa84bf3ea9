"""Where the page's history and alarms come from. Times are in seconds since 1970 UTC."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from acquire.assess.result import Ends, Period, Verdict

# A gap under this part of a step stays inside the step, where it shows as time without a verdict.
GAPS_PER_STEP = 4


@dataclass(frozen=True, kw_only=True, slots=True)
class Span:
    """A stretch of time: one summary, or several merged."""

    start_s: float
    end_s: float
    sums: Mapping[str, Ends]  # the worst window of each sum that is known
    seconds: Mapping[Verdict, float]  # what is missing from the span's length was not recorded
    measured: bool = True  # False where no band had a reading


@dataclass(frozen=True, kw_only=True, slots=True)
class Notice:
    """An alarm is raised, or cleared."""

    utc_s: float
    kind: str
    subject: str  # the sum, band or instrument, if any
    raised: bool
    severity: Literal["warning", "critical"]
    text: str


class History(Protocol):
    """Called from the server's threads, several at once. It must take no lock that measuring needs."""

    def spans(self, start_s: float, end_s: float, step_s: float) -> Iterable[Span]:
        """What overlaps the period, by start. It may come merged within `step_s / GAPS_PER_STEP`."""

    def active_alarms(self) -> Sequence[Notice]:
        """The raising of each alarm that has not cleared."""

    def recent_alarms(self, most: int) -> Sequence[Notice]:
        """Newest first."""


def span_of_period(period: Period, offset_s: float) -> Span:
    """`offset_s` leads from the assessor's time to UTC."""
    return Span(
        start_s=period.start_s + offset_s,
        end_s=period.end_s + offset_s,
        sums={key: ends for key, ends in period.sums.items() if ends},
        seconds=period.seconds,
        measured=any(band.coverage for band in period.bands),
    )


def merge(spans: Sequence[Span]) -> Span:
    """The worst of each sum, so that no peak is lost. One window without an upper end leaves none."""
    sums = {}
    for key in dict.fromkeys(key for span in spans for key in span.sums):
        known = [span.sums[key] for span in spans if key in span.sums]
        highs = [ends.high for ends in known if ends.high is not None]
        sums[key] = Ends(
            low=max(ends.low for ends in known), high=max(highs) if len(highs) == len(known) else None
        )
    return Span(
        start_s=min(span.start_s for span in spans),
        end_s=max(span.end_s for span in spans),
        sums=sums,
        seconds={verdict: sum(span.seconds.get(verdict, 0.0) for span in spans) for verdict in Verdict},
        measured=any(span.measured for span in spans),
    )
