"""Cuts the assessor's time into summaries that end on the marks of the UTC clock. Pure."""

from collections.abc import Callable, Iterator, Mapping

from acquire.assess.result import Period, Verdict
from acquire.evaluation import Evaluation
from acquire.records import Item, Tick
from acquire.station.health import LOST_AFTER_S
from acquire.station.records import BandSummary, Summary

_STEP_S = 1.0  # a smaller change of the clock is drift
_MOMENT_S = 0.01


def longest_hold_s(evaluation: Evaluation) -> float:
    return max(evaluation.assessor.hold_s(band.name) for band in evaluation.method.bands)


def lookback_s(evaluation: Evaluation) -> float:
    """How far back the readings reach that a covered window rests on."""
    return evaluation.assessor.window_s + 2 * longest_hold_s(evaluation)


class Summariser:
    """`keep` gets each summary with the monotonic time of its end."""

    def __init__(
        self,
        evaluation: Evaluation,
        segment: int,
        segment_start_s: float,
        interval_s: float,
        ids: Iterator[int],
        keep: Callable[[Summary, float], None],
        *,
        start: Tick,
        summarised_s: float | None,
    ) -> None:
        """`summarised_s` is where the summary before `start` ended, if there is one."""
        self._evaluation, self._assessor = evaluation, evaluation.assessor
        self._segment, self._interval_s, self._ids, self._keep = segment, interval_s, ids, keep
        self._lead_in_until_s = segment_start_s + longest_hold_s(evaluation) + LOST_AFTER_S
        self._downtime_s = 0.0 if summarised_s is None else start.t_s - summarised_s
        self._start, self._offset_s = start, start.utc_s - start.t_s
        self._assessor.advance(start.t_s)
        self._assessor.close_period(start.t_s)  # what came before belongs to other summaries, or to none

    def reach(self, item: Item) -> None:
        """Call it before the assessor is given the item."""
        while (mark := self._next_mark()).t_s <= item.t_s:
            self._close(mark)
        offset_s = item.utc_s - item.t_s
        if abs(offset_s - self._offset_s) >= _STEP_S:
            self.finish(item.t_s)
            self._start = Tick(t_s=item.t_s, utc_s=item.utc_s)
        self._offset_s = offset_s

    def finish(self, t_s: float) -> None:
        """Ends the summary under way, short of its mark."""
        self._close(Tick(t_s=t_s, utc_s=self._start.utc_s + t_s - self._start.t_s), cut_short=True)

    def under_way(self, t_s: float) -> Period:
        """What the next summary holds so far."""
        return self._assessor.period_so_far(t_s)

    def _next_mark(self) -> Tick:
        # The millisecond keeps a mark that was rounded down from coming up twice.
        utc_s = ((self._start.utc_s + 1e-3) // self._interval_s + 1) * self._interval_s
        return Tick(t_s=utc_s - self._offset_s, utc_s=utc_s)

    def _close(self, end: Tick, *, cut_short: bool = False) -> None:
        start, self._start = self._start, Tick(t_s=max(end.t_s, self._start.t_s), utc_s=end.utc_s)
        if end.t_s <= start.t_s:
            return
        self._assessor.advance(end.t_s)
        period, limits = self._assessor.close_period(end.t_s), self._evaluation.limits
        seconds = (
            _with_moment(period.seconds, self._assessor.status().verdict) if cut_short else period.seconds
        )
        filling_s = min(end.t_s, self._filled_s()) - start.t_s
        summary = Summary(
            id=next(self._ids),
            segment=self._segment,
            limits=limits.set_name,
            zone=limits.zone,
            start_utc_s=start.utc_s,
            end_utc_s=end.utc_s,
            seconds=seconds,
            sums=period.sums,
            bands=tuple(
                BandSummary(unit=band.quantity.unit, **vars(measured))
                for band, measured in zip(self._evaluation.method.bands, period.bands, strict=True)
            ),
            downtime_s=self._downtime_s,
            filling_s=min(
                max(filling_s, 0.0), period.seconds[Verdict.INCONCLUSIVE], seconds[Verdict.INCONCLUSIVE]
            ),
        )
        self._downtime_s = 0.0
        self._keep(summary, end.t_s)

    def _filled_s(self) -> float:
        """When the segment's first window was full, if every band began with the segment."""
        started_s = self._assessor.started_s
        if started_s is None or started_s > self._lead_in_until_s:
            return self._lead_in_until_s
        return started_s + self._assessor.window_s


def _with_moment(seconds: Mapping[Verdict, float], last: Verdict) -> Mapping[Verdict, float]:
    """The last window has lasted no time, and there may be no next summary for it. So it gets a moment."""
    if last is Verdict.COMPLIANT or seconds[Verdict.EXCEEDED]:
        return seconds
    donor = Verdict.COMPLIANT if seconds[Verdict.COMPLIANT] else Verdict.INCONCLUSIVE
    if donor is last:
        return seconds
    moved_s = min(seconds[donor], _MOMENT_S)
    return {**seconds, donor: seconds[donor] - moved_s, last: seconds[last] + moved_s}
