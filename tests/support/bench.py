"""A driver on its twin in one line.

with connected("rs-fsw", '[[sources]]\\nfrequency = "100 MHz"\\ne = "1 V/m"', served=True) as rig:
    trace = rig.instrument.sweep(request)
    rig.order("late", delay_s=9)
"""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path

import pyvisa

from drivers import registry
from drivers.interfaces import Connection
from sim.bench import Bench
from sim.faults import Fault
from sim.scene import Scene, load_scene, parse_scene
from sim.serve import serve
from sim.wiring import Antenna, Wiring

SCENES = Path(__file__).parents[2] / "configs" / "scenes"
NAME = "instrument"


class VirtualClock:
    def __init__(self, now_s=0.0):
        self.now_s = now_s

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += max(0.0, seconds)


def flat_antenna(db=30.0, field="E", axes="isotropic"):
    return Antenna(field, axes, factor=([1.0, 1e12], [db, db]))


def as_scene(scene):
    """From a Scene, a path, or the text of a scene file."""
    if isinstance(scene, Scene):
        return scene
    return load_scene(scene) if isinstance(scene, Path) else parse_scene(scene)


@dataclass
class Rig:
    bench: Bench
    clock: VirtualClock
    connection: Connection
    exchanges: list = field(default_factory=list)  # (direction, bytes), as the link's tap sees them
    instrument: object = None
    identity: object = None

    @property
    def model(self):
        return self.bench.model(NAME)

    def order(self, kind, **details):
        self.bench.order(NAME, Fault(kind, **details))


@contextlib.contextmanager
def wired(driver, resource, scene="", *, served=False, options=None, antenna=None, timeout_s=5.0, clock=None):
    """A twin and a connection to it. Served, it is on a pty if the address is serial, else on loopback."""
    clock, options, exchanges = clock or VirtualClock(), options or {}, []
    wiring = Wiring(
        name=NAME, driver=driver, resource=resource, clock=clock, options=options, antenna=antenna
    )
    with contextlib.ExitStack() as stack:
        bench = stack.enter_context(contextlib.closing(Bench(as_scene(scene), [wiring])))
        connection = Connection(
            resource=stack.enter_context(serve(bench))[NAME] if served else bench.resource(NAME),
            manager=(lambda: pyvisa.ResourceManager("@py")) if served else bench.manager,
            clock=clock,
            timeout_s=timeout_s,
            options=options,
            tap=lambda direction, data: exchanges.append((direction, data)),
        )
        yield Rig(bench, clock, connection, exchanges)


@contextlib.contextmanager
def connected(driver, scene="", *, served=False, options=None, resource=None, connect=True, **wiring):
    """Takes the keywords of `wired` too. The address defaults to the driver's example, for its form alone."""
    found = registry.find(driver)
    filled = {option.name: option.default for option in found.options}
    if served and "framing" in filled:
        filled["framing"] = "8N1"  # all that a pty accepts
    filled |= options or {}
    with wired(
        driver, resource or found.example_resource, scene, served=served, options=filled, **wiring
    ) as rig:
        rig.instrument = found.create(rig.connection)
        with contextlib.closing(rig.instrument):
            rig.identity = rig.instrument.connect() if connect else None
            yield rig
