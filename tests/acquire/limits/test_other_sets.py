from math import inf, pi, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquire.limits import load_limits, parse_limits, shipped_names
from acquire.limits.check import check_zone
from acquire.quantities import Quantity as Q

PUBLIC, WORK = "public", "occupational"


def divisor(name, zone, key, quantity, hz):
    limits = load_limits(name).zone(zone)
    (total,) = (total for total in limits.sums if total.key == key)
    return limits.limit(total, quantity, np.array([hz], dtype=float))[0]


@pytest.mark.parametrize(
    ("name", "zone", "key", "quantity", "hz", "expected"),
    [
        ("eu-1999-519", PUBLIC, "thermal_e", Q.E, 900e6, 41.25),
        ("eu-1999-519", PUBLIC, "thermal_e", Q.S, 1800e6, 9),
        ("eu-1999-519", PUBLIC, "stimulation_e", Q.E, 4e6, 87),
        ("eu-1999-519", PUBLIC, "thermal_e", Q.E, 4e6, 43.5),
        ("eu-1999-519", PUBLIC, "thermal_e", Q.E, 250e3, 174),
        ("eu-1999-519", PUBLIC, "stimulation_h", Q.B, 1e6, 6.25),
        ("eu-1999-519", PUBLIC, "thermal_h", Q.H, 100e3, 7.3),
        ("eu-1999-519", PUBLIC, "pulsed", Q.PULSED_E, 900e6, 32 * 41.25),
        ("eu-1999-519", PUBLIC, "contact_current", Q.CONTACT, 50e3, 10),
        ("icnirp-1998", WORK, "stimulation_e", Q.E, 50, 10_000),
        ("icnirp-1998", WORK, "stimulation_h", Q.B, 50, 500),
        ("icnirp-1998", WORK, "stimulation_e", Q.E, 5e6, 610),
        ("icnirp-1998", WORK, "stimulation_h", Q.H, 5e6, 24.4),
        ("icnirp-1998", WORK, "thermal_e", Q.E, 500e3, 1220),
        ("icnirp-1998", WORK, "thermal_e", Q.E, 900e6, 90),
        ("icnirp-2010", PUBLIC, "stimulation_e", Q.E, 60, 4166.67),
        ("icnirp-2010", PUBLIC, "stimulation_h", Q.B, 60, 200),
        ("icnirp-2010", WORK, "stimulation_h", Q.B, 1000, 300),
        ("icnirp-2010", PUBLIC, "stimulation_h", Q.H, 5e6, 21),
        ("icnirp-2020", PUBLIC, "thermal_e", Q.E, 1e6, 300),
        ("icnirp-2020", PUBLIC, "stimulation_e", Q.E, 1e6, 83),
        ("icnirp-2020", PUBLIC, "thermal_e", Q.H, 1e6, 2.2),
        ("icnirp-2020", PUBLIC, "thermal_e", Q.E, 3.5e9, sqrt(3767.3)),
        ("icnirp-2020", WORK, "thermal_e", Q.S, 1e9, 25),
        ("icnirp-2020-local", PUBLIC, "thermal_e", Q.S, 26e9, 55 / 26**0.177),
        ("icnirp-2020-local", WORK, "thermal_e", Q.E, 900e6, 10.58 * 900**0.43),
        ("eu-2013-35", WORK, "stimulation_e", Q.E, 50, 10_000),
        ("eu-2013-35", WORK, "stimulation_h", Q.H, 50, 1000 / (0.4 * pi)),
        ("eu-2013-35", WORK, "thermal_e", Q.E, 900e6, 90),
        ("eu-2013-35", WORK, "thermal_h", Q.B, 1e6, 2),
        ("eu-2013-35-high", WORK, "stimulation_e", Q.E, 50, 20_000),
        ("eu-2013-35-high", WORK, "stimulation_h", Q.B, 50, 6000),
        ("eu-2013-35-limbs", WORK, "stimulation_h", Q.B, 50, 18_000),
        ("fcc", PUBLIC, "thermal_e", Q.S, 900e6, 6),
        ("fcc", PUBLIC, "thermal_e", Q.E, 900e6, sqrt(6 * 376.73)),
        ("fcc", PUBLIC, "thermal_e", Q.E, 10e6, 82.4),
        ("fcc", WORK, "thermal_e", Q.S, 10e6, 90),
        ("fcc", WORK, "thermal_h", Q.H, 2e9, sqrt(50 / 376.73)),
        ("canada-sc6", PUBLIC, "thermal_e", Q.S, 1200e6, 3.33),
        ("canada-sc6", WORK, "thermal_e", Q.S, 146e6, 7.8),
        ("canada-sc6", PUBLIC, "stimulation_h", Q.H, 1e6, 90),
        ("canada-sc6", PUBLIC, "thermal_e", Q.E, 1e6, inf),
        ("canada-sc6", PUBLIC, "thermal_e", Q.E, 4e6, 43.5),
    ],
)
def test_divisors(name, zone, key, quantity, hz, expected):
    assert divisor(name, zone, key, quantity, hz) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "zone", "hz", "expected"),
    [
        ("eu-1999-519", PUBLIC, 400e6, 27.5),  # the lower of 28 and 27.5
        ("icnirp-2020", PUBLIC, 400e6, 27.7),  # the row below
        ("icnirp-2020", PUBLIC, 2e9, 1.375 * sqrt(2000)),
        ("eu-2013-35", WORK, 2e9, 140),  # the row above, though 134 is lower
        ("eu-2013-35", WORK, 300e9, 140),
    ],
)
def test_each_set_has_its_own_edge_rule(name, zone, hz, expected):
    assert divisor(name, zone, "thermal_e", Q.E, hz) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "zone", "hz", "seconds"),
    [
        ("hr-2014", PUBLIC, 50, 360),
        ("hr-2014", PUBLIC, 10e9, 360),
        ("hr-2014", PUBLIC, 26e9, 133.3),
        ("icnirp-2020", PUBLIC, 26e9, 1800),
        ("icnirp-2020-local", PUBLIC, 26e9, 360),
        ("fcc", PUBLIC, 1e9, 1800),
        ("fcc", WORK, 1e9, 360),
        ("canada-sc6", PUBLIC, 100e9, 36.96),
    ],
)
def test_windows(name, zone, hz, seconds):
    assert load_limits(name).zone(zone).window_s(hz) == pytest.approx(seconds, rel=1e-3)


def test_a_plane_wave_equivalent_is_noted_and_is_no_table_level():
    zone = load_limits("fcc").zone(PUBLIC)
    assert np.isnan(zone.reference(Q.E, np.array([900e6]))[0])
    assert "plane wave" in zone.notes(Q.E, 900e6, 900e6)[0]
    assert zone.notes(Q.E, 100e6, 300e6) == ()
    assert zone.ranges(Q.E) == ((300e3, 100e9),)


def test_maxima_are_judged_where_a_set_says_so():
    maxima = {
        n for n in shipped_names() for zone in load_limits(n).by_zone.values() if zone.spatial == "maximum"
    }
    assert maxima == {"eu-2013-35", "eu-2013-35-high", "eu-2013-35-limbs", "icnirp-2020-local"}


@pytest.mark.parametrize("name", shipped_names())
def test_a_set_is_rebuilt_from_its_text_alone(name):
    shipped = load_limits(name)
    again = parse_limits(shipped.text, "stored")
    assert (again.name, again.title) == (name, shipped.title)
    assert [zone.divisors for zone in again.by_zone.values()] == [
        z.divisors for z in shipped.by_zone.values()
    ]


@pytest.mark.parametrize("name", [name for name in shipped_names() if not name.startswith("hr-")])
def test_rows_join_and_columns_agree(name):
    assert [finding for zone in load_limits(name).by_zone.values() for finding in check_zone(zone)] == []


@given(st.sampled_from(shipped_names()), st.floats(-1, 12), st.floats(0, 5), st.sampled_from([Q.E, Q.B, Q.S]))
def test_extremes_agree_with_a_dense_scan(name, decade, decades, quantity):
    zone = load_limits(name).zone(load_limits(name).zones[0])
    start, stop = 10**decade, 10 ** (decade + decades)
    for total in zone.sums:
        scan = zone.limit(total, quantity, np.geomspace(start, stop, 20_000).clip(start, stop))
        found, entering = zone.extremes(total, quantity, start, stop), scan[scan < inf]
        assert (found is None) == (entering.size == 0)
        if found:
            assert found.lowest <= entering.min() * (1 + 1e-12) <= found.lowest * 1.01
            assert found.highest >= entering.max() * (1 - 1e-12) >= found.highest * 0.99
            assert found.whole == (entering.size == scan.size)
