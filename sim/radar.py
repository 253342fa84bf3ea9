"""Shapes that repeat in time: a pulse as a resolution filter lets it through, and a rotating beam."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sim.wiring import Floats


@dataclass(frozen=True)
class Pulse:
    width_s: float
    period_s: float

    @property
    def duty(self) -> float:
        return self.width_s / self.period_s


class Cycle:
    """A ratio of powers that repeats, and falls away evenly on both sides of its top at `top_s`."""

    def __init__(self, period_s: float, top_s: float, offsets_s: Floats, levels: Floats) -> None:
        self._period_s, self._top_s = period_s, top_s
        self._offsets_s, self._levels = offsets_s, levels  # from the top to half a period
        areas = np.diff(offsets_s) * (levels[1:] + levels[:-1]) / 2
        self._areas = np.concatenate(([0.0], np.cumsum(areas)))

    def means(self, edges_s: Floats) -> Floats:
        """Over each interval between neighbouring edges."""
        turns, offsets_s = self._split(edges_s)
        within = np.sign(offsets_s) * np.interp(np.abs(offsets_s), self._offsets_s, self._areas)
        means: Floats = (np.diff(turns) * 2 * self._areas[-1] + np.diff(within)) / np.diff(edges_s)
        return np.maximum(means, 0.0)

    def peaks(self, edges_s: Floats) -> Floats:
        _, offsets_s = self._split((edges_s[1:] + edges_s[:-1]) / 2)
        nearest_s = np.maximum(np.abs(offsets_s) - np.diff(edges_s) / 2, 0.0)
        return np.asarray(np.interp(nearest_s, self._offsets_s, self._levels))

    def samples(self, edges_s: Floats) -> Floats:
        _, offsets_s = self._split((edges_s[1:] + edges_s[:-1]) / 2)
        return np.asarray(np.interp(np.abs(offsets_s), self._offsets_s, self._levels))

    def _split(self, times_s: Floats) -> tuple[Floats, Floats]:
        turns = np.round((times_s - self._top_s) / self._period_s)
        return turns, times_s - self._top_s - turns * self._period_s


def erf(values: Floats) -> Floats:
    result = np.sign(values)
    near = np.abs(values) < 6
    result[near] = [math.erf(value) for value in values[near].tolist()]
    return result


@lru_cache(maxsize=64)
def filtered_pulses(pulse: Pulse, rbw_hz: float) -> Cycle:
    """Rectangular pulses behind a Gaussian filter. Too narrow a filter leaves (1.5 · RBW · width)²."""
    sigma_s = math.sqrt(math.log(2)) / (math.pi * rbw_hz)
    half_s, period_s = pulse.width_s / 2, pulse.period_s
    if sigma_s > period_s:  # the filter holds one spectral line
        return Cycle(period_s, half_s, np.array([0, period_s / 2]), np.full(2, pulse.duty**2))
    edge_s = half_s + sigma_s * np.linspace(-6, 6, 241)
    offsets_s = np.unique(np.clip(np.append(edge_s, [0, period_s]), 0, period_s / 2))
    times_s = offsets_s + period_s * np.arange(-6, 7)[:, None]
    scale_s = sigma_s * math.sqrt(2)
    amplitudes = (erf((times_s + half_s) / scale_s) - erf((times_s - half_s) / scale_s)).sum(axis=0) / 2
    return Cycle(period_s, half_s, offsets_s, amplitudes**2)


@dataclass(frozen=True)
class Beam:
    """A Gaussian main lobe over flat side lobes."""

    rotation_s: float
    width_rad: float  # between the half-power points
    sidelobes: float
    first_s: float  # when it first points at the site

    def mean(self, start_s: float, stop_s: float) -> float:
        return float(beam_cycle(self).means(np.array([start_s, stop_s]))[0])

    def peak(self, start_s: float, stop_s: float) -> float:
        return float(beam_cycle(self).peaks(np.array([start_s, stop_s]))[0])


@lru_cache(maxsize=64)
def beam_cycle(beam: Beam) -> Cycle:
    dwell_s = beam.rotation_s * beam.width_rad / (2 * math.pi)
    offsets_s = np.append(dwell_s * np.linspace(0, 4, 801), beam.rotation_s)
    offsets_s = np.unique(np.minimum(offsets_s, beam.rotation_s / 2))
    levels = np.maximum(0.5 ** ((2 * offsets_s / dwell_s) ** 2), beam.sidelobes)
    return Cycle(beam.rotation_s, beam.first_s, offsets_s, levels)
