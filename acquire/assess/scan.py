"""Judges every window of a stretch of time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from acquire.assess.frame import MIN_COVERAGE, ROUNDING, Frame, Lanes
from acquire.assess.layout import Lane
from acquire.assess.policy import Policy
from acquire.assess.sums import AS_READ, SHIFTS, Probe, adders
from acquire.assess.track import POWER, ROUNDING_S, Track
from acquire.fields import BandKind
from acquire.limits.model import ZoneLimits
from acquire.quantities import Floats

LIMIT = 1 + ROUNDING
_CELLS_AT_ONCE = 2**16
_NUDGE_S = 1e-5
_AHEAD = 0.5 ** np.arange(16)  # parts of the longest window
_STEPS = np.arange(1, 16)[:, np.newaxis] / 16


class Scan(NamedTuple):
    """Arrays with a row per sum. What holds at one time holds until the next."""

    frame: Frame
    low: Floats
    high: Floats
    decided_low: Floats  # as the decision rule has them
    decided_high: Floats


class Judge:
    def __init__(
        self, bands: Mapping[str, Sequence[Lane]], tracks: Sequence[Track], limits: ZoneLimits, policy: Policy
    ) -> None:
        lanes = [lane for own in bands.values() for lane in own]
        selective = [lane for lane in lanes if lane.band.kind is not BandKind.BROADBAND]
        self.lanes, self._tracks = Lanes(lanes), tracks
        self.probes = [
            Probe(own, selective, policy) for own in bands.values() if own[0].band.kind is BandKind.BROADBAND
        ]
        self.adders = adders(lanes, self.probes, limits.sums)
        self.averaged = np.array([adder.averaged for adder in self.adders])
        self.shift = SHIFTS[policy.decision_rule]
        # A spectrum's lanes add up to its power; any other band's each hold all of it.
        parts = [own if own[0].band.kind is BandKind.SPECTRUM else own[-1:] for own in bands.values()]
        self.power_columns = np.array([lane.offset + POWER for own in parts for lane in own])
        self._band_starts = np.cumsum([0, *(len(own) for own in parts[:-1])])
        self.longest_lanes = np.array([max(own, key=lambda lane: lane.window_s or 0).index for own in parts])

    def per_band(self, powers: Floats) -> Floats:
        """Adds up the values of `power_columns`."""
        return powers if len(powers) == len(self._band_starts) else np.add.reduceat(powers, self._band_starts)

    def frame(self, t_s: Floats, started_s: float, held_from_s: float | None = None) -> Frame:
        return Frame.of(
            self.lanes, t_s, started_s, [track.window(t_s, held_from_s) for track in self._tracks]
        )

    def judge(self, frame: Frame) -> Scan:
        ends = decided = np.array([adder.ends(frame.judged) for adder in self.adders])
        if self.shift != AS_READ:
            decided = np.array([adder.ends(frame.judged, self.shift) for adder in self.adders])
        return Scan(frame, ends[:, 0], ends[:, 1], decided[:, 0], decided[:, 1])

    def corners(self, after_s: float, before_s: float, started_s: float) -> Floats:
        """`after_s`, and the times before `before_s` at which a sum can turn."""
        found = [times for track in self._tracks for times in track.corners(after_s, before_s)]
        times = np.concatenate((*found, started_s + self.lanes.windows_s[:, 0], (started_s,)))
        return _distinct(np.append(after_s, times[(times > after_s) & (times < before_s)]))

    def scans(self, corners_s: Floats, started_s: float) -> Iterator[Scan]:
        """Each begins at the time at which the one before it ended."""
        step = max(_CELLS_AT_ONCE // self.lanes.of_column.size, 1024 if len(self._tracks) < 1000 else 16)
        for first in range(0, max(corners_s.size - 1, 1), step):
            scan = self.judge(self.frame(corners_s[first : first + step + 1], started_s))
            between_s = self._between(scan)
            if between_s.size:
                scan = self.judge(self.frame(_distinct(np.append(scan.frame.t_s, between_s)), started_s))
            yield scan

    def clear_until_s(self, known: Frame | None) -> float:
        """Until then no lower end can pass 1, even if each lane is at its peak from that frame on."""
        peaks = np.array([[value] for track in self._tracks for value in track.peak])
        windows_s, spans_s = (
            each[self.lanes.of_column] for each in (self.lanes.windows_s, self.lanes.spans_s)
        )
        ahead_s = self.lanes.longest_s * _AHEAD
        from_s, integral = (known.t_s[0], known.integral) if known else (0.0, 0.0)
        most = integral + peaks * np.where(windows_s > 0, ahead_s, 1.0)
        clear = self._steady(np.minimum(most / (MIN_COVERAGE * spans_s), peaks), peaks) <= 1
        if clear.all():
            return np.inf
        return float(from_s + ahead_s[clear].max(initial=-np.inf))

    def time_left_s(self, now: Frame) -> float | None:
        """Until an averaged sum passes 1, if the readings that stand go on standing."""
        now_s, standing = float(now.t_s[0]), np.where(now.stands[self.lanes.of_column], now.latest, 0.0)
        spans_s = self.lanes.spans_s[self.lanes.of_column]
        most = now.integral / (MIN_COVERAGE * spans_s) + standing
        if not self.lanes.longest_s or self._steady(most, most)[0] <= LIMIT:
            return None
        earliest_s, latest_s = 0.0, self.lanes.longest_s
        for _ in range(2):
            ahead_s = np.linspace(earliest_s, latest_s, 361)
            over = (self.judge(self.frame(now_s + ahead_s, now.started_s, now_s)).decided_low > LIMIT).any(0)
            if not over.any():
                return None
            first = int(over.argmax())
            earliest_s, latest_s = ahead_s[max(first - 1, 0)], ahead_s[first]
        return float(earliest_s)

    def _steady(self, means: Floats, latest: Floats) -> Floats:
        """For each column of means, the highest sum's lower end, if the lanes had those and these values."""
        lanes, t_s = self.lanes, np.zeros(means.shape[1])
        stands, integral = np.ones((len(lanes.all), t_s.size), bool), means * lanes.spans_s[lanes.of_column]
        view = Frame(lanes, t_s, np.inf, integral, latest, stands, np.zeros(stands.shape)).judged
        return np.asarray(np.max([adder.ends(view, self.shift)[0] for adder in self.adders], axis=0))

    def _between(self, scan: Scan) -> Floats:
        """Times between corners that matter: where a verdict changes, and where a gap bends the means."""
        frame, t_s = scan.frame, scan.frame.t_s
        margins = np.concatenate(
            (
                np.where(frame.due, frame.coverage - (MIN_COVERAGE - ROUNDING), np.inf),
                scan.decided_low[self.averaged] - LIMIT,
                scan.decided_high[self.averaged] - LIMIT,
            )
        )
        row, piece = np.nonzero((margins[:, 1:] > 0) != (margins[:, :-1] > 0))
        before, after = margins[row, piece], margins[row, piece + 1]
        sloped = np.isfinite(before + after)
        before, after, piece = before[sloped], after[sloped], piece[sloped]
        start_s, stop_s = t_s[piece], t_s[piece + 1]
        crossing_s = start_s + (stop_s - start_s) * before / (before - after)
        found = [np.clip(crossing_s + nudge_s, start_s, stop_s) for nudge_s in (-_NUDGE_S, _NUDGE_S)]
        if len(self._tracks) > 1:
            # One lane's mean is monotone between corners. A sum of them is not while coverage changes.
            bends = (np.abs(np.diff(frame.read_s)) > ROUNDING_S).any(0) & (
                frame.covered[1:] | frame.covered[:-1]
            )
            piece = np.flatnonzero(bends & frame.due[:, :-1].all(0))
            found.append((t_s[piece] + _STEPS * (t_s[piece + 1] - t_s[piece])).ravel())
        return np.concatenate(found)


def _distinct(times: Floats) -> Floats:
    """Ascending. np.unique imports numpy.ma at its first call, which would hold the first alarm up."""
    times = np.sort(times, kind="stable")
    return np.compress(np.append(True, times[1:] > times[:-1]), times)
