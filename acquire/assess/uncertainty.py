"""An uncertainty budget in decibels, combined as a root sum of squares."""

import math
from dataclasses import dataclass
from typing import Literal

from acquire.errors import InputError
from acquire.units import quoted

# A normal term is given as certificates state it, expanded with k = 2; the others by their half-width.
_DIVISORS = {"normal": 2.0, "rectangular": math.sqrt(3), "u-shaped": math.sqrt(2), "triangular": math.sqrt(6)}


@dataclass(frozen=True)
class Term:
    name: str
    db: float
    distribution: Literal["normal", "rectangular", "u-shaped", "triangular"]

    def __post_init__(self) -> None:
        place = f"Uncertainty term {quoted(self.name)}"
        if not 0 <= self.db < math.inf:
            raise InputError(f"{place}: write its size as a positive number of dB, such as 1.5 dB.")
        if self.distribution not in _DIVISORS:
            raise InputError(f"{place}: the distribution must be one of {', '.join(_DIVISORS)}.")

    @property
    def divisor(self) -> float:
        return _DIVISORS[self.distribution]

    @property
    def standard_db(self) -> float:
        return self.db / self.divisor


@dataclass(frozen=True)
class Budget:
    """The terms are taken as independent."""

    terms: tuple[Term, ...]
    coverage: float = 2.0

    def __post_init__(self) -> None:
        if not 0 < self.coverage < math.inf:
            raise InputError("The coverage factor must be a positive number, such as 2.")

    @property
    def combined_db(self) -> float:
        return math.hypot(*(term.standard_db for term in self.terms))

    @property
    def expanded_db(self) -> float:
        return self.coverage * self.combined_db
