import pytest

from drivers.errors import SettingError, WrongInstrumentError
from tests.support.bench import connected
from tests.support.scripted import carrier, script

DRIVER = "lumiloop-lsprobe"
AT_900_MHZ = {"correction": 900e6}


def test_recorded_reply():
    with connected(DRIVER, options=AT_900_MHZ) as rig:
        script(rig, {b":MEASure:FProbe:Efield:ALL?": b"0.0621137,0.0999184,0.107581,0.159422\r\n"})
        reading = rig.instrument.read()
    assert (*reading.axes, reading.value) == pytest.approx((0.0621137, 0.0999184, 0.107581, 0.159422))


@pytest.mark.parametrize(
    ("model", "correction_hz", "value"), [("2.0", 1e6, 3), ("2.0", 2e9, 4), ("1.2", 1e6, 3), ("1.2", 2e9, 4)]
)
def test_the_correction_chooses_the_band(model, correction_hz, value):
    scene = carrier("3 V/m", "1 MHz") + carrier("4 V/m", "2 GHz")
    with connected(DRIVER, scene, options={"model": model, "correction": correction_hz}) as rig:
        reading = rig.instrument.read()
        assert not rig.model.errors
    assert reading.value == pytest.approx(value)
    assert reading.min_hz < correction_hz < reading.max_hz


@pytest.mark.parametrize(("setting", "value"), [("mode", 2), ("frequency_hz", 5e9), ("laser", False)])
def test_a_change_by_another_client_is_no_value(setting, value):
    with connected(DRIVER, options=AT_900_MHZ) as rig:
        setattr(rig.model, setting, value)
        with pytest.raises(SettingError, match="other programs"):
            rig.instrument.read()


@pytest.mark.parametrize(
    ("replies", "error", "message"),
    [
        ({b":SYST:COU?": b"2\r\n"}, SettingError, "exactly one"),
        ({b":MEAS:RDY? 0": b"0\r\n"}, SettingError, "not ready after 30 s"),
        ({b":MEAS:VERS? 0": b"1.2\r\n"}, WrongInstrumentError, "option model"),
    ],
)
def test_refuses_to_start(replies, error, message):
    with connected(DRIVER, options=AT_900_MHZ, connect=False) as rig:
        script(rig, replies)
        with pytest.raises(error, match=message):
            rig.instrument.connect()


def test_closing_switches_the_laser_off():
    with connected(DRIVER, options=AT_900_MHZ) as rig:
        rig.instrument.close()
        assert not rig.model.laser
