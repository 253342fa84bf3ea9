"""Runs the instruments' schedules at once, and merges what they emit into one stream in time order."""

import heapq
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from operator import attrgetter
from queue import Empty, SimpleQueue
from typing import Any, cast

from acquire.measure.clock import Timebase
from acquire.records import Event, EventKind, Item, Tick

TICK_S = 0.2
_QUEUE_LENGTH = 256  # past it the instruments wait for the consumer, so memory stays bounded
_FULL_WAIT_S = 0.005
_HURRIED_WAIT_S = 2.0
_SMALLEST_STEP_S = 1.0


@contextmanager
def merged(
    sources: Sequence[Iterator[Item]], timebase: Timebase, halt: threading.Event, hurry: threading.Event
) -> Iterator[Iterator[Item]]:
    """In real time a Tick fills each silence. On leaving it sets `halt`, and waits for the sources to end."""
    with ExitStack() as stack:
        if timebase.virtual:
            for source in sources:
                stack.enter_context(closing(cast(Any, source)))
            stack.callback(halt.set)
            yield _in_order(heapq.merge(*sources, key=attrgetter("t_s")))
        else:
            yield _in_order(stack.enter_context(_threaded(sources, timebase, halt, hurry)))


@contextmanager
def _threaded(
    sources: Sequence[Iterator[Item]], timebase: Timebase, halt: threading.Event, hurry: threading.Event
) -> Iterator[Iterator[Item]]:
    queue: SimpleQueue[Item | Exception] = SimpleQueue()
    threads = [threading.Thread(target=_pump, args=(source, queue, halt), daemon=True) for source in sources]
    try:
        for thread in threads:
            thread.start()
        yield _drain(queue, timebase)
    finally:
        halt.set()
        deadline_s = time.monotonic() + _HURRIED_WAIT_S
        for thread in threads:
            # Every call to an instrument has a deadline of its own, so this ends.
            while thread.is_alive() and not (hurry.is_set() and time.monotonic() > deadline_s):
                thread.join(TICK_S)


def _pump(source: Iterator[Item], queue: SimpleQueue[Item | Exception], halt: threading.Event) -> None:
    try:
        for item in source:
            queue.put(item)
            while queue.qsize() >= _QUEUE_LENGTH and not halt.is_set():
                halt.wait(_FULL_WAIT_S)
    except Exception as error:
        queue.put(error)


def _drain(queue: SimpleQueue[Item | Exception], timebase: Timebase) -> Iterator[Item]:
    clock = timebase.clock()
    while True:
        try:
            item = queue.get(timeout=TICK_S)
        except Empty:
            t_s = clock.monotonic()
            item = Tick(t_s=t_s, utc_s=timebase.utc_s(t_s))
        if isinstance(item, Exception):
            raise item
        yield item


def _in_order(items: Iterator[Item]) -> Iterator[Item]:
    """Times never go back, though threads may queue out of turn. Adds an event where the wall clock jumps."""
    last_s, last_offset_s = -float("inf"), None
    for item in items:
        offset_s = item.utc_s - item.t_s
        if item.t_s < last_s:
            item = replace(item, t_s=last_s, utc_s=last_s + offset_s)
        if last_offset_s is not None and abs(step_s := offset_s - last_offset_s) >= _SMALLEST_STEP_S:
            text = f"the system clock jumped by {step_s:+.1f} s"
            yield Event(
                kind=EventKind.CLOCK_STEP, t_s=item.t_s, utc_s=item.utc_s, text=text, data={"step_s": step_s}
            )
        last_s, last_offset_s = item.t_s, offset_s
        yield item
