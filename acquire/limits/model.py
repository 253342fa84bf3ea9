"""A limit set as the assessor sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from acquire.errors import InputError
from acquire.limits.curves import Curve, merged
from acquire.quantities import Floats, Quantity
from acquire.units import format_frequency, quoted

_OBSERVATION_S = 360.0
_NOTHING = Curve()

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


@dataclass(frozen=True, kw_only=True, eq=False)
class ZoneLimits:
    set_name: str
    title: str  # the edition, in words
    zone: str
    sums: tuple[Sum, ...]
    spatial: Literal["average", "maximum"]  # what the set judges over the heights of a point
    levels: Mapping[Quantity, Curve] = field(repr=False)  # as the tables give them
    divisors: Mapping[tuple[Sum, Quantity], Curve] = field(repr=False)  # with constants and equivalents
    window_min: Curve = field(repr=False)

    def reference(self, quantity: Quantity, frequency_hz: Floats) -> Floats:
        """The table's level in `quantity.unit`; NaN where the set gives none, the lower of two."""
        levels = self.levels.get(quantity, _NOTHING).levels(frequency_hz)
        return np.where(np.isfinite(levels), levels, np.nan)

    def limit(self, total: Sum, quantity: Quantity, frequency_hz: Floats) -> Floats:
        """The divisor of this quantity in this sum; infinite where it does not enter."""
        return self._divisor(total, quantity).levels(frequency_hz)

    def extremes(self, total: Sum, quantity: Quantity, start_hz: float, stop_hz: float) -> Extremes | None:
        """Exact, edges included; None where no part of the range enters the sum."""
        if not (curve := self._divisor(total, quantity)).cells:
            return None
        corners = list(curve.corners(start_hz, stop_hz))
        levels = [cell.at(edge) for edge, cell in corners if cell]
        if not levels:
            return None
        return Extremes(lowest=min(levels), highest=max(levels), whole=len(levels) == len(corners))

    def ranges(self, quantity: Quantity) -> tuple[tuple[float, float], ...]:
        """The merged frequency ranges, ascending, in which the quantity enters at least one sum."""
        return merged(span for total in self.sums for span in self._divisor(total, quantity).spans())

    def window_s(self, frequency_hz: float) -> float:
        """The averaging time; where the set averages nothing, the 6 min for which a run observes."""
        cell = self.window_min.cell_at(frequency_hz)
        return 60 * cell.at(frequency_hz) if cell else _OBSERVATION_S

    def notes(self, quantity: Quantity, start_hz: float, stop_hz: float) -> tuple[str, ...]:
        """What a result that used this range must say: repaired, doubtful, borrowed or derived cells."""
        curves = (curve for total in self.sums if (curve := self._divisor(total, quantity)).has_notes)
        used = (cell for curve in curves for _, cell in curve.corners(start_hz, stop_hz) if cell)
        return tuple(dict.fromkeys(note for cell in used for note in cell.notes))

    def cite(self, total: Sum, quantity: Quantity, frequency_hz: float) -> str:
        """The table, row and formula behind `limit`, so that a reader can repeat it with a calculator."""
        cell = self._divisor(total, quantity).cell_at(frequency_hz)
        if cell is None:
            return f"{quantity.unit} at {format_frequency(frequency_hz)} does not enter {total.equation}"
        formula = f"{cell.formula} = " if cell.exponent else ""
        return f"{cell.table}, row {cell.row}: {formula}{cell.at(frequency_hz):.5g} {quantity.unit}"

    def _divisor(self, total: Sum, quantity: Quantity) -> Curve:
        return self.divisors.get((total, quantity), _NOTHING)


@dataclass(frozen=True, kw_only=True, eq=False)
class LimitSet:
    name: str
    title: str
    text: str = field(repr=False)  # `parse_limits` rebuilds the set from this alone
    by_zone: Mapping[str, ZoneLimits] = field(repr=False)

    @property
    def zones(self) -> tuple[str, ...]:
        return tuple(self.by_zone)

    def zone(self, name: str) -> ZoneLimits:
        try:
            return self.by_zone[name.strip().casefold()]
        except KeyError:
            raise InputError(
                f"The limit set {self.name} has no zone {quoted(name)}. It has: {', '.join(self.zones)}."
            ) from None


def label(quantity: Quantity) -> str:
    """A field by its symbol, anything else by its key in a set's file."""
    return quantity.upper() if len(quantity) == 1 else quantity.value
