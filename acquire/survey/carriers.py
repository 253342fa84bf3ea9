"""The linear sums run over emissions, so a spectrum's heights are averaged emission by emission. Pure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acquire.assess.result import BandResult, Result
from acquire.fields import BandKind, Reading, Recording, Spectrum
from acquire.limits import ZoneLimits
from acquire.quantities import Floats
from acquire.spectra.emissions import emissions

RF_FROM_HZ = 100e3


class Weighted(NamedTuple):
    spectrum: Spectrum
    ratios: Floats  # each bin's ratio to its own limit, of power


Carriers = Mapping[tuple[str, str], Weighted]  # by the names of the band and of the sum


def is_rf(band: BandResult) -> bool:
    return band.stop_hz > RF_FROM_HZ or band.start_hz >= RF_FROM_HZ


def carriers_of(recording: Recording, result: Result, limits: ZoneLimits) -> Carriers:
    """The RF spectra that stood when each linear sum was at its highest."""
    wanted = [
        (band, total, shown.at_s)
        for total in limits.sums
        if total.rule == "linear" and (shown := result.sums[total.key]) and shown.part == total.part
        for band in result.bands
        if band.kind is BandKind.SPECTRUM and is_rf(band) and total.key in band.shares
    ]
    found = {}
    for item in recording.readings() if wanted else ():
        if not isinstance(item, Reading) or not isinstance(item.field, Spectrum) or item.partial:
            continue
        for band, total, at_s in wanted:
            if band.name == item.band and (at_s is None or item.t_s <= at_s + 1e-6):
                limit = limits.limit(total, band.quantity, item.field.frequency_hz)
                ratios = item.field.power / limit ** (1 if band.quantity.is_power else 2)
                found[band.name, total.key] = Weighted(item.field, ratios)
    return found


def rms_gain(heights: Sequence[Weighted]) -> float | None:
    """How much a band's share outgrows its arithmetic mean. None unless the bins can be compared."""
    spectra = [each.spectrum for each in heights]
    if not all(np.array_equal(each.frequency_hz, spectra[0].frequency_hz) for each in spectra):
        return None
    noises = [each.noise for each in spectra if each.noise is not None]
    found = emissions(
        replace(
            spectra[0],
            power=np.mean([each.power for each in spectra], axis=0),
            noise=np.mean(noises, axis=0) if len(noises) == len(spectra) else None,
        )
    )
    powers = np.array([found.totals(each.ratios) for each in heights])
    if not powers.any():  # nothing stands out of the noise, which adds in power as one
        powers, rf = np.array([[each.ratios.sum()] for each in heights]), np.array([True])
    else:
        rf = found.frequency_hz >= RF_FROM_HZ
    means = np.sqrt(powers).mean(axis=0)
    averages = np.where(rf, np.sqrt(powers.mean(axis=0)), means)
    return max(float(averages.sum() / means.sum()), 1.0) if means.any() else 1.0
