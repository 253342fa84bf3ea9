"""What drivers are asked for and what they return. All values are as the instrument read them back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Axis = Literal["x", "y", "z"]
Settings = Mapping[str, str | float]


class Overload(StrEnum):
    NO = "no"
    YES = "yes"
    UNKNOWN = "unknown"  # the instrument has no flag that is known to work


class Detector(StrEnum):
    RMS = "rms"
    PEAK = "peak"  # max-hold too
    SAMPLE = "sample"
    LOG_AVERAGE = "log-average"
    VOLTAGE_AVERAGE = "voltage-average"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Identity:
    maker: str
    model: str
    serial: str = ""
    firmware: str = ""
    calibrated: str = ""  # as the instrument words it


@dataclass(frozen=True, kw_only=True)
class SweepRequest:
    """One sweep. Equal start and stop ask for zero span, where the points are spread over the sweep time."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    points: int
    sweep_time_s: float
    attenuation_db: float
    detector: Detector = Detector.RMS  # RMS or PEAK
    axis: Axis | None = None  # only where the analyzer switches its own antenna


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace:
    """Evenly spaced levels from `start_hz` to `stop_hz`, both included. A point with no value is NaN."""

    start_hz: float
    stop_hz: float
    levels: NDArray[np.float32]
    unit: str  # "dBm" at the input, or "V/m", "A/m", "dBuV/m" where the instrument applied its antenna
    rbw_hz: float
    noise_bandwidth_factor: float
    detector: Detector
    sweep_time_s: float
    attenuation_db: float
    overload: Overload
    settings: Settings = field(default_factory=dict)  # whatever else was read back
    notes: tuple[str, ...] = ()  # sentences that every result resting on this trace must carry


@dataclass(frozen=True, kw_only=True)
class ProbeReading:
    """The isotropic total in V/m or A/m; NaN where the probe gave no number."""

    quantity: Literal["E", "H"]
    value: float
    floor: float  # the rated range of this probe, in the unit of the value
    ceiling: float
    min_hz: float  # the rated band of the probe that is really connected
    max_hz: float
    overload: Overload
    axes: tuple[float, float, float] | None = None
    battery_low: bool = False
    battery: float | None = None  # charge left, 0 to 1
    settings: Settings = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CaptureRequest:
    sample_rate_hz: float
    samples: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Waveform:
    """Simultaneous samples of a field, one row per axis. A clipped record is an overload."""

    samples: NDArray[np.float32]
    unit: Literal["T", "V/m"]
    sample_rate_hz: float
    overload: Overload
    settings: Settings = field(default_factory=dict)
    notes: tuple[str, ...] = ()
