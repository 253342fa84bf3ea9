"""Through the assessor, above 2 GHz, where the sensitive zone's E limit is a flat 24.4 V/m."""

from dataclasses import replace

import numpy as np
import pytest

from acquire.assess.extrapolation import Extrapolation, Extrapolator, Gsm, Lte, PowerLine, Umts, extrapolate
from acquire.assess.recording import assess_recording
from acquire.errors import InputError
from acquire.fields import Band, BandKind, Bound, Level, Reading, Recording, Series, Spectrum
from acquire.limits import load_limits
from acquire.quantities import Quantity

FOUR_CARRIERS = [Extrapolation("pilot", Gsm(carriers=4))]


def level(name, value, start=2.14e9, stop=None, kind=BandKind.CHANNEL, quantity=Quantity.E):
    band = Band(name=name, kind=kind, quantity=quantity, start_hz=start, stop_hz=stop or start)
    return band, Reading(band=name, t_s=0, field=Level(value))


def spectrum(name, start, stop, bins):
    band = Band(name=name, kind=BandKind.SPECTRUM, quantity=Quantity.E, start_hz=start, stop_hz=stop)
    field = Spectrum(
        frequency_hz=np.array(list(bins)), power=np.array(list(bins.values()), float), resolves_carriers=True
    )
    return band, Reading(band=name, t_s=0, field=field)


def probe(value):
    return level("probe", value, 2.05e9, 6e9, BandKind.BROADBAND)


def swept(wide_power):
    """A pilot of 1 V/m, inside a wide band."""
    return [
        spectrum("wide", 2.11e9, 2.17e9, {2.12e9: wide_power - 1, 2.14e9: 1}),
        spectrum("pilot", 2.1399e9, 2.1401e9, {2.14e9: 1}),
    ]


def assess(pairs, extrapolations=FOUR_CARRIERS):
    bands, readings = zip(*pairs, strict=True)
    measured = Recording(bands=bands, readings=lambda: iter(readings))
    return assess_recording(extrapolate(measured, extrapolations), load_limits("hr-2014").zone("sensitive"))


def power_ends(result):
    total = result.sums["thermal_e"]
    return pytest.approx((total.low * 24.4**2, total.high * 24.4**2))


def test_cells_add_in_power_and_other_bands_enter_as_measured():
    result = assess(
        [level("a", 0.1), level("b", 1), level("wlan", 3, 2.45e9)],
        [Extrapolation("a", Lte(bandwidth_hz=20e6)), Extrapolation("b", Umts(power_ratio=10))],
    )
    assert power_ends(result) == (12 + 10 + 9,) * 2
    assert any("1200 subcarriers" in note for note in result.notes)


def test_a_site_that_complies_now_can_exceed_at_full_load():
    assert assess([level("pilot", 13)], []).verdict == "compliant"
    assert assess([level("pilot", 13)]).verdict == "exceeded"


@pytest.mark.parametrize(("wide_power", "ends"), [(1, (4, 4)), (3, (4, 6)), (9, (9, 12))])
def test_a_wide_band_counts_no_traffic_twice_and_hides_none(wide_power, ends):
    assert power_ends(assess(swept(wide_power))) == ends
    assert power_ends(assess([level("wide", wide_power**0.5, 2.11e9, 2.17e9), level("pilot", 1)])) == ends


@pytest.mark.parametrize(("probe_power", "unexplained"), [(1, 0), (5, 5 - 10**0.3)])
def test_a_probes_unexplained_field_stays_as_measured(probe_power, unexplained):
    result = assess([probe(probe_power**0.5), level("pilot", 1)])
    assert power_ends(result) == (4, 4 + unexplained)
    assert result.bands[0].flags == ()


@pytest.mark.parametrize(("wide_power", "high"), [(3, 6), (9, 12)])
def test_also_over_a_wide_band(wide_power, high):
    result = assess([probe(5), *swept(wide_power)])
    assert power_ends(result) == (max(4, wide_power), high + 25 - 10**0.3 * wide_power)


def test_a_power_lines_b_is_scaled_and_its_e_is_not():
    line = PowerLine(load_a=200, rated_a=800)
    result = assess(
        [level("b", 5, 50, quantity=Quantity.B), level("e", 1000, 50)],
        [Extrapolation("b", line), Extrapolation("e", line)],
    )
    assert result.sums["stimulation_h"].value == pytest.approx(20 / 40)
    assert result.sums["stimulation_e"].value == pytest.approx(1000 / 2000)


def test_power_density_floor_bound_and_missing_readings():
    band, reading = level("pilot", 0.1, quantity=Quantity.S)
    extrapolator, one_axis = Extrapolator([band], FOUR_CARRIERS), Bound.at_least("one axis")
    scaled = extrapolator.apply(replace(reading, field=Level(0.1, one_axis, floor=0.5)))
    assert scaled.field == Level(0.4, one_axis, floor=2)
    series = extrapolator.apply(Series(band="pilot", t_s=np.arange(2.0), values=np.array([np.nan, 2])))
    np.testing.assert_array_equal(series.values, [np.nan, 8])


def test_before_the_pilot_is_read_a_wide_band_proves_nothing_and_keeps_its_upper_end():
    (wide, reading), (pilot, _) = level("wide", 2, 2.11e9, 2.17e9), level("pilot", 1)
    bound = Extrapolator([wide, pilot], FOUR_CARRIERS).apply(reading).field.bound
    assert (bound.low, bound.high) == (0, 1)


@pytest.mark.parametrize(
    ("extrapolations", "message"),
    [
        ([Extrapolation("pilto", Gsm(carriers=2))], "There are 'probe', 'wide', 'pilot'"),
        (FOUR_CARRIERS * 2, "twice"),
        ([Extrapolation("wide", Gsm(carriers=2))], "200 kHz"),
        ([Extrapolation("pilot", Lte(bandwidth_hz=5e6))], "readings file"),
        ([Extrapolation("probe", Gsm(carriers=2))], "broadband"),
    ],
)
def test_what_is_no_pilot_is_refused(extrapolations, message):
    with pytest.raises(InputError, match=message):
        assess([probe(1), *swept(2)], extrapolations)
