"""An antenna turned by hand: X and Y are measured first, and their means then join each reading of Z."""

from dataclasses import dataclass, replace

import numpy as np

from acquire.fields import Bound, Spectrum
from acquire.quantities import Floats
from acquire.spectra.sweeps import envelope
from acquire.spectra.traces import LINEAR_SUMS_END_HZ, ONE_AXIS
from drivers.readings import Axis

NOTE = "The antenna's axes were measured one after another, which holds only for a steady field."
_FEWEST_READINGS = 12
_TOO_FEW = Bound.at_least("too few readings of an axis")


@dataclass
class _Pass:
    total: Floats
    loudest: Spectrum
    bound: Bound
    readings: int = 1

    def spectrum(self) -> Spectrum:
        mean, loudest = self.total / self.readings, self.loudest
        bound = self.bound if self.readings >= _FEWEST_READINGS else self.bound * _TOO_FEW
        if loudest.frequency_hz[0] >= LINEAR_SUMS_END_HZ or not mean.any():
            return replace(loudest, power=mean, bound=bound)
        # The linear sums are not averaged, so there the mean is only the lower end.
        return replace(loudest, bound=bound * Bound(float(mean.sum() / loudest.power.sum()), 1.0))


class TurnedAntenna:
    """For one band."""

    def __init__(self) -> None:
        self._passes: dict[Axis, _Pass] = {}

    def add(self, axis: Axis, spectrum: Spectrum) -> Spectrum:
        """What is known of the total once this reading of one axis is in."""
        if axis != "z":
            self._keep(axis, spectrum)
        others = [
            done.spectrum()
            for name, done in self._passes.items()
            if name != axis and done.total.shape == spectrum.power.shape
        ]
        bound = envelope(each.bound for each in (spectrum, *others))
        noises = [each.noise for each in (spectrum, *others) if each.noise is not None]
        return replace(
            spectrum,
            power=np.sum([each.power for each in (spectrum, *others)], axis=0),
            noise=np.sum(noises, axis=0) if noises else None,
            bound=bound if len(others) == 2 else bound * ONE_AXIS,
        )

    def _keep(self, axis: Axis, spectrum: Spectrum) -> None:
        done = self._passes.get(axis)
        if done is None or done.total.shape != spectrum.power.shape:
            self._passes[axis] = _Pass(spectrum.power.copy(), spectrum, spectrum.bound)
            return
        done.total += spectrum.power
        done.readings += 1
        done.bound = envelope((done.bound, spectrum.bound))
        if spectrum.power.sum() > done.loudest.power.sum():
            done.loudest = spectrum
