"""The results of one run, or of saved files."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquire.assess import Result
from acquire.choices import Choices
from acquire.errors import InputError
from acquire.files import Facts
from acquire.limits import ZoneLimits
from acquire.method import Site
from acquire.report.document import Block, Card, Heading, Text, titled_list
from acquire.report.evidence import Evidence, hashed, read_events, read_stretches, stored_budgets
from acquire.report.language import Language
from acquire.report.plots import history_figure, spectrum_figure
from acquire.report.replay import replay
from acquire.report.summary import Finding, shares_block, source_card, summary
from acquire.report.tables import bands_blocks, sums_blocks
from acquire.sources import Outcome, Source, assess_source, load_source
from acquire.store.reader import StoredRun
from acquire.units import format_duration, format_frequency

ALWAYS = (-math.inf, math.inf)
_DATES_S = (1e8, 1e10)  # 1973 to 2286; other times of a file count from a zero of its own


@dataclass(frozen=True)
class Body:
    """What differs from one kind of report to another."""

    evidence: Evidence
    blocks: Sequence[Block]  # the first page and the results
    notes: Sequence[str]  # as the product worded them


def single_body(say: Language, paths: Sequence[Path], facts: Facts, choices: Choices) -> Body:
    source = choices.apply(load_source(paths, facts))
    limits, *others = choices.limits(source)
    if others:
        raise InputError("A report is under one limit set and one zone. Write one report for each.")
    outcome = assess_source(source, limits)
    evidence = _evidence(source, limits, outcome.measured, paths, facts)
    return Body(evidence, list(_blocks(say, source, limits, outcome, evidence)), outcome.measured.notes)


def to_utc_s(source: Source, result: Result) -> float | None:
    """What makes a date of a time on the readings' scale; None where nothing does."""
    if source.segment:
        return source.segment.start_utc_s - source.segment.start_t_s
    return 0.0 if result.ended_s and _DATES_S[0] < result.ended_s < _DATES_S[1] else None


def figures(say: Language, source: Source, limits: ZoneLimits, result: Result) -> Iterator[Block]:
    steps, envelopes = replay(source, limits, result)
    yield from spectrum_figure(say, limits, result.bands, envelopes)
    filled_s = -math.inf if result.provisional else (result.started_s or 0.0) + (result.window_s or 0.0)
    yield from history_figure(say, steps, to_utc_s(source, result), filled_s)


def extrapolation_blocks(say: Language, outcomes: Sequence[Outcome]) -> Iterator[Block]:
    notes = [
        say.sentence(note)
        for outcome in outcomes
        for note in (outcome.extrapolated.notes if outcome.extrapolated else ())
        if note not in outcome.measured.notes
    ]
    if notes:
        yield from titled_list(say("Extrapolation"), notes)
        yield Text(
            say(
                "Extrapolated values are calculated from the operator's factors. They are not measurements, "
                "and a broadband probe has none."
            ),
            "muted",
        )


def _blocks(
    say: Language, source: Source, limits: ZoneLimits, outcome: Outcome, evidence: Evidence
) -> Iterator[Block]:
    measured, extrapolated = outcome.measured, outcome.extrapolated
    findings = [Finding.of(say, result) for result in outcome.results]
    if source.segment and source.segment.ended not in ("finished", "interrupted"):
        findings[0] = replace(
            findings[0], cautions=[say("The run failed, was cut off, or is still being written.")]
        )
    leading, offset_s = measured.leading, to_utc_s(source, measured)
    when = ""
    if leading and leading.at_s is not None and offset_s is not None:
        when = say("highest at {time}", time=say.time(leading.at_s + offset_s))
    where = Card(say("Measuring point"), evidence.site.name or say("not stated"), when)
    cause = source_card(say, measured, leading.key if leading else None)
    yield from summary(say, evidence, findings[0], findings[1] if extrapolated else None, where, cause)
    caption = say("Each band's part of the highest measured sum.")
    shares = list(shares_block(say, measured, leading.key, caption)) if leading else []
    plots = list(figures(say, source, limits, measured))
    yield from shares or plots[-1:]
    yield Heading(say("Results"))
    yield from titled_list(say("Reasons"), findings[0].reasons)
    if extrapolated:
        own = (reason for reason in findings[1].reasons if reason not in findings[0].reasons)
        yield from titled_list(say("Reasons, as extrapolated"), own)
    yield Heading(say("Sums"), 2)
    yield from sums_blocks(say, measured, extrapolated)
    yield Heading(say("Bands, in the worst window") if measured.window_s else say("Bands"), 2)
    yield from bands_blocks(say, measured, extrapolated)
    yield from extrapolation_blocks(say, [outcome])
    yield from plots if shares else plots[:-1]


def _evidence(
    source: Source, limits: ZoneLimits, result: Result, paths: Sequence[Path], facts: Facts
) -> Evidence:
    evidence = Evidence(
        site=source.site or Site(name=""),
        limits=[limits],
        policy=source.policy,
        results=[result],
        period_utc_s=None,
        digest="",
    )
    if segment := source.segment:
        with StoredRun(paths[0]) as stored:
            return replace(
                evidence,
                period_utc_s=(segment.start_utc_s, segment.end_utc_s),
                digest=stored.digest(),
                run_name=paths[0].name,
                stretches=read_stretches(stored, [segment], ALWAYS),
                gaps=stored.gaps(segment),
                events=read_events(stored, [segment], ALWAYS),
                budgets=stored_budgets([segment], [result]),
            )
    files = list(dict.fromkeys(hashed(path) for path in (*paths, facts.antenna, facts.cable) if path))
    digests = "".join(file.sha256 for file in files)
    if result.started_s and result.ended_s and to_utc_s(source, result) is not None:
        evidence = replace(evidence, period_utc_s=(result.started_s, result.ended_s))
    stated = " ".join(
        _option(name, value)
        for name, value in vars(facts).items()
        if value is not None and value is not False
    )
    return replace(
        evidence,
        digest=digests if len(files) == 1 else hashlib.sha256(digests.encode()).hexdigest(),
        files=files,
        stated=[stated] if stated else [],
        budgets={"": source.budget} if source.budget else {},
    )


def _option(name: str, value: object) -> str:
    """A fact as the command line gives it."""
    stem, _, unit = name.rpartition("_")
    if isinstance(value, float | int) and unit in ("hz", "db", "s"):
        name = stem
        value = {"hz": format_frequency, "db": "{:g} dB".format, "s": format_duration}[unit](value)
    shown = value.name if isinstance(value, Path) else value
    return f"--{name.replace('_', '-')}" + ("" if value is True else f" {shown}")
