import numpy as np
import pytest

from drivers import registry
from drivers.digitizers.metrolab_thm1176 import COARSE_NOTE
from drivers.digitizers.rigol_ds1000z import to_volts
from drivers.digitizers.scope import parse_preamble
from drivers.errors import InstrumentError, SettingError, WrongInstrumentError
from drivers.readings import CaptureRequest, Overload
from tests.support.bench import connected

THM, KEYSIGHT, RIGOL = DRIVERS = ("metrolab-thm1176", "keysight-infiniivision", "rigol-ds1000z")
SENSOR = {"full_scale": ("B", 32e-6), "output": 0.8, "low_cut": 1.0, "bandwidth": 1e3}
REQUEST = CaptureRequest(sample_rate_hz=3000, samples=600)
AXES = np.array([2, 3, 6]) / 7


def mains(strength='b = "14 uT"', more=""):
    return f'[[sources]]\nfrequency = "50 Hz"\n{strength}\npolarisation = [2, 3, 6]\n{more}'


def rig_of(driver, scene=None, *, options=None, **wiring):
    options = ({} if driver == THM else SENSOR) | (options or {})
    return connected(driver, mains() if scene is None else scene, options=options, **wiring)


def at_50_hz(waveform):
    """The RMS of each axis, by a least-squares fit at the rate that the record states."""
    angle = 2 * np.pi * 50 * np.arange(waveform.samples.shape[1]) / waveform.sample_rate_hz
    basis = np.column_stack([np.cos(angle), np.sin(angle), np.ones(angle.size)])
    return np.hypot(*np.linalg.lstsq(basis, waveform.samples.T)[0][:2]) / np.sqrt(2)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_record_holds_each_axis_in_tesla(driver):
    with rig_of(driver) as rig:
        waveform = rig.instrument.capture(REQUEST)
    assert (waveform.unit, waveform.overload) == ("T", Overload.NO)
    assert at_50_hz(waveform) == pytest.approx(14e-6 * AXES, rel=0.01)
    assert 2500 <= waveform.sample_rate_hz < 6000
    assert waveform.samples.shape[1] / waveform.sample_rate_hz >= 0.199


@pytest.mark.parametrize("driver", [KEYSIGHT, RIGOL])
@pytest.mark.parametrize(
    ("strength", "full_scale", "unit", "total"),
    [('e = "700 V/m"', ("E", 2000.0), "V/m", 700), ('h = "10 A/m"', ("H", 25.0), "T", 12.566e-6)],
)
def test_a_scope_follows_the_sensor_and_its_channels(driver, strength, full_scale, unit, total):
    with rig_of(driver, mains(strength), options={"full_scale": full_scale, "channels": [4, 2]}) as rig:
        waveform = rig.instrument.capture(REQUEST)
    assert waveform.unit == unit
    assert at_50_hz(waveform) == pytest.approx(total * AXES[:2], rel=0.01)


@pytest.mark.parametrize(("range_t", "model"), [(5e-3, "THM1176-LF"), (0.2, "THM1176-MF")])
def test_each_magnetometer_has_its_own_unit(range_t, model):
    with rig_of(THM, mains('b = "3.5 mT"'), options={"range": ("B", range_t)}) as rig:
        waveform = rig.instrument.capture(REQUEST)
    assert rig.identity.model == model
    assert at_50_hz(waveform) == pytest.approx(3.5e-3 * AXES, rel=0.01)
    assert (COARSE_NOTE in waveform.notes) == (model == "THM1176-MF")


def test_the_recorded_replies_of_a_thm1176_choose_its_range():
    with rig_of(THM, options={"range": ("B", 0.2)}) as rig:
        assert rig.instrument.capture(REQUEST).settings == {"range_t": 0.3}
    heard = b"".join(data for direction, data in rig.exchanges if direction == "read")
    assert b"Metrolab Technology SA,THM1176-MF,0000803,elD1-prD0-fw3.1\n" in heard
    assert b"0.1 T,0.3 T,1 T,3 T\n" in heard
    assert not any(word in data for _, data in rig.exchanges for word in (b":CAL", b":DIAG"))


def test_the_recorded_preamble_of_a_ds1054z():
    preamble = parse_preamble("0,0,1200,1,2.000000e-05,-1.456000e-02,0,4.000000e-02,-75,127")
    assert (preamble.points, preamble.step_s) == (1200, 20e-6)
    assert to_volts(bytes([52, 127, 0]), preamble) == pytest.approx([0.0, 3.0, -2.08])


@pytest.mark.parametrize(
    ("driver", "scene", "options"),
    [
        (THM, 'static_b = ["0 uT", "0 uT", "90 uT"]\n' + mains(), {}),
        (KEYSIGHT, mains('b = "27 uT"'), {}),
        (RIGOL, mains(), {"range": 0.4}),
        # The sensor clips while the screen still has room.
        (RIGOL, mains('b = "27 uT"'), {"output": 1.0}),
    ],
)
def test_clipping_is_an_overload(driver, scene, options):
    with rig_of(driver, scene, options=options) as rig:
        assert rig.instrument.capture(REQUEST).overload is Overload.YES


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize(
    "fault", ["stale", "reset", "short", "nan", "sentinel", "empty-block", "truncated", "duplicate", "late"]
)
def test_no_fault_passes_for_a_good_record(driver, fault):
    scene = mains(more='bursts = [{ at = "100 s", duration = "1 h" }]\nbetween_bursts = "-20 dB"')
    with rig_of(driver, scene, timeout_s=0.5) as rig:
        rig.instrument.capture(REQUEST)
        rig.clock.sleep(100)
        rig.order(fault, command="" if fault == "stale" else "FETC" if driver == THM else "DATA")
        try:
            waveform = rig.instrument.capture(REQUEST)
        except InstrumentError:
            rig.clock.sleep(100)
            rig.instrument.connect()
            waveform = rig.instrument.capture(REQUEST)
        if waveform.overload is Overload.YES:
            assert fault in ("nan", "sentinel")
            waveform = rig.instrument.capture(REQUEST)
    assert at_50_hz(waveform) == pytest.approx(14e-6 * AXES, rel=0.02)


@pytest.mark.parametrize("driver", DRIVERS)
def test_another_instrument_is_refused(driver):
    with rig_of(driver, connect=False) as rig:
        rig.model.identity = "Keysight Technologies,N9020B,MY1,A.1"
        with pytest.raises(WrongInstrumentError):
            rig.instrument.connect()


def test_a_setting_that_is_ignored_in_silence_is_caught():
    with rig_of(RIGOL) as rig:
        rig.model.on("CHANnel#:PROBe", lambda _: None)
        with pytest.raises(SettingError, match="PROB reads back as '10'"):
            rig.instrument.capture(REQUEST)


def test_a_scope_with_too_little_memory_says_so():
    with rig_of(KEYSIGHT) as rig:
        rig.model.memory_points = 50_000
        with pytest.raises(SettingError, match="option memory"):
            rig.instrument.capture(CaptureRequest(sample_rate_hz=1.2e6, samples=240_000))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": [1, 1, 2]}, "channels"),
        ({"channels": []}, "channels"),
        ({"channels": [0]}, "channels"),
        ({"range": 2.0}, "range"),
        ({"output": 0.0}, "output"),
        ({"low_cut": 2e3}, "low_cut"),
        ({"memory": 5}, "memory"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    driver = registry.find(RIGOL)
    with pytest.raises(ValueError, match=message):
        driver.spec({option.name: option.default for option in driver.options} | SENSOR | options)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_sentinel_is_an_overload_but_no_field(driver):
    with rig_of(driver) as rig:
        rig.order("sentinel")
        waveform = rig.instrument.capture(REQUEST)
    assert waveform.overload is Overload.YES
    assert np.nanmax(np.abs(waveform.samples)) < 1.05 * np.sqrt(2) * 14e-6 * AXES.max()
