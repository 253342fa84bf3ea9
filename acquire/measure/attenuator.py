"""Keeps an analyzer out of overload: raises the attenuation and measures again, and later eases it back.

An overload can come from any frequency, and a mechanical attenuator wears, so one setting serves all bands.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from acquire.measure import step_test
from acquire.plan.sweeps import offered_attenuation
from acquire.records import Sweep
from drivers.interfaces import AnalyzerSpec, Clock
from drivers.readings import Axis, Overload, SweepRequest, Trace

STEP_DB = 10.0
EASE_AFTER_S = 1800.0

Key = tuple[str, int, Axis | None]  # band, part and axis


class Attenuator:
    def __init__(self, sweep: Callable[[SweepRequest], Trace], spec: AnalyzerSpec, clock: Clock) -> None:
        self._sweep = sweep
        self._spec = spec
        self._clock = clock
        self._passed: dict[Key, step_test.Passed] = {}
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
        now_s, power, passed = self._clock.monotonic(), step_test.total_power(trace), self._passed.get(key)
        unchanged = passed is not None and passed.covers(power)
        recent = passed is not None and now_s - passed.t_s < step_test.TEST_EVERY_S
        if passed is not None and unchanged and recent:
            passed.relied_on = True
            return False
        high, low = self._with(asked, STEP_DB), asked
        if high == low:  # at the top of the range, agreeing with one step less proves as much
            low = self._with(asked, -STEP_DB)

        def next_pair_db() -> float:
            if tests or low != asked:
                tests.append(self._sweep(low))
            first = tests[-1] if tests else trace
            tests.append(self._sweep(high))
            return step_test.compression_db(first, tests[-1], self._spec.noise_dbm_hz)

        if high == low or step_test.is_compressed(next_pair_db):
            # With no change to mark when it began, the untested readings may have been compressed too.
            self.doubtful |= passed is not None and passed.relied_on and unchanged
            return True
        if passed is not None and recent:
            passed.lowest, passed.highest = min(passed.lowest, power), max(passed.highest, power)
        else:
            self._passed[key] = step_test.Passed(now_s, power, power)
        return False

    def _try_easing(self, key: Key, request: SweepRequest, trace: Trace, tests: list[Trace]) -> None:
        """Steps down once a whole round of extra sweeps was clean, so that no reading is put at risk."""
        if self._clock.monotonic() < self._ease_at_s:
            return
        if key in self._eased:
            self._set(self.raised_db - STEP_DB)
            return
        tests.append(trial := self._sweep(self._with(request, self.raised_db - STEP_DB)))
        overloaded = trial.overload is Overload.YES
        if trial.overload is Overload.UNKNOWN:
            overloaded = (
                step_test.compression_db(trial, trace, self._spec.noise_dbm_hz) > step_test.TOLERANCE_DB
            )
        if overloaded:
            self._wait_to_ease()
        else:
            self._eased.add(key)
