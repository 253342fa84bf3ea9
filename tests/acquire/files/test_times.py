import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.tables import RF, read, refusal, series, utc


@pytest.fixture
def log(write):
    return lambda *times, heading="Time": write(f"{heading};E (V/m)\n" + "".join(f"{t};1\n" for t in times))


def times(path, **facts):
    return series(read(path, **RF, **facts))[0]


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-21T14:05:00Z",
        "2026-12-21 15:05:00.000+01:00",
        "2026-12-21T09:05-0500",
        "2026-12-21 15:05 CET",
        "20261221T140500",
        "2026/12/21 14:05",
        "21.12.2026. 14:05",
        "21. 12. 2026. u 14.05 h",
        "21.12.26 14:05:00",
        "21/12/2026 14:05",
        "12/21/2026 2:05:00\u202fPM",
        "21-Dec-2026 14:05",
        "Monday, December 21, 2026 2:05 pm",
        "21. prosinca 2026. 14:05",
        "1797861900",
        "1797861900000",
    ],
)
def test_spellings(log, text):
    assert times(log(text)) == [utc(2026, 12, 21, 14, 5)]


@given(st.lists(st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2090, 1, 1)), min_size=1, max_size=5))  # noqa: DTZ001
def test_any_time_is_read_as_the_standard_library_reads_it(log, moments):
    moments = sorted({moment.replace(microsecond=0, tzinfo=dt.UTC) for moment in moments})
    texts = (f"{m.day}.{m.month}.{m.year}. {m.hour}:{m:%M:%S}" for m in moments)
    assert times(log(*texts)) == [moment.timestamp() for moment in moments]


@pytest.mark.parametrize("text", ["2026-02-29 10:00", "2026-12-21 25:00", "21.13.2026. 10:00", "soon", ""])
def test_what_is_no_time_is_refused(log, text):
    assert "line 3" in refusal(log("20.12.2026. 10:00", text), **RF)


def test_day_or_month_first(log):
    assert "--date-order" in refusal(log("03/04/2026 10:00"), **RF)
    assert times(log("03/04/2026 10:00"), date_order="mdy") == [utc(2026, 3, 4, 10)]
    assert times(log("03/04/2026 10:00", "13/04/2026 10:00"))[0] == utc(2026, 4, 3, 10)
    assert times(log("03/04/2026 10:00", heading="Time MM/DD/YYYY hh:mm")) == [utc(2026, 3, 4, 10)]
    assert times(log("03.04.2026. 10:00")) == [utc(2026, 4, 3, 10)]


def test_the_repeated_hour_needs_a_zone(log):
    path = log(*(f"25.10.2026. {time}" for time in ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00")))
    assert "--timezone" in refusal(path, **RF)
    assert times(path, timezone="europe/zagreb") == [utc(2026, 10, 24, 23, 30) + 1800 * n for n in range(6)]


def test_zones(log):
    assert times(log("2026-07-01 12:00"), timezone="+01:00") == [utc(2026, 7, 1, 11)]
    assert "skipped" in refusal(log("2026-03-29 02:30"), timezone="Europe/Zagreb", **RF)
    assert "not a time zone" in refusal(log("2026-07-01 12:00"), timezone="Zagreb/../x", **RF)
    assert "--timezone" in refusal(log("2026-07-01 12:00Z", "2026-07-01 12:01"), **RF)


def test_times_of_day_run_past_midnight(log):
    assert times(log("23:59:59", "00:00:01")) == [86399, 86401]


def test_plain_numbers_need_a_unit(log):
    assert "--time-unit" in refusal(log(0, 1), **RF)
    assert times(log(0, 1), time_unit_s=60) == times(log(0, 1, heading="t (min)")) == [0, 60]


def test_a_spreadsheets_serial_dates(log):
    assert times(log("46377.5", "46377.75"), time_unit_s=86400) == [
        utc(2026, 12, 21, hour) for hour in (12, 18)
    ]


def test_a_clock_that_was_set_back_is_not_sorted_away(log):
    path = log(*range(60), *range(20, 80), heading="Time (s)")
    assert "line 62: the time steps back by 39 s" in refusal(path, **RF)


def test_newest_first(log):
    assert times(log(*range(9, -1, -1), heading="Time (s)")) == list(range(10))
