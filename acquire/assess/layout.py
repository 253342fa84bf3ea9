"""Lays the bands out as lanes, and says which columns of which lanes make up each sum.

A lane is a part of a band with one averaging time. Spectra are also cut wherever another spectrum or a probe
begins or ends, so that two lanes cover either the same frequencies or none in common.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from acquire.assess.policy import Policy
from acquire.assess.track import HIGH, LOW
from acquire.errors import InputError
from acquire.fields import Band, BandKind
from acquire.limits.model import Extremes, Sum, ZoneLimits, label
from acquire.quantities import MU0_UT_PER_A_M, Z0_OHM, Quantity
from acquire.units import format_frequency, quoted

PULSE_LOW, PULSE_HIGH = HIGH + 1, HIGH + 2  # a pulsed band's further columns: the power during the pulse
# Where the averaging time varies with frequency, it is followed in steps of this ratio from 10 GHz.
_WINDOW_STEP, _WINDOW_ANCHOR_HZ = 1.025, 10e9
PULSED = {
    Quantity.E: Quantity.PULSED_E,
    Quantity.S: Quantity.PULSED_E,
    Quantity.H: Quantity.PULSED_H,
    Quantity.B: Quantity.PULSED_B,
}
_FAMILIES = {Quantity.S: Quantity.E, Quantity.B: Quantity.H}


@dataclass(frozen=True, kw_only=True)
class Term:
    """A lane's part of a sum: each end is its column times its factor, or the root of that."""

    total: Sum
    quantity: Quantity  # whose limits it is held against
    limits: Extremes
    low: int  # the columns within the lane; the upper end follows the lower, and a spectrum's noise that
    low_factor: float
    high_factor: float

    @property
    def rooted(self) -> bool:
        return self.total.rule != "power" and not self.quantity.is_power


@dataclass(frozen=True, kw_only=True, eq=False)
class Lane:
    index: int
    offset: int  # of its columns among those of all lanes
    band: Band
    start_hz: float
    stop_hz: float
    window_s: float | None
    terms: tuple[Term, ...]
    blank: list[float]  # the row that says nothing

    @property
    def frequencies(self) -> Hashable:
        """Equal for lanes that measure the same thing, of which the highest counts."""
        if self.band.kind is BandKind.SPECTRUM:
            return family(self.band.quantity), self.start_hz, self.stop_hz
        return self.band.name

    def hold_s(self) -> float:
        """How long a reading stands if no other follows."""
        if self.band.interval_s is None or self.window_s is None:
            return math.inf
        # An average speaks for its own interval alone; the half is for an uneven clock.
        return max((1.5 if self.band.averages else 3) * self.band.interval_s, 0.03 * self.window_s)


def family(quantity: Quantity) -> Quantity:
    """E for the electric field however it is stated, H for the magnetic."""
    return _FAMILIES.get(quantity, quantity)


def span(start_hz: float, stop_hz: float) -> str:
    start, stop = format_frequency(start_hz), format_frequency(stop_hz)
    return start if start == stop else f"{start} to {stop}"


def lay_out(bands: Sequence[Band], limits: ZoneLimits, policy: Policy) -> dict[str, tuple[Lane, ...]]:
    """The lanes of each band, by its name."""
    _check(bands, policy)
    edges: dict[Quantity, set[float]] = defaultdict(set)
    for band in bands:
        if band.kind in (BandKind.SPECTRUM, BandKind.BROADBAND):
            edges[family(band.quantity)] |= {band.start_hz, band.stop_hz}
    cuts = defaultdict(list, {quantity: sorted(found) for quantity, found in edges.items()})

    lanes, index, offset = {}, 0, 0
    known: dict[Hashable, tuple[Term, ...]] = {}  # files repeat frequencies, and looking limits up is slow
    for band in bands:
        own = []
        for start_hz, stop_hz, window_s in _parts(band, cuts[family(band.quantity)], limits, policy):
            key = band.kind, band.quantity, start_hz, stop_hz
            if key not in known:
                known[key] = _terms(band, start_hz, stop_hz, limits, policy)
            terms, blank = known[key], _blank(band, known[key])
            own.append(
                Lane(
                    index=index,
                    offset=offset,
                    band=band,
                    start_hz=start_hz,
                    stop_hz=stop_hz,
                    window_s=window_s,
                    terms=terms,
                    blank=blank,
                )
            )
            index, offset = index + 1, offset + len(blank)
        _check_limited(band, own, limits)
        lanes[band.name] = tuple(own)
    return lanes


def _check(bands: Sequence[Band], policy: Policy) -> None:
    if not bands:
        raise InputError("There is nothing to assess: no band has been given.")
    name, times = Counter(band.name for band in bands).most_common(1)[0]
    if times > 1:
        raise InputError(f"Two bands are named {quoted(name)}. Give each a name of its own.")
    for band in bands:
        if not 0 <= band.start_hz <= band.stop_hz < math.inf:
            raise InputError(f"{_place(band)} must start at or below the frequency at which it stops.")
        if band.interval_s is not None and not 0 <= band.interval_s < math.inf:
            raise InputError(f"{_place(band)} has no usable time between its readings.")
        if policy.decision_rule != "shared-risk" and band.uncertainty_db is None:
            raise InputError(
                f"{_place(band)} has no uncertainty, which the decision rule {policy.decision_rule} needs. "
                "Give its uncertainty, or use shared-risk."
            )


def _check_limited(band: Band, lanes: Sequence[Lane], limits: ZoneLimits) -> None:
    pulsed = band.kind is BandKind.PULSED
    if pulsed and not any(total.key == "pulsed" for total in limits.sums):
        pulsed = False  # the set judges a pulse by its ordinary sums alone
    needed = PULSED.get(band.quantity) if pulsed else band.quantity
    if not any(term.quantity is needed for lane in lanes for term in lane.terms):
        covered = ", ".join(span(*limited) for limited in limits.ranges(needed)) if needed else ""
        what = f"{'pulsed ' * pulsed}{label(band.quantity)} ({band.quantity.unit})"
        raise InputError(
            f"{_place(band)}: {limits.set_name}, zone {limits.zone}, has no limit for {what} at "
            f"{span(band.start_hz, band.stop_hz)}. "
            + (f"It has limits for {covered}. " if covered else "")
            + "Leave it out, or choose another limit set."
        )


def _place(band: Band) -> str:
    return f"Band {quoted(band.name)}" + (f" ({band.source})" if band.source else "")


def _parts(
    band: Band, cuts: list[float], limits: ZoneLimits, policy: Policy
) -> list[tuple[float, float, float | None]]:
    start_hz, stop_hz = band.start_hz, band.stop_hz
    inner = cuts[bisect_right(cuts, start_hz) : bisect_left(cuts, stop_hz)]
    edges = [start_hz, *inner, stop_hz] if band.kind is BandKind.SPECTRUM else [start_hz, stop_hz]
    if band.interval_s is None or policy.averaging_s:
        return [(a, b, None if band.interval_s is None else policy.averaging_s) for a, b in pairwise(edges)]
    parts = [part for a, b in pairwise(edges) for part in _by_window(a, b, limits)]
    if band.kind is BandKind.SPECTRUM:
        return list(parts)
    # One number does not say where in the band the field is, so it goes through both extreme windows.
    windows = [window_s for _, _, window_s in parts]
    return [(start_hz, stop_hz, window_s) for window_s in sorted({min(windows), max(windows)})]


def _by_window(start_hz: float, stop_hz: float, limits: ZoneLimits) -> list[tuple[float, float, float]]:
    if limits.window_s(start_hz) == limits.window_s(stop_hz):
        return [(start_hz, stop_hz, limits.window_s(start_hz))]
    first, last = (
        math.floor(math.log(max(f, 1) / _WINDOW_ANCHOR_HZ, _WINDOW_STEP)) for f in (start_hz, stop_hz)
    )
    grid = (_WINDOW_ANCHOR_HZ * _WINDOW_STEP**step for step in range(first, last + 1))
    parts: list[tuple[float, float, float]] = []
    for a, b in pairwise([start_hz, *(f for f in grid if start_hz < f < stop_hz), stop_hz]):
        window_s = min(limits.window_s(math.nextafter(a, b)), limits.window_s(b))
        if parts and parts[-1][2] == window_s:
            parts[-1] = (parts[-1][0], b, window_s)
        else:
            parts.append((a, b, window_s))
    return parts


def _terms(
    band: Band, start_hz: float, stop_hz: float, limits: ZoneLimits, policy: Policy
) -> tuple[Term, ...]:
    pulsed = band.kind is BandKind.PULSED
    quantities = (
        [band.quantity, PULSED[band.quantity]] if pulsed and band.quantity in PULSED else [band.quantity]
    )
    terms: list[Term] = []
    for quantity in quantities:
        for total in limits.sums:
            extremes = limits.extremes(total, quantity, start_hz, stop_hz)
            if extremes is None:
                continue
            if band.kind is BandKind.SPECTRUM:
                column, low, high = HIGH + 1 + 3 * len(terms), 1.0, 1.0
            else:
                column = PULSE_LOW if pulsed and total.rule != "power" else LOW
                exponent = 1 if quantity.is_power else 2
                scale = plane_wave_scale(band.quantity) if quantity is Quantity.PULSED_E else 1.0
                low = scale / extremes.highest**exponent if extremes.whole else 0.0
                high = scale / extremes.lowest**exponent
                if total.rule == "linear" and start_hz < stop_hz and not quantity.is_power:
                    high *= policy.emissions
            terms.append(
                Term(
                    total=total,
                    quantity=quantity,
                    limits=extremes,
                    low=column,
                    low_factor=low,
                    high_factor=high,
                )
            )
    return tuple(terms)


def plane_wave_scale(quantity: Quantity) -> float:
    """Turns the power of a quantity into that of its family: S into E², B² into H²."""
    return {Quantity.S: Z0_OHM, Quantity.B: MU0_UT_PER_A_M**-2}.get(quantity, 1.0)


def _blank(band: Band, terms: Sequence[Term]) -> list[float]:
    row = [0.0, 0.0, 0.0, math.inf]
    if band.kind is BandKind.SPECTRUM:
        return row + [0.0, math.inf, 0.0] * len(terms)
    return row + [0.0, math.inf] * (band.kind is BandKind.PULSED)
