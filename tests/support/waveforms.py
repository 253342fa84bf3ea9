"""Synthetic low-frequency records, and the public B levels of Annex 2, Table 2, to hold them against."""

import numpy as np

from acquire.fields import Record
from acquire.spectra.emissions import emissions
from acquire.spectra.waveforms import usable_range


def public_b_ut(frequency_hz):
    f = np.maximum(frequency_hz, 1e-9)
    return np.select([f < 1, f < 8, f < 800], [np.inf, 4e4 / f**2, 5e3 / f], 6.25)


def sines(lines, rate_hz, seconds, *, seed=0, noise=0.0, direction=(1.0,)):
    """Lines {Hz: RMS} with random phases, on the Earth's field."""
    random = np.random.default_rng(seed)
    t = np.arange(round(rate_hz * seconds)) / rate_hz
    wave = sum(
        rms * np.sqrt(2) * np.cos(2 * np.pi * f * t + random.uniform(0, 7)) for f, rms in lines.items()
    )
    return 45 + np.outer(direction, wave) + noise * random.standard_normal((len(direction), t.size))


def record(samples, rate_hz, start_hz=None, stop_hz=None):
    lowest_hz, highest_hz = usable_range(rate_hz, samples.shape[1])
    return Record(
        samples=samples,
        sample_rate_hz=rate_hz,
        start_hz=start_hz or max(1.0, lowest_hz),
        stop_hz=stop_hz or highest_hz,
    )


def across_a_seam(lines):
    return [
        record(sines(lines, 3000, 6), 3000, 1, 30),
        record(sines(lines, 3000, 0.2, seed=1), 3000, 30, 1000),
    ]


def linear_sum(spectrum, limit=public_b_ut):
    found = emissions(spectrum)
    return float(np.sum(np.sqrt(found.power) / limit(found.frequency_hz)))
