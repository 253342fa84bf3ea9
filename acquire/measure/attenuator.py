"""Keeps an analyzer out of overload: raises the attenuation and measures again, and later eases it back.

An overload can come from any frequency, and a mechanical attenuator wears, so one setting serves all bands.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from acquire.plan.sweeps import offered_attenuation
from acquire.quantities import Floats
from acquire.records import Sweep
from acquire.spectra.traces import linear, parse_level_unit
from drivers.interfaces import AnalyzerSpec, Clock
from drivers.readings import Axis, Detector, Overload, SweepRequest, Trace

STEP_DB = 10.0
TEST_EVERY_S = 300.0
EASE_AFTER_S = 1800.0
_RETEST_RISE = 2.0  # a power this many times the tested one is tested again at once
_TOLERANCE = 10**0.1  # 1 dB
_TRIALS = 3  # compression shows every time; a bursty signal only by chance
_ABOVE_NOISE_DB = {Detector.RMS: 13.0, Detector.PEAK: 23.0}

Key = tuple[str, int, Axis | None]  # band, part and axis


@dataclass
class _Passed:
    t_s: float
    power: float
    relied_on: bool = False  # later readings went untested on the strength of it


class Attenuator:
    def __init__(self, sweep: Callable[[SweepRequest], Trace], spec: AnalyzerSpec, clock: Clock) -> None:
        self._sweep = sweep
        self._spec = spec
        self._clock = clock
        self._passed: dict[Key, _Passed] = {}
        self._eased: set[Key] = set()  # the sweeps that were clean with one step less
        self._ease_at_s = 0.0
        self.raised_db = 0.0
        self.doubtful = False  # for the caller to read and clear

    def sweeps(self, key: Key, request: SweepRequest) -> Iterator[Sweep]:
        """The sweep, its repeats while it overloads, and any tests."""
        _, part, axis = key
        while True:
            asked = self._with(request, self.raised_db)
            trace = self._sweep(asked)
            tests: list[Trace] = []
            compressed = False
            try:
                if trace.overload is Overload.UNKNOWN:
                    compressed = self._fails_step_test(key, asked, trace, tests)
                if self.raised_db and not compressed and trace.overload is not Overload.YES:
                    self._try_easing(key, request, trace, tests)
            finally:
                # Even if a test broke off, the sweep itself was measured.
                sweep = Sweep(part=part, axis=axis, data=trace, compressed=compressed)
                yield sweep
            yield from (Sweep(part=part, axis=axis, data=test, test=True) for test in tests)
            if not sweep.overloaded or asked.attenuation_db >= self._spec.attenuations_db[-1]:
                return
            self._set(self.raised_db + STEP_DB)

    def _with(self, request: SweepRequest, more_db: float) -> SweepRequest:
        if not more_db:
            return request
        return replace(
            request, attenuation_db=offered_attenuation(self._spec, request.attenuation_db + more_db)
        )

    def _set(self, raised_db: float) -> None:
        self.raised_db = raised_db
        self._passed.clear()
        self._wait_to_ease()

    def _wait_to_ease(self) -> None:
        self._eased.clear()
        self._ease_at_s = self._clock.monotonic() + EASE_AFTER_S

    def _fails_step_test(self, key: Key, asked: SweepRequest, trace: Trace, tests: list[Trace]) -> bool:
        """A compressed analyzer reads higher with more attenuation."""
        now_s, power, passed = self._clock.monotonic(), float(_powers(trace).sum()), self._passed.get(key)
        rose = passed is None or power > passed.power * _RETEST_RISE
        if passed is not None and not rose and now_s - passed.t_s < TEST_EVERY_S:
            passed.relied_on = True
            return False
        high, low = self._with(asked, STEP_DB), asked
        if high == low:  # at the top of the range, agreeing with one step less proves as much
            low = self._with(asked, -STEP_DB)
        lows = [trace] if low == asked else []
        for trial in range(_TRIALS if high != low else 0):
            if trial or not lows:
                tests.append(self._sweep(low))
                lows.append(tests[-1])
            tests.append(self._sweep(high))
            if not all(self._compressed(earlier, tests[-1]) for earlier in lows):
                self._passed[key] = _Passed(now_s, power)
                return False
        self.doubtful |= passed is not None and passed.relied_on and not rose
        return True

    def _try_easing(self, key: Key, request: SweepRequest, trace: Trace, tests: list[Trace]) -> None:
        """Steps down once a whole round of extra sweeps was clean, so that no reading is put at risk."""
        if self._clock.monotonic() < self._ease_at_s:
            return
        if key in self._eased:
            self._set(self.raised_db - STEP_DB)
            return
        tests.append(trial := self._sweep(self._with(request, self.raised_db - STEP_DB)))
        unknown = trial.overload is Overload.UNKNOWN
        if self._compressed(trial, trace) if unknown else trial.overload is Overload.YES:
            self._wait_to_ease()
        else:
            self._eased.add(key)

    def _compressed(self, low: Trace, high: Trace) -> bool:
        """Compares only the bins that stand clear of the noise, which rises with the attenuation."""
        with_less, with_more = _powers(low), _powers(high)
        if with_less.size != with_more.size:
            return True
        if high.unit == "dBm":
            noise = 10 ** ((self._spec.noise_dbm_hz + high.attenuation_db) / 10) * high.rbw_hz
        else:
            noise = float(np.percentile(with_more, 10))
        strong = with_more > noise * 10 ** (_ABOVE_NOISE_DB.get(high.detector, 23.0) / 10)
        return bool(with_more[strong].sum() > with_less[strong].sum() * _TOLERANCE)


def _powers(trace: Trace) -> Floats:
    return np.nan_to_num(linear(trace.levels, parse_level_unit(trace.unit)))
