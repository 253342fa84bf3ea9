"""Keeps the worst of any number of windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from acquire.assess.frame import Frame
from acquire.assess.result import Verdict
from acquire.assess.scan import LIMIT, Judge, Scan
from acquire.assess.track import READ, ROUNDING_S, Flags
from acquire.quantities import Floats


class Worst(NamedTuple):
    value: float
    rank: float
    frame: Frame  # of that one time


@dataclass(frozen=True, kw_only=True)
class Tally:
    """What is kept of the windows so far. Its size does not depend on how many they were."""

    low: tuple[Worst, ...]  # per sum
    high: tuple[Worst, ...]
    decided_low: Floats
    decided_high: Floats
    any_covered: bool
    least_coverage: Floats  # per lane, of the windows that were due
    least_readings: Floats
    reads_low: Flags  # per probe
    energy: Floats  # per band
    read_s: Floats
    maximum: Floats  # negative before the first reading
    compliant_s: float
    exceeded_s: float
    over_s: float  # when a sum that is not averaged was last above 1
    unsure_s: float  # and when its upper end was
    verdict: Verdict  # of the last window
    last: Frame

    @property
    def exceeded(self) -> bool:
        return bool(self.decided_low.max() > LIMIT)


def tally(judge: Judge, scan: Scan, before: Tally | None, since_s: float = -np.inf) -> Tally:
    """Adds the part of the scan from `since_s` on."""
    frame, t_s = scan.frame, scan.frame.t_s
    first = int(t_s.searchsorted(since_s))
    if before and first == t_s.size:
        return before
    part, lasts_s = slice(first, None), np.diff(np.maximum(t_s, since_s), append=t_s[-1])

    # A window that holds a moment above 1 is itself above 1.
    over_s = _last_time(scan.decided_low[~judge.averaged], t_s, before.over_s if before else -np.inf)
    unsure_s = _last_time(scan.decided_high[~judge.averaged], t_s, before.unsure_s if before else -np.inf)
    opens_s = t_s - judge.lanes.longest_s + ROUNDING_S
    exceeded = (scan.decided_low > LIMIT).any(0) | (over_s > opens_s)
    compliant = frame.covered & ~exceeded & (scan.decided_high <= LIMIT).all(0) & ~(unsure_s > opens_s)

    powers = judge.per_band(frame.judged.low(judge.power_columns, averaged=False))
    read = frame.judged.low(judge.lanes.offsets[judge.longest_lanes] + READ, averaged=False)
    due, covered = frame.due[:, part], frame.covered[part]
    new = Tally(
        low=_worst(scan.low, frame, first, before.low if before else ()),
        high=_worst(scan.high, frame, first, before.high if before else ()),
        decided_low=scan.decided_low[:, part].max(1),
        decided_high=scan.decided_high[:, part].max(1),
        any_covered=bool(covered.any()),
        least_coverage=np.where(due, frame.coverage[:, part], np.inf).min(1),
        least_readings=np.where(due, frame.readings[:, part], np.inf).min(1),
        reads_low=np.array(
            [p.checks and (p.reads_low(frame.judged)[part] & covered).any() for p in judge.probes], dtype=bool
        ),
        energy=powers @ lasts_s,
        read_s=read @ lasts_s,
        maximum=np.where((read > 0) & ((lasts_s > 0) | (t_s >= since_s)), powers, -1.0).max(1),
        compliant_s=float(lasts_s @ compliant),
        exceeded_s=float(lasts_s @ exceeded),
        over_s=float(over_s[-1]),
        unsure_s=float(unsure_s[-1]),
        verdict=Verdict.EXCEEDED
        if exceeded[-1]
        else Verdict.COMPLIANT
        if compliant[-1]
        else Verdict.INCONCLUSIVE,
        last=frame.at(-1),
    )
    return new if before is None else _merged(before, new)


def restarted(judge: Judge, old: Tally) -> Tally:
    """A tally of the last window alone."""
    new = tally(judge, judge.judge(old.last), None)
    unread = np.full_like(new.maximum, -1.0)
    return replace(new, maximum=unread, over_s=old.over_s, unsure_s=old.unsure_s, verdict=old.verdict)


def _merged(old: Tally, new: Tally) -> Tally:
    return replace(
        new,
        decided_low=np.maximum(old.decided_low, new.decided_low),
        decided_high=np.maximum(old.decided_high, new.decided_high),
        any_covered=old.any_covered or new.any_covered,
        least_coverage=np.minimum(old.least_coverage, new.least_coverage),
        least_readings=np.minimum(old.least_readings, new.least_readings),
        reads_low=old.reads_low | new.reads_low,
        energy=old.energy + new.energy,
        read_s=old.read_s + new.read_s,
        maximum=np.maximum(old.maximum, new.maximum),
        compliant_s=old.compliant_s + new.compliant_s,
        exceeded_s=old.exceeded_s + new.exceeded_s,
    )


def _last_time(sums: Floats, t_s: Floats, before_s: float) -> Floats:
    return np.maximum.accumulate(np.where((sums > LIMIT).any(0), t_s, before_s))


def _worst(sums: Floats, frame: Frame, first: int, before: Sequence[Worst]) -> tuple[Worst, ...]:
    """Of equal windows a covered one is kept, and then the latest."""
    ranks = sums[:, first:] * np.where(frame.covered[first:], 1.0, 1 - 1e-12)
    worst = []
    frames: dict[int, Frame] = {}
    for row, back in enumerate(ranks[:, ::-1].argmax(axis=1).tolist()):
        index, rank = -1 - back, float(ranks[row, -1 - back])
        if before and before[row].rank > rank:
            worst.append(before[row])
        else:
            frames[index] = frames.get(index) or frame.at(index)
            worst.append(Worst(float(sums[row, index]), rank, frames[index]))
    return tuple(worst)
