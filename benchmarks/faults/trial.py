"""One refereed run through the scheduler, the calibration, the assessor and the store."""

import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from acquire.check.watching import watched
from acquire.evaluation import Evaluation
from acquire.measure.bench import Bench
from acquire.measure.clock import VirtualTime
from acquire.measure.session import Session
from acquire.plan.model import Plan
from acquire.records import Item
from acquire.store.writer import RunWriter
from benchmarks.faults import site
from benchmarks.faults.referee import Referee
from sim.faults import BLOCK_KINDS, KINDS, VALUE_KINDS

FIRST_FAULT_S = 30.0  # an instrument that never gave a reading would end the run

_DELAYS_S = {"late": 5, "endless": 0.1, "oversized": 0.1, "wedge": 5, "outage": 2}
_DELAYS_S |= {"other-instrument": 5, "other-serial": 5}
_PER_SWEEP = (*BLOCK_KINDS, *VALUE_KINDS, "stale")
# The chance of each kind at a command, in %. A driver that sends few commands gets more.
_CHANCES = dict.fromkeys(("rs-fsw", "keysight-x", "scpi-switch", "tinysa", "narda-srm3006"), 0.03)
_CHANCES |= dict.fromkeys(site.PROBES, 0.15)
_USUAL_CHANCE = 0.012


def _fault(instrument: str, kind: str, **keys: Any) -> dict[str, Any]:
    delay = {"delay": f"{_DELAYS_S[kind]} s"} if kind in _DELAYS_S else {}
    return {"instrument": instrument, "kind": kind, **delay, **keys}


def _targets(drivers: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The names and drivers of the instruments and their switches."""
    for driver in drivers:
        yield driver, driver
        if switch := site.switch_of(driver):
            yield switch, "scpi-switch"


def random_faults(drivers: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Every kind on every instrument, at any command, and on top of each other."""
    for name, driver in _targets(drivers):
        for kind in KINDS:
            percent = (
                20 if kind == "banner" else 0.6 if kind in _PER_SWEEP else _CHANCES.get(driver, _USUAL_CHANCE)
            )
            yield _fault(name, kind, at=f"{FIRST_FAULT_S} s", probability=f"{percent} %")


def faults_in_turn(instrument: str, spacing_s: float) -> list[dict[str, Any]]:
    """Every kind once. A banner comes first, since it needs a reconnection to strike."""
    kinds = sorted(KINDS, key=lambda kind: kind != "banner")
    return [_fault(instrument, kind, at=f"{FIRST_FAULT_S + n * spacing_s} s") for n, kind in enumerate(kinds)]


def refereed(plan: Plan, out: Path, done: Callable[[Referee, Item], bool]) -> Referee:
    referee, stop, errors = Referee(), threading.Event(), []

    def watch(item: Item, evaluation: Evaluation) -> None:
        try:
            referee.watch(item, evaluation)
        except Exception as error:  # the session would only switch the watcher off
            errors.append(error)
        if errors or done(referee, item):
            stop.set()

    timebase = VirtualTime(utc_s=site.START_UTC_S)
    with Bench(watched(plan, referee), timebase, referee.tap) as bench, RunWriter.create(out) as writer:
        referee.bench = bench
        result = Session(bench, writer, watchers=[watch], stop=stop).measure()
    if errors:
        raise errors[0]
    referee.check_result(result)
    referee.check_store(out)
    return referee


def struck(referee: Referee) -> dict[tuple[str, str], int]:
    """How often each kind struck each driver."""
    counts: dict[tuple[str, str], int] = {}
    assert referee.bench.simulation is not None
    for name, planned in referee.bench.plan.instruments.items():
        for kind, count in referee.bench.simulation.model(name).faults.struck.items():
            counts[planned.driver.name, kind] = counts.get((planned.driver.name, kind), 0) + count
    return counts
