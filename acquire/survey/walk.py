"""Takes an operator, or nobody, from point to point."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Literal, Protocol

from acquire.errors import BenchError, InputError
from acquire.measure.bench import Bench, runs_virtually
from acquire.measure.clock import RealTime, VirtualTime
from acquire.measure.session import Session, Watcher
from acquire.plan.model import Plan
from acquire.setup.types import suggestion
from acquire.survey.journal import Journal
from acquire.survey.model import Outline, Point
from acquire.survey.results import AS_STORED, PointResult, assess_survey_each
from acquire.survey.store import segment_label
from acquire.units import quoted
from drivers.readings import Axis


@dataclass(frozen=True, kw_only=True)
class Orders:
    """What is asked for beyond carrying on. Points are named as the setup names them."""

    only: tuple[str, ...] = ()
    height_m: float | None = None
    repeat: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    reason: str = ""
    duration_s: float | None = None  # at each height; one window by default
    real_time: bool = False


@dataclass(frozen=True)
class Answer:
    action: Literal["go", "skip height", "skip point", "repeat", "stop"]
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Step:
    point: Point
    height_m: float | None
    place: int  # of the point, from 1
    count: int
    plan: Plan
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Watch:
    stop: threading.Event
    watchers: Sequence[Watcher] = ()
    turn: Callable[[Axis], None] | None = None


class Operator(Protocol):
    def before(self, step: Step) -> Answer:
        """Returns once the antenna is in place, or with another wish."""

    def watching(self, step: Step) -> AbstractContextManager[Watch]: ...

    def failed(self, error: BenchError) -> None:
        """Returns to be asked for the same height again, or raises."""

    def after(self, result: PointResult) -> Answer: ...


def checked(orders: Orders, outline: Outline) -> Orders:
    """With the points spelt as the setup spells them."""
    only, repeat, skip = (
        _point_names(outline, flag, names)
        for flag, names in (("--point", orders.only), ("--repeat", orders.repeat), ("--skip", orders.skip))
    )
    if both := [name for name in skip if name in (*only, *repeat)]:
        raise InputError(f"{quoted(both[0])} cannot be both measured and skipped.")
    named = [point for point in outline.points if point.name in (*only, *repeat, *skip)] or outline.points
    if orders.height_m is not None and not any(orders.height_m in point.heights_m for point in named):
        raise InputError(f"--height: {orders.height_m:g} m is not among the heights in the setup.")
    return replace(orders, only=only, repeat=repeat, skip=skip)


def _point_names(outline: Outline, flag: str, names: Sequence[str]) -> tuple[str, ...]:
    known = {point.name.casefold(): point.name for point in outline.points}
    for name in names:
        if name.strip().casefold() not in known:
            raise InputError(f"{flag}: there is no point {quoted(name)}. {suggestion(name, known.values())}")
    return tuple(known[name.strip().casefold()] for name in names)


def walk(journal: Journal, orders: Orders, operator: Operator) -> None:
    """Does what is still open, until the operator or Ctrl-C stops it."""
    prepared = journal.prepared
    for place, attachment in prepared.attachments.items():
        last, repeated = journal.last(place), place[0] in orders.repeat
        if last is None or last.attachment != attachment or repeated:
            journal.attach(place, orders.reason * repeated)
    for place in prepared.live:
        if place[0] in orders.skip and orders.height_m in (None, place[1]) and journal.is_open(place):
            journal.skip(place, orders.reason)
    todo = [
        (point, heights) for point in prepared.outline.points if (heights := _due(journal, orders, point))
    ]
    if not todo:
        return
    plan = prepared.plan_for(todo[0][0])
    with Bench(plan, _timebase(plan, orders, journal)) as bench:
        walker = _Walker(journal, orders, operator, bench)
        for point, heights_m in todo:
            if not walker.visit(point, heights_m):
                return


def _timebase(plan: Plan, orders: Orders, journal: Journal) -> RealTime | VirtualTime:
    if not runs_virtually(plan, orders.real_time):
        return RealTime()
    # A virtual clock runs ahead of the real one, and a survey that resumes must not go back in time.
    return VirtualTime(utc_s=max(RealTime().utc_s(0.0), journal.last_utc_s))


def _due(journal: Journal, orders: Orders, point: Point) -> list[float | None]:
    if point.name in orders.skip or (orders.only and point.name not in (*orders.only, *orders.repeat)):
        return []

    def due(height_m: float | None) -> bool:
        last = journal.last((point.name, height_m))
        taken_up = last is not None and last.is_skip and point.name in orders.only
        return journal.is_open((point.name, height_m)) or taken_up or point.name in orders.repeat

    return [height_m for height_m in _live_heights(journal, orders, point) if due(height_m)]


def _live_heights(journal: Journal, orders: Orders, point: Point) -> list[float | None]:
    live = journal.prepared.live
    return [height_m for name, height_m in live if name == point.name and orders.height_m in (None, height_m)]


class _Walker:
    """Each method says whether to go on."""

    def __init__(self, journal: Journal, orders: Orders, operator: Operator, bench: Bench) -> None:
        self._journal, self._orders, self._operator, self._bench = journal, orders, operator, bench

    def visit(self, point: Point, heights_m: Sequence[float | None]) -> bool:
        reason = self._orders.reason * (point.name in self._orders.repeat)
        while True:
            before = self._journal.next_number
            if not self._heights(point, list(heights_m), reason):
                return False
            if all(entry.is_skip for entry in self._journal.entries if entry.number >= before):
                return True
            (survey,) = assess_survey_each(self._journal.writer.path, AS_STORED, only=point.name)
            answer = self._operator.after(survey.points[0])
            if answer.action != "repeat":
                return answer.action != "stop"
            heights_m, reason = _live_heights(self._journal, self._orders, point), answer.reason

    def _heights(self, point: Point, left_m: list[float | None], reason: str) -> bool:
        while left_m:
            step = self._step(point, left_m[0])
            answer = self._operator.before(step)
            if answer.action == "stop":
                return False
            if answer.action != "go":
                for _ in range(len(left_m) if answer.action == "skip point" else 1):
                    self._journal.skip((point.name, left_m.pop(0)), answer.reason)
                continue
            try:
                if not self._measure(step, reason):
                    return False
                left_m.pop(0)
            except BenchError as error:
                self._operator.failed(error)
            finally:
                self._journal.refresh()
        return True

    def _step(self, point: Point, height_m: float | None) -> Step:
        points, plan = self._journal.prepared.outline.points, self._journal.prepared.plan_for(point)
        return Step(
            point=point,
            height_m=height_m,
            place=points.index(point) + 1,
            count=len(points),
            plan=plan,
            duration_s=self._orders.duration_s or plan.window_s,
        )

    def _measure(self, step: Step, reason: str) -> bool:
        bench, journal = self._bench, self._journal
        bench.plan = step.plan  # the same instruments and bands, in the point's zone
        if bench.simulation is not None:
            bench.simulation.move(step.point.name, step.height_m)
        label = segment_label(journal.next_number, step.point.name, step.height_m, reason)
        with self._operator.watching(step) as watch:
            session = Session(
                bench, journal.writer, watchers=watch.watchers, stop=watch.stop, turn=watch.turn
            )
            session.measure(step.duration_s, label)
        return not watch.stop.is_set()
