"""From a saved trace, with all its facts known, to bands and spectra of the field."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from acquire.errors import InputError
from acquire.fields import EXACT, Bound, Spectrum
from acquire.files.facts import Facts
from acquire.files.traces import axis
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.questions import is_uncalibrated
from acquire.quantities import Floats, Quantity
from acquire.spectra import traces
from acquire.spectra.traces import FrontEnd, LevelUnit
from acquire.units import format_frequency
from drivers.readings import Detector

_MOST_GAPS = 100
_LOST_POINTS = 10  # a wider gap lies between two ranges that were swept on purpose
_UNKNOWN_DETECTOR = Bound(0.0, math.inf, ("unknown detector, which --detector settles",))
_POINTS_MISSING = Bound.at_least("points are missing from the file")

Indices = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True, eq=False)
class Part:
    """A stretch of a trace with no gap in it."""

    points: Indices  # into the trace's levels
    frequency_hz: Floats
    unit: LevelUnit
    weights: Floats  # from a linear level to the bin's part of the field's power
    end_fractions: tuple[float, float]
    quantity: Quantity
    discrete: bool
    resolves_carriers: bool
    bound: Bound
    corrections: tuple[str, ...]

    def power(self, levels: Floats) -> Floats:
        """NaN where a level is missing."""
        return traces.linear(levels[self.points], self.unit) * self.weights

    def spectrum(self, power: Floats, bound: Bound) -> Spectrum:
        spectrum = Spectrum(
            frequency_hz=self.frequency_hz,
            power=power,
            resolves_carriers=self.resolves_carriers,
            discrete=self.discrete,
            bound=bound,
        )
        return traces.with_cut_carriers(spectrum, self.end_fractions)


def is_discrete(trace: SavedTrace) -> bool:
    return trace.may_be_list and not axis.is_sweep(np.unique(trace.frequency_hz))


def calibrate(trace: SavedTrace, facts: Facts, front_end: FrontEnd) -> tuple[list[Part], list[str]]:
    """The parts within `--start` and `--stop`, and notes on them."""
    points, notes = _usable_points(trace)
    if not points.size:
        raise InputError("it holds nothing but the analyzer's own signal at 0 Hz.")
    low_hz, high_hz = facts.start_hz or 0.0, math.inf if facts.stop_hz is None else facts.stop_hz
    frequency_hz = trace.frequency_hz[points]
    gaps = {} if is_discrete(trace) else axis.gaps(frequency_hz)
    if len(gaps) > _MOST_GAPS:
        raise InputError(f"its frequencies have {len(gaps)} gaps, so it is no sweep. Check the file.")
    blank_hz = trace.frequency_hz[np.isnan(trace.levels)]
    lost = bool(((blank_hz >= low_hz) & (blank_hz <= high_hz)).any())
    if lost:
        notes.append(f"Points without a value: {blank_hz.size}, from {format_frequency(blank_hz.min())}.")
    for after, count in gaps.items():
        below, above = frequency_hz[after - 1 : after + 1]
        if above > low_hz and below < high_hz:
            lost |= count <= _LOST_POINTS
            notes.append(f"There is a gap between {format_frequency(below)} and {format_frequency(above)}.")
    parts = []
    for first, end in pairwise([0, *gaps, points.size]):
        wanted = (frequency_hz[first:end] >= low_hz) & (frequency_hz[first:end] <= high_hz)
        if wanted.any():
            parts.append(_part(trace, points[first:end], wanted, facts, front_end, lost=lost))
    if not parts:
        raise InputError(
            f"it runs from {format_frequency(frequency_hz[0])} to {format_frequency(frequency_hz[-1])}, "
            "and no point lies within --start and --stop."
        )
    return parts, notes


def _usable_points(trace: SavedTrace) -> tuple[Indices, list[str]]:
    """In order of frequency, with the highest reading of each, and without the feedthrough."""
    points = np.lexsort((-trace.levels, trace.frequency_hz))
    points = points[~np.isnan(trace.levels[points])]
    distinct = points[np.unique(trace.frequency_hz[points], return_index=True)[1]]
    notes = []
    if distinct.size < points.size:
        notes.append("Where a frequency is listed twice, the higher reading counts.")
    if is_discrete(trace):
        notes.append("The frequencies are on no grid, so each reading counts as one whole emission.")
    width_hz = 0.0 if is_discrete(trace) else trace.rbw_hz or 0.0
    count = axis.feedthrough_points(trace.frequency_hz[distinct], trace.levels[distinct], width_hz)
    if count:
        last = format_frequency(trace.frequency_hz[distinct[count - 1]])
        notes.append(f"The points up to {last} are the analyzer's own signal at 0 Hz, and are left out.")
    return distinct[count:], notes


def _part(
    trace: SavedTrace,
    stretch: Indices,
    wanted: NDArray[np.bool_],
    facts: Facts,
    front_end: FrontEnd,
    *,
    lost: bool,
) -> Part:
    points, discrete = stretch[wanted], is_discrete(trace)
    frequency_hz, levels = trace.frequency_hz[points], trace.levels[points]
    calibration_db = (facts.calibration_db or 0.0) if is_uncalibrated(trace) else 0.0
    unit = traces.parse_level_unit("dBm" if is_uncalibrated(trace) else trace.unit or "")
    if not unit.decibels and levels.min() < 0:
        raise InputError(f"it has negative levels, which cannot be in {unit.name}. Check the unit.")
    try:
        factor = traces.field_factor(frequency_hz, unit, front_end) * 10 ** (calibration_db / 10)
    except InputError as error:
        raise InputError(f"{error} --start and --stop narrow it.") from None
    rbw_hz = 0.0 if discrete else trace.rbw_hz or 0.0
    noise_bandwidth_hz = rbw_hz * trace.noise_bandwidth_factor
    fraction, spacing_hz = np.ones(points.size), np.zeros(points.size)
    if not discrete and stretch.size > 1:
        fraction = traces.bin_fraction(trace.frequency_hz[stretch], noise_bandwidth_hz)[wanted]
        spacing_hz = fraction * noise_bandwidth_hz
    weights = factor * fraction

    top = int(np.argmax(traces.linear(levels, unit) * weights))
    corrections = [traces.explain_bin(frequency_hz[top], levels[top] + calibration_db, unit, front_end)]
    if is_uncalibrated(trace):
        corrections.insert(0, f"{levels[top]:.6g} dB + {calibration_db:g} dB calibration, as dBm")
    if not discrete:
        corrections.append(
            f"That bin's power counts × {fraction[top]:.4g}: spacing {format_frequency(spacing_hz[top])} "
            f"over {trace.noise_bandwidth_factor:.4g} × RBW {format_frequency(rbw_hz)}"
        )
    low_spacing_hz = spacing_hz[frequency_hz <= traces.LINEAR_SUMS_END_HZ].max(initial=0.0)
    return Part(
        points=points,
        frequency_hz=frequency_hz,
        unit=unit,
        weights=weights,
        end_fractions=(float(fraction[0]), float(fraction[-1])),
        quantity=traces.quantity_of(unit, front_end),
        discrete=discrete,
        resolves_carriers=discrete or traces.resolves_carriers(frequency_hz[0], low_spacing_hz, rbw_hz),
        bound=_detection_bound(trace, float(spacing_hz.max()), rbw_hz) * (_POINTS_MISSING if lost else EXACT),
        corrections=tuple(corrections),
    )


def _detection_bound(trace: SavedTrace, spacing_hz: float, rbw_hz: float) -> Bound:
    if trace.detector is None:
        return _UNKNOWN_DETECTOR * trace.mode
    bound = traces.detector_bound(trace.detector, spacing_hz, rbw_hz) * trace.mode
    if trace.stepped and spacing_hz > rbw_hz:
        bound *= Bound(0.0, math.inf, ("receiver steps wider than the RBW",))
    # A narrow video filter averages the logarithm before the detector sees it. Peaks outlast mild smoothing.
    narrow_hz = {Detector.SAMPLE: rbw_hz / 3, Detector.PEAK: rbw_hz / 10}.get(trace.detector, 0.0)
    if trace.vbw_hz and trace.vbw_hz <= narrow_hz and trace.mode.high == 1:
        smoothed = traces.detector_bound(Detector.LOG_AVERAGE, 0.0, rbw_hz)
        bound *= Bound(smoothed.low, smoothed.high, ("log-averaged by a VBW far below the RBW",))
    return bound
