import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from filelock import FileLock
from pytest import approx

from acquire.survey.results import assess_survey
from tests.support.surveys import files_setup, live_setup, write


@pytest.fixture
def survey(emf, monkeypatch):
    def run(*options, typed=None):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed or ""))
        return emf("survey", "s.toml", "--out", "s.emf", "--json", *options, *["--no-prompts"] * (not typed))

    return run


def states(done):
    return [height["state"] for point in done.json["points"] for height in point["heights"]]


def test_the_scene_differs_by_point_and_height_and_each_point_has_its_zone(survey, emf):
    live_setup("A", "B", more='zone = "public"')
    done = survey()
    a, b = done.json["points"]
    assert (done.code, done.json["worst_point"]) == (0, "A")
    assert a["bands"][0]["values"] == approx([4, 2], rel=0.02)
    assert a["sums"]["thermal_e"] == approx(10 / 11.2**2, rel=0.03)
    assert (b["zone"], b["sums"]["thermal_e"]) == ("public", approx(0.1 / 26**2, rel=0.05))
    assert "Put the antenna at B, 2 m above the ground" in done.err
    assert emf("assess", "s.emf", "--json").json == done.json
    both = emf("assess", "s.emf", "--zone", "sensitive,public", "--json").json["results"]
    assert [each["points"][1]["zone"] for each in both] == ["sensitive", "public"]
    held = emf("inspect", "s.emf", "--json").json
    assert (held["kind"], held["points"], held["segments"]) == ("survey", 2, 4)
    assert "A at 2 m" in emf("assess", "s.emf", "--explain").out


def test_a_skip_is_never_compliant_and_can_be_taken_up(survey):
    live_setup("A", "B")
    done = survey(typed="\nh\nno ladder\n\ns\nlocked\n")
    assert (done.code, states(done)) == (4, ["measured", "skipped", "skipped", "skipped"])
    assert "B: Skipped at 1 m, 2 m (locked)." in done.json["notes"]
    assert survey().code == 4
    assert survey("--point", "a", "--point", "B").code == 0


def test_it_resumes_where_the_operator_stopped(survey):
    live_setup("A", "B")
    done = survey(typed="\nq\n")
    assert (done.code, states(done)) == (4, ["measured", "missing", "missing", "missing"])
    done = survey()
    assert (done.code, done.err.count("Put the antenna")) == (0, 3)


def test_a_height_that_was_cut_off_is_measured_again(survey):
    live_setup("A")
    survey()
    with closing(sqlite3.connect("s.emf")) as file, file:  # as a kill leaves it
        file.execute("UPDATE segments SET ended = NULL, end_t_s = NULL, end_utc_s = NULL WHERE id = 2")
        file.execute("DELETE FROM visits WHERE id > (SELECT max(id) - 10 FROM visits)")
    assert assess_survey(Path("s.emf")).verdict == "inconclusive"
    done = survey()
    assert (done.code, done.err.count("Put the antenna")) == (0, 1)
    assert any("was broken off" in note for note in done.json["notes"])


def test_a_repeat_keeps_the_earlier_data_and_says_so(survey):
    live_setup("A")
    done = survey(typed="\n\nr\ntripod fell\n\n\n\n")
    assert [len(height["set_aside"]) for height in done.json["points"][0]["heights"]] == [1, 1]
    assert sum("was repeated (tripod fell)" in note for note in done.json["notes"]) == 2


def test_an_exceedance_is_set_aside_only_with_a_reason(survey):
    files_setup({1: "100 MHz,20,V/m"})
    assert survey().code == 3
    files_setup({1: "100 MHz,2,V/m"})
    assert survey().code == 4
    done = survey("--repeat", "P", "--reason", "wrong file")
    assert done.code == 0
    assert any("exceeded" in note and "wrong file" in note for note in done.json["notes"])


def test_one_height_can_prove_the_average_exceeded(survey):
    live_setup("Hot")
    assert survey("--height", "1m").code == 3


def test_too_short_a_measurement_is_inconclusive(survey):
    live_setup("B")
    assert survey("--duration", "3s").code == 4


def test_attached_files_and_their_tables_travel_in_the_survey(survey, emf):
    Path("in").mkdir()
    write("in/af.csv", "Frequency (MHz),Antenna factor (dB/m)\n10,20\n1000,20\n")
    write("in/t.csv", "Frequency (MHz),Level (dBm)\n99.9,-150\n100,-6.99\n100.1,-150\n")  # 1 V/m
    Path("in/plan.png").write_bytes(b"\x89PNG\r\n\x1a\nplan")
    write(
        "s.toml",
        '[site]\nzone = "sensitive"\n[survey]\nplan = "in/plan.png"\nplan_width = "9 m"\n'
        '[[points]]\nname = "P"\nfiles = "in/t.csv"\n'
        'facts = { antenna = "in/af.csv", rbw = "100 kHz", axes = "isotropic", detector = "rms" }',
    )
    done = survey()
    assert done.json["bands"][0]["value"] == approx(1, rel=0.04)
    assert "emf-" not in done.out
    shutil.rmtree("in")
    assert emf("assess", "s.emf", "--json").json == done.json
    assert assess_survey(Path("s.emf")).plan.data.endswith(b"plan")


def test_it_resumes_only_its_own_survey(survey, emf):
    live_setup("A", "B")
    survey("--point", "A")
    before, setup = Path("s.emf").read_bytes(), Path("s.toml").read_text(encoding="utf-8")
    for old, new, said in [
        ('"Yard"', '"Roof"', "holds the survey of"),
        ('name = "A"', 'name = "C"', "no longer has"),
        ('[simulation]\nscene = "scene.toml"', '[visa]\nlibrary = "absent"', "simulated and real"),
    ]:
        write("s.toml", setup.replace(old, new))
        done = survey()
        assert (done.code, said in done.err) == (2, True)
    write("s.toml", setup)
    with FileLock("s.emf.lock"):
        assert "Another emf survey" in survey().err
    assert Path("s.emf").read_bytes() == before
    assert "nothing is ever overwritten" in emf("survey", "s.toml", "--out", "scene.toml").err


@pytest.mark.parametrize(
    ("more", "options", "said"),
    [
        ('[[points]]\nname = "a"', (), "two points"),
        ('zone = "garden"', (), "no zone"),
        ("latitude = 45", (), "pairs"),
        ('heights = ["1 m", "100 cm"]', (), "twice"),
        ("heights = []", (), "heights"),
        ('hieghts = ["1 m"]', (), "Did you mean"),
        ('files = "none.csv"', (), "does not exist"),
        ('files = { high = "none.csv" }', (), "files"),
        ('files = "a.csv"\nheights = ["1 m", "2 m"]', (), "files of each"),
        ('files = "antenna.csv"\nfacts = { rwb = "1 kHz" }', (), "rbw"),
        ("", ("--repeat", "Z"), "no point"),
        ("", ("--height", "3m"), "not among"),
    ],
)
def test_bad_input_is_named_before_a_file_is_made(survey, more, options, said):
    live_setup("A", more=more)
    done = survey(*options)
    assert (done.code, said in done.err, list(Path().glob("s.emf*"))) == (2, True, [])


def test_a_point_that_is_taken_out_of_the_setup_is_named(survey):
    live_setup("A", "B")
    assert survey("--skip", "B").code == 4
    live_setup("A")
    assert "B at 1 m, 2 m was planned, and taken out of the survey unmeasured." in survey().json["notes"]


def budget(db):
    """Its expanded uncertainty is the same number."""
    return f'\n[[uncertainty]]\nname = "All"\nvalue = "{db} dB"\ndistribution = "normal"\n'


@pytest.mark.parametrize(("more", "code"), [(budget(3), 0), (budget(7), 4), ("", 2)])
def test_saved_files_take_the_setups_uncertainty(survey, more, code):
    files_setup({1: "100 MHz,5.6,V/m"}, site='zone = "sensitive"\ndecision_rule = "three-way"', point=more)
    assert survey().code == code  # 6 dB under the limit


def test_a_budget_that_is_added_later_holds_for_what_was_measured(survey):
    setup = Path(live_setup("A")).read_text(encoding="utf-8")
    assert survey().code == 0  # 11 dB under the limit
    write("s.toml", setup.replace("[site]", '[site]\ndecision_rule = "plus-uncertainty"') + budget(12))
    assert survey().code == 3


def test_the_plan_checks_the_points(emf):
    assert emf("plan", live_setup("A"), "--json").json["points"] == [
        {"name": "A", "zone": "sensitive", "heights_m": [1, 2], "to_measure": 2}
    ]
    assert "no zone" in emf("plan", live_setup("A", more='zone = "garden"')).err
    assert "does not exist" in emf("plan", live_setup("A", more='files = "none.csv"')).err
    assert "1.5 m" in emf("plan", files_setup({1.5: "100 MHz,1,V/m"})).out
