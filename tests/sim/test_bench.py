"""The bench, and when faults strike. What they do to bytes is shown by the tests of the link."""

import contextlib

import pytest

from drivers import registry
from drivers.errors import LinkError
from sim import twins
from sim.bench import Bench
from sim.faults import Fault
from sim.scene import Scene, SceneError
from sim.wiring import Wiring
from tests.support.bench import VirtualClock
from tests.support.echo import BODY, MESSAGE, SERIAL, SOCKET, echo_link, echo_twin


@contextlib.contextmanager
def bench_of(*resources):
    wirings = [
        Wiring(name=f"sa{number}", driver="echo", resource=resource, clock=VirtualClock())
        for number, resource in enumerate(resources)
    ]
    with echo_twin(), contextlib.closing(Bench(Scene(), wirings)) as bench:
        yield bench


def opened(bench, name):
    return bench.manager().open_resource(bench.resource(name), read_termination="\n", write_termination="\n")


def answered(rig, link, times_s):
    """The times at which a query gets its reply."""
    found = []
    for rig.clock.now_s in times_s:
        asked_s = rig.clock.now_s
        with contextlib.suppress(LinkError):
            if not link.is_open:
                link.open()
            link.query("*OPC?")
            found.append(asked_s)
    return found


def test_every_built_in_driver_names_a_twin():
    assert list(twins.TWINS) == registry.names()[: len(twins.TWINS)]


def test_plain_pyvisa_reaches_a_model_at_any_form_of_address():
    others = [
        "ASRLCOM3::INSTR",
        "USB0::0x1BFA::0x0498::1::INSTR",
        "GPIB0::20::INSTR",
        "TCPIP::h::hislip0::INSTR",
    ]
    with bench_of(SOCKET, SOCKET, SERIAL, MESSAGE, "an alias", *others) as bench:
        for number, name in enumerate(bench.lines):
            instrument = opened(bench, name)
            assert instrument.query(f"FREQ:STAR?;STAR {number + 1}") == "0"
            assert instrument.query_binary_values("BLOC?", "B", container=bytes) == BODY


def test_benches_share_nothing():
    with bench_of(SOCKET) as first, bench_of(SOCKET) as second:
        opened(first, "sa0").write("FREQ:STAR 5")
        assert opened(second, "sa0").query("FREQ:STAR?") == "0"


def test_mistakes_in_wiring():
    with bench_of(SOCKET) as bench, pytest.raises(SceneError, match="did you mean 'sa0'"):
        bench.order("sa", Fault("late"))
    with pytest.raises(SceneError, match="no simulated twin"):
        twins.find("home-made")


@pytest.mark.parametrize(
    ("kind", "details", "expected"),
    [
        ("silence", {"at_s": 15}, [10, 30, 40, 50]),
        ("silence", {"count": 3}, [40, 50]),
        ("silence", {"at_s": 15, "duration_s": 20}, [10, 40, 50]),
        ("silence", {"command": "trac"}, [10, 20, 30, 40, 50]),
        ("outage", {"at_s": 15, "duration_s": 20}, [10, 40, 50]),
        ("outage", {"at_s": 12, "duration_s": 3}, [10, 30, 40, 50]),  # the connection did not survive it
        ("wedge", {"at_s": 15, "delay_s": 15}, [10, 40, 50]),
    ],
)
def test_when_a_fault_strikes(kind, details, expected):
    with echo_link("sim-socket") as (rig, link):
        rig.order(kind, **details)
        assert answered(rig, link, [10, 20, 30, 40, 50]) == expected


def test_random_faults_are_seeded():
    def run(seed):
        fault = '[[faults]]\ninstrument = "instrument"\nkind = "silence"\nprobability = "30 %"'
        with echo_link("sim-message", f"seed = {seed}\n{fault}") as (rig, link):
            return answered(rig, link, range(0, 2000, 10))

    assert run(1) == run(1) != run(2)
    assert 120 < len(run(1)) < 160


@pytest.mark.parametrize(
    ("kind", "reply"),
    [
        ("sentinel", "9.91e+37,5.0,5.0"),
        ("nan", "nan,5.0,5.0"),
        ("all-nan", "nan,nan,nan"),
        ("short", "5.0,5.0"),
    ],
)
def test_faults_in_values(kind, reply):
    with echo_link("sim-socket") as (rig, link):
        rig.order(kind)
        assert link.query("FREQ:STAR 5;:INIT;*WAI;:TRAC?") == reply
        assert link.query("TRAC1:DATA?") == "5.0,5.0,5.0"


def test_a_stale_done_flag_comes_with_the_old_trace():
    with echo_link("sim-socket") as (rig, link):
        link.query("FREQ:STAR 1;:INIT;*OPC?")
        rig.order("stale")
        assert link.query("FREQ:STAR 2;:INIT;*OPC?;:TRAC?") == "1;1.0,1.0,1.0"
        rig.clock.sleep(0.21)
        assert link.query("*OPC?;:TRAC?") == "1;2.0,2.0,2.0"


def test_garbage_a_silent_reset_and_a_banner():
    with echo_link("sim-socket") as (rig, link):
        link.write("FREQ:STAR 5")
        rig.order("garbage")
        assert not link.query("FREQ:STAR?").isascii()
        rig.order("reset")
        assert link.query("FREQ:STAR?") == "0"
        rig.order("banner")
        link.open()
        assert b"Welcome" in b"".join(data for direction, data in rig.exchanges if direction == "read")


def test_a_setting_that_lags_is_overtaken_by_queries_but_not_by_operation_complete():
    with echo_link("sim-socket") as (rig, link):
        rig.order("lag")
        assert link.query("FREQ:STAR 5;STAR?;*OPC?;STAR?") == "0;1;5"
