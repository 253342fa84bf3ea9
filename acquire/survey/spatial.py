"""From the results at a point's heights to its spatial average, maximum and verdict. Pure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from acquire.assess.result import BandResult, Ends, Result, SumResult, Verdict
from acquire.assess.scan import LIMIT
from acquire.assess.wording import number
from acquire.fields import BandKind
from acquire.limits.curves import merged
from acquire.limits.model import SUM_KEYS
from acquire.survey.carriers import Carriers, is_rf, rms_gain
from acquire.survey.model import format_height

By = Literal["average", "maximum"]
Heights = Mapping[float | None, Result | None]  # None where a height has no result
Column = Sequence[BandResult | None]  # one band at each height

# Peaks, currents and quantities inside the body are not spread over its height.
_AVERAGED = ("stimulation_e", "stimulation_h", "thermal_e", "thermal_h")
_UNKNOWN = Ends(low=0.0, high=None)


@dataclass(frozen=True, kw_only=True)
class SpatialSum(Ends):
    """Its own ends are those of `average` or `maximum`, as `by` says."""

    total: SumResult  # at the height of the maximum; it has the key, equation and `of`
    by: By
    average: Ends
    maximum: Ends
    maximum_at_m: float | None
    uncertainty: Ends | None  # its own ends, widened
    decided: Ends  # what the decision rule holds against 1

    @property
    def power(self) -> float:
        """As a ratio of power, in which sums of field and of power can be compared."""
        return (self.value or 0.0) ** (1 if self.total.of == "power" else 2)


@dataclass(frozen=True, kw_only=True)
class SpatialBand:
    band: BandResult  # at the height of the maximum; it has the name, range, unit and limit
    value: float | None  # the one that the limit set judges
    ratio: float | None  # likewise; a spectrum's follows each bin's own limit
    average: float | None  # None unless every height has a value
    maximum: float | None
    maximum_at_m: float | None
    in_power: bool  # else the average is arithmetic
    values: tuple[float | None, ...]  # at each height


@dataclass(frozen=True, kw_only=True)
class Spatial:
    verdict: Verdict
    reasons: tuple[str, ...]
    sums: Mapping[str, SpatialSum | None]  # every key of SUM_KEYS
    bands: tuple[SpatialBand, ...]

    @property
    def leading(self) -> SpatialSum | None:
        """The highest sum."""
        known = [total for total in self.sums.values() if total and total.value is not None]
        return max(known, key=lambda total: total.value or 0.0, default=None)

    @property
    def severity(self) -> tuple[bool, float]:
        """Ranks points. 64 % of power is nearer to the limit than 70 % of field."""
        powers = (total.power for total in self.sums.values() if total)
        return self.verdict is Verdict.EXCEEDED, max(powers, default=0.0)


def combine(heights: Heights, carriers: Sequence[Carriers], by: By) -> Spatial:
    """A height with no result is unknown: zero for the lower ends, and unbounded for the upper ones."""
    columns = _same_bands(list(heights.values()))
    sums = {key: _sum(key, heights, columns, carriers, by) for key in SUM_KEYS}
    known = {key: total for key, total in sums.items() if total}
    reasons = tuple(
        f"The spatial {total.by} of {key} is above 1: {number(total.decided.low)} (of {total.total.of})"
        " or more, under the decision rule."
        for key, total in known.items()
        if total.decided.low > LIMIT
    )
    verdict = Verdict.EXCEEDED
    if not reasons:
        reasons = tuple(_height_doubts(heights)) or tuple(_sum_doubts(known, heights))
        verdict = Verdict.INCONCLUSIVE if reasons else Verdict.COMPLIANT
    bands = tuple(_band(column, list(heights), by) for column in columns)
    return Spatial(verdict=verdict, reasons=reasons, sums=sums, bands=bands)


def _height_doubts(heights: Heights) -> Iterator[str]:
    for height_m, result in heights.items():
        if result is None:
            yield f"There is no result at {format_height(height_m)}."
        elif result.verdict is Verdict.INCONCLUSIVE:
            yield from (f"At {format_height(height_m)}: {reason}" for reason in result.reasons)
    if any(_uneven(heights, key) for key in SUM_KEYS):
        yield "The heights were not measured over the same frequencies."


def _uneven(heights: Heights, key: str) -> bool:
    """Whether a frequency that enters the sum at one height was not read at another."""
    spans = {
        merged((band.start_hz, band.stop_hz) for band in result.bands if key in band.shares)
        for result in heights.values()
        if result and result.sums[key]
    }
    return len(spans) > 1


def _sum_doubts(sums: Mapping[str, SpatialSum], heights: Heights) -> Iterator[str]:
    for key, total in sums.items():
        if absent := [height_m for height_m, result in heights.items() if result and not result.sums[key]]:
            yield f"Nothing was measured for {key} at {', '.join(map(format_height, absent))}."
        elif total.decided.high is None:
            yield f"The spatial {total.by} of {key} has no upper end."
        elif total.decided.high > LIMIT:
            yield f"The spatial {total.by} of {key} may be as high as {number(total.decided.high)}."


def _same_bands(results: Sequence[Result | None]) -> list[list[BandResult | None]]:
    """Each band at each height. Saved files name their bands differently, so ranges tell them apart."""
    columns: dict[object, list[BandResult | None]] = {}
    for place, result in enumerate(results):
        seen: dict[object, int] = {}
        for band in result.bands if result else ():
            key = (band.kind, band.quantity, band.start_hz, band.stop_hz)
            seen[key] = seen.get(key, 0) + 1
            columns.setdefault((key, seen[key]), [None] * len(results))[place] = band
    return list(columns.values())


def _sum(
    key: str, heights: Heights, columns: Sequence[Column], carriers: Sequence[Carriers], by: By
) -> SpatialSum | None:
    totals = {height_m: result.sums[key] if result else None for height_m, result in heights.items()}
    known = [(height_m, total) for height_m, total in totals.items() if total]
    if not known:
        return None
    at_m, highest = max(known, key=lambda each: each[1].value or 0.0)
    ends = [total or _UNKNOWN for total in totals.values()]
    gains = _rms_gains(key, ends, columns, carriers) if highest.rule == "linear" else (1.0, 1.0)
    by = by if key in _AVERAGED else "maximum"
    uneven = _uneven(heights, key)

    def over(each: Sequence[Ends], how: By = by) -> Ends:
        combined = _average(each, gains) if how == "average" else _maximum(each)
        return Ends(low=combined.low, high=None) if uneven else combined

    widened = [total.uncertainty if total and total.uncertainty else _UNKNOWN for total in totals.values()]
    return SpatialSum(
        low=over(ends).low,
        high=over(ends).high,
        total=highest,
        by=by,
        average=over(ends, "average"),
        maximum=over(ends, "maximum"),
        maximum_at_m=at_m,
        uncertainty=over(widened) if all(total.uncertainty for _, total in known) else None,
        decided=over([_decided(result, key) for result in heights.values()]),
    )


def _decided(result: Result | None, key: str) -> Ends:
    if result is None or key not in result.decided:
        return _UNKNOWN
    ends = result.decided[key]
    return Ends(low=ends.low, high=None) if result.provisional else ends


def _rms_gains(
    key: str, ends: Sequence[Ends], columns: Sequence[Column], carriers: Sequence[Carriers]
) -> tuple[float, float]:
    """The least and the most by which a sum of field ratios outgrows its mean when RF averages in power."""
    excesses = [
        _excess(key, column, carriers)
        for column in columns
        if any(band and is_rf(band) and key in band.shares for band in column)
    ]
    if not excesses or not (mean := fmean(each.value or 0.0 for each in ends)):
        return 1.0, 1.0
    least, most = (1 + sum(each) / mean for each in zip(*excesses, strict=True))
    return least, most


def _excess(key: str, column: Column, carriers: Sequence[Carriers]) -> tuple[float, float]:
    shares = [(band.shares[key].value or 0.0) if band and key in band.shares else 0.0 for band in column]
    mean = fmean(shares)
    if None in column:  # the heights divide this range into different bands
        return 0.0, mean * (math.sqrt(len(column)) - 1)
    if not any(band and band.kind is BandKind.SPECTRUM for band in column):
        excess = max(_rms(shares) - mean, 0.0)
        return excess, excess
    spectra = [
        found[band.name, key]
        for band, found in zip(column, carriers, strict=True)
        if band and (band.name, key) in found
    ]
    if len(spectra) == len(column) and (gain := rms_gain(spectra)):
        return mean * (gain - 1), mean * (gain - 1)
    return 0.0, mean * (math.sqrt(len(column)) - 1)  # at worst each emission is at one height alone


def _average(ends: Sequence[Ends], gains: tuple[float, float]) -> Ends:
    highs = [each.high for each in ends if each.high is not None]
    high = gains[1] * fmean(highs) if len(highs) == len(ends) else None
    # The gains are those of the upper ends, so they prove something only where these are the lower ones too.
    exact = all(each.high is not None and each.high <= each.low * LIMIT for each in ends)
    return Ends(low=fmean(each.low for each in ends) * (gains[0] if exact else 1.0), high=high)


def _maximum(ends: Sequence[Ends]) -> Ends:
    highs = [each.high for each in ends if each.high is not None]
    return Ends(low=max(each.low for each in ends), high=max(highs) if len(highs) == len(ends) else None)


def _band(column: Column, heights_m: Sequence[float | None], by: By) -> SpatialBand:
    present = [(height_m, band) for height_m, band in zip(heights_m, column, strict=True) if band]
    at_m, highest = max(present, key=lambda each: -1.0 if each[1].value is None else each[1].value)
    values = tuple(band.value if band else None for band in column)
    ratios = [band.ratio for _, band in present if band.ratio is not None]

    def mean(each: Sequence[float]) -> float | None:
        if len(each) < len(column):
            return None
        return _rms(each) if is_rf(highest) and not highest.quantity.is_power else fmean(each)

    average = mean([value for value in values if value is not None])
    averaged = by == "average" and all(key in _AVERAGED for key in highest.shares)
    return SpatialBand(
        band=highest,
        value=average if averaged else highest.value,
        ratio=mean(ratios) if averaged else max(ratios, default=None),
        average=average,
        maximum=highest.value,
        maximum_at_m=at_m,
        in_power=is_rf(highest),
        values=values,
    )


def _rms(values: Sequence[float]) -> float:
    return math.hypot(*values) / math.sqrt(len(values))
