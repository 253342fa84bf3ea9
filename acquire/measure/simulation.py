"""The one place that puts the simulator behind a setup's instruments."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from acquire import shipped
from acquire.errors import InputError
from acquire.measure.clock import RealTime
from acquire.method import Chain
from acquire.plan.model import Plan
from acquire.spectra.corrections import Table
from drivers.interfaces import Clock
from sim.bench import Bench
from sim.scene import SceneError, load_scene
from sim.wiring import Antenna, Curve, Wiring

SimulatedBench = Bench


def simulate(plan: Plan, scene: str, clocks: Mapping[str, Clock]) -> Bench:
    wirings = [
        Wiring(
            name=name,
            driver=planned.driver.name,
            resource=planned.chain.resource,
            clock=clocks[name],
            options=planned.options,
            antenna=_antenna(planned.chain),
            switch=planned.switch,
        )
        for name, planned in plan.instruments.items()
    ]
    try:
        return Bench(load_scene(plan.setup.locate(scene, shipped.SCENES)), wirings)
    except SceneError as error:
        raise InputError(f"{plan.setup.path}: simulation.scene: {error}") from None


@contextmanager
def served(plan: Plan, scene: str) -> Iterator[Mapping[str, str]]:
    """The instruments on loopback sockets and ptys, in real time. Gives each one's VISA address."""
    from sim.serve import serve

    bench = simulate(plan, scene, dict.fromkeys(plan.instruments, RealTime()))
    try:
        with serve(bench) as resources:
            yield resources
    finally:
        bench.close()


def _antenna(chain: Chain) -> Antenna | None:
    if (front_end := chain.front_end) is None:
        return None
    return Antenna(
        field=front_end.field,
        axes=chain.axes,
        factor=_curve(front_end.antenna),
        cable=_curve(front_end.cable),
        gain_db=front_end.gain_db,
    )


def _curve(table: Table | None) -> Curve | None:
    return (table.frequency_hz, table.db) if table else None
