"""Puts an observer around every call to a plan's drivers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from acquire.plan.model import Plan
from drivers.interfaces import Clock, Connection, Driver, Instrument


@dataclass(frozen=True)
class Call:
    instrument: str
    method: str
    arguments: tuple[Any, ...]
    clock: Clock
    make: Callable[[], Any]


Observer = Callable[[Call], Any]  # makes the call, and passes on what it returns or raises


class _Watched:
    def __init__(self, name: str, driver: Driver, observer: Observer, connection: Connection) -> None:
        self._name = name
        self._instrument = driver.create(connection)
        self._observer = observer
        self._clock = connection.clock

    def __getattr__(self, method: str) -> Callable[..., Any]:
        bound = getattr(self._instrument, method)
        return lambda *arguments: self._observer(
            Call(self._name, method, arguments, self._clock, partial(bound, *arguments))
        )


def watched(plan: Plan, observer: Observer) -> Plan:
    instruments = {}
    for name, planned in plan.instruments.items():
        create = cast(Callable[[Connection], Instrument], partial(_Watched, name, planned.driver, observer))
        instruments[name] = replace(planned, driver=replace(planned.driver, create=create))
    return replace(plan, instruments=instruments)
