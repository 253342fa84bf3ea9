import json
import math
import threading

import pytest

from acquire.assess import Verdict
from acquire.records import EventKind
from acquire.station.archive import Archive
from acquire.station.opening import open_station
from acquire.station.records import Alarm, Summary
from acquire.web.station import StationHistory
from acquire.web.timeline import timeline
from tests.support.setups import LTE_SHARE, band, planned
from tests.support.stations import burst, fault


def test_summaries_end_on_the_clock_and_hold_the_field(run):
    archive = run(1500)
    summaries = list(archive.summaries())
    assert all(summary.end_utc_s % 360 == 0 for summary in summaries[:-1])
    whole = summaries[-2]
    assert whole.seconds[Verdict.COMPLIANT] == pytest.approx(360)
    assert whole.sums["thermal_e"].value == pytest.approx(LTE_SHARE, rel=0.02)
    assert whole.sums["thermal_h"] is None
    assert (whole.bands[0].mean, whole.bands[0].coverage) == pytest.approx((8, 1), rel=0.01)
    totals = archive.period()
    assert totals.verdict is Verdict.COMPLIANT
    assert totals.seconds[Verdict.INCONCLUSIVE] == pytest.approx(360, abs=1)


def test_a_period_adds_power_and_keeps_the_worst_window(run):
    totals = run(1800, sources=burst(600, 360)).period()
    assert totals.verdict is Verdict.EXCEEDED
    assert totals.sums["thermal_e"].value == pytest.approx(10 * LTE_SHARE, rel=0.03)
    # 1 + 9x passes 1/share when the part x of the window is in the burst, on the way up and down.
    part = (1 / LTE_SHARE - 1) / 9
    assert totals.seconds[Verdict.EXCEEDED] == pytest.approx(720 * (1 - part), abs=10)
    assert totals.bands[0].mean == pytest.approx(8 * math.sqrt(1 + 9 * 360 / 1800), rel=0.02)
    assert totals.bands[0].maximum == pytest.approx(8 * math.sqrt(10), rel=0.02)


def test_a_window_that_never_filled_excuses_nothing(run):
    run(200)
    assert run(800, site={"zone": "public"}).period().verdict is Verdict.INCONCLUSIVE


def test_an_outage_and_time_never_recorded_are_inconclusive(run):
    archive = run(1800, faults=[fault("outage", 900, 200)])
    start_s, end_s = archive.span()
    assert archive.period().verdict is Verdict.INCONCLUSIVE
    assert archive.period(start_s, start_s + 400).verdict is Verdict.COMPLIANT
    early = archive.period(start_s - 1000, start_s + 400)
    assert (early.verdict, early.unrecorded_s) == (Verdict.INCONCLUSIVE, pytest.approx(1000))
    assert archive.period(end_s + 10, end_s + 70).seconds[Verdict.INCONCLUSIVE] == pytest.approx(60)


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_a_clock_step_is_recorded_and_changes_no_average(run, tmp_path, step_s):
    steady = run(1200, sources=burst(500, 200)).period()
    (tmp_path / "station.emf").unlink()
    archive = run(1200, sources=burst(500, 200), clock_steps=[(610, step_s)])
    assert archive.period().seconds == pytest.approx(steady.seconds, abs=1e-3)
    assert archive.period().sums["thermal_e"].value == pytest.approx(steady.sums["thermal_e"].value)
    steps = [event.data["step_s"] for event in archive.events(1) if event.kind is EventKind.CLOCK_STEP]
    assert steps == pytest.approx([step_s])


def test_records_come_in_order_and_survive_json(run):
    archive = run(1200, sources=burst(400, 300))
    records = archive.records(0, 1000)
    assert [record.id for record in records] == list(range(1, archive.last_id() + 1))
    assert {type(record) for record in records} == {Summary, Alarm}
    assert archive.records(2, 3) == records[2:5]
    assert [type(one).from_json(json.loads(json.dumps(one.to_json()))) for one in records] == records


def test_a_reader_finds_an_exceedance_as_soon_as_it_is_raised(run, tmp_path):
    def read(item, evaluation):
        if evaluation.assessor.exceeded and not found:
            with Archive(tmp_path / "station.emf") as archive:
                found.append(archive.period().verdict)

    found = []
    run(860, sources=burst(800, 400, gain_db=20), watchers=[read])
    assert found == [Verdict.EXCEEDED]


@pytest.mark.parametrize(
    ("rule", "expected"), [("shared-risk", Verdict.EXCEEDED), ("three-way", Verdict.INCONCLUSIVE)]
)
def test_the_last_reading_before_a_stop_counts(tmp_path, rule, expected):
    # 5 V/m raised by 18 dB is 39.7 V/m, and Annex 2 has 34.8 V/m for the sensitive zone.
    source = {**burst(500, 20, gain_db=18)[0], "frequency": "1 MHz", "e": "5 V/m"}
    del source["bandwidth"]
    plan = planned(
        tmp_path,
        sources=[source],
        bands=[band("MW", "900 kHz", "1100 kHz", every="20 s")],
        site={"decision_rule": rule},
        uncertainty=[{"name": "All", "value": "3 dB", "distribution": "normal"}],
    )
    stop = threading.Event()
    with open_station(plan, tmp_path / "a.emf") as station:
        station.run(900, stop, [lambda item, _: item.t_s > 500 and stop.set()])
    with Archive(tmp_path / "a.emf") as archive:
        assert archive.period().verdict is expected


def test_the_pages_history_holds_the_summary_under_way_once(tmp_path):
    def recorded_s():
        now_s = station.now.utc_s
        return sum(timeline(history, now_s - 3600, now_s, 360).seconds.values())

    with open_station(planned(tmp_path, bands=[band(every="20 s")]), tmp_path / "a.emf") as station:
        history, missing_s = StationHistory(tmp_path / "a.emf", station, every_s=0), []
        station.run(400, watchers=[history, lambda item, _: missing_s.append(item.t_s - recorded_s())])
        missing_s.append(station.now.t_s - recorded_s())  # now that it is in the file too
    assert missing_s == pytest.approx([0] * len(missing_s), abs=0.05)
