"""The option that starts the server. A command imports it at its top, so it imports nothing heavy."""

from typing import Annotated

import typer

Serve = Annotated[
    str | None,
    typer.Option(
        metavar="[HOST:]PORT",
        help="Serve the live page and the API, on loopback unless a host is given.",
        show_default=False,
    ),
]
