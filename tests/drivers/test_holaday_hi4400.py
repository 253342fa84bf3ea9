import math

import pytest

from drivers.errors import SettingError, WrongInstrumentError
from drivers.readings import Overload
from tests.support.bench import connected
from tests.support.scripted import carrier, script

DRIVER = "holaday-hi4400"
E_PROBE = {"model": "HI-4422"}


def test_reads_h_and_not_e():
    scene = carrier("0.5 A/m") + carrier("100 V/m")
    with connected(DRIVER, scene, options={"model": "HI-4457"}) as rig:
        reading = rig.instrument.read()
    assert (reading.quantity, reading.value) == ("H", 0.5)


def test_ranges_follow_the_field_up_and_down():
    more = 'bursts = [{at = "100 s", duration = "100 s", gain = "40 dB"}]\nbetween_bursts = "0 dB"'
    with connected(DRIVER, carrier("2.34 V/m", more=more), options=E_PROBE) as rig:
        readings = []
        for _ in range(3):
            readings.append(rig.instrument.read())
            rig.clock.sleep(110)
    assert [(r.value, r.settings["range"]) for r in readings] == [(2.34, 1), (234, 4), (2.34, 1)]
    assert {reading.overload for reading in readings} == {Overload.NO}


def test_a_burst_that_ends_while_the_range_changes_stays_an_overload():
    more = 'bursts = [{at = "100 s", duration = "0.2 s", gain = "40 dB"}]\nbetween_bursts = "0 dB"'
    with connected(DRIVER, carrier("2 V/m", more=more), options=E_PROBE) as rig:
        rig.clock.sleep(100 - rig.clock.now_s)
        reading = rig.instrument.read()
    assert (reading.value, reading.overload) == (10, Overload.YES)


def test_settings_left_by_another_program_are_undone():
    with connected(DRIVER, carrier("6 V/m"), options=E_PROBE, connect=False) as rig:
        rig.model.axes, rig.model.unit = "EDD", 2
        rig.instrument.connect()
        assert rig.instrument.read().value == 6


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (b":D06.00 V 153NNEDE\r", SettingError),
        (b":D0.010mW2153NNEEE\r", SettingError),
        (b":D0.600 A 153NNEEE\r", WrongInstrumentError),
    ],
)
def test_a_reading_of_something_else_is_refused(reply, error):
    with connected(DRIVER, options=E_PROBE) as rig:
        script(rig, {b"D2": reply})
        with pytest.raises(error):
            rig.instrument.read()


def test_battery_flags_in_a_reply_with_no_colon():
    with connected(DRIVER, options=E_PROBE) as rig:
        script(rig, {b"D2": b"D06.00 V 153NWEEE\r"})
        warned = rig.instrument.read()
        script(rig, {b"D2": b"D06.00 V 153NFEEE\r"})
        failed = rig.instrument.read()
    assert (warned.value, warned.battery_low) == (6, True)
    assert math.isnan(failed.value)
