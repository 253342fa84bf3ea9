import math

import numpy as np
import pytest

from acquire.assess.weighted_peak import weighted_peak
from acquire.spectra.waveforms import waveform_spectrum
from tests.support.waveforms import across_a_seam, linear_sum, public_b_ut, record, sines


@pytest.mark.parametrize("seconds", [0.2, 0.237, 1.013])
@pytest.mark.parametrize("line_hz", [23.0, 50.0, 50.3, 800.0, 1250.0, 1999.0])
def test_a_sine_gives_its_ratio(line_hz, seconds):
    samples = sines({line_hz: 0.7 * public_b_ut(line_hz)}, 5000, seconds, direction=(0.6, 0.8, 0))
    assert weighted_peak([record(samples, 5000)], public_b_ut) == pytest.approx(0.7, rel=0.01)


def test_mains_on_a_corner_of_the_limit():
    def icnirp_2010_e(f):
        return np.where(f < 50, 5e3, 2.5e5 / f)

    assert weighted_peak([record(sines({50: 5e3}, 3000, 0.41), 3000)], icnirp_2010_e) == pytest.approx(
        1, rel=0.02
    )


@pytest.mark.parametrize("line_hz", [16.7, 24, 28, 30, 33, 36, 1000])
def test_a_line_at_a_seam_counts_once(line_hz):
    records = across_a_seam({line_hz: public_b_ut(line_hz)})
    assert weighted_peak(records, public_b_ut) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("phase", [0, 1, 2, math.pi])
def test_harmonics_add_with_the_phase_of_the_filter(phase):
    t = np.arange(4321) / 20_000
    samples = math.sqrt(2) * (50 * np.cos(100 * np.pi * t) + 2.5 * np.cos(2100 * np.pi * t + phase))
    samples += math.sqrt(2) * 10 * np.cos(300 * np.pi * t + phase)
    # The limit falls as 1/f at 50 and 150 Hz, which is 90°, and is flat at 1050 Hz.
    angle = np.linspace(0, 2 * np.pi, 100_000)
    weighted = -0.5 * np.sin(angle) - 0.3 * np.sin(3 * angle + phase) + 0.4 * np.cos(21 * angle + phase)
    found = weighted_peak([record(samples[None], 20_000)], public_b_ut)
    assert found == pytest.approx(np.abs(weighted).max(), rel=0.003)


def test_a_rotating_field_peaks_at_its_radius():
    angle = 2 * np.pi * 50 * np.arange(1111) / 3000
    samples = 100 * math.sqrt(2) * np.array([np.cos(angle), np.sin(angle)])
    assert weighted_peak([record(samples, 3000)], public_b_ut) == pytest.approx(1, rel=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_the_instruments_noise_is_left_out_but_an_impulse_is_not(seed):
    samples = sines({50: 30}, 6000, 2, seed=seed, noise=0.5, direction=(0.6, 0.8, 0))
    assert weighted_peak([record(samples, 6000)], public_b_ut) == pytest.approx(0.3, rel=0.03)
    impulse = np.zeros_like(samples)
    impulse[2, 5000] = 30
    alone = weighted_peak([record(impulse, 6000)], public_b_ut)
    assert alone > 1
    assert weighted_peak([record(samples + impulse, 6000)], public_b_ut) == pytest.approx(alone, rel=0.1)


def test_no_limit_weighs_nothing():
    assert weighted_peak([record(sines({50: 9}, 3000, 0.2), 3000)], lambda f: np.full(f.shape, np.inf)) == 0


def test_phase_cut_welding_against_a_calculation_in_time(real_files):
    b_ut = 1e6 * np.loadtxt(real_files / "low-frequency" / "welding-waveform.txt", delimiter=",")[:, 1]
    welding = record(b_ut[None], 50_000, stop_hz=2000)
    # Under a limit of 5000/f the filter is d/dt over 2π·5000; a windowed sinc keeps it to 2 kHz.
    taps = np.arange(-1000, 1001)
    smooth = np.convolve(b_ut, 0.08 * np.sinc(0.08 * taps) * np.hanning(taps.size), mode="valid")
    expected = np.abs(np.gradient(smooth) * 50_000).max() / (2 * np.pi * 5000 * math.sqrt(2))
    assert weighted_peak([welding], lambda f: 5000 / f) == pytest.approx(expected, rel=0.02)
    assert linear_sum(waveform_spectrum([welding]), lambda f: 5000 / f) > expected
