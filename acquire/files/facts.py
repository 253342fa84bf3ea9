"""What a user can tell about a saved file that the file does not say itself."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from drivers.readings import Detector

Axes = Literal["isotropic", "single", "xyz"]  # "xyz": three files hold one axis each
DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True, kw_only=True)
class Facts:
    """Each comment is the option that supplies the fact. None means that the user did not say."""

    antenna: Path | None = None  # --antenna
    cable: Path | None = None  # --cable
    field: Literal["E", "H"] | None = None  # --field: what the antenna measures
    gain_db: float | None = None  # --gain: of an external amplifier; negative for an attenuator
    calibration_db: float | None = None  # --calibration: added to an uncalibrated level to give dBm
    rbw_hz: float | None = None  # --rbw
    axes: Axes | None = None  # --axes
    detector: Detector | None = None  # --detector
    trace: str | None = None  # --trace: a number from 1, or a name
    unit: str | None = None  # --unit: of the values, as typed
    frequency_unit: str | None = None  # --frequency-unit: a key of `units.FREQUENCY_UNITS`
    start_hz: float | None = None  # --start: a probe's range, or the part of a trace to assess
    stop_hz: float | None = None  # --stop
    averaged: bool = False  # --averaged: each reading of a log is the average over its interval
    duty: float | None = None  # --duty: mean power over pulse power, above 0 and at most 1
    time_unit_s: float | None = None  # --time-unit: of times that are plain numbers
    date_order: DateOrder | None = None  # --date-order
    timezone: str | None = None  # --timezone: as typed, such as Europe/Zagreb, UTC or +01:00
    decimal: Literal[".", ","] | None = None  # --decimal point, --decimal comma
    encoding: str | None = None  # --encoding
    sheet: str | None = None  # --sheet: a workbook's sheet, by name or by number from 1
