"""How one instrument is connected: its address, its clock, and the antenna in front of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Axis = Literal["x", "y", "z"]
Field = Literal["E", "H"]
Floats = NDArray[np.float64]
Curve = tuple[Sequence[float] | Floats, Sequence[float] | Floats]  # frequencies in Hz, values in dB

AXES: tuple[Axis, ...] = ("x", "y", "z")
_INPUT_OHMS = 50.0
_BUILT_IN_FACTOR_DB = {"E": 40.0, "H": -11.5}


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True, eq=False)
class Antenna:
    """Without a factor it is flat, like an antenna that the instrument corrects for by itself."""

    field: Field = "E"
    axes: Literal["isotropic", "switched", "manual", "single"] = "isotropic"
    factor: Curve | None = None
    cable: Curve | None = None
    gain_db: float = 0.0

    def transfer(self, frequencies_hz: Floats) -> Floats:
        """Milliwatts at the input for a field of 1 V/m or 1 A/m. Zero outside the factor's range."""
        if self.factor is None:
            loss_db = np.full(frequencies_hz.shape, _BUILT_IN_FACTOR_DB[self.field])
        else:
            loss_db = np.interp(frequencies_hz, *self.factor, left=np.inf, right=np.inf)
        if self.cable is not None:
            loss_db = loss_db + np.interp(frequencies_hz, *self.cable)
        return np.asarray(1000 / _INPUT_OHMS * 10 ** ((self.gain_db - loss_db) / 10))


@dataclass(frozen=True, kw_only=True)
class Wiring:
    name: str
    driver: str
    resource: str
    clock: Clock  # virtual or real; the scene's time is its reading
    options: Mapping[str, Any] = field(default_factory=dict)  # as the driver gets them
    antenna: Antenna | None = None
    switch: str | None = None  # the instrument that selects this analyzer's axis
