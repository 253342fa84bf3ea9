"""The link against each way that PyVISA's backends and real instruments are known to go wrong."""

import contextlib
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import pyvisa

from drivers import scpi
from drivers.errors import LinkError, WrongInstrumentError
from drivers.interfaces import Connection
from drivers.link import Link, SerialSettings
from sim.serve import serve
from tests.support.bench import NAME, VirtualClock, wired
from tests.support.echo import BODY, SERIAL, WAYS, echo_link, echo_twin

SHORT_S = 0.15  # the timeout of an exchange that is meant to fail
PATIENT = {"extra_s": 5.0}  # added for one that is meant to succeed on a busy machine

every_way = pytest.mark.parametrize("way", WAYS)
streams = pytest.mark.parametrize("way", [way for way in WAYS if way != "sim-message"])


def on_pyvisa_py(resource):
    return Connection(
        resource=resource,
        manager=lambda: pyvisa.ResourceManager("@py"),
        clock=VirtualClock(),
        timeout_s=SHORT_S,
    )


@contextlib.contextmanager
def bare_peer():
    """An open link and the socket at its other end."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        link = Link(on_pyvisa_py(f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"))
        link.open()
        with contextlib.closing(link), listener.accept()[0] as peer:
            yield link, peer


@every_way
@pytest.mark.parametrize("fault", [None, "no-newline", "extra-newline", "split", "padding"])
def test_a_block_full_of_newlines_arrives_whole_and_leaves_the_link_in_step(way, fault):
    with echo_link(way) as (rig, link):
        if fault:
            rig.order(fault, count=2)
        assert link.query_block("BLOC?") == BODY
        assert link.query_block("BLOC?") == BODY
        assert link.query("ECHO? 7") == "7"
        assert rig.model.faults.struck == ({fault: 2} if fault else {})


@every_way
def test_an_empty_block_and_a_reply_that_is_no_block(way):
    with echo_link(way) as (rig, link):
        rig.order("empty-block")
        assert link.query_block("BLOC?") == b""
        with pytest.raises(LinkError, match="not as a block"):
            link.query_block("ECHO? 12345")


@every_way
def test_a_late_reply_never_answers_a_later_query(way):
    with echo_link(way, timeout_s=SHORT_S) as (rig, link):
        rig.order("late", delay_s=0.4)
        with pytest.raises(LinkError, match="no reply to 'ECHO"):
            link.query("ECHO? 1")
        with pytest.raises(LinkError, match="closed"):
            link.query("ECHO? 2")
        with contextlib.closing(Link(replace(rig.connection, timeout_s=5.0))) as reopened:
            reopened.open()
            assert scpi.identify(reopened).model == "Echo"
            assert reopened.query("ECHO? 3") == "3"


@every_way
@pytest.mark.parametrize("fault", ["silence", "close", "truncated", "trickle"])
def test_part_of_a_reply_is_never_a_reading(way, fault):
    with echo_link(way, timeout_s=SHORT_S) as (rig, link):
        rig.order(fault, delay_s=0.05)
        began_s = rig.clock.monotonic()
        with pytest.raises(LinkError):
            link.query("ECHO? 12.34567")
        assert not link.is_open
        if way.startswith("sim"):
            assert rig.clock.monotonic() - began_s <= SHORT_S + 0.002


@every_way
@pytest.mark.parametrize("fault", ["endless", "oversized"])
def test_a_reply_past_the_stated_size_is_refused(way, fault):
    with echo_link(way, max_reply_bytes=10_000) as (rig, link):
        rig.order(fault)
        with pytest.raises(LinkError, match="longer than 10,000 bytes"):
            link.query("ECHO? 1") if fault == "endless" else link.query_block("BLOC?")


@pytest.mark.parametrize("way", ["sim-serial", "pty"])
def test_opening_a_port_that_never_falls_quiet_ends(way):
    with echo_link(way, timeout_s=SHORT_S) as (rig, link):
        rig.order("endless", delay_s=1000)
        link.write("ECHO? 1", **PATIENT)
        link.read_bytes(1)
        with pytest.raises(LinkError):
            link.open()
            link.query("ECHO? 2")


@streams
def test_a_reply_too_many_is_noticed(way):
    with echo_link(way) as (rig, link):
        rig.order("duplicate")
        assert link.query("ECHO? 1") == "1"
        with pytest.raises(LinkError, match="out of step"):
            link.query("ECHO? 2")


@every_way
def test_after_refused_reconnections_the_instrument_has_its_power_on_settings(way):
    with echo_link(way) as (rig, link):
        assert link.query("FREQ:STAR 5;STAR?") == "5"
        rig.order("outage", refusals=2)
        with pytest.raises(LinkError):
            link.query("FREQ:STAR?")
        for _ in range(2):
            with pytest.raises(LinkError):
                link.open()
                link.query("FREQ:STAR?")
        link.open()
        assert link.query("FREQ:STAR?") == "0"


@every_way
@pytest.mark.parametrize("fault", ["other-serial", "other-instrument"])
def test_a_swapped_instrument_ends_the_link_and_shows_in_the_identity(way, fault):
    with echo_link(way) as (rig, link):
        serial = scpi.identify(link).serial
        rig.order(fault)
        with pytest.raises(LinkError):
            link.query("ECHO? 1")
        link.open()
        if fault == "other-serial":
            assert scpi.identify(link, "Echo").serial != serial
        else:
            with pytest.raises(WrongInstrumentError):
                scpi.identify(link, "Echo")


@pytest.mark.parametrize("early", [True, False])
def test_a_greeting_is_not_a_reply_whenever_it_arrives(early):
    with bare_peer() as (link, peer):
        if early:
            peer.sendall(b"Welcome\r\n")
        link.write("*CLS")
        peer.sendall(b"" if early else b"Welcome\r\n")
        link.write("*IDN?", **PATIENT)
        peer.sendall(b"\0Maker,Model\n")
        assert link.read_text() == "Maker,Model"


def test_a_closed_peer_is_told_from_a_silent_one():
    with bare_peer() as (link, peer):
        link.write("*IDN?", extra_s=3600)  # a wait or a spin would hang the test
        peer.recv(100)
        peer.close()
        with pytest.raises(LinkError, match="closed the connection"):
            link.read_text()


def test_a_write_to_a_peer_that_does_not_read_ends():
    with bare_peer() as (link, _), pytest.raises(LinkError, match="timed out"):
        link.write(bytes(50_000_000))


def test_short_commands_are_not_held_back():
    with bare_peer() as (link, _):
        assert link._port.connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_nothing_at_the_address(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for resource in (
            f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET",
            f"ASRL{tmp_path}/none::INSTR",
        ):
            link = Link(on_pyvisa_py(resource))
            with pytest.raises(LinkError) as raised:
                link.open()
                link.query("*IDN?")
            assert resource in str(raised.value)


def test_an_unknown_address_on_stock_pyvisa_sim_is_an_error_not_an_empty_reply():
    connection = on_pyvisa_py("TCPIP::127.0.0.1::9::SOCKET")
    link = Link(replace(connection, manager=lambda: pyvisa.ResourceManager("@sim")))
    with pytest.raises(LinkError, match="nothing is at this address"):
        link.open()
        link.query("*IDN?")


@pytest.mark.parametrize("way", ["sim-socket", "loopback", "pty"])
def test_each_thread_gets_its_own_replies(way):
    with echo_link(way) as (rig, link), ThreadPoolExecutor(4) as pool:
        rig.order("late", probability=0.2, delay_s=0.001)
        assert list(pool.map(lambda n: int(link.query(f"ECHO? {n}")), range(200))) == list(range(200))


@pytest.mark.parametrize("way", ["loopback", "pty"])
def test_a_step_of_the_wall_clock_changes_no_deadline(way, monkeypatch):
    hours = iter(range(0, 10**9, 3600))
    with echo_link(way, timeout_s=SHORT_S) as (rig, link):
        monkeypatch.setattr(time, "time", lambda: next(hours))
        rig.order("split")
        assert link.query("ECHO? 123456", **PATIENT) == "123456"
        monkeypatch.setattr(time, "time", lambda: -next(hours))
        with pytest.raises(LinkError, match="no reply"):
            link.query("UNKNOWN?")


def test_a_silent_twin_times_out_on_its_own_clock():
    with echo_link("sim-socket", timeout_s=3600) as (rig, link):
        with pytest.raises(LinkError, match="no reply"):
            link.query("UNKNOWN?", extra_s=60)
        assert rig.clock.monotonic() == pytest.approx(3660, abs=1)


@every_way
def test_raw_replies_by_length_and_by_silence(way):
    with echo_link(way) as (_, link):
        assert link.query_bytes(b"BLOC?\n", 6 + len(BODY)) == b"#42050" + BODY
        assert link.read_quiet() == b"\n"


def test_ctrl_c_in_an_exchange_closes_the_link():
    with echo_link("sim-socket") as (_, link):
        with pytest.raises(KeyboardInterrupt), link.exchange():
            link.write("ECHO? 1")
            raise KeyboardInterrupt
        assert not link.is_open


def test_seven_bit_framing_on_a_pty_names_the_remedy_and_the_option_mends_it():
    with echo_twin(), wired("echo", SERIAL, served=True) as rig:
        with pytest.raises(LinkError, match='framing = "8N1"'):
            Link(rig.connection, serial=SerialSettings(9600, "7O1")).open()
        link = Link(replace(rig.connection, options={"framing": "8N1"}), serial=SerialSettings(9600, "7O1"))
        with contextlib.closing(link):
            link.open()
            assert link.query("ECHO? 1") == "1"


def test_a_port_on_a_serial_server_takes_any_framing():
    with echo_twin(), wired("echo", SERIAL) as rig, serve(rig.bench, ptys=False) as addresses:
        link = Link(on_pyvisa_py(addresses[NAME]), serial=SerialSettings(9600, "7O1"))
        with contextlib.closing(link):
            link.open()
            assert link.query_block("BLOC?", **PATIENT) == BODY


def test_a_port_in_use_is_refused():
    with echo_link("pty") as (rig, link):
        with pytest.raises(LinkError, match="lock"):
            Link(rig.connection).open()
        assert link.query("ECHO? 1") == "1"
