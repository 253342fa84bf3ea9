"""Turns one band's readings into rows of its lanes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from acquire.assess.layout import Lane
from acquire.assess.track import Track
from acquire.assess.weighted_peak import weighted_peak
from acquire.fields import BandKind, Bound, Level, Pulse, Reading, Series, Spectrum
from acquire.limits.model import Sum, ZoneLimits
from acquire.quantities import Floats
from acquire.spectra.emissions import emissions

# 30 MV/m, ten times the field at which air breaks down. Within it the running sums lose nothing.
OFF_SCALE = 1e15

INVALID = "a reading was not a number"
UNDER_FLOOR = "under the instrument's floor"
NO_DUTY = "no duty cycle, so the thermal share is unknown"
COARSE = "too coarse to resolve carriers"
PARTIAL = "a reading was broken off"
LONG_AVERAGES = "averaged over longer than the window"


class _Axis(NamedTuple):
    """What depends on a spectrum's frequencies alone."""

    frequency_hz: Floats
    bins: list[slice]  # of each lane
    weights: dict[Sum, Floats]  # per bin: 1/limit², or 1/limit for a power; 0 outside the sum


class Feed:
    def __init__(self, lanes: Sequence[Lane], limits: ZoneLimits) -> None:
        self.lanes, self.band, self._limits = lanes, lanes[0].band, limits
        self.tracks = [Track(lane.blank, lane.window_s, lane.hold_s()) for lane in lanes]
        self.flags: dict[str, float] = {}  # when each was last seen
        self.weighted_peaks: dict[Sum, float] = {}
        self._sums = list(dict.fromkeys(term.total for lane in lanes for term in lane.terms))
        self._linear = [total for total in self._sums if total.rule != "power"]
        # A band that only touches a sum's range at its edge has no carriers in it to merge.
        start_hz, stop_hz = self.band.start_hz, self.band.stop_hz
        inside = math.nextafter(start_hz, stop_hz), math.nextafter(stop_hz, start_hz)
        self._mergeable = [
            total
            for total in self._linear
            if self.band.kind is BandKind.SPECTRUM
            and total.rule == "linear"
            and limits.extremes(total, self.band.quantity, *inside)
        ]
        self._axis: _Axis | None = None
        self._bound = Bound()
        window_s = max(lane.window_s or math.inf for lane in lanes)
        if self.band.averages and (self.band.interval_s or 0) > 1.01 * window_s:
            # All the energy of a long interval may have come within one window.
            self._bound = Bound(1.0, (self.band.interval_s or 0) / window_s, (LONG_AVERAGES,))

    @property
    def last_s(self) -> float:
        return max(track.last_s for track in self.tracks)

    def add(self, t_s: float, reading: Reading) -> bool:
        """True if it counts as a reading."""
        field = reading.field
        if self._bound.why:
            field = replace(field, bound=field.bound * self._bound)
        if isinstance(field, Spectrum):
            rows = self._spectrum_rows(t_s, field)
        else:
            row = self._number_row(t_s, field)
            rows = None if row is None else [row] * len(self.lanes)
        for why in (INVALID,) if rows is None else field.bound.why or (PARTIAL,) * reading.partial:
            self.flags[why] = t_s
        if rows is not None or not reading.partial:
            for track, row in zip(self.tracks, rows or [lane.blank for lane in self.lanes], strict=True):
                track.push(t_s, row, partial=reading.partial)
        return rows is not None and not reading.partial

    def extend(self, t_s: Floats, values: Floats, series: Series) -> None:
        """The same as `add` on each of these valid values, for times that ascend from `last_s`."""
        if self.band.kind is BandKind.PULSED or self.band.interval_s is None:
            singly = t_s.size
        else:
            singly = int(t_s.searchsorted(t_s[0], "right"))  # they may share their time with the last row
        for t, value in zip(t_s[:singly].tolist(), values[:singly].tolist(), strict=True):
            self.add(t, Reading(band=series.band, t_s=t, field=Level(value, series.bound, series.floor)))
        t_s, values = t_s[singly:], values[singly:]
        if not t_s.size:
            return

        bound, under = series.bound * self._bound, values < series.floor
        with np.errstate(over="ignore"):
            power = np.minimum(values if self.band.quantity.is_power else values * values, OFF_SCALE)
        high = np.where(under, self._power(series.floor), power)
        high = high * bound.high if bound.high < math.inf else np.full_like(power, np.inf)
        rows = np.stack((np.ones_like(power), power, np.where(under, 0.0, power * bound.low), high))
        self.flags.update(dict.fromkeys(bound.why, float(t_s[-1])))
        if under.any():
            self.flags[UNDER_FLOOR] = float(t_s[under][-1])
        firsts = np.flatnonzero(np.diff(t_s, prepend=-np.inf))
        if firsts.size < t_s.size:
            t_s, rows = t_s[firsts], np.maximum.reduceat(rows, firsts, axis=1)
        for track in self.tracks:
            track.extend(t_s, rows)

    def _power(self, value: float) -> float:
        return min(value if self.band.quantity.is_power else value * value, OFF_SCALE)

    def _number_row(self, t_s: float, field: Level | Pulse) -> list[float] | None:
        if not field.value >= 0:
            return None
        if self.band.kind is BandKind.SPECTRUM:
            raise TypeError(f"Band {self.band.name!r} takes spectra.")
        power = self._power(float(field.value))
        low, high = _ends(power, power, field.bound)
        if isinstance(field, Level) and field.value < field.floor:
            self.flags[UNDER_FLOOR] = t_s
            low, high = _ends(0.0, self._power(field.floor), field.bound)
        if self.band.kind is not BandKind.PULSED:
            return [1.0, power, low, high]
        if isinstance(field, Pulse) and field.duty is not None and 0 < field.duty <= 1:
            return [1.0, power, low * field.duty, high * field.duty, low, high]
        self.flags[NO_DUTY] = t_s
        return [1.0, power, 0.0, math.inf, low, high]

    def _spectrum_rows(self, t_s: float, spectrum: Spectrum) -> list[list[float]] | None:
        if self.band.kind is not BandKind.SPECTRUM:
            raise TypeError(f"Band {self.band.name!r} takes single numbers.")
        power, noise, bound = spectrum.power, spectrum.noise, spectrum.bound
        if not power.size or not 0 <= power.min() <= power.max() <= OFF_SCALE:
            valid = power >= 0
            if not valid.any():
                return None
            if not valid.all():
                self.flags[INVALID], bound = t_s, bound * Bound.at_least(INVALID)
            power = np.where(valid, np.minimum(power, OFF_SCALE), 0.0)
            spectrum = replace(spectrum, power=power)
        axis = self._axis_of(spectrum.frequency_hz)
        linear = self._linear_ends(t_s, spectrum, axis) if self._linear else {}

        rows = []
        for index, (lane, bins) in enumerate(zip(self.lanes, axis.bins, strict=True)):
            part = power[bins]
            whole = float(part.sum())
            row = [1.0, whole, *_ends(whole, whole, bound)]
            for term in lane.terms:
                weights = axis.weights[term.total][bins]
                low = high = _weighted(part, weights)
                if term.rooted:
                    # What cannot be told from noise is no emission, but it is not nothing either.
                    low, ceiling = linear[term.total][index]
                    high = max(ceiling, high) if term.total.rule == "linear" else ceiling
                floor = 0.0 if noise is None else _weighted(noise[bins], weights)
                row += (*_ends(low, high, bound), floor if 0 <= floor < math.inf else 0.0)
            rows.append(row)
        return rows

    def _linear_ends(
        self, t_s: float, spectrum: Spectrum, axis: _Axis
    ) -> dict[Sum, list[tuple[float, float]]]:
        """Per sum and lane, the squares of both ends."""
        found = emissions(spectrum)
        lane_of = np.searchsorted([lane.start_hz for lane in self.lanes[1:]], found.frequency_hz, "right")
        ends = {}
        for total in self._linear:
            weights = axis.weights[total]
            ratios = np.sqrt(found.totals(spectrum.power * weights))
            inside = [
                i for i, lane in enumerate(self.lanes) if any(term.total == total for term in lane.terms)
            ]
            by_lane = np.zeros(len(self.lanes))
            combine = np.add if total.rule == "linear" else np.maximum
            combine.at(by_lane, np.clip(lane_of, inside[0], inside[-1]), ratios)
            merged = total in self._mergeable and not (spectrum.resolves_carriers or spectrum.discrete)
            if merged:
                self.flags[COARSE] = t_s
            ends[total] = [(ratio**2, math.inf if merged else ratio**2) for ratio in by_lane.tolist()]
            if spectrum.records and total.rule == "linear":
                peak = weighted_peak(spectrum.records, partial(self._limits.limit, total, self.band.quantity))
                if math.isfinite(peak):
                    self.weighted_peaks[total] = max(peak, self.weighted_peaks.get(total, 0.0))
        return ends

    def _axis_of(self, frequency_hz: Floats) -> _Axis:
        axis = self._axis
        if axis and (axis.frequency_hz is frequency_hz or np.array_equal(axis.frequency_hz, frequency_hz)):
            return axis
        cuts = [0, *frequency_hz.searchsorted([lane.start_hz for lane in self.lanes[1:]]).tolist(), None]
        exponent = -1.0 if self.band.quantity.is_power else -2.0
        self._axis = _Axis(
            frequency_hz,
            [slice(*cuts[index : index + 2]) for index in range(len(self.lanes))],
            {
                total: self._limits.limit(total, self.band.quantity, frequency_hz) ** exponent
                for total in self._sums
            },
        )
        return self._axis


def _weighted(power: Floats, weights: Floats) -> float:
    # Not `@`: past 10,000 bins BLAS hands it to other cores, and waits milliseconds for a busy one.
    return float(np.einsum("i,i", power, weights))


def _ends(low: float, high: float, bound: Bound) -> tuple[float, float]:
    return low * bound.low, math.inf if math.isinf(bound.high) else high * bound.high
