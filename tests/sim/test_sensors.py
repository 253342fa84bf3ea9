import math

import numpy as np
import pytest
from pytest import approx

from sim.sensors import broadband, waveform

SOURCE = '[[sources]]\nfrequency = "100 MHz"\ne = "2 V/m"\n'
MAINS = """
static_b = ["20 uT", "0 uT", "40 uT"]
[[sources]]
frequency = "50 Hz"
b = "10 uT"
polarisation = [3, 4, 0]
axis_phases = ["0 deg", "90 deg", "0 deg"]
harmonics = [{ order = 3, share = "10 %", phase = "30 deg" }]
"""


def squared(model, start_s=0.0, duration_s=0.0):
    model.clock.now_s = start_s
    return (broadband(model, "E", 1e5, 6e9, duration_s) ** 2).sum()


def test_a_probe_adds_in_power_what_is_inside_its_band(model_in):
    model = model_in(
        SOURCE + 'polarisation = "x"\n'
        '[[sources]]\nstart = "5 GHz"\nstop = "9 GHz"\ne = "6 V/m"\npolarisation = "vertical"\n'
        '[[sources]]\nfrequency = "50 Hz"\ne = "1 kV/m"'
    )
    assert broadband(model, "E", 1e5, 6e9) == approx([2, 0, 3])
    assert broadband(model, "H", 1e5, 6e9) == approx([0, 0, 0])


@pytest.mark.parametrize(
    ("variation", "start_s", "duration_s", "gain"),
    [
        ('bursts = [{ at = "5 min", duration = "2 min" }]', 0, 360, 1 / 6),
        (
            'bursts = [{ at = "1 s", duration = "1 s", gain = "10 dB" }]\nbetween_bursts = "0 dB"',
            0,
            4,
            13 / 4,
        ),
        ('periodic = { period = "5 ms", on = "3.7 ms" }', 2.6e6, 1, 0.74),
        ('periodic = { period = "60 s", on = "10 s", start = "5 s", otherwise = "-10 dB" }', 0, 10, 0.55),
        ('daily = { swing = "10 dB", peak = "20 h" }', 8 * 3600, 0, 2 / 11),
        ('daily = { swing = "10 dB", peak = "20 h" }', 44 * 3600, 0, 20 / 11),
        ('daily = { swing = "10 dB" }', 1234, 86400, 1),
        ('pulse = { width = "2 us", period = "1 ms" }', 0, 1, 0.002),
    ],
)
def test_variation_in_time(model_in, variation, start_s, duration_s, gain):
    assert squared(model_in(SOURCE + variation), start_s, duration_s) == approx(4 * gain, rel=1e-5)


def test_fading_keeps_the_mean_power_and_depends_on_time_and_seed_alone(model_in):
    text = SOURCE + 'fading = { depth = "3 dB", every = "1 s" }'
    model = model_in(text)
    levels = np.array([squared(model, second + 0.5) for second in range(2000)])
    assert levels.mean() == approx(4, rel=0.03)
    assert 10 * math.log10(levels.max() / levels.min()) == approx(6, abs=0.05)
    assert squared(model_in(text), 10, 5) == approx(levels[10:15].mean())
    assert squared(model_in("seed = 9\n" + text), 10.5) != approx(levels[10])


def test_survey_points_and_heights(model_in):
    model = model_in(
        '[survey]\npoints = { Door = "-10 dB" }\nheights = { "1 m" = "off", "2 m" = "0 dB" }\n'
        'spread = "3 dB"\n' + SOURCE + 'points = { Door = "20 dB" }'
    )
    for point, height_m, expected in [(None, None, 4), ("Door", None, 40), ("Door", 1.5, 20)]:
        model.site.move(point, height_m)
        assert squared(model) == approx(expected)
    others = set()
    for point in "ABAB":
        model.site.move(point, None)
        others.add(squared(model))
    assert len(others) == 2
    assert all(2 < value < 8 for value in others)


def test_a_waveform_of_mains_with_a_harmonic(model_in):
    model = model_in(MAINS)
    model.clock.sleep(0.003)
    angle = 2 * math.pi * 50 * (0.003 + np.arange(500) / 5000)
    x, y, z = waveform(model, "B", 5000, 500, max_hz=1000) * 1e6
    assert x == approx(20 + 6 * 2**0.5 * (np.sin(angle) + 0.1 * np.sin(3 * angle + math.pi / 6)), abs=1e-6)
    assert y == approx(8 * 2**0.5 * (np.cos(angle) + 0.1 * np.cos(3 * angle + math.pi / 6)), abs=1e-6)
    assert z == approx(40)


def test_the_sensor_has_a_band_and_noise(model_in):
    model = model_in(MAINS)
    assert waveform(model, "B", 5000, 500, min_hz=100, max_hz=1000).std(axis=1) == approx([6e-7, 8e-7, 0])
    assert waveform(model, "E", 5000, 9000, max_hz=1000, noise_rms=2).std(axis=1) == approx(2, rel=0.03)


def test_a_noise_like_source_keeps_its_rms_and_its_band(model_in):
    model = model_in('[[sources]]\nstart = "200 Hz"\nstop = "300 Hz"\ne = "5 V/m"\npolarisation = "x"')
    record = waveform(model, "E", 2000, 2000, max_hz=1000)[0]
    power = np.abs(np.fft.rfft(record)) ** 2
    assert record.std() == approx(5)
    assert power[200:301].sum() == approx(power.sum())
