"""What the instruments of one bench share: the scene, their place in it, and where the antennas point."""

import math
import zlib

import numpy as np

from sim.scene import Scene
from sim.sources import Source
from sim.wiring import Axis, Field, Wiring


class Site:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.axes: dict[str, Axis | None] = {}  # by the name of a switch, or of an analyzer with its own
        self.move(None, None)

    def move(self, point: str | None, height_m: float | None) -> None:
        self._gains = {
            source: math.prod(placement.gain(point, height_m) for placement in source.placements)
            for source in self.scene.sources
        }

    def squared(self, source: Source, field: Field, axis: Axis | None = None) -> float:
        """The square of the source's stated field at the present position, on one axis or all."""
        return source.strength(field) ** 2 * self._gains[source] * source.share(axis)

    def axis_of(self, wiring: Wiring) -> Axis | None:
        """What the antenna receives now; None is all three. Until it is turned or switched, it is z."""
        if wiring.antenna is None or wiring.antenna.axes == "isotropic":
            return None
        return self.axes.get(wiring.switch or wiring.name, "z")

    def generator(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.scene.seed, zlib.crc32(name.encode())])
