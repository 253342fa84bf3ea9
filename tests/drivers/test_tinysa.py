import contextlib
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InstrumentError, SettingError, WrongInstrumentError
from drivers.readings import Detector, Overload, SweepRequest
from sim.faults import REPLY_KINDS, VALUE_KINDS
from tests.support.bench import connected, flat_antenna
from tests.support.scripted import carrier, script, sent

REQUEST = SweepRequest(
    start_hz=190e6, stop_hz=210e6, rbw_hz=100e3, points=401, sweep_time_s=0.1, attenuation_db=10
)
LEVEL_DBM = 100 - 30 - 106.99  # 0.1 V/m is 100 dBµV/m; the antenna's factor is 30 dB/m


def rigged(frequency="200 MHz", **keywords):
    return connected("tinysa", carrier("0.1 V/m", frequency), antenna=flat_antenna(30), **keywords)


def peak(trace):
    frequencies_hz = np.linspace(trace.start_hz, trace.stop_hz, len(trace.levels))
    return frequencies_hz[trace.levels.argmax()], trace.levels.max()


@pytest.mark.parametrize(("model", "served"), [("ultra", False), ("basic", False), ("ultra", True)])
def test_finds_a_carrier_and_calls_it_an_upper_bound(model, served):
    with rigged(options={"model": model}, served=served) as rig:
        trace = rig.instrument.sweep(REQUEST)
        assert not any(b"output" in command for command in sent(rig))
    assert peak(trace) == (200e6, pytest.approx(LEVEL_DBM, abs=0.05))
    assert (trace.stop_hz, trace.detector, trace.overload) == (210e6, Detector.PEAK, Overload.UNKNOWN)
    assert trace.rbw_hz == {"ultra": 100e3, "basic": 112e3}[model]


@pytest.mark.parametrize(("start_hz", "stop_hz", "at_hz"), [(2.1e9, 2.4e9, 2.25e9), (4.2e9, 4.4e9, 4.35e9)])
def test_frequencies_past_32_bits(start_hz, stop_hz, at_hz):
    with rigged(f"{at_hz} Hz") as rig:
        trace = rig.instrument.sweep(replace(REQUEST, start_hz=start_hz, stop_hz=stop_hz))
    assert peak(trace) == (at_hz, pytest.approx(LEVEL_DBM, abs=0.05))


def test_recorded_point_and_data_that_look_like_framing():
    command = b"scanraw 1000000 1300000 3"
    with rigged() as rig:
        script(rig, {command: command + b"\r\n{x\xbb\x0bx}\nxx\r}ch> "})
        trace = rig.instrument.sweep(replace(REQUEST, start_hz=1e6, stop_hz=1.2e6, points=3, rbw_hz=300e3))
    assert trace.levels == pytest.approx([-80.16, 0x0A7D / 32 - 174, 0x0D78 / 32 - 174], abs=0.005)


def test_settings_left_by_the_user_do_not_shift_the_level():
    with rigged(connect=False) as rig:
        rig.model.state |= {"zero": "150", "ext_gain": "20", "lna": "on"}
        rig.instrument.connect()
        assert rig.instrument.sweep(REQUEST).levels.max() == pytest.approx(LEVEL_DBM, abs=0.05)


def test_a_slow_scan_is_waited_for():
    with rigged(timeout_s=1) as rig:
        assert rig.instrument.sweep(replace(REQUEST, rbw_hz=1e3)).sweep_time_s > 80


def test_settings_lost_after_the_scan_give_no_trace():
    with rigged() as rig:
        script(rig, {b"rbw": b"rbw\r\nusage: rbw 0.2..850|auto\r\n850kHz\r\nch> "})
        with pytest.raises(SettingError, match="850000 Hz"):
            rig.instrument.sweep(REQUEST)


def test_a_band_beyond_the_basic_model_is_refused():
    with rigged(options={"model": "basic"}) as rig, pytest.raises(SettingError, match="frequency range"):
        rig.instrument.sweep(replace(REQUEST, stop_hz=900e6))


@pytest.mark.parametrize(
    ("version", "remedy"), [(b"1.2.27", "check the port"), (b"tinySA_v1.4", 'set model = "basic"')]
)
def test_a_nanovna_or_the_other_model_is_refused(version, remedy):
    with rigged(connect=False) as rig:
        script(rig, {b"version": b"version\r\n" + version + b"\r\nch> "})
        with pytest.raises(WrongInstrumentError, match=remedy):
            rig.instrument.connect()


@pytest.mark.parametrize("kind", [*REPLY_KINDS, *VALUE_KINDS, "reset"])
def test_no_fault_gives_a_wrong_trace(kind):
    with rigged() as rig:
        rig.order(kind, command="scanraw")
        with contextlib.suppress(InstrumentError):
            trace = rig.instrument.sweep(REQUEST)
            assert (*peak(trace), trace.rbw_hz) == (200e6, pytest.approx(LEVEL_DBM, abs=0.05), 100e3)
        assert rig.model.faults.struck == {kind: 1}
