"""Tries all the instruments of a plan at once, within a limit of time."""

import copy
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from acquire.check.findings import BandFinding, Findings, InstrumentFinding
from acquire.check.recording import Recorder
from acquire.check.trial import Trial
from acquire.check.watching import Call, watched
from acquire.measure.bench import Bench
from acquire.plan.model import Plan
from acquire.plan.planner import READINGS_PER_WINDOW, revisit_s
from acquire.units import format_duration
from drivers.errors import InstrumentError

_SWEEPING_SHARE = 0.9  # the rest is for a sweep under way, and for closing
_WAITING_SHARE = 0.97
_HURRIED_WAIT_S = 2.0
_POLL_S = 0.05


def check(
    plan: Plan, limit_s: float, recorder: Recorder | None = None, stop: threading.Event | None = None
) -> Findings:
    used = [name for name in plan.instruments if plan.bands_of(name)]
    switches = [plan.instruments[name].switch for name in used]
    found = {name: _untried(plan, name) for name in plan.instruments if name in (*used, *switches)}

    def observe(call: Call) -> Any:
        """An analyzer and its switch work as one, so this is where a fault is put down to either."""
        finding = found[call.instrument]
        try:
            result = recorder(call) if recorder else call.make()
        except InstrumentError as error:
            if call.instrument in switches:
                finding.status, finding.message = "failed", str(error)
                raise InstrumentError(f"its switch {call.instrument} failed") from error
            raise
        if call.method == "connect":
            finding.identity = finding.identity or result
            if call.instrument in switches and finding.status == "not tried":
                finding.status = "ok"
        return result

    with Bench(watched(plan, observe), taps=recorder.tap if recorder else None) as bench:
        trials = {name: Trial(bench, found[name], _SWEEPING_SHARE * limit_s) for name in used}
        if bench.timebase.virtual:
            for trial in trials.values():
                trial.run()
        else:
            late = _run_at_once(trials, _WAITING_SHARE * limit_s, stop or threading.Event())
            found = copy.deepcopy(found)  # a late trial goes on writing to its own
            for name in late:
                found[name].message = found[name].message or "it was still busy when the check ended"
    warnings = [warning for finding in found.values() for warning in _warnings(plan, finding, limit_s)]
    return Findings(
        simulated=plan.method.simulated,
        instruments=tuple(found.values()),
        warnings=(*plan.warnings, *warnings),
    )


def _untried(plan: Plan, name: str) -> InstrumentFinding:
    planned = plan.instruments[name]
    return InstrumentFinding(
        name=name,
        driver=planned.driver.name,
        resource=planned.chain.resource,
        unconfirmed=planned.driver.unconfirmed,
        bands=[
            BandFinding(name=each.band.name, unit=each.band.quantity.unit, planned_s=each.duration_s)
            for each in plan.bands_of(name)
        ],
    )


def _run_at_once(trials: Mapping[str, Trial], wait_s: float, stop: threading.Event) -> list[str]:
    """Gives the names of those that have not ended."""
    threads = {name: threading.Thread(target=trial.run, daemon=True) for name, trial in trials.items()}
    until_s = time.monotonic() + wait_s
    for thread in threads.values():
        thread.start()
    for thread in threads.values():
        while thread.is_alive() and time.monotonic() < until_s:
            if stop.is_set():
                until_s = min(until_s, time.monotonic() + _HURRIED_WAIT_S)
                for trial in trials.values():
                    trial.cut_short()
            thread.join(_POLL_S)
    return [name for name, thread in threads.items() if thread.is_alive()]


def _warnings(plan: Plan, finding: InstrumentFinding, limit_s: float) -> Iterator[str]:
    name, planned = finding.name, plan.instruments[finding.name]
    if planned.options.get("zero"):
        yield f"Remove zero = true from {name} before you measure, or the run zeroes it again in the field."
    if planned.driver.name == "scpi-switch" and not planned.options.get("readback"):
        yield f"{name} has no readback, so a stuck or reset switch would go unnoticed. Add one if it can."
    if finding.status != "failed" and any(band.status == "not tried" for band in finding.bands):
        yield f"Not every band of {name} fitted into {format_duration(limit_s)}. Allow more with --within."
    for band in finding.bands:
        if band.overload == "yes":
            yield f"{band.name} overloads {name}, so it cannot comply. Use a higher range or an attenuator."
    yield from _too_slow(plan, finding)


def _too_slow(plan: Plan, finding: InstrumentFinding) -> Iterator[str]:
    timed = [
        replace(planned, duration_s=band.visit_s or planned.duration_s)
        for planned, band in zip(plan.bands_of(finding.name), finding.bands, strict=True)
    ]
    for planned in timed:
        band, interval_s = planned.band, revisit_s(planned, timed)
        window_s = plan.method.policy.averaging_s or plan.limits.window_s(band.stop_hz)
        # Where the plan itself is too slow, it has said so.
        if interval_s > window_s / READINGS_PER_WINDOW >= (band.interval_s or 0.0):
            yield (
                f"{band.name} would be read only every {format_duration(interval_s)}, but a window of "
                f"{format_duration(window_s)} needs {READINGS_PER_WINDOW} readings, so it could not comply. "
                f"Widen rbw, or give {finding.name} fewer bands."
            )
