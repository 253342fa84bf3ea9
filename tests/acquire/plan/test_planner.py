from itertools import pairwise

import pytest

from acquire import shipped
from tests.support.setups import analyzer, band, planned, probe, switch, write_setup


def requests(plan, index=0):
    return [part.request for part in plan.bands[index].parts]


@pytest.mark.parametrize("driver", ["rs-fsw", "rigol-dsa800", "anritsu", "keysight-fieldfox"])
def test_a_wide_band_is_tiled_with_sweeps_that_fit_and_resolve_carriers(tmp_path, driver):
    plan = planned(
        tmp_path, instruments={"sa": analyzer(driver=driver)}, bands=[band("all", "100 kHz", "1.5 GHz")]
    )
    spec, sweeps = plan.instruments["sa"].spec, requests(plan)
    assert (sweeps[0].start_hz, sweeps[-1].stop_hz) == (100e3, 1.5e9)
    assert all(before.stop_hz == after.start_hz for before, after in pairwise(sweeps))
    for sweep in sweeps:
        assert spec.min_points <= sweep.points <= spec.max_points and sweep.rbw_hz in spec.rbws_hz
        assert (sweep.stop_hz - sweep.start_hz) / (sweep.points - 1) <= sweep.rbw_hz / 2
        assert sweep.rbw_hz <= 3e3 or sweep.start_hz >= 10e6


def test_given_settings_are_kept(tmp_path):
    (sweep,) = requests(
        planned(tmp_path, bands=[band(rbw="30 kHz", points=777, sweep_time="2 s", attenuation="20")])
    )
    assert (sweep.rbw_hz, sweep.points, sweep.sweep_time_s, sweep.attenuation_db) == (30e3, 777, 2, 20)


def test_too_few_points_on_medium_wave_become_more_sweeps(tmp_path):
    sweeps = requests(planned(tmp_path, bands=[band("MW", "500 kHz", "1700 kHz", points=101)]))
    assert [(sweep.stop_hz - sweep.start_hz) / (sweep.points - 1) for sweep in sweeps] == [3e3] * 4


def test_the_band_plan_is_one_line_and_names_what_the_antenna_cannot_reach(tmp_path):
    own = band("FM", "88 MHz", "100 MHz")
    plan = planned(tmp_path, instruments={"sa": analyzer(band_plan="croatia")}, bands=[own])
    edges = {each.band.name: (each.band.start_hz, each.band.stop_hz) for each in plan.bands}
    assert edges["800 downlink"] == (791e6, 821e6) and edges["800 uplink"] == (832e6, 862e6)
    assert edges["FM"] == (88e6, 100e6)
    assert "WLAN 6 GHz, 26 GHz TDD" in plan.method.notes[-1]
    assert plan.warnings == ()


def test_plan_shows_revisit_times_and_what_is_left_out(emf, tmp_path):
    instruments = {"sa": analyzer(axes="switched", switch="sw"), "sw": {**switch(), "settle": "95 ms"}}
    bands = [band(sweep_time="0.9 s"), band("FM", "87.5 MHz", "108 MHz", sweep_time="1.9 s")]
    setup = write_setup(tmp_path, instruments=instruments, bands=bands)
    document = emf("plan", setup, "--json").json
    assert [each["revisit_s"] for each in document["bands"]] == pytest.approx([9, 9])
    assert {"field": "E", "start_hz": 108e6, "stop_hz": 925e6} in document["left_out"]
    assert "108-925 MHz" in emf("plan", setup).out


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ({"bands": [band(every="31 s")]}, "needs 12 readings"),
        ({"bands": [band("MW", "500 kHz", "2 MHz", rbw="10 kHz")]}, "at most 3 kHz"),
        ({"instruments": {"sa": analyzer(axes="single")}}, "one axis"),
        ({"instruments": {"sa": analyzer(), "spare": probe()}}, "No band uses spare"),
        ({"instruments": {"sa": analyzer(calibration_due="1.3.2020.")}}, "expired on 2020-03-01"),
    ],
)
def test_warnings(tmp_path, arguments, warning):
    (found,) = planned(tmp_path, **arguments).warnings
    assert warning in found


@pytest.mark.parametrize("setup", sorted(shipped.CONFIGS.glob("*.toml")), ids=lambda path: path.name)
def test_every_shipped_setup_plans_and_is_simulated(emf, setup):
    run = emf("plan", setup, "--json")
    assert run.code == 0 and "simulated" in run.json["notes"][0]


@pytest.mark.parametrize(("more", "count"), [({"every": "10 s"}, 1), ({}, 0)])
def test_a_pause_between_readings_is_noted(tmp_path, more, count):
    notes = planned(tmp_path, bands=[band(**more)]).method.notes
    assert sum("unwatched for up to 10 s" in note for note in notes) == count
