"""The way from each reading to the verdict, in steps that can be repeated with a calculator."""

from collections.abc import Iterator, Mapping, Sequence

from acquire.assess.layout import PULSED, span
from acquire.assess.result import BandResult, Result, Share, SumResult
from acquire.assess.wording import interval, number, printable, sum_name
from acquire.fields import BandKind
from acquire.limits.model import Sum, ZoneLimits
from acquire.quantities import Z0_OHM, Quantity
from acquire.units import format_duration, format_frequency

_RULES = {
    "linear": "the field ratios add at each moment",
    "power": "the power ratios add, averaged over the window",
    "highest": "the highest single field ratio counts",
}
_DECISIONS = {
    "shared-risk": "the sums are compared with 1 as measured",
    "plus-uncertainty": "each band is raised by its expanded uncertainty before the sums are compared with 1",
    "three-way": "the ends of each sum, widened by the expanded uncertainty, are compared with 1",
}


def explain(
    result: Result, limits: ZoneLimits, corrections: Mapping[str, Sequence[str]] | None = None
) -> list[str]:
    """Lines of plain text. `limits` are those that gave the result; `corrections` as in a Recording."""
    lines = [f"{result.limits_title}; zone {result.zone}"]
    for band in result.bands:
        if steps := (corrections or {}).get(band.name):
            lines += ["", f"{band.name}: from the raw level to the field", *(f"  {step}" for step in steps)]
    for total in filter(None, result.sums.values()):
        lines += ["", *_sum_lines(total, result, limits)]
    rule = result.policy.decision_rule
    lines += [
        "",
        f"Decision rule {rule}: {_DECISIONS[rule]}.",
        "A lower end above 1 is exceeded. Every upper end within 1, in covered windows, is compliant.",
        f"Verdict: {result.verdict}",
        *(f"  {reason}" for reason in result.reasons),
    ]
    return [printable(line) for line in lines]


def _sum_lines(total: SumResult, result: Result, limits: ZoneLimits) -> Iterator[str]:
    source = next(one for one in limits.sums if (one.key, one.part) == (total.key, total.part))
    yield f"{sum_name(total)}, {total.equation}: {_RULES[total.rule]}"
    if total.at_s is not None and result.started_s is not None:
        after_s = total.at_s - result.started_s
        when = f"{format_duration(abs(after_s))} {'before' if after_s < 0 else 'after'} the start"
        yield f"  Highest {'in the window that ends' if total.rule == 'power' else 'at'} {when}"
    shares = []
    for band in result.bands:
        share = band.shares.get(total.key)
        quantity = (
            PULSED[band.quantity] if band.kind is BandKind.PULSED and total.key == "pulsed" else band.quantity
        )
        # Of the sums that share a key only the highest is told, and a band may belong to another.
        if share and limits.extremes(source, quantity, band.start_hz, band.stop_hz):
            yield f"  {band.name}, {span(band.start_hz, band.stop_hz)}"
            yield from (f"    {line}" for line in _share_lines(band, share, quantity, source, limits, result))
            shares.append(share.value or 0.0)
    yield f"  Sum: {_addition(total, shares)}{interval(total)}, of {total.of}"
    if total.uncertainty:
        yield f"  With the expanded uncertainty: {interval(total.uncertainty)}"
    if total.noise:
        yield f"  Detection floor: up to {number(total.noise)} may be the instrument's own noise"
    if total.weighted_peak is not None:
        yield f"  Weighted peak, for comparison: {number(total.weighted_peak)}"


def _addition(total: SumResult, shares: list[float]) -> str:
    if len(shares) < 2 or total.rule == "highest" or total.value is None:
        return ""
    if abs(sum(shares) - total.value) > 1e-6 * total.value:
        return "where bands overlap only the higher counts, which leaves "
    added = " + ".join(map(number, shares))
    return f"{added} = " if total.high in (None, total.low) else f"{added} at the upper end; in all "


def _share_lines(
    band: BandResult, share: Share, quantity: Quantity, total: Sum, limits: ZoneLimits, result: Result
) -> Iterator[str]:
    if share.field is None:
        yield "No reading"
        return
    how = ""
    if total.rule == "power" and band.window_s:
        how = f", {'mean' if band.quantity.is_power else 'RMS'} over {format_duration(band.window_s)}"
        if band.coverage is not None and band.coverage < 0.995:
            how += f", of which readings fill {100 * band.coverage:.0f} %"
    yield f"Value: {share.field:.5g} {band.unit}{' during the pulse' * (band.kind is BandKind.PULSED)}{how}"
    yield from _limit_lines(band, quantity, total, limits)
    yield from _ratio_lines(band, share, quantity, total, result)
    if band.flags:
        yield f"Flags: {'; '.join(band.flags)}"
    if band.uncertainty_db is not None:
        factor = 10 ** (band.uncertainty_db / (10 if share.of == "power" else 20))
        yield f"Uncertainty: ±{band.uncertainty_db:.3g} dB, a factor of {factor:.4g} on this share"


def _limit_lines(band: BandResult, quantity: Quantity, total: Sum, limits: ZoneLimits) -> Iterator[str]:
    if band.start_hz == band.stop_hz:
        yield f"Limit: {limits.cite(total, quantity, band.start_hz)}"
        return
    # Every cell's extremes lie at its edges, so these frequencies name each row that the band uses.
    corners = limits.divisors[total, quantity].corners(band.start_hz, band.stop_hz)
    cited = {limits.cite(total, quantity, edge): edge for edge, cell in reversed(list(corners)) if cell}
    for cite, edge in reversed(cited.items()):
        yield f"Limit at {format_frequency(edge)}: {cite}"


def _ratio_lines(
    band: BandResult, share: Share, quantity: Quantity, total: Sum, result: Result
) -> Iterator[str]:
    field, outcome = share.field or 0.0, f"{interval(share)}, of {share.of}"
    squared = total.rule == "power" and not quantity.is_power
    if band.kind is BandKind.SPECTRUM:
        method = (
            "each bin over its own limit" if total.rule == "power" else "each emission over its own limit"
        )
        yield f"Share: {method}{', squared' * squared}{', and added' * (total.rule != 'highest')}: {outcome}"
        if total.rule == "power":
            ends = dict.fromkeys(
                _ratio(field, limit, squared) for limit in (share.highest_limit, share.lowest_limit)
            )
            yield f"Check: {' to '.join(ends)}"
        return
    if band.quantity.is_power and not quantity.is_power:
        field = (field * Z0_OHM) ** 0.5
        yield f"As a plane wave: √({share.field:.5g} × {Z0_OHM:.5g}) = {field:.5g} V/m"
    emissions = result.policy.emissions if total.rule == "linear" and band.start_hz < band.stop_hz else 1
    if band.unexplained is not None:
        upper = (share.high or 0.0) ** (0.5 if squared else 1) * share.lowest_limit / emissions**0.5
        tolerance = 10 ** (result.policy.probe_tolerance_db / 10)
        yield f"Unexplained: √max(0, probe² − {tolerance:.4g} × Σ bands²) = {upper:.5g} {band.unit}"
        field = upper
    yield f"Ratio: {_ratio(field, share.lowest_limit, squared, emissions)}"
    if band.unexplained is None and share.highest_limit > share.lowest_limit and share.low:
        yield f"Ratio at the highest limit: {_ratio(field, share.highest_limit, squared)}"
    if band.kind is BandKind.PULSED and total.rule == "power" and share.low:
        duty = share.low / (field / share.highest_limit) ** (2 if squared else 1)
        yield f"Times the duty cycle, {duty:.4g}"
    elif band.unexplained is None and share.high and field:
        plain = (field / share.lowest_limit) ** (2 if squared else 1) * emissions**0.5
        if abs(share.high / plain - 1) > 1e-6:
            yield f"Times {share.high / plain:.4g} at the upper end, for the flags below"
    yield f"Share: {outcome}"


def _ratio(field: float, limit: float, squared: bool, emissions: int = 1) -> str:
    if squared:
        return f"({field:.5g} / {limit:.5g})² = {number((field / limit) ** 2)}"
    root = f"√{emissions} × " if emissions > 1 else ""
    return f"{root}{field:.5g} / {limit:.5g} = {number(emissions**0.5 * field / limit)}"
