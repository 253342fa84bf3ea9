import contextlib
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InstrumentError, LinkError, SettingError, WrongInstrumentError
from drivers.readings import Overload, SweepRequest
from sim.faults import REPLY_KINDS, VALUE_KINDS
from tests.support.bench import connected
from tests.support.scripted import carrier, script

DRIVER = "narda-srm3006"
SCENE = carrier("2 V/m", "940 MHz")
REQUEST = SweepRequest(
    start_hz=925e6, stop_hz=960e6, rbw_hz=1e6, points=71, sweep_time_s=0.1, attenuation_db=20
)


def total(trace):
    step_hz = (trace.stop_hz - trace.start_hz) / (len(trace.levels) - 1)
    return np.sqrt(np.sum(trace.levels**2) * step_hz / (trace.rbw_hz * trace.noise_bandwidth_factor))


@pytest.mark.parametrize(("served", "rbw_hz"), [(False, 1e6), (False, 50e3), (True, 200e3)])
def test_recovers_the_field_of_all_three_axes(served, rbw_hz):
    with connected(DRIVER, SCENE, served=served) as rig:
        trace = rig.instrument.sweep(replace(REQUEST, rbw_hz=rbw_hz))
    assert total(trace) == pytest.approx(2, rel=0.005)
    assert (trace.unit, trace.start_hz, trace.stop_hz, trace.rbw_hz) == ("V/m", 925e6, 960e6, rbw_hz)
    assert (trace.attenuation_db, trace.overload) == (20, Overload.NO)


def test_an_h_antenna_gives_h():
    with connected(DRIVER, carrier("0.01 A/m", "1 MHz"), options={"field": "H"}) as rig:
        trace = rig.instrument.sweep(replace(REQUEST, start_hz=0.9e6, stop_hz=1.1e6, rbw_hz=3e3))
    assert (trace.unit, total(trace)) == ("A/m", pytest.approx(0.01, rel=0.005))


def test_a_corrected_rbw_is_read_back():
    with connected(DRIVER, SCENE) as rig:
        trace = rig.instrument.sweep(replace(REQUEST, rbw_hz=450e3))
    assert (trace.rbw_hz, total(trace)) == (500e3, pytest.approx(2, rel=0.005))


def test_overload_is_flagged():
    with connected(DRIVER, SCENE) as rig:
        assert rig.instrument.sweep(replace(REQUEST, attenuation_db=0)).overload is Overload.YES


def test_a_band_beyond_the_antenna_is_refused():
    with connected(DRIVER) as rig:
        rig.model.band_hz = (27e6, 940e6)
        with pytest.raises(SettingError, match="925 to 940 MHz"):
            rig.instrument.sweep(REQUEST)


@pytest.mark.parametrize("knows_state", [True, False])
def test_waits_for_a_sweep_that_began_after_the_call(knows_state):
    scene = carrier("2 V/m", "940 MHz", 'bursts = [{at = "10 s", duration = "1 h"}]')
    with connected(DRIVER, scene, connect=False) as rig:
        script(rig, {} if knows_state else {b"SWEEP_STATE?": b"\r401;"})
        rig.instrument.connect()
        assert total(rig.instrument.sweep(REQUEST)) < 0.1
        rig.clock.sleep(10 - rig.clock.now_s)
        rig.order("stale", delay_s=1)
        assert total(rig.instrument.sweep(REQUEST)) == pytest.approx(2, rel=0.005)


def test_a_meter_that_has_stopped_sweeping_gives_no_trace():
    with connected(DRIVER) as rig:
        script(rig, {b"SWEEP_STATE?": b"\r7,100,100,0,0;"})
        with pytest.raises(LinkError, match="no new sweep"):
            rig.instrument.sweep(REQUEST)
        assert rig.clock.now_s < 7


def test_one_axis_is_never_taken_for_the_total():
    with connected(DRIVER) as rig:
        rig.model.state["MEAS_AXIS"] = "X"
        with pytest.raises(SettingError, match="not RSS"):
            rig.instrument.sweep(REQUEST)


def test_a_meter_without_the_axis_command_gets_a_note():
    with connected(DRIVER, connect=False) as rig:
        del rig.model.choices["MEAS_AXIS"]
        rig.instrument.connect()
        assert any("all three axes" in note for note in rig.instrument.sweep(REQUEST).notes)


def test_recorded_configuration_and_an_unknown_overload_word():
    replies = {
        b"SPECTRUM_CONFIG?": b"1252500000,1000000,50000,OFF,500,46,0;",
        b"SPECTRUM? ACT": b"\r99,100,100,0,1252000000,25000,1,ACT,MAYBE,41,\r" + b"0.01," * 41 + b"0;",
    }
    with connected(DRIVER) as rig:
        script(rig, replies)
        trace = rig.instrument.sweep(replace(REQUEST, start_hz=1252e6, stop_hz=1253e6))
    assert (trace.rbw_hz, trace.settings["range"], trace.overload) == (50e3, 46, Overload.UNKNOWN)


def test_a_sibling_model_is_refused():
    with connected(DRIVER, connect=False) as rig:
        script(rig, {b"DEV_INFO?": b'"NRA-6000","1","2","3",0;'})
        with pytest.raises(WrongInstrumentError, match="NRA-6000"):
            rig.instrument.connect()


@pytest.mark.parametrize("kind", [*REPLY_KINDS, *VALUE_KINDS, "reset"])
def test_no_fault_gives_a_wrong_trace(kind):
    with connected(DRIVER, SCENE) as rig:
        rig.order(kind, command="SPECTRUM? ACT")
        with contextlib.suppress(InstrumentError):
            found = total(rig.instrument.sweep(REQUEST))
            assert np.isnan(found) or found == pytest.approx(2, rel=0.005)
        assert rig.model.faults.struck == {kind: 1}
