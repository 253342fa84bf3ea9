import pytest

from drivers.errors import InstrumentError, SettingError, WrongInstrumentError
from tests.support.bench import connected
from tests.support.scripted import carrier, script

DRIVER = "narda-nbm550"


def test_an_h_probe_reads_h():
    with connected(DRIVER, carrier("0.05 A/m") + carrier("100 V/m"), options={"model": "HF0191"}) as rig:
        reading = rig.instrument.read()
    assert (reading.quantity, reading.value, reading.min_hz, reading.max_hz) == ("H", 0.05, 27e6, 1e9)


def test_an_e_probe_never_stands_in_for_an_h_probe():
    with connected(DRIVER, options={"model": "HF0191"}, connect=False) as rig:
        rig.model.probe = "EF0391"
        with pytest.raises(WrongInstrumentError, match='set model = "EF0391"'):
            rig.instrument.connect()


def test_reads_the_present_field_while_the_meter_holds_its_maximum():
    more = 'bursts = [{at = "0 s", duration = "10 s", gain = "20 dB"}]\nbetween_bursts = "0 dB"'
    with connected(DRIVER, carrier("2 V/m", more=more)) as rig:
        rig.clock.sleep(20)
        assert rig.instrument.read().value == 2


@pytest.mark.parametrize(("probe", "message"), [(None, "418 .no probe"), ("EF1891", "no longer the one")])
def test_a_probe_pulled_or_changed_in_mid_run(probe, message):
    with connected(DRIVER) as rig:
        rig.model.probe = probe
        with pytest.raises(InstrumentError, match=message):
            rig.instrument.read()


def test_a_changed_unit_is_no_value():
    with connected(DRIVER, carrier("6 V/m")) as rig:
        rig.model.state["RESULT_UNIT"] = "W/m^2"
        with pytest.raises(InstrumentError, match="not V/m"):
            rig.instrument.read()


def test_a_meter_that_lacks_the_unconfirmed_commands_reads_with_a_note():
    with connected(DRIVER, carrier("6 V/m"), connect=False) as rig:
        del rig.model.choices["FREQ_COR"], rig.model.choices["AUTO_POWER"]
        rig.instrument.connect()
        reading = rig.instrument.read()
    assert reading.value == 6
    assert any("did not confirm" in note for note in reading.notes)


def test_a_correction_that_stays_on_is_an_error():
    with connected(DRIVER, connect=False) as rig:
        script(rig, {b"FREQ_COR OFF": b"0;\r"})
        with pytest.raises(SettingError, match="correction on"):
            rig.instrument.connect()


def test_reports_the_battery_and_gives_the_keys_back():
    with connected(DRIVER) as rig:
        rig.model.battery_percent = 10
        reading = rig.instrument.read()
        rig.instrument.close()
        assert (reading.battery, reading.battery_low, rig.model.state["REMOTE"]) == (0.1, True, "OFF")
