"""How `emf survey` and `emf assess` end for a survey."""

from pathlib import Path
from typing import NoReturn

import typer

from acquire.choices import Choices
from acquire.cli.common import console, print_json
from acquire.sources import explained, worst_verdict
from acquire.survey.documents import survey_json
from acquire.survey.model import format_height
from acquire.survey.results import SurveyResult, assess_survey_each
from acquire.terminal.parts import plain
from acquire.terminal.survey import print_survey


def finish_survey(path: Path, choices: Choices, *, as_json: bool, explain: bool = False) -> NoReturn:
    surveys = assess_survey_each(path, choices)
    verdicts = (each for survey in surveys for each in (survey.verdict, survey.extrapolated_verdict))
    verdict = worst_verdict(list(filter(None, verdicts)))
    if as_json:
        documents = [
            survey_json(survey) | ({"explanation": _explanation(survey)} if explain else {})
            for survey in surveys
        ]
        several = {"format": 1, "verdict": verdict.value, "results": documents}
        print_json(documents[0] if len(documents) == 1 else several)
    else:
        for survey in surveys:
            for line in _explanation(survey) if explain else ():
                console().print(plain(line), soft_wrap=True)
            console().print()
            print_survey(survey, console())
    raise typer.Exit(verdict.exit_code)


def _explanation(survey: SurveyResult) -> list[str]:
    lines = []
    for point in survey.points:
        for take in point.takes:
            lines.append(f"{point.name} at {format_height(take.entry.height_m)}")
            lines += explained(take.outcome, point.limits, take.source.recording).explanation
    return lines
