"""A plan: what each instrument will be asked for, and how often."""

from dataclasses import dataclass

from acquire.fields import Band
from acquire.limits.model import ZoneLimits
from acquire.method import Chain, Method
from acquire.setup.reading import Setup
from drivers.interfaces import Driver, Options, Spec
from drivers.readings import CaptureRequest, SweepRequest


@dataclass(frozen=True, kw_only=True)
class Part:
    """One sweep, capture or probe reading, and the range that it speaks for."""

    request: SweepRequest | CaptureRequest | None
    start_hz: float
    stop_hz: float
    duration_s: float  # expected, with the instrument's overhead


@dataclass(frozen=True, kw_only=True)
class PlannedBand:
    band: Band
    parts: tuple[Part, ...]
    every_s: float | None  # None is as often as the instrument can
    duration_s: float  # of one visit, over all axes


@dataclass(frozen=True, kw_only=True)
class PlannedInstrument:
    chain: Chain
    driver: Driver
    spec: Spec
    options: Options
    timeout_s: float
    switch: str | None = None  # the instrument that selects its antenna's axis


@dataclass(frozen=True, kw_only=True)
class Plan:
    setup: Setup
    instruments: dict[str, PlannedInstrument]
    bands: tuple[PlannedBand, ...]
    method: Method
    limits: ZoneLimits
    window_s: float
    warnings: tuple[str, ...]

    def bands_of(self, instrument: str) -> tuple[PlannedBand, ...]:
        return tuple(planned for planned in self.bands if planned.band.source == instrument)

    @property
    def has_manual_axes(self) -> bool:
        return any(chain.axes == "manual" for chain in self.method.chains.values())
