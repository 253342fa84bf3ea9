"""All that turns raw readings into a result. A stored run keeps it, so that it needs no other file.

The field names here, and those of the records inside, are part of the stored format.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from acquire.assess.extrapolation import Extrapolation
from acquire.assess.policy import Policy
from acquire.assess.uncertainty import Budget
from acquire.fields import Band
from acquire.spectra.traces import FrontEnd

Axes = Literal["isotropic", "switched", "manual", "single"]


@dataclass(frozen=True, kw_only=True)
class Site:
    name: str
    address: str = ""
    client: str = ""
    operator: str = ""
    weather: str = ""
    sources: str = ""
    notes: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True, kw_only=True)
class Calibration:
    item: Literal["instrument", "antenna"]
    done: date | None
    due: date | None  # the last day on which it holds


@dataclass(frozen=True, kw_only=True)
class Chain:
    """One instrument, with what stands in front of it."""

    name: str
    driver: str
    resource: str
    axes: Axes = "isotropic"
    antenna_name: str = ""
    front_end: FrontEnd | None = None  # analyzers only
    noise_dbm_hz: float | None = None  # the family's own noise at 0 dB attenuation, at worst
    calibrations: tuple[Calibration, ...] = ()
    budget: Budget | None = None

    def expiry_notes(self, day: date) -> tuple[str, ...]:
        return tuple(
            f"The calibration of {'the antenna of ' if item.item == 'antenna' else ''}{self.name} "
            f"expired on {item.due}."
            for item in self.calibrations
            if item.due is not None and day > item.due
        )


@dataclass(frozen=True, kw_only=True)
class Method:
    site: Site
    zone: str
    limits_text: str  # the whole limit set
    policy: Policy
    chains: dict[str, Chain]
    bands: tuple[Band, ...]  # each band's `source` names its chain
    parts: dict[str, tuple[tuple[float, float], ...]]  # by band, the range in Hz of each of its sweeps
    extrapolations: tuple[Extrapolation, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False
