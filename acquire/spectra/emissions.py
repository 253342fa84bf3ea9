"""Groups the bins of a spectrum into emissions, which are what the linear sums run over."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acquire.fields import Spectrum
from acquire.quantities import Floats

Indices = NDArray[np.intp]

# A bin belongs to an emission from 4 dB above the noise.
_FLOOR_OVER_NOISE = 2.5
# An emission rises 6 dB above that floor, and above the valley towards its neighbour. Asking the same of
# both keeps two emissions apart when a stronger field lifts the valley between them out of the noise.
_PROMINENCE = 4.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Emissions:
    """In ascending order. `power.sum() + rest.sum()` is the whole power of the spectrum."""

    frequency_hz: Floats  # each emission's centre of power
    power: Floats
    start: Indices  # emission i is the bins start[i]:stop[i]
    stop: Indices
    rest: Floats  # per bin: the power outside every emission, which is noise or cannot be told from it

    def totals(self, per_bin: Floats) -> Floats:
        """Adds a value per bin, such as power over limit squared, within each emission."""
        return _totals(per_bin, self.start, self.stop)


def emissions(spectrum: Spectrum) -> Emissions:
    """Without `spectrum.noise` the floor is taken from the trace, so a flat trace ends up in `rest`."""
    power, frequency_hz = spectrum.power, spectrum.frequency_hz
    if spectrum.discrete or power.size == 0:
        bins = np.arange(power.size)
        return Emissions(
            frequency_hz=frequency_hz, power=power, start=bins, stop=bins + 1, rest=np.zeros(power.size)
        )

    floor, threshold = _thresholds(spectrum)
    level = np.where(power > floor, power, 0.0)
    edges = _edges(level)
    stands_out = np.logical_or.reduceat(level > threshold, edges[:-1])
    start, stop = edges[:-1][stands_out], edges[1:][stands_out]
    total = _totals(power, start, stop)
    return Emissions(
        frequency_hz=_totals(power * frequency_hz, start, stop) / total,
        power=total,
        start=start,
        stop=stop,
        rest=np.where(np.repeat(stands_out, edges[1:] - edges[:-1]), 0.0, power),
    )


def _totals(per_bin: Floats, start: Indices, stop: Indices) -> Floats:
    # Differences of a running sum would lose a weak emission that follows a strong one.
    bounds = np.empty(2 * start.size, dtype=np.intp)
    bounds[::2], bounds[1::2] = start, stop
    return np.add.reduceat(np.concatenate((per_bin, (0.0,))), bounds)[::2]


def _thresholds(spectrum: Spectrum) -> tuple[Floats | float, Floats | float]:
    """The level where an emission ends, and the one that its peak must pass."""
    if spectrum.noise is not None:
        floor = _FLOOR_OVER_NOISE * spectrum.noise
        return floor, _PROMINENCE * floor
    ordered = np.sort(spectrum.power)
    low, median = float(ordered[ordered.size // 10]), float(ordered[(ordered.size - 1) // 2])
    if low <= 0:
        return 0.0, 0.0
    # The scatter of the trace's lower half tells how far its noise reaches. Unaveraged noise, the roughest
    # there is, stays within 20 dB of its lowest tenth; what scatters more is a band full of carriers.
    return min(1.25 * median, 4 * low), min(median * max(5, 3 * median / low), 100 * low)


def _edges(level: Floats) -> Indices:
    """The first bin of each piece and, last, the number of bins. A piece is all floor, or one hump."""
    above = level > 0
    is_edge = np.ones(level.size + 1, dtype=bool)
    is_edge[1:-1] = above[1:] != above[:-1]
    for valley in _valleys(level):
        # The lowest bin is mostly the skirt of its higher neighbour.
        is_edge[valley + int(level[valley - 1] > level[valley + 1])] = True
    return np.flatnonzero(is_edge)


def _valleys(level: Floats) -> list[int]:
    """The bins above the floor from which the level rises by `_PROMINENCE` on both sides."""
    rises = level[1:] > level[:-1]
    is_turn = np.ones(level.size, dtype=bool)
    is_turn[1:-1] = rises[1:] != rises[:-1]
    turns = np.flatnonzero(is_turn)

    valleys = []
    peak, lowest, lowest_at = 0.0, 0.0, -1  # -1 until the level has fallen far enough from the peak
    for index, value in zip(turns.tolist(), level[turns].tolist(), strict=True):
        if lowest_at < 0:
            if value > peak:
                peak = value
            elif value * _PROMINENCE <= peak:
                lowest, lowest_at = value, index
        elif value < lowest:
            lowest, lowest_at = value, index
        elif value > lowest * _PROMINENCE:
            if lowest > 0:
                valleys.append(lowest_at)
            peak, lowest_at = value, -1
    return valleys
