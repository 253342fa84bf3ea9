"""Faults through the whole product, judged by the referee of benchmarks/fault_soak.py."""

import pytest

from benchmarks.faults import site
from benchmarks.faults.trial import FIRST_FAULT_S, faults_in_turn, random_faults, refereed, struck
from drivers.analyzers.scpi_analyzer import ScpiAnalyzer
from drivers.switch import ScpiSwitch
from sim.faults import ABSENCE_KINDS, KINDS, REPLY_KINDS

SPACING_S = 12.0
ON_EVERY_LINK = {*ABSENCE_KINDS, *REPLY_KINDS, "reset", "banner"}


def run(folder, drivers, faults, until_s, every_s=SPACING_S):
    plan = site.plan_site(folder, drivers, faults, every_s=every_s, seed=1)
    return refereed(plan, folder / "run.emf", lambda _, item: item.t_s > until_s)


@pytest.mark.parametrize("target", [*site.DRIVERS, "switch of rs-fsw"])
def test_each_kind_in_turn(tmp_path, target):
    driver = target.removeprefix("switch of ")
    until_s = FIRST_FAULT_S + SPACING_S * (len(KINDS) + 1)
    referee = run(tmp_path, [driver], faults_in_turn(target, SPACING_S), until_s)
    assert referee.misses == []
    assert {kind for _, kind in struck(referee)} >= ON_EVERY_LINK
    assert referee.gaps >= 4


def test_a_small_soak(tmp_path):
    drivers = ("rs-fsw", "tinysa", "narda-srm3006", "narda-ep600", "metrolab-thm1176")
    referee = run(tmp_path, drivers, random_faults(drivers), until_s=120, every_s=5)
    assert referee.misses == []
    assert sum(struck(referee).values()) > 15


def test_the_referee_sees_a_stuck_switch(tmp_path, monkeypatch):
    monkeypatch.setattr(ScpiSwitch, "select", lambda *_: None)
    monkeypatch.setattr(ScpiSwitch, "confirm", lambda _: None)
    assert any("axis x read" in miss for miss in run(tmp_path, ["rs-fsw"], [], until_s=5).misses)


def test_the_referee_sees_the_sweep_before(tmp_path, monkeypatch):
    sweep, earlier = ScpiAnalyzer.sweep, {}

    def one_behind(analyzer, request):
        trace, earlier[request] = earlier.get(request), sweep(analyzer, request)
        return trace or sweep(analyzer, request)

    monkeypatch.setattr(ScpiAnalyzer, "sweep", one_behind)
    assert any("axis None read" in miss for miss in run(tmp_path, [], [], until_s=30).misses)


def test_a_switch_that_is_reset_during_a_sweep_gives_no_trace(tmp_path, monkeypatch):
    select = ScpiSwitch.select

    def then_reset(switch, axis):
        select(switch, axis)
        if 10 < switch._clock.monotonic() < 14:
            switch._link.write("*RST")

    monkeypatch.setattr(ScpiSwitch, "select", then_reset)
    referee = run(tmp_path, ["rs-fsw"], [], until_s=30)
    assert (referee.misses, referee.gaps) == ([], 1)
