"""A survey's results on the terminal."""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from acquire.survey.model import format_height
from acquire.survey.results import PointResult, SurveyResult
from acquire.survey.spatial import Spatial
from acquire.terminal.parts import amount, new_table, plain, print_list, short_span, verdict_text
from acquire.terminal.result import left_out_lines, percent


def print_survey(survey: SurveyResult, console: Console) -> None:
    console.print(plain(survey.site.name, "bold"))
    console.print(plain(survey.limits.title))
    console.print()
    console.print(_points_table(survey.points, [point.measured for point in survey.points]))
    if survey.extrapolated_verdict:
        console.print(Text("\nAt maximum traffic", "bold"))
        console.print(
            _points_table(survey.points, [each.extrapolated or each.measured for each in survey.points])
        )
    if worst := survey.worst:
        console.print()
        console.print(plain(f"Worst point: {worst.name}", "bold"))
        console.print(_bands_table(worst.measured))
    print_list(console, "Notes", (*survey.notes, *_left_out(survey)))
    print_list(console, "Advice", survey.advice)
    console.print()
    basis = f" (by the spatial {survey.limits.spatial}, decision rule {survey.policy.decision_rule})"
    console.print(Text.assemble("Verdict: ", verdict_text(survey.verdict), basis))
    print_list(console, "", survey.reasons)
    if survey.extrapolated_verdict:
        console.print(Text.assemble("At maximum traffic: ", verdict_text(survey.extrapolated_verdict)))


def _points_table(points: Sequence[PointResult], spatials: Sequence[Spatial]) -> Table:
    table = new_table("Point", "Zone", "Highest sum (limit 1)", "Average", "Maximum", "Verdict")
    for point, spatial in zip(points, spatials, strict=True):
        cells: list[Text | str] = ["skipped" if point.skipped else "not measured", "", ""]
        if total := spatial.leading:
            cells = [f"{total.total.key}, of {total.total.of}", amount(total.average), amount(total.maximum)]
        table.add_row(plain(point.name), plain(point.limits.zone), *cells, verdict_text(spatial.verdict))
    return table


def heights_table(point: PointResult) -> Table:
    totals = {key: total for key, total in point.measured.sums.items() if total}
    table = new_table("Height", *(f"{key}\nof {total.total.of}" for key, total in totals.items()))
    for height in point.heights:
        sums = height.take.outcome.measured.sums if height.take else {}
        cells = (amount(total) if (total := sums.get(key)) else height.state for key in totals)
        table.add_row(format_height(height.height_m), *cells)
    if len(point.heights) > 1:
        table.add_row("Average", *(amount(total.average) for total in totals.values()), style="bold")
    return table


def _bands_table(spatial: Spatial) -> Table:
    table = new_table("Band", "Frequency", "Average", "Maximum", "At", "Of limit")
    for each in spatial.bands:
        band = each.band
        table.add_row(
            plain(band.name),
            short_span(band.start_hz, band.stop_hz),
            *("unknown" if x is None else f"{x:.4g} {band.unit}" for x in (each.average, each.maximum)),
            "" if each.maximum_at_m is None else format_height(each.maximum_at_m),
            "unknown" if each.ratio is None else f"{percent(each.ratio)} of {band.ratio_of}",
        )
    return table


def _left_out(survey: SurveyResult) -> Iterator[str]:
    if not (survey.worst and (take := survey.worst.worst_take)):
        return
    yield from (f"{survey.worst.name}: {line}" for line in left_out_lines(take.outcome.measured))
