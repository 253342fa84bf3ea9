"""An analyzer's traces of one band as one spectrum: corrected, axes added in power, sweeps joined."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acquire.fields import EXACT, Bound, Spectrum
from acquire.quantities import Floats
from acquire.spectra import traces
from acquire.spectra.traces import FrontEnd, LevelUnit
from drivers.readings import Detector, Trace

_HOLES = Bound.at_least("points with no value")
_UNLIKE_AXES = Bound.at_least("axes swept with unlike settings")
_PEAK_OVER_MEAN_NOISE = 10.0
_MOST_GRIDS = 4096


@dataclass(frozen=True, eq=False)
class Grid:
    """What a trace's settings alone decide."""

    frequency_hz: Floats
    unit: LevelUnit
    weight: Floats  # from `traces.linear` to each bin's part of the field's power
    noise: Floats | None
    bound: Bound
    resolves_carriers: bool
    rbw_hz: float
    fraction: float  # Δf/ENBW


class Piece(NamedTuple):
    """One sweep's share of a spectrum."""

    grid: Grid
    power: Floats
    noise: Floats | None
    bound: Bound
    total: float


class Corrector:
    """For one analyzer. It works out each frequency axis once, and gives the same array each time."""

    def __init__(self, front_end: FrontEnd, noise_dbm_hz: float | None) -> None:
        self._front_end = front_end
        self._noise_dbm_hz = noise_dbm_hz
        self._grids: dict[tuple[object, ...], Grid] = {}
        self._axes: dict[tuple[object, ...], Floats] = {}

    def piece(self, trace: Trace, planned_hz: tuple[float, float]) -> Piece:
        grid = self._grid(trace, planned_hz)
        power, bound = traces.linear(trace.levels, grid.unit) * grid.weight, grid.bound
        total = float(power.sum())
        if not math.isfinite(total):
            power, bound = np.where(np.isfinite(power), power, 0.0), bound * _HOLES
            total = float(power.sum())
        return Piece(grid, power, grid.noise, bound, total)

    def join(self, pieces: Sequence[Piece], bound: Bound = EXACT) -> Spectrum:
        """Neighbouring sweeps, in ascending order, as one spectrum."""
        first = pieces[0]
        frequency_hz, power, noise = first.grid.frequency_hz, first.power, first.noise
        if len(pieces) > 1:
            grids = [piece.grid for piece in pieces]
            key = tuple(id(grid.frequency_hz) for grid in grids)
            if key not in self._axes:
                self._axes[key] = _stitch(grids, [grid.frequency_hz for grid in grids], powers=False)
            frequency_hz = self._axes[key]
            power = _stitch(grids, [piece.power for piece in pieces])
            noises = [piece.noise for piece in pieces if piece.noise is not None]
            noise = _stitch(grids, noises) if len(noises) == len(pieces) else None
        own = envelope(piece.bound for piece in pieces)
        spectrum = Spectrum(
            frequency_hz=frequency_hz,
            power=power,
            resolves_carriers=all(piece.grid.resolves_carriers for piece in pieces),
            noise=None if noise is None else np.minimum(noise, power),
            bound=own if bound is EXACT else own * bound,
        )
        return traces.with_cut_carriers(spectrum, (first.grid.fraction, pieces[-1].grid.fraction))

    def _grid(self, trace: Trace, planned_hz: tuple[float, float]) -> Grid:
        axis = (trace.start_hz, trace.stop_hz, trace.levels.size)
        key = (
            *axis,
            trace.unit,
            trace.rbw_hz,
            trace.noise_bandwidth_factor,
            trace.detector,
            trace.attenuation_db,
        )
        if (grid := self._grids.get(key)) is None:
            if len(self._grids) >= _MOST_GRIDS:
                self._grids.clear()
                self._axes.clear()
            frequency_hz = self._axes.setdefault(axis, np.linspace(*axis))
            grid = self._grids[key] = self._new_grid(trace, frequency_hz, planned_hz)
        return grid

    def _new_grid(self, trace: Trace, frequency_hz: Floats, planned_hz: tuple[float, float]) -> Grid:
        unit = traces.parse_level_unit(trace.unit)
        noise_bandwidth_hz = trace.rbw_hz * trace.noise_bandwidth_factor
        # An analyzer that rounds its span may reach a bin past the band, and so past a table's end.
        weight = traces.field_factor(np.clip(frequency_hz, *planned_hz), unit, self._front_end)
        fraction = float(traces.bin_fraction(frequency_hz, noise_bandwidth_hz)[0])
        weight *= fraction
        noise = None
        if trace.unit == "dBm" and self._noise_dbm_hz is not None:
            noise = weight * own_noise_mw(self._noise_dbm_hz, trace)
        spacing_hz = (trace.stop_hz - trace.start_hz) / max(1, frequency_hz.size - 1)
        bound = traces.detector_bound(trace.detector, spacing_hz, trace.rbw_hz)
        resolves = traces.resolves_carriers(planned_hz[0], spacing_hz, trace.rbw_hz)
        return Grid(frequency_hz, unit, weight, noise, bound, resolves, trace.rbw_hz, fraction)


def own_noise_mw(noise_dbm_hz: float, trace: Trace) -> float:
    """What a point of this trace may read with nothing at the input."""
    mean_mw = (
        math.pow(10, (noise_dbm_hz + trace.attenuation_db) / 10) * trace.rbw_hz * trace.noise_bandwidth_factor
    )
    return mean_mw * (_PEAK_OVER_MEAN_NOISE if trace.detector is Detector.PEAK else 1.0)


def add_axes(pieces: Sequence[Piece]) -> Piece:
    grid, power, noise, bound, total = pieces[0]
    for piece in pieces[1:]:
        if piece.grid.frequency_hz is not grid.frequency_hz and not np.array_equal(
            piece.grid.frequency_hz, grid.frequency_hz
        ):
            bound *= _UNLIKE_AXES
            continue
        power, total, bound = power + piece.power, total + piece.total, envelope((bound, piece.bound))
        noise = None if noise is None or piece.noise is None else noise + piece.noise
    return Piece(grid, power, noise, bound, total)


def envelope(bounds: Iterable[Bound]) -> Bound:
    """The bound of a sum of readings, from those of its terms."""
    first, *others = bounds
    for other in others:
        if other is not first:
            why = tuple(dict.fromkeys(first.why + other.why))
            first = Bound(min(first.low, other.low), max(first.high, other.high), why)
    return first


def _stitch(grids: Sequence[Grid], values: Sequence[Floats], *, powers: bool = True) -> Floats:
    """A frequency that two sweeps share counts once."""
    parts = [values[0].copy()]
    for before, grid, own in zip(grids, grids[1:], values[1:], strict=False):
        seam_hz, frequency_hz = before.frequency_hz[-1], grid.frequency_hz
        first = int(np.searchsorted(frequency_hz, seam_hz + (frequency_hz[1] - frequency_hz[0]) / 100))
        own = own.copy()
        if powers and grid.rbw_hz > before.rbw_hz:
            # The wider filter spreads a carrier near the seam to below it, where the narrower sweep saw
            # nothing. That skirt is never more than what lies within one RBW above.
            own[frequency_hz < seam_hz + grid.rbw_hz] *= 2
        if powers and first:
            parts[-1][-1] = (parts[-1][-1] + own[first - 1]) / 2
        parts.append(own[first:])
    return np.concatenate(parts)
