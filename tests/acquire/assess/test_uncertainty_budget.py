import math

import pytest

from acquire.assess.uncertainty import Budget, Term
from acquire.errors import InputError


def test_the_published_budget_of_an_analyzer_with_an_isotropic_probe():
    budget = Budget(
        (
            Term("Antenna factor", 1.5, "normal"),
            Term("Its interpolation", 0.5, "normal"),
            Term("Isotropy", 1.7, "rectangular"),
            Term("Receiver", 0.5, "rectangular"),
            Term("Mismatch", 0.59, "u-shaped"),
            Term("Position", 1.2, "normal"),
        )
    )
    assert (round(budget.combined_db, 2), round(budget.expanded_db, 1)) == (1.49, 3.0)


def test_a_triangular_term_and_another_coverage():
    assert Budget((Term("Drift", 2.449, "triangular"),), 1.96).expanded_db == pytest.approx(1.96, abs=1e-3)


@pytest.mark.parametrize(("db", "distribution"), [(-1, "normal"), (math.nan, "normal"), (1, "flat")])
def test_a_bad_term_is_named(db, distribution):
    with pytest.raises(InputError, match="Cable"):
        Term("Cable", db, distribution)
