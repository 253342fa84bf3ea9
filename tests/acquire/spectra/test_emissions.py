import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquire.fields import Spectrum
from acquire.spectra.emissions import emissions


def swept(carriers, *, rbw_hz=3e3, points=1001, density=0.0, looks=100, told=True, seed=1):
    """Carriers {Hz: field} through a Gaussian filter and an RMS detector, from 500 to 1500 kHz."""
    frequency = np.linspace(500e3, 1500e3, points)
    step = frequency[1] - frequency[0]
    edges = np.append(frequency - step / 2, frequency[-1] + step / 2)
    noise = np.full(points, density * step)
    power = noise * np.random.default_rng(seed).gamma(looks, 1 / looks, points)
    for centre, field in carriers.items():
        reduced = np.clip((edges - centre) * 2 * math.sqrt(math.log(2)) / rbw_hz, -6, 6)
        values, where = np.unique(reduced, return_inverse=True)
        power += field**2 * np.diff(np.array([math.erf(x) for x in values])[where]) / 2
    return Spectrum(
        frequency_hz=frequency, power=power, resolves_carriers=True, noise=noise if told else None
    )


def linear_sum(spectrum):
    return np.sqrt(emissions(spectrum).power).sum()


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(
    ("rbw_hz", "points"), [(3e3, 335), (3e3, 691), (3e3, 10001), (1e3, 1001), (300, 1001), (300, 20001)]
)
def test_neighbours_on_the_raster_add_in_field_at_any_resolution(rbw_hz, points, told):
    carriers = {999e3: 0.6, 1008e3: 0.6, 1017e3: 0.3}
    found = emissions(swept(carriers, rbw_hz=rbw_hz, points=points, density=1e-11, told=told))
    assert np.sqrt(found.power) == pytest.approx([0.6, 0.6, 0.3], rel=0.025)
    assert found.frequency_hz == pytest.approx(list(carriers), abs=500)


@pytest.mark.parametrize("told", [True, False])
def test_a_band_full_of_carriers_is_not_its_own_noise(told):
    carriers = dict.fromkeys(np.arange(504e3, 1497e3, 9e3), 0.01)
    assert linear_sum(swept(carriers, density=1e-13, told=told)) == pytest.approx(1.11, rel=0.01)


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("looks", [1, 5, 1000])
def test_noise_is_no_emission_but_is_handed_back(looks, told):
    spectrum = swept({}, density=1e-9, looks=looks, told=told)
    found = emissions(spectrum)
    assert found.power.size == 0
    assert np.array_equal(found.rest, spectrum.power)


def test_a_flat_signal_above_the_stated_noise_is_one_emission():
    spectrum = swept({}, density=1e-6)
    found = emissions(replace(spectrum, noise=spectrum.noise / 100))
    assert found.power == pytest.approx([1.0], rel=0.01)
    assert (found.start.tolist(), found.stop.tolist()) == ([0], [1001])


def test_a_carrier_on_the_edge_of_the_band_keeps_its_half():
    found = emissions(swept({500e3: 1.0, 1500e3: 1.0}, points=20001, density=1e-12))
    assert found.power == pytest.approx([0.5, 0.5], rel=0.02)


def test_a_weak_emission_survives_behind_a_strong_one():
    found = emissions(swept({600e3: 1e6, 1400e3: 1e-4}))
    assert found.power == pytest.approx([1e12, 1e-8], rel=1e-6, abs=0)


@pytest.mark.parametrize("power", [[], [0.0], [4.0, 4.0, 9.0]])
def test_each_bin_of_a_discrete_spectrum_is_an_emission(power):
    spectrum = Spectrum(
        frequency_hz=50.0 + np.arange(len(power)),
        power=np.array(power),
        resolves_carriers=True,
        discrete=True,
    )
    found = emissions(spectrum)
    assert found.power.tolist() == found.totals(spectrum.power).tolist() == power
    assert not found.rest.any()


@given(st.lists(st.floats(-2, 4), min_size=1, max_size=60), st.floats(1, 1000), st.booleans())
def test_scaling_up_lowers_nothing_and_no_power_is_lost(decades, gain, told):
    power = 10 ** np.array(decades)
    spectrum = Spectrum(
        frequency_hz=1e3 + np.arange(power.size),
        power=power,
        resolves_carriers=True,
        noise=np.ones(power.size) if told else None,
    )
    found = emissions(spectrum)
    assert found.power.sum() + found.rest.sum() == pytest.approx(power.sum())
    assert linear_sum(replace(spectrum, power=power * gain)) >= linear_sum(spectrum) * (1 - 1e-12)
