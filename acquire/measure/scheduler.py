"""One instrument's schedule: which band is next, and the way back after a fault."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from threading import Event as Flag
from typing import Any

from acquire.errors import BenchError
from acquire.measure.clock import Timebase
from acquire.measure.visitor import Visitor
from acquire.plan.model import PlannedBand
from acquire.records import Event, EventKind, Item, Sweep, Tick, Visit
from drivers.errors import InstrumentError, WrongInstrumentError

FIRST_BACK_OFF_S = 0.25
LONGEST_BACK_OFF_S = 15.0
_KEEP_AWAKE_S = 30.0
_TRIES_FOR_A_FIRST_READING = 3


def next_due_s(due_s: float, began_s: float, ended_s: float, every_s: float | None) -> float:
    """Keeps to the grid, but after a missed slot starts a new one, so that slots never pile up."""
    if every_s is None:
        return ended_s
    return (due_s if began_s - due_s < every_s else began_s) + every_s


class Scheduler:
    """Unless `patient`, an instrument or band that never gave a reading is a BenchError, not a wait."""

    def __init__(
        self, visitor: Visitor, bands: Sequence[PlannedBand], timebase: Timebase, halt: Flag, *, patient: bool
    ) -> None:
        self._visitor = visitor
        self._clock = visitor.clock
        self._bands = bands
        self._timebase = timebase
        self._halt = halt
        self._sleep: Callable[[float], object] = self._clock.sleep if timebase.virtual else halt.wait
        self._due_s = [self._clock.monotonic()] * len(bands)
        self._tries_left = {} if patient else dict.fromkeys(range(len(bands)), _TRIES_FOR_A_FIRST_READING)
        self._must_connect = not patient
        self._failures = 0
        self._began_s = 0.0

    def items(self) -> Iterator[Item]:
        """Endless, until `halt` is set."""
        try:
            while not self._halt.is_set():
                try:
                    yield from self._connect()
                    while not self._halt.is_set():
                        yield from self._step()
                except InstrumentError as error:
                    yield from self._back_off(error)
        finally:
            self._visitor.close()

    def _connect(self) -> Iterator[Item]:
        self._began_s = self._clock.monotonic()
        try:
            identities = self._visitor.connect()
        except InstrumentError as error:
            if self._must_connect or self._out_of_tries(next(iter(self._tries_left), None)):
                raise BenchError(f"{self._visitor.name}: {error}") from error
            raise
        self._must_connect = False
        for name, identity in identities.items():
            text = " ".join(filter(None, (identity.maker, identity.model, identity.serial)))
            yield self._event(EventKind.CONNECTED, text, asdict(identity), name)

    def _step(self) -> Iterator[Item]:
        due_s = min(self._due_s)
        wait_s = due_s - self._clock.monotonic()
        if wait_s > _KEEP_AWAKE_S:
            self._sleep(_KEEP_AWAKE_S)
            self._began_s = self._clock.monotonic()
            self._visitor.keep_awake()
            yield self._tick()
        elif wait_s <= 0 or not self._sleep(wait_s):
            yield from self._visit(self._due_s.index(due_s))

    def _visit(self, index: int) -> Iterator[Item]:
        planned, attenuator = self._bands[index], self._visitor.attenuator
        raised_db = attenuator.raised_db if attenuator else 0.0
        self._began_s = self._clock.monotonic()
        sweeps: list[Sweep] = []
        try:
            for sweep in self._visitor.sweeps(planned):
                sweeps.append(sweep)
                if self._halt.is_set():
                    return
        except InstrumentError as error:
            # To the back of the queue, so that one bad band does not starve the others.
            self._due_s[index] = self._clock.monotonic()
            if sweeps:
                yield self._stamp(planned, sweeps, complete=False)
            if self._out_of_tries(index):
                raise BenchError(f"{self._visitor.name}, band {planned.band.name!r}: {error}") from error
            raise
        if self._timebase.virtual:  # a stock pyvisa-sim definition takes no time by itself
            self._clock.sleep(self._began_s + planned.duration_s - self._clock.monotonic())
        visit = self._stamp(planned, sweeps, complete=True)
        self._due_s[index] = next_due_s(self._due_s[index], self._began_s, visit.t_s, planned.every_s)
        self._tries_left.pop(index, None)
        yield visit
        if self._failures:
            self._failures = 0
            yield self._event(EventKind.RECOVERED, "measuring again")
        if attenuator and attenuator.raised_db != raised_db:
            text = f"attenuation is now {attenuator.raised_db:g} dB above the plan"
            yield self._event(EventKind.ATTENUATION, text, {"raised_db": attenuator.raised_db})

    def _out_of_tries(self, index: int | None) -> bool:
        if index is None or index not in self._tries_left:
            return False
        self._tries_left[index] -= 1
        return self._tries_left[index] <= 0

    def _back_off(self, error: InstrumentError) -> Iterator[Item]:
        self._visitor.close()
        if not self._failures:
            since_s, wrong = self._clock.monotonic() - self._began_s, isinstance(error, WrongInstrumentError)
            yield self._event(EventKind.LOST, str(error), {"since_s": since_s, "wrong_instrument": wrong})
        self._sleep(min(LONGEST_BACK_OFF_S, FIRST_BACK_OFF_S * 2 ** min(self._failures, 10)))
        self._failures += 1
        yield self._tick()

    def _stamp(self, planned: PlannedBand, sweeps: list[Sweep], *, complete: bool) -> Visit:
        doubtful = False
        if attenuator := self._visitor.attenuator:
            doubtful, attenuator.doubtful = attenuator.doubtful, False
        t_s = self._clock.monotonic()
        return Visit(
            band=planned.band.name,
            t_s=t_s,
            utc_s=self._timebase.utc_s(t_s),
            sweeps=tuple(sweeps),
            complete=complete,
            doubtful=doubtful,
        )

    def _event(self, kind: EventKind, text: str, data: dict[str, Any] | None = None, name: str = "") -> Event:
        now, name = self._tick(), name or self._visitor.name
        return Event(kind=kind, t_s=now.t_s, utc_s=now.utc_s, instrument=name, text=text, data=data or {})

    def _tick(self) -> Tick:
        t_s = self._clock.monotonic()
        return Tick(t_s=t_s, utc_s=self._timebase.utc_s(t_s))
