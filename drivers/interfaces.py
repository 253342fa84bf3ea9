"""The narrow interfaces that the scheduler depends on, and the record that describes a driver."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

from drivers.readings import (
    Axis,
    CaptureRequest,
    Detector,
    Identity,
    ProbeReading,
    SweepRequest,
    Trace,
    Waveform,
)

if TYPE_CHECKING:
    from pyvisa import ResourceManager


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class Instrument(Protocol):
    def connect(self) -> Identity:
        """Open the link afresh, check the model and send every setting. Also the way back from an error."""

    def close(self) -> None:
        """Release the instrument. Never raises."""


class Analyzer(Instrument, Protocol):
    def sweep(self, request: SweepRequest) -> Trace:
        """A trace that was taken after this call began, with these settings."""


class Probe(Instrument, Protocol):
    def read(self) -> ProbeReading: ...

    def keep_awake(self) -> None:
        """Called at least once a minute between readings."""


class Digitizer(Instrument, Protocol):
    def capture(self, request: CaptureRequest) -> Waveform: ...


class AxisSwitch(Instrument, Protocol):
    def select(self, axis: Axis) -> None:
        """Returns once the switch has settled on the axis."""

    def confirm(self) -> None:
        """Called after each sweep. Raises if the switch is known to have left the axis."""


@dataclass(frozen=True, kw_only=True)
class AnalyzerSpec:
    """What the planner may assume about a family without asking the instrument."""

    min_hz: float
    max_hz: float
    rbws_hz: tuple[float, ...]  # ascending
    min_points: int  # equal to max_points where the count is fixed
    max_points: int
    attenuations_db: tuple[float, ...]  # ascending
    overhead_s: float  # per sweep, on top of the sweep time
    noise_dbm_hz: float  # own noise at 0 dB attenuation; no model of the family is worse
    step_per_rbw: float | None = None  # set where the instrument chooses the spacing, and so the points
    detector: Detector = Detector.RMS  # what a request for RMS gives
    overload_flag: bool = False
    zero_span: bool = True
    switches_axes: bool = False  # accepts SweepRequest.axis
    own_field: Literal["E", "H"] | None = None  # set where traces come as the isotropic total in field units


@dataclass(frozen=True, kw_only=True)
class ProbeSpec:
    quantity: Literal["E", "H"]
    min_hz: float
    max_hz: float
    read_s: float


@dataclass(frozen=True, kw_only=True)
class DigitizerSpec:
    quantity: Literal["E", "B"]
    min_hz: float
    max_hz: float  # of the sensor and the converter together
    max_sample_rate_hz: float
    max_samples: int
    axes: int
    overhead_s: float


@dataclass(frozen=True, kw_only=True)
class SwitchSpec:
    settle_s: float


Spec = AnalyzerSpec | ProbeSpec | DigitizerSpec | SwitchSpec
Options = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Option:
    """A key of its own that a driver takes in a setup's `[instruments.NAME]` table.

    Users write quantities with their units. The driver gets a frequency in Hz, a duration in s, a voltage
    in V, and a field as a pair such as `("B", 3.2e-4)`: "E" in V/m, "H" in A/m or "B" in T.
    """

    name: str
    type: Literal["text", "flag", "integer", "integers", "frequency", "duration", "voltage", "field"]
    help: str
    example: str  # as TOML
    default: Any = None
    required: bool = False
    choices: tuple[str, ...] = ()


class Tap(Protocol):
    """Sees every exchange on a link."""

    def __call__(self, direction: Literal["open", "write", "read", "error"], data: bytes) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Connection:
    """Everything a driver needs to reach its instrument."""

    resource: str
    manager: Callable[[], "ResourceManager"]
    clock: Clock
    timeout_s: float = 5.0  # allowed on top of the time a measurement takes
    options: Options = field(default_factory=dict)  # every option of the driver, defaults filled in
    tap: Tap | None = None


@dataclass(frozen=True, kw_only=True)
class Driver:
    name: str
    summary: str
    example_resource: str
    spec: Callable[[Options], Spec]  # raises ValueError for options that do not go together
    create: Callable[[Connection], Instrument]  # touches nothing until connect()
    options: tuple[Option, ...] = ()
    models: str = ""  # a regular expression, sought in a model's name in capitals and digits, such as EP601
    unconfirmed: tuple[str, ...] = ()  # commands that rest on no manual and no working program
