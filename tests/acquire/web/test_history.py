import pytest

from acquire.assess.result import Ends, Verdict
from acquire.limits.model import SUM_KEYS
from acquire.station import tables
from acquire.station.records import Alarm, AlarmKind, BandSummary, Summary
from acquire.store.writer import RunWriter
from acquire.web.archive import ArchiveHistory
from acquire.web.memory import MemoryHistory
from acquire.web.timeline import timeline
from tests.support.pages import START_S, ListedHistory, span
from tests.support.setups import planned


def edges(stretches, origin_s=0):
    return [(each.start.timestamp() - origin_s, each.end.timestamp() - origin_s) for each in stretches]


def test_a_step_keeps_its_worst_window_and_an_open_end():
    spans = [span(0, 50), span(50, 100, 1.5), span(100, 150, 0.3), span(150, 200, 0.1, bounded=False)]
    first, second = timeline(ListedHistory(spans), 0, 200, 2).steps
    assert first.sums["thermal_e"].high == 1.5
    assert first.seconds == {"compliant": 50, "exceeded": 50, "inconclusive": 0}
    assert (second.sums["thermal_e"].low, second.sums["thermal_e"].high) == (0.3, None)


def test_downtime_and_time_without_readings_are_gaps():
    spans = [span(0, 20), span(60, 100), span(100, 150, bounded=False, measured=False), span(150, 200)]
    found = timeline(ListedHistory(spans), 0, 200, 2)
    assert edges(found.gaps) == [(20, 60), (100, 150)]
    assert found.seconds == {"compliant": 110, "exceeded": 0, "inconclusive": 50}


def test_only_the_time_inside_the_period_counts():
    assert timeline(ListedHistory([span(0, 100), span(100, 100)]), 75, 200, 2).seconds["compliant"] == 25


def test_a_full_memory_merges_and_loses_neither_time_nor_peak(watched):
    burst = [{"at": "35 s", "duration": "15 s", "gain": "12 dB"}]
    full, thinned = (watched(300, bursts=burst, history=MemoryHistory(most)).history for most in (100, 12))
    assert len(thinned.spans(0, 2e9, 1)) <= 12 < len(full.spans(0, 2e9, 1))
    (whole,), (kept,) = (timeline(history, START_S, START_S + 1000, 1).steps for history in (full, thinned))
    assert kept.sums == whole.sums
    assert kept.seconds == pytest.approx(whole.seconds)


def summary(number, start_s, thermal_e, downtime_s=0.0):
    verdict = Verdict.EXCEEDED if thermal_e > 1 else Verdict.COMPLIANT
    return Summary(
        id=number,
        segment=1,
        limits="hr-2014",
        zone="sensitive",
        start_utc_s=START_S + start_s,
        end_utc_s=START_S + start_s + 360,
        seconds={**dict.fromkeys(Verdict, 0.0), verdict: 360.0},
        sums={**dict.fromkeys(SUM_KEYS), "thermal_e": Ends(low=thermal_e, high=thermal_e)},
        bands=(BandSummary(name="900", unit="V/m", mean=8.0, maximum=9.0, coverage=1.0, flags=()),),
        downtime_s=downtime_s,
    )


def test_a_stations_file_is_a_history(tmp_path):
    path = tmp_path / "station.emf"
    alarm = Alarm(
        id=4, utc_s=START_S, kind=AlarmKind.EXCEEDANCE, subject="thermal_e", raised=True, text="1.5"
    )
    with RunWriter.create(path, "station") as writer:
        writer.begin_segment(planned(tmp_path).method, "", 0.0, START_S)
        for statement in tables.SCHEMA:
            writer.defer(statement, ())
        writer.defer(tables.SET_META, (tables.FORMAT_KEY, str(tables.FORMAT)))
        for each in (summary(1, 0, 0.2), summary(2, 360, 0.3), summary(3, 1800, 1.5, downtime_s=1080)):
            writer.defer(tables.ADD_SUMMARY, tables.summary_row(each, 0.0))
        writer.defer(tables.ADD_ALARM, tables.alarm_row(alarm, 0.0))
        writer.commit()

        history = ArchiveHistory(path)
        hour, year = (timeline(history, START_S, START_S + length_s, 360) for length_s in (3600, 365 * 86400))
        assert edges(hour.gaps, START_S) == [(720, 1800)]
        assert [step.sums["thermal_e"].high for step in hour.steps] == [0.2, 0.3, 1.5]
        assert hour.seconds == year.seconds == {"compliant": 720, "exceeded": 360, "inconclusive": 0}
        assert [(each.kind, each.severity) for each in history.active_alarms()] == [
            ("exceedance", "critical")
        ]
        assert history.recent_alarms(5) == history.active_alarms()
