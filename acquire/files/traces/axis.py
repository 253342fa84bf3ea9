"""What a frequency axis shows: a sweep or a list, its gaps, and the analyzer's own signal at 0 Hz."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from acquire.quantities import Floats

_LONGEST_LIST = 200
_FEEDTHROUGH_RBWS = 3.0


def is_sweep(frequency_hz: Floats) -> bool:
    """Whether distinct, ascending points are steps along a grid, rather than separate emissions."""
    if frequency_hz.size < 3:
        return False
    if frequency_hz.size > _LONGEST_LIST or _is_rounded_grid(frequency_hz):
        return True
    steps = np.diff(frequency_hz)
    return bool(np.mean(np.abs(steps / _usual_steps(steps) - 1) < 0.1) >= 0.8)


def gaps(frequency_hz: Floats) -> dict[int, int]:
    """The first point after each gap, and how many points would fit into it."""
    if frequency_hz.size < 4 or _is_rounded_grid(frequency_hz):
        return {}
    steps = np.diff(frequency_hz)
    ratio = steps / _usual_steps(steps)
    return {int(at) + 1: round(ratio[at]) - 1 for at in np.flatnonzero(ratio > 1.6)}


def feedthrough_points(frequency_hz: Floats, levels: Floats, rbw_hz: float) -> int:
    """How many of the first points are the local oscillator's peak at 0 Hz and its falling skirt."""
    if frequency_hz[0] > rbw_hz:
        return 0
    count = max(int(frequency_hz.searchsorted(0.0, side="right")), 1)
    if count < levels.size and frequency_hz[0] > 0 and levels[0] <= levels[1]:
        return 0
    while (
        count < levels.size
        and frequency_hz[count] <= _FEEDTHROUGH_RBWS * rbw_hz
        and levels[count] < levels[count - 1]
    ):
        count += 1
    return count


def _usual_steps(steps: Floats) -> Floats:
    """A running median, so that a logarithmic sweep or a change of step is no gap."""
    usual: Floats = np.median(sliding_window_view(np.pad(steps, 3, mode="reflect"), 7), axis=1)
    return usual


def _is_rounded_grid(frequency_hz: Floats) -> bool:
    """One missing point would put some other half a step off the grid."""
    grid, step = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size, retstep=True)
    return frequency_hz.size > 50 and bool(np.abs(frequency_hz - grid).max() < 0.4 * step)
