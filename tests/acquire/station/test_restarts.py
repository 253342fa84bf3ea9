import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from acquire.assess import Verdict
from acquire.errors import StorageError
from acquire.records import EventKind
from acquire.station import restart
from acquire.station.archive import Archive
from acquire.station.opening import open_station
from acquire.station.restart import Uptime
from tests.support.setups import band, planned
from tests.support.stations import burst, turns


def test_the_window_carries_on_in_the_same_segment(run):
    first = run(500).last_id()
    archive = run(60)
    assert len(archive.segments()) == 1
    assert archive.period(after_id=first).seconds[Verdict.INCONCLUSIVE] == 0


def test_a_standing_alarm_is_not_raised_again_and_still_clears(run):
    assert turns(run(700, sources=burst(400, 400)), "exceedance") == [True]
    assert turns(run(700, sources=burst(400, 400)), "exceedance") == [True, False]


def test_an_exceedance_is_made_of_readings_from_both_sides_of_a_restart(run):
    # 100 s of the burst on either side; it takes 140 s to pass 1.
    assert turns(run(480, sources=burst(400, 200)), "exceedance") == []
    assert turns(run(120, sources=burst(400, 200)), "exceedance") == [True]


def test_the_summary_under_way_at_a_kill_is_made_from_the_raw_readings(run, tmp_path):
    def copy_once(item, _):
        if item.t_s > 900 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").mkdir()
            stations[0]._keeper.save()
            for name in ("station.emf", "station.emf-wal"):
                shutil.copy(tmp_path / name, tmp_path / "killed")

    stations = []
    run(1000, watchers=[copy_once], prepare=stations.append).close()
    shutil.copytree(tmp_path / "killed", tmp_path, dirs_exist_ok=True)
    totals = run(100).period()
    assert totals.verdict is Verdict.COMPLIANT
    assert sum(totals.seconds.values()) == pytest.approx(1000, abs=45)


def test_a_changed_setup_starts_a_segment_and_old_summaries_keep_theirs(run):
    run(700, sources=burst(400, 400), bands=[band("old", every="20 s")])
    archive = run(400, site={"zone": "public"}, bands=[band("new", every="20 s")])
    assert {(one.segment, one.zone, one.bands[0].name) for one in archive.summaries()} == {
        (1, "sensitive", "old"),
        (2, "public", "new"),
    }
    assert turns(archive, "exceedance") == [True, False]


@pytest.mark.parametrize(
    ("by_clock_s", "now", "expected"),
    [
        (-86400, Uptime("a", 1020), (20, True)),  # the same boot knows better than the clock
        (5000, Uptime("b", 40), (5000, True)),
        (-86400, Uptime("b", 40), (360, False)),
        (10, Uptime("b", 900), (900, False)),
        (45, Uptime("b", 40), (180, False)),
        (45, None, (45, True)),
        (-1, None, (360, False)),
    ],
)
def test_downtime_does_not_trust_a_clock_that_may_be_wrong(run, by_clock_s, now, expected):
    past = replace(restart.read_past(run(1)), last_uptime=Uptime("a", 1000))
    assert restart.downtime(past, past.last.utc_s + by_clock_s, now, 360) == pytest.approx(expected)


def test_a_clock_that_came_back_early_leaves_a_gap_and_a_step(run, tmp_path):
    run(800).close()  # which ends 800 s from now
    plan = planned(tmp_path, bands=[band(every="20 s")])
    with open_station(plan, tmp_path / "station.emf", real_time=True):
        pass
    with Archive(tmp_path / "station.emf") as archive:
        (gap,) = archive.all_gaps()
        assert gap.duration_s >= 360
        assert [event.utc_s for event in archive.events(1) if event.kind is EventKind.CLOCK_STEP] == [
            pytest.approx(time.time(), abs=60)
        ]
    after = list(run(100).summaries())[-1]
    assert after.verdict is Verdict.INCONCLUSIVE


def test_a_second_writer_is_refused_and_a_reader_is_not(tmp_path):
    plan, path = planned(tmp_path), tmp_path / "station.emf"
    with open_station(plan, path) as station:
        station.run(400)
        with pytest.raises(StorageError, match="Another station"), open_station(plan, path):
            pass
        with Archive(path) as archive:
            assert archive.period().summaries


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_kills_leave_the_file_whole():
    command = [sys.executable, "-m", "benchmarks.station_kills", "--kills", "3", "--seed", "3"]
    out = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True).stdout
    assert re.search("^ok +3 of 3 kills", out, re.MULTILINE)
    assert re.search("^ok .* none of them twice", out, re.MULTILINE)
