"""From what the user names to a whole document."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from acquire.choices import Choices
from acquire.errors import InputError
from acquire.files import Facts
from acquire.report.circumstances import (
    coverage_section,
    data_section,
    limit_notes,
    limits_section,
    site_section,
)
from acquire.report.document import Document
from acquire.report.equipment import instruments_section, uncertainty_section
from acquire.report.language import Language
from acquire.report.letterhead import find_letterhead
from acquire.report.single import ALWAYS, Body, single_body
from acquire.report.station import station_body
from acquire.report.survey import survey_body
from acquire.store.reader import StoredRun
from acquire.store.schema import is_stored_run
from acquire.version import VERSION

_DIGITS_IN_FOOTER = 16


def compose(
    say: Language,
    paths: Sequence[Path],
    facts: Facts,
    choices: Choices,
    period_utc_s: tuple[float, float] = ALWAYS,
    lab: str | None = None,
    logo: Path | None = None,
) -> Document:
    run = paths[0] if len(paths) == 1 and is_stored_run(paths[0]) else None
    letterhead = find_letterhead(run, choices.setup, lab, logo)
    body = _body(say, paths, run, facts, choices, period_utc_s)
    evidence = body.evidence
    of_limits = limit_notes(evidence)
    notes = (say.sentence(note) for note in (*evidence.expired, *body.notes) if note not in of_limits)
    return Document(
        language=say.code,
        title=say("Report on exposure to electromagnetic fields"),
        subject=evidence.site.name or ", ".join(path.name for path in paths[:3]) + ", …" * (len(paths) > 3),
        lab=letterhead.name,
        lab_address=letterhead.address,
        logo=letterhead.logo,
        banner=say("SIMULATED DATA. This report says nothing about any real site.") * evidence.simulated,
        footer=f"emfacquire {VERSION} · SHA-256 {evidence.digest[:_DIGITS_IN_FOOTER]}…",
        page_word=say("Page"),
        blocks=(
            *body.blocks,
            *coverage_section(say, evidence, notes),
            *site_section(say, evidence, letterhead.name),
            *instruments_section(say, evidence),
            *uncertainty_section(say, evidence),
            *limits_section(say, evidence),
            *data_section(say, evidence),
        ),
    )


def _body(
    say: Language,
    paths: Sequence[Path],
    run: Path | None,
    facts: Facts,
    choices: Choices,
    period_utc_s: tuple[float, float],
) -> Body:
    kind = None
    if run:
        with StoredRun(run) as stored:
            kind = stored.kind
        facts = replace(facts, timezone=None)  # it only says how times are shown
        if facts != Facts():
            raise InputError(
                f"{run} holds its own settings and tables. Leave out the options for saved files."
            )
    if run and kind == "station":
        if choices != Choices():
            raise InputError(
                f"{run} holds the verdicts that the station gave at the time, which cannot be made anew. "
                "Leave out the options of the assessment."
            )
        return station_body(say, run, period_utc_s)
    if period_utc_s != ALWAYS:
        raise InputError("--from and --to choose a period of a station. Anything else is reported whole.")
    if run and kind == "survey":
        return survey_body(say, run, choices)
    return single_body(say, paths, facts, choices)
