import math

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.fields import EXACT
from acquire.spectra.emissions import emissions
from acquire.spectra.waveforms import CUT_OFF, UNSTEADY, usable_range, waveform_spectrum
from tests.support.waveforms import across_a_seam, linear_sum, public_b_ut, record, sines

ODD = {1: 50, 3: 8, 5: 5, 7: 2, 11: 1, 13: 0.5}
DENSE = {order: 40 / order**1.5 for order in range(1, 30)}


@pytest.mark.parametrize("direction", [(1.0,), (0.6, 0.0, 0.8)])
@pytest.mark.parametrize("harmonics", [ODD, DENSE])
@pytest.mark.parametrize("seconds", [0.083, 0.1, 0.137, 0.2, 0.41, 1, 6.3])
def test_mains_with_harmonics_in_noise_at_any_record_length(seconds, harmonics, direction):
    for seed, mains_hz in enumerate((49.73, 50.0, 50.21)):
        lines = {order * mains_hz: rms for order, rms in harmonics.items()}
        samples = sines(lines, 5000, seconds, seed=seed, noise=0.2, direction=direction)
        spectrum = waveform_spectrum([record(samples, 5000)])
        expected = sum(rms / public_b_ut(f) for f, rms in lines.items())
        assert linear_sum(spectrum) == pytest.approx(expected, rel=0.02)
        assert spectrum.bound == EXACT


@pytest.mark.parametrize("line_hz", [24, 27.4, 27.6, 29.99, 30, 30.01, 32.4, 32.6, 35, 1000])
def test_a_line_at_a_seam_or_an_edge_counts_once(line_hz):
    records = across_a_seam({line_hz: public_b_ut(line_hz)})
    spectrum = waveform_spectrum(records)
    assert linear_sum(spectrum) == pytest.approx(1, rel=0.005)
    assert spectrum.records == tuple(records)
    assert np.all(np.diff(spectrum.frequency_hz) > 0)
    assert 1 <= spectrum.frequency_hz[0] < spectrum.frequency_hz[-1] <= 1000


@pytest.mark.parametrize("line_hz", [1.0, 1.02, 3.3, 16.7])
def test_a_slow_line_hardly_shows_as_a_drift_in_the_fast_record(line_hz):
    spectrum = waveform_spectrum(across_a_seam({line_hz: 20, 50: 50}))
    assert linear_sum(spectrum) == pytest.approx(20 / public_b_ut(line_hz) + 0.5, rel=0.01)


@pytest.mark.parametrize("seconds", [0.2, 0.7, 6])
def test_mains_that_wanders_as_a_real_grid_does(seconds):
    t = np.arange(round(3000 * seconds)) / 3000
    angle = 2 * np.pi * (49.98 * t + 0.001 * t**2)
    load = 1 + 0.003 * np.sin(4 * t + 1)
    samples = math.sqrt(2) * load * sum(rms * np.cos(order * angle + order) for order, rms in ODD.items())
    spectrum = waveform_spectrum([record(samples + sines({50: 0}, 3000, seconds, noise=0.05), 3000)])
    assert 0.995 < linear_sum(spectrum) / sum(order * rms / 100 for order, rms in ODD.items()) < 1.03


def test_the_steps_of_a_coarse_converter_are_no_transient():
    for seed in range(40):
        samples = np.round(sines({50: 12}, 30_000, 0.2, seed=seed, noise=0.4, direction=(1.0, 0.1, 0.1)))
        spectrum = waveform_spectrum([record(samples, 30_000)])
        assert linear_sum(spectrum) == pytest.approx(0.1212, rel=0.02)


def test_a_line_outside_the_band_is_left_out():
    samples = sines({50: 100, 150: 1}, 5000, 1, noise=0.01)
    assert linear_sum(waveform_spectrum([record(samples, 5000, 100, 1000)])) == pytest.approx(0.03, rel=0.02)


@pytest.mark.parametrize("moment", [0.004, 0.03, 0.5, 0.97, 0.996])
def test_a_transient_counts_in_full_wherever_it_lies(moment):
    t = np.arange(5000) / 5000 - moment
    burst = 6.25 * math.sqrt(2) * np.exp(-((t / 0.002) ** 2)) * np.cos(2 * np.pi * 1200 * t)
    spectrum = waveform_spectrum([record(sines({50: 20}, 5000, 1, noise=0.01) + burst, 5000)])
    assert linear_sum(spectrum) == pytest.approx(0.2 + 1.0, rel=0.03)
    assert UNSTEADY in spectrum.bound.why
    assert (CUT_OFF in spectrum.bound.why) == (moment != 0.5)


@pytest.mark.parametrize("apart_bins", [0.5, 1, 2, 3, 5])
def test_lines_that_merge_do_not_comply_together(apart_bins):
    for seed in range(10):
        lines = {f: 0.6 * public_b_ut(f) for f in (50, 50 + apart_bins)}
        spectrum = waveform_spectrum([record(sines(lines, 2000, 1, seed=seed, noise=0.01), 2000)])
        assert linear_sum(spectrum) * math.sqrt(spectrum.bound.high) > 1.19
        assert linear_sum(spectrum) * math.sqrt(spectrum.bound.low) < 1.3


def test_a_sweeping_inverter_is_not_taken_for_noise():
    t = np.arange(20_000) / 1e5
    chirp = 6.5 * math.sqrt(2) * np.cos(2 * np.pi * (20e3 * t + 25e3 * t**2))
    assert linear_sum(waveform_spectrum([record(sines({50: 0}, 1e5, 0.2, noise=0.1) + chirp, 1e5)])) > 1


def test_noise_is_handed_on_as_the_rest():
    found = emissions(waveform_spectrum([record(sines({50: 0}, 5000, 2, noise=2.0), 5000)]))
    assert found.rest.sum() == pytest.approx(2.0**2 * 2000 / 2500, rel=0.06)
    assert found.power.sum() < 0.01 * found.rest.sum()


def test_a_static_field_is_no_field():
    spectrum = waveform_spectrum([record(np.full((3, 100), 45.3), 100)])
    assert not spectrum.power.any()
    assert spectrum.bound == EXACT


@pytest.mark.parametrize(("start_hz", "stop_hz"), [(1, 1000), (30, 4000)])
def test_a_record_that_cannot_span_its_band_is_a_lower_bound(start_hz, stop_hz):
    assert usable_range(5000, 1000) == (20, 2000)
    spectrum = waveform_spectrum([record(sines({50: 1}, 5000, 0.2), 5000, start_hz, stop_hz)])
    assert spectrum.bound.high == math.inf


@pytest.mark.parametrize("samples", [np.ones((1, 5)), np.full((1, 100), np.nan)])
def test_a_record_without_enough_numbers_is_refused(samples):
    with pytest.raises(InputError, match="at least 16 samples"):
        waveform_spectrum([record(samples, 100, 10, 40)])
