import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sim.receiver import Receiver, Sweep
from sim.wiring import Antenna
from tests.support.bench import flat_antenna

ONE_V_M_MW = 0.02  # 1 V/m over 30 dB/m is 31.6 mV, in 50 Ω
CARRIER = '[[sources]]\nfrequency = "100 MHz"\ne = "1 V/m"\n'
WIDE = CARRIER + 'bandwidth = "10 MHz"\n'
PULSED = CARRIER + 'pulse = { width = "1 us", period = "1 ms" }\n'
BEAM = 'beam = { rotation = "4 s", width = "1.44 deg", sidelobes = "-60 dB", first = "1 s" }\n'
ZERO_SPAN = {"start_hz": 100e6, "stop_hz": 100e6}


def milliwatts(model, noise_dbm_hz=-200.0, **settings):
    usual = {"start_hz": 80e6, "stop_hz": 120e6, "points": 401, "rbw_hz": 300e3, "sweep_time_s": 0.1}
    return 10 ** (Receiver(model, noise_dbm_hz=noise_dbm_hz).sweep(Sweep(**usual | settings)).dbm / 10)


def band_mw(model, **settings):
    levels = milliwatts(model, **settings)
    return levels.sum() * 40e6 / (len(levels) - 1) / (1.0645 * settings.get("rbw_hz", 300e3))


@given(
    centre_mhz=st.floats(95, 105),
    bandwidth_hz=st.sampled_from([0, 1, 9e3, 180e3, 7.6e6]),
    rbw_hz=st.sampled_from([10, 1e3, 30e3, 1e6, 3e6]),
    points=st.integers(11, 3001),
)
def test_the_rms_detector_conserves_power(model_in, centre_mhz, bandwidth_hz, rbw_hz, points):
    text = f'[[sources]]\nfrequency = "{centre_mhz} MHz"\nbandwidth = "{bandwidth_hz} Hz"\ne = "1 V/m"'
    assert band_mw(model_in(text), rbw_hz=rbw_hz, points=points) == approx(ONE_V_M_MW, rel=1e-6)


def test_a_carrier_traces_the_filter(model_in):
    levels = milliwatts(model_in(CARRIER), rbw_hz=2e6, points=4001)
    assert levels[2000] == approx(ONE_V_M_MW, rel=1e-3)
    assert levels[[1900, 2100]] == approx(ONE_V_M_MW / 2, rel=1e-3)


def test_antenna_factor_cable_and_gain(model_in):
    antenna = Antenna("E", "isotropic", ([50e6, 150e6], [20, 40]), ([0, 200e6], [1, 3]), gain_db=5)
    peak_mw = milliwatts(model_in(CARRIER, antenna=antenna), detector="peak").max()
    assert 10 * math.log10(peak_mw) == approx(120 - 106.99 - 30 - 2 + 5, abs=0.01)


def test_an_h_antenna_sees_only_h(model_in):
    antenna = flat_antenna(-20.0, "H")
    assert band_mw(model_in(CARRIER, antenna=antenna)) < 1e-11
    assert band_mw(model_in(CARRIER + "far_field = true", antenna=antenna)) == approx(
        (10 / 376.73) ** 2 / 50 * 1000, rel=1e-4
    )


@pytest.mark.parametrize(("detector", "low_db"), [("log-average", 2.51), ("voltage-average", 1.05)])
def test_averaging_detectors_read_noise_low_and_carriers_right(model_in, detector, low_db):
    assert 10 * math.log10(ONE_V_M_MW / band_mw(model_in(WIDE), detector=detector)) == approx(
        low_db, abs=0.01
    )
    assert band_mw(model_in(CARRIER), detector=detector) == approx(ONE_V_M_MW)


def test_the_peak_detector_overstates_and_the_sample_detector_misses(model_in):
    assert 2 < band_mw(model_in(WIDE), detector="peak") / ONE_V_M_MW < 12
    assert band_mw(model_in(WIDE), detector="sample", points=4001) == approx(ONE_V_M_MW, rel=0.1)
    assert band_mw(model_in(CARRIER), detector="sample", points=400, rbw_hz=1e3) < 1e-9


def test_own_noise_rises_with_attenuation_and_rbw_and_is_seeded(model_in):
    def floor_dbm(**settings):
        return 10 * math.log10(milliwatts(model_in(""), -150.0, **settings).mean())

    assert floor_dbm(rbw_hz=1e6) == approx(-89.73, abs=0.05)
    assert floor_dbm(rbw_hz=1e5, attenuation_db=20) == approx(-79.73, abs=0.15)
    assert np.array_equal(milliwatts(model_in("seed = 1")), milliwatts(model_in("seed = 1")))
    assert not np.array_equal(milliwatts(model_in("seed = 1")), milliwatts(model_in("seed = 2")))


def test_a_signal_outside_the_span_overloads_and_compresses(model_in):
    model = model_in(CARRIER + '[[sources]]\nfrequency = "900 MHz"\ne = "6 V/m"')  # -1.3 dBm in all
    for attenuation_db, overloaded in [(0, True), (10, False)]:
        settings = {"rbw_hz": 1e6, "sweep_time_s": 0.1, "attenuation_db": attenuation_db, "detector": "peak"}
        swept = Receiver(model).sweep(Sweep(start_hz=90e6, stop_hz=110e6, points=101, **settings))
        assert swept.overloaded is overloaded
        assert swept.dbm.max() < -20 if overloaded else swept.dbm.max() == approx(-16.99, abs=0.01)


@pytest.mark.parametrize("switch", [None, "relay"])
def test_axes_share_the_power(model_in, switch):
    model = model_in(
        CARRIER + "polarisation = [1, 2, 2]", antenna=flat_antenna(axes="switched"), switch=switch
    )
    for axis, share in zip("xyz", (1 / 9, 4 / 9, 4 / 9), strict=True):
        model.site.axes[switch or "sa"] = axis
        assert band_mw(model) == approx(ONE_V_M_MW * share)


def test_a_trace_in_field_units(model_in):
    receiver = Receiver(model_in(CARRIER, antenna=None))
    sweep = Sweep(start_hz=90e6, stop_hz=110e6, points=101, rbw_hz=1e6, sweep_time_s=0.1, detector="peak")
    assert receiver.field_strength(receiver.sweep(sweep)).max() == approx(1.0, rel=1e-3)


def test_a_sweep_sees_the_mean_power_over_its_own_time(model_in):
    model = model_in(CARRIER + 'bursts = [{ at = "10 s", duration = "1 s" }]')
    model.clock.sleep(9)
    assert band_mw(model, sweep_time_s=4.0) == approx(ONE_V_M_MW / 4)


def test_a_swept_pulse_has_its_mean_power(model_in):
    assert band_mw(model_in(PULSED)) == approx(ONE_V_M_MW * 1e-3, rel=1e-4)


def test_zero_span_shows_the_pulse(model_in):
    levels = milliwatts(model_in(PULSED), **ZERO_SPAN, rbw_hz=20e6, points=20_000, sweep_time_s=2e-3)
    assert levels.max() == approx(ONE_V_M_MW, rel=1e-3)
    assert np.count_nonzero(levels > ONE_V_M_MW / 4) == 20  # two pulses of ten points
    assert levels.mean() == approx(ONE_V_M_MW * 1e-3, rel=0.02)


@pytest.mark.parametrize("span", [ZERO_SPAN, {}])
@pytest.mark.parametrize(("rbw_hz", "share"), [(10e6, 1), (30e3, (1.505 * 0.03) ** 2), (100, 1e-6)])
def test_a_narrow_filter_desensitises_pulses(model_in, span, rbw_hz, share):
    peak_mw = milliwatts(model_in(PULSED), **span, rbw_hz=rbw_hz, detector="peak").max()
    assert peak_mw == approx(ONE_V_M_MW * share, rel=0.005)


def test_a_rotating_beam_is_seen_only_by_a_long_enough_dwell(model_in):
    model = model_in(PULSED + BEAM)
    settings = {**ZERO_SPAN, "rbw_hz": 10e6, "detector": "peak", "points": 4000}
    assert milliwatts(model, **settings, sweep_time_s=0.5).max() == approx(ONE_V_M_MW * 1e-6, rel=0.01)
    turn = milliwatts(model, **settings, sweep_time_s=4.0)
    assert turn.max() == approx(ONE_V_M_MW, rel=0.01)
    assert np.count_nonzero(turn > ONE_V_M_MW / 2) == approx(16, abs=2)
    lobe = 1.0645 * 1.44 / 360  # the area of a Gaussian over its half-power width
    assert band_mw(model, sweep_time_s=4.0) == approx(ONE_V_M_MW * 1e-3 * lobe, rel=0.002)
