import math

import pytest

from acquire.cli.period_options import parse_period
from acquire.errors import InputError

NEW_YEAR_S = 1_767_225_600  # 2026-01-01T00:00Z


@pytest.mark.parametrize(
    ("text", "zone", "after_s"),
    [
        ("2026-01-01", None, 0),
        ("1.1.2026. 9:30", None, 34_200),
        ("2026-01-01T01:00", "Europe/Zagreb", 0),
        ("2026-01-01 01:00Z", "Europe/Zagreb", 3600),
        ("2026-01-01T02:00+02:00", None, 0),
    ],
)
def test_a_time_is_utc_unless_it_or_the_option_says_otherwise(text, zone, after_s):
    assert parse_period(text, None, zone) == (NEW_YEAR_S + after_s, math.inf)


def test_a_date_as_the_end_includes_that_day_however_long_it_is():
    start_s, end_s = parse_period("2026-10-25", "2026-10-25", "Europe/Zagreb")
    assert end_s - start_s == 25 * 3600


@pytest.mark.parametrize(
    ("start", "end", "said"),
    [
        ("01/02/2026", None, "not a time"),
        ("2026-10-25T02:30", None, "clocks change"),
        ("2026-02-02", "2026-01-01", "earlier"),
    ],
)
def test_a_doubtful_period_is_refused(start, end, said):
    with pytest.raises(InputError, match=said):
        parse_period(start, end, "Europe/Zagreb")
