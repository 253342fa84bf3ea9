"""The streaming assessor."""

import math
from collections.abc import Sequence

import numpy as np

from acquire.assess import wording
from acquire.assess.describe import Describer, by_key, decided, field_of, present, worst
from acquire.assess.feed import Feed
from acquire.assess.frame import MIN_COVERAGE, ROUNDING, Frame
from acquire.assess.layout import lay_out
from acquire.assess.policy import DEFAULT_POLICY, Policy
from acquire.assess.result import BandPeriod, Ends, Glance, Period, Result, Status, Verdict
from acquire.assess.scan import Judge
from acquire.assess.tally import Tally, restarted, tally
from acquire.errors import InputError
from acquire.fields import Band, Reading, Series
from acquire.limits.model import SUM_KEYS, ZoneLimits
from acquire.units import quoted

_BATCH = 256  # readings between two settlings, and one more for each lane
_LATE_S = 1.0
_LATE = "Some readings arrived over a second out of order, and count from the time of their arrival."


class Assessor:
    """Holds readings, given in time order, against one zone's limits. Not safe to share between threads.

    Windows that end before the newest reading cannot change any more. They are settled in batches into a
    tally, and their readings are let go. The later ones are judged afresh for each question, so asking
    changes nothing.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        limits: ZoneLimits,
        policy: Policy = DEFAULT_POLICY,
        notes: Sequence[str] = (),
    ) -> None:
        self._limits, self._policy = limits, policy
        lanes = lay_out(bands, limits, policy)
        self._feeds = {name: Feed(own, limits) for name, own in lanes.items()}
        self._tracks = [track for feed in self._feeds.values() for track in feed.tracks]
        self._judge = Judge(lanes, self._tracks, limits, policy)
        self._describer = Describer(self._judge, self._feeds)
        self._notes = dict.fromkeys(notes)
        self._unread = dict.fromkeys(lanes)

        # On the caller's scale.
        self._origin_s: float | None = None  # of the first timed reading
        self._now_s, self._period_start_s = -math.inf, math.inf
        self._started_s: float | None = None
        # From the origin, which keeps all the digits of a time.
        self._first_window_s = math.inf  # when it opened
        self._last_first_s = self._newest_s = self._settled_s = 0.0

        self._unsettled = 0
        self._run: Tally | None = None
        self._period: Tally | None = None  # None while it is the run
        self._to_now: Tally | None = None  # kept until the next reading or `advance`
        self._cleared: Frame | None = None  # no sum was exceeded up to it
        self._clear_until_s = math.inf

    @property
    def started_s(self) -> float | None:
        """When every band had its first reading."""
        return self._started_s

    @property
    def window_s(self) -> float:
        """The longest window; 0 where every value comes already averaged."""
        return self._judge.lanes.longest_s

    @property
    def exceeded(self) -> bool:
        """Whether the run so far is. This costs next to nothing until a sum is about to pass 1."""
        if self._run and self._run.exceeded:
            return True
        if any(track.peak_rose for track in self._tracks):
            self._look_ahead()
        if self._elapsed(self._now_s) <= self._clear_until_s:
            return False
        run = self._tally_to_now()
        if not run.exceeded and run.last.t_s[0] <= self._newest_s:  # a later window may still change
            self._cleared = run.last
            self._look_ahead()
        return run.exceeded

    def exceedances(self) -> tuple[str, ...]:
        """The reasons of `result` for a run that is exceeded, at a fraction of its cost."""
        return tuple(wording.exceedances(self._judge, self._tally_to_now()))

    def add(self, item: Reading | Series) -> None:
        self._to_now = None
        feed = self._feeds.get(item.band)
        if feed is None:
            raise InputError(f"There is a reading of {quoted(item.band)}, but no such band.")
        if isinstance(item, Series):
            self._add_series(feed, item)
        else:
            t_s = self._arrive(feed, item.t_s, item.t_s)
            if feed.add(t_s, item) and item.band in self._unread:
                self._first_reading(item.band, t_s, item.t_s)
            for note in item.notes:
                self._notes[note] = None
            self._unsettled += 1
        if self._unsettled >= _BATCH + len(self._tracks) and self._newest_s > self._settled_s:
            self._settle()

    def advance(self, t_s: float) -> None:
        """Time has passed with no reading, or the run has ended."""
        _check_time(t_s)
        if self._now_s == -math.inf:
            self._period_start_s = min(t_s, self._period_start_s)
        self._now_s, self._to_now = max(self._now_s, t_s), None

    def sums(self) -> dict[str, Ends | None]:
        """The sums of `status` alone, at a fraction of its cost."""
        frame = self._judge.frame(np.array([self._elapsed(self._now_s)]), self._first_window_s)
        shown = by_key(present(self._judge, frame.provisional))
        return {key: shown[key].ends if key in shown else None for key in SUM_KEYS}

    def glance(self) -> Glance:
        """What the decision rule holds against 1 in the window that ends now. Cheap enough for each sweep."""
        frame = self._judge.frame(np.array([self._elapsed(self._now_s)]), self._first_window_s)
        scan = self._judge.judge(frame)
        ends: dict[str, tuple[float, float]] = {}
        for adder, low, high in zip(
            self._judge.adders, scan.decided_low[:, 0].tolist(), scan.decided_high[:, 0].tolist(), strict=True
        ):
            other_low, other_high = ends.get(adder.total.key, (0.0, 0.0))
            ends[adder.total.key] = max(low, other_low), max(high, other_high)
        sums = {
            key: Ends(low=low, high=high if high < math.inf else None) for key, (low, high) in ends.items()
        }
        return Glance(sums=sums, covered=bool(frame.covered[0]))

    def hold_s(self, band: str) -> float:
        """How long a reading of this band stands if no other follows."""
        return self._feeds[band].lanes[-1].hold_s()

    def status(self) -> Status:
        """The window that ends now."""
        run = self._tally_to_now()
        now, frame = restarted(self._judge, run), run.last
        flags = self._flags(now, frame.t_s[0] - self.window_s)
        shown = present(self._judge, frame.provisional)
        provisional = now.verdict is Verdict.INCONCLUSIVE or not now.any_covered
        reasons = self._reasons(now, flags)
        if now.verdict is Verdict.EXCEEDED and not now.exceeded:
            reasons = ("A sum that is not averaged was above 1 earlier in this window.",)
        elif now.verdict is Verdict.INCONCLUSIVE and not reasons:
            reasons = ("A sum that is not averaged may have been above 1 earlier in this window.",)
        lasted_s = frame.t_s[0] - self._first_window_s
        return Status(
            verdict=now.verdict,
            reasons=reasons,
            provisional=provisional,
            sums=self._describer.sums(shown, self._origin_s, provisional),
            bands=self._describer.bands(shown, run, flags),
            t_s=None if self._origin_s is None else self._now_s,
            window_s=self.window_s,
            progress=1.0 if frame.due.all() else float(max(lasted_s, 0.0) / (self.window_s or 1)),
            coverage=min(float(frame.coverage.min()), 1.0),
            time_left_s=0.0 if now.verdict is Verdict.EXCEEDED else self._judge.time_left_s(frame),
        )

    def result(self) -> Result:
        """The whole run so far."""
        run = self._tally_to_now()
        flags = self._flags(run, -math.inf)
        reasons = self._reasons(run, flags)
        verdict = Verdict.EXCEEDED if run.exceeded else Verdict.INCONCLUSIVE if reasons else Verdict.COMPLIANT
        gaps = run.least_coverage.min() < MIN_COVERAGE - ROUNDING
        provisional = bool(verdict is Verdict.INCONCLUSIVE or gaps or not run.any_covered)
        shown = worst(self._judge, run)
        timed = self._origin_s is not None
        notes = [
            *self._notes,
            *wording.late_start(self._first_window_s, self.window_s),
            *wording.method_notes(self._judge, self._limits, self._policy),
        ]
        return Result(
            verdict=verdict,
            reasons=reasons,
            provisional=provisional,
            sums=self._describer.sums(shown, self._origin_s, provisional),
            bands=self._describer.bands(shown, run, flags),
            limits=self._limits.set_name,
            limits_title=self._limits.title,
            zone=self._limits.zone,
            policy=self._policy,
            notes=tuple(dict.fromkeys(notes)),
            left_out=tuple(wording.left_out(self._judge.lanes.all, self._limits)),
            window_s=self.window_s or None,
            started_s=self._started_s if timed else None,
            ended_s=self._now_s if timed else None,
            decided=decided(self._judge, run),
        )

    def close_period(self, t_s: float) -> Period:
        """Sums up the time since the last call, or since the first reading or `advance`.

        Call it before adding readings later than `t_s`, or the period may end somewhat later than asked.
        """
        period, windows = self._period_until(t_s)
        self._period, self._period_start_s = restarted(self._judge, windows), period.end_s
        return period

    def period_so_far(self, t_s: float) -> Period:
        """What `close_period` would give, leaving the period open."""
        return self._period_until(t_s)[0]

    def _period_until(self, t_s: float) -> tuple[Period, Tally]:
        _check_time(t_s)
        start_s = min(self._period_start_s, t_s) if self._period is None else self._period_start_s
        end_s = max(t_s, start_s, -math.inf if self._origin_s is None else self._origin_s + self._settled_s)
        since_s = self._period_since_s()
        period = self._tally_until(self._elapsed(end_s), self._period or self._run, since_s)

        flags, shown, length_s = (
            self._flags(period, since_s),
            by_key(worst(self._judge, period)),
            end_s - start_s,
        )
        columns = zip(
            self._feeds.values(),
            period.energy.tolist(),
            period.read_s.tolist(),
            period.maximum.tolist(),
            strict=True,
        )
        bands = tuple(
            BandPeriod(
                name=feed.band.name,
                mean=field_of(feed.band, energy / read_s) if read_s else None,
                maximum=field_of(feed.band, maximum),
                coverage=min(read_s / length_s, 1.0) if length_s else 0.0,
                flags=flags[feed.band.name],
            )
            for feed, energy, read_s, maximum in columns
        )
        known = {key: one.ends for key, one in shown.items() if one.ends.value is not None}
        summed = Period(
            start_s=start_s,
            end_s=end_s,
            bands=bands,
            sums={key: known.get(key) for key in SUM_KEYS},
            seconds={
                Verdict.COMPLIANT: period.compliant_s,
                Verdict.EXCEEDED: period.exceeded_s,
                Verdict.INCONCLUSIVE: max(round(length_s - period.compliant_s - period.exceeded_s, 6), 0.0),
            },
        )
        return summed, period

    def _arrive(self, feed: Feed, first_s: float, last_s: float) -> float:
        """The time from which a reading counts: its own, unless a later one came before it."""
        if feed.band.interval_s is None:
            return self._newest_s
        self.advance(first_s)
        self.advance(last_s)
        if self._origin_s is None:
            self._origin_s = first_s
        own_s = first_s - self._origin_s
        self._newest_s = max(self._newest_s, own_s)
        t_s = max(self._newest_s, feed.last_s)
        if t_s > own_s + _LATE_S:
            self._notes[_LATE] = None
        return t_s

    def _add_series(self, feed: Feed, series: Series) -> None:
        if not series.t_s.size:
            return
        if not (series.t_s[1:] >= series.t_s[:-1]).all():
            raise InputError(f"The times of {quoted(series.band)} do not ascend. Sort the readings by time.")
        from_s = self._arrive(feed, float(series.t_s[0]), float(series.t_s[-1]))
        valid = series.values >= 0
        if not valid.any():
            return
        given_s = series.t_s[valid]
        timed = feed.band.interval_s is not None
        t_s = (
            np.maximum(given_s - (self._origin_s or 0.0), from_s) if timed else np.full(given_s.size, from_s)
        )
        feed.extend(t_s, series.values[valid], series)
        if series.band in self._unread:
            self._first_reading(series.band, float(t_s[0]), float(given_s[0]))
        self._unsettled += t_s.size

    def _first_reading(self, band: str, t_s: float, given_s: float) -> None:
        del self._unread[band]
        flags = self._feeds[band].flags  # what came before the first reading is in no judged window
        for why in [why for why, seen_s in flags.items() if seen_s < t_s]:
            del flags[why]
        self._last_first_s = max(self._last_first_s, t_s)
        if not self._unread:
            self._first_window_s = self._last_first_s
            self._started_s = given_s if self._origin_s is None else self._origin_s + self._first_window_s

    def _elapsed(self, t_s: float) -> float:
        return 0.0 if self._origin_s is None else max(t_s - self._origin_s, self._settled_s)

    def _period_since_s(self) -> float:
        if self._period is None or self._origin_s is None:
            return -math.inf
        return self._period_start_s - self._origin_s

    def _look_ahead(self) -> None:
        self._clear_until_s = self._judge.clear_until_s(self._cleared)
        for track in self._tracks:
            track.peak_rose = False

    def _settle(self) -> None:
        corners_s = self._judge.corners(self._settled_s, self._newest_s, self._first_window_s)
        for scan in self._judge.scans(corners_s, self._first_window_s):
            self._run = tally(self._judge, scan, self._run)
            self._period = self._period and tally(self._judge, scan, self._period, self._period_since_s())
        self._settled_s, self._unsettled = float(corners_s[-1]), 0
        for track in self._tracks:
            track.release(self._settled_s)

    def _tally_to_now(self) -> Tally:
        self._to_now = self._to_now or self._tally_until(self._elapsed(self._now_s), self._run)
        return self._to_now

    def _tally_until(self, end_s: float, known: Tally | None, since_s: float = -math.inf) -> Tally:
        corners_s = self._judge.corners(self._settled_s, end_s, self._first_window_s)
        if end_s > corners_s[-1]:
            corners_s = np.append(corners_s, end_s)
        for scan in self._judge.scans(corners_s, self._first_window_s):
            known = tally(self._judge, scan, known, since_s)
        assert known
        return known

    def _flags(self, windows: Tally, since_s: float) -> dict[str, tuple[str, ...]]:
        """Those of readings that may have stood since then."""
        flags = {
            name: tuple(
                why for why, seen_s in feed.flags.items() if seen_s + feed.lanes[-1].hold_s() > since_s
            )
            for name, feed in self._feeds.items()
        }
        for probe, reads_low in zip(self._judge.probes, windows.reads_low, strict=True):
            flags[probe.band.name] += (wording.READS_LOW,) * bool(reads_low)
        return flags

    def _reasons(self, windows: Tally, flags: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
        if windows.exceeded:
            return tuple(wording.exceedances(self._judge, windows))
        return tuple(wording.doubts(self._judge, windows, list(self._unread), flags))


def _check_time(t_s: float) -> None:
    if not abs(t_s) < 1e12:
        raise InputError(f"{t_s} s is not a usable time for a reading.")
