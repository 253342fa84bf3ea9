"""What holds for every probe family."""

import contextlib
import math

import pytest

from drivers import registry
from drivers.errors import InstrumentError, SettingError
from drivers.readings import Overload
from sim.faults import REPLY_KINDS, VALUE_KINDS
from tests.support.bench import connected
from tests.support.scripted import carrier, sent

OPTIONS = {
    "narda-ep600": {},
    "ets-hi6000": {},
    "narda-nbm550": {},
    "holaday-hi4400": {"model": "HI-4422"},
    "lumiloop-lsprobe": {"correction": 200e6},
}
every_probe = pytest.mark.parametrize("driver", OPTIONS)
zeroable = pytest.mark.parametrize(
    ("driver", "command"), [("holaday-hi4400", b"Z\r"), ("narda-nbm550", b"ZERO;")]
)


@every_probe
def test_reads_the_total_in_its_band(driver):
    scene = carrier("3 V/m") + carrier("4 V/m", "600 MHz") + carrier("50 V/m", "50 Hz")
    with connected(driver, scene, options=OPTIONS[driver]) as rig:
        reading = rig.instrument.read()
    assert (reading.quantity, reading.value) == ("E", pytest.approx(5, abs=0.01))
    assert reading.floor < 5 < reading.ceiling
    assert reading.overload is not Overload.YES
    assert not reading.battery_low


@every_probe
def test_a_field_above_the_range_is_an_overload(driver):
    with connected(driver, carrier("5 kV/m"), options=OPTIONS[driver]) as rig:
        assert rig.instrument.read().overload is Overload.YES


@every_probe
def test_stays_awake_for_an_hour(driver):
    with connected(driver, carrier("6 V/m"), options=OPTIONS[driver]) as rig:
        for _ in range(60):
            rig.clock.sleep(60)
            rig.instrument.keep_awake()
        assert rig.instrument.read().value == pytest.approx(6)


@every_probe
@pytest.mark.parametrize("kind", [*REPLY_KINDS, *VALUE_KINDS, "reset"])
def test_no_fault_gives_a_wrong_or_stale_value(driver, kind):
    scene = carrier("6 V/m", more='bursts = [{at = "0 s", duration = "50 s", gain = "-6 dB"}]\n')
    with connected(driver, scene + 'between_bursts = "0 dB"', options=OPTIONS[driver]) as rig:
        rig.clock.sleep(49 - rig.clock.now_s)
        rig.order(kind)
        with contextlib.suppress(InstrumentError):
            value = rig.instrument.read().value
            assert math.isnan(value) or value == pytest.approx(3, abs=0.02)
        rig.clock.sleep(60)
        values = []
        for _ in range(40):
            try:
                values.append(rig.instrument.read().value)
            except InstrumentError:
                rig.clock.sleep(1)
                with contextlib.suppress(InstrumentError):
                    rig.instrument.connect()
        assert sum(rig.model.faults.struck.values()) == 1
        assert values
        assert values == pytest.approx([6] * len(values))


@pytest.mark.parametrize("driver", ["narda-ep600", "narda-nbm550", "lumiloop-lsprobe"])
def test_a_correction_is_read_back_and_noted(driver):
    with connected(driver, options={"correction": 900e6}) as rig:
        reading = rig.instrument.read()
    assert reading.settings["correction_hz"] == 900e6
    assert any("900 MHz" in note for note in reading.notes)


@pytest.mark.parametrize("driver", ["narda-ep600", "narda-nbm550", "lumiloop-lsprobe"])
def test_a_correction_outside_the_band_is_refused_before_connecting(driver):
    with pytest.raises(ValueError, match="correction is outside"):
        registry.find(driver).spec({"correction": 50e9})


@zeroable
def test_never_zeroes_unasked(driver, command):
    with connected(driver, options=OPTIONS[driver]) as rig:
        rig.instrument.read()
        assert command not in sent(rig)


@zeroable
def test_zeroes_on_the_first_connection_only(driver, command):
    with connected(driver, options=OPTIONS[driver] | {"zero": True}) as rig:
        assert command in sent(rig)
        rig.exchanges.clear()
        rig.instrument.connect()
        assert command not in sent(rig)
        assert any("was zeroed" in note for note in rig.instrument.read().notes)


@zeroable
def test_a_failed_start_does_not_move_zeroing_into_the_run(driver, command):
    with connected(driver, options=OPTIONS[driver] | {"zero": True}, connect=False) as rig:
        rig.order("garbage", command="B")
        with pytest.raises(InstrumentError):
            rig.instrument.connect()
        rig.instrument.connect()
        assert command not in sent(rig)
        assert any("not zeroed" in note for note in rig.instrument.read().notes)


@zeroable
def test_refuses_to_zero_in_a_field(driver, command):
    with connected(driver, carrier("6 V/m"), options=OPTIONS[driver] | {"zero": True}, connect=False) as rig:
        with pytest.raises(SettingError, match="reads 6 V/m, which zeroing would hide"):
            rig.instrument.connect()
        assert command not in sent(rig)
