"""The steady lines of one sampled record, and the record continued past its ends for filtering."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from acquire.errors import InputError
from acquire.fields import Record, Spectrum
from acquire.quantities import Floats
from acquire.spectra.emissions import Emissions, emissions

Complexes = NDArray[np.complex128]

MIN_SAMPLES = 16
_NOISE_BLOCK_BINS = 64
_NOISE_QUANTILE = 0.2
_NOISE_PASSES = 4
_CROWDED_BIN_HZ = 6.0
_CONTINUED_LINES = 200
_LONGEST_SLOPE_FIT = 16_384


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """One record from 0 Hz to half its sample rate, without the static field."""

    bin_hz: float
    spectrum: Spectrum  # windowed, the axes added in power, with the noise that the record shows
    lines: Emissions
    samples: int
    # The transform, per axis, of the record with a continuation of its own length on either side.
    # Filtering this leaves no false step at the record's ends, and hides nothing that lies there.
    continued: Complexes

    @property
    def continued_hz(self) -> Floats:
        return np.arange(self.continued.shape[1], dtype=np.float64) * (self.bin_hz / 3)


@lru_cache(maxsize=3)  # the spectrum and the weighted peak of a reading ask for the same records
def analyse(record: Record) -> Analysis:
    samples = np.atleast_2d(np.asarray(record.samples, dtype=np.float64))
    count = samples.shape[1]
    if count < MIN_SAMPLES or not np.isfinite(samples).all():
        raise InputError(f"a waveform needs at least {MIN_SAMPLES} samples, and a number for each of them")
    window = np.hanning(count + 1)[:-1]
    samples = samples - samples[:, :1]  # so that a constant leaves no rounding error behind
    samples -= (samples @ window / window.sum())[:, None]

    power = _power(samples, window)
    bin_hz = record.sample_rate_hz / count
    spectrum = Spectrum(
        frequency_hz=np.arange(power.shape[1]) * bin_hz,
        power=power.sum(axis=0),
        noise=_noise(power),
        resolves_carriers=True,
    )
    # In a short record the harmonics leave no quiet bins, so the noise is judged again without them.
    for passes_left in reversed(range(_NOISE_PASSES if bin_hz > _CROWDED_BIN_HZ else 1)):
        lines = emissions(spectrum)
        strongest_hz = lines.frequency_hz[np.argsort(lines.power)[-_CONTINUED_LINES:]]
        periodic_hz = strongest_hz[strongest_hz > 2 * bin_hz]  # what is slower is a drift
        steady = _sinusoids(samples, window, periodic_hz / record.sample_rate_hz)
        if passes_left:
            spectrum = replace(spectrum, noise=_noise(_power(samples - steady[:, count : 2 * count], window)))
    return Analysis(
        bin_hz=bin_hz,
        spectrum=spectrum,
        lines=lines,
        samples=count,
        continued=np.fft.rfft(_continue(samples, steady)),
    )


def _power(samples: Floats, window: Floats) -> Floats:
    """Per axis and bin, scaled so that the bins add up to the mean square."""
    power: Floats = np.abs(np.fft.rfft(samples * window)) ** 2 * (2 / (window.size * (window @ window)))
    return power


def _noise(power: Floats) -> Floats:
    """The mean noise per bin, from the quietest bins of blocks that widen with frequency."""
    bins = power.shape[1]
    edges = [0]
    while (edge := max(edges[-1] + _NOISE_BLOCK_BINS, round(1.3 * edges[-1]))) < bins - _NOISE_BLOCK_BINS:
        edges.append(edge)
    blocks = np.split(power, edges[1:], axis=1)
    quiet = np.array([np.quantile(block, _NOISE_QUANTILE, axis=1).sum() for block in blocks])
    mean = quiet / -math.log(1 - _NOISE_QUANTILE)  # the power in a bin of noise is exponentially distributed
    # A sensor's noise is flat or falls with frequency, so a hump is a wide emission.
    mean = np.minimum(mean, 3 * np.minimum.accumulate(mean))
    rounding = 1e-16 * power.max()
    return np.repeat(np.maximum(mean, rounding), [block.shape[1] for block in blocks])


def _sinusoids(samples: Floats, window: Floats, cycles_per_sample: Floats) -> Floats:
    """The record's sinusoids at these frequencies, from one length before it to one length after it."""
    axes, count = samples.shape
    # exp(iω(row·width + column)) is a product, so both the fit and the synthesis are matrix products.
    width = math.isqrt(count) + 1
    turn = 2j * np.pi * cycles_per_sample
    columns = np.exp(np.outer(np.arange(width), turn))
    rows = np.exp(np.outer(np.arange(3 * width) * width, turn))
    weighted = np.pad(samples * window, ((0, 0), (0, width * width - count))).reshape(axes, width, width)
    amplitude = 2 / window.sum() * ((weighted @ columns) * rows[:width]).sum(axis=1).conj()
    early = amplitude * np.exp(-turn * count)
    steady: Floats = ((early[:, None, :] * rows) @ columns.T).real.reshape(axes, -1)[:, : 3 * count]
    return steady


def _continue(samples: Floats, steady: Floats) -> Floats:
    before = _continuation(samples[:, ::-1], steady[:, ::-1])[:, ::-1]
    return np.concatenate((before, samples, _continuation(samples, steady)), axis=1)


def _continuation(samples: Floats, steady: Floats) -> Floats:
    """What follows the record: its lines run on, all else is mirrored, and the whole fades out."""
    count = samples.shape[1]
    inside, after = steady[:, count : 2 * count], steady[:, 2 * count :]
    # The lines of a burst in the middle are not there at the end.
    last = slice(-count // 8, None)
    expected = float(np.sum(inside[:, last] ** 2))
    present = float(np.sum(inside[:, last] * samples[:, last])) / expected if expected else 0.0
    share = min(1.0, max(0.0, 1.1 * present))
    mirrored = (samples - share * inside)[:, ::-1]
    mirrored = mirrored + np.array([_unkink(axis) for axis in mirrored])
    fade = np.sin(np.pi / 2 * np.minimum(1.0, np.linspace(1.5, 0.0, count))) ** 2
    continuation: Floats = (share * after + mirrored) * fade
    return continuation


def _unkink(mirrored: Floats) -> Floats:
    """What to add to a mirror image so that it starts with the slope on which the record ends."""
    count = mirrored.size
    slope, error = 0.0, math.inf
    length = 8
    # A few samples of a coarse converter can lie on a cubic by chance. The third difference shows the noise.
    noise = float(np.mean(np.diff(mirrored[:_LONGEST_SLOPE_FIT], 3) ** 2)) / 20
    # A longer stretch averages more noise, until a cubic no longer follows it.
    while length <= min(count // 2, _LONGEST_SLOPE_FIT):
        powers = np.polynomial.polynomial.polyvander((np.arange(length) + 0.5) / length, 3)
        inverse = np.linalg.inv(powers.T @ powers)
        cubic = inverse @ (mirrored[:length] @ powers)
        misfit = mirrored[:length] - powers @ cubic
        variance = max(noise, float(misfit @ misfit) / (length - 4))
        if (spread := math.sqrt(variance * inverse[1, 1]) / length) < error:
            slope, error = float(cubic[1]) / length, spread
        length *= 2
    if abs(slope) <= 3 * error:
        return np.zeros(count)
    # It dies away as it would in a sine of this slope and height.
    reach = 1.25 * float(np.ptp(mirrored[: count // 2])) / abs(slope) + 1
    time = np.arange(count) + 0.5
    correction: Floats = -2 * slope * time * np.exp(-((time / reach) ** 2))
    return correction
