"""Limits for a field quantity that a set states only in terms of another."""

import math
from collections.abc import Mapping
from dataclasses import replace

from acquire.limits.curves import Curve
from acquire.quantities import MU0_UT_PER_A_M, Z0_OHM, Quantity

_PLANE_WAVE = (
    "Where the set gives only a power density, the field is held against it as a plane wave "
    "(S = E²/376.73 Ω = H²·376.73 Ω). That holds in the far field only."
)
_IN_AIR = "Where the set gives only one of H and B, the other is held against it through B = µ0·H."

# Wanted quantity: (given quantity, factor, power, how), the preferred first. wanted = factor · given^power.
RELATIONS = {
    Quantity.E: ((Quantity.S, math.sqrt(Z0_OHM), 0.5, "√(S·376.73 Ω)"),),
    Quantity.H: (
        (Quantity.B, 1 / MU0_UT_PER_A_M, 1.0, "B/µ0"),
        (Quantity.S, 1 / math.sqrt(Z0_OHM), 0.5, "√(S/376.73 Ω)"),
    ),
    Quantity.B: (
        (Quantity.H, MU0_UT_PER_A_M, 1.0, "µ0·H"),
        (Quantity.S, MU0_UT_PER_A_M / math.sqrt(Z0_OHM), 0.5, "µ0·√(S/376.73 Ω)"),
    ),
    Quantity.PULSED_H: ((Quantity.PULSED_B, 1 / MU0_UT_PER_A_M, 1.0, "B/µ0"),),
    Quantity.PULSED_B: ((Quantity.PULSED_H, MU0_UT_PER_A_M, 1.0, "µ0·H"),),
}


def with_equivalents(quantity: Quantity, given: Mapping[Quantity, Curve]) -> Curve:
    """The quantity's own cells, and where it has none, those that follow from the others'."""
    curve = given.get(quantity, Curve())
    for source, factor, power, how in RELATIONS.get(quantity, ()):
        derived = tuple(
            replace(
                cell,
                coefficient=factor * cell.coefficient**power,
                exponent=cell.exponent * power,
                derived=True,
                row=f"{cell.row}, as {how} from {cell.formula} {source.unit}",
                notes=(*cell.notes, _PLANE_WAVE if source is Quantity.S else _IN_AIR),
            )
            for cell in given.get(source, Curve()).cells
        )
        curve = curve.filled_from(Curve(derived))
    return curve
