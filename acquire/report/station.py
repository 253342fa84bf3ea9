"""The results of a station's period, from the summaries that it keeps for good."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from acquire.assess import Result, Verdict
from acquire.assess.result import BandResult, SumResult
from acquire.errors import InputError
from acquire.evaluation import Evaluation
from acquire.fields import BandKind
from acquire.records import format_utc
from acquire.report.circumstances import MOST_ROWS, rows_left_out
from acquire.report.document import Block, Card, Cells, Heading, Text, table
from acquire.report.evidence import Evidence, read_events, read_stretches, stored_budgets
from acquire.report.language import UNKNOWN, Language
from acquire.report.plots import history_figure, is_steep, shares_figure, spectrum_figure
from acquire.report.replay import STEPS, Step
from acquire.report.single import Body
from acquire.report.summary import Finding, summary, verdict_text
from acquire.report.tables import (
    amount,
    band_cells,
    band_columns,
    band_legend,
    limit_cell,
    sum_cells,
    sum_columns,
    unmeasured_sums,
    zero_sums,
)
from acquire.station.archive import Archive
from acquire.station.records import AlarmKind, Totals
from acquire.store.reader import Segment


def station_body(say: Language, path: Path, period_utc_s: tuple[float, float]) -> Body:
    with Archive(path) as archive:
        archive.connection.execute("BEGIN")  # one moment's view, even while it is being written
        totals = archive.period(*period_utc_s)
        if not totals.summaries:
            span = archive.span()
            held = f"It holds {format_utc(span[0])} to {format_utc(span[1])}." if span else "It has none yet."
            raise InputError(f"{path} has no summary in that period. {held}")
        evidence = _evidence(archive, totals)
        blocks = [*_results(say, archive, totals, evidence), *_alarms(say, archive, totals)]
    return Body(evidence, blocks, [note for result in evidence.results for note in result.notes])


def _results(say: Language, archive: Archive, totals: Totals, evidence: Evidence) -> Iterator[Block]:
    kinds = {key: total for result in evidence.results for key, total in result.sums.items() if total}
    sums = [(kinds[key], ends) for key, ends in totals.sums.items() if ends]
    highest = max(sums, key=lambda each: each[1].value or 0.0, default=None)
    bands = _bands(totals, evidence)
    shares = _mean_shares(bands, highest[0]) if highest else {}
    finding = Finding(
        verdict=totals.verdict,
        provisional=totals.verdict is Verdict.INCONCLUSIVE,
        reasons=list(_reasons(say, totals, evidence)),
        sums=sums,
        highest=highest,
        cautions=list(_cautions(say, archive, totals, evidence)),
    )
    when = say.time(totals.worst_utc_s[highest[0].key]) if highest else UNKNOWN
    where = Card(say("Worst window"), when, say("the end of the summary that holds it"))
    yield from summary(say, evidence, finding, None, where, _source_card(say, bands, shares))
    yield _time_table(say, totals, evidence)
    filled_s = math.inf if totals.verdict is Verdict.COMPLIANT else -math.inf
    yield from history_figure(say, _steps(archive, totals), 0.0, filled_s)
    yield Heading(say("Results"))
    yield Heading(say("Sums"), 2)
    rows: list[Cells] = [
        [*sum_cells(say, total), amount(say, ends), say.time(totals.worst_utc_s[total.key])]
        for total, ends in sums
    ]
    yield table([*sum_columns(say), ("r", say("Worst window")), ("l", say("Time"))], rows)
    yield from zero_sums(say, totals.sums, bands)
    yield from unmeasured_sums(say, totals.sums)
    yield Heading(say("Bands, over the whole period"), 2)
    yield _bands_table(say, bands)
    yield band_legend(say, flagged=any(band.flags for band in bands))
    if highest:
        label = say("Mean field against the band's lowest limit, in % ({of})", of=say.of(highest[0].of))
        yield from shares_figure(
            say, shares, label, say("Each band's mean over the period, not its worst window.")
        )
    yield from spectrum_figure(say, evidence.limits[-1], bands)


def _reasons(say: Language, totals: Totals, evidence: Evidence) -> Iterator[str]:
    if exceeded_s := totals.seconds[Verdict.EXCEEDED]:
        yield say("The limits were exceeded for {duration}.", duration=say.duration(exceeded_s))
    if totals.verdict is not Verdict.COMPLIANT and (open_s := totals.seconds[Verdict.INCONCLUSIVE]):
        yield say("For {duration} there is no conclusive result.", duration=say.duration(open_s))
    if totals.unrecorded_s >= 1:
        yield say("For {duration} the station recorded nothing.", duration=say.duration(totals.unrecorded_s))
    if len(evidence.results) > 1:
        yield say("The setup changed in this period. Each window was judged under the one then in use.")
        yield say("The table of bands shows the limits of the latest setup.")


def _time_table(say: Language, totals: Totals, evidence: Evidence) -> Block:
    length_s = sum(totals.seconds.values()) or 1.0
    names = {verdict: verdict_text(say, verdict, evidence).text for verdict in Verdict}
    if totals.verdict is Verdict.COMPLIANT:
        names[Verdict.INCONCLUSIVE] = say("First window filling")
    rows = [
        [names[verdict], say.duration(spent_s), say.percent(spent_s / length_s)]
        for verdict, spent_s in totals.seconds.items()
    ]
    return table(
        [("w", say("Time in each verdict")), ("r", say("Duration")), ("r", say("Of the period"))], rows
    )


def _bands(totals: Totals, evidence: Evidence) -> list[BandResult]:
    """Each with its mean as the value, and the limit of the latest setup that had it."""
    known = {(band.name, band.unit): band for result in evidence.results for band in result.bands}
    return [
        replace(known[each.name, each.unit], value=each.mean, maximum=each.maximum, coverage=each.coverage)
        for each in totals.bands
    ]


def _mean_shares(bands: Sequence[BandResult], total: SumResult) -> dict[str, float]:
    own = [band for band in bands if total.key in band.shares]
    selective = [band for band in own if band.kind is not BandKind.BROADBAND]
    return {
        band.name: (band.value / band.shares[total.key].lowest_limit)
        ** (2 if total.of == "power" and not band.quantity.is_power else 1)
        for band in selective or own
        if band.value
    }


def _source_card(say: Language, bands: Sequence[BandResult], shares: dict[str, float]) -> Card:
    if not shares:
        return Card(say("Largest contribution"), UNKNOWN)
    band = max(bands, key=lambda band: shares.get(band.name, 0.0))
    detail = say(
        "{frequency}; on average over the period", frequency=say.frequency(band.start_hz, band.stop_hz)
    )
    if band.kind is BandKind.BROADBAND:
        detail = say("a broadband reading, which does not tell the sources apart")
    return Card(say("Largest contribution"), band.name, detail)


def _bands_table(say: Language, bands: Sequence[BandResult]) -> Block:
    columns = [
        *band_columns(say),
        ("r", say("Mean")),
        ("r", say("Highest\nreading")),
        ("r", say("Limit")),
        ("r", say("Mean, of\nthe limit")),
        ("r", say("Coverage")),
    ]
    rows = [
        [
            *band_cells(say, band),
            *(say.number(value, band.unit) for value in (band.value, band.maximum)),
            limit_cell(say, band),
            _mean_ratio(say, band),
            say.percent(int(band.coverage * 1000 + 1e-6) / 1000),
        ]
        for band in bands
    ]
    return table(columns, rows)


def _mean_ratio(say: Language, band: BandResult) -> str:
    """A summary keeps a band's total, and not its frequencies."""
    if band.value is None:
        return UNKNOWN
    if is_steep(band):
        return say("by frequency")
    return f"{say.percent(band.value / band.limit)} {say.of(band.ratio_of)}"


def _cautions(say: Language, archive: Archive, totals: Totals, evidence: Evidence) -> Iterator[str]:
    alarms = archive.alarms(totals.start_utc_s, totals.end_utc_s)
    if kinds := dict.fromkeys(say.sentence(alarm.kind.value) for alarm in alarms if alarm.raised):
        yield say("Alarms raised in this period: {kinds}.", kinds=", ".join(kinds))
    if any(stretch.segment.method.extrapolations for stretch in evidence.stretches):
        yield say("The verdict is on the measured field. It is not extrapolated to maximum traffic or load.")


def _alarms(say: Language, archive: Archive, totals: Totals) -> Iterator[Block]:
    alarms = archive.alarms(totals.start_utc_s, totals.end_utc_s)
    rows = [
        [
            say.time(alarm.utc_s),
            say.sentence(alarm.kind.value),
            say.name(alarm.subject)
            if alarm.kind in (AlarmKind.EXCEEDANCE, AlarmKind.WARNING)
            else alarm.subject,
            say("raised") if alarm.raised else say("cleared"),
        ]
        for alarm in islice(alarms, MOST_ROWS)
    ]
    yield Heading(say("Alarms"), 2)
    columns = [("l", say("Time")), ("w", say("Alarm")), ("w", say("Concerns")), ("l", say("Change"))]
    yield table(columns, rows) if rows else Text(say("None was raised or cleared in this period."))
    yield from rows_left_out(say, len(rows) + sum(1 for _ in alarms))


def _steps(archive: Archive, totals: Totals) -> list[Step]:
    """With an empty one at either end where the period begins or ends with no summary."""
    rows = archive.history(totals.start_utc_s, totals.end_utc_s, STEPS)
    steps = [
        Step(
            start_s=row.start_utc_s, end_s=row.end_utc_s, sums=row.sums, seconds=row.seconds, bands=row.bands
        )
        for row in rows
    ]
    if steps[0].start_s > totals.start_utc_s + 1:
        steps.insert(0, Step.empty(totals.start_utc_s, steps[0].start_s))
    if steps[-1].end_s < totals.end_utc_s - 1:
        steps.append(Step.empty(steps[-1].end_s, totals.end_utc_s))
    return steps


def _evidence(archive: Archive, totals: Totals) -> Evidence:
    period = totals.start_utc_s, totals.end_utc_s
    segments = [segment for segment in archive.segments() if segment.id in totals.segments]
    setups: dict[str, list[Segment]] = {}  # in the order in which they were last used
    for segment in segments:
        key = repr(segment.method)
        setups[key] = [*setups.pop(key, ()), segment]
    evaluations = [Evaluation(own[0].method) for own in setups.values()]
    results = [
        _outline(evaluation, [note for segment in own for note in archive.notes(segment.id)], totals)
        for evaluation, own in zip(evaluations, setups.values(), strict=True)
    ]
    latest = segments[-1].method
    return Evidence(
        site=latest.site,
        limits=[evaluation.limits for evaluation in evaluations],
        policy=latest.policy,
        results=results,
        period_utc_s=period,
        digest=_digest(archive, totals),
        run_name=archive.path.name,
        stretches=read_stretches(archive, segments, period),
        gaps=archive.all_gaps(*period),
        events=read_events(archive, segments, period),
        budgets=stored_budgets(segments, results),
    )


def _outline(evaluation: Evaluation, notes: Sequence[str], totals: Totals) -> Result:
    """A setup's limits, equations and notes, with the period's flags. Its values and verdict mean nothing."""
    result, flags = evaluation.assessor.result(), {band.name: band.flags for band in totals.bands}
    bands = tuple(replace(band, flags=flags.get(band.name, ())) for band in result.bands)
    return replace(result, bands=bands, notes=(*result.notes, *notes))


def _digest(archive: Archive, totals: Totals) -> str:
    """Of the period's summaries and their methods, so that neither thinning nor later data changes it."""
    digest = hashlib.sha256()
    for segment in totals.segments:
        ((method,),) = archive.rows("SELECT method FROM segments WHERE id = ?", (segment,))
        digest.update(method.encode())
    query = (
        "SELECT numbers, start_utc_s, end_utc_s, compliant_s, exceeded_s, inconclusive_s, flags "
        "FROM summaries WHERE end_utc_s > ? AND start_utc_s < ? ORDER BY id"
    )
    for numbers, *rest in archive.rows(query, (totals.start_utc_s, totals.end_utc_s)):
        digest.update(numbers + repr(rest).encode())
    return digest.hexdigest()
