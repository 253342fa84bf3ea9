import math

import pytest

from drivers.errors import LinkError, SettingError, WrongInstrumentError
from tests.support.bench import connected
from tests.support.scripted import carrier, script, sent

RECORDED_IDENTITY = {b"I": b":I600610132022260024359705222023N\r"}


def test_recorded_identity():
    with connected("ets-hi6000") as rig:
        script(rig, RECORDED_IDENTITY)
        found = rig.instrument.connect()
    assert (found.model, found.firmware, found.serial) == ("HI-6006", "1013202226", "00243597")
    assert found.calibrated == "05222023"


def test_another_model_is_refused_with_the_remedy():
    with connected("ets-hi6000", options={"model": "HI-6053"}) as rig:
        script(rig, RECORDED_IDENTITY)
        with pytest.raises(WrongInstrumentError, match='set model = "HI-6006"'):
            rig.instrument.connect()


def test_the_point_moves_and_no_terminator_is_sent():
    with connected("ets-hi6000") as rig:
        script(rig, {b"D5": b":D1.23412.34123.4124.0N\r"})
        reading = rig.instrument.read()
        assert b"D5" in sent(rig)
    assert (reading.axes, reading.value) == ((1.234, 12.34, 123.4), 124.0)


@pytest.mark.parametrize("reply", [b":D10.0020.0020.0003.00N\r", b":D01.0002.0002.003.00N\r", b":B04.60\r"])
def test_a_reply_that_does_not_add_up_is_no_value(reply):
    with connected("ets-hi6000") as rig:
        script(rig, {b"D5": reply})
        with pytest.raises(LinkError):
            rig.instrument.read()


def test_an_error_code_is_explained():
    with connected("ets-hi6000") as rig:
        script(rig, {b"D5": b":E6\r"})
        with pytest.raises(SettingError, match="parity"):
            rig.instrument.read()


def test_battery_from_full_to_flat():
    with connected("ets-hi6000", carrier("6 V/m")) as rig:
        readings = []
        for rig.model.battery_v in (4.8, 4.08, 3.9):
            readings.append(rig.instrument.read())
    assert [reading.battery for reading in readings] == pytest.approx([1, 0.1, 0])
    assert [reading.battery_low for reading in readings] == [False, True, True]
    assert [math.isnan(reading.value) for reading in readings] == [False, False, True]


def test_a_laser_probe_is_waited_for_and_switched_off():
    with connected("ets-hi6000", carrier("6 V/m"), options={"model": "HI-6105"}, timeout_s=1) as rig:
        reading = rig.instrument.read()
        rig.instrument.close()
        assert (reading.value, reading.battery, rig.model.powered) == (6, None, False)
