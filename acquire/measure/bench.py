"""The instruments of a plan, real or simulated, ready to be run."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from types import TracebackType
from typing import TYPE_CHECKING, Self, cast

from acquire import shipped
from acquire.errors import BenchError, InputError
from acquire.measure.clock import RealTime, Timebase, VirtualTime
from acquire.measure.scheduler import Scheduler
from acquire.measure.stream import merged
from acquire.measure.visitor import Visitor
from acquire.plan.model import Plan
from acquire.records import Item
from drivers.interfaces import AxisSwitch, Clock, Connection, Instrument, Tap
from drivers.readings import Axis

if TYPE_CHECKING:
    from pyvisa import ResourceManager

    from acquire.measure.simulation import SimulatedBench


def runs_virtually(plan: Plan, real_time: bool = False) -> bool:
    """In-process simulation does, unless real time is asked for."""
    file = plan.setup.file
    in_process = file.visa.library.endswith("@sim") or bool(file.simulation and file.simulation.scene)
    return in_process and not real_time and not (file.simulation and file.simulation.real_time)


class Bench:
    """Touches no instrument until a stream is opened. `taps` gives the listener for an instrument's name."""

    def __init__(
        self, plan: Plan, timebase: Timebase | None = None, taps: Callable[[str], Tap] | None = None
    ) -> None:
        self.plan = plan
        self.timebase = timebase or (VirtualTime() if runs_virtually(plan) else RealTime())
        self.simulation: SimulatedBench | None = None
        self._taps = taps
        clocks = {name: self.timebase.clock() for name in plan.instruments}
        for name, planned in plan.instruments.items():
            if planned.switch is not None:
                clocks[planned.switch] = clocks[name]
        if (section := plan.setup.file.simulation) and section.scene:
            from acquire.measure.simulation import simulate

            self.simulation = simulate(plan, section.scene, clocks)
        self._manager = self.simulation.manager() if self.simulation else _open_library(plan)
        self.visitors = {
            name: self._visitor(name, clocks[name]) for name in plan.instruments if plan.bands_of(name)
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        if self.simulation is not None:
            self.simulation.close()

    def now_s(self) -> float:
        return max(visitor.clock.monotonic() for visitor in self.visitors.values())

    def stream(
        self, stop: threading.Event, *, patient: bool = False
    ) -> AbstractContextManager[Iterator[Item]]:
        """Connects and measures for as long as the caller reads. See `Scheduler` for `patient`.

        On leaving it waits for a sweep under way, but not long once the user has set `stop`.
        """
        halt, now_s = threading.Event(), self.now_s()
        sources = []
        for name, visitor in self.visitors.items():
            if self.timebase.virtual:
                visitor.clock.sleep(now_s - visitor.clock.monotonic())
            sources.append(
                Scheduler(visitor, self.plan.bands_of(name), self.timebase, halt, patient=patient).items()
            )
        return merged(sources, self.timebase, halt, stop)

    def turn(self, axis: Axis) -> None:
        """The operator has turned every manual antenna to this axis."""
        for name, visitor in self.visitors.items():
            if self.plan.instruments[name].chain.axes == "manual":
                visitor.manual_axis = axis
                if self.simulation is not None:
                    self.simulation.turn(name, axis)

    def _visitor(self, name: str, clock: Clock) -> Visitor:
        planned = self.plan.instruments[name]
        switch = cast(AxisSwitch, self._create(planned.switch, clock)) if planned.switch else None
        return Visitor(planned, self._create(name, clock), switch, clock)

    def _create(self, name: str, clock: Clock) -> Instrument:
        planned = self.plan.instruments[name]
        connection = Connection(
            resource=self.simulation.resource(name) if self.simulation else planned.chain.resource,
            manager=lambda: self._manager,
            clock=clock,
            timeout_s=planned.timeout_s,
            options=planned.options,
            tap=self._taps(name) if self._taps else None,
        )
        return planned.driver.create(connection)


def _open_library(plan: Plan) -> "ResourceManager":
    from pyvisa import ResourceManager

    library = plan.setup.file.visa.library
    file, _, backend = library.rpartition("@")
    if backend == "sim" and file:
        path = plan.setup.locate(file, shipped.DEFINITIONS)
        if not path.is_file():
            raise InputError(f"{plan.setup.path}: visa.library: there is no file {path}.")
        library = f"{path.resolve()}@sim"
    try:
        return ResourceManager(library)
    except Exception as error:  # each backend has exceptions of its own
        cause = str(error).strip().splitlines()[0][:200] if str(error).strip() else type(error).__name__
        kind = InputError if backend == "sim" else BenchError
        raise kind(
            f"{plan.setup.path}: visa.library: {library!r} does not open ({cause}). "
            'Correct it, or use "@py", which needs no vendor library.'
        ) from error
