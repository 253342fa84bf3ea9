"""The `emf` command. Each module in `commands` holds one command, and imports what is heavy when it runs."""

import importlib
import importlib.util
import sys

import typer

from acquire.errors import EmfError

COMMANDS = (
    "demo",
    "init",
    "plan",
    "check",
    "run",
    "survey",
    "station",
    "assess",
    "inspect",
    "report",
    "export",
    "limits",
    "sim",
)


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def emf() -> None:
        """Measure E and H fields and assess human exposure."""

    for name in COMMANDS:
        if importlib.util.find_spec(f"acquire.cli.commands.{name}"):
            app.command(name)(importlib.import_module(f"acquire.cli.commands.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        build_app()(arguments, prog_name="emf")
    except EmfError as error:
        print(f"emf: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
