import subprocess
import sys
from pathlib import Path

import pytest


def test_json_has_the_documented_shape(emf):
    assert emf("limits", "900MHz", "--zone", "sensitive", "--json").json == [
        {
            "frequency_hz": 900e6,
            "e_v_m": 16.5,
            "h_a_m": 0.0444,
            "b_ut": 0.0552,
            "s_w_m2": 0.72,
            "pulsed_e_v_m": 270,
            "pulsed_h_a_m": 0.72,
            "pulsed_b_ut": 0.9,
            "contact_ma": None,
            "notes": [],
        }
    ]


def test_frequencies_as_people_type_them(emf):
    rows = emf(
        "limits", "900", "MHz", "900 MHz", "0,9ghz", "50", "60", "Hz", "--zone", "PUBLIC", "--json"
    ).json
    assert [row["frequency_hz"] for row in rows] == [900e6, 900e6, 900e6, 50, 60]


def test_the_table_carries_the_notes(emf):
    out = emf("limits", "50Hz", "--zone", "sensitive").out
    assert "2014 edition" in out and "2000" in out and "1. The E level" in out


def test_sets_and_zones_side_by_side(emf):
    sets = ("--limits", "fcc", "--limits", "EU-1999-519")
    rows = emf("limits", "900MHz", "--zone", "public", "--zone", "occupational", *sets, "--json").json
    assert [(row["limits"], row["zone"], row["s_w_m2"]) for row in rows] == [
        ("fcc", "public", 6),
        ("fcc", "occupational", 30),
        ("eu-1999-519", "public", 4.5),
    ]
    assert rows[0]["e_v_m"] is None and "47.54 V/m" in rows[0]["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Give frequencies"),
        ("900MHz --list", "Give frequencies"),
        ("900MHz", "--zone: sensitive, public, occupational"),
        ("900MHz --zone school", "sensitive, public, occupational"),
        ("900MHz --zone sensitive --limits fcc", "fcc has no zone"),
        ("400GHz --zone public", "no limit at 400 GHz"),
        ("0.5Hz --zone public", "from 1 Hz to 300 GHz"),
        ("MHz --zone public", "not a frequency"),
        ("1GHz --zone public --limits icnirp2020", "Did you mean icnirp-2020"),
        ("1GHz --zone public --limits absent.toml", "absent.toml"),
        ("--plot curves.doc", ".png"),
        ("--source --json", "TOML"),
    ],
)
def test_bad_input(emf, arguments, message):
    outcome = emf("limits", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_printed_source_can_be_edited_checked_and_used(emf):
    source = emf("limits", "--source", "--limits", "eu-1999-519").out
    Path("own.toml").write_text(source.replace("e = 28,", "e = 2.8,"), encoding="utf-8")
    assert emf("limits", "100MHz", "--limits", "own.toml", "--json").json[0]["e_v_m"] == 2.8
    assert "E jumps by a factor of 9.82 at 400 MHz" in emf("limits", "--check", "--limits", "own.toml").out
    findings = emf("limits", "--check", "--limits", "own.toml", "--json").json
    assert {finding["kind"] for finding in findings} == {"jump", "disagreement"}


def test_list(emf):
    zones = {each["name"]: each["zones"] for each in emf("limits", "--list", "--json").json}
    assert len(zones) == 12 and zones["eu-2013-35-limbs"] == ["occupational"]


def test_a_plot_overwrites_nothing(emf):
    assert emf("limits", "--plot", "curves.svg", "--limits", "fcc").code == 0
    drawn = Path("curves.svg").read_text(encoding="utf-8")
    assert "fcc, public" in drawn
    assert emf("limits", "--plot", "curves.svg").code == 2
    assert Path("curves.svg").read_text(encoding="utf-8") == drawn


def test_a_look_up_imports_nothing_heavy():
    script = (
        "import sys; from acquire.cli.commands.limits import command; command(['1GHz'], ['public']);"
        "print(sorted({'pydantic', 'matplotlib', 'pyvisa'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.strip().endswith(b"[]")


def test_a_comparison_takes_each_set_in_the_zones_that_it_has(emf, tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text("frequency,value,unit\n900e6,9,V/m\n", encoding="utf-8")
    sets = ("--limits", "hr-2014", "--limits", "icnirp-1998", "--limits", "eu-2013-35")
    options = (*sets, "--zone", "sensitive", "--zone", "occupational", "--json")
    # 0.55, 2.7, 1.375, 3 and 3 times √900.
    levels = [16.5, 81, 41.25, 90, 90]
    assert [row["e_v_m"] for row in emf("limits", "900MHz", *options).json] == pytest.approx(levels)
    sums = [result["sums"]["thermal_e"] for result in emf("assess", path, *options).json["results"]]
    assert sums == pytest.approx([(9 / level) ** 2 for level in levels])
    assert emf("assess", path, "--limits", "eu-2013-35", "--json").json["zone"] == "occupational"
