"""The table that makes the SCPI analyzer model one family's twin. Patterns are spelled as in the manuals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sim.receiver import GAUSSIAN_FACTOR

FLAG = ("OFF", "ON", "0", "1")


@dataclass(frozen=True)
class Choice:
    """A setting that is one of some keywords. The first is the preset."""

    pattern: str
    keywords: tuple[str, ...] = FLAG


@dataclass(frozen=True, kw_only=True)
class Family:
    """The model acts on the entries of these tables that have the names below. Others are only kept.

    numbers: rbw, vbw, points, attenuation, reference, offset, sweep_time, rising_edges
    choices: detector, averaging, mode, unit, order, coupling, antenna, axis, auto_time
    """

    identity: str
    no_error: str = '0,"No error"'  # empty where there is no error queue
    numbers: Mapping[str, str]
    choices: Mapping[str, Choice]
    fixed: Mapping[str, str | None] = field(default_factory=dict)  # commands with one reply, or none
    bare_frequency_hz: float = 1.0  # the unit of a frequency that is sent without one

    max_hz: float
    rbws_hz: tuple[float, ...]
    rounds_down: bool = False  # bandwidths; otherwise to the nearest
    vbws_hz: tuple[float, ...]
    vbw_narrows_rms: bool = True
    noise_bandwidth_factor: float = GAUSSIAN_FACTOR
    points: int
    points_range: tuple[int, int] = (101, 10001)
    attenuation_step_db: float = 5.0
    max_attenuation_db: float
    noise_dbm_hz: float
    fft_span_hz: float = 0.0  # analysed at once; 0 for a swept filter
    min_sweep_s: float = 1e-3
    times_spans: bool = True  # otherwise the sweep time counts in zero span only
    overhead_s: float = 0.0

    end_of_sweep: Literal["opc", "early opc", "register"] = "opc"
    format: str = "FORMat[:TRACe][:DATA]"
    trace: str = "TRACe#[:DATA]?"
    little_endian: str = "SWAP"  # the keyword of `order` that gives it
    ascii_separator: str = ","
    ascii_end: str = ""
    ascii_in_block: bool = False
    block_digits: int = 0
    status: str = ""
    overload_bit: int = 0
    uncalibrated_bit: int = 0


def steps(low: float, high: float, *mantissas: float) -> tuple[float, ...]:
    values = (float(f"{mantissa}e{exponent}") for exponent in range(9) for mantissa in mantissas)
    return tuple(value for value in values if low <= value <= high)
