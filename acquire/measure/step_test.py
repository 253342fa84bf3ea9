"""Stands in for an overload flag: a compressed analyzer reads higher with more attenuation."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acquire.quantities import Floats
from acquire.spectra.sweeps import own_noise_mw
from acquire.spectra.traces import linear, parse_level_unit
from drivers.readings import Trace

TEST_EVERY_S = 300.0
TOLERANCE_DB = 0.3
_CHANGE = 10**0.1  # 1 dB
_PAIRS = 8
# Standard errors. Compression shows in every pair; a fluctuating signal gets this far in 1 test of 200.
_SIGNIFICANCE = 3.5
_ABOVE_NOISE = 50.0  # noise then adds under 0.1 dB


@dataclass
class Passed:
    """The powers at which one sweep has passed lately."""

    t_s: float
    lowest: float
    highest: float
    relied_on: bool = False  # later readings went untested on the strength of it

    def covers(self, power: float) -> bool:
        """A rise may compress the analyzer, and a fall may be compression by a signal outside the band."""
        return self.lowest / _CHANGE <= power <= self.highest * _CHANGE


def total_power(trace: Trace) -> float:
    return float(_powers(trace).sum())


def compression_db(low: Trace, high: Trace, noise_dbm_hz: float) -> float:
    """How much more the trace with more attenuation reads, in the bins that stand clear of its noise."""
    with_less, with_more = _powers(low), _powers(high)
    if with_less.size != with_more.size:
        return math.inf
    # Both overstate the noise: this where a signal fills the band, the next for all but the worst model.
    noise = float(np.percentile(with_more, 10))
    if high.unit == "dBm":
        noise = min(noise, own_noise_mw(noise_dbm_hz, high))
    strong = with_more > noise * _ABOVE_NOISE
    if not strong.any():
        return 0.0
    less = float(with_less[strong].sum())
    return 10 * math.log10(float(with_more[strong].sum()) / less) if less > 0 else math.inf


def is_compressed(next_pair_db: Callable[[], float]) -> bool:
    """Takes pairs until they clear the analyzer, which the first one usually does."""
    found: list[float] = []
    while len(found) < _PAIRS:
        found.append(min(next_pair_db(), 100.0))
        if statistics.fmean(found) <= TOLERANCE_DB:
            return False
    return statistics.fmean(found) >= _SIGNIFICANCE * statistics.stdev(found) / math.sqrt(_PAIRS)


def _powers(trace: Trace) -> Floats:
    return np.nan_to_num(linear(trace.levels, parse_level_unit(trace.unit)))
