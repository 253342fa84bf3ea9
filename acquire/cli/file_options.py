"""The options for saved files, on the command line."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import with_options
from acquire.files.facts import Facts
from acquire.files.options import OPTIONS, Option, parse_facts


def with_facts(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces a Typer command's `facts` parameter with these options."""
    added = {name: _parameter(name, option) for name, option in OPTIONS.items()}

    def make(**arguments: object) -> Facts:
        return parse_facts({name: arguments[each.name] for name, each in added.items()}, Path(), "--")

    make.__signature__ = inspect.Signature(list(added.values()))  # type: ignore[attr-defined]
    return with_options(command, "facts", make)


def _parameter(name: str, option: Option) -> inspect.Parameter:
    details = typer.Option(
        f"--{name}",
        help=option.help,
        metavar=option.metavar,
        rich_help_panel=option.panel,
        show_default=False,
    )
    return inspect.Parameter(
        f"fact_{option.fact}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None if option.metavar else False,
        annotation=Annotated[str | None, details] if option.metavar else Annotated[bool, details],
    )
