"""Prints final results. Everything goes through `Text`, so that users' words are never markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from acquire.assess.result import BandResult, Result
from acquire.assess.wording import interval, listed, number, sum_name
from acquire.fields import BandKind
from acquire.limits.model import SUM_KEYS
from acquire.terminal.parts import amount, new_table, plain, print_list, short_span, verdict_text
from acquire.units import format_duration

_BANDS_SHOWN = 60
_LABEL_WIDTH, _COLUMN_WIDTH = 24, 18  # side by side


def print_result(result: Result, console: Console) -> None:
    console.print(plain(f"{result.limits_title}; zone {result.zone}", "bold"))
    shown = _strongest(result.bands)
    console.print()
    console.print(_bands_table(shown))
    if len(shown) < len(result.bands):
        console.print(plain(f"The {len(result.bands) - len(shown)} weaker bands are in --json.", "dim"))
    console.print()
    console.print(_sums_table(result))
    print_list(console, "Flags", _flags(shown))
    print_list(console, "Notes", (*result.notes, *left_out_lines(result)))
    console.print()
    console.print(Text.assemble("Verdict: ", verdict_text(result.verdict), f" ({_basis(result)})"))
    print_list(console, "", result.reasons)


def print_side_by_side(results: Sequence[Result] | Mapping[str, Result], console: Console) -> None:
    """A column for each result. A mapping gives the headings; otherwise they are the sets and zones."""
    if isinstance(results, Mapping):
        columns = list(results.items())
    else:
        columns = [(f"{result.limits} {result.zone}", result) for result in results]
    per_table = max((console.width - _LABEL_WIDTH) // _COLUMN_WIDTH, 1)
    for first in range(0, len(columns), per_table):
        if first:
            console.print()
        console.print(_comparison(columns[first : first + per_table]))
    print_list(
        console, "Reasons", (f"{name}: {reason}" for name, result in columns for reason in result.reasons)
    )
    owners: dict[str, list[str]] = {}
    for name, result in columns:
        for note in (*result.notes, *_flags(result.bands), *left_out_lines(result)):
            owners.setdefault(note, []).append(name)
    notes = (
        note if len(names) == len(columns) else f"{', '.join(names)}: {note}"
        for note, names in owners.items()
    )
    print_list(console, "Notes", notes)


def _comparison(columns: Sequence[tuple[str, Result]]) -> Table:
    table = new_table("Sum (limit 1)", *(name for name, _ in columns))
    for key in SUM_KEYS:
        totals = [result.sums[key] for _, result in columns]
        if known := next(filter(None, totals), None):
            table.add_row(f"{key}, of {known.of}", *(amount(total) if total else "-" for total in totals))
    table.add_section()
    table.add_row("Decision rule", *(result.policy.decision_rule for _, result in columns))
    table.add_row(
        "Verdict",
        *(
            Text.assemble(verdict_text(result.verdict), "\nprovisional" * result.provisional)
            for _, result in columns
        ),
    )
    return table


def _bands_table(bands: Sequence[BandResult]) -> Table:
    table = new_table("Band", "Frequency", "Value", "Limit", "Of limit")
    for band in bands:
        value = "no reading" if band.value is None else f"{band.value:.4g} {band.unit}"
        ratio = "" if band.ratio is None else f"{percent(band.ratio)} of {band.ratio_of}"
        frequency = short_span(band.start_hz, band.stop_hz)
        table.add_row(plain(band.name), frequency, value, _limit(band), ratio)
        if band.unexplained is not None:
            table.add_row("  not in the bands", "", f"{band.unexplained:.4g} {band.unit}", style="dim")
    for column in table.columns[1:]:
        column.no_wrap = True
    return table


def _limit(band: BandResult) -> str:
    if band.kind is not BandKind.SPECTRUM or band.highest_limit < 1.05 * band.limit:
        return f"{band.limit:.4g}"
    return f"≥ {band.limit:.3g}"


def _sums_table(result: Result) -> Table:
    totals = [total for total in result.sums.values() if total]
    extras = {
        "With uncertainty": [interval(total.uncertainty) if total.uncertainty else "" for total in totals],
        "Noise": [f"{total.noise:.2g}" if total.noise else "" for total in totals],
        "Weighted peak": [
            "" if total.weighted_peak is None else number(total.weighted_peak) for total in totals
        ],
    }
    extras = {heading: cells for heading, cells in extras.items() if any(cells)}
    table = new_table("Sum (limit 1)", "Provisional" if result.provisional else "Highest", "Of", *extras)
    for total, *cells in zip(totals, *extras.values(), strict=True):
        table.add_row(plain(sum_name(total)), amount(total), total.of, *cells)
    return table


def _strongest(bands: Sequence[BandResult]) -> list[BandResult]:
    """In their own order. One with no reading ranks first, since it decides the verdict."""
    ranked = sorted(bands, key=lambda band: (band.ratio is not None, -(band.ratio or 0.0)))
    kept = {band.name for band in ranked[:_BANDS_SHOWN]}
    return [band for band in bands if band.name in kept]


def _flags(bands: Iterable[BandResult]) -> list[str]:
    names: dict[str, list[str]] = {}
    for band in bands:
        for flag in band.flags:
            names.setdefault(flag, []).append(band.name)
    return [f"{listed(owners)}: {flag}" for flag, owners in names.items()]


def left_out_lines(result: Result) -> Iterator[str]:
    single = any(band.start_hz == band.stop_hz for band in result.bands)
    for field in dict.fromkeys(gap.field for gap in result.left_out):
        ranges = (short_span(gap.start_hz, gap.stop_hz) for gap in result.left_out if gap.field == field)
        yield f"Not assessed{', single frequencies apart' * single}: {field} at {', '.join(ranges)}."


def _basis(result: Result) -> str:
    rule = f"decision rule {result.policy.decision_rule}"
    if result.window_s is None or result.started_s is None or result.ended_s is None:
        return rule
    lasted, window = format_duration(result.ended_s - result.started_s), format_duration(result.window_s)
    return f"{lasted} long, {window} window, {rule}"


def percent(ratio: float) -> str:
    return f"{100 * float(number(ratio)):.10g} %" if ratio >= 0.9995 else f"{100 * ratio:.3g} %"
