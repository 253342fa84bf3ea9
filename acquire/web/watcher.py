"""Holds the present state for the server: one immutable snapshot, replaced whole, so no lock is needed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from acquire.assess import Result, Status
from acquire.evaluation import Evaluation
from acquire.fields import Reading
from acquire.limits import ZoneLimits
from acquire.measure.clock import RealTime
from acquire.method import Method
from acquire.records import Event, EventKind, Item, Visit
from drivers.readings import ProbeReading

_NOTES_EVERY = 10  # snapshots

Link = Literal["waiting", "measuring", "lost"]


@dataclass(frozen=True, kw_only=True)
class Instrument:
    link: Link = "waiting"
    identity: str = ""
    fault: str = ""
    read_s: float | None = None  # its last reading, on the run's monotonic scale
    sweeps: int = 0
    overloads: int = 0
    outages: int = 0
    battery: float | None = None
    battery_low: bool = False


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    taken_s: float  # by the watcher's own clock, which goes on when the run's is stuck
    t_s: float = 0.0
    utc_s: float | None = None  # None, like `status`, until the run has begun
    status: Status | None = None
    has_exceeded: bool = False
    result: Result | None = None  # for its notes only, so it may be some snapshots old
    readings: Mapping[str, Reading] = field(default_factory=dict)
    instruments: Mapping[str, Instrument] = field(default_factory=dict)


class PageWatcher:
    """A watcher for a run or a station. It judges the window at most once in `every_s` of real time."""

    def __init__(
        self,
        method: Method,
        limits: ZoneLimits,
        *,
        every_s: float = 1.0,
        clock: Callable[[], float] | None = None,
    ) -> None:
        self.method = method
        self.limits = limits
        self.clock = clock or RealTime().monotonic
        self._every_s = every_s
        self._due_s = -math.inf
        self._taken = 0
        self._sources = {band.name: band.source for band in method.bands}
        self._instruments = dict.fromkeys(self._sources.values(), Instrument())
        self.snapshot = Snapshot(taken_s=self.clock(), instruments=dict(self._instruments))

    def __call__(self, item: Item, evaluation: Evaluation) -> None:
        if isinstance(item, Visit):
            name = self._sources[item.band]
            self._instruments[name] = _after_visit(self._instruments[name], item)
        elif isinstance(item, Event) and item.instrument in self._instruments:
            self._instruments[item.instrument] = _after_event(self._instruments[item.instrument], item)
        if isinstance(item, Event) or self.clock() >= self._due_s:
            self._take_snapshot(item, evaluation)

    def _take_snapshot(self, item: Item, evaluation: Evaluation) -> None:
        result = self.snapshot.result if self._taken % _NOTES_EVERY else evaluation.assessor.result()
        self._taken += 1
        self.snapshot = Snapshot(
            taken_s=self.clock(),
            t_s=item.t_s,
            utc_s=item.utc_s,
            status=evaluation.assessor.status(),
            has_exceeded=evaluation.assessor.exceeded,
            result=result,
            readings=dict(evaluation.latest),
            instruments=dict(self._instruments),
        )
        self._due_s = self.clock() + self._every_s


def _after_visit(instrument: Instrument, visit: Visit) -> Instrument:
    instrument = replace(
        instrument,
        sweeps=instrument.sweeps + len(visit.sweeps),
        overloads=instrument.overloads + sum(sweep.overloaded for sweep in visit.sweeps),
    )
    if isinstance(data := visit.sweeps[-1].data, ProbeReading):
        instrument = replace(instrument, battery=data.battery, battery_low=data.battery_low)
    return replace(instrument, link="measuring", fault="", read_s=visit.t_s) if visit.complete else instrument


def _after_event(instrument: Instrument, event: Event) -> Instrument:
    if event.kind is EventKind.CONNECTED:
        return replace(instrument, identity=event.text)
    if event.kind is EventKind.LOST:
        return replace(instrument, link="lost", fault=event.text, outages=instrument.outages + 1)
    return instrument
