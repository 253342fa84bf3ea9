"""The table in which a SCPI analyzer family differs from the others, and the commands that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivers.errors import SettingError
from drivers.readings import Detector, SweepRequest
from drivers.scpi import format_number

AC_COUPLED_FROM_HZ = 10e6
# The reference level follows the attenuation, so that more attenuation relieves the IF as well as the mixer.
_MIXER_LEVEL_DBM = -10.0


def ladder(lowest: float, highest: float, steps: tuple[float, ...] = (1, 3)) -> tuple[float, ...]:
    """Bandwidths such as 1, 3, 10, 30 between two ends, both included."""
    values = (float(step * 10**decade) for decade in range(9) for step in steps)
    return tuple(value for value in values if lowest <= value <= highest)


@dataclass(frozen=True)
class Setting:
    """A value that is sent once, and must read back the same after every sweep."""

    header: str
    value: str
    # Set where a model may lack the command. Its query is then sent only once the error queue has shown that
    # the command is known. Failing that, traces say "... did not confirm that <doubt>", unless it is empty.
    doubt: str | None = None
    read_only: bool = False
    remedy: str = ""


NO_CORRECTION = "it applies no antenna or cable correction of its own"
DC_COUPLING = Setting(
    ":INP:COUP", "DC", doubt="its input is DC-coupled; if not, it may read low below 10 MHz"
)


@dataclass(frozen=True, kw_only=True)
class StatusRegister:
    header: str
    overload_bits: int
    invalid_bits: int = 0  # the trace is uncalibrated or stale


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Headers start at the root, so that they can be joined. An empty one is a command the family lacks."""

    models: str  # a regular expression, sought in "maker,model"
    preset: tuple[str, ...]
    settings: tuple[Setting, ...]
    low_frequency: tuple[Setting, ...] = ()  # added by the first sweep below AC_COUPLED_FROM_HZ
    antenna: tuple[Setting, ...] = ()  # added by the first sweep that names an axis
    notes: tuple[str, ...] = ()

    hertz: str = ""  # the suffix of a frequency
    zero_span: str = ":FREQ:SPAN 0"
    rbw: str = ":BAND:RES"
    vbw: str = ":BAND:VID"
    max_vbw_hz: float = 3e6
    vbw_narrows_rms: bool = True
    noise_bandwidth_factor: float = 1.065  # a Gaussian filter's
    points: str = ":SWE:POIN"
    fixed_points: tuple[int, ...] = ()  # the counts that models without the command have
    detector: str
    detectors: Mapping[Detector, str]
    attenuation: str
    reference_level: str
    max_reference_dbm: float = 20.0
    sweep_time: str = ":SWE:TIME"
    auto_sweep_time: str = ":SWE:TIME:AUTO ON"
    zero_span_time: str = ":SWE:TIME"
    axis: str = ""

    joins: bool = False  # takes settings, the trigger and all queries as one message
    trigger: tuple[str, ...] = (":INIT:IMM",)
    done_register: str = ""  # polled for bit 8, where *OPC? does not tell the end of a sweep
    done_early: bool = False  # may report the end of a sweep before it has come
    format: str = ":FORM"
    binary: bool = True  # REAL,32, which `settings` make little-endian
    trace: str = ":TRAC:DATA? TRACE1"
    error_queue: bool = True
    status: StatusRegister | None = None

    def time_header(self, request: SweepRequest) -> str:
        return self.zero_span_time if request.start_hz == request.stop_hz else self.sweep_time


def commands_for(dialect: Dialect, request: SweepRequest, sweep_time_s: float) -> tuple[tuple[str, ...], ...]:
    """The commands in the order of sending, in groups whose members move each other and so go together."""
    if request.detector not in dialect.detectors:
        raise SettingError(f"the {request.detector} detector cannot be chosen; ask for rms or peak")
    if request.axis and not dialect.axis:
        raise SettingError("this analyzer cannot switch an antenna's axes; use a scpi-switch")

    def frequency(header: str, value_hz: float) -> str:
        return f"{header} {format_number(value_hz)}{dialect.hertz}"

    def optional(header: str, value: str) -> tuple[str, ...]:
        return (f"{header} {value}",) if header and value else ()

    if request.start_hz == request.stop_hz:
        span = (dialect.zero_span, frequency(":FREQ:CENT", request.start_hz))
    else:
        span = (frequency(":FREQ:STAR", request.start_hz), frequency(":FREQ:STOP", request.stop_hz))
    vbws_hz = ladder(3 * request.rbw_hz, dialect.max_vbw_hz) or (dialect.max_vbw_hz,)
    reference_dbm = min(request.attenuation_db + _MIXER_LEVEL_DBM, dialect.max_reference_dbm)
    return (
        span,
        (frequency(dialect.rbw, request.rbw_hz), frequency(dialect.vbw, vbws_hz[0])),
        optional(dialect.points, str(request.points)),
        optional(dialect.detector, dialect.detectors[request.detector]),
        optional(dialect.attenuation, format_number(request.attenuation_db))
        + optional(dialect.reference_level, format_number(reference_dbm)),
        optional(dialect.axis, (request.axis or "").upper()),
        optional(dialect.time_header(request), format_number(sweep_time_s)),
    )


def queries_for(dialect: Dialect, request: SweepRequest) -> dict[str, str]:
    """The queries that read a request back, by the name of what they give."""
    if request.start_hz == request.stop_hz:
        headers = {"center_hz": ":FREQ:CENT", "span_hz": ":FREQ:SPAN"}
    else:
        headers = {"start_hz": ":FREQ:STAR", "stop_hz": ":FREQ:STOP"}
    headers |= {
        "rbw_hz": dialect.rbw,
        "vbw_hz": dialect.vbw,
        "points": dialect.points,
        "attenuation_db": dialect.attenuation,
        "reference_level_dbm": dialect.reference_level,
        "sweep_time_s": dialect.time_header(request),
        "detector": dialect.detector,
        "axis": dialect.axis if request.axis else "",
        "format": dialect.format,
    }
    return {name: f"{header}?" for name, header in headers.items() if header}
