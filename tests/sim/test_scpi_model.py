import pytest

from sim.models.scpi import block
from tests.support.echo import Echo


@pytest.fixture
def model(model_in):
    bare = model_in("")
    echo = Echo(bare.wiring, bare.site)
    echo.power_on()
    return echo


@pytest.mark.parametrize(
    ("message", "reply"),
    [
        (b":SENSe:FREQuency:STARt 1.5e6;:freq:star?\r", b"1500000\n"),
        (b"FREQ:STAR 2 kHz; STOP 3GHZ;*OPC?;STAR?;STOP?", b"1;2000;3000000000\n"),
        (b'ECHO? "a;b"', b"a;b\n"),
        (b"FREQ:STAR 5;*RST;STAR?", b"0\n"),
        (b"FREQ:STAR 5", b""),
        (b"", b""),
    ],
)
def test_forms_paths_and_joined_replies(model, message, reply):
    assert model.handle(message) == reply
    assert model.errors == []


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (b"FREQU:STAR?", b"-113"),
        (b"FREQ:STAR 1;FREQ:STOP 2", b"-113"),
        (b"FREQ:STAR", b"-109"),
        (b"FREQ:STAR high", b"-104"),
        (b"FREQ:STAR 1 furlong", b"-131"),
        (b"FREQ:STAR 11 GHz", b"-222"),
    ],
)
def test_an_error_is_queued_and_not_answered(model, message, code):
    assert model.handle(message) == b""
    assert model.handle(b"SYST:ERR?").startswith(code)
    assert model.handle(b"SYSTEM:ERROR:NEXT?") == b'0,"No error"\n'


def test_the_error_queue_overflows(model):
    model.handle(b";".join([b"NONE"] * 100))
    assert len(model.errors) < 100
    assert model.errors[-1].startswith("-350")


def test_alternatives_suffixes_and_choices(model):
    model.on("CHANnel#:BANDwidth|BWIDth?", lambda call: f"{call.suffix} {call.choice('POSitive', 'RMS')}")
    assert model.handle(b"CHAN3:BWID? positive;:CHANNEL:BANDWIDTH? rms") == b"3 POS;1 RMS\n"


def test_blocks():
    assert block(b"0123456789") == b"#2100123456789"
    assert block(b"ab", 9) == b"#9000000002ab"
