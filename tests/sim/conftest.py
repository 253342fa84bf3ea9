import pytest

from sim.models.base import Model
from sim.scene import parse_scene
from sim.site import Site
from sim.wiring import Wiring
from tests.support.bench import VirtualClock, flat_antenna


@pytest.fixture(scope="session")
def model_in():
    """A bare model in the scene with this text. Behind its 30 dB/m antenna, 1 V/m gives 0.02 mW."""

    def build(text, **wiring):
        wiring.setdefault("antenna", flat_antenna(30.0))
        wired = Wiring(name="sa", driver="", resource="", clock=VirtualClock(), **wiring)
        return Model(wired, Site(parse_scene(text)))

    return build
