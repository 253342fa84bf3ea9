"""What a source of unit power looks like behind a Gaussian resolution filter."""

import math

import numpy as np

from sim.radar import erf
from sim.sources import Source
from sim.wiring import Floats

_REACH_SIGMAS = 8.0


def filter_sigma_hz(source: Source, noise_bandwidth_hz: float) -> float:
    """Of the filter, widened by a pulse's own spectrum, which is taken as Gaussian and 1/width wide."""
    pulse_hz = 1 / source.pulse.width_s if source.pulse else 0.0
    return math.hypot(noise_bandwidth_hz, pulse_hz) / math.sqrt(2 * math.pi)


def reaches(source: Source, low_hz: float, high_hz: float, noise_bandwidth_hz: float) -> bool:
    reach_hz = _REACH_SIGMAS * filter_sigma_hz(source, noise_bandwidth_hz)
    return source.low_hz - reach_hz < high_hz and source.high_hz + reach_hz > low_hz


def response(source: Source, tuned_hz: Floats, noise_bandwidth_hz: float) -> Floats:
    """The share of the power that passes the filter at each tuning."""
    sigma_hz = filter_sigma_hz(source, noise_bandwidth_hz)
    offsets = (tuned_hz - source.frequency_hz) / sigma_hz
    if half := _half_width(source, sigma_hz):
        density = (_normal_below(offsets + half) - _normal_below(offsets - half)) / (2 * half)
    else:
        density = _normal(offsets)
    return density * noise_bandwidth_hz / sigma_hz


def mean_response(source: Source, centres_hz: Floats, step_hz: float, noise_bandwidth_hz: float) -> Floats:
    """The response integrated over each bin, so that Σ response · step / noise bandwidth is exactly 1."""
    sigma_hz = filter_sigma_hz(source, noise_bandwidth_hz)
    edges_hz = np.append(centres_hz - step_hz / 2, centres_hz[-1] + step_hz / 2)
    offsets = (edges_hz - source.frequency_hz) / sigma_hz
    if half := _half_width(source, sigma_hz):
        offsets = np.clip(offsets, -half - _REACH_SIGMAS, half + _REACH_SIGMAS)
        below = (_soft_ramp(offsets + half) - _soft_ramp(offsets - half)) / (2 * half)
    else:
        below = _normal_below(offsets)
    return np.maximum(np.diff(below), 0.0) * noise_bandwidth_hz / step_hz


def peak_response(source: Source, centres_hz: Floats, step_hz: float, noise_bandwidth_hz: float) -> Floats:
    nearest_hz = np.clip(source.frequency_hz, centres_hz - step_hz / 2, centres_hz + step_hz / 2)
    return response(source, nearest_hz, noise_bandwidth_hz)


def _half_width(source: Source, sigma_hz: float) -> float:
    """In sigmas; zero for a signal so narrow that it is a carrier to this filter."""
    half = source.bandwidth_hz / 2 / sigma_hz
    return half if half > 1e-3 else 0.0


def _normal(x: Floats) -> Floats:
    return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)


def _normal_below(x: Floats) -> Floats:
    return (1 + erf(x / math.sqrt(2))) / 2


def _soft_ramp(x: Floats) -> Floats:
    """The integral of `_normal_below`."""
    return x * _normal_below(x) + _normal(x)
