"""The options that choose how stored or saved readings are assessed."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from acquire.cli.common import option_value, with_options
from acquire.errors import InputError
from acquire.units import parse_db, parse_duration

if TYPE_CHECKING:
    from acquire.choices import Choices

_LARGEST_UNCERTAINTY_DB = 30.0


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Assessment", show_default=False)


def parse_choices(
    zone: Annotated[
        list[str] | None, _option("--zone", "ZONE", "sensitive, public or occupational. Repeat to compare.")
    ] = None,
    limits: Annotated[
        list[str] | None, _option("--limits", "SET", "A limit set's name or file. Repeat to compare.")
    ] = None,
    setup: Annotated[
        Path | None,
        _option("--setup", "FILE", "Takes site, zone, uncertainty and extrapolation from a setup."),
    ] = None,
    averaging: Annotated[
        str | None, _option("--averaging", "TIME", "Replaces the limit set's window.")
    ] = None,
    decision_rule: Annotated[
        str | None, _option("--decision-rule", "RULE", "shared-risk, plus-uncertainty or three-way.")
    ] = None,
    uncertainty: Annotated[
        str | None, _option("--uncertainty", "DB", "Expanded uncertainty of every band, such as 3dB.")
    ] = None,
    emissions: Annotated[
        int | None,
        _option("--emissions", "N", "Emissions assumed behind a broadband reading; 10 by default."),
    ] = None,
) -> "Choices":
    from acquire.assess import DecisionRule
    from acquire.choices import Choices

    return Choices(
        zones=tuple(name.strip() for names in zone or () for name in names.split(",")),
        limit_sets=tuple(name for names in limits or () for name in _set_names(names)),
        setup=setup,
        averaging_s=option_value("--averaging", parse_duration, averaging),
        decision_rule=cast(DecisionRule | None, decision_rule and decision_rule.lower()),
        emissions=emissions,
        uncertainty_db=option_value("--uncertainty", _uncertainty_db, uncertainty),
    )


def _set_names(text: str) -> list[str]:
    return [text] if text.lower().endswith(".toml") else [name.strip() for name in text.split(",")]


def _uncertainty_db(text: str) -> float:
    if not 0 <= (db := parse_db(text)) <= _LARGEST_UNCERTAINTY_DB:
        raise InputError(f"it must lie between 0 and {_LARGEST_UNCERTAINTY_DB:g} dB.")
    return db


def with_choices(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a Typer command's `choices` parameter with these options."""
    return with_options(command, "choices", parse_choices)
