from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import console


def command(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="DRIVER...",
            help="A driver or a model for each instrument, such as rs-fsw, N9020A or EP-601.",
            show_default=False,
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to create.")] = Path("setup.toml"),
) -> None:
    """Write a commented setup for your instruments."""
    from acquire.outputs import new_file
    from acquire.plan.examples import unfilled
    from acquire.plan.template import setup_text
    from acquire.terminal.parts import plain, print_list

    text, screen = setup_text(names), console()
    with new_file(out) as draft:
        draft.write_text(text, encoding="utf-8")
    screen.print(plain(f"Wrote {out}. It runs on simulated instruments as it stands."))
    print_list(screen, "To measure, fill in these lines and delete their FILL IN comments", unfilled(text))
    screen.print(plain(f"Then delete the section [simulation], and run: emf check {out}"))
