"""What `emf run` and `emf demo` share: the live view, Ctrl-C, prompts and the final result."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from acquire.cli.common import console, short_collections, stop_on_signal
from acquire.errors import InputError
from acquire.measure.bench import Bench, runs_virtually
from acquire.measure.clock import RealTime, Timebase, VirtualTime
from acquire.measure.run import run_to_file
from acquire.measure.session import Watcher
from acquire.plan.model import Plan
from acquire.sources import Outcome
from acquire.terminal.live import LiveView
from acquire.web.endpoint import Endpoint
from acquire.web.memory import MemoryHistory
from acquire.web.pace import Pace
from acquire.web.server import serving
from acquire.web.watcher import PageWatcher
from drivers.readings import Axis

_LONGEST_HEAD_START_S = 3600.0


def open_bench(plan: Plan, *, real_time: bool, timebase: Timebase | None = None) -> Bench:
    for warning in plan.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return Bench(plan, timebase or (VirtualTime() if runs_virtually(plan, real_time) else RealTime()))


def run_watched(
    plan: Plan,
    out: Path,
    duration_s: float | None,
    *,
    real_time: bool,
    explain: bool,
    endpoint: Endpoint | None = None,
) -> Outcome:
    pace = None
    if endpoint and runs_virtually(plan, real_time):
        # A head start would use a duration up before anyone had opened the page.
        pace = Pace(0.0 if duration_s else min(2 * plan.window_s, _LONGEST_HEAD_START_S))
    with (
        stop_on_signal() as stop,
        _page(plan, endpoint) as page,
        open_bench(plan, real_time=real_time, timebase=pace.timebase if pace else None) as bench,
        LiveView(console(stderr=True), plan.method.site.name, duration_s) as view,
        short_collections(),
    ):

        def turn(axis: Axis) -> None:
            with view.paused():
                ask_to_turn(axis, simulated=bench.simulation is not None)

        watchers: list[Watcher] = [*([pace.watcher(stop)] if pace else []), view, *page]
        return run_to_file(bench, out, duration_s, watchers=watchers, stop=stop, turn=turn, explain=explain)


@contextmanager
def _page(plan: Plan, endpoint: Endpoint | None) -> Iterator[list[Watcher]]:
    """Serves the live page, where one is asked for, and gives the watchers that feed it."""
    if endpoint is None:
        yield []
        return
    watcher, history = PageWatcher(plan.method, plan.limits), MemoryHistory()
    with serving(endpoint, watcher, history) as url:
        print(f"The live page is at {url} until the run ends.", file=sys.stderr)
        yield [watcher, history]


def ask_to_turn(axis: Axis, *, simulated: bool) -> None:
    print(f"Turn the antenna to its {axis.upper()} axis, step back, and press Enter.", file=sys.stderr)
    if simulated and not sys.stdin.isatty():
        return
    if not sys.stdin.readline():
        raise InputError('With axes = "manual" someone must answer at the keyboard, but the input has ended.')
