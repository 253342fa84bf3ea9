"""The `emf` command. Each module in `commands` holds one command, and imports what is heavy when it runs."""

import importlib
import io
import sys
from typing import Annotated

import typer

from acquire.cli.streams import forgiving_stderr
from acquire.errors import EmfError
from acquire.version import VERSION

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
    "hub",
    "limits",
    "sim",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"emfacquire {VERSION}")
        raise typer.Exit


def build_app(arguments: list[str]) -> typer.Typer:
    """With only the command that is asked for, where one is, so that it starts fast."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def emf(
        version: Annotated[
            bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
        ] = False,
    ) -> None:
        """Measure E and H fields and assess human exposure."""

    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        app.command(name)(importlib.import_module(f"acquire.cli.commands.{name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has a code page without µ, √ or č.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with forgiving_stderr():
        try:
            build_app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="emf")
        except EmfError as error:
            print(f"emf: {error}", file=sys.stderr)
            sys.exit(error.exit_code)
        except (KeyboardInterrupt, RuntimeError) as error:
            # Ctrl-C during an import. Python 3.11 wraps one that comes while a class is being made.
            if not isinstance(error.__cause__ or error, KeyboardInterrupt):
                raise
            sys.exit(130)
