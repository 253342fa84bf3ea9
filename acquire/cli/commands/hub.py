import logging
import signal
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from acquire.cli.common import logging_to_stderr, stop_on_signal
from acquire.errors import InputError
from acquire.web.option import Serve

_log = logging.getLogger(__name__)
_DEMO_PORT = "8080"


def _option(metavar: str, text: str, panel: str | None = "Credentials for the broker") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def command(
    broker: Annotated[str | None, _option("URL", "mqtt://localhost:1883 by default.", None)] = None,
    database: Annotated[
        str | None,
        _option("URL", "postgresql://... or an SQLite file. Else EMF_DATABASE, else emf-hub.sqlite.", None),
    ] = None,
    serve: Serve = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Start a broker and five simulated stations too, to look at.")
    ] = False,
    username: Annotated[str | None, _option("NAME", "hub@emf by default.")] = None,
    password_file: Annotated[Path | None, _option("FILE", "Or set EMF_BROKER_PASSWORD.")] = None,
    ca_file: Annotated[Path | None, _option("FILE", "The authority behind the broker's certificate.")] = None,
    certificate_file: Annotated[Path | None, _option("FILE", "A client certificate, as PEM.")] = None,
    key_file: Annotated[Path | None, _option("FILE", "Its key, if it is in a file of its own.")] = None,
) -> None:
    """Collect the records of a network of stations in a database, and serve their overview."""
    from acquire.network.broker import find_access
    from acquire.network.database import Database, find_location
    from acquire.network.hub import HUB_USER, run_hub
    from acquire.network.migrations import migrate
    from acquire.setup.reading import at
    from acquire.setup.uplink import parse_broker
    from acquire.web.endpoint import find_endpoint

    files = {
        "password_file": password_file,
        "ca_file": ca_file,
        "certificate_file": certificate_file,
        "key_file": key_file,
    }
    if demo and any((broker, database, username, *files.values())):
        raise InputError("--demo starts a broker and a database of its own. Give it no option but --serve.")
    endpoint = find_endpoint(serve or _DEMO_PORT if demo else serve)
    with ExitStack() as stack:
        stack.enter_context(logging_to_stderr())
        stop = stack.enter_context(stop_on_signal())
        if demo:
            from acquire.network.demo import local_network

            if hasattr(signal, "SIGHUP"):  # Mosquitto would outlive a terminal that is closed
                stack.callback(
                    signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, lambda *_: stop.set())
                )
            access, location = stack.enter_context(local_network(stop))
        else:
            with at("--broker"):
                address = parse_broker(broker or "mqtt://localhost")
            access, location = find_access(address, username or HUB_USER, **files), find_location(database)
        with Database(location) as opened:  # a wrong one fails now, while someone is there
            migrate(opened)
        if endpoint is not None:
            from acquire.network.app import hub_app
            from acquire.web.server import serving_app

            _log.info("The overview is at %s", stack.enter_context(serving_app(endpoint, hub_app(location))))
        _log.info("Ctrl-C stops %s.", "the hub, the broker and the stations" if demo else "the hub")
        run_hub(access, location, stop)
