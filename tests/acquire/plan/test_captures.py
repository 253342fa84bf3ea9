from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquire.errors import InputError
from acquire.fields import Record
from acquire.plan.captures import plan_captures
from acquire.spectra.waveforms import usable_range, waveform_spectrum
from drivers import registry
from drivers.interfaces import DigitizerSpec
from tests.support.bench import SCENES, connected
from tests.support.waveforms import linear_sum


def digitizer(max_hz=400e3, max_sample_rate_hz=2.5e6, max_samples=250_000, min_hz=0.0):
    return DigitizerSpec(
        quantity="B",
        min_hz=min_hz,
        max_hz=max_hz,
        max_sample_rate_hz=max_sample_rate_hz,
        max_samples=max_samples,
        axes=3,
        overhead_s=0,
    )


@given(st.floats(0, 5.6), st.floats(0.01, 1), st.integers(150, 300_000))
def test_the_records_span_the_band_and_each_can_speak_for_its_part(start, width, max_samples):
    start_hz, stop_hz = 10**start, 10 ** (start + width * (5.602 - start))
    captures = plan_captures(digitizer(max_samples=max_samples), start_hz, stop_hz)
    assert (captures[0].start_hz, captures[-1].stop_hz) == (start_hz, stop_hz)
    assert all(lower.stop_hz == upper.start_hz for lower, upper in pairwise(captures))
    for capture in captures:
        lowest_hz, highest_hz = usable_range(capture.request.sample_rate_hz, capture.request.samples)
        assert lowest_hz <= capture.start_hz < capture.stop_hz <= highest_hz * (1 + 1e-9)
        assert capture.request.samples <= max_samples


@pytest.mark.parametrize(
    ("spec", "start_hz", "stop_hz", "count"),
    [
        (digitizer(), 1, 400e3, 2),
        (digitizer(), 30, 400e3, 1),
        (digitizer(max_samples=50_000), 1, 400e3, 3),
        (digitizer(max_hz=2e3), 1, 2e3, 1),
        (digitizer(1e3, 5.3e3, 2048), 1, 1e3, 2),
    ],
)
def test_few_records_and_no_alias_of_a_mains_harmonic_in_the_slowest(spec, start_hz, stop_hz, count):
    slowest, *_ = captures = plan_captures(spec, start_hz, stop_hz)
    assert len(captures) == count
    assert captures[-1].request.sample_rate_hz > 2 * spec.max_hz
    if count > 1:
        assert slowest.request.sample_rate_hz % 300 == 0
        assert slowest.stop_hz < 50


@pytest.mark.parametrize(
    ("spec", "start_hz", "stop_hz"),
    [(digitizer(), 0.5, 100), (digitizer(1e3), 1, 2e3), (digitizer(min_hz=30), 5, 100), (digitizer(), 9, 9)],
)
def test_a_band_out_of_reach_is_refused(spec, start_hz, stop_hz):
    with pytest.raises(InputError, match="keep the band within"):
        plan_captures(spec, start_hz, stop_hz)


# The scene's lines over the sensitive zone's 2000/f µT and 100,000/f V/m.
SUM_B = 8 / 40 * (1 + 3 * 0.04 + 5 * 0.06 + 7 * 0.03 + 11 * 0.002)
SUM_E = 500 / 2000 * (1 + 3 * 0.01 + 5 * 0.025 + 7 * 0.012)
B_SENSOR = {"full_scale": ("B", 16e-6), "output": 0.8, "low_cut": 1.0, "bandwidth": 400e3}
E_SENSOR = {"full_scale": ("E", 1000.0), "output": 2.0, "low_cut": 1.0, "bandwidth": 30e3}


@pytest.mark.parametrize(
    ("driver", "options", "expected"),
    [
        ("metrolab-thm1176", {}, SUM_B),
        ("rigol-ds1000z", B_SENSOR, SUM_B),
        ("keysight-infiniivision", E_SENSOR, SUM_E),
    ],
)
def test_the_substation_through_each_driver(driver, options, expected):
    with connected(driver, SCENES / "substation.toml", options=options) as rig:
        spec = registry.find(driver).spec(rig.connection.options)
        captures = plan_captures(spec, 1, spec.max_hz)
        waveforms = [rig.instrument.capture(capture.request) for capture in captures]
    scale, falling, flat = (1e6, 2e3, 2.5) if spec.quantity == "B" else (1.0, 1e5, 34.8)
    spectrum = waveform_spectrum(
        [
            Record(
                samples=waveform.samples * scale,
                sample_rate_hz=waveform.sample_rate_hz,
                start_hz=capture.start_hz,
                stop_hz=capture.stop_hz,
            )
            for capture, waveform in zip(captures, waveforms, strict=True)
        ]
    )
    assert linear_sum(spectrum, lambda f: np.maximum(falling / f, flat)) == pytest.approx(expected, rel=0.02)
    assert spectrum.bound.why == ()
