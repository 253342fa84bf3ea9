import struct

import pytest

from drivers import registry
from drivers.errors import LinkError, SettingError, WrongInstrumentError
from drivers.readings import Overload
from tests.support.bench import connected
from tests.support.scripted import carrier, script


@pytest.mark.parametrize("served", [False, True])
def test_recorded_frames_with_control_bytes(served):
    frames = {"543045B53E": 0.5950, "547F0A5240": 1.8116, "5411222A40": 1.6304, "5477132940": 1.6254}
    with connected("narda-ep600", served=served) as rig:
        assert rig.identity.firmware == "1.32 07/20"
        for frame, value in frames.items():
            script(rig, {b"#00?T": bytes.fromhex(frame)})
            assert rig.instrument.read().value == pytest.approx(value, abs=1e-4)


def test_the_axes_are_not_squared():
    with connected("narda-ep600", carrier("6 V/m")) as rig:
        assert rig.instrument.read().axes == pytest.approx((2, 4, 4))


def test_without_a_model_only_the_shared_range_counts():
    spec = registry.find("narda-ep600").spec({})
    assert spec.min_hz <= 100e3 < 6e9 <= spec.max_hz
    with connected("narda-ep600", carrier("150 V/m")) as rig:
        reading = rig.instrument.read()
    assert (reading.min_hz, reading.floor, reading.ceiling) == (100e3, 1.5, 140)
    assert reading.overload is Overload.YES
    assert "option model" in reading.notes[0]


def test_a_model_brings_its_own_range():
    with connected("narda-ep600", carrier("150 V/m"), options={"model": "EP-601"}) as rig:
        reading = rig.instrument.read()
    assert (reading.floor, reading.ceiling, reading.overload) == (0.5, 500, Overload.UNKNOWN)


def test_an_unnamed_probe_that_starts_at_300_khz_gives_itself_away():
    with connected("narda-ep600", connect=False) as rig:
        script(rig, {b"#00k 10": b"k" + bytes(4)})
        rig.instrument.connect()
        assert rig.instrument.read().min_hz == 300e3


def test_a_correction_left_on_is_switched_off():
    with connected("narda-ep600", connect=False, options={"model": "EP-600"}) as rig:
        rig.model.correction_hz = 1e9
        rig.instrument.connect()
        assert rig.model.correction_hz == 0


def test_a_correction_dropped_in_silence_is_an_error():
    with connected("narda-ep600", connect=False, options={"correction": 1e9}) as rig:
        script(rig, {b"#00k 100000": b"k" + bytes(4)})
        with pytest.raises(SettingError, match="no factor for 1000 MHz"):
            rig.instrument.connect()


def test_the_battery_word_is_big_endian():
    with connected("narda-ep600") as rig:
        script(rig, {b"#00?b": b"b\x01\xc0"})
        reading = rig.instrument.read()
    assert (reading.settings["battery_v"], reading.battery_low) == (2.1, True)


@pytest.mark.parametrize("square", [-1.0, float("nan"), float("inf"), 1e20])
def test_an_impossible_number_is_no_value(square):
    with connected("narda-ep600") as rig:
        script(rig, {b"#00?T": b"T" + struct.pack("<f", square)})
        with pytest.raises(LinkError, match="garbled"):
            rig.instrument.read()


def test_left_alone_the_probe_switches_off():
    with connected("narda-ep600") as rig:
        rig.clock.sleep(601)
        with pytest.raises(LinkError, match="no reply"):
            rig.instrument.read()


def test_another_instrument_is_named():
    with connected("narda-ep600", connect=False) as rig:
        script(rig, {b"#00?v": b"vPMM 6630:A.00;"})
        with pytest.raises(WrongInstrumentError, match="6630"):
            rig.instrument.connect()
