"""Every cell of NN 146/2014, typed from the annexes as formulas, apart from the product's tables."""

from math import inf, sqrt

import numpy as np
import pytest

from acquire.limits import load_limits
from acquire.quantities import Quantity as Q

K, M, G = 1e3, 1e6, 1e9
FIELDS = (Q.E, Q.H, Q.B, Q.S)
PULSED = (Q.PULSED_E, Q.PULSED_H, Q.PULSED_B)
INDUCED = (Q.INDUCED_E_CNS, Q.INDUCED_E_BODY)
ABSORBED = (Q.SAR_WHOLE_BODY, Q.SAR_HEAD_TRUNK, Q.SAR_LIMBS, Q.BASIC_S)

# Rows: from, to, their unit, and the printed cells as a function of f in that unit.
OCCUPATIONAL = [
    (1, 8, 1, lambda f: (2e4, 1.6e5 / f**2, 2e5 / f**2, None)),
    (8, 25, 1, lambda f: (2e4, 2e4 / f, 2.5e4 / f, None)),
    (25, 300, 1, lambda f: (5e5 / f, 800, 1000, None)),
    (0.3, 3, K, lambda f: (500 / f, 240 / f, 300 / f, None)),
    (3, 100, K, lambda f: (170, 80, 100, None)),
    (100, 150, K, lambda f: (170, 800 / f, 1000 / f, None)),
    (0.15, 1, M, lambda f: (170, 1.6 / f, 2 / f, None)),
    (1, 10, M, lambda f: (170 / sqrt(f), 1.6 / f, 2 / f, None)),
    (10, 400, M, lambda f: (54, 0.14, 0.18, 7.77)),
    (400, 2000, M, lambda f: (2.7 * sqrt(f), 0.0072 * sqrt(f), 0.01 * sqrt(f), 0.0019 * f)),
    (2, 10, G, lambda f: (121, 0.32, 0.4, 38.8)),
    (10, 300, G, lambda f: (121, 0.32, 0.4, 38.8)),
]
PUBLIC = [
    (1, 8, 1, lambda f: (10000, 32000 / f**2, 40000 / f**2, None)),
    (8, 25, 1, lambda f: (10000, 4000 / f, 5000 / f, None)),
    (25, 800, 1, lambda f: (2500 / f, 4000 / f, 5000 / f, None)),
    (0.8, 3, K, lambda f: (250 / f, 5, 6.25, None)),
    (3, 100, K, lambda f: (83, 5, 6.25, None)),
    (100, 150, K, lambda f: (83, 5, 6.25, None)),
    (0.15, 1, M, lambda f: (83, 0.73 / f, 0.92 / f, None)),
    (1, 10, M, lambda f: (83 / sqrt(f), 0.73 / f, 0.92 / f, None)),
    (10, 400, M, lambda f: (26, 0.069, 0.087, 1.8)),
    (400, 2000, M, lambda f: (1.3 * sqrt(f), 0.00345 * sqrt(f), 0.0043 * sqrt(f), 0.0045 * f)),
    (2, 10, G, lambda f: (58, 0.15, 0.19, 8.9)),
    (10, 300, G, lambda f: (58, 0.15, 0.19, 8.9)),
]
SENSITIVE = [
    (1, 8, 1, lambda f: (4000, 12800 / f**2, 16000 / f**2, None)),
    (8, 25, 1, lambda f: (4000, 1600 / f, 2000 / f, None)),
    (25, 800, 1, lambda f: (1000 / f, 1600 / f, 2000 / f, None)),
    (0.8, 3, K, lambda f: (100 / f, 2, 2.5, None)),
    (3, 100, K, lambda f: (34.8, 2, 2.5, None)),
    (100, 150, K, lambda f: (34.8, 175 / f, 220 / f, None)),
    (0.15, 1, M, lambda f: (34.8, 0.292 / f, 0.368 / f, None)),
    (1, 10, M, lambda f: (34.8 / sqrt(f), 0.292 / f, 0.368 / f, None)),
    (10, 400, M, lambda f: (11.2, 0.0292, 0.0368, 0.326)),
    (400, 2000, M, lambda f: (0.55 * sqrt(f), 0.00148 * sqrt(f), 0.00184 * sqrt(f), f / 1250)),
    (2, 10, G, lambda f: (24.4, 0.064, 0.08, 1.6)),
    (10, 300, G, lambda f: (24.4, 0.064, 0.08, 1.6)),
]


def pulsed(low, per_root_mhz, high):
    return [
        (10, 400, M, lambda f: low),
        (400, 2000, M, lambda f: [each * sqrt(f) for each in per_root_mhz]),
        (2, 300, G, lambda f: high),
    ]


def contact(low, per_khz, high):
    return [
        (1, 2500, 1, lambda f: [low]),
        (2.5, 100, K, lambda f: [per_khz * f]),
        (0.1, 110, M, lambda f: [high]),
    ]


def absorbed(whole, head, limbs, density):
    return [
        (1e-4, 10, G, lambda f: (whole, head, limbs, None)),
        (10, 300, G, lambda f: (None, None, None, density)),
    ]


INDUCED_WORKERS = [
    (1, 10, 1, lambda f: (0.5 / f, 0.8)),
    (10, 25, 1, lambda f: (0.05, 0.8)),
    (25, 400, 1, lambda f: (0.002 * f, 0.8)),
    (400, 3000, 1, lambda f: (0.8, 0.8)),
    (3000, 1e7, 1, lambda f: (0.00027 * f,) * 2),
]
INDUCED_POPULATION = [
    (1, 10, 1, lambda f: (0.1 / f, 0.4)),
    (10, 25, 1, lambda f: (0.01, 0.4)),
    (25, 1000, 1, lambda f: (0.0004 * f, 0.4)),
    (1000, 3000, 1, lambda f: (0.4, 0.4)),
    (3000, 1e7, 1, lambda f: (0.000135 * f,) * 2),
]
TABLES = [
    ("occupational", FIELDS, OCCUPATIONAL),
    ("public", FIELDS, PUBLIC),
    ("sensitive", FIELDS, SENSITIVE),
    ("occupational", PULSED, pulsed((900, 2.38, 3), (44, 0.12, 0.145), (1950, 5.17, 6.5))),
    ("public", PULSED, pulsed((450, 1.2, 1.5), (22.5, 0.06, 0.075), (975, 2.58, 3.24))),
    ("sensitive", PULSED, pulsed((180, 0.48, 0.6), (9, 0.024, 0.03), (390, 1.03, 1.29))),
    ("occupational", [Q.CONTACT], contact(1, 0.4, 40)),
    ("public", [Q.CONTACT], contact(0.5, 0.2, 20)),
    ("sensitive", [Q.CONTACT], contact(0.5, 0.2, 20)),
    ("occupational", INDUCED, INDUCED_WORKERS),
    ("public", INDUCED, INDUCED_POPULATION),
    ("sensitive", INDUCED, INDUCED_POPULATION),
    ("occupational", ABSORBED, absorbed(0.4, 10, 20, 50)),
    ("public", ABSORBED, absorbed(0.08, 2, 4, 10)),
    ("sensitive", ABSORBED, absorbed(0.08, 2, 4, 10)),
]
REPAIRS = {("public", Q.E, 25): 100, ("sensitive", Q.E, 25): 100, ("occupational", Q.S, 400): 10}


def level(zone, quantity, hz, name="hr-2014"):
    return load_limits(name).zone(zone).reference(quantity, np.array([hz]))[0]


@pytest.mark.parametrize("name", ["hr-2014", "hr-2014-as-printed"])
@pytest.mark.parametrize(("zone", "columns", "rows"), TABLES)
def test_every_cell_and_the_lower_value_on_each_edge(name, zone, columns, rows):
    edges = np.array([round(edge * unit) for *ends, unit, _ in rows for edge in ends], dtype=float)
    frequencies = np.concatenate([edges, edges * 0.999, edges * 1.001])
    repairs = REPAIRS if name == "hr-2014" else {}
    for column, quantity in enumerate(columns):
        expected = [
            min(
                (
                    cells(hz / unit)[column] * repairs.get((zone, quantity, start), 1)
                    for start, stop, unit, cells in rows
                    if round(start * unit) <= hz <= round(stop * unit) and cells(hz / unit)[column]
                ),
                default=np.nan,
            )
            for hz in frequencies
        ]
        found = load_limits(name).zone(zone).reference(quantity, frequencies)
        np.testing.assert_allclose(found, expected, rtol=1e-12, err_msg=quantity)


@pytest.mark.parametrize("name", ["hr-2014", "eu-1999-519"])
@pytest.mark.parametrize(
    ("quantity", "value", "hz", "percent", "digits"),
    [
        (Q.E, 1287.4, 50, 25.748, 3),
        (Q.E, 1550, 51, 31.620, 3),
        (Q.E, 1009.9, 51, 20.602, 3),
        (Q.B, 1.756, 50, 1.756, 3),
        (Q.B, 1.804, 51, 1.840, 3),
        (Q.B, 0.024, 5, 0.0015, 4),
    ],
)
def test_the_published_cypriot_surveys(name, quantity, value, hz, percent, digits):
    assert round(100 * value / level("public", quantity, hz, name), digits) == percent


def test_the_worked_sum_of_three_services():
    zone = load_limits("hr-2014").zone("sensitive")
    (thermal,) = (total for total in zone.sums if total.key == "thermal_e")
    shares = (np.array([5, 8, 10]) / zone.limit(thermal, Q.E, np.array([100e6, 950e6, 2140e6]))) ** 2
    assert shares == pytest.approx([0.19930, 0.22271, 0.16797], abs=5e-6)


@pytest.mark.parametrize(
    ("quantity", "hz", "keys"),
    [
        (Q.E, 0.5, []),
        (Q.E, 99_999, ["stimulation_e"]),
        (Q.E, 100e3, ["stimulation_e", "thermal_e"]),
        (Q.B, 10e6, ["stimulation_h", "thermal_h"]),
        (Q.H, 10.001e6, ["thermal_h"]),
        (Q.S, 900e6, ["thermal_e"]),
        (Q.S, 1e6, []),
        (Q.E, 301e9, []),
        (Q.PULSED_B, 3e9, ["pulsed"]),
        (Q.CONTACT, 50, ["contact_current"]),
        (Q.INDUCED_E_CNS, 5e6, ["induced_e"]),
        (Q.SAR_LIMBS, 1e9, ["sar"]),
        (Q.BASIC_S, 26e9, ["sar", "sar", "sar"]),
    ],
)
def test_which_sums_a_reading_enters(quantity, hz, keys):
    zone = load_limits("hr-2014").zone("public")
    assert [total.key for total in zone.sums if zone.limit(total, quantity, np.array([hz]))[0] < inf] == keys


@pytest.mark.parametrize(
    ("zone", "quantity", "start", "stop", "word"),
    [
        ("public", Q.E, 50, 50, "repaired"),
        ("sensitive", Q.E, 5, 2000, "repaired"),
        ("occupational", Q.S, 900e6, 900e6, "repaired"),
        ("occupational", Q.H, 100e3, 100e3, "doubtful"),
        ("sensitive", Q.B, 150e3, 1e6, "doubtful"),
        ("public", Q.CONTACT, 50, 50, "sensitive zone"),
        ("public", Q.INDUCED_E_BODY, 1e6, 1e6, "continued"),
        ("public", Q.INDUCED_E_BODY, 1e5, 1e5, None),
        ("public", Q.B, 50, 50, None),
        ("occupational", Q.E, 900e6, 900e6, None),
        ("sensitive", Q.E, 120e3, 120e3, None),
    ],
)
def test_a_note_goes_with_the_cell_that_was_used(zone, quantity, start, stop, word):
    notes = load_limits("hr-2014").zone(zone).notes(quantity, start, stop)
    assert [word in note for note in notes] == ([True] if word else [])


def test_a_citation_can_be_repeated_with_a_calculator():
    zone = load_limits("hr-2014").zone("sensitive")
    cited = zone.cite(zone.sums[2], Q.E, 900e6)
    assert cited == "Annex 2, Table 3, row 400-2000 MHz: 0.55·√f (f in MHz) = 16.5 V/m"
