import math
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np
import pytest

from acquire.errors import StorageError
from acquire.records import Sweep, Visit
from acquire.store.reader import StoredRun
from acquire.store.schema import read_only_address
from acquire.store.writer import RunWriter
from drivers.readings import Detector, Overload, ProbeReading, Trace, Waveform
from tests.support.setups import LTE_SHARE, analyzer, band, planned, write_setup

TRACE = Trace(
    start_hz=925e6,
    stop_hz=960e6,
    levels=np.linspace(-90, -20, 1001, dtype=np.float32),
    unit="dBm",
    rbw_hz=1e5,
    noise_bandwidth_factor=1.065,
    detector=Detector.RMS,
    sweep_time_s=0.1,
    attenuation_db=10.0,
    overload=Overload.NO,
    settings={"vbw_hz": 1e6, "coupling": "AC"},
    notes=("A note.",),
)


def visit(t_s, *data):
    sweeps = tuple(Sweep(part=0, axis=None, data=each) for each in data)
    return Visit(band="900", t_s=t_s, utc_s=1.8e9 + t_s, sweeps=sweeps)


@pytest.fixture
def writer(tmp_path):
    with RunWriter.create(tmp_path / "run.emf") as writer:
        writer.begin_segment(planned(tmp_path).method, "", 0.0, 1.8e9)
        yield writer


@pytest.fixture
def stored_run(emf, tmp_path):
    run = emf("run", write_setup(tmp_path), "--duration", "6min", "--out", "run.emf", "--json")
    assert run.code == 0
    return run.json


def test_every_kind_of_reading_comes_back_as_it_was_delivered(writer):
    holes = replace(TRACE, levels=np.array([-50, np.nan, -34.6], np.float32), overload=Overload.YES)
    probe = ProbeReading(
        quantity="E", value=1 / 3, floor=0.5, ceiling=500, min_hz=1e4, max_hz=9e9, overload=Overload.UNKNOWN
    )
    samples = np.arange(12, dtype=np.float32).reshape(3, 4)
    waveform = Waveform(samples=samples, unit="T", sample_rate_hz=4e3, overload=Overload.NO)
    given = (TRACE, holes, probe, replace(probe, axes=(0.1, 0.2, 0.3), battery=0.5), waveform)
    writer.add(visit(1.5, *given))
    writer.commit()
    with StoredRun(writer.path) as stored:
        (found,) = stored.visits(1)
    assert (found.t_s, found.utc_s) == (1.5, 1.8e9 + 1.5)
    np.testing.assert_equal([vars(sweep.data) for sweep in found.sweeps], [vars(each) for each in given])


@pytest.mark.parametrize("points", [1001, 10_001])
def test_a_point_takes_at_most_four_and_a_half_bytes(tmp_path, points):
    trace, count = replace(TRACE, levels=np.zeros(points, np.float32)), 2_000_000 // points
    with RunWriter.create(tmp_path / "run.emf") as writer:
        writer.begin_segment(planned(tmp_path).method, "", 0.0, 1.8e9)
        for n in range(count):
            writer.add(visit(n / 7, trace))
    assert (tmp_path / "run.emf").stat().st_size / (count * points) <= 4.5


def test_a_full_disk_is_a_clear_failure_and_keeps_what_was_stored(writer):
    writer.add(visit(1, TRACE))
    writer.commit()
    writer.connection.execute("PRAGMA max_page_count = 1")
    with pytest.raises(StorageError, match="full"):
        writer.add(visit(2, TRACE, TRACE))
        writer.commit()
    writer.connection.execute("PRAGMA max_page_count = 100000")
    writer.add(visit(3, TRACE, TRACE))
    writer.commit()
    with StoredRun(writer.path) as stored:
        assert [each.t_s for each in stored.visits(1)] == [1, 3]


def test_a_run_that_was_cut_off_says_so(emf, writer):
    writer.add(visit(5, TRACE))
    writer.commit()
    assert emf("inspect", "run.emf", "--json").json["ended"] is None
    run = emf("assess", "run.emf", "--json")
    assert run.code == 4 and any("no recorded end" in note for note in run.json["notes"])


def test_the_file_alone_gives_the_live_result(emf, tmp_path, stored_run):
    assert sorted(path.name for path in tmp_path.glob("run.emf*")) == ["run.emf"]
    for path in (*tmp_path.glob("*.csv"), *tmp_path.glob("*.toml")):
        path.unlink()
    shutil.move("run.emf", "moved #1?.db" if os.name == "posix" else "moved #1.db")
    assert emf("assess", next(tmp_path.glob("moved*")), "--json").json == stored_run


def test_another_zone_or_set_can_be_applied(emf, stored_run):
    public = emf("assess", "run.emf", "--zone", "public", "--json").json
    assert public["sums"]["thermal_e"] == pytest.approx(LTE_SHARE * (0.55 / 1.3) ** 2, rel=0.01)
    both = emf("assess", "run.emf", "--limits", "hr-2014", "--limits", "icnirp-1998", "--json").json
    assert [(each["limits"], each["zone"]) for each in both["results"]] == [
        ("hr-2014", "sensitive"),
        ("icnirp-1998", "public"),
    ]
    assert both["results"][1]["sums"]["thermal_e"] == pytest.approx(64 / (1.375**2 * 950), rel=0.01)


def test_inspect_counts_the_sweeps(emf, stored_run):
    document = emf("inspect", "run.emf", "--json").json
    assert (document["sweeps"], document["ended"]) == (pytest.approx(73, abs=1), "finished")
    assert document["instruments"][0]["maker"] == "Rohde&Schwarz"
    assert "Rohde&Schwarz" in emf("inspect", "run.emf").out


def test_explain_shows_the_corrections(emf, stored_run):
    out = emf("assess", "run.emf", "--explain").out
    assert "dB antenna factor" in out and "Δf/ENBW" in out and "Table 3" in out


def test_nothing_is_overwritten(emf, tmp_path):
    (tmp_path / "taken").write_text("mine")
    run = emf("run", write_setup(tmp_path), "--duration", "1s", "--out", "taken")
    assert (run.code, (tmp_path / "taken").read_text()) == (2, "mine")
    assert emf("run", "setup.toml", "--duration", "1s", "--out", "no/folder.emf").code == 2


@pytest.mark.parametrize("kept", [0.01, 0.3, 0.9])
def test_a_cut_copy_is_refused(emf, tmp_path, stored_run, kept):
    data = (tmp_path / "run.emf").read_bytes()
    (tmp_path / "cut.emf").write_bytes(data[: int(len(data) * kept)])
    run = emf("assess", "cut.emf")
    assert run.code == 2 and "damaged" in run.err


def test_a_newer_format_is_refused(emf, stored_run):
    with closing(sqlite3.connect("run.emf")) as connection:
        connection.execute("PRAGMA user_version = 99")
    run = emf("assess", "run.emf")
    assert run.code == 2 and "format 99" in run.err


def test_budget_calibration_and_extrapolation_travel_with_the_run(emf, tmp_path):
    setup = write_setup(
        tmp_path,
        sources=[{"frequency": "950 MHz", "bandwidth": "150 kHz", "e": "8 V/m"}],
        instruments={"sa": analyzer(calibration_due="2020-01-31")},
        bands=[band("BCCH", "949.8 MHz", "950.2 MHz", every="10 s")],
        site={"decision_rule": "three-way"},
        uncertainty=[{"name": "Antenna", "value": "3 dB", "distribution": "normal"}],
        extrapolation=[{"band": "BCCH", "system": "gsm", "carriers": 4}],
    )
    run = emf("run", setup, "--duration", "6min", "--out", "run.emf", "--json")
    document = run.json
    assert "The calibration of sa expired on 2020-01-31." in document["notes"]
    assert document["sum_details"]["thermal_e"]["uncertainty"]["high"] == pytest.approx(
        LTE_SHARE * math.pow(10, 0.3), rel=0.01
    )
    assert document["extrapolated"]["sums"]["thermal_e"] == pytest.approx(4 * LTE_SHARE, rel=0.01)
    assert (document["verdict"], document["extrapolated"]["verdict"], run.code) == (
        "compliant",
        "inconclusive",
        4,
    )
    assert emf("assess", "run.emf", "--json").json == document
    assert "maximum traffic" in emf("assess", "run.emf").out


def test_a_reader_in_the_writers_process_leaves_it_its_locks(writer):
    StoredRun(writer.path).close()
    # An ordinary SQLite client, which deletes the log on leaving if it finds no lock on the file.
    count = (
        "import sqlite3, sys; file = sqlite3.connect(sys.argv[1]); "
        "print(*file.execute('SELECT count(*) FROM visits').fetchone()); file.close()"
    )
    counts = []
    for t_s in (1.0, 2.0):
        writer.add(visit(t_s, TRACE))
        writer.commit()
        counts.append(int(subprocess.check_output([sys.executable, "-S", "-c", count, writer.path])))
    assert counts == [1, 2]


def test_the_address_of_a_windows_share_has_no_host():
    share, drive = (PureWindowsPath(path).as_uri() for path in (r"\\nas\runs\a.emf", r"C:\runs\a.emf"))
    assert read_only_address(share) == "file:////nas/runs/a.emf?mode=ro"
    assert read_only_address(drive) == "file:///C:/runs/a.emf?mode=ro"
