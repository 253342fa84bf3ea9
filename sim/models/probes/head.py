"""An isotropic probe's sensor: flat within its band, blind outside it, and saturating above its range."""

import math
from dataclasses import dataclass

from sim import sensors
from sim.models.base import Model
from sim.wiring import Field, Floats

_HEADROOM = 1.2


@dataclass(frozen=True)
class Head:
    field: Field
    min_hz: float
    max_hz: float
    full_scale: float

    def measure(self, model: Model, duration_s: float) -> Floats:
        """The field on x, y and z over the time that a measurement takes, which is spent here."""
        axes = sensors.broadband(model, self.field, self.min_hz, self.max_hz, duration_s)
        model.clock.sleep(duration_s)
        return axes / max(1.0, math.hypot(*axes) / (_HEADROOM * self.full_scale))

    def covers(self, frequency_hz: float) -> bool:
        return self.min_hz <= frequency_hz <= self.max_hz


def four_digits(value: float, decimals: int = 3) -> str:
    """As Holaday and ETS-Lindgren probes write a field: the point moves right as the value grows."""
    for places in range(decimals, -1, -1):
        if 0 <= value < math.inf and len(text := f"{value:#05.{places}f}") == 5:
            return text
    return "-----"
