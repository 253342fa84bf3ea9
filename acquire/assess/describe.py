"""Turns windows into the sums and bands of a result."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from acquire.assess.feed import Feed
from acquire.assess.frame import View
from acquire.assess.layout import plane_wave_scale
from acquire.assess.result import BandResult, Ends, Of, Share, SumResult
from acquire.assess.scan import Judge
from acquire.assess.sums import WIDENED, Adder, uncertainty_factor
from acquire.assess.tally import Tally
from acquire.fields import Band, BandKind
from acquire.limits.model import SUM_KEYS, Sum


class Shown(NamedTuple):
    """A sum's ends, and the window that stands for it."""

    adder: Adder
    ends: Ends
    view: View


def present(judge: Judge, view: View) -> list[Shown]:
    return [Shown(adder, _ends(*(end[0] for end in adder.ends(view))), view) for adder in judge.adders]


def worst(judge: Judge, tally: Tally) -> list[Shown]:
    shown = []
    for adder, low, high in zip(judge.adders, tally.low, tally.high, strict=True):
        frame = high.frame if high.value < math.inf else low.frame
        if tally.any_covered:
            shown.append(Shown(adder, _ends(low.value, high.value), frame.judged))
        else:
            lower = adder.ends(low.frame.provisional)[0][0]
            upper = adder.ends(frame.provisional)[1][0] if high.value < math.inf else math.inf
            shown.append(Shown(adder, _ends(lower, upper), frame.provisional))
    return shown


def decided(judge: Judge, tally: Tally) -> dict[str, Ends]:
    ends: dict[str, tuple[float, float]] = {}
    for adder, low, high in zip(judge.adders, tally.decided_low, tally.decided_high, strict=True):
        other_low, other_high = ends.get(adder.total.key, (0.0, 0.0))
        ends[adder.total.key] = max(low, other_low), max(high, other_high)
    return {key: _ends(*both) for key, both in ends.items()}


def by_key(shown: Sequence[Shown]) -> dict[str, Shown]:
    """Of sums that share a key, the highest."""
    return {one.adder.total.key: one for one in sorted(shown, key=lambda one: one.ends.value or 0.0)}


def rule_of(total: Sum) -> Of:
    return "power" if total.rule == "power" else "field"


class Describer:
    def __init__(self, judge: Judge, feeds: Mapping[str, Feed]) -> None:
        self._judge, self._feeds = judge, feeds
        self._places = {name: place for place, name in enumerate(feeds)}
        self._rows: dict[Sum, dict[str, list[int]]] = {}  # of each band among a sum's parts
        for adder in judge.adders:
            self._rows[adder.total] = defaultdict(list)
            for row, (lane, _) in enumerate(adder.parts):
                self._rows[adder.total][lane.band.name].append(row)

    def sums(
        self, shown: Sequence[Shown], origin_s: float | None, provisional: bool
    ) -> dict[str, SumResult | None]:
        sums: dict[str, SumResult | None] = dict.fromkeys(SUM_KEYS)
        for key, (adder, ends, view) in by_key(shown).items():
            total = adder.total
            feeds = [self._feeds[name] for name in self._rows[total]]
            peaks = [feed.weighted_peaks.get(total) for feed in feeds]
            uncertainty = None
            if all(feed.band.uncertainty_db is not None for feed in feeds):
                low, high = adder.ends(view, WIDENED)
                uncertainty = _ends(low[0], math.inf if ends.high is None else high[0])
            sums[key] = SumResult(
                low=ends.low,
                high=ends.high,
                key=key,
                part=total.part,
                equation=total.equation,
                rule=total.rule,
                of=rule_of(total),
                at_s=None if origin_s is None else origin_s + float(view.frame.t_s[0]),
                provisional=provisional,
                uncertainty=uncertainty,
                noise=float(adder.add(adder.noise(view), lower=False)[0]) or None,
                weighted_peak=None if None in peaks else sum(filter(None, peaks), 0.0),
            )
        return sums

    def bands(
        self, shown: Sequence[Shown], tally: Tally, flags: Mapping[str, tuple[str, ...]]
    ) -> tuple[BandResult, ...]:
        shares: dict[str, dict[str, Share]] = defaultdict(dict)
        leads: dict[
            str, Shown
        ] = {}  # the sum whose window describes the band: an averaged one, and the highest
        for one in sorted(shown, key=lambda one: (one.adder.averaged, one.ends.value or 0.0)):
            for name, share in self._shares(one).items():
                shares[name][one.adder.total.key], leads[name] = share, one
        probes = {probe.band.name: probe for probe in self._judge.probes if probe.checks}
        latest, maxima = self._powers(tally.last.provisional, averaged=False), tally.maximum.tolist()

        bands = []
        for place, (name, feed) in enumerate(self._feeds.items()):
            band, view, lane = feed.band, leads[name].view, self._judge.longest_lanes[place]
            value = shares[name][leads[name].adder.total.key].field
            rest = probes[name].power(view, averaged=True)[1][0] if name in probes else math.inf
            bands.append(
                BandResult(
                    name=name,
                    kind=band.kind,
                    quantity=band.quantity,
                    start_hz=band.start_hz,
                    stop_hz=band.stop_hz,
                    source=band.source,
                    value=value,
                    maximum=field_of(band, maxima[place]),
                    latest=field_of(band, latest[place]),
                    limit=_lowest_limit(feed),
                    window_s=self._judge.lanes.all[lane].window_s,
                    coverage=min(float(view.frame.coverage[lane, 0]), 1.0),
                    shares={key: shares[name][key] for key in SUM_KEYS if key in shares[name]},
                    flags=flags[name],
                    uncertainty_db=band.uncertainty_db,
                    uncertainty=_around(band, value),
                    unexplained=field_of(band, rest),
                )
            )
        return tuple(bands)

    def _shares(self, shown: Shown) -> dict[str, Share]:
        adder, _, view = shown
        lows, highs = (end[:, 0].tolist() for end in adder.shares(view))
        noises, powers = adder.noise(view)[:, 0].tolist(), self._powers(view, averaged=adder.averaged)
        shares = {}
        for name, rows in self._rows[adder.total].items():
            feed, limits = self._feeds[name], [adder.parts[row][1].limits for row in rows]
            low, high, noise = ([column[row] for row in rows] for column in (lows, highs, noises))
            if feed.band.kind is BandKind.SPECTRUM and adder.total.rule != "highest":
                ends = _ends(sum(low), sum(high))
            else:
                ends = _ends(max(low) if feed.band.kind is BandKind.SPECTRUM else min(low), max(high))
            shares[name] = Share(
                low=ends.low,
                high=ends.high,
                of=rule_of(adder.total),
                field=field_of(feed.band, powers[self._places[name]]),
                lowest_limit=min(extremes.lowest for extremes in limits),
                highest_limit=max(extremes.highest for extremes in limits),
                noise=sum(noise) or None,
                weighted_peak=feed.weighted_peaks.get(adder.total),
            )
        return shares

    def _powers(self, view: View, *, averaged: bool) -> list[float]:
        """Per band; negative where nothing was read."""
        judge, lanes = self._judge, self._judge.longest_lanes
        powers = judge.per_band(view.low(judge.power_columns, averaged=averaged))
        read = view.low(judge.lanes.offsets[lanes], averaged=averaged) > 0
        return list(np.where(read, powers, -1.0)[:, 0].tolist())


def field_of(band: Band, power: float) -> float | None:
    if not 0 <= power < math.inf:
        return None
    return float(power) if band.quantity.is_power else math.sqrt(power)


def _lowest_limit(feed: Feed) -> float:
    band, terms = feed.band, [term for lane in feed.lanes for term in lane.terms]
    if band.kind is not BandKind.PULSED:
        return min(term.limits.lowest for term in terms)
    # The value is that during the pulse, so the limit is the pulsed one, which S meets as a plane wave.
    if pulsed := [term.limits.lowest for term in terms if term.quantity is not band.quantity]:
        return min(pulsed) ** 2 / plane_wave_scale(band.quantity) if band.quantity.is_power else min(pulsed)
    return min(term.limits.lowest for term in terms)


def _around(band: Band, value: float | None) -> Ends | None:
    if band.uncertainty_db is None or value is None:
        return None
    factor = uncertainty_factor(band) ** (1 if band.quantity.is_power else 0.5)
    return Ends(low=value / factor, high=value * factor)


def _ends(low: float, high: float) -> Ends:
    return Ends(low=float(low), high=float(max(low, high)) if high < math.inf else None)
