"""The windows of all lanes at a row of times, and the ways of averaging them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from acquire.assess.layout import Lane
from acquire.assess.track import READ, ROUNDING_S, Flags, Window
from acquire.quantities import Floats

Indices = NDArray[np.intp]

MIN_COVERAGE = 0.9
MIN_READINGS = 12
ROUNDING = 1e-9  # so that a sum of exactly 1 complies, and a coverage of exactly 90 % is enough


class Lanes:
    """What is fixed about the lanes, as columns that broadcast over time."""

    def __init__(self, lanes: Sequence[Lane]) -> None:
        self.all = lanes
        self.offsets = np.array([lane.offset for lane in lanes])
        self.of_column = np.repeat(np.arange(len(lanes)), [len(lane.blank) for lane in lanes])
        self.windows_s = np.array([[lane.window_s or 0.0] for lane in lanes])
        self.longest_s = float(self.windows_s.max())
        self.spans_s = np.where(
            self.windows_s > 0, self.windows_s, 1.0
        )  # an averaged value is its own integral
        self.readings_needed = np.array(
            [[MIN_READINGS if lane.window_s and not lane.band.averages else 1] for lane in lanes]
        )


@dataclass(frozen=True, eq=False)
class Frame:
    """The last axis is time. `integral` and `latest` have a row per column, the others one per lane."""

    lanes: Lanes
    t_s: Floats
    started_s: float  # infinite until then
    integral: Floats
    latest: Floats
    stands: Flags
    readings: Floats

    @staticmethod
    def of(lanes: Lanes, t_s: Floats, started_s: float, windows: Sequence[Window]) -> "Frame":
        integral, latest, stands, readings = zip(*windows, strict=True)
        joined = np.concatenate(integral), np.concatenate(latest)
        return Frame(lanes, t_s, started_s, *joined, np.array(stands), np.array(readings))

    def at(self, index: int) -> "Frame":
        """A copy of one time."""
        arrays = self.integral[:, [index]], self.latest[:, [index]]
        flags = self.stands[:, [index]], self.readings[:, [index]]
        return Frame(self.lanes, self.t_s[[index]], self.started_s, *arrays, *flags)

    @cached_property
    def read_s(self) -> Floats:
        return np.asarray(self.integral[self.lanes.offsets + READ])

    @cached_property
    def coverage(self) -> Floats:
        return self.read_s / self.lanes.spans_s

    @cached_property
    def due(self) -> Flags:
        """The lane's window lies wholly after the start."""
        return np.asarray(self.t_s >= self.started_s + self.lanes.windows_s - ROUNDING_S)

    @cached_property
    def filled(self) -> Flags:
        enough = (self.coverage >= MIN_COVERAGE - ROUNDING) & (self.readings >= self.lanes.readings_needed)
        return enough & self.due

    @cached_property
    def covered(self) -> Flags:
        return np.asarray(self.filled.all(axis=0))

    @property  # not cached: a cycle would keep the arrays until the garbage collector runs
    def judged(self) -> "View":
        return View(self, provisional=False)

    @property
    def provisional(self) -> "View":
        return View(self, provisional=True)


@dataclass(frozen=True, eq=False)
class View:
    """Reads columns of a frame as means over the window or as values at the moment.

    The judged view decides verdicts. Outside a covered window it takes what was not measured as zero, and
    before a window is due it has only lower ends. The provisional view averages over the time measured.
    """

    frame: Frame
    provisional: bool

    def low(self, columns: Indices, *, averaged: bool) -> Floats:
        frame, lanes = self.frame, self.frame.lanes.of_column[columns]
        if averaged and not self.provisional:
            span_s = np.where(frame.covered, frame.read_s[lanes], frame.lanes.spans_s[lanes])
            return frame.integral[columns] / span_s
        standing = np.where(frame.stands[lanes], frame.latest[columns], 0.0)
        return self._mean(columns, standing) if averaged else standing

    def high(self, low_columns: Indices, *, averaged: bool) -> Floats:
        """The upper ends that belong to these lower ends."""
        frame, columns, lanes = self.frame, low_columns + 1, self.frame.lanes.of_column[low_columns]
        if self.provisional:
            known = frame.stands[lanes] | (frame.read_s[lanes] > 0)
            latest = np.where(known, frame.latest[columns], np.inf)
            return self._mean(columns, latest) if averaged else latest
        if averaged:
            # A short window is judged on its own until the longest is due.
            filled = frame.filled[lanes] & (frame.covered | ~frame.due.all(axis=0))
            span_s = np.where(filled, frame.read_s[lanes], frame.lanes.spans_s[lanes])
            high = frame.integral[columns] / span_s
        else:
            high = np.where(frame.stands[lanes] | frame.filled[lanes], frame.latest[columns], 0.0)
        counts = self.counts(lanes, averaged=averaged)
        return high if counts.all() else np.where(counts, high, self.low(low_columns, averaged=averaged))

    def counts(self, lanes: Indices, *, averaged: bool) -> Flags:
        """Where these lanes' upper ends are in force."""
        if self.provisional:
            return np.ones((1, 1), dtype=bool)
        return self.frame.due[lanes] if averaged else (self.frame.t_s >= self.frame.started_s)[np.newaxis]

    def _mean(self, columns: Indices, otherwise: Floats) -> Floats:
        read_s = self.frame.read_s[self.frame.lanes.of_column[columns]]
        return np.divide(self.frame.integral[columns], read_s, out=otherwise, where=read_s > 0)
