"""A small twin for tests of the link and of the simulator, under the driver name "echo"."""

import contextlib
from unittest import mock

import numpy as np

from drivers.link import Link
from sim import twins
from sim.models.scpi import ScpiModel, block
from tests.support.bench import wired

SOCKET, SERIAL, MESSAGE = (
    "TCPIP::192.0.2.1::5025::SOCKET",
    "ASRL/dev/ttyUSB0::INSTR",
    "TCPIP::192.0.2.1::INSTR",
)
# The form of the address, and whether the twin is served. Those above never leave the process.
WAYS = {
    "sim-socket": (SOCKET, False),
    "sim-serial": (SERIAL, False),
    "sim-message": (MESSAGE, False),
    "loopback": (SOCKET, True),
    "pty": (SERIAL, True),
}
BODY = b"\n" + bytes(range(256)) * 8 + b"\n"


class Echo(ScpiModel):
    identity = "Test,Echo,{serial},1"

    def __init__(self, wiring, site):
        super().__init__(wiring, site)
        self.on("ECHO?", lambda call: call.text())
        self.on("BLOCk?", lambda _: block(BODY))
        self.setting("[SENSe:]FREQuency:STARt", "start_hz", lambda call: call.number(0, 1e10))
        self.setting("[SENSe:]FREQuency:STOP", "stop_hz", lambda call: call.number())
        self.on("INITiate[:IMMediate]", lambda call: self.acquisition.start(np.full(3, self.start_hz), 1.0))
        self.on("TRACe#[:DATA]?", lambda call: ",".join(map(str, self.spoil(self.acquisition.result))))

    def reset(self):
        self.start_hz, self.stop_hz = 0.0, 1e9


def echo_twin():
    return mock.patch.dict(twins.TWINS, echo=f"{__name__}:Echo")


@contextlib.contextmanager
def echo_link(way, scene="", *, timeout_s=2.0, clock=None, **link_options):
    """Gives a rig and an open link."""
    resource, served = WAYS[way]
    with (
        echo_twin(),
        wired("echo", resource, scene, served=served, timeout_s=timeout_s, clock=clock) as rig,
        contextlib.closing(Link(rig.connection, **link_options)) as link,
    ):
        link.open()
        yield rig, link
