"""The operator's factors that lead from a pilot, or a line's present load, to the most a source can give."""

import math
from dataclasses import dataclass
from typing import Literal

from acquire.errors import InputError
from acquire.units import format_frequency

_SUBCARRIERS_PER_BLOCK = 12
# Resource blocks by channel bandwidth in MHz; for NR, by subcarrier spacing in kHz first (3GPP TS 38.104).
_LTE_BLOCKS: dict[float, int] = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}
# fmt: off
_NR_BLOCKS: dict[float, dict[float, int]] = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 70: 189, 80: 217,
         90: 245, 100: 273},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
# fmt: on


@dataclass(frozen=True, kw_only=True)
class Gsm:
    """The pilot is the control carrier (BCCH), which is always on at full power."""

    system: Literal["gsm"] = "gsm"
    carriers: int
    power_ratio: float = 1.0  # licensed over actual power

    def __post_init__(self) -> None:
        _require("carriers", self.carriers, 1, 1000)
        _require("power_ratio", self.power_ratio, 1, 1e4)

    @property
    def power_factor(self) -> float:
        return self.carriers * self.power_ratio

    @property
    def formula(self) -> str:
        terms = f"{self.carriers} carriers × {self.power_ratio:g} licensed over actual power"
        return _sentence("GSM control carrier", terms, self.power_factor)


@dataclass(frozen=True, kw_only=True)
class Umts:
    """The pilot is the decoded P-CPICH."""

    system: Literal["umts"] = "umts"
    power_ratio: float  # the cell's maximum power over the pilot's

    def __post_init__(self) -> None:
        _require("power_ratio", self.power_ratio, 1, 1e4)

    @property
    def power_factor(self) -> float:
        return self.power_ratio

    @property
    def formula(self) -> str:
        return _sentence("UMTS P-CPICH", "maximum over pilot power", self.power_factor)


@dataclass(frozen=True, kw_only=True)
class Lte:
    """The pilot is the reference signal of one resource element."""

    system: Literal["lte"] = "lte"
    bandwidth_hz: float
    boost_db: float = 0.0  # of the reference signal over the traffic
    ports: int = 1  # antenna ports that the reading stands for; 1 where it is their sum already
    duty: float = 1.0  # the downlink's share of the time

    def __post_init__(self) -> None:
        _require("boost", self.boost_db, -10, 10)
        _require("ports", self.ports, 1, 64)
        _require("duty", self.duty, 0.01, 1)
        _require("The resulting factor", self.power_factor, 1, math.inf)

    @property
    def subcarriers(self) -> int:
        return _SUBCARRIERS_PER_BLOCK * _blocks(_LTE_BLOCKS, self.bandwidth_hz, "LTE")

    @property
    def power_factor(self) -> float:
        return self.subcarriers * self.ports * self.duty / math.pow(10, self.boost_db / 10)

    @property
    def formula(self) -> str:
        terms = (
            f"{self.subcarriers} subcarriers × {self.ports} (antenna ports) × {self.duty:g} downlink duty "
            f"/ 10^({self.boost_db:g} dB boost / 10)"
        )
        return _sentence("LTE reference signal", terms, self.power_factor)


@dataclass(frozen=True, kw_only=True)
class Nr:
    """The pilot is one resource element of the strongest SSB."""

    system: Literal["nr"] = "nr"
    bandwidth_hz: float
    subcarrier_spacing_hz: float
    beam_gain_db: float  # of the traffic beam over the SSB beam, towards the point
    duty: float = 1.0  # the downlink's share of the time
    resource_blocks: int | None = None  # for a channel that the table lacks

    def __post_init__(self) -> None:
        _require("beam_gain", self.beam_gain_db, 0, 40)
        _require("duty", self.duty, 0.01, 1)
        _require("resource_blocks", self.subcarriers / _SUBCARRIERS_PER_BLOCK, 1, 275)
        if not 0 < self.subcarriers * self.subcarrier_spacing_hz <= self.bandwidth_hz:
            raise InputError("The resource blocks do not fit in the bandwidth at this subcarrier spacing.")
        _require("The resulting factor", self.power_factor, 1, math.inf)

    @property
    def subcarriers(self) -> int:
        if self.resource_blocks is not None:
            return _SUBCARRIERS_PER_BLOCK * self.resource_blocks
        table = _NR_BLOCKS.get(self.subcarrier_spacing_hz / 1e3)
        if table is None:
            raise InputError("subcarrier_spacing must be 15, 30 or 120 kHz, or else give resource_blocks.")
        system = f"NR at {format_frequency(self.subcarrier_spacing_hz)}, without resource_blocks,"
        return _SUBCARRIERS_PER_BLOCK * _blocks(table, self.bandwidth_hz, system)

    @property
    def power_factor(self) -> float:
        return self.subcarriers * self.duty * math.pow(10, self.beam_gain_db / 10)

    @property
    def formula(self) -> str:
        terms = (
            f"{self.subcarriers} subcarriers × {self.duty:g} downlink duty "
            f"× 10^({self.beam_gain_db:g} dB beam gain / 10)"
        )
        return _sentence("NR SSB", terms, self.power_factor)


@dataclass(frozen=True, kw_only=True)
class PowerLine:
    """The magnetic field follows the current. The electric field follows the voltage, and is not scaled."""

    system: Literal["power-line"] = "power-line"
    load_a: float  # during the measurement
    rated_a: float

    def __post_init__(self) -> None:
        _require("load", self.load_a, 1e-3, 1e6)
        _require("rated", self.rated_a, self.load_a, 1e6)

    @property
    def power_factor(self) -> float:
        return (self.rated_a / self.load_a) ** 2

    @property
    def formula(self) -> str:
        terms = f"({self.rated_a:g} A rated / {self.load_a:g} A during the measurement)²"
        return _sentence("Power line", terms, self.power_factor)


Factors = Gsm | Umts | Lte | Nr | PowerLine


def _sentence(pilot: str, terms: str, factor: float) -> str:
    return f"{pilot}: N = {terms} = {factor:.5g} in power, so the field is × √N = {math.sqrt(factor):.4g}."


def _require(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        allowed = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"at least {lowest:g}"
        raise InputError(f"{name} must be {allowed}, not {value:g}.")


def _blocks(table: dict[float, int], bandwidth_hz: float, system: str) -> int:
    if (megahertz := round(bandwidth_hz / 1e6, 6)) not in table:
        widths = ", ".join(f"{width:g}" for width in table)
        raise InputError(f"bandwidth is {format_frequency(bandwidth_hz)}, but {system} has {widths} MHz.")
    return table[megahertz]
