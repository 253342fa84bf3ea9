import csv
import json
import math
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pytest import approx

from tests.support.surveys import files_setup, live_setup, write

FORMULA = '=HYPERLINK("x");+1'


def rows(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def run(emf):
    emf("run", live_setup(), "--duration", "14s", "--out", "r.emf")
    return lambda name, *options: emf("export", "r.emf", "--out", name, *options)


def test_the_formats_agree_and_a_sweep_adds_up_to_the_field(run):
    assert [run(name).code for name in ("a.csv", "a.jsonl")] == [0, 0]
    first = json.loads(Path("a.jsonl").read_text(encoding="utf-8").splitlines()[0])
    assert math.hypot(*first["field"]) == approx(4, rel=0.02)
    assert (first["unit"], first["simulated"], first["time_utc"][-1]) == ("V/m", True, "Z")
    flat = rows("a.csv")
    second = flat[len(first["field"])]["time_utc"]
    assert [float(row["field"]) for row in flat if row["time_utc"] < second] == approx(first["field"])
    run("a.xlsx", "--to", first["time_utc"][:-1] + "9Z")
    heading, *cells = load_workbook("a.xlsx").active.values
    assert [row[heading.index("field")] for row in cells] == approx(first["field"])
    assert cells[0][0] == datetime.fromisoformat(first["time_utc"][:-1])


def test_raw_levels_are_as_the_analyzer_gave_them(run):
    run("a.jsonl", "--what", "raw")
    first = json.loads(Path("a.jsonl").read_text(encoding="utf-8").splitlines()[0])
    spacing_hz = first["frequency_hz"][1] - first["frequency_hz"][0]
    total_mw = sum(10 ** (level / 10) for level in first["level"]) * spacing_hz / first["rbw_hz"]
    assert (first["unit"], total_mw) == ("dBm", approx(0.04**2 / 50 * 1000, rel=0.1))  # 4 V/m at 40 dB/m


def test_a_period_is_cut_out_and_judged_by_itself(run):
    run("all.csv", "--what", "readings")
    times = [row["time_utc"] for row in rows("all.csv")]
    period = ("--from", times[10][:-4] + "000Z", "--to", times[20][:-4] + "000Z")
    run("part.csv", "--what", "readings", *period)
    assert [row["time_utc"] for row in rows("part.csv")] == [t for t in times if period[1] <= t < period[3]]
    run("short.csv", "--what", "summaries", *period)
    run("whole.csv", "--what", "summaries")
    (short,), (whole,) = rows("short.csv"), rows("whole.csv")
    assert (short["verdict"], whole["verdict"]) == ("inconclusive", "compliant")
    assert float(whole["thermal_e_high"]) == approx(16 / 11.2**2, rel=0.03)
    assert whole["thermal_h_low"] == whole["thermal_h_high"] == ""


def test_a_refusal_leaves_nothing_and_overwrites_nothing(run, monkeypatch):
    monkeypatch.setattr("acquire.export.writers.XLSX_ROWS", 100)
    write("kept.csv", "mine")
    before = sorted(Path().iterdir())
    for arguments, said in [
        (("kept.csv",), "overwritten"),
        (("a.xlsx",), "Use .csv"),
        (("a.pdf",), "extension"),
        (("no/a.csv",), "no folder"),
        (("a.csv", "--to", "2001-01-01"), "in that period"),
        (("a.csv", "--band", "AM"), "no band"),
        (("a.csv", "--what", "alarms"), "no table"),
        (("a.geojson", "--what", "sweeps"), "points only"),
    ]:
        done = run(*arguments)
        assert (done.code, said in done.err) == (2, True)
    assert (sorted(Path().iterdir()), Path("kept.csv").read_text(encoding="utf-8")) == (before, "mine")


def test_users_text_stays_text(emf):
    emf("survey", files_setup({1: "100 MHz,2,V/m"}, point=f"notes = '{FORMULA}'"), "--out", "s.emf")
    for name in ("p.csv", "p.xlsx"):
        emf("export", "s.emf", "--what", "points", "--out", name)
    assert rows("p.csv")[0]["description"] == "'=HYPERLINK(\"x\");'+1"
    (cell,) = [cell for cell in load_workbook("p.xlsx").active[2] if cell.value == FORMULA]
    assert cell.data_type == "s"
    assert "latitude" in emf("export", "s.emf", "--out", "p.geojson").err
    emf("export", "s.emf", "--what", "sweeps", "--out", "s.csv")
    assert [(row["time_utc"], row["frequency_hz"], row["field"]) for row in rows("s.csv")] == [
        ("", "100000000", "2")
    ]


def test_text_that_looks_like_a_sheets_own_markup_stays_text(emf):
    text = "<r><t>a & b</t></r>"
    emf("survey", files_setup({1: "100 MHz,2,V/m"}, point=f"notes = '{text}'"), "--out", "s.emf")
    emf("export", "s.emf", "--what", "points", "--out", "p.xlsx")
    row = dict(zip(*load_workbook("p.xlsx").active.values, strict=True))
    assert (row["description"], row["skipped"], row["thermal_h_high"]) == (text, False, None)


def test_a_run_that_is_exceeded_at_maximum_traffic_says_so(emf):
    raised = '[[extrapolation]]\nband = "FM"\nsystem = "gsm"\ncarriers = 9'  # 12 V/m, over 11.2
    setup = Path(live_setup(more=raised)).read_text(encoding="utf-8")
    write("s.toml", setup.replace('"99 MHz"', '"99.8 MHz"').replace('"101 MHz"', '"100.2 MHz"'))
    assert emf("run", "s.toml", "--duration", "7s", "--out", "r.emf").code == 3
    for what in ("summaries", "points"):
        emf("export", "r.emf", "--what", what, "--out", f"{what}.csv")
        (row,) = rows(f"{what}.csv")
        assert (row["verdict"], row["verdict_at_maximum_traffic"]) == ("compliant", "exceeded")


def test_a_skipped_point_is_on_the_map_with_no_numbers(emf):
    emf(
        "survey",
        live_setup("A", "B", more="latitude = 45\nlongitude = 16"),
        "--out",
        "s.emf",
        "-y",
        "--skip",
        "B",
    )
    emf("export", "s.emf", "--out", "p.geojson")
    a, b = json.loads(Path("p.geojson").read_text(encoding="utf-8"))["features"]
    assert (a["geometry"], b["geometry"]["coordinates"]) == (None, [16, 45])
    assert a["properties"]["thermal_e_average"] == approx(10 / 11.2**2, rel=0.03)
    assert (b["properties"]["verdict"], b["properties"]["thermal_e_low"]) == ("inconclusive", None)
    emf("export", "s.emf", "--out", "s.csv")
    assert [(row["state"], row["field"]) for row in rows("s.csv")[2:]] == [("skipped", "")] * 2


def test_a_station_gives_its_summaries_its_alarms_and_its_place(emf):
    setup = live_setup(more='[station]\nid = "yard"\ninterval = "10 s"\nwarning = 0.1')
    emf("station", setup, "--out", "s.emf", "--duration", "30s")
    for options in (("s.csv",), ("a.csv", "--what", "alarms"), ("p.geojson",)):
        assert emf("export", "s.emf", "--out", *options).code == 0
    summary = rows("s.csv")[2]
    assert (summary["verdict"], float(summary["field"])) == ("compliant", approx(4, rel=0.02))
    assert [(row["kind"], row["raised"]) for row in rows("a.csv")] == [("warning", "true")]
    (feature,) = json.loads(Path("p.geojson").read_text(encoding="utf-8"))["features"]
    assert feature["geometry"]["coordinates"] == [16.5, 45.5]
