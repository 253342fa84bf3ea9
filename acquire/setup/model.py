"""The tables of a setup file."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from acquire.setup.extrapolation import ExtrapolationSection
from acquire.setup.lab import LabSection
from acquire.setup.points import MAX_POINTS, PointSection, SurveySection
from acquire.setup.server import ServerSection
from acquire.setup.station import StationSection
from acquire.setup.types import AnyCase, Date, Decibels, Duration, Frequency, Name, Section, UpperCase
from acquire.setup.uplink import UplinkSection

MAX_BANDS = 1000
MAX_INSTRUMENTS = 64


class SiteSection(Section):
    name: Name = "Unnamed site"
    zone: Annotated[str, AnyCase]
    limits: str = "hr-2014"
    averaging: Annotated[Duration, Field(ge=1, le=86400)] | None = None
    decision_rule: Annotated[Literal["shared-risk", "plus-uncertainty", "three-way"], AnyCase] = "shared-risk"
    emissions: int = Field(default=10, ge=1, le=10_000)
    probe_tolerance: Annotated[Decibels, Field(ge=0, le=20)] = 3.0
    # The rest is only told, in reports and on the map.
    address: str = ""
    client: str = ""
    operator: str = ""
    weather: str = ""
    sources: str = ""
    notes: str = ""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)


class Calibrated(Section):
    calibrated: Date | None = None
    calibration_due: Date | None = None


class AntennaSection(Calibrated):
    field: Annotated[Literal["E", "H"], UpperCase] = "E"
    factor: str | None = None  # left out only where the analyzer applies its own antenna's factor
    axes: Annotated[Literal["isotropic", "switched", "manual", "single"], AnyCase]
    switch: str | None = None
    name: str = ""


class InstrumentSection(Calibrated):
    """Any other key is an option of the driver; `options` checks those."""

    model_config = ConfigDict(extra="allow")

    driver: Annotated[str, AnyCase]
    resource: Name
    timeout: Annotated[Duration, Field(le=3600)] = 5.0
    antenna: AntennaSection | None = None
    cable: str | None = None
    gain: Decibels = 0.0
    attenuation: Annotated[Decibels, Field(ge=0)] = 10.0
    band_plan: str | None = None


class Range(Section):
    name: Name
    start: Frequency
    stop: Frequency

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("stop must be above start.")
        return self


class BandSection(Range):
    instrument: str
    rbw: Frequency | None = None
    points: int | None = Field(default=None, ge=2, le=10_000_000)
    sweep_time: Annotated[Duration, Field(le=3600)] | None = None
    every: Annotated[Duration, Field(le=86400)] | None = None
    attenuation: Annotated[Decibels, Field(ge=0)] | None = None
    pulsed: bool = False
    dwell: Annotated[Duration, Field(le=3600)] | None = None


class BandPlan(Section):
    title: str
    bands: list[Range] = Field(min_length=1, max_length=MAX_BANDS)


class TermSection(Section):
    name: Name
    value: Annotated[Decibels, Field(ge=0, le=30)]
    distribution: Annotated[Literal["normal", "rectangular", "u-shaped", "triangular"], AnyCase]
    instrument: str | None = None  # all of them, if left out


class VisaSection(Section):
    library: str = "@py"


class SimulationSection(Section):
    scene: str | None = None  # left out where `emf sim` serves the instruments
    real_time: bool = False


class SetupFile(Section):
    site: SiteSection
    lab: LabSection = Field(default_factory=LabSection)
    instruments: dict[Name, InstrumentSection] = Field(default={}, max_length=MAX_INSTRUMENTS)
    bands: list[BandSection] = Field(default=[], max_length=MAX_BANDS)
    uncertainty: list[TermSection] = Field(default=[])
    extrapolation: list[ExtrapolationSection] = Field(default=[])
    visa: VisaSection = Field(default_factory=VisaSection)
    simulation: SimulationSection | None = None
    station: StationSection = Field(default_factory=StationSection)
    survey: SurveySection = Field(default_factory=SurveySection)
    points: list[PointSection] = Field(default=[], max_length=MAX_POINTS)
    server: ServerSection | None = None
    uplink: UplinkSection | None = None
