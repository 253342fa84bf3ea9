import sys
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Json, SetupPath, console, option_value, print_json, stop_on_signal
from acquire.errors import InputError
from acquire.units import parse_duration


def command(
    setup: SetupPath,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the exchange to a new file, for a bug report or a test."),
    ] = None,
    within: Annotated[
        str, typer.Option(metavar="TIME", help="The longest that the check may take.")
    ] = "1min",
    as_json: Json = False,
) -> None:
    """Connect, and try every command that a run would use."""
    from acquire.check.checking import check
    from acquire.check.recording import Recorder
    from acquire.outputs import new_file, require_new
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.terminal.check import print_findings

    if not (limit_s := option_value("--within", parse_duration, within)):
        raise InputError("--within must be longer than zero. Write it like 5min.")
    plan = make_plan(read_setup(setup))
    recorder = None
    if record is not None:
        require_new(record, "--record")
        recorder = Recorder(plan)
    with stop_on_signal() as stop:
        findings = check(plan, limit_s, recorder, stop)
    if as_json:
        print_json(findings.to_json())
    else:
        print_findings(findings, console())
    if record and recorder:
        with new_file(record, "--record") as draft, draft.open("w", encoding="ascii", newline="\n") as file:
            file.writelines(f"{line}\n" for line in recorder.lines())
        print(f"Recorded in {record}", file=sys.stderr)
    raise typer.Exit(0 if findings.ok else 1)
