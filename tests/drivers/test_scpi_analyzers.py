import math
from dataclasses import replace

import numpy as np
import pytest

from drivers import registry
from drivers.analyzers.readback import decode_levels
from drivers.errors import LinkError, SettingError, WrongInstrumentError
from drivers.readings import Detector, Overload, SweepRequest
from sim import twins
from sim.models.analyzers import anritsu
from tests.support.bench import connected, flat_antenna

FLAGGED = ["rs-fsw", "keysight-x"]
UNFLAGGED = ["rs-fph", "keysight-fieldfox", "rigol-dsa800", "siglent-ssa3000x", "anritsu"]
every_family = pytest.mark.parametrize("driver", FLAGGED + UNFLAGGED)
with_overload_flag = pytest.mark.parametrize("driver", FLAGGED)

SCENE = """
[[sources]]
frequency = "100 MHz"
e = "0.5 V/m"
polarisation = [1, 2, 2]
[[sources]]
frequency = "940 MHz"
bandwidth = "10 MHz"
e = "1 V/m"
[[sources]]
frequency = "1 MHz"
e = "0.1 V/m"
"""
FM = SweepRequest(start_hz=90e6, stop_hz=110e6, rbw_hz=1e5, points=1001, sweep_time_s=0.05, attenuation_db=10)
MOBILE = replace(FM, start_hz=925e6, stop_hz=960e6, rbw_hz=3e5)
MEDIUM_WAVE = replace(FM, start_hz=5e5, stop_hz=16e5, rbw_hz=3e3)
ZERO_SPAN = replace(FM, start_hz=100e6, stop_hz=100e6, rbw_hz=1e6, detector=Detector.PEAK)


def rig_of(driver, scene=SCENE, axes="isotropic", **keywords):
    return connected(driver, scene, antenna=flat_antenna(30, axes=axes), **keywords)


def input_dbm(e_v_m):
    """Behind an antenna factor of 30 dB/m, into 50 ohms."""
    return 10 * math.log10(e_v_m**2 / 1000 / 50 * 1000)


def band_dbm(trace):
    step_hz = (trace.stop_hz - trace.start_hz) / (trace.levels.size - 1)
    total_mw = np.sum(10 ** (trace.levels.astype(float) / 10))
    return 10 * math.log10(total_mw * step_hz / (trace.rbw_hz * trace.noise_bandwidth_factor))


def reads(e_v_m):
    return pytest.approx(input_dbm(e_v_m), abs=0.02)


def messages_of(rig, request):
    rig.exchanges.clear()
    rig.instrument.sweep(request)
    return [data.decode() for direction, data in rig.exchanges if direction == "write"]


@every_family
def test_recovers_each_band_in_any_order(driver):
    with rig_of(driver) as rig:
        for request, e_v_m in [(FM, 0.5), (MOBILE, 1), (MEDIUM_WAVE, 0.1), (MOBILE, 1), (FM, 0.5)] * 2:
            trace = rig.instrument.sweep(request)
            assert (trace.start_hz, trace.stop_hz) == (request.start_hz, request.stop_hz)
            assert band_dbm(trace) == reads(e_v_m)
            assert trace.detector is Detector.RMS
            assert trace.overload is (Overload.NO if driver in FLAGGED else Overload.UNKNOWN)


@every_family
def test_zero_span_between_sweeps(driver):
    with rig_of(driver) as rig:
        for _ in range(2):
            trace = rig.instrument.sweep(ZERO_SPAN)
            assert (trace.start_hz, trace.stop_hz, trace.sweep_time_s) == (100e6, 100e6, 0.05)
            assert trace.detector is Detector.PEAK
            assert np.median(trace.levels) == reads(0.5)
            assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)


@pytest.mark.parametrize("driver", [*FLAGGED, "keysight-fieldfox", "rigol-dsa800", "anritsu"])
def test_ascii_transfer(driver):
    with rig_of(driver, options={"transfer": "ascii"}) as rig:
        assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)
        assert rig.model.format == "ASC,0"


@with_overload_flag
def test_a_known_sweep_is_one_message_with_only_what_changed(driver):
    with rig_of(driver) as rig:
        for request in (FM, replace(MOBILE, rbw_hz=1e5)):
            rig.instrument.sweep(request)
        (hop,), (repeat,) = messages_of(rig, FM), messages_of(rig, FM)
    assert hop.startswith(":FREQ:STAR 90000000;:FREQ:STOP 110000000;:SWE:TIME 0.05;*WAI;:INIT")
    assert repeat.startswith(":INIT")


def test_rounded_settings_are_reported_as_read_back():
    with rig_of("rigol-dsa800") as rig:
        trace = rig.instrument.sweep(replace(MOBILE, rbw_hz=2e5, attenuation_db=40))
    assert (trace.rbw_hz, trace.attenuation_db, trace.levels.size) == (1e5, 30, 601)


@pytest.mark.parametrize("driver", ["keysight-x", "rigol-dsa800", "siglent-ssa3000x"])
def test_a_sweep_too_fast_for_its_filter_is_slowed(driver):
    with rig_of(driver) as rig:
        trace = rig.instrument.sweep(replace(FM, rbw_hz=1e4, sweep_time_s=1e-3))
    assert trace.sweep_time_s == pytest.approx(20e6 / 1e4**2)
    assert band_dbm(trace) == reads(0.5)


def test_a_video_filter_that_is_too_narrow_is_not_called_rms():
    with rig_of("rs-fph") as rig:
        assert rig.instrument.sweep(replace(MOBILE, rbw_hz=3e6)).detector is Detector.LOG_AVERAGE


def test_a_clipped_range_is_refused():
    with rig_of("rigol-dsa800") as rig, pytest.raises(SettingError, match="within this model's range"):
        rig.instrument.sweep(replace(FM, start_hz=1.4e9, stop_hz=1.6e9))


def test_a_refused_setting_is_reported():
    with rig_of("rs-fsw") as rig, pytest.raises(SettingError, match="-222"):
        rig.instrument.sweep(replace(FM, points=7))


@with_overload_flag
def test_the_input_stays_ac_coupled_until_a_sweep_needs_dc(driver):
    with rig_of(driver) as rig:
        rig.instrument.sweep(FM)
        assert rig.model.words["coupling"] == "AC"
    assert registry.find(driver).spec({"coupling": "ac"}).min_hz == 10e6
    with rig_of(driver, options={"coupling": "ac"}) as rig, pytest.raises(SettingError, match="AC-coupled"):
        rig.instrument.sweep(MEDIUM_WAVE)


@with_overload_flag
def test_overload_lasts_until_the_attenuation_is_raised(driver):
    with rig_of(driver, '[[sources]]\nfrequency = "2 GHz"\ne = "20 V/m"') as rig:  # +9 dBm, outside the span
        flags = [rig.instrument.sweep(replace(FM, attenuation_db=db)).overload for db in (0, 0, 0, 10, 20)]
    assert flags == ["yes", "yes", "yes", "yes", "no"]


@with_overload_flag
@pytest.mark.parametrize(("sweep_time_s", "flags"), [(2.0, ["yes", "no", "no"]), (0.8, ["yes", "yes", "no"])])
def test_an_overload_that_ends_during_a_sweep_is_seen(driver, sweep_time_s, flags):
    scene = '[[sources]]\nfrequency = "2 GHz"\ne = "20 V/m"\nbursts = [{ at = "0.5 s", duration = "0.5 s" }]'
    with rig_of(driver, scene) as rig:
        assert [rig.instrument.sweep(replace(FM, sweep_time_s=sweep_time_s)).overload for _ in flags] == flags


@every_family
@pytest.mark.parametrize("touch", ["*RST", "FREQ:STAR 930MHz", "BWID:VID 10", "INIT:CONT ON"])
def test_a_touched_instrument_is_noticed_and_set_again(driver, touch):
    with rig_of(driver) as rig:
        rig.instrument.sweep(MOBILE)
        rig.model.handle(touch.replace("BWID", "BAND" if "rigol" in driver else "BWID").encode())
        with pytest.raises(SettingError, match="reset or touched"):
            rig.instrument.sweep(MOBILE)
        rig.instrument.connect()
        assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)


@pytest.mark.parametrize("touch", [b"UNIT:POW DBUV", b"DISP:TRAC:Y:RLEV:OFFS -20", b"DISP:TRAC:MODE VIEW"])
def test_a_touch_before_a_new_band_is_noticed(touch):
    with rig_of("rs-fsw") as rig:
        rig.instrument.sweep(FM)
        rig.model.handle(touch)
        with pytest.raises(SettingError, match="reset or touched"):
            rig.instrument.sweep(MOBILE)


@every_family
def test_a_stale_done_flag_never_gives_the_last_band(driver):
    with rig_of(driver) as rig:
        rig.instrument.sweep(FM)
        rig.order("stale", count=8)
        for request, e_v_m in [(MOBILE, 1), (FM, 0.5)] * 5:
            assert band_dbm(rig.instrument.sweep(request)) == reads(e_v_m)
        assert rig.model.faults.struck["stale"] == 8


@every_family
def test_a_sweep_never_starts_before_its_settings_have_taken_effect(driver):
    with rig_of(driver) as rig:
        for request in (MOBILE, FM):
            rig.instrument.sweep(request)
        rig.order("lag", command="FREQ:STOP", count=9, delay_s=0.03)
        if driver == "anritsu":  # which cannot be asked to wait
            with pytest.raises(SettingError, match="FREQ:STOP"):
                rig.instrument.sweep(MOBILE)
        else:
            assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)


def test_a_stale_flag_hidden_by_a_slow_setting_after_a_blank_trace():
    with rig_of("rs-fsw") as rig:
        rig.instrument.sweep(MOBILE)
        rig.order("all-nan")
        assert np.isnan(rig.instrument.sweep(FM).levels).all()
        rig.order("lag")
        rig.order("stale")
        assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)


@every_family
def test_a_sweep_left_running_by_a_broken_link_is_not_taken(driver):
    with rig_of(driver) as rig:
        rig.instrument.sweep(MOBILE)
        rig.model.handle(b"INIT")
        rig.instrument.connect()
        assert band_dbm(rig.instrument.sweep(FM)) == reads(0.5)


def test_an_analyzer_that_has_stopped_sweeping_is_an_error():
    with rig_of("anritsu") as rig:
        rig.instrument.sweep(FM)
        rig.model.on("INITiate[:IMMediate]", lambda _: None)
        with pytest.raises(LinkError, match="sweep before"):
            rig.instrument.sweep(MOBILE)


def test_a_sweep_that_never_ends_is_given_up():
    with rig_of("anritsu") as rig:
        rig.model.on("STATus:OPERation[:EVENt]?", lambda _: 0)
        with pytest.raises(LinkError, match="did not end"):
            rig.instrument.sweep(FM)
        assert rig.clock.now_s < 7


@every_family
def test_a_short_trace_is_asked_for_again_but_not_for_ever(driver):
    with rig_of(driver) as rig:
        rig.order("short")
        assert band_dbm(rig.instrument.sweep(MOBILE)) == reads(1)
        rig.order("short", count=100)
        with pytest.raises(LinkError, match="points"):
            rig.instrument.sweep(MOBILE)
        assert rig.model.faults.struck["short"] == 4


@pytest.mark.parametrize("driver", ["rs-fsw", "siglent-ssa3000x"])
@pytest.mark.parametrize(
    ("value", "overloaded"), [(9.9e37, True), (-9.9e37, False), (9.91e37, False), (-999, False)]
)
def test_a_sentinel_is_no_level(driver, value, overloaded):
    with rig_of(driver) as rig:
        rig.order("sentinel", value=value)
        trace = rig.instrument.sweep(FM)
    assert np.isnan(trace.levels).sum() == 1
    assert (trace.overload is Overload.YES) == overloaded


def test_the_wrong_byte_order_is_no_trace():
    with pytest.raises(ValueError, match="no levels"):
        decode_levels(np.random.default_rng(1).uniform(-90, -40, 101).astype(">f4").tobytes(), binary=True)


def test_the_rigol_guides_ascii_trace():
    levels, _ = decode_levels(b" -1.390530e+01, -7.108871e+01", binary=False)
    assert levels.tolist() == pytest.approx([-13.9053, -71.08871])


def test_the_twin_sends_the_bytes_recorded_from_an_anritsu():
    with rig_of("anritsu", connect=False) as rig:
        rig.model.handle(b"INIT:CONT OFF;:FORM:DATA INT,32")
        rig.model.acquisition.start(np.resize([-78.368, -78.676, -79.592], 551), 0)
        reply = rig.model.handle(b":TRACe?")
    assert reply.startswith(b"#42204" + bytes.fromhex("e0cdfeff acccfeff 18c9feff"))


@pytest.mark.parametrize(
    ("driver", "identity", "serial"),
    [
        ("rs-fsw", "Rohde&Schwarz,FSW-26,1331.5003K26/104358,6.20SP1", "1331.5003K26/104358"),
        ("rs-fsw", "Rohde&Schwarz,FSVA3044,1330.5000K44/101122,1.50SP1", "1330.5000K44/101122"),
        ("rs-fph", "Rohde&Schwarz,FSH8,106469/028,V1.58", "106469/028"),
        ("keysight-x", "Agilent Technologies,N9020A,MY52091380,A.13.50_R0010", "MY52091380"),
        (
            "keysight-fieldfox",
            "Agilent Technologies,N9918A,MY53103462,A.07.50,2014-05-14.13:27",
            "MY53103462",
        ),
        ("rigol-dsa800", "Rigol Technologies,DSA815,DSA8A194601374,00.01.18.00.02", "DSA8A194601374"),
        ("anritsu", '"Anritsu,MS2721A/25/27,551039,1.71"', "551039"),
    ],
)
def test_real_identities(driver, identity, serial):
    with rig_of(driver, connect=False) as rig:
        rig.model.identity = identity
        assert rig.instrument.connect().serial == serial


@every_family
def test_another_instrument_is_not_even_preset(driver):
    with rig_of(driver, connect=False) as rig:
        rig.model.identity = "Rohde&Schwarz,SMB100A,1406.6000k03/100001,3.1"
        with pytest.raises(WrongInstrumentError, match="SMB100A"):
            rig.instrument.connect()
        assert [data for direction, data in rig.exchanges if direction == "write"] == [b"*IDN?\n"]


def test_an_active_transducer_is_refused():
    with rig_of("rs-fsw", connect=False) as rig:
        rig.model.on("[SENSe:]CORRection:TRANsducer:ACTive?", lambda _: "'cable'")
        with pytest.raises(SettingError, match="transducer factors off"):
            rig.instrument.connect()


def test_a_recalled_command_that_is_refused_gives_a_note_and_is_never_queried():
    with rig_of("rigol-dsa800") as rig:
        assert rig.instrument.sweep(FM).notes == ()
        rig.model.on("[SENSe:]CORRection:CSET:ALL[:STATe]", None)
        rig.instrument.connect()
        assert not any("CORR" in message for message in messages_of(rig, FM))
        (note,) = rig.instrument.sweep(FM).notes
    assert "correction" in note


def test_the_fph_steps_its_own_antenna():
    with rig_of("rs-fph", axes="switched") as rig:
        for axis, share in [("x", 1 / 3), ("y", 2 / 3), ("z", 2 / 3)] * 2:
            assert band_dbm(rig.instrument.sweep(replace(FM, axis=axis))) == reads(0.5 * share)


def test_an_axis_is_refused_where_none_can_be_switched():
    with rig_of("rs-fsw") as rig, pytest.raises(SettingError, match="scpi-switch"):
        rig.instrument.sweep(replace(FM, axis="x"))


def test_the_ms2090a_takes_its_points_and_sends_ascii_in_a_block(monkeypatch):
    sibling = anritsu.MODEL.family

    class Ms2090A(anritsu.MODEL):
        family = replace(
            sibling,
            identity="Anritsu,MS2090A,{serial},V2023.3.1",
            points=501,
            numbers={**sibling.numbers, "points": "DISPlay:POINtcount"},
        )

    monkeypatch.setattr(twins, "find", lambda _: Ms2090A)
    with rig_of("anritsu") as rig:
        trace = rig.instrument.sweep(replace(MOBILE, points=551))
    assert (trace.levels.size, band_dbm(trace)) == (551, reads(1))
