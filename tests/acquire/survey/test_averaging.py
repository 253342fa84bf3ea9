import math

import pytest
from pytest import approx

from tests.support.surveys import files_setup, write


@pytest.fixture
def survey(emf):
    return lambda *args, **more: emf("survey", files_setup(*args, **more), "--out", "s.emf", "--json")


def fm(*fields):
    return {height: f"100 MHz,{field},V/m" for height, field in enumerate(fields, 1)}


def test_the_published_three_point_example_is_an_arithmetic_mean(survey):
    done = survey({0.5: "50 Hz,6.195,uT", 1.0: "50 Hz,6.043,uT", 1.5: "50 Hz,1.237,uT"})
    (band,) = done.json["bands"]
    assert band["value"] == approx(4.492, abs=5e-4)
    assert (band["maximum"], band["maximum_at_m"]) == (approx(6.195), 0.5)
    assert done.json["sums"]["stimulation_h"] == approx(4.492 / 40, rel=1e-3)
    assert done.json["sums"]["thermal_e"] is None


def test_rf_averages_in_power_with_the_maximum_beside_it(survey):
    done = survey(fm(3, 4, 12))
    (point,) = done.json["points"]
    assert done.code == 0
    assert point["bands"][0]["value"] == approx(math.sqrt(169 / 3))
    assert point["average"]["thermal_e"] == approx(169 / 3 / 11.2**2)
    assert point["maximum"]["thermal_e"] == approx(144 / 11.2**2)
    assert any("At 3 m alone" in note for note in done.json["notes"])


def test_medium_wave_averages_in_power_in_the_linear_sum_too(survey):
    rows = {
        1: "600 kHz,3,V/m\n900 kHz,4,V/m\n50 Hz,100,V/m",
        2: "600 kHz,4,V/m\n900 kHz,3,V/m\n50 Hz,300,V/m",
    }
    (point,) = survey(rows).json["points"]
    limit = point["heights"][0]["result"]["bands"][0]["shares"]["stimulation_e"]["lowest_limit"]
    assert point["sums"]["stimulation_e"] == approx(2 * math.sqrt(12.5) / limit + 200 / 2000)


def test_a_set_that_judges_the_maximum_does(survey, emf):
    survey(fm(10, 10, 70))  # the workers' action level at 100 MHz is 61 V/m
    done = emf("assess", "s.emf", "--limits", "eu-2013-35", "--zone", "occupational", "--json")
    assert (done.code, done.json["sums"]["thermal_e"]) == (3, approx((70 / 61) ** 2))
    assert emf("assess", "s.emf", "--limits", "icnirp-1998", "--zone", "occupational").code == 0


@pytest.mark.parametrize(
    ("fields", "rule", "code"),
    [
        ((3, 12), "shared-risk", 0),  # 0.63
        ((3, 12), "plus-uncertainty", 3),  # twice that
        ((3, 12), "three-way", 4),
        ((3, 3, 3, 16), "plus-uncertainty", 3),
        ((1, 1, 1, 1, 1, 16), "three-way", 0),  # 0.36, although one height is certainly above
        ((1, 30), "three-way", 3),
    ],
)
def test_the_decision_rule_holds_for_the_average(survey, emf, fields, rule, code):
    survey(fm(*fields))
    assert emf("assess", "s.emf", "--uncertainty", "3dB", "--decision-rule", rule).code == code


def test_a_quantity_that_one_height_lacks_is_unknown_there(survey):
    done = survey({1: "100 MHz,1,V/m\n50 Hz,1,uT", 2: "100 MHz,1,V/m"})
    assert done.code == 4
    assert done.json["points"][0]["sum_details"]["stimulation_h"]["high"] is None


def test_a_contact_current_is_not_averaged_away(survey):
    assert survey({1: "50 Hz,0.6,mA", 2: "50 Hz,0.01,mA"}).code == 3


def probe_log(field):
    rows = "".join(
        f"2026-01-01T10:{second // 60:02}:{second % 60:02}Z,{field}\n" for second in range(0, 400, 5)
    )
    write("log.csv", "Time,E (V/m)\n" + rows)
    point = 'name = "P"\nfiles = "log.csv"\nfacts = { start = "30 MHz", stop = "3 GHz" }'
    return write("s.toml", f'[site]\nzone = "sensitive"\n[[points]]\n{point}')


@pytest.mark.parametrize(("field", "advised"), [(5.45, False), (5.55, True)])  # half of 11 V/m, at 400 MHz
def test_a_broadband_reading_within_6_db_advises_a_selective_one(emf, field, advised):
    done = emf("survey", probe_log(field), "--out", "s.emf", "--json")
    assert (done.code, bool(done.json["advice"])) == (0, advised)


def test_an_inconclusive_height_is_not_averaged_into_compliance(emf):
    probe_log(12)
    write(
        "low.csv", "Time,E (V/m)\n" + "".join(f"2026-01-01T10:0{n // 6}:{n % 6}0Z,0.1\n" for n in range(40))
    )
    point = 'files = { "1 m" = "log.csv", "2 m" = "low.csv" }\nfacts = { start = "30 MHz", stop = "3 GHz" }'
    write("s.toml", f'[site]\nzone = "sensitive"\n[[points]]\nname = "P"\n{point}')
    done = emf("survey", "s.toml", "--out", "s.emf", "--json")
    assert done.json["sums"]["thermal_e"] < 1
    assert done.code == 4


def test_maximum_traffic_is_averaged_and_judged_beside_the_measurement(emf):
    for height, field in ((1, 3), (2, 4)):
        write(f"{height}.csv", f"frequency,value,unit,label\n900 MHz,{field},V/m,BCCH\n")
    write(
        "s.toml",
        '[site]\nzone = "sensitive"\n[[extrapolation]]\nband = "BCCH"\nsystem = "gsm"\ncarriers = 24\n'
        '[[points]]\nname = "P"\nfiles = { "1 m" = "1.csv", "2 m" = "2.csv" }',
    )
    done = emf("survey", "s.toml", "--out", "s.emf", "--json")
    assert (done.code, done.json["verdict"]) == (3, "compliant")
    assert done.json["extrapolated"]["sums"]["thermal_e"] == approx(24 * 12.5 / 16.5**2)


def test_a_frequency_that_one_height_lacks_is_unknown_there(survey):
    # 20 V/m is 1.47 of power at 900 MHz; a zero at the other height would halve it.
    done = survey({1: "100 MHz,1,V/m\n900 MHz,20,V/m", 2: "100 MHz,1,V/m"})
    (point,) = done.json["points"]
    assert (done.code, point["sum_details"]["thermal_e"]["high"]) == (4, None)
    assert point["reasons"] == ["The heights were not measured over the same frequencies."]


def test_the_worst_point_is_the_one_nearest_to_its_limit(emf):
    write("line.csv", "frequency,value,unit\n50 Hz,28,uT\n")  # 0.7 of field, 3.1 dB under
    write("mast.csv", "frequency,value,unit\n100 MHz,8.96,V/m\n")  # 0.64 of power, 1.9 dB under
    points = "".join(f'[[points]]\nname = "{name}"\nfiles = "{name}.csv"\n' for name in ("line", "mast"))
    done = emf("survey", write("s.toml", f'[site]\nzone = "sensitive"\n{points}'), "--out", "s.emf", "--json")
    assert done.json["worst_point"] == "mast"


@pytest.fixture
def traces(emf):
    """Takes each height's frequencies in Hz, and its carriers in V/m by frequency."""

    def survey(*heights):
        for height, (grid_hz, carriers) in enumerate(heights, 1):
            rows = "".join(f"{hz},{carriers.get(hz, 1e-6)}\n" for hz in grid_hz)
            write(f"{height}.csv", "Frequency (Hz),Level (V/m)\n" + rows)
        facts = f'axes = "isotropic", detector = "rms", rbw = "{grid_hz.step} Hz"'
        point = f'files = {{ "1 m" = "1.csv", "2 m" = "2.csv" }}\nfacts = {{ {facts} }}'
        write("s.toml", f'[site]\nzone = "sensitive"\n[[points]]\nname = "P"\n{point}')
        return emf("survey", "s.toml", "--out", "s.emf", "--json").json["points"][0]

    return survey


def each_height(point, key):
    return [height["result"]["sums"][key] for height in point["heights"]]


MEDIUM_WAVE_HZ = range(500_000, 600_001, 1000)


@pytest.mark.parametrize(("second_hz", "gain"), [(520_000, 1), (580_000, math.sqrt(2))])
def test_a_spectrums_heights_are_averaged_emission_by_emission(traces, second_hz, gain):
    # Two carriers that are each at one height have an RMS of 1/√2 each, and these add linearly.
    point = traces((MEDIUM_WAVE_HZ, {520_000: 10}), (MEDIUM_WAVE_HZ, {second_hz: 10}))
    one, other = each_height(point, "stimulation_e")
    assert one == approx(other) == approx(10 / 34.8, rel=0.06)
    total = point["sum_details"]["stimulation_e"]
    assert (total["low"], total["high"]) == approx((gain * one, gain * one), rel=1e-4)


def test_emissions_that_cannot_be_compared_widen_the_upper_end(traces):
    point = traces((range(500_000, 600_001, 500), {520_000: 10}), (MEDIUM_WAVE_HZ, {580_000: 10}))
    total, both = point["sum_details"]["stimulation_e"], sum(each_height(point, "stimulation_e"))
    assert (total["low"], total["high"]) == approx((both / 2, both / math.sqrt(2)), rel=1e-4)


def test_a_wide_spectrums_ratio_follows_its_own_limits(traces):
    grid_hz = range(5, 2001, 5)  # the limit is 2 kV/m at 50 Hz, and 50 V/m at 2 kHz
    point = traces((grid_hz, {50: 1500}), (grid_hz, {50: 500}))
    assert point["bands"][0]["ratio"] == approx(0.5, rel=0.06)
