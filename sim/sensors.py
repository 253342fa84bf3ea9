"""What probes and digitizers see of a scene. Neither takes any time: the twin spends that."""

import math
from typing import Literal

import numpy as np

from sim.models.base import Model
from sim.sources import MU_0, Source
from sim.wiring import Field, Floats


def broadband(model: Model, field: Field, min_hz: float, max_hz: float, duration_s: float = 0.0) -> Floats:
    """The RMS field on x, y and z in V/m or A/m, as a flat probe reads it over the time that starts now."""
    start_s = model.clock.monotonic()
    x = y = z = 0.0
    for source in model.site.scene.sources:
        if squared := model.site.squared(source, field) * _share_within(source, min_hz, max_hz):
            squared *= source.duty * source.mean_gain(start_s, start_s + duration_s)
            x += squared * source.direction[0] ** 2
            y += squared * source.direction[1] ** 2
            z += squared * source.direction[2] ** 2
    return np.array([math.sqrt(x), math.sqrt(y), math.sqrt(z)])


def waveform(
    model: Model,
    quantity: Literal["E", "B"],
    sample_rate_hz: float,
    samples: int,
    *,
    max_hz: float,
    min_hz: float = 0.0,
    noise_rms: float = 0.0,
) -> Floats:
    """A record that starts now, in V/m or T, one row per axis, with white noise on each.

    The sensor is flat from `min_hz` to `max_hz`, and sees the static field if `min_hz` is 0. A carrier that
    it passes above half the sample rate aliases, as it would in a real converter.
    """
    start_s = model.clock.monotonic()
    times_s = np.arange(samples) / sample_rate_hz
    record = model.random.normal(0.0, noise_rms, (3, samples)) if noise_rms else np.zeros((3, samples))
    if quantity == "B" and min_hz == 0:
        record += np.array(model.site.scene.static_b_t)[:, None]
    for source in model.site.scene.sources:
        squared = model.site.squared(source, "E" if quantity == "E" else "H")
        if not (squared := squared * _share_within(source, min_hz, max_hz)):
            continue
        squared *= source.mean_gain(start_s, start_s + samples / sample_rate_hz)
        amplitudes = math.sqrt(squared) * (MU_0 if quantity == "B" else 1.0) * np.array(source.direction)
        if source.bandwidth_hz:
            band_hz = max(source.low_hz, min_hz), min(source.high_hz, max_hz)
            record += np.outer(amplitudes, _band_noise(model.random, *band_hz, sample_rate_hz, samples))
        else:
            record += _carrier(source, amplitudes, start_s, times_s)
    return record


def _share_within(source: Source, min_hz: float, max_hz: float) -> float:
    if not source.bandwidth_hz:
        return float(min_hz <= source.frequency_hz <= max_hz)
    return max(0.0, min(source.high_hz, max_hz) - max(source.low_hz, min_hz)) / source.bandwidth_hz


def _carrier(source: Source, amplitudes: Floats, start_s: float, times_s: Floats) -> Floats:
    angles = 2 * math.pi * (source.frequency_hz * times_s + source.frequency_hz * start_s % 1)
    phases = np.array(source.phases_rad)
    weights = math.sqrt(2) * amplitudes[:, None] * np.column_stack([np.cos(phases), np.sin(phases)])
    wave: Floats = weights @ np.array([np.sin(angles), np.cos(angles)])
    if source.pulse:
        wave *= (start_s + times_s) % source.pulse.period_s < source.pulse.width_s
    return wave


def _band_noise(
    random: np.random.Generator, low_hz: float, high_hz: float, sample_rate_hz: float, samples: int
) -> Floats:
    """Of unit RMS: equal lines with random phases on the record's own bins, folded where they alias."""
    first, last = (round(edge_hz * samples / sample_rate_hz) for edge_hz in (low_hz, high_hz))
    bins = np.arange(max(1, first), max(1, min(last, first + samples)) + 1) % samples
    spectrum = np.zeros(samples, dtype=np.complex128)
    spectrum[bins] = np.exp(2j * math.pi * random.random(bins.size))
    wave: Floats = np.fft.ifft(spectrum).real
    return wave / math.sqrt(np.mean(wave**2))
