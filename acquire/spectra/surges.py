"""What a record holds beyond its steady lines: bursts, transients, and the beat of lines that merge.

The linear sums are not averaged over time, but a spectrum is, and its window is blind at the record's ends.
So the record is also split into octaves, and each octave's highest envelope is held against its lines.
"""

import math
from dataclasses import dataclass

import numpy as np

from acquire.quantities import Floats
from acquire.spectra.lines import Analysis

_END = 0.15  # of the record, on either side
_STEADY_WITHIN = 1.01
_RAYLEIGH_QUARTILE = math.sqrt(-math.log(0.75))


@dataclass(frozen=True, kw_only=True)
class Surge:
    frequency_hz: float
    excess: float  # the RMS field at the highest moment, less the lines in the same octave
    peak: float
    at_end: bool  # it may have risen further outside the record


def surges(
    analysis: Analysis, start_hz: float, stop_hz: float, line_hz: Floats, line_field: Floats
) -> list[Surge]:
    """The octaves overlap and their gains add up to 1, so their envelopes add up to at least the field's."""
    octaves = max(1, math.ceil(math.log2(stop_hz / start_hz)))
    ratio = max((stop_hz / start_hz) ** (1 / octaves), math.sqrt(2))
    centres_hz = [start_hz * ratio**step for step in range(octaves + 1)]
    found = (_surge(analysis, centre_hz, ratio, line_hz, line_field) for centre_hz in centres_hz)
    return [surge for surge in found if surge is not None]


def _gain(frequency_hz: Floats, centre_hz: float, ratio: float) -> Floats:
    distance = np.log(np.clip(frequency_hz / centre_hz, 1 / ratio, ratio)) / math.log(ratio)
    gain: Floats = np.cos(np.pi / 2 * distance) ** 2
    return gain


def _surge(
    analysis: Analysis, centre_hz: float, ratio: float, line_hz: Floats, line_field: Floats
) -> Surge | None:
    step_hz = analysis.bin_hz / 3
    first = math.ceil(centre_hz / ratio / step_hz)
    part = analysis.continued[:, first : math.ceil(centre_hz * ratio / step_hz)]
    if part.size == 0:
        return None
    gain = _gain(np.arange(first, first + part.shape[1], dtype=np.float64) * step_hz, centre_hz, ratio)
    # Shifted down to 0 Hz, an octave needs few points. The middle third is the record itself.
    points = max(64, 1 << (part.shape[1] * 2 // 3).bit_length())
    shifted = np.fft.ifft(part * gain, 3 * points)[:, points : 2 * points + 1]
    envelope = np.sqrt(2 * np.sum(np.abs(shifted) ** 2, axis=0)) * (points / analysis.samples)

    highest = int(np.argmax(envelope[:-1]))
    peak = float(envelope[highest])
    steady = float(line_field @ _gain(line_hz, centre_hz, ratio))
    if peak <= _STEADY_WITHIN * steady + _noise_peak(analysis, gain, first, envelope):
        return None
    turn = np.angle(np.vdot(shifted[:, highest], shifted[:, highest + 1])) / (2 * np.pi)
    return Surge(
        frequency_hz=(first + min(max(0.0, float(turn) * 3 * points), gain.size)) * step_hz,
        excess=peak - steady,
        peak=peak,
        at_end=not _END < highest / points < 1 - _END,
    )


def _noise_peak(analysis: Analysis, gain: Floats, first: int, envelope: Floats) -> float:
    """As high as noise alone takes the envelope, once in some thousand records."""
    assert analysis.spectrum.noise is not None
    noise = analysis.spectrum.noise
    bins = np.minimum((first + np.arange(gain.size)) // 3, noise.size - 1)
    by_spectrum = math.sqrt(noise[bins] @ gain**2 / 3)
    # An impulse has the flat spectrum of noise, but unlike noise it leaves most of the record quiet.
    by_time = float(np.quantile(envelope, 0.25)) / _RAYLEIGH_QUARTILE
    return min(by_spectrum, 1.5 * by_time) * math.sqrt(math.log(gain.size) + 10)
