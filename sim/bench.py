"""A simulated bench: one twin for each wiring, all in one scene."""

import threading
from collections.abc import Iterable

from pyvisa import ResourceManager, rname

from sim import twins
from sim.faults import Fault
from sim.line import Line, Transport
from sim.models.base import Model
from sim.scene import Scene, SceneError
from sim.scene_tables import suggestion
from sim.site import Site
from sim.visa import manager_of
from sim.wiring import Axis, Wiring


class Bench:
    """Raises SceneError for a driver with no twin, and for a fault on an instrument that is not there."""

    def __init__(self, scene: Scene, wirings: Iterable[Wiring]) -> None:
        self._site = Site(scene)
        self._addresses: dict[str, str] = {}
        self._manager: ResourceManager | None = None
        self._lock = threading.Lock()
        self.lines: dict[str, Line] = {}
        for wiring in wirings:
            address = self._addresses[wiring.name] = self._free_address(wiring.resource)
            self.lines[wiring.name] = Line(twins.find(wiring.driver)(wiring, self._site), _transport(address))
        for name, fault in scene.faults:
            self.order(name, fault)

    def manager(self) -> ResourceManager:
        """Private to this bench. Nothing that is opened on it leaves the process."""
        with self._lock:
            if self._manager is None:
                lines = {
                    rname.to_canonical_name(self.resource(name)): line for name, line in self.lines.items()
                }
                self._manager = manager_of(lines)
            return self._manager

    def resource(self, name: str) -> str:
        """The wiring's own address, unless that is an alias or is taken."""
        return self._addresses[name]

    def model(self, name: str) -> Model:
        return self.lines[name].model

    def turn(self, name: str, axis: Axis) -> None:
        """Turns the antenna of this analyzer by hand."""
        self._site.axes[name] = axis

    def move(self, point: str | None, height_m: float | None) -> None:
        self._site.move(point, height_m)

    def order(self, name: str, fault: Fault) -> None:
        if name not in self.lines:
            raise SceneError(
                f"a fault is ordered for {name!r:.40}, which is not an instrument of the setup; "
                + suggestion(name, self.lines)
            )
        self.model(name).faults.order(fault)

    def close(self) -> None:
        with self._lock:
            manager, self._manager = self._manager, None
        if manager is not None:
            manager.close()

    def _free_address(self, resource: str) -> str:
        spare = f"TCPIP::simulated-{len(self._addresses) + 1}::INSTR"
        try:
            canonical = rname.to_canonical_name(resource)
        except ValueError:
            return spare
        return spare if canonical in map(rname.to_canonical_name, self._addresses.values()) else resource


def _transport(address: str) -> Transport:
    parsed = rname.parse_resource_name(address)
    if parsed.interface_type == "ASRL":
        return "serial"
    return "socket" if parsed.resource_class == "SOCKET" else "message"
