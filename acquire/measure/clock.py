"""Durations use monotonic seconds. UTC only labels them, so a clock step changes no average."""

import sys
import time
from collections.abc import Sequence
from typing import Protocol

from drivers.interfaces import Clock

if sys.platform == "linux":

    def _elapsed_s() -> float:
        # Unlike the plain monotonic clock it counts a suspend, which then shows as the gap that it is.
        return time.clock_gettime(time.CLOCK_BOOTTIME)

elif sys.platform == "darwin":

    def _elapsed_s() -> float:
        return time.clock_gettime(time.CLOCK_MONOTONIC)  # there this is the one that counts a suspend

else:
    _elapsed_s = time.perf_counter


class Timebase(Protocol):
    virtual: bool

    def clock(self) -> Clock:
        """For one instrument."""

    def utc_s(self, t_s: float) -> float:
        """Seconds since 1970 at this monotonic time."""


class RealTime:
    virtual = False

    def __init__(self, start_s: float = 0.0) -> None:
        self._origin_s = _elapsed_s() - start_s

    def clock(self) -> Clock:
        return self

    def monotonic(self) -> float:
        return _elapsed_s() - self._origin_s

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0.0, seconds))

    def utc_s(self, t_s: float) -> float:
        return time.time() - (self.monotonic() - t_s)


class VirtualClock:
    def __init__(self, t_s: float = 0.0) -> None:
        self._t_s = t_s

    def monotonic(self) -> float:
        return self._t_s

    def sleep(self, seconds: float) -> None:
        self._t_s += max(0.0, seconds)


class VirtualTime:
    """Each instrument has a clock of its own that moves only when it sleeps, so a run is fast and repeatable.

    `steps` are pairs of a monotonic time and the seconds by which the wall clock jumps then.
    """

    virtual = True

    def __init__(
        self, start_s: float = 0.0, utc_s: float | None = None, steps: Sequence[tuple[float, float]] = ()
    ) -> None:
        self._start_s = start_s
        self._offset_s = (time.time() if utc_s is None else utc_s) - start_s
        self._steps = steps

    def clock(self) -> Clock:
        return VirtualClock(self._start_s)

    def utc_s(self, t_s: float) -> float:
        return t_s + self._offset_s + sum(step_s for at_s, step_s in self._steps if t_s >= at_s)
