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
