import math
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from acquire.assess import Assessor, Policy, assess_recording
from acquire.errors import InputError
from acquire.fields import Bound, Level, Recording, Series
from acquire.limits import load_limits
from tests.support.assessing import FM_LIMIT, SENSITIVE, band, fed, lines, reading, value

FM = band()


def thermal(assessment):
    return assessment.sums["thermal_e"].value


def burst(start, stop, field, otherwise=0):
    return lambda t: field if start <= t < stop else otherwise


def logged(t_s, values, one=FM, **more):
    series = Series(band=one.name, t_s=np.asarray(t_s, float), values=np.asarray(values, float))
    return assess_recording(Recording(bands=(one,), readings=lambda: iter([series]), **more), SENSITIVE)


def test_a_burst_that_straddles_two_blocks_is_caught():
    result = fed({FM: burst(300, 420, 2 * FM_LIMIT)}, range(721)).result()  # each fixed block holds 0.67
    assert (result.verdict, thermal(result)) == ("exceeded", approx(4 * 120 / 360))
    assert result.bands[0].value == approx(2 * FM_LIMIT / math.sqrt(3))
    assert result.bands[0].maximum == approx(2 * FM_LIMIT)


def test_the_worst_window_may_end_between_readings():
    assessor = Assessor([band(interval=20)], SENSITIVE)
    for t_s, ratio in [(0, 0), (7, 3), *((t, 0.5) for t in range(20, 700, 20))]:
        assessor.add(reading("fm", t_s, ratio * FM_LIMIT))
    total = assessor.result().sums["thermal_e"]
    assert (total.value, total.at_s) == approx(((13 * 9 + 347 * 0.25) / 360, 367))


def test_the_window_starts_when_every_band_has_been_read():
    assessor = fed({FM: 5.6, band("late", 200e6): lambda t: 0 if t >= 30 else None}, range(390))
    assert (assessor.started_s, assessor.window_s) == (30, 360)
    early = assessor.result()
    assert (early.verdict, early.exit_code, early.provisional, thermal(early)) == (
        "inconclusive",
        4,
        True,
        approx(0.25),
    )
    assert early.reasons == ("Only 5 min 59 s of the 6 min window has been measured.",)
    assessor.advance(390)
    assert (assessor.result().verdict, assessor.result().provisional) == ("compliant", False)


def test_a_band_that_never_answers_is_unknown():
    assessor = fed({FM: 5.6, band("mute", 50): None})
    result = assessor.result()
    assert (assessor.started_s, result.verdict, result.reasons) == (
        None,
        "inconclusive",
        ("No reading from mute.",),
    )
    assert (result.to_json()["sums"]["stimulation_e"], result.bands[1].value) == (None, None)
    assert Assessor([FM], SENSITIVE).status().verdict == "inconclusive"


def test_exceeded_is_raised_the_moment_it_is_certain_and_was_foretold():
    assessor = fed({FM: 2 * FM_LIMIT, band("mute", 200e6): None}, range(61))
    assert assessor.status().time_left_s == approx(30, abs=0.01)
    for t_s in range(61, 92):
        assessor.add(reading("fm", t_s, 2 * FM_LIMIT))
        assert assessor.exceeded == (t_s > 90)
    assert assessor.status().time_left_s == 0


def test_time_left_allows_for_what_leaves_the_window():
    assessor = fed({FM: lambda t: FM_LIMIT * math.sqrt(0.5 if t < 400 else 2)}, range(401))
    assert assessor.status().time_left_s == approx(120, abs=0.01)  # 0.5 + 1.5 t / 360 = 1
    assert fed({FM: 0.99 * FM_LIMIT}).status().time_left_s is None


def test_a_linear_sum_is_never_averaged_and_marks_its_window():
    assessor = fed({band("mains", 50): burst(400, 401, 2400, 200)}, range(760))
    assert assessor.result().sums["stimulation_e"].value == approx(1.2)
    status = assessor.status()
    assert (status.verdict, status.sums["stimulation_e"].value) == ("exceeded", approx(0.1))
    assessor.add(reading("mains", 761, 200))
    assert (assessor.status().verdict, assessor.result().verdict) == ("compliant", "exceeded")


@pytest.mark.parametrize(("stands_again", "verdict"), [(146.8, "compliant"), (147, "inconclusive")])
def test_a_window_needs_ninety_percent_and_is_averaged_over_them(stands_again, verdict):
    # The reading at 100 s stands for 3 % of the window, to 110.8 s; 36 s more may be missing.
    result = fed({FM: 5.6}, [*range(101), stands_again, *range(148, 800)]).result()
    assert (result.verdict, thermal(result)) == (verdict, approx(0.25))


@pytest.mark.parametrize(
    ("interval", "averages", "verdict"),
    [(30, False, "compliant"), (33, False, "inconclusive"), (360, True, "compliant")],
)
def test_a_window_needs_twelve_readings_unless_they_are_averages(interval, averages, verdict):
    t_s = np.arange(0, 1500, interval)
    assert logged(t_s, np.ones(t_s.size), band(interval=interval, averages=averages)).verdict == verdict


def test_averages_speak_only_for_their_own_interval():
    assert logged([0, 360, 1080, 1440], [1] * 4, band(interval=360, averages=True)).verdict == "inconclusive"
    hourly = logged([0, 3600], [5.6, 5.6], band(interval=3600, averages=True))
    assert (hourly.verdict, hourly.sums["thermal_e"].low, thermal(hourly)) == (
        "inconclusive",
        approx(0.25),
        approx(2.5),
    )


def test_a_run_that_ends_in_an_outage_is_inconclusive():
    assert logged(range(400), [1] * 400).verdict == "compliant"
    result = logged(range(400), [1] * 400, end_s=1000)
    assert (result.verdict, thermal(result)) == ("inconclusive", approx(1 / 11.2**2))


def test_windows_are_shorter_above_ten_gigahertz():
    window_s = 60 * 68 / 26**1.05
    carriers = lambda t: lines({3e9: 12.2, 26e9: 48.8 if 400 <= t < 420 else 0})  # noqa: E731
    assessor = fed({band("wide", 2e9, 30e9, kind="spectrum", interval=2): carriers}, range(0, 500, 2))
    assert assessor.window_s == 360
    assert thermal(assessor.result()) == approx(0.25 + 4 * 20 / window_s, rel=0.02)
    single = fed({band("n258", 26e9): 12.2}, range(135))
    assert (single.window_s, single.result().verdict) == (approx(window_s), "compliant")


def test_a_short_window_is_judged_before_the_long_one_is_full():
    peak = lambda t: Level(48.8 if t < 60 else 0, Bound.at_most("peak"))  # noqa: E731
    assert fed({FM: 1, band("n258", 26e9): peak}).result().verdict == "inconclusive"


def test_a_probe_past_ten_gigahertz_takes_its_upper_end_from_the_shortest_window():
    total = (
        fed({band("probe", 2e9, 40e9, kind="broadband"): burst(100, 130, 48.8)}).result().sums["thermal_e"]
    )
    assert (total.low, total.high) == approx((4 * 30 / 360, 4 * 30 / (60 * 68 / 40**1.05)))


def test_the_window_comes_from_the_set_or_from_the_user():
    assert Assessor([FM], load_limits("icnirp-2020").zone("public")).window_s == 1800
    result = fed({FM: 1}, range(61), averaging_s=60).result()
    assert result.verdict == "compliant"
    assert any("1 min was set by the user" in note for note in result.notes)


def test_nan_is_no_reading():
    assert fed({FM: math.nan}).started_s is None
    assessor = fed({FM: burst(100, 101, math.nan, 5.6)}, range(461))
    assert assessor.status().verdict == "inconclusive"
    assessor.add(reading("fm", 461, 5.6))
    assert (assessor.status().verdict, assessor.result().verdict) == ("compliant", "inconclusive")
    t_s = np.arange(400)
    assert logged(t_s, np.where(t_s == 100, np.nan, 1)).verdict == "compliant"
    assert logged(t_s, np.where(abs(t_s - 100) < 30, np.nan, 1)).verdict == "inconclusive"


@pytest.mark.parametrize(("field", "expected"), [(0, 0.25), (11.2, 0.25 + 0.75 * 0.5 / 360)])
def test_a_partial_reading_can_only_raise(field, expected):
    assessor = fed({FM: 5.6})
    assessor.add(reading("fm", 360.5, field, partial=True))
    assessor.add(reading("fm", 361, 5.6))
    assert (thermal(assessor.status()), assessor.result().verdict) == (approx(expected), "compliant")


def test_partial_readings_neither_start_nor_fill_a_window():
    assessor = Assessor([FM], SENSITIVE)
    for t_s in range(800):
        assessor.add(reading("fm", t_s, 1 + t_s / 1000, partial=t_s != 10))
    assert (assessor.started_s, assessor.result().verdict) == (10, "inconclusive")


@pytest.mark.parametrize("first_s", 1.8e9 + np.arange(8) / 7)
def test_lower_bounds_before_the_start_do_not_spoil_the_first_window(first_s):
    assessor = Assessor([band(interval=10)], SENSITIVE, Policy(averaging_s=360.1))
    assessor.add(reading("fm", first_s - 3.3, Level(1, Bound.at_least("one axis")), partial=True))
    for step in range(36):
        assessor.add(reading("fm", first_s + 10 * step, 2))
    assessor.advance(assessor.started_s + assessor.window_s)
    assert (assessor.result().verdict, assessor.result().bands[0].flags) == ("compliant", ())


def test_partial_readings_alone_can_prove_exceeded_and_do_not_ratchet_up():
    for high, verdict in ((1.3, "inconclusive"), (1.5, "exceeded")):  # every other second: 0.845 and 1.125
        assessor = Assessor([FM], SENSITIVE)
        for t_s in range(400):
            assessor.add(reading("fm", t_s, t_s % 2 * high * FM_LIMIT, partial=True))
        assert assessor.result().verdict == verdict


@pytest.mark.parametrize("huge", [1e6, 9.9e37, 1e200, math.inf])
def test_a_huge_value_leaves_no_trace_once_it_has_left_the_window(huge):
    assessor = fed({FM: lambda t: huge if 10 < t < 13 else 0.00112}, np.arange(0, 500, 0.7).tolist())
    assert thermal(assessor.status()) == approx(1e-8, rel=1e-9)
    assert (assessor.status().verdict, assessor.result().verdict) == ("compliant", "exceeded")


def test_of_readings_that_share_a_time_the_higher_stands():
    for pair in ([11.2, 0], [0, 11.2]):
        assert thermal(logged(np.repeat(np.arange(400), 2), pair * 400)) == approx(1)


def test_values_without_times_add_to_a_log():
    assert thermal(fed({value("known", 200e6): 5.6, FM: 5.6}).result()) == approx(0.5)


def test_unusable_times_and_unknown_bands_are_refused():
    for item in (reading("fm", math.nan, 1), reading("other", 0, 1)):
        with pytest.raises(InputError):
            Assessor([FM], SENSITIVE).add(item)
    with pytest.raises(InputError, match="do not ascend"):
        logged([0, 2, 1], [1, 1, 1])


def test_periods_tell_the_time_in_each_verdict():
    assessor, periods = Assessor([FM], SENSITIVE), []
    for t_s in range(0, 2401, 2):
        if t_s and t_s % 600 == 0:
            periods.append(assessor.close_period(t_s))
        if t_s < 1500:
            assessor.add(reading("fm", t_s, 2 * FM_LIMIT if 700 <= t_s < 800 else 0))
    # Above 1 from 90 s into the burst until 10 s of it have left; a gap from 1508.8 s, too long 36 s later.
    expected = [(240, 0, 360), (320, 280, 0), (344.8, 0, 255.2), (0, 0, 600)]
    for period, seconds in zip(periods, expected, strict=True):
        assert tuple(period.seconds.values()) == approx(seconds, abs=1e-3)
    (second,), (third,), (fourth,) = (period.bands for period in periods[1:])
    assert (second.mean, second.maximum, second.coverage) == approx((22.4 / math.sqrt(6), 22.4, 1))
    assert (third.maximum, third.coverage) == approx((0, 308.8 / 600))
    assert (fourth.mean, fourth.maximum, fourth.coverage) == (None, None, 0)
    assert periods[1].sums["thermal_e"].high == approx(400 / 360)
    assert (periods[2].sums["thermal_e"].high, periods[3].sums["thermal_e"]) == (0, None)


def test_replaying_the_last_window_restores_the_status():
    field = {FM: lambda t: 5 + t % 7}
    whole, restored = fed(field, range(1000)), fed(field, range(639, 1000))
    assert (restored.status().verdict, thermal(restored.status())) == (
        "compliant",
        approx(thermal(whole.status())),
    )
    assert whole.sums()["thermal_e"].value == thermal(whole.status())


def test_memory_does_not_grow_with_the_run():
    assessor, held = Assessor([FM], SENSITIVE, Policy(averaging_s=60)), []
    tracemalloc.start()
    for first in range(0, 200_000, 5000):
        assessor.add(Series(band="fm", t_s=np.arange(first, first + 5000.0), values=np.ones(5000)))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[20:]) < 1.2 * max(held[:10])


def test_finding_an_exceedance_waits_for_no_import():
    code = (
        "import sys; from tests.support.assessing import band, fed; before = set(sys.modules);"
        "assessor = fed({band(): 20}, range(200)); print(assessor.exceeded, set(sys.modules) - before)"
    )
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "True set()"
