"""Adds the lanes up into the limit set's sums, as intervals."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from acquire.assess.frame import Indices, View
from acquire.assess.layout import Lane, Term, family, plane_wave_scale
from acquire.assess.policy import Policy
from acquire.assess.track import LOW, Flags
from acquire.fields import Band, BandKind
from acquire.limits.model import Sum
from acquire.quantities import Floats


class Shift(NamedTuple):
    """How many expanded uncertainties are added to each end."""

    low: int
    high: int


AS_READ, WIDENED = Shift(0, 0), Shift(-1, 1)
SHIFTS = {"shared-risk": AS_READ, "plus-uncertainty": Shift(1, 1), "three-way": WIDENED}


def uncertainty_factor(band: Band) -> float:
    """Of power."""
    return float(10 ** (min(band.uncertainty_db or 0.0, 100.0) / 10))


class Once:
    """Adds rows so that, of lanes on the same frequencies, only the highest counts."""

    def __init__(self, lanes: Sequence[Lane]) -> None:
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for row, lane in enumerate(lanes):
            groups[lane.frequencies].append(row)
        self._firsts = np.array([rows[0] for rows in groups.values()], dtype=np.intp)
        self._shared = [(place, rows) for place, rows in enumerate(groups.values()) if len(rows) > 1]
        self._one_band = {
            place for place, rows in self._shared if lanes[rows[0]].band.kind is not BandKind.SPECTRUM
        }

    def distinct(self, values: Floats, *, lower: bool) -> Floats:
        if not self._shared:
            return values
        distinct = values[self._firsts]
        for place, rows in self._shared:
            # One number in two windows proves only the smaller of its means.
            distinct[place] = (
                values[rows].min(0) if lower and place in self._one_band else values[rows].max(0)
            )
        return distinct

    def add(self, values: Floats, *, lower: bool) -> Floats:
        return _add(self.distinct(values, lower=lower))


class Probe:
    """A broadband band, and the selective lanes that it checks."""

    def __init__(self, lanes: Sequence[Lane], selective: Sequence[Lane], policy: Policy) -> None:
        self.lanes, self.band = lanes, lanes[0].band
        start_hz, stop_hz = self.band.start_hz, self.band.stop_hz
        kin = [lane for lane in selective if family(lane.band.quantity) is family(self.band.quantity)]
        inside = [lane for lane in kin if start_hz <= lane.start_hz and lane.stop_hz <= stop_hz]
        self.checks = bool(inside) or any(lane.start_hz < stop_hz and start_hz < lane.stop_hz for lane in kin)
        self._indices = np.array([lane.index for lane in lanes])
        self._own, self._inside = _columns(lanes, [LOW] * len(lanes)), _columns(inside, [LOW] * len(inside))
        scales = [plane_wave_scale(lane.band.quantity) for lane in inside]
        self._scales = _per_row(scales) / plane_wave_scale(self.band.quantity)
        self._once = Once(inside)
        self._all_averaged = any(term.total.rule == "power" and term.limits.whole for term in lanes[0].terms)
        self._tolerance = 10 ** (policy.probe_tolerance_db / 10)

    def power(self, view: View, *, averaged: bool) -> tuple[Floats, Floats]:
        """Both ends of the power that it adds to a sum."""
        if not self.checks:
            return view.low(self._own, averaged=averaged).min(0), view.high(self._own, averaged=averaged).max(
                0
            )
        # A probe sees a burst before a sweep does, so the two are compared on window averages. But where
        # the probe reaches frequencies that are never averaged, a spike that only it sees must count.
        averaged = averaged or self._all_averaged
        high, explained = view.high(self._own, averaged=averaged), self._explained(view, averaged=True)
        if not averaged:
            explained = np.maximum(explained, self._explained(view, averaged=False))
        rest = np.maximum(high - self._tolerance * explained, 0.0)
        rest = np.where(view.counts(self._indices, averaged=averaged), rest, 0.0).max(0)
        return np.zeros_like(rest), rest

    def reads_low(self, view: View) -> Flags:
        own = view.frame.provisional.high(self._own, averaged=True).max(0)
        return np.asarray(own * self._tolerance < self._explained(view, averaged=True))

    def _explained(self, view: View, *, averaged: bool) -> Floats:
        return self._once.add(
            view.frame.provisional.low(self._inside, averaged=averaged) * self._scales, lower=True
        )


class Adder:
    """One sum. Its parts are the terms of the selective lanes, and then the probes."""

    def __init__(self, total: Sum, terms: Sequence[tuple[Lane, Term]], probes: Sequence[Probe]) -> None:
        self.total, self.averaged = total, total.rule == "power"
        selective = [(lane, term) for lane, term in terms if lane.band.kind is not BandKind.BROADBAND]
        probe_terms = {lane.band.name: term for lane, term in terms}
        self._probes = [probe for probe in probes if probe.band.name in probe_terms]
        lanes = [lane for lane, _ in selective]
        self.parts = selective + [(probe.lanes[0], probe_terms[probe.band.name]) for probe in self._probes]
        self._columns = _columns(lanes, [term.low for _, term in selective])
        self._spectra = np.flatnonzero([lane.band.kind is BandKind.SPECTRUM for lane in lanes])
        self._once = Once(lanes)
        self._low_factors = _per_row([term.low_factor for _, term in self.parts])
        self._high_factors = _per_row([term.high_factor for _, term in self.parts])
        self._uncertainties = _per_row([uncertainty_factor(lane.band) for lane, _ in self.parts])
        self._rooted = _per_row([term.rooted for _, term in self.parts]) > 0
        self._clusters = _clusters([probe.band for probe in self._probes])

    def shares(self, view: View, shift: Shift = AS_READ) -> tuple[Floats, Floats]:
        """Both ends, with a row for each of `parts`."""
        lows, highs = [], []
        if self._columns.size:
            lows.append(view.low(self._columns, averaged=self.averaged))
            highs.append(view.high(self._columns, averaged=self.averaged))
        for probe in self._probes:
            low, high = probe.power(view, averaged=self.averaged)
            lows.append(low[np.newaxis])
            highs.append(high[np.newaxis])
        low = np.concatenate(lows) * (self._low_factors * self._uncertainties**shift.low)
        high = np.concatenate(highs) * (self._high_factors * self._uncertainties**shift.high)
        return self._ratios(low), self._ratios(high)

    def ends(self, view: View, shift: Shift = AS_READ) -> tuple[Floats, Floats]:
        low, high = self.shares(view, shift)
        low = self.add(low, lower=True)
        return low, np.maximum(low, self.add(high, lower=False))

    def noise(self, view: View) -> Floats:
        """For each of `parts`, the share that may be the instrument's own."""
        noise = np.zeros((len(self.parts), view.frame.t_s.size))
        noise[self._spectra] = view.low(self._columns[self._spectra] + 2, averaged=self.averaged)
        return self._ratios(noise)

    def add(self, shares: Floats, *, lower: bool) -> Floats:
        if self.total.rule == "highest":
            return np.asarray(shares.max(axis=0))
        total, probes = (
            self._once.add(shares[: self._columns.size], lower=lower),
            shares[self._columns.size :],
        )
        for cluster in self._clusters:
            nests = np.array([probes[nest].max(0) for nest in cluster])
            total = total + (nests.max(0) if lower else _add(nests))
        return total

    def _ratios(self, powers: Floats) -> Floats:
        return powers if self.averaged else np.sqrt(powers, out=powers, where=self._rooted)


def adders(lanes: Sequence[Lane], probes: Sequence[Probe], sums: Sequence[Sum]) -> list[Adder]:
    """One for each sum that some lane enters."""
    terms = defaultdict(list)
    for lane in lanes:
        for term in lane.terms:
            terms[term.total].append((lane, term))
    return [Adder(total, terms[total], probes) for total in sums if total in terms]


def _clusters(probes: Sequence[Band]) -> list[list[list[int]]]:
    """Probes whose ranges overlap may see the same field, so only one of a cluster proves anything.

    Within a cluster a nest is a probe with those inside its range. Each nest may hold field of its own.
    """
    clusters: list[list[list[int]]] = []
    kind, reach_hz = None, 0.0
    for index, band in sorted(
        enumerate(probes), key=lambda p: (family(p[1].quantity), p[1].start_hz, -p[1].stop_hz)
    ):
        if family(band.quantity) is not kind or band.start_hz >= reach_hz:
            clusters.append([[index]])
            kind, reach_hz = family(band.quantity), band.stop_hz
        elif band.stop_hz <= reach_hz:
            clusters[-1][-1].append(index)
        else:
            clusters[-1].append([index])
            reach_hz = band.stop_hz
    return clusters


def _add(rows: Floats) -> Floats:
    # Row by row, since numpy's own order of adding, and so its rounding, varies with the number of times.
    if len(rows) > 8 and rows.shape[1] < 256:
        return np.asarray(rows.cumsum(axis=0)[-1])
    return sum(rows, np.zeros(rows.shape[1]))


def _columns(lanes: Sequence[Lane], columns: Sequence[int]) -> Indices:
    return np.array(
        [lane.offset + column for lane, column in zip(lanes, columns, strict=True)], dtype=np.intp
    )


def _per_row(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=float).reshape(-1, 1)
