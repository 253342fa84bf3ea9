"""What `emf run` and `emf demo` share: the live view, Ctrl-C, prompts and the final result."""

import sys
from pathlib import Path

from acquire.cli.common import console, stop_on_signal
from acquire.errors import InputError
from acquire.measure.bench import Bench, runs_virtually
from acquire.measure.clock import RealTime, VirtualTime
from acquire.measure.run import run_to_file
from acquire.plan.model import Plan
from acquire.sources import Outcome
from acquire.terminal.live import LiveView
from drivers.readings import Axis


def open_bench(plan: Plan, *, real_time: bool) -> Bench:
    for warning in plan.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return Bench(plan, VirtualTime() if runs_virtually(plan, real_time) else RealTime())


def run_watched(
    plan: Plan, out: Path, duration_s: float | None, *, real_time: bool, explain: bool
) -> Outcome:
    with (
        stop_on_signal() as stop,
        open_bench(plan, real_time=real_time) as bench,
        LiveView(console(stderr=True), plan.method.site.name, duration_s) as view,
    ):

        def turn(axis: Axis) -> None:
            with view.paused():
                ask_to_turn(axis, simulated=bench.simulation is not None)

        return run_to_file(bench, out, duration_s, watchers=[view], stop=stop, turn=turn, explain=explain)


def ask_to_turn(axis: Axis, *, simulated: bool) -> None:
    print(f"Turn the antenna to its {axis.upper()} axis, step back, and press Enter.", file=sys.stderr)
    if simulated and not sys.stdin.isatty():
        return
    if not sys.stdin.readline():
        raise InputError('With axes = "manual" someone must answer at the keyboard, but the input has ended.')
