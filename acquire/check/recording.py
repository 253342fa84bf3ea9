"""The calls to each driver, the bytes on its link and what it made of them, as text. See docs/drivers.md."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, is_dataclass
from typing import Any

import numpy as np

from acquire.check.watching import Call
from acquire.plan.model import Plan
from acquire.version import VERSION
from drivers.interfaces import Clock, Tap
from drivers.readings import Identity, ProbeReading, Trace, Waveform

HEADING = "emfacquire recording 1"

_ONE_READ_S = 0.001  # reads this close together share a line


@dataclass
class _Entry:
    t_s: float
    word: str
    content: Any


@dataclass
class _Log:
    clock: Clock | None = None
    entries: list[_Entry] = field(default_factory=list)

    def add(self, word: str, content: Any) -> None:
        t_s, last = self.clock.monotonic() if self.clock else 0.0, self.entries[-1] if self.entries else None
        if last and word == last.word == "read" and t_s - last.t_s < _ONE_READ_S:
            last.content += content
        else:
            self.entries.append(
                _Entry(t_s, word, bytearray(content) if isinstance(content, bytes) else content)
            )


class Recorder:
    """An observer for `watched`, with the taps for its bench."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._logs = {name: _Log() for name in plan.instruments}

    def tap(self, name: str) -> Tap:
        return lambda direction, data: self._logs[name].add(direction, data)

    def __call__(self, call: Call) -> Any:
        log = self._logs[call.instrument]
        log.clock = call.clock
        log.add("call", [call.method, *(_plain(argument) for argument in call.arguments)])
        try:
            result = call.make()
        except Exception as error:
            log.add("fails", [type(error).__name__, str(error)])
            raise
        log.add("gives", summary(result))
        return result

    def lines(self) -> Iterator[str]:
        source = "simulated instruments" if self._plan.method.simulated else "real instruments"
        yield from (HEADING, f"# From {source}, with emfacquire {VERSION}.")
        for name, log in self._logs.items():
            planned = self._plan.instruments[name]
            facts = {
                "driver": planned.driver.name,
                "timeout_s": planned.timeout_s,
                "options": planned.options,
            }
            if log.entries:
                yield from ("", f"instrument {json.dumps({'name': name, **facts})}")
            for entry in list(log.entries):
                content = entry.content
                text = repr(bytes(content))[1:] if isinstance(content, bytearray) else json.dumps(content)
                yield f"{entry.t_s:.6f} {entry.word} {text}"


def summary(result: object) -> dict[str, Any] | None:
    """Enough of what a driver returned to tell whether a replay gives the same."""
    if isinstance(result, Identity):
        return {"model": result.model, "serial": result.serial}
    if isinstance(result, ProbeReading):
        return {"quantity": result.quantity, "value": _number(result.value), "overload": result.overload}
    if isinstance(result, Trace):
        known = result.levels[~np.isnan(result.levels)].astype(np.float64)
        names = ("start_hz", "stop_hz", "rbw_hz", "attenuation_db", "unit", "detector", "overload")
        levels = {"highest": _number(known.max()), "mean": _number(known.mean())} if known.size else {}
        return {**{name: getattr(result, name) for name in names}, "points": known.size, **levels}
    if isinstance(result, Waveform):
        rms = [_number(axis.std(dtype=np.float64)) for axis in result.samples]
        return {
            "sample_rate_hz": result.sample_rate_hz,
            "unit": result.unit,
            "overload": result.overload,
            "samples": result.samples.shape[1],
            "rms": rms,
        }
    return None


def _number(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _plain(argument: Any) -> Any:
    return asdict(argument) if is_dataclass(argument) and not isinstance(argument, type) else argument
