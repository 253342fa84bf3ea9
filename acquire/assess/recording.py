"""Assesses readings that are all there already: saved files and stored runs."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from acquire.assess.assessor import Assessor
from acquire.assess.policy import DEFAULT_POLICY, Policy
from acquire.assess.result import Result
from acquire.fields import Reading, Recording, Series
from acquire.limits.model import ZoneLimits

_CHUNK = 8192


def assess_recording(recording: Recording, limits: ZoneLimits, policy: Policy = DEFAULT_POLICY) -> Result:
    assessor = Assessor(recording.bands, limits, policy, recording.notes)
    last_s = {}
    for item in in_time_order(recording.readings()):
        assessor.add(item)
        last_s[item.band] = float(item.t_s[-1]) if isinstance(item, Series) else item.t_s
    ends_s = [
        last_s[band.name] + band.interval_s
        for band in recording.bands
        if band.interval_s and band.name in last_s
    ]
    # The latest, or the last reading of a slow band would weigh no more than a quick band's.
    end_s = max(ends_s, default=None) if recording.end_s is None else recording.end_s
    if end_s is not None:
        assessor.advance(end_s)
    return assessor.result()


def in_time_order(items: Iterable[Reading | Series], step_s: float = 0.0) -> Iterator[Reading | Series]:
    """Cuts long series up and interleaves the pieces, so that the assessor can let each go in turn.

    With `step_s`, no piece reaches across a multiple of it.
    """
    waiting: list[tuple[float, int, Series]] = []
    order = itertools.count()

    def until(t_s: float) -> Iterator[Series]:
        while waiting and waiting[0][0] <= t_s:
            _, place, series = heapq.heappop(waiting)
            size = _CHUNK
            if step_s:
                edge_s = (series.t_s[0] // step_s + 1) * step_s
                size = min(size, max(int(series.t_s.searchsorted(edge_s)), 1))
            yield replace(series, t_s=series.t_s[:size], values=series.values[:size])
            if series.t_s.size > size:
                rest = replace(series, t_s=series.t_s[size:], values=series.values[size:])
                heapq.heappush(waiting, (float(rest.t_s[0]), place, rest))

    for item in items:
        if isinstance(item, Reading):
            yield from until(item.t_s)
            yield item
        elif item.t_s.size:
            first_s = float(item.t_s[0])
            heapq.heappush(waiting, (first_s if math.isfinite(first_s) else -math.inf, next(order), item))
            yield from until(first_s)
    yield from until(math.inf)
