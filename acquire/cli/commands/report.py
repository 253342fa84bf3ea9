import sys
from datetime import UTC
from pathlib import Path
from typing import Annotated, Any

import typer

from acquire.cli.choice_options import with_choices
from acquire.cli.file_options import with_facts
from acquire.cli.period_options import From, To, parse_period
from acquire.errors import InputError
from acquire.files.facts import Facts
from acquire.outputs import new_file, require_new
from acquire.units import quoted

_LONGEST_LAB_NAME = 200


@with_facts
@with_choices
def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A stored run, survey or station, or saved files.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .pdf or .html file.", show_default=False)],
    choices: Any,
    facts: Facts,
    language: Annotated[str, typer.Option(metavar="en|hr", help="English or Croatian.")] = "en",
    lab: Annotated[str | None, typer.Option(metavar="NAME", help="The laboratory's name.")] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="Its logo, as PNG or JPEG.")] = None,
    start: From = None,
    end: To = None,
) -> None:
    """Write the report that the client gets, as a PDF or as one HTML file."""
    from acquire.files.times import parse_timezone
    from acquire.report.language import LANGUAGES, Language
    from acquire.report.render import render_html, render_pdf

    render = {".pdf": render_pdf, ".html": render_html, ".htm": render_html}.get(out.suffix.lower())
    if render is None:
        raise InputError(f"--out: end {quoted(out.name)} in .pdf or .html, which chooses the format.")
    if language.lower() not in LANGUAGES:
        raise InputError(f"--language: {quoted(language)} is not one of {', '.join(LANGUAGES)}.")
    if lab and len(lab) > _LONGEST_LAB_NAME:
        raise InputError(f"--lab: keep the name within {_LONGEST_LAB_NAME} characters.")
    require_new(out)
    period_utc_s = parse_period(start, end, facts.timezone)
    say = Language(language.lower(), parse_timezone(facts.timezone) if facts.timezone else UTC)

    from acquire.report.compose import compose

    document = compose(say, files, facts, choices, period_utc_s, lab, logo)
    with new_file(out) as draft:
        draft.write_bytes(render(document))
    for sentence in sorted(say.untranslated):
        print(f"Left in English, for lack of a translation: {sentence!r}", file=sys.stderr)
    print(f"Wrote {out}", file=sys.stderr)
