import itertools
import socket
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from acquire.assess import Verdict
from acquire.errors import BenchError
from acquire.evaluation import Evaluation
from acquire.fields import Reading, Spectrum
from acquire.records import Visit
from acquire.station.alarms import Board, Exposure
from acquire.station.health import Health
from acquire.station.watchdog import Watchdog
from tests.support.setups import LTE, LTE_SHARE, analyzer, band, planned, probe
from tests.support.stations import burst, fault, turns

WITH_PROBE = {
    "instruments": {"sa": analyzer(), "probe": probe()},
    "bands": [band(every="20 s"), band("all", "30 MHz", "6 GHz", "probe", every="20 s")],
}


def times_s(archive, kind):
    return [alarm.utc_s - archive.span()[0] for alarm in archive.alarms() if alarm.kind == kind]


def test_warning_and_exceedance_are_raised_and_cleared_with_hysteresis(run):
    archive = run(1500, sources=burst(400, 500), bands=[band(every="5 s")])

    def into_s(level):
        return 360 * (level / LTE_SHARE - 1) / 9

    assert times_s(archive, "warning") == pytest.approx([400 + into_s(0.5), 1260 - into_s(0.45)], abs=7)
    assert times_s(archive, "exceedance") == pytest.approx([400 + into_s(1), 1260 - into_s(0.9)], abs=7)


def test_a_sum_that_hovers_about_1_raises_one_alarm(run):
    source = {**LTE, "e": "17.5 V/m", "periodic": {"period": "800 s", "on": "400 s", "otherwise": "-0.5 dB"}}
    archive = run(2400, sources=[source])  # between 1.07 and 0.95
    assert archive.period().seconds[Verdict.COMPLIANT] > 300
    assert turns(archive, "exceedance") == [True]


def test_a_lost_instrument_clears_no_exceedance(run):
    archive = run(2000, sources=burst(400, 400), faults=[fault("outage", 700, 5000)])
    assert turns(archive, "exceedance") == turns(archive, "instrument-lost") == [True]


def test_a_sum_that_is_not_averaged_alarms_with_its_trace_and_holds_for_a_window(run):
    carrier = {"frequency": "1 MHz", "e": "60 V/m", "bursts": [{"at": "395 s", "duration": "10 s"}]}
    archive = run(1200, sources=[carrier], bands=[band("MW", "0.9 MHz", "1.1 MHz", every="20 s")])
    raised, cleared = (a for a in archive.alarms() if (a.kind, a.subject) == ("exceedance", "stimulation_e"))
    assert raised.utc_s - archive.span()[0] == pytest.approx(400, abs=2)
    assert cleared.utc_s - raised.utc_s >= 360


def test_an_instrument_dead_at_the_start_stops_no_other_and_nothing_complies(run):
    archive = run(900, faults=[fault("outage", 0, 5000, "probe")], **WITH_PROBE)
    totals = archive.period()
    assert totals.seconds[Verdict.COMPLIANT] == 0
    assert [one.mean for one in totals.bands] == [pytest.approx(8, rel=0.01), None]
    assert [(alarm.kind, alarm.subject) for alarm in archive.active_alarms()] == [
        ("instrument-lost", "probe")
    ]


@pytest.mark.parametrize(("kind", "words"), [("outage", "No instrument"), ("other-instrument", "^sa: ")])
def test_a_new_setup_that_cannot_work_fails(run, kind, words):
    with pytest.raises(BenchError, match=words):
        run(None, faults=[fault(kind, 0, 5000)])


def test_a_setup_that_has_worked_waits_for_its_instruments(run):
    run(100)
    archive = run(600, faults=[fault("outage", 100, 200)])
    assert turns(archive, "instrument-lost") == [True, False]


def test_field_that_only_the_probe_sees(run):
    hidden = {"frequency": "2 GHz", "e": "15 V/m", "bursts": [{"at": "500 s", "duration": "500 s"}]}
    archive = run(1700, sources=[LTE, hidden], **WITH_PROBE)
    assert turns(archive, "unexplained-field") == [True, False]


def changed_probe(monkeypatch, change):
    """Passes every reading of the probe through `change`, with its time."""

    def prepare(station):
        visitor = station.bench.visitors["probe"]
        read = visitor._instrument.read
        monkeypatch.setattr(visitor._instrument, "read", lambda: change(read(), visitor.clock.monotonic()))

    return prepare


def test_battery(run, monkeypatch):
    charges = (0.5, 0.19, 0.25, 0.19, 0.9, 0.9)
    prepare = changed_probe(monkeypatch, lambda one, t_s: replace(one, battery=charges[int(t_s // 100)]))
    assert times_s(run(500, prepare=prepare, **WITH_PROBE), "battery") == pytest.approx([100, 440], abs=5)


@pytest.mark.parametrize(("value", "expected"), [(8.0, [True, False]), (0.0, [])])
def test_a_stuck_value_unless_it_is_under_the_floor(run, monkeypatch, value, expected):
    prepare = changed_probe(
        monkeypatch, lambda one, t_s: replace(one, value=value if t_s < 400 else t_s / 50, axes=None)
    )
    assert (
        turns(run(500, prepare=prepare, station={"stuck_after": "5 min"}, **WITH_PROBE), "stuck") == expected
    )


def test_calibration_due_until_the_setup_has_a_new_date(run):
    today = datetime.now(UTC).date()
    run(30, instruments={"sa": analyzer(calibration_due=today + timedelta(10))})
    archive = run(30, instruments={"sa": analyzer(calibration_due=today + timedelta(400))})
    assert turns(archive, "calibration-due") == [True, False]


@pytest.mark.skipif(sys.platform == "win32", reason="systemd")
@pytest.mark.parametrize("progressing", [True, False])
def test_the_watchdog_is_fed_only_by_progress(run, tmp_path, monkeypatch, progressing):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    if not progressing:
        monkeypatch.setattr(Health, "is_progressing", lambda *_: False)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        run(30)
        Watchdog().notify("END")
        states = set(iter(lambda: systemd.recv(100), b"END"))
    assert states == {b"READY=1", b"STOPPING=1", *[b"WATCHDOG=1"] * progressing}


def test_a_hung_instrument_is_no_progress_and_a_retried_one_is(run):
    stations = []
    run(100, prepare=stations.append)
    assert not stations[0]._health.is_progressing(400)
    run(100, prepare=stations.append, faults=[fault("outage", 150, 5000)])
    assert stations[1]._health.is_progressing(4000)


def test_fast_sweeps_share_a_check_and_the_alarm_is_still_prompt(tmp_path, monkeypatch):
    plan = planned(tmp_path, site={"averaging": "1 s"}, bands=[band(every="0.5 s")])
    evaluation, alarms, checks = Evaluation(plan.method, plan.limits), [], []
    board = Board((), itertools.count(1), lambda alarm, t_s: alarms.append((alarm.kind, t_s)))
    exposure, glance = Exposure(board, evaluation, plan.setup.file.station), evaluation.assessor.glance
    monkeypatch.setattr(evaluation.assessor, "glance", lambda: checks.append(1) or glance())
    # Twice the limit of 0.55·√f, which is 4 in power, fills the window's allowance in 0.25 s.
    field = Spectrum(
        frequency_hz=np.array([950e6]), power=np.array([4 * 0.55**2 * 950]), resolves_carriers=True
    )
    for t_s in np.arange(0, 0.4, 0.002).tolist():
        evaluation.assessor.add(Reading(band="900", t_s=t_s, field=field))
        exposure.check(Visit(band="900", t_s=t_s, utc_s=t_s, sweeps=()))
    assert len(checks) <= 20
    assert 0.25 <= dict(alarms)["exceedance"] <= 0.275
