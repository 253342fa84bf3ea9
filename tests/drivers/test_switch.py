from pathlib import Path

import pytest
import pyvisa

from drivers.errors import SettingError
from drivers.interfaces import Connection
from drivers.switch import DRIVER
from tests.support.bench import NAME, VirtualClock, connected

DEFINITION = Path(__file__).parents[2] / "sim" / "definitions" / "scpi-switch.yaml"
COMMANDS = {"x": "ROUT:CLOS (@101)", "y": "ROUT:CLOS (@102)", "z": "ROUT:OPEN:ALL;:ROUT:CLOS (@103)"}
READBACK = {"readback": "ROUT:CLOS?", "x_answer": "(@101)", "y_answer": "(@102)", "z_answer": "(@103)"}


@pytest.mark.parametrize("served", [False, True])
@pytest.mark.parametrize("options", [{}, READBACK, {"error_queue": False}])
def test_selects_each_axis_and_lets_it_settle(served, options):
    with connected("scpi-switch", served=served, options=COMMANDS | options | {"settle": 0.5}) as rig:
        for axis in "xyzx":
            began_s = rig.clock.now_s
            rig.instrument.select(axis)
            assert rig.model.site.axes[NAME] == axis
            assert rig.clock.now_s - began_s == pytest.approx(0.5)


def test_a_command_that_the_switch_does_not_know_is_reported():
    with connected("scpi-switch", options=COMMANDS) as rig:
        rig.connection.options["y"] = "RUOT:CLOS (@102)"
        with pytest.raises(SettingError, match=r"-113.*RUOT"):
            rig.instrument.select("y")


def test_a_stuck_switch_is_caught_by_the_read_back():
    with connected("scpi-switch", options=COMMANDS | READBACK) as rig:
        rig.order("reset", command="ROUT:CLOS?")
        with pytest.raises(SettingError, match="not on axis x"):
            rig.instrument.select("x")


def test_the_stock_definition_follows_the_commands():
    manager = pyvisa.ResourceManager(f"{DEFINITION}@sim")
    options = COMMANDS | READBACK | {"z": "ANY OTHER"}
    switch = DRIVER.create(
        Connection(
            resource=DRIVER.example_resource, manager=lambda: manager, clock=VirtualClock(), options=options
        )
    )
    switch.connect()
    switch.select("x")
    switch.select("y")
    with pytest.raises(SettingError, match="@102"):
        switch.select("z")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "rout:clos (@101)"}, "three different commands"),
        ({"x": " "}, "one line"),
        ({"x": "A\nB"}, "one line"),
        ({"x": "ČLOS 1"}, "ASCII"),
        ({"x": "ROUT:CLOS?"}, "must be commands"),
        ({"readback": "ROUT:CLOS?"}, "x_answer"),
        ({"x_answer": "1"}, "readback"),
        (READBACK | {"x_answer": "1", "y_answer": "+1"}, "three different"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        DRIVER.spec(COMMANDS | options)
