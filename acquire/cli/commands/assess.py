from pathlib import Path
from typing import Annotated, Any

import typer

from acquire.cli.choice_options import with_choices
from acquire.cli.common import Explain, Json
from acquire.cli.file_options import with_facts
from acquire.files.facts import Facts


@with_facts
@with_choices
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Saved files, or a stored run.")],
    choices: Any,
    facts: Facts,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Assess readings, saved traces, logs or a stored run."""
    from acquire.cli.outcomes import finish
    from acquire.sources import assess_source, explained, load_source
    from acquire.store.reader import stored_kind

    if len(files) == 1 and facts == Facts() and stored_kind(files[0]) == "survey":
        from acquire.cli.surveys import finish_survey

        finish_survey(files[0], choices, as_json=as_json, explain=explain)
    if len(files) == 1 and facts == Facts() and stored_kind(files[0]) == "station":
        from acquire.cli.periods import assess_station

        assess_station(files[0], choices, as_json=as_json, explain=explain)
    source = choices.apply(load_source(files, facts))
    outcomes = []
    for limits in choices.limits(source):
        outcome = assess_source(source, limits)
        outcomes.append(explained(outcome, limits, source.recording) if explain else outcome)
    finish(outcomes, as_json=as_json)
