import math
from dataclasses import replace

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.fields import EXACT, Bound, Pulse
from acquire.plan.pulsed import pulse_sweeps
from acquire.spectra import pulses
from acquire.spectra.pulses import ZeroSpan, add_axes, measure_pulse
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector
from sim.receiver import Receiver, Sweep
from tests.support.bench import SCENES, flat_antenna, wired

RADAR = SCENES / "radar.toml"
# 1 µs in 1 ms; a Gaussian beam of 1.44° is worth 1.0645 times that, and the side lobes are at -35 dB.
RADAR_DUTY = 1e-3 * (1.0645 * 1.44 / 360 + 10**-3.5)
SPEC = AnalyzerSpec(
    min_hz=9e3,
    max_hz=6e9,
    rbws_hz=(1e6,),
    min_points=101,
    max_points=10_001,
    attenuations_db=(0,),
    overhead_s=0.05,
    noise_dbm_hz=-155,
)


def fixed(width="", period=""):
    pulse = f'pulse = {{ width = "{width}", period = "{period}" }}' if width else ""
    return f'[[sources]]\nfrequency = "2.8 GHz"\ne = "150 V/m"\n{pulse}'


def swept(scene, *, rbw_hz=3e6, dwell_s=12.0, max_points=10_001, start_s=0.0):
    traces = []
    with wired("rs-fsw", "TCPIP::127.0.0.1::5025::SOCKET", scene, antenna=flat_antenna(50)) as rig:
        receiver = Receiver(rig.model)
        for request in pulse_sweeps(replace(SPEC, max_points=max_points), 2.8e9, rbw_hz, dwell_s, 20):
            sweep = Sweep(
                start_hz=request.start_hz,
                stop_hz=request.stop_hz,
                points=request.points,
                rbw_hz=request.rbw_hz,
                sweep_time_s=request.sweep_time_s,
                detector=request.detector.value,
                attenuation_db=request.attenuation_db,
            )
            field = receiver.field_strength(receiver.sweep(sweep, start_s=start_s))
            traces.append(ZeroSpan(field**2, request.sweep_time_s, rbw_hz))
            start_s += request.sweep_time_s + SPEC.overhead_s
    return traces


@pytest.mark.parametrize("max_points", [1001, 10_001])
@pytest.mark.parametrize("start_s", [0.0, 0.88, 0.997, 1.3, 3.21])
def test_a_rotating_radar(start_s, max_points):
    pulse, notes = measure_pulse(swept(RADAR, start_s=start_s, max_points=max_points))
    assert pulse.value == pytest.approx(150, rel=0.01)
    assert pulse.width_s == pytest.approx(1e-6, rel=0.1)
    assert pulse.duty == pytest.approx(RADAR_DUTY, rel=0.05)
    assert (pulse.bound, notes) == (EXACT, ())


@pytest.mark.parametrize(
    ("width_s", "period_s"), [(1e-6, 20e-6), (2e-6, 1e-3), (577e-6, 4.615e-3), (1e-3, 0.1), (30e-6, 50e-6)]
)
def test_a_fixed_pulse_train(width_s, period_s):
    pulse, notes = measure_pulse(swept(fixed(f"{width_s} s", f"{period_s} s")))
    assert pulse.value == pytest.approx(150, rel=0.01)
    assert pulse.width_s == pytest.approx(width_s, rel=0.03)
    assert pulse.duty == pytest.approx(width_s / period_s, rel=0.02)
    assert (pulse.bound, notes) == (EXACT, ())


def test_a_carrier_has_a_duty_of_one():
    pulse, notes = measure_pulse(swept(fixed()))
    assert (pulse.value, pulse.duty) == pytest.approx((150, 1), rel=0.001)
    assert (pulse.bound, notes) == (EXACT, ())


@pytest.mark.parametrize("scene", [RADAR, fixed("1 us", "1 ms")])
@pytest.mark.parametrize("rbw_hz", [100, 3e3, 100e3, 300e3, 700e3, 1e6])
def test_too_narrow_an_rbw_is_told_and_the_bound_holds_the_truth(scene, rbw_hz):
    pulse, notes = measure_pulse(swept(scene, rbw_hz=rbw_hz))
    assert pulse.value < 150 <= pulse.value * math.sqrt(pulse.bound.high)
    assert pulses.NARROW_RBW in notes or (rbw_hz <= 3e3 and pulses.UNKNOWN_WIDTH in notes)


@pytest.mark.parametrize(("dwell_s", "start_s"), [(0.5, 1.5), (2, 0), (3, 1.5), (5, 1.5)])
def test_a_main_beam_that_did_not_come_again_leaves_a_lower_bound(dwell_s, start_s):
    pulse, notes = measure_pulse(swept(RADAR, dwell_s=dwell_s, start_s=start_s))
    assert (pulse.bound.high, pulse.duty, notes) == (math.inf, None, (pulses.SHORT_DWELL,))


def test_too_coarse_a_time_step_leaves_the_width_unknown():
    pulse, notes = measure_pulse(swept(RADAR, max_points=101))
    assert pulse.value == pytest.approx(150, rel=0.01)
    assert (pulse.width_s, notes) == (None, (pulses.UNKNOWN_WIDTH,))
    assert 1 < pulse.bound.high < math.inf


def test_silence_has_an_upper_end():
    pulse, _ = measure_pulse(swept(""))
    assert pulse.value * math.sqrt(pulse.bound.high) < 1


def test_a_point_without_a_value_is_not_a_zero():
    traces = swept(RADAR)
    traces[0].power[5] = np.nan
    pulse, notes = measure_pulse(traces)
    assert (pulse.bound.high, notes) == (math.inf, (pulses.MISSING_POINTS,))


def test_axes_add_in_power_and_so_do_their_doubts():
    strong = Pulse(value=4, duty=0.001, width_s=1e-6)
    weak = Pulse(value=3, duty=0.002, bound=Bound(1, 2, ("doubt",)))
    total = add_axes([weak, strong, Pulse(value=0, duty=0.0)])
    assert (total.value, total.width_s, total.bound.why) == (5, 1e-6, ("doubt",))
    assert (total.duty, total.bound.high) == pytest.approx(((0.016 + 0.018) / 25, (16 + 18) / 25))
    assert add_axes([strong, replace(weak, duty=None)]).duty is None


def test_an_analyzer_without_an_rms_detector_is_refused():
    with pytest.raises(InputError, match="RMS detector"):
        pulse_sweeps(replace(SPEC, detector=Detector.PEAK), 2.8e9, 1e6, 12, 0)
