"""The product's side: the `emf` command itself, with a stopwatch beside the live view that presses Ctrl-C."""

import os
import signal
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from acquire.cli import main, running
from acquire.evaluation import Evaluation
from acquire.measure.clock import RealTime
from acquire.records import Event, EventKind, Item, Visit
from acquire.store.reader import StoredRun
from acquire.store.writer import RunWriter
from acquire.terminal.live import LiveView
from benchmarks.speed.job import SELECT, Figures, Job, address, band_hz, sent_times_s

_SETUP, _RUN = "setup.toml", Path("run.emf")
_TABLES = {
    "antenna.csv": "Frequency (MHz),Antenna factor (dB/m)\n100,40\n1000,42\n3000,48\n",
    "cable.csv": "Frequency (MHz),Loss (dB)\n100,0.3\n3000,1.8\n",
}
_EXCEEDED, _INCONCLUSIVE = 3, 4
_SWEEPS_PER_ALARM = 4


class SkippingTime(RealTime):
    """Real time, but a wait takes none, so that windows fill within seconds."""

    virtual = True

    def sleep(self, seconds: float) -> None:
        self._origin_s -= max(0.0, seconds)

    def utc_s(self, t_s: float) -> float:
        return 1.8e9 + t_s


class Stopwatch:
    def __init__(self, job: Job) -> None:
        self._job = job
        self.traces = 0
        self.first: tuple[int, float, float] | None = None  # traces, time and processor time
        self.last_s = self.closed_s = self.closed_cpu_s = 0.0

    def seen(self, _: LiveView, item: Item, __: Evaluation) -> None:
        if isinstance(item, Event) and item.kind is not EventKind.CONNECTED:
            raise SystemExit(f"The run was disturbed: {item.text}")
        if not isinstance(item, Visit) or self.last_s:
            return
        self.traces += len(item.sweeps)
        # A reading may have waited in the queue, so its own stamp counts.
        arrived_s = time.time() if self._job.window_min else item.utc_s
        if self.first is None and self.traces >= self._job.untimed:
            self.first = self.traces, arrived_s, time.process_time()
        if self.first and self.traces - self.first[0] >= self._job.traces:
            self.last_s = arrived_s
            signal.raise_signal(signal.SIGINT)

    def closed(self, _: RunWriter) -> None:
        self.closed_s, self.closed_cpu_s = time.time(), time.process_time()


def run(job: Job, ports: list[int]) -> Figures:
    """`sweep_rate` ends with the last trace, and `rate` when the file is closed."""
    watch = _emf_run(job, ports)
    assert watch.first
    untimed, began_s, began_cpu_s = watch.first
    traces = watch.traces - untimed
    return {
        "sweep_rate": traces / (watch.last_s - began_s),
        "rate": traces / (watch.closed_s - began_s),
        "cpu_us": 1e6 * (watch.closed_cpu_s - began_cpu_s) / traces,
        "bytes_per_point": _RUN.stat().st_size / _stored_traces() / job.points,
    }


def assess(job: Job, ports: list[int]) -> Figures:
    _emf_run(job, ports)
    _emf(["assess", str(_RUN)], _INCONCLUSIVE)  # for its imports, which the live rate leaves out too
    began_s = time.monotonic()
    _emf(["assess", str(_RUN)], _INCONCLUSIVE)
    return {"rate": _stored_traces() / (time.monotonic() - began_s)}


def alarms(job: Job, ports: list[int]) -> Figures:
    """A run raises its alarm once, so this makes a short run for each of `traces` alarms."""
    delays_s, raised_s = [], []

    def said(_: LiveView, line: str) -> None:
        if line.startswith("EXCEEDED"):
            raised_s.append((len(seen), time.monotonic()))

    for _ in range(job.traces):
        seen: list[float] = []
        with _after(LiveView, "_say", said), _after(LiveView, "__call__", _noting_visits(seen)):
            _emf_run(replace(job, traces=_SWEEPS_PER_ALARM - 1), ports, _EXCEEDED)
        trace, at_s = raised_s.pop()
        delays_s.append(at_s - sent_times_s(ports[0])[trace])
        _RUN.unlink()
    return {"p99_ms": _p99_ms(delays_s), "ms": 1e3 * delays_s[0]}


def near_alarms(job: Job, ports: list[int]) -> Figures:
    """Until each trace has been found to raise no alarm, which the view asks before it draws."""
    seen: list[float] = []
    with _after(LiveView, "_announce", _noting_visits(seen)):
        _emf_run(job, ports)
    delays_s = [at_s - sent_s for at_s, sent_s in zip(seen, sent_times_s(ports[0]), strict=False)]
    return {"p99_ms": _p99_ms(delays_s[job.untimed :])}


def _noting_visits(times_s: list[float]) -> Callable[[LiveView, Item, Evaluation], None]:
    return lambda _, item, __: times_s.append(time.monotonic()) if isinstance(item, Visit) else None


def _p99_ms(delays_s: list[float]) -> float:
    return 1e3 * statistics.quantiles(delays_s, n=100, method="inclusive")[-1]


def _emf_run(job: Job, ports: list[int], *verdicts: int) -> Stopwatch:
    for name, text in (_TABLES | {_SETUP: tomli_w.dumps(_setup(job, ports))}).items():
        Path(name).write_text(text, encoding="utf-8")
    os.environ |= {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "120", "LINES": "50"}  # so the view draws
    if job.window_min:
        setattr(running, "RealTime", SkippingTime)  # noqa: B010
    watch = Stopwatch(job)
    with _after(LiveView, "__call__", watch.seen), _after(RunWriter, "close", watch.closed):
        _emf(["run", _SETUP, "--out", str(_RUN)], *(verdicts or (0, _INCONCLUSIVE)))
    return watch


def _emf(arguments: list[str], *exit_codes: int) -> None:
    try:
        main(arguments)
    except SystemExit as ended:
        if ended.code not in exit_codes:
            raise RuntimeError(f"emf {arguments[0]} ended with {ended.code}") from None


@contextmanager
def _after(owner: type, name: str, listener: Callable[..., None]) -> Iterator[None]:
    """Has the listener called after each call of a method."""
    method = getattr(owner, name)

    def both(*arguments: Any) -> None:
        method(*arguments)
        listener(*arguments)

    setattr(owner, name, both)
    try:
        yield
    finally:
        setattr(owner, name, method)


def _stored_traces() -> int:
    with StoredRun(_RUN) as stored:
        return sum(stored.sweep_counts().values())


def _setup(job: Job, ports: list[int]) -> dict[str, Any]:
    antenna = {"field": "E", "factor": "antenna.csv", "axes": "isotropic"}
    site, instruments = {"name": "Benchmark", "zone": "public"}, {}
    bands: list[dict[str, object]] = []
    if job.switched:
        antenna |= {"axes": "switched", "switch": "switch"}
        instruments["switch"] = {"driver": "scpi-switch", "resource": address(ports[-1]), "settle": "0 s"}
        instruments["switch"] |= SELECT
    if job.window_min:
        site["averaging"] = f"{job.window_min} min"
    chain: dict[str, Any] = {"driver": "rs-fsw", "antenna": antenna, "cable": "cable.csv"}
    for port in ports[: job.analyzers]:
        instruments[f"analyzer{port}"] = chain | {"resource": address(port)}
        for _ in range(job.bands):
            start_hz, stop_hz = band_hz(len(bands))
            band = {
                "name": f"Band {len(bands) + 1}",
                "instrument": f"analyzer{port}",
                "start": f"{start_hz} Hz",
                "stop": f"{stop_hz} Hz",
                "rbw": "100 kHz",
                "points": job.points,
                "sweep_time": f"{job.sweep_s:f} s",
            }
            bands.append(band | ({"every": "1 s"} if job.window_min else {}))
    return {"site": site, "instruments": instruments, "bands": bands}
