"""Options and output that the commands share."""

import json
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else, on stdout.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
