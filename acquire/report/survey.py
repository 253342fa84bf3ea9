"""The results of a survey: its points side by side, then each in full."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from acquire.assess import Verdict
from acquire.choices import Choices
from acquire.report.circumstances import position_text
from acquire.report.document import Block, Bullets, Card, Cells, Heading, Text, facts, table
from acquire.report.evidence import Evidence, read_events, read_stretches, stored_budgets
from acquire.report.language import UNKNOWN, Language
from acquire.report.single import ALWAYS, Body, extrapolation_blocks, figures
from acquire.report.site_plan import plan_figure
from acquire.report.summary import Finding, shares_block, source_card, sum_name, summary, verdict_text
from acquire.report.tables import (
    amount,
    band_cells,
    band_columns,
    band_legend,
    extrapolated_value,
    limit_cell,
    ratio_cell,
    sum_cells,
    sum_columns,
    zero_sums,
)
from acquire.sources import worst_verdict
from acquire.store.reader import StoredRun
from acquire.survey import remarks
from acquire.survey.results import PointResult, SurveyResult, assess_survey
from acquire.survey.spatial import Spatial

_POINTS_ON_FIRST_PAGE = 5

Numbered = Sequence[tuple[int, PointResult]]


def survey_body(say: Language, path: Path, choices: Choices) -> Body:
    survey = assess_survey(path, choices)
    evidence = _evidence(path, survey)
    return Body(evidence, list(_blocks(say, survey, evidence)), survey.notes)


def _blocks(say: Language, survey: SurveyResult, evidence: Evidence) -> Iterator[Block]:
    worst = survey.worst
    take = worst.worst_take if worst else None
    leading = worst.measured.leading if worst else None
    key, result = leading.total.key if leading else None, take.outcome.measured if take else None
    measured = _finding(say, survey.points, lambda point: point.measured)
    dropped = [say.sentence(note) for note in remarks.dropped(survey.dropped)]
    measured = replace(measured, cautions=[*dropped, *measured.cautions])
    extrapolated = (
        _finding(say, survey.points, lambda point: point.extrapolated)
        if survey.extrapolated_verdict
        else None
    )
    cause, numbered = source_card(say, result, key), list(enumerate(survey.points, 1))
    yield from summary(say, evidence, measured, extrapolated, _worst_card(say, survey), cause)
    place = f"{worst.name}, {_height(say, take.entry.height_m)}" if worst and take else ""
    if result and key:
        caption = say("Each band's part of the sum at the worst point's worst height: {place}.", place=place)
        yield from shares_block(say, result, key, caption)
    if len(survey.points) > 1:
        yield _points_table(say, _worst_first(numbered)[:_POINTS_ON_FIRST_PAGE], evidence)
        if len(numbered) > _POINTS_ON_FIRST_PAGE:
            yield Text(
                say("The worst {shown} of {count} points.", shown=_POINTS_ON_FIRST_PAGE, count=len(numbered)),
                "muted",
            )
    yield Heading(say("Measuring points"))
    if not 1 < len(numbered) <= _POINTS_ON_FIRST_PAGE:
        yield _points_table(say, numbered, evidence)
    verdicts = [verdict_text(say, point.verdict, evidence) for point in survey.points]
    yield from plan_figure(say, [point.point for point in survey.points], verdicts, survey.plan)
    if worst and take and result:
        yield Heading(say("The worst point: {place}", place=place), 2)
        yield from figures(say, take.source, worst.limits, result)
    yield Heading(say("Results at each point"))
    yield band_legend(say, flagged=any(band.flags for each in evidence.results for band in each.bands))
    for number, point in numbered:
        yield from _point_blocks(say, number, point, evidence)
    yield from extrapolation_blocks(say, [take.outcome for point in survey.points for take in point.takes])


def _finding(
    say: Language, points: Sequence[PointResult], pick: Callable[[PointResult], Spatial | None]
) -> Finding:
    spatials = [(point.name, spatial) for point in points if (spatial := pick(point))]
    verdict = worst_verdict([spatial.verdict for _, spatial in spatials])
    deciding = sorted(spatials, key=lambda each: each[1].verdict is not verdict)
    known = [spatial for _, spatial in spatials if spatial.leading]
    highest = max(known, key=lambda spatial: spatial.severity).leading if known else None
    bases = {"average": say("spatial average"), "maximum": say("spatial maximum")}
    return Finding(
        verdict=verdict,
        provisional=verdict is Verdict.INCONCLUSIVE or bool(highest and highest.total.provisional),
        reasons=[
            f"{name}: {say.sentence(reason)}" for name, spatial in deciding for reason in spatial.reasons
        ],
        sums=[(total.total, total) for _, spatial in spatials for total in spatial.sums.values() if total],
        highest=(highest.total, highest) if highest else None,
        basis=bases[highest.by] if highest and highest.average != highest.maximum else "",
        label=say("Highest sum at that point") * (len(points) > 1),
        cautions=[f"{point.name}: {caution}" for point in points for caution in _cautions(say, point)],
    )


def _cautions(say: Language, point: PointResult) -> Iterator[str]:
    above = any(take.outcome.measured.verdict is Verdict.EXCEEDED for take in point.takes)
    if above and point.verdict is not Verdict.EXCEEDED:
        yield say("Local exposure: at one height or more, taken alone, the limits are exceeded.")
    yield from map(say.sentence, point.advice)


def _worst_card(say: Language, survey: SurveyResult) -> Card:
    if (worst := survey.worst) is None:
        return Card(say("Worst point"), UNKNOWN)
    number = [point.name for point in survey.points].index(worst.name) + 1
    detail = say("point {number} of {count}", number=number, count=len(survey.points))
    return Card(say("Worst point"), worst.name, f"{detail}; {say.name(worst.limits.zone)}")


def _worst_first(points: Numbered) -> Numbered:
    def rank(point: PointResult) -> tuple[bool, bool, float]:
        exceeded, power = point.measured.severity
        return exceeded, point.verdict is Verdict.INCONCLUSIVE, power

    return sorted(points, key=lambda each: rank(each[1]), reverse=True)


def _points_table(say: Language, points: Numbered, evidence: Evidence) -> Block:
    def cells(spatial: Spatial | None) -> list[str | Text]:
        if spatial is None:
            return ["", ""]
        verdict, top = verdict_text(say, spatial.verdict, evidence), spatial.leading
        return [f"{say.interval(top, percent=True)} {say.of(top.total.of)}" if top else UNKNOWN, verdict]

    columns = [
        ("r", say("No.")),
        ("w", say("Point")),
        ("w", say("Zone")),
        ("w", say("Highest sum")),
        ("r", say("Of the limit")),
        ("l", say("Verdict")),
        ("r", say("Extrapolated")),
        ("l", say("Verdict,\nextrapolated")),
    ]
    rows = [
        [
            str(number),
            point.name,
            say.name(point.limits.zone) * (len(evidence.limits) > 1),
            sum_name(say, top.total) if (top := point.measured.leading) else say("not measured"),
            *cells(point.measured),
            *cells(point.extrapolated),
        ]
        for number, point in points
    ]
    return table(columns, rows)


def _point_blocks(say: Language, number: int, point: PointResult, evidence: Evidence) -> Iterator[Block]:
    place, raised = point.point, point.extrapolated
    on_plan = (
        "" if place.x_m is None else f"x = {say.number(place.x_m, 'm')}; y = {say.number(place.y_m, 'm')}"
    )
    position = (position_text(say, place.latitude, place.longitude), on_plan)
    yield Heading(say("Point {number}: {name}", number=number, name=point.name), 2)
    yield facts(
        [
            (say("Verdict"), verdict_text(say, point.verdict, evidence)),
            (say("Verdict, extrapolated"), verdict_text(say, raised.verdict, evidence) if raised else ""),
            (say("Zone"), say.name(point.limits.zone)),
            (say("Position"), "; ".join(filter(None, position))),
            (say("Heights"), "\n".join(_heights(say, point))),
            (say("Remarks"), place.notes),
        ]
    )
    lines = [say.sentence(line) for line in (*point.measured.reasons, *point.advice)]
    for reason in raised.reasons if raised else ():
        if reason not in point.measured.reasons:
            lines.append(say("Extrapolated: {reason}", reason=say.sentence(reason)))
    if lines:
        yield Bullets(tuple(lines))
    if point.measured.bands:
        yield _sums_table(say, point)
        yield from zero_sums(say, point.measured.sums, (each.band for each in point.measured.bands))
        yield _bands_table(say, point)


def _heights(say: Language, point: PointResult) -> Iterator[str]:
    for height in point.heights:
        take = height.take
        if take is None:
            what = say("skipped") if height.skip else say("not measured")
        elif take.entry.attachment:
            what = ", ".join(file.name for file in take.entry.attachment.files)
        else:
            what = say.time(take.entry.utc_s) + ("" if take.entry.finished else f" ({say('broken off')})")
        yield f"{_height(say, height.height_m)}: {what}"


def _sums_table(say: Language, point: PointResult) -> Block:
    several, raised = len(point.heights) > 1, point.extrapolated
    columns = [
        *sum_columns(say),
        ("r", say("Spatial\naverage")),
        ("r", say("Spatial\nmaximum")),
        ("r", say("Provisional") if point.verdict is Verdict.INCONCLUSIVE else say("Assessed")),
        ("r", say("With\nuncertainty")),
        ("r", say("Extrapolated")),
    ]
    rows: list[Cells] = [
        [
            *sum_cells(say, total.total),
            say.interval(total.average) * several,
            f"{say.interval(total.maximum)} ({_height(say, total.maximum_at_m)})" * several,
            amount(say, total),
            say.interval(total.uncertainty),
            amount(say, raised.sums[key] if raised else None),
        ]
        for key, total in point.measured.sums.items()
        if total
    ]
    return table(columns, rows)


def _bands_table(say: Language, point: PointResult) -> Block:
    several = len(point.heights) > 1
    raised = {each.band.name: each.value for each in point.extrapolated.bands} if point.extrapolated else {}
    columns = [
        *band_columns(say),
        ("w", say("At each height")),
        ("r", say("Measured value")),
        ("r", say("Limit")),
        ("r", say("Of the limit")),
        ("r", say("Extrapolated")),
    ]
    rows = [
        [
            *band_cells(say, each.band),
            " / ".join(map(say.number, each.values)) * several,
            say.number(each.value, each.band.unit),
            limit_cell(say, each.band),
            ratio_cell(say, each.band, each.ratio),
            extrapolated_value(say, each.band, raised.get(each.band.name)) if raised else "",
        ]
        for each in point.measured.bands
    ]
    return table(columns, rows)


def _height(say: Language, height_m: float | None) -> str:
    return say("height not stated") if height_m is None else say.number(height_m, "m")


def _evidence(path: Path, survey: SurveyResult) -> Evidence:
    takes = [take for point in survey.points for take in point.takes]
    results = [take.outcome.measured for take in takes]
    segments = [take.source.segment for take in takes if take.source.segment]
    attached = [take.entry.attachment for take in takes if take.entry.attachment]
    stated = (" ".join(f"--{name} {value}" for name, value in each.facts.items()) for each in attached)
    times_s = [time_s for segment in segments for time_s in (segment.start_utc_s, segment.end_utc_s)]
    of_files = next((take.source.budget for take in takes if take.source.budget), None)
    with StoredRun(path) as stored:
        return Evidence(
            site=survey.site,
            limits=list({point.limits.zone: point.limits for point in survey.points}.values()),
            policy=survey.policy,
            results=results,
            period_utc_s=(min(times_s), max(times_s)) if times_s else None,
            digest=survey.digest,
            run_name=path.name,
            stretches=read_stretches(stored, segments, ALWAYS),
            gaps=[gap for segment in segments for gap in stored.gaps(segment)],
            events=read_events(stored, segments, ALWAYS),
            files=list(dict.fromkeys(f for each in attached for f in (*each.files, *each.tables.values()))),
            stated=list(dict.fromkeys(filter(None, stated))),
            budgets=stored_budgets(segments, results) | ({"": of_files} if of_files else {}),
        )
