"""The sentences of a result: why it is not compliant, and what it rests on."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from acquire.assess.describe import rule_of
from acquire.assess.frame import MIN_COVERAGE, MIN_READINGS, ROUNDING
from acquire.assess.layout import Lane, family
from acquire.assess.policy import Policy
from acquire.assess.result import Ends, LeftOut, SumResult
from acquire.assess.scan import LIMIT, Judge
from acquire.assess.sums import AS_READ
from acquire.assess.tally import Tally
from acquire.fields import BandKind
from acquire.limits.model import Sum, ZoneLimits
from acquire.quantities import Quantity
from acquire.units import format_duration

READS_LOW = "reads lower than the bands that it covers"
_ALREADY_AVERAGED = "Values without times, such as a single saved trace, are taken as already averaged."
_NAMES_SHOWN = 5


def number(value: float) -> str:
    """Four digits, and as many more as it takes not to round a sum to 1."""
    texts = (f"{value:.{digits}g}" for digits in range(4, 12))
    return next((text for text in texts if text != "1" and abs(value - 1) > ROUNDING), "1")


def printable(text: str) -> str:
    """A user's words, with nothing in them that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def interval(ends: Ends) -> str:
    if ends.high is None:
        return f"at least {number(ends.low)}" if ends.low else "unknown"
    low, high = number(ends.low), number(ends.high)
    return high if low == high else f"{low} to {high}"


def exceedances(judge: Judge, tally: Tally) -> Iterator[str]:
    rule = {-1: " even with the uncertainty taken off", 0: "", 1: " with the uncertainty added"}[
        judge.shift.low
    ]
    for adder, low in zip(judge.adders, tally.decided_low.tolist(), strict=True):
        if low > LIMIT:
            yield f"{sum_name(adder.total)} is above 1{rule}: {_amount(low, adder.total)} or more."


def doubts(
    judge: Judge, tally: Tally, unread: Sequence[str], flags: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """Each of them stands between the tally's windows and `compliant`."""
    lanes, last = judge.lanes, tally.last
    if unread:
        yield f"No reading from {listed(unread)}."
    elif not last.due.all():
        lasted_s = max(float(last.t_s[0]) - last.started_s, 0.0)
        lasted, window = format_duration(lasted_s), format_duration(lanes.longest_s)
        yield f"Only {lasted} of the {window} window has been measured."
    sparse = tally.least_coverage < MIN_COVERAGE - ROUNDING
    if sparse.any():
        least = math.floor(100 * tally.least_coverage.min() + ROUNDING)
        yield (
            f"Gaps in {listed(_owners(lanes.all, sparse))}: readings fill only {least} % of a window, "
            f"and {MIN_COVERAGE * 100:.0f} % is needed."
        )
    few = (tally.least_readings < lanes.readings_needed[:, 0]) & ~sparse
    if few.any():
        yield (
            f"Too few readings of {listed(_owners(lanes.all, few))}: a window holds "
            f"{tally.least_readings[few].min():.0f}, and {MIN_READINGS} are needed."
        )
    yield from _open_ends(judge, tally, flags)


def _open_ends(judge: Judge, tally: Tally, flags: Mapping[str, Sequence[str]]) -> Iterator[str]:
    probes: list[str] = []
    for adder, high, worst in zip(judge.adders, tally.decided_high.tolist(), tally.high, strict=True):
        if high <= LIMIT:
            continue
        lows, highs = (end[:, 0] for end in adder.shares(worst.frame.judged))
        causes = defaultdict(list)
        for row in np.flatnonzero(np.isinf(highs) if math.isinf(high) else highs > lows * LIMIT):
            lane, term = adder.parts[row]
            wide = term.low_factor < term.high_factor and not math.isinf(high)
            for cause in [*flags[lane.band.name], *["one number for a range of frequencies"] * wide]:
                causes[cause].append(lane.band.name)
            if wide and lane.band.kind is BandKind.BROADBAND:
                probes.append(lane.band.name)
        why = "; ".join(f"{cause} ({listed(names)})" for cause, names in causes.items())
        rule = " with the uncertainty added" if judge.shift != AS_READ else ""
        claim = (
            "has no upper end"
            if math.isinf(high)
            else f"may be as high as {_amount(high, adder.total)}{rule}"
        )
        yield f"{sum_name(adder.total)} {claim}{': ' if why else ''}{why}."
    if probes:
        yield f"Selective bands across the range of {listed(probes)} would narrow this."


def late_start(waited_s: float, window_s: float) -> Iterator[str]:
    """Where it took longer than a window may lack until every band had been read."""
    if (1 - MIN_COVERAGE) * window_s < waited_s < math.inf:
        yield (
            f"Not every band had a reading in the first {format_duration(waited_s)}. That time can show an "
            "exceedance, but a verdict of compliant does not cover it."
        )


def method_notes(judge: Judge, limits: ZoneLimits, policy: Policy) -> Iterator[str]:
    lanes = judge.lanes.all
    if policy.averaging_s and judge.lanes.longest_s:
        window = format_duration(policy.averaging_s)
        yield f"The averaging time of {window} was set by the user, in place of the limit set's."
    if any(lane.window_s is None for lane in lanes):
        yield _ALREADY_AVERAGED
    parts = [(lane, term) for lane in lanes for term in lane.terms]
    pulsed = [lane.band.name for lane in lanes if lane.band.kind is BandKind.PULSED]
    if pulsed and not any(total.key == "pulsed" for total in limits.sums):
        yield (
            f"{limits.set_name} has no pulsed table, so the mean of {listed(pulsed)} counts in the averaged "
            "sums, and the pulse in the linear ones. No rule on peaks or brief exposures is applied."
        )
    if any(
        term.total.rule == "linear"
        and lane.band.kind is not BandKind.SPECTRUM
        and lane.start_hz < lane.stop_hz
        for lane, term in parts
    ):
        yield (
            "For the linear sums, one number for a range of frequencies is taken as at most "
            f"{policy.emissions} emissions."
        )
    if any(term.total.rule != "power" and lane.band.averages for lane, term in parts):
        yield "Interval averages do not show shorter peaks, which count in the sums that are not averaged."
    if any(probe.checks for probe in judge.probes):
        yield (
            "A broadband probe is not added to the bands that it covers. What it reads beyond them, allowing "
            f"{policy.probe_tolerance_db:g} dB, joins the upper ends."
        )
    yield from _sums_without_bands(judge)
    if len({lane.frequencies for lane in lanes}) < len(
        {(lane.frequencies, lane.band.name) for lane in lanes}
    ):
        yield "Where bands overlap the higher one counts, so their shares add up to more than the sum."
    ranges = {quantity: limits.ranges(quantity) for quantity in {lane.band.quantity for lane in lanes}}
    beyond = [
        band.name
        for band in (lane.band for lane in lanes)
        if band.kind is not BandKind.PULSED
        and not any(start <= band.start_hz and band.stop_hz <= stop for start, stop in ranges[band.quantity])
    ]
    if beyond:
        yield f"{limits.set_name} has no limit for a part of {listed(beyond)}, which is not assessed."
    used = dict.fromkeys((term.quantity, lane.band.start_hz, lane.band.stop_hz) for lane, term in parts)
    for quantity, start_hz, stop_hz in used:
        yield from limits.notes(quantity, start_hz, stop_hz)


def _sums_without_bands(judge: Judge) -> Iterator[str]:
    """Such a sum can read 0, which must not pass for a measured zero."""
    checking = {probe.band.name for probe in judge.probes if probe.checks}
    for adder in judge.adders:
        if all(lane.band.name in checking for lane, _ in adder.parts):
            yield (
                f"No selective band enters {sum_name(adder.total)}. It holds only what a probe reads beyond "
                "the bands, and misses a field within the allowed disagreement."
            )


def left_out(lanes: Sequence[Lane], limits: ZoneLimits) -> Iterator[LeftOut]:
    fields: dict[Literal["E", "H"], Quantity] = {"E": Quantity.E, "H": Quantity.H}
    for name, quantity in fields.items():
        own = [lane for lane in lanes if family(lane.band.quantity) is quantity]
        measured = sorted((lane.start_hz, lane.stop_hz) for lane in own if lane.start_hz < lane.stop_hz)
        for from_hz, to_hz in limits.ranges(quantity):
            for start_hz, stop_hz in [*measured, (to_hz, to_hz)]:
                if from_hz < min(start_hz, to_hz):
                    yield LeftOut(field=name, start_hz=from_hz, stop_hz=min(start_hz, to_hz))
                from_hz = max(from_hz, stop_hz)


def _amount(value: float, total: Sum) -> str:
    return f"{number(value)} (of {rule_of(total)})"


def sum_name(total: Sum | SumResult) -> str:
    return f"{total.key} ({total.part})" if total.part else total.key


def _owners(lanes: Sequence[Lane], chosen: Iterable[bool]) -> list[str]:
    return [lane.band.name for lane, is_chosen in zip(lanes, chosen, strict=True) if is_chosen]


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
