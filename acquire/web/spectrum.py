"""Spectra thinned for drawing, without losing any of their power."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquire.assess.layout import PULSED
from acquire.fields import Band, BandKind, Reading, Spectrum
from acquire.limits import ZoneLimits
from acquire.quantities import Floats, Quantity
from acquire.web.documents import Curve, Panel, Sweep

_SLICES = 200  # of a band
_MOST_SLICES = 10_000  # of all bands
_LIMIT_POINTS = 200
_MARGIN = 1.5  # of the limit curve, beyond the bands


def panels(bands: Sequence[Band], readings: Mapping[str, Reading], limits: ZoneLimits) -> list[Panel]:
    """One for each quantity, since each has a unit and a limit of its own."""
    slices = min(_SLICES, _MOST_SLICES // len(bands))
    found = []
    for quantity in dict.fromkeys(_held_against(band, limits) for band in bands):
        own = [band for band in bands if _held_against(band, limits) is quantity]
        start_hz, stop_hz = min(band.start_hz for band in own), max(band.stop_hz for band in own)
        sweeps = [
            sliced(band, field, slices)
            for band in own
            if band.name in readings and isinstance(field := readings[band.name].field, Spectrum)
        ]
        limit = limit_curve(limits, quantity, start_hz / _MARGIN, stop_hz * _MARGIN)
        names = [band.name for band in own]
        found.append(Panel(quantity=quantity, unit=quantity.unit, bands=names, limit=limit, sweeps=sweeps))
    return found


def _held_against(band: Band, limits: ZoneLimits) -> Quantity:
    """A pulsed band's value is that during the pulse, for which most sets have a table of its own."""
    pulsed = band.kind is BandKind.PULSED and limits.ranges(PULSED[band.quantity])
    return PULSED[band.quantity] if pulsed else band.quantity


def sliced(band: Band, spectrum: Spectrum, slices: int) -> Sweep:
    """The field in each slice, at its centre of power. A bin's own field would change with the RBW."""
    inner_edges_hz = np.geomspace(band.start_hz, band.stop_hz, slices + 1)[1:-1]
    index = np.searchsorted(inner_edges_hz, spectrum.frequency_hz)
    power = np.bincount(index, spectrum.power).astype(np.float64)
    held = power > 0
    centre_hz = np.bincount(index, spectrum.power * spectrum.frequency_hz)[held] / power[held]
    return Sweep(
        band=band.name,
        frequency_hz=_rounded(centre_hz, 7),
        value=list(_rounded(power[held] if band.quantity.is_power else np.sqrt(power[held]), 4)),
    )


def limit_curve(limits: ZoneLimits, quantity: Quantity, start_hz: float, stop_hz: float) -> Curve:
    """The lowest limit of any sum, with a point on either side of each step."""
    curves = [curve for (_, divided), curve in limits.divisors.items() if divided is quantity]
    edges_hz = np.array(
        [hz for curve in curves for cell in curve.cells for hz in (cell.start_hz, cell.stop_hz)]
    )
    hz = np.concatenate(
        [np.geomspace(start_hz, stop_hz, _LIMIT_POINTS), edges_hz * 0.99999, edges_hz * 1.00001]
    )
    hz = np.unique(hz[(start_hz <= hz) & (hz <= stop_hz)])
    lowest = np.min([curve.levels(hz) for curve in curves], axis=0)
    return Curve(
        frequency_hz=_rounded(hz, 7),
        value=[level if level < np.inf else None for level in _rounded(lowest, 5)],
    )


def _rounded(values: Floats, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values.tolist()]
