"""Limits in the sensitive zone, from Annex 2 Table 3: 34.8 V/m to 1 MHz, 11.2 V/m from 10 to 400 MHz,
0.55·√f to 2 GHz, 24.4 V/m above; at 50 Hz 2 kV/m, 32 A/m and 40 µT."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from acquire.assess import Assessor, Policy
from acquire.errors import InputError
from acquire.fields import Bound, Level, Pulse, Record, Spectrum
from acquire.limits import load_limits
from tests.support.assessing import SENSITIVE, band, fed, lines, once, value


def sums(result):
    return {key: total for key, total in result.to_json()["sums"].items() if total is not None}


def ends(result, key="thermal_e"):
    return result.sums[key].low, result.sums[key].high


def flat(start, stop, field, points=1000, **more):
    frequency_hz = start + (np.arange(points) + 0.5) * (stop - start) / points
    return Spectrum(
        frequency_hz=frequency_hz,
        power=np.full(points, field**2 / points),
        **{"resolves_carriers": True, **more},
    )


def test_the_worked_sum_and_its_document():
    result = once({value("fm", 100e6): 5, value("gsm", 950e6): 8, value("umts", 2140e6): 10})
    document = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert list(document)[:4] == ["format", "verdict", "limits", "zone"]
    assert (document["format"], document["verdict"], result.exit_code) == (1, "compliant", 0)
    assert document["sums"] == dict.fromkeys(document["sums"]) | {"thermal_e": approx(0.58997, abs=1e-5)}
    assert len(document["sums"]) == 8
    assert [one["shares"]["thermal_e"]["value"] for one in document["bands"]] == approx(
        [0.19930, 0.22271, 0.16797], abs=1e-5
    )
    assert (
        document["bands"][1].items()
        >= {"name": "gsm", "value": 8.0, "unit": "V/m", "ratio_of": "field"}.items()
    )
    assert "already averaged" in document["notes"][0]


def test_published_ratios_at_mains_frequency():
    public = load_limits("hr-2014").zone("public")
    result = once({value("e", 50): 1287.4, value("b", 51, quantity="b"): 1.804}, public)
    assert sums(result) == approx({"stimulation_e": 0.25748, "stimulation_h": 0.01840}, abs=1e-5)
    assert any("misprint" in note for note in result.notes)


def test_medium_wave_enters_both_kinds_of_sum():
    result = once({value("a", 600e3): 20.88, value("b", 900e3): 20.88})
    assert sums(result) == approx({"stimulation_e": 1.2, "thermal_e": 0.72})
    assert (result.verdict, result.exit_code) == ("exceeded", 3)


def test_b_joins_h_and_s_joins_e():
    fields = {
        value("h", 50, quantity="h"): 8,
        value("b", 50, quantity="b"): 10,
        value("s", 900e6, quantity="s"): 0.18,
        value("e", 100e6): 5.6,
    }
    assert sums(once(fields)) == approx({"stimulation_h": 0.5, "thermal_e": 0.5})


def test_exactly_one_complies_and_a_hair_more_does_not():
    for parts in (1, 3, 7, 10):
        bands = [value(f"n{n}", 100e6) for n in range(parts)]
        assert once(dict.fromkeys(bands, 11.2 / math.sqrt(parts))).verdict == "compliant"
    assert fed({band(): 11.2}, np.arange(0, 800, 0.7) + 1.8e9).result().verdict == "compliant"
    result = once({value("fm", 100e6): 11.2001})
    assert result.verdict == "exceeded"
    assert "1.00002" in result.reasons[0]


def test_the_highest_tissue_and_the_highest_current_count():
    fields = {
        value("whole", 900e6, quantity="sar_whole_body"): 0.04,  # of 0.08 W/kg
        value("head", 900e6, quantity="sar_head_trunk"): 0.5,  # of 2 W/kg
        value("i1", 1e6, quantity="contact"): 5,
        value("i2", 2e6, quantity="contact"): 10,  # of 20 mA
    }
    assert sums(once(fields)) == approx({"sar": 0.5, "contact_current": 0.5})


@pytest.mark.parametrize(
    "bad",
    [
        value("mine", 0.5),
        value("mine", 400e9),
        value("mine", 1e6, kind="pulsed"),
        value("mine", 50, quantity="s"),
    ],
)
def test_a_band_without_a_limit_is_named(bad):
    with pytest.raises(InputError, match=r"'mine'.*no limit"):
        Assessor([bad], SENSITIVE)


def test_bad_bands_and_policies_are_refused():
    for bands in ([], [band(), band()], [band(start=2e8, stop=1e8)]):
        with pytest.raises(InputError):
            Assessor(bands, SENSITIVE)
    for policy in ({"averaging_s": 0}, {"emissions": 0}, {"decision_rule": "x"}, {"probe_tolerance_db": -1}):
        with pytest.raises(InputError):
            Policy(**policy)


@pytest.mark.parametrize(
    ("bound", "field", "verdict", "shown"),
    [
        (Bound.at_least("one axis"), 5.6, "inconclusive", 0.25),
        (Bound.at_least("one axis"), 22.4, "exceeded", 4),
        (Bound.at_most("peak"), 5.6, "compliant", 0.25),
        (Bound.at_most("peak"), 22.4, "inconclusive", 4),
        (Bound(1, 2, ("log",)), 11.2, "inconclusive", 2),
        (Bound.at_least("one axis") * Bound.at_most("peak"), 22.4, "inconclusive", None),
        (Bound.at_least("one axis"), 0, "inconclusive", None),
    ],
)
def test_lower_ends_prove_exceeded_and_upper_ends_compliant(bound, field, verdict, shown):
    result = once({value("fm", 100e6): Level(field, bound)})
    assert result.verdict == verdict
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["sums"]["thermal_e"] == approx(shown)
    assert result.bands[0].flags == bound.why
    assert verdict != "inconclusive" or bound.why[0] in result.reasons[0]


def test_a_value_under_the_floor_lies_between_zero_and_the_floor():
    assert ends(once({value("fm", 100e6): Level(0.1, floor=1.12)})) == approx((0, 0.01))


def test_each_bin_has_its_own_limit():
    wide = value("wide", 50e6, 3e9, kind="spectrum")
    assert sums(once({wide: lines({100e6: 5, 950e6: 8, 2140e6: 10})})) == approx(
        {"thermal_e": 0.58997}, abs=1e-5
    )


@pytest.mark.parametrize("points", [501, 4001])
def test_linear_sums_run_over_emissions_and_not_over_bins(points):
    frequency_hz = np.linspace(500e3, 900e3, points)
    shapes = [np.exp(-(((frequency_hz - f) / 2e3) ** 2)) for f in (600e3, 800e3)]
    noise = np.full(points, 1e-4 / points)
    power = sum(20.88**2 * shape / shape.sum() for shape in shapes) + noise
    spectrum = Spectrum(frequency_hz=frequency_hz, power=power, noise=noise, resolves_carriers=True)
    result = once({value("mw", 500e3, 900e3, kind="spectrum"): spectrum})
    assert sums(result) == approx({"stimulation_e": 1.2, "thermal_e": 0.72}, rel=1e-3)
    assert result.sums["thermal_e"].noise == approx(1e-4 / 34.8**2)


def test_a_flat_trace_is_not_taken_for_no_field():
    result = once({value("lf", 10e3, 90e3, kind="spectrum"): flat(10e3, 90e3, 69.6)})
    assert ends(result, "stimulation_e") == approx((0, 2))
    assert result.verdict == "inconclusive"


def test_a_coarse_trace_is_a_lower_bound_for_the_linear_sums_only():
    result = once(
        {value("mw", 500e3, 900e3, kind="spectrum"): flat(500e3, 900e3, 3.48, resolves_carriers=False)}
    )
    assert (result.verdict, result.sums["stimulation_e"].high) == ("inconclusive", None)
    assert ends(result) == approx((0.01, 0.01))
    touching = once({value("hf", 10e6, 30e6, kind="spectrum"): flat(10e6, 30e6, 1, resolves_carriers=False)})
    assert touching.verdict == "compliant"


def test_bins_that_are_not_numbers_leave_no_upper_end():
    result = once({value("fm", 88e6, 108e6, kind="spectrum"): lines({90e6: 5.6, 100e6: math.nan})})
    assert (result.verdict, ends(result)) == ("inconclusive", (approx(0.25), None))


@pytest.mark.parametrize(("in_a", "in_b"), [(5.6, 1), (1, 5.6), (5.6, 5.6)])
def test_overlapping_bands_count_a_frequency_once_at_the_higher_reading(in_a, in_b):
    fields = {
        value("a", 80e6, 120e6, kind="spectrum"): lines({90e6: 1.12, 110e6: in_a}),
        value("b", 100e6, 200e6, kind="spectrum"): lines({110e6: in_b, 150e6: 2.24}),
    }
    assert sums(once(fields)) == approx({"thermal_e": 0.01 + 0.25 + 0.04})


def test_a_probe_alone_lies_between_its_highest_and_lowest_limit():
    probe = value("probe", 100e3, 6e9, kind="broadband")
    result = once({probe: 2})
    assert ends(result) == approx(((2 / 34.8) ** 2, (2 / 11) ** 2))
    assert ends(result, "stimulation_e") == approx((0, math.sqrt(10) * 2 / (34.8 / math.sqrt(10))))
    assert once({probe: 2}, emissions=1).sums["stimulation_e"].high == approx(2 / 11.0047, rel=1e-4)
    assert [once({probe: field}).verdict for field in (2, 20, 40)] == [
        "compliant",
        "inconclusive",
        "exceeded",
    ]


def test_a_probe_checks_the_bands_inside_its_range_and_is_not_added():
    probe = value("probe", 20e6, 200e6, kind="broadband")
    wide = {value("wide", 50e6, 400e6, kind="spectrum"): lines({100e6: 3, 300e6: 4})}
    assert ends(once({**wide, probe: 4})) == approx((25 / 11.2**2, 25 / 11.2**2))
    result = once({**wide, probe: 6})
    rest = 36 - 10**0.3 * 9  # the carrier at 300 MHz is outside the probe's range, and explains nothing
    assert ends(result) == approx((25 / 11.2**2, (25 + rest) / 11.2**2))
    assert result.bands[1].unexplained == approx(math.sqrt(rest))
    assert once({**wide, probe: 50}).verdict == "inconclusive"
    assert [bool(once({**wide, probe: field}).bands[1].flags) for field in (2.0, 2.2)] == [True, False]


def test_a_sum_that_only_a_checking_probe_enters_says_so():
    def notes(fields):
        return [note for note in once(fields).notes if note.startswith("No selective band enters")]

    probe, fm = {value("probe", 100e3, 6e9, kind="broadband"): 5}, {value("fm", 100e6): 4}
    (note,) = notes(probe | fm)
    assert "stimulation_e" in note
    assert not notes(probe)
    assert not notes(probe | fm | {value("medium wave", 1e6): 1})


def test_no_tolerance_shows_a_source_that_three_decibels_hide():
    # 19 V/m of FM beside the 20 V/m that the band sees; FM alone is over its 11.2 V/m.
    fields = {value("probe", 20e6, 3e9, kind="broadband"): math.hypot(19, 20), value("umts", 2140e6): 20}
    assert once(fields).bands[0].unexplained == 0
    strict = once(fields, probe_tolerance_db=0)
    assert strict.bands[0].unexplained == approx(19)
    assert strict.verdict == "inconclusive"
    assert strict.reasons[-1] == "Selective bands across the range of probe would narrow this."


def test_power_density_explains_an_e_probe_and_h_does_not():
    probe = value("probe", 20e6, 200e6, kind="broadband")
    assert once({probe: 6, value("s", 100e6, quantity="s"): 0.1}).bands[0].unexplained == 0
    assert ends(once({probe: 5.6, value("h", 100e6, quantity="h"): 0.01})) == approx((0.25, 0.25))


@pytest.mark.parametrize(
    ("second", "expected"),
    [((20e6, 200e6), (0.25, 0.25)), ((100e6, 300e6), (0.25, 0.29)), ((200e6, 300e6), (0.29, 0.29))],
)
def test_two_probes_add_only_where_they_may_see_different_fields(second, expected):
    fields = {value("a", 20e6, 200e6, kind="broadband"): 2.24, value("b", *second, kind="broadband"): 5.6}
    assert ends(once(fields)) == approx(expected)


def test_a_radio_probe_that_sees_a_burst_first_does_not_spoil_the_verdict():
    fields = {
        band("probe", 100e3, 6e9, kind="broadband"): lambda t: 10 if 100 <= t < 130 else 2,
        band(): lambda t: 10 if 101 <= t < 131 else 2,
    }
    assert fed(fields).result().verdict == "compliant"


def test_a_low_frequency_spike_that_only_the_probe_sees_is_not_averaged_away():
    fields = {
        band("probe", 40, 60, kind="broadband", quantity="b"): lambda t: 60 if t == 100 else 5,
        band("mains", 50, quantity="b"): 5,
    }
    assert fed(fields).result().verdict == "inconclusive"


def test_a_pulse_is_held_against_its_own_table_and_its_mean_is_heat():
    radar = value("radar", 2.8e9, kind="pulsed")
    result = once({radar: Pulse(value=195, duty=0.001)})
    assert sums(result) == approx({"pulsed": 0.5, "thermal_e": (195 / 24.4) ** 2 / 1000})
    assert (result.verdict, result.bands[0].ratio) == ("compliant", approx(0.5))
    unknown = once({radar: Pulse(value=195, duty=None)})
    assert (unknown.verdict, sums(unknown)) == ("inconclusive", approx({"pulsed": 0.5}))
    assert once({radar: Pulse(value=400, duty=None)}).verdict == "exceeded"
    density = once(
        {value("radar", 2.8e9, kind="pulsed", quantity="s"): Pulse(value=195**2 / 376.73, duty=0.001)}
    )
    assert density.sums["pulsed"].value == approx(0.5, rel=1e-5)


@pytest.mark.parametrize(
    ("power_ratio", "verdicts"),
    [
        (0.45, ("compliant", "compliant", "compliant")),
        (0.6, ("compliant", "exceeded", "inconclusive")),
        (1.9, ("exceeded", "exceeded", "inconclusive")),
        (2.1, ("exceeded", "exceeded", "exceeded")),
    ],
)
def test_decision_rules_with_three_decibels(power_ratio, verdicts):
    for rule, verdict in zip(("shared-risk", "plus-uncertainty", "three-way"), verdicts, strict=True):
        assessor = fed(
            {band(interval=10, uncertainty_db=3): 11.2 * math.sqrt(power_ratio)},
            range(0, 361, 10),
            decision_rule=rule,
        )
        result = assessor.result()
        assert (result.verdict, assessor.exceeded) == (verdict, verdict == "exceeded")
        total = result.sums["thermal_e"]
        assert total.value == approx(power_ratio)
        assert (total.uncertainty.low, total.uncertainty.high) == approx(
            (power_ratio / 1.9953, power_ratio * 1.9953), rel=1e-4
        )
        assert result.to_json()["decision_rule"] == rule


def test_uncertainty_scales_a_field_ratio_by_half_the_decibels():
    result = once({value("mains", 50, uncertainty_db=6.0206): 500})
    assert result.sums["stimulation_e"].uncertainty.high == approx(0.5, rel=1e-5)
    assert result.bands[0].uncertainty.low == approx(250, rel=1e-5)


def test_a_rule_that_needs_an_uncertainty_does_not_assume_none():
    with pytest.raises(InputError, match="'fm' has no uncertainty"):
        Assessor([band()], SENSITIVE, Policy(decision_rule="three-way"))


def test_the_weighted_peak_of_a_sine_equals_the_linear_sum():
    samples = 20 * math.sqrt(2) * np.sin(2 * np.pi * 50 * np.arange(2000) / 10e3)[np.newaxis]
    record = Record(samples=samples, sample_rate_hz=10e3, start_hz=5, stop_hz=2e3)
    result = once({value("b", 5, 2e3, kind="spectrum", quantity="b"): lines({50: 20}, records=(record,))})
    total = result.sums["stimulation_h"]
    assert (total.value, total.weighted_peak) == approx((0.5, 0.5), rel=0.01)


def test_the_ranges_left_out_are_named():
    result = once({value("fm", 88e6, 108e6): 1, value("mobile", 700e6, 300e9): 1})
    assert [(gap.field, gap.start_hz, gap.stop_hz) for gap in result.left_out] == [
        ("E", 1, 88e6),
        ("E", 108e6, 700e6),
        ("H", 1, 300e9),
    ]
