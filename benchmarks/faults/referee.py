"""Holds every call to a driver, every calibrated reading and the stored run against the known scene."""

import logging
import math
import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquire.assess import Result, Verdict
from acquire.check.watching import Call
from acquire.evaluation import Evaluation
from acquire.fields import Spectrum
from acquire.measure.bench import Bench
from acquire.records import Item, Sweep, Visit
from acquire.store.reader import StoredRun
from benchmarks.faults import site
from drivers.errors import InstrumentError
from drivers.interfaces import Tap
from drivers.readings import Detector, ProbeReading, Trace, Waveform

TOLERANCE = 0.02  # of the field
LONGEST_CALL_S = 15.0
LONGEST_CONNECT_S = 45.0  # a preset is allowed 30 s
MOST_MESSAGES = 500  # in one call

_MEASURING = ("sweep", "read", "capture")
_NO_SERIAL_NUMBER = ("tinysa", "holaday-hi4400")
_SUMMED_SURGE = 1.1
_PROBE_MEMORY_S = 0.5  # a meter gives its latest sample

_log = logging.getLogger(__name__)


class Referee:
    """The observer of the drivers, the taps of the bench and a watcher of the session."""

    def __init__(self) -> None:
        self.bench: Bench
        self.misses: list[str] = []
        self.sweeps: Counter[str] = Counter()  # as delivered in visits, by instrument
        self.unusable: Counter[str] = Counter()  # those with no value, or marked as overloaded
        self.gaps = 0
        self.longest_s: dict[str, float] = defaultdict(float)  # by method
        self.most_messages = 0
        self.worst_error = 0.0
        self._messages = 0
        self._taken: dict[int, tuple[float, float]] = {}  # when, by the id of what a driver returned
        self._failed: dict[str, tuple[int, float]] = {}  # failures in a row, and when the last one ended
        self._failures_s: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._checksum = 0

    def tap(self, _: str) -> Tap:
        def count(direction: str, data: bytes) -> None:
            self._messages += direction == "write"

        return count

    def __call__(self, call: Call) -> Any:
        name, began_s, self._messages = call.instrument.removeprefix("switch of "), call.clock.monotonic(), 0
        if call.method == "connect" and name == call.instrument and name in self._failed:
            failures, ended_s = self._failed[name]
            if began_s - ended_s < 0.999 * min(15.0, 0.25 * 2 ** min(failures - 1, 10)):
                self._miss(name, began_s, f"no back-off after {failures} failures")
        try:
            result = call.make()
        except InstrumentError:
            self._failed[name] = (self._failed.get(name, (0, 0.0))[0] + 1, call.clock.monotonic())
            self._failures_s[name].append(call.clock.monotonic())
            raise
        finally:
            self._check_effort(call, call.clock.monotonic() - began_s)
        if call.method in _MEASURING:
            self._taken[id(result)] = (began_s, call.clock.monotonic())
            self._failed.pop(name, None)
            self._check_identity(call)
        return result

    def watch(self, item: Item, evaluation: Evaluation) -> None:
        if not isinstance(item, Visit):
            return
        name = item.band.partition(" ")[0]
        times = [self._taken.pop(id(sweep.data)) for sweep in item.sweeps]
        for sweep, (began_s, ended_s) in zip(item.sweeps, times, strict=True):
            self.sweeps[name] += 1
            for found, true in _raw(item.band, sweep):
                if math.isnan(found) or sweep.overloaded:
                    self.unusable[name] += 1
                    break
                early_s = _PROBE_MEMORY_S if isinstance(sweep.data, ProbeReading) else 0.0
                low, high = site.gains(began_s - early_s, ended_s)
                error = max(0.0, low - found / true, found / true - high)
                self.worst_error = max(self.worst_error, error)
                if error > TOLERANCE:
                    self._miss(
                        item.band, began_s, f"axis {sweep.axis} read {found:.4g}, not {true * high:.4g}"
                    )
        self._check_calibrated(item, evaluation, site.gains(times[0][0] - _PROBE_MEMORY_S, times[-1][1]))
        self._checksum = _checksum(item, self._checksum)

    def check_result(self, result: Result) -> None:
        if result.verdict is Verdict.EXCEEDED:
            self._miss("the result", result.ended_s or 0.0, "exceeded, in a field far below the limits")
        for band in result.bands:
            true, thermal = _total(band.name), band.shares.get("thermal_e")
            if band.source != "tinysa" and not 0.8 * true < (band.maximum or 0.0) < _SUMMED_SURGE * true:
                self._miss(band.name, 0.0, f"the assessor's maximum is {band.maximum}, not {true:.4g}")
            least = (true * site.DIP * (1 - TOLERANCE) / band.limit) ** 2
            if thermal and band.kind == "spectrum" and thermal.high is not None and thermal.high < least:
                self._miss(band.name, 0.0, f"its share is at most {thermal.high:.4g}, not {least:.4g}")

    def check_store(self, path: Path) -> None:
        with StoredRun(path) as stored:
            segment = stored.segments()[0]
            checksum = 0
            for visit in stored.visits(segment.id):
                checksum = _checksum(visit, checksum)
            gaps = stored.gaps(segment)
        self.gaps = len(gaps)
        if checksum != self._checksum:
            self._miss("the file", 0.0, "it does not hold the sweeps that were delivered")
        for name, failures_s in self._failures_s.items():
            spans = np.array([(gap.start_utc_s, gap.duration_s) for gap in gaps if gap.instrument == name])
            starts_s, lengths_s = spans.reshape(-1, 2).T + np.array([[-site.START_UTC_S - 1e-3], [2e-3]])
            for t_s in failures_s:
                if t_s < segment.end_t_s and not ((starts_s <= t_s) & (t_s <= starts_s + lengths_s)).any():
                    self._miss(name, t_s, "the failure lies in no recorded gap")
        expected = (segment.end_t_s - segment.start_t_s) / self.bench.plan.bands_of(site.CONTROL)[0].every_s
        if site.CONTROL in self._failures_s or self.sweeps[site.CONTROL] < expected - 1:
            self._miss(site.CONTROL, 0.0, "it did not go on undisturbed")

    def _check_effort(self, call: Call, took_s: float) -> None:
        self.longest_s[call.method] = max(self.longest_s[call.method], took_s)
        self.most_messages = max(self.most_messages, self._messages)
        allowed_s = LONGEST_CONNECT_S if call.method == "connect" else LONGEST_CALL_S
        if took_s > allowed_s or self._messages > MOST_MESSAGES:
            told = f"{call.method} took {took_s:.3g} s and {self._messages} messages"
            self._miss(call.instrument, call.clock.monotonic(), told)

    def _check_identity(self, call: Call) -> None:
        assert self.bench.simulation is not None
        model = self.bench.simulation.model(call.instrument)
        if model.serial_number != model.usual_serial_number and call.instrument not in _NO_SERIAL_NUMBER:
            self._miss(call.instrument, call.clock.monotonic(), "another unit gave a reading")

    def _check_calibrated(self, visit: Visit, evaluation: Evaluation, gains: tuple[float, float]) -> None:
        """The interval that the assessor is given must hold the true field."""
        field, true = evaluation.latest[visit.band].field, _total(visit.band)
        value = math.sqrt(field.power.sum()) if isinstance(field, Spectrum) else field.value
        if math.isnan(value):
            return
        low = value * math.sqrt(field.bound.low)
        high = math.inf if math.isinf(field.bound.high) else value * math.sqrt(field.bound.high)
        # A step in the field within a record is a surge, which counts on top of the lines.
        stepped = gains[0] != gains[1] and isinstance(visit.sweeps[0].data, Waveform)
        highest = gains[1] * (_SUMMED_SURGE if stepped else 1 + TOLERANCE)
        if low > true * highest or high < true * gains[0] * (1 - TOLERANCE):
            self._miss(
                visit.band, visit.t_s, f"calibrated to {low:.4g} to {high:.4g}, not {true * gains[1]:.4g}"
            )

    def _miss(self, where: str, t_s: float, what: str) -> None:
        self.misses.append(f"{where}, at {t_s:.2f} s: {what}")
        _log.error("Miss: %s", self.misses[-1])


def _total(band: str) -> float:
    name, _, megahertz = band.partition(" ")
    if megahertz:
        return site.E_V_M[float(megahertz) * 1e6]
    return math.hypot(*(site.B_UT if name in site.DIGITIZERS else site.E_V_M).values())


def _raw(band: str, sweep: Sweep) -> Iterator[tuple[float, float]]:
    """Pairs of the field that was found and the true one, by arithmetic that the product does not share."""
    data = sweep.data
    if isinstance(data, Trace):
        yield _trace_v_m(data), _total(band) * site.share(sweep.axis)
    elif isinstance(data, ProbeReading):
        yield data.value, _total(band)
        yield from zip(data.axes or (), (_total(band) * site.share(axis) for axis in "xyz"), strict=False)
    else:
        t_s = np.arange(data.samples.shape[1]) / data.sample_rate_hz
        waves = [wave(2 * np.pi * hz * t_s) for hz in site.B_UT for wave in (np.cos, np.sin)]
        if np.isnan(data.samples).any():
            yield math.nan, math.nan
            return
        fit = np.linalg.lstsq(np.column_stack([*waves, np.ones(t_s.size)]), data.samples.T * 1e6)[0]
        for index, b_ut in enumerate(site.B_UT.values()):
            found = np.hypot(*fit[2 * index : 2 * index + 2]) / math.sqrt(2)
            yield from zip(found.tolist(), (b_ut * site.share(axis) for axis in "xyz"), strict=True)


def _trace_v_m(trace: Trace) -> float:
    levels = trace.levels.astype(np.float64)
    squares = 10 ** ((levels + site.ANTENNA_DB) / 10) * 50 / 1000 if trace.unit == "dBm" else levels**2
    if trace.detector is Detector.PEAK:
        return math.sqrt(squares.max())
    step_hz = (trace.stop_hz - trace.start_hz) / (levels.size - 1)
    return math.sqrt(squares.sum() * step_hz / (trace.rbw_hz * trace.noise_bandwidth_factor))


def _checksum(visit: Visit, before: int) -> int:
    for sweep in visit.sweeps:
        data = sweep.data
        values = (
            data.levels
            if isinstance(data, Trace)
            else data.samples
            if isinstance(data, Waveform)
            else data.value
        )
        label = f"{visit.band} {visit.t_s!r} {visit.complete} {sweep.part} {sweep.axis} {sweep.overloaded}"
        before = zlib.crc32(label.encode() + np.nan_to_num(np.float32(values)).tobytes(), before)
    return before
