"""Random runs against a brute-force window on a grid that holds every time in them."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from acquire.assess import Assessor, Policy, assess_recording
from acquire.fields import Bound, Level, Recording, Series
from tests.support.assessing import FM_LIMIT, SENSITIVE, band, reading

WINDOW_S, HOLD_S, CELL_S, END_S = 60, 3, 0.125, 250
POLICY = Policy(averaging_s=WINDOW_S)
BANDS = (band("a", 100e6), band("b", 200e6))
MIXED = (band("a", 600e3), band("b", 200e6), band("probe", 100e3, 6e9, kind="broadband"))


def random_run(seed, bands=BANDS):
    rng = np.random.default_rng(seed)
    odds, level = rng.choice([0, 0.01, 0.03]), rng.uniform(3, 8)
    readings = []
    for one in bands:
        steps = np.where(rng.random(400) < odds, rng.integers(24, 80, 400), rng.integers(1, 24, 400))
        t_s = np.cumsum(steps) * CELL_S
        readings += [
            reading(one.name, t, level * rng.exponential() ** 0.5) for t in t_s[t_s < END_S].tolist()
        ]
    return sorted(readings, key=lambda one: one.t_s)


def assess(readings, bands=BANDS):
    return assess_recording(
        Recording(bands=bands, readings=lambda: iter(readings), end_s=END_S), SENSITIVE, POLICY
    )


def brute_force(readings):
    """The highest sum, and whether every window was covered."""
    size, owners = round(WINDOW_S / CELL_S), []
    for one in BANDS:
        owner = np.full(size + round(END_S / CELL_S), -1)
        for index, item in enumerate(readings):
            if item.band == one.name:
                first = size + round(item.t_s / CELL_S)
                owner[first : first + round(HOLD_S / CELL_S)] = index
        owners.append(owner)
    started = max(np.argmax(owner >= 0) for owner in owners)
    windows = np.lib.stride_tricks.sliding_window_view(np.array(owners), size, axis=1)
    ratios = np.array([(item.field.value / FM_LIMIT) ** 2 for item in readings] + [0.0])
    energy, cells = ratios[windows].sum(axis=2), (windows >= 0).sum(axis=2)
    due = np.arange(windows.shape[1]) >= started
    covered = due & (cells >= 0.9 * size).all(axis=0)  # 54 s at 3 s each is 18 readings or more
    highest = (energy / np.where(covered, cells, size)).sum(axis=0).max()
    return highest, covered[due].all()


@pytest.mark.parametrize("seed", range(40))
def test_the_streaming_window_equals_a_brute_force_one(seed):
    readings = random_run(seed)
    highest, covered = brute_force(readings)
    result = assess(readings)
    assert result.sums["thermal_e"].value == approx(highest, rel=1e-5)
    assert result.verdict == ("exceeded" if highest > 1 else "compliant" if covered else "inconclusive")


@pytest.mark.parametrize("seed", range(10))
def test_scaling_every_reading_up_never_lowers_a_sum(seed):
    readings = random_run(seed, MIXED)
    louder = [replace(one, field=Level(one.field.value * 1.3)) for one in readings]
    before, after = assess(readings, MIXED), assess(louder, MIXED)
    for key in ("thermal_e", "stimulation_e"):
        assert after.sums[key].low > before.sums[key].low
        assert after.sums[key].high > before.sums[key].high


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("spoilt", [Level(0.1, Bound.at_least("overload")), Level(math.nan)])
def test_one_unresolved_overload_or_nan_is_never_compliant(seed, spoilt):
    readings = [replace(one, field=Level(0.1)) for one in random_run(seed)]
    index = np.random.default_rng(seed).integers(10, len(readings))
    readings[index] = replace(readings[index], field=spoilt)
    result = assess(readings)
    assert (result.verdict, result.sums["thermal_e"].high) == ("inconclusive", None)
    json.dumps(result.to_json(), allow_nan=False)


@pytest.mark.parametrize("seed", range(4))
def test_asking_never_changes_the_result(seed):
    rng = np.random.default_rng(seed)
    readings = [
        replace(one, t_s=1.8e9 + one.t_s - rng.uniform(0, 0.005), partial=rng.random() < 0.02)
        for one in random_run(seed, MIXED)
    ]
    quiet, asked = Assessor(MIXED, SENSITIVE, POLICY), Assessor(MIXED, SENSITIVE, POLICY)
    periods = []
    for one in readings:
        if rng.random() < 0.03:
            asked.advance(one.t_s + 0.002)
            json.dumps(asked.status().to_json(), allow_nan=False)
            assert asked.exceeded == (asked.result().verdict == "exceeded")
            periods.append(asked.close_period(one.t_s))
        quiet.add(one)
        asked.add(one)
    for assessor in (quiet, asked):
        assessor.advance(1.8e9 + END_S)
    assert asked.result() == quiet.result()
    for period in periods:
        assert sum(period.seconds.values()) == approx(period.end_s - period.start_s, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_alarm_comes_with_the_first_reading_that_proves_it(seed):
    assessor, readings = Assessor(MIXED, SENSITIVE, POLICY), random_run(seed, MIXED)
    # A field that keeps growing, so that the peaks pass the limit well before the window's mean does.
    readings = [replace(one, field=Level(one.field.value * 5 * one.t_s / END_S)) for one in readings]
    before = Assessor(MIXED, SENSITIVE, POLICY)
    for one in readings:
        assessor.add(one)
        if assessor.exceeded:
            break
        before.add(one)
    assert (before.result().verdict == "exceeded", assessor.result().verdict) == (False, "exceeded")


@pytest.mark.parametrize("seed", range(5))
def test_series_give_exactly_the_result_of_single_readings(seed, monkeypatch):
    monkeypatch.setattr("acquire.assess.recording._CHUNK", 50)
    bound = Bound(0.9, 1.1, ("wide",))
    readings = [replace(one, field=Level(one.field.value, bound, 1.0)) for one in random_run(seed, MIXED)]
    series = []
    for name in dict.fromkeys(one.band for one in readings):
        t_s, values = np.array([(one.t_s, one.field.value) for one in readings if one.band == name]).T
        series.append(Series(band=name, t_s=t_s, values=values, bound=bound, floor=1.0))
    assert assess(series, MIXED) == assess(readings, MIXED)
