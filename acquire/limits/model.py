"""A limit set as the assessor sees it."""

from dataclasses import dataclass
from typing import Literal

from acquire.quantities import Floats, Quantity

SUM_KEYS = (
    "stimulation_e",
    "stimulation_h",
    "thermal_e",
    "thermal_h",
    "pulsed",
    "contact_current",
    "induced_e",
    "sar",
)


@dataclass(frozen=True, kw_only=True)
class Sum:
    """One condition that must stay within 1. Where several share a key (per tissue), the highest counts."""

    key: str  # one of SUM_KEYS
    part: str = ""  # the tissue or body region
    equation: str  # as the set's text numbers it, such as "Annex 3 (5)"
    # linear: Σ X/X_L at each moment. power: Σ (X/X_L)², or Σ X/X_L for S and SAR, averaged over the window.
    # highest: the highest single X/X_L at each moment.
    rule: Literal["linear", "power", "highest"]


@dataclass(frozen=True, kw_only=True)
class Extremes:
    """A sum's limits over the part of a range that enters it."""

    lowest: float
    highest: float
    whole: bool  # the whole range enters the sum


class ZoneLimits:
    set_name: str
    title: str  # the edition, in words
    zone: str
    sums: tuple[Sum, ...]
    spatial: Literal["average", "maximum"]  # what the set judges over the heights of a point

    def reference(self, quantity: Quantity, frequency_hz: Floats) -> Floats:
        """The table's level in `quantity.unit`; NaN where the set gives none."""
        raise NotImplementedError

    def limit(self, total: Sum, quantity: Quantity, frequency_hz: Floats) -> Floats:
        """The divisor of this quantity in this sum; infinite where it does not enter."""
        raise NotImplementedError

    def extremes(self, total: Sum, quantity: Quantity, start_hz: float, stop_hz: float) -> Extremes | None:
        """Exact, edges included; None where no part of the range enters the sum."""
        raise NotImplementedError

    def ranges(self, quantity: Quantity) -> tuple[tuple[float, float], ...]:
        """The merged frequency ranges, ascending, in which the quantity enters at least one sum."""
        raise NotImplementedError

    def window_s(self, frequency_hz: float) -> float:
        """The averaging time; where the set averages nothing, the 6 min for which a run observes."""
        raise NotImplementedError

    def notes(self, quantity: Quantity, start_hz: float, stop_hz: float) -> tuple[str, ...]:
        """What a result that used this range must say: repaired, doubtful, borrowed or derived cells."""
        raise NotImplementedError

    def cite(self, total: Sum, quantity: Quantity, frequency_hz: float) -> str:
        """The table, row and formula behind `limit`, so that a reader can repeat it with a calculator."""
        raise NotImplementedError
