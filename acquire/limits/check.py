"""Finds what looks wrong in a limit set from its numbers alone: it reads no note."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import Literal

from acquire.limits.curves import Cell, Curve
from acquire.limits.equivalents import RELATIONS
from acquire.limits.model import ZoneLimits, label
from acquire.quantities import Quantity
from acquire.units import format_frequency

# Published tables round to two or three digits; the coarsest of those shipped is 14 % off.
TOLERANCE = 1.15
_PLANE_WAVE_FROM_HZ = 10e6

Kind = Literal["gap", "overlap", "jump", "disagreement", "unused"]


@dataclass(frozen=True)
class Finding:
    kind: Kind
    quantity: Quantity
    start_hz: float
    stop_hz: float
    message: str


def check_zone(zone: ZoneLimits) -> list[Finding]:
    return sorted(dict.fromkeys(_findings(zone)), key=lambda finding: (finding.start_hz, finding.quantity))


def _findings(zone: ZoneLimits) -> Iterator[Finding]:
    for quantity, curve in zone.levels.items():
        for low, high in pairwise(curve.spans()):
            yield _gap(quantity, low[1], high[0])
        yield from _unused(zone, quantity, curve)
        yield from _disagreements(zone, quantity, curve)
    # Rows are neighbours within one sum: a stimulation level and a heating level may well differ.
    for (_, quantity), divisor in zone.divisors.items():
        for low, high in pairwise(divisor.spans()):
            yield _gap(quantity, low[1], high[0])
        for first, second in combinations(sorted(divisor.cells, key=lambda cell: cell.start_hz), 2):
            if not first.derived and not second.derived:
                yield from _neighbours(quantity, first, second)


def _gap(quantity: Quantity, start: float, stop: float) -> Finding:
    return Finding("gap", quantity, start, stop, f"{label(quantity)} has no level {_between(start, stop)}.")


def _neighbours(quantity: Quantity, first: Cell, second: Cell) -> Iterator[Finding]:
    start, stop = second.start_hz, min(first.stop_hz, second.stop_hz)
    other = f"row {second.row}" if second.table == first.table else _place(second)
    rows = f"{_place(first)} and {other}"
    if start < stop:
        message = f"{label(quantity)} is given twice {_between(start, stop)}; the lower holds ({rows})."
        yield Finding("overlap", quantity, start, stop, message)
    elif start == stop and (factor := _factor(first.at(start), second.at(start))) > TOLERANCE:
        message = (
            f"{label(quantity)} jumps by a factor of {factor:.3g} at {format_frequency(start)}, "
            f"from {first.at(start):.5g} to {second.at(start):.5g} {quantity.unit} ({rows})."
        )
        yield Finding("jump", quantity, start, stop, message)


def _disagreements(zone: ZoneLimits, quantity: Quantity, curve: Curve) -> Iterator[Finding]:
    for other, scale, power, how in RELATIONS.get(quantity, ()):
        # Under 10 MHz, E and H are limited for reasons of their own and S is only a courtesy.
        lowest_hz = _PLANE_WAVE_FROM_HZ if other is Quantity.S else 0.0
        if quantity in (Quantity.B, Quantity.PULSED_B) and other is not Quantity.S:
            continue  # the same pair as H against B
        for cell, given in product(curve.cells, zone.levels.get(other, Curve()).cells):
            start, stop = max(cell.start_hz, given.start_hz, lowest_hz), min(cell.stop_hz, given.stop_hz)
            if start >= stop or cell.table != given.table:
                continue
            pairs = [(cell.at(edge), scale * given.at(edge) ** power, edge) for edge in (start, stop)]
            level, expected, edge = max(pairs, key=lambda pair: _factor(*pair[:2]))
            if _factor(level, expected) > TOLERANCE:
                message = (
                    f"{label(quantity)} and {label(other)} disagree: at {format_frequency(edge)} "
                    f"{label(quantity)} is {level:.5g} {quantity.unit}, but {how} is {expected:.5g} "
                    f"({_place(cell)})."
                )
                yield Finding("disagreement", quantity, start, stop, message)


def _unused(zone: ZoneLimits, quantity: Quantity, curve: Curve) -> Iterator[Finding]:
    for cell in curve.cells:
        used = any(start <= cell.start_hz and cell.stop_hz <= stop for start, stop in zone.ranges(quantity))
        # The published sums begin at 1 Hz, above the row for static fields.
        if not used and cell.stop_hz > 1:
            message = f"{label(quantity)} enters no sum in all or part of {_place(cell)}."
            yield Finding("unused", quantity, cell.start_hz, cell.stop_hz, message)


def _factor(one: float, other: float) -> float:
    return max(one, other) / min(one, other)


def _between(start_hz: float, stop_hz: float) -> str:
    return f"between {format_frequency(start_hz)} and {format_frequency(stop_hz)}"


def _place(cell: Cell) -> str:
    return f"{cell.table}, row {cell.row}"
