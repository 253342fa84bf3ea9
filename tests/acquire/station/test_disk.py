import sys

import pytest

from acquire.assess import Verdict
from acquire.station import keeper
from tests.support.setups import band
from tests.support.stations import burst, fault, turns


def kept_s(archive):
    return [visit.t_s for visit in archive.visits(1)]


def test_old_readings_go_except_around_alarms(run):
    archive = run(7200, sources=burst(2000, 300), station={"keep_raw": "30 min"})
    times_s = kept_s(archive)
    assert not [t_s for t_s in times_s if t_s < 1400 or 3300 < t_s < 5300]
    assert len([t_s for t_s in times_s if 1800 <= t_s < 2800]) == 50
    assert len([t_s for t_s in times_s if 5600 <= t_s < 7200]) == 80
    assert sum(archive.period().seconds.values()) == pytest.approx(7200, abs=25)


def test_the_budget_takes_other_alarms_readings_before_those_of_an_exceedance(run):
    archive = run(
        6000,
        sources=burst(3000, 200),
        faults=[fault("outage", 600, 100)],
        bands=[band(every="20 s", points=1301)],
        station={"disk_budget": "1 MB"},
    )
    assert archive.path.stat().st_size <= 1e6
    assert min(kept_s(archive)) > 1200
    assert len([t_s for t_s in kept_s(archive) if 2800 <= t_s < 3600]) == 40


def test_a_budget_that_cannot_be_kept_is_an_alarm(run):
    archive = run(900, bands=[band(every="20 s", points=10001)], station={"disk_budget": "1 MB"})
    assert turns(archive, "disk") == [True]


def test_a_full_disk_is_an_alarm_that_goes_out_and_no_summary_is_lost(run, webhook, monkeypatch):
    monkeypatch.setattr(keeper, "COMMIT_EVERY_S", 0.0)
    stations, told = [], []

    def fill_and_free(item, _):
        connection = stations[0]._keeper._writer.connection
        connection.execute(f"PRAGMA max_page_count = {1 if 400 < item.t_s < 1400 else 10**6}")
        if 1300 < item.t_s < 1400:
            told.extend(alarm.kind for alarm in stations[0].active_alarms())

    section = {**webhook.section, "interval": "20 s"}
    archive = run(1600, watchers=[fill_and_free], prepare=stations.append, station=section)
    assert set(told) == {"disk"}
    assert [(one["kind"], one["raised"]) for one in webhook.taken] == [("disk", True), ("disk", False)]
    assert [record.id for record in archive.records(0, 1000)] == list(range(1, archive.last_id() + 1))
    totals = archive.period()
    assert (totals.verdict, sum(totals.seconds.values())) == (Verdict.COMPLIANT, pytest.approx(1600, abs=25))
    assert len(kept_s(archive)) < 40


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark asks for the process's memory")
def test_a_short_month(tmp_path):
    from benchmarks.station_month import month

    untimed = [check for check in month(tmp_path, 0.25) if not check[0].startswith(("mem", "proc", "hist"))]
    assert len(untimed) == 5
    assert [text for text, passed in untimed if not passed] == []
