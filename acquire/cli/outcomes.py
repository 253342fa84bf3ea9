"""Prints outcomes, and ends the command with the exit code of the worst."""

from collections.abc import Sequence
from typing import NoReturn

import typer

from acquire.assess import Result
from acquire.cli.common import console, print_json
from acquire.sources import Outcome, worst_verdict
from acquire.terminal.parts import plain
from acquire.terminal.result import print_result, print_side_by_side


def finish(outcomes: Sequence[Outcome], *, as_json: bool) -> NoReturn:
    results = [result for outcome in outcomes for result in outcome.results]
    verdict = worst_verdict([result.verdict for result in results])
    if as_json:
        documents = [outcome.to_json() for outcome in outcomes]
        several = {"format": 1, "verdict": verdict.value, "results": documents}
        print_json(documents[0] if len(documents) == 1 else several)
    else:
        for outcome in outcomes:
            for line in outcome.explanation:
                console().print(plain(line), soft_wrap=True)
        if len(outcomes) == 1:
            print_result(outcomes[0].measured, console())
        if len(results) > 1:
            console().print()
            print_side_by_side(_columns(outcomes), console())
    raise typer.Exit(verdict.exit_code)


def _columns(outcomes: Sequence[Outcome]) -> dict[str, Result]:
    columns: dict[str, Result] = {}
    for outcome in outcomes:
        for result, kind in zip(outcome.results, ("measured", "maximum traffic"), strict=False):
            name = f"{result.limits} {result.zone}" * (len(outcomes) > 1) + f" {kind}" * bool(
                outcome.extrapolated
            )
            columns[f"{name.strip()} ({len(columns) + 1})" if name.strip() in columns else name.strip()] = (
                result
            )
    return columns
