"""The first page: the answer to the client's question, and all that qualifies it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from acquire.assess import Result, Verdict
from acquire.assess.result import Ends, Of, SumResult
from acquire.fields import BandKind
from acquire.report.circumstances import not_covered, period_text
from acquire.report.document import Block, Card, Cards, Text, Tone, facts, titled_list
from acquire.report.evidence import Evidence
from acquire.report.language import UNKNOWN, Language
from acquire.report.plots import shares_figure

_TONES: dict[Verdict, Tone] = {
    Verdict.COMPLIANT: "good",
    Verdict.EXCEEDED: "bad",
    Verdict.INCONCLUSIVE: "doubt",
}
_MOST_LINES = 3  # of each kind of reservation; later sections have them all
_MOST_RANGES = 10
# A note with any of these words limits what a verdict covers, and so stands on the first page too.
GRAVE = (
    "not assessed",
    "does not cover",
    "result is wrong",
    "indicative only",
    "apply as well",
    "No rule on peaks",
)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What was measured, or else what was extrapolated; never both."""

    verdict: Verdict
    provisional: bool
    reasons: Sequence[str]  # in the report's language
    sums: Sequence[tuple[SumResult, Ends]]  # each sum and its ends, at every place
    highest: tuple[SumResult, Ends] | None
    basis: str = ""  # of the highest sum, such as the spatial average
    label: str = ""  # of the highest sum, where it is that of one place among several
    cautions: Sequence[str] = ()  # that hold even where it is compliant

    @staticmethod
    def of(say: Language, result: Result) -> "Finding":
        return Finding(
            verdict=result.verdict,
            provisional=result.provisional,
            reasons=[say.sentence(reason) for reason in result.reasons],
            sums=[(total, total) for total in result.sums.values() if total],
            highest=(result.leading, result.leading) if result.leading else None,
        )


def verdict_text(say: Language, verdict: Verdict, evidence: Evidence) -> Text:
    if verdict is Verdict.COMPLIANT and evidence.expired:
        return Text(say("Not confirmed"), "doubt")
    names = {
        Verdict.COMPLIANT: say("Compliant"),
        Verdict.EXCEEDED: say("Exceeded"),
        Verdict.INCONCLUSIVE: say("Inconclusive"),
    }
    return Text(names[verdict], _TONES[verdict])


def summary(
    say: Language,
    evidence: Evidence,
    measured: Finding,
    extrapolated: Finding | None,
    where: Card,
    source: Card,
) -> Iterator[Block]:
    verdicts = [
        _verdict_card(say, say("As measured") if extrapolated else say("Verdict"), measured, evidence)
    ]
    if extrapolated:
        label = say("Extrapolated to maximum traffic or load")
        verdicts.append(_verdict_card(say, label, extrapolated, evidence, with_sum=True))
    yield Cards("verdicts", tuple(verdicts))
    yield Cards(
        "answers", (where, _highest_card(say, measured), _margin_card(say, measured, evidence), source)
    )
    reasons = list(_first(say, measured.reasons))
    if extrapolated:
        own = [reason for reason in extrapolated.reasons if reason not in measured.reasons]
        reasons += (say("Extrapolated: {reason}", reason=reason) for reason in _first(say, own))
    yield from titled_list(say("Reasons"), reasons)
    yield from titled_list(
        say("Reservations, and what is not covered"), _reservations(say, evidence, measured)
    )
    yield facts(
        [
            (say("Client"), evidence.site.client),
            (say("Measured"), period_text(say, evidence)),
            (say("Limits"), "; ".join(dict.fromkeys(say.name(each.title) for each in evidence.limits))),
            (say("Zone"), "; ".join(dict.fromkeys(say.name(each.zone) for each in evidence.limits))),
        ]
    )


def shares_of(result: Result, key: str) -> dict[str, float]:
    return {band.name: share.value or 0.0 for band in result.bands if (share := band.shares.get(key))}


def source_card(say: Language, result: Result | None, key: str | None) -> Card:
    shares = shares_of(result, key) if result and key else {}
    if result is None or key is None or not any(shares.values()):
        return Card(say("Largest contribution"), UNKNOWN)
    band = max(result.bands, key=lambda band: shares.get(band.name, 0.0))
    detail = say.frequency(band.start_hz, band.stop_hz)
    if band.kind is BandKind.BROADBAND:
        detail = say("a broadband reading, which does not tell the sources apart")
    elif (total := result.sums[key]) and total.rule != "highest":
        part = say.percent(shares[band.name] / sum(shares.values()))
        detail = say("{frequency}; {part} of all contributions", frequency=detail, part=part)
    return Card(say("Largest contribution"), band.name, detail)


def shares_block(say: Language, result: Result, key: str, caption: str) -> Iterator[Block]:
    if (total := result.sums[key]) and total.rule != "highest":
        label = say("{sum}, in % of the limit ({of})", sum=sum_name(say, total), of=say.of(total.of))
        yield from shares_figure(say, shares_of(result, key), label, caption)


def sum_name(say: Language, total: SumResult) -> str:
    return f"{say.name(total.key)} ({say.name(total.part)})" if total.part else say.name(total.key)


def _verdict_card(
    say: Language, label: str, finding: Finding, evidence: Evidence, *, with_sum: bool = False
) -> Card:
    tone = verdict_text(say, finding.verdict, evidence).tone
    if finding.verdict is Verdict.EXCEEDED:
        title, detail = say("Limits exceeded"), say("The exposure is above the limits.")
    elif finding.verdict is Verdict.INCONCLUSIVE:
        title, detail = (
            say("Inconclusive"),
            say("Compliance has not been shown. The figures are provisional."),
        )
    elif evidence.expired:
        title = say("Not confirmed")
        detail = say("The readings are within the limits, but a calibration had expired.")
    else:
        title = say("Compliant in the measured ranges")
        detail = say("Every sum stayed within its limit.")
    if with_sum and finding.highest:
        total, ends = finding.highest
        amount = f"{say.interval(ends, percent=True)} ({say.of(total.of)})"
        detail = say("Calculated, not measured. Highest sum: {amount}.", amount=amount) + f" {detail}"
    return Card(label, title, detail, tone)


def _highest_card(say: Language, finding: Finding) -> Card:
    label = say("Highest sum, provisional") if finding.provisional else finding.label
    label = label or say("Highest measured sum")
    if finding.highest is None:
        return Card(label, say("unknown"))
    total, ends = finding.highest
    detail = say("of the limit ({of})", of=say.of(total.of))
    details = filter(None, (detail, sum_name(say, total), finding.basis))
    return Card(label, say.interval(ends, percent=True), "; ".join(details))


def _margin_card(say: Language, finding: Finding, evidence: Evidence) -> Card:
    """In decibels, where sums of field and of power can be compared, and rounded to the safe side."""
    label = say("Distance from the limit")
    if finding.verdict is Verdict.EXCEEDED:
        over_db = _highest_db((total.of, ends.low) for total, ends in finding.sums)
        if over_db <= 0:
            return Card(label, say("Within the uncertainty"), say("above the limit once it is added"), "bad")
        value = say("{db} above", db=say.decibels(math.ceil(round(over_db * 10, 9)) / 10))
        return Card(label, value, say("provisional") if finding.provisional else _factor(say, over_db), "bad")
    under_db = -_highest_db((total.of, ends.value or 0.0) for total, ends in finding.sums)
    if verdict_text(say, finding.verdict, evidence).tone != "good" or not math.isfinite(under_db):
        return Card(label, say("Not established"), tone="doubt")
    value = say("{db} below", db=say.decibels(max(math.floor(round(under_db * 10, 9)), 0) / 10))
    nearest, _ = max(finding.sums, key=lambda each: _highest_db([(each[0].of, each[1].value or 0.0)]))
    # A lower ratio of power may be nearer to its limit than the highest ratio of field.
    other = f"; {sum_name(say, nearest)}" * bool(finding.highest and finding.highest[0].key != nearest.key)
    return Card(label, value, _factor(say, under_db) + other)


def _factor(say: Language, db: float) -> str:
    return say("a factor of {factor} in field strength", factor=say.number(float(f"{10 ** (db / 20):.3g}")))


def _highest_db(ratios: Iterable[tuple[Of, float]]) -> float:
    levels = ((10 if of == "power" else 20) * math.log10(ratio) for of, ratio in ratios if ratio > 0)
    return max(levels, default=-math.inf)


def _reservations(say: Language, evidence: Evidence, finding: Finding) -> Iterator[str]:
    yield from _first(say, [say.sentence(note) for note in evidence.expired])
    yield from _first(say, finding.cautions)
    notes = dict.fromkeys(note for result in evidence.results for note in result.notes)
    yield from _first(say, [say.sentence(note) for note in notes if any(words in note for words in GRAVE)])
    if averaging_s := evidence.policy.averaging_s:
        yield say(
            "The user set the averaging time to {window}, in place of the limit set's.",
            window=say.duration(averaging_s),
        )
    if evidence.gaps:
        longest = say.duration(max(gap.duration_s for gap in evidence.gaps))
        yield say(
            "Gaps in the readings: {count}, the longest {longest}. The field in a gap is unknown.",
            count=len(evidence.gaps),
            longest=longest,
        )
    if flagged := {band.name for result in evidence.results for band in result.bands if band.flags}:
        yield say("Bands whose readings are flagged, and may be only bounds: {count}.", count=len(flagged))
    yield from not_covered(say, evidence, _MOST_RANGES)
    yield say("The result holds only for the places, the time and the state of the sources as measured.")


def _first(say: Language, lines: Sequence[str]) -> Iterator[str]:
    yield from lines[:_MOST_LINES]
    if len(lines) > _MOST_LINES:
        yield say("More follow in the sections below: {count}.", count=len(lines) - _MOST_LINES)
