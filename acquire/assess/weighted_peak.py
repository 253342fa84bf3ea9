"""The weighted-peak index of ICNIRP 2010: max |Σ (A/L)·cos(2πft + θ + φ)|, which complies up to 1."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from acquire.fields import Record
from acquire.quantities import Floats
from acquire.spectra.lines import Analysis, Complexes, analyse

Limit = Callable[[Floats], Floats]

_CROSSOVER = 0.2  # of the seam's frequency, on either side
_POINTS_PER_PERIOD = 10
_LINE_OVER_NOISE = 10.0
_LINE_REACH = 9  # in bins of the continued record, which are a third as wide as the record's
_NOISE_CREST_MARGIN = 8.0  # the highest of N Gaussian values has a square of about 2·ln N


def weighted_peak(records: Sequence[Record], limit: Limit) -> float:
    """`limit` gives the RMS level at each frequency, and infinity where there is none.

    Records are taken one after another, so the phase between them is unknown and their peaks are added.
    """
    return sum(_record_peak(record, records, limit) for record in records)


def _record_peak(record: Record, records: Sequence[Record], limit: Limit) -> float:
    analysis = analyse(record)
    gain = _passband(analysis, record, records)
    gain[0] = 0.0
    passed = np.flatnonzero(gain)
    if passed.size == 0:
        return 0.0
    weighting = np.zeros(passed[-1] + 1, dtype=np.complex128)
    weighting[passed] = gain[passed] * _weighting(analysis.continued_hz[passed], record, limit)

    on_lines = _near_lines(analysis)[: weighting.size]
    rest = _magnitude(analysis, np.multiply(weighting, 1 - on_lines))
    # Noise peaks at a few times its RMS. What peaks higher is an impulse or a burst, and is field.
    if rest.max() ** 2 <= (2 * math.log(rest.size) + _NOISE_CREST_MARGIN) * np.mean(rest**2):
        weighting *= on_lines
    return _crest(_magnitude(analysis, weighting))


def _near_lines(analysis: Analysis) -> Floats:
    """For each bin of the continued record: 1 around what stands above the noise, fading to 0 elsewhere."""
    spectrum = analysis.spectrum
    assert spectrum.noise is not None
    stands_out = np.repeat(spectrum.power > _LINE_OVER_NOISE * spectrum.noise, 3)
    near = np.convolve(stands_out, np.ones(2 * _LINE_REACH + 1), mode="same") > 0
    faded: Floats = np.convolve(np.pad(near, 3, mode="edge"), np.full(7, 1 / 7), mode="valid")
    return faded


def _magnitude(analysis: Analysis, weighting: Complexes) -> Floats:
    """The length of the weighted vector against time."""
    count = analysis.samples
    oversampling = math.ceil(_POINTS_PER_PERIOD * weighting.size / (3 * count))
    points = oversampling * count
    square = np.zeros(points)
    for axis in analysis.continued:
        square += np.fft.irfft(axis[: weighting.size] * weighting, 3 * points)[points : 2 * points] ** 2
    return oversampling * np.sqrt(square)


def _passband(analysis: Analysis, record: Record, records: Sequence[Record]) -> Floats:
    """A line on an outer edge passes whole. At a seam, the gains of the two records add up to 1."""
    frequency_hz, bin_hz = analysis.continued_hz, analysis.bin_hz
    start_hz, stop_hz = record.start_hz, record.stop_hz
    if any(other.stop_hz == start_hz for other in records):
        lower = _ramp(frequency_hz, (1 - _CROSSOVER) * start_hz, (1 + _CROSSOVER) * start_hz)
    else:
        lower = _ramp(frequency_hz, start_hz - 3 * bin_hz, start_hz - bin_hz)
    if any(other.start_hz == stop_hz for other in records):
        upper = _ramp(frequency_hz, (1 - _CROSSOVER) * stop_hz, (1 + _CROSSOVER) * stop_hz)
    else:
        upper = _ramp(frequency_hz, stop_hz + bin_hz, stop_hz + 3 * bin_hz)
    return lower * (1 - upper)


def _ramp(frequency_hz: Floats, from_hz: float, to_hz: float) -> Floats:
    ramp: Floats = np.sin(np.pi / 2 * np.clip((frequency_hz - from_hz) / (to_hz - from_hz), 0, 1)) ** 2
    return ramp


def _weighting(frequency_hz: Floats, record: Record, limit: Limit) -> Complexes:
    """One over the peak limit, leading by 90° for each power of f by which the limit falls."""
    # Just outside the record's range the table may have ended, but a line on the edge reaches there.
    edge_hz = np.clip(frequency_hz, record.start_hz, record.stop_hz)
    at_hz = np.where(np.isfinite(limit(frequency_hz)), frequency_hz, edge_hz)
    level = limit(at_hz)
    step = 1 + 1e-6
    with np.errstate(invalid="ignore", divide="ignore"):
        below = np.log(level / limit(at_hz / step)) / math.log(step)
        above = np.log(limit(at_hz * step) / level) / math.log(step)
    # On the edge between two rows, one side may see a jump.
    slope = np.nan_to_num(np.where(np.abs(below) < np.abs(above), below, above), posinf=0, neginf=0)
    # A step in phase would tear a line at a corner apart, as at 50 Hz, so it is spread over a few bins.
    slope = np.convolve(np.pad(slope, 4, mode="edge"), np.full(9, 1 / 9), mode="valid")
    weighting: Complexes = np.exp(-0.5j * np.pi * slope) / (math.sqrt(2) * level)
    return weighting


def _crest(magnitude: Floats) -> float:
    """The highest value, with a parabola through its neighbours for the top between two points."""
    top = int(np.argmax(magnitude))
    if not 0 < top < magnitude.size - 1:
        return float(magnitude[top])
    before, peak, after = magnitude[top - 1 : top + 2]
    return float(peak + (after - before) ** 2 / (8 * (2 * peak - before - after)))
