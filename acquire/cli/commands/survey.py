import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from acquire.cli.common import Json, RealTime, SetupPath, console, duration_s, option_value
from acquire.errors import InputError
from acquire.units import parse_duration, parse_length

_LONGEST_PAUSE_S = 86400.0


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    setup: SetupPath,
    out: Annotated[Path, _option("RUN", "The survey's file. If it exists, the survey resumes.")],
    duration: Annotated[str | None, _option("TIME", "At each height; one window by default.")] = None,
    no_prompts: Annotated[bool, typer.Option("--no-prompts", "--yes", "-y", help="Ask nothing.")] = False,
    pause: Annotated[
        str, _option("TIME", "Without prompts: to move the antenna in; 30s by default.")
    ] = "30s",
    point: Annotated[list[str] | None, _option("NAME", "Only this point, even if it was skipped.")] = None,
    height: Annotated[str | None, _option("LENGTH", "Only this height, such as 1.5m.")] = None,
    repeat: Annotated[list[str] | None, _option("NAME", "Measure this point again.")] = None,
    skip: Annotated[list[str] | None, _option("NAME", "Skip this point.")] = None,
    reason: Annotated[str, _option("TEXT", "Why, for --repeat or --skip.")] = "",
    real_time: RealTime = False,
    as_json: Json = False,
) -> None:
    """Measure the points of a site one by one, or resume doing so."""
    from acquire.choices import Choices
    from acquire.cli.guide import Guide
    from acquire.cli.surveys import finish_survey
    from acquire.setup.reading import read_setup
    from acquire.survey.journal import open_journal, prepare_for
    from acquire.survey.walk import Orders, checked, walk
    from acquire.terminal.parts import plain

    pause_s = option_value("--pause", parse_duration, pause) or 0.0
    if pause_s > _LONGEST_PAUSE_S:
        raise InputError("--pause can be at most a day.")
    orders = Orders(
        only=tuple(point or ()),
        height_m=option_value("--height", parse_length, height),
        repeat=tuple(repeat or ()),
        skip=tuple(skip or ()),
        reason=plain(reason).plain.strip(),
        duration_s=duration_s(duration),
        real_time=real_time,
    )
    prepared = prepare_for(read_setup(setup), out)
    orders = checked(orders, prepared.outline)
    for warning in dict.fromkeys(warning for plan in prepared.plans.values() for warning in plan.warnings):
        print(f"Warning: {warning}", file=sys.stderr)
    with open_journal(prepared, out) as journal:
        if journal.entries:
            done = sum(not journal.is_open(place) for place in prepared.live)
            print(f"Resuming {out}: {done} of {len(prepared.live)} heights are done.", file=sys.stderr)
        with suppress(KeyboardInterrupt):
            walk(journal, orders, Guide(console(stderr=True), prompts=not no_prompts, pause_s=pause_s))
        left = sum(map(journal.is_open, prepared.live))
    hint = f". Heights still to measure: {left}; the same command resumes." if left else ""
    print(f"\nStored in {out}{hint}", file=sys.stderr)
    finish_survey(out, Choices(), as_json=as_json)
