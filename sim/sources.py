"""One emission of a scene, and how its strength depends on time and place."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sim.radar import Pulse
from sim.variation import Variation, chance
from sim.wiring import AXES, Axis, Field

MU_0 = 1.25663706e-6
FREE_SPACE_OHMS = 376.730313
INSTANT_S = 1e-6  # the shortest interval over which anything is averaged

Triple = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Ratios of powers by survey point and by height."""

    points: Mapping[str, float] = field(default_factory=dict)
    heights: tuple[tuple[float, float], ...] = ()  # ascending, in metres
    spread: float = 1.0  # a point that is not listed gets a seeded gain within this ratio, each way
    key: str = ""

    def gain(self, point: str | None, height_m: float | None) -> float:
        gain = 1.0
        if point is not None:
            gain = self.points.get(point, self.spread ** (2 * chance(self.key, point) - 1))
        if height_m is not None and self.heights:
            heights_m, gains = zip(*self.heights, strict=True)
            gain *= float(np.interp(height_m, heights_m, gains))
        return gain


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """A carrier, or with a bandwidth a flat noise-like signal. Strengths are RMS, during any pulse."""

    name: str
    frequency_hz: float  # the centre
    bandwidth_hz: float = 0.0
    e_v_m: float = 0.0
    h_a_m: float = 0.0
    direction: Triple = (3**-0.5, 3**-0.5, 3**-0.5)  # a unit vector
    phases_rad: Triple = (0.0, 0.0, 0.0)
    pulse: Pulse | None = None
    variations: tuple[Variation, ...] = ()
    placements: tuple[Placement, ...] = ()

    @property
    def low_hz(self) -> float:
        return self.frequency_hz - self.bandwidth_hz / 2

    @property
    def high_hz(self) -> float:
        return self.frequency_hz + self.bandwidth_hz / 2

    @property
    def duty(self) -> float:
        return self.pulse.duty if self.pulse else 1.0

    def strength(self, field: Field) -> float:
        return self.e_v_m if field == "E" else self.h_a_m

    def share(self, axis: Axis | None) -> float:
        """Of the power. No axis means all three."""
        return 1.0 if axis is None else self.direction[AXES.index(axis)] ** 2

    def mean_gain(self, start_s: float, stop_s: float) -> float:
        """Of the variations, taken as independent of each other. The pulses are not among them."""
        gain, stop_s = 1.0, max(stop_s, start_s + INSTANT_S)
        for variation in self.variations:
            gain *= variation.mean(start_s, stop_s)
        return gain

    def peak_gain(self, start_s: float, stop_s: float) -> float:
        gain, stop_s = 1.0, max(stop_s, start_s + INSTANT_S)
        for variation in self.variations:
            gain *= variation.peak(start_s, stop_s)
        return gain
