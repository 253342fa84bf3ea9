import sys
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Json, console, print_json, stop_on_signal
from acquire.errors import InputError


def command(
    setup: Annotated[
        Path | None,
        typer.Argument(metavar="[SETUP]", help="Whose instruments to serve; the demo's by default."),
    ] = None,
    scene: Annotated[
        str | None, typer.Option(metavar="NAME", help="A shipped scene or a file, in place of the setup's.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="SETUP", help="Write a copy of the setup with the served addresses."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Serve simulated instruments on loopback sockets and pseudo-terminals, until Ctrl-C."""
    from acquire import shipped
    from acquire.measure.simulation import served
    from acquire.plan.planner import make_plan
    from acquire.setup.copying import write_served_copy
    from acquire.setup.reading import read_setup

    given = read_setup(setup or shipped.DEMO)
    plan = make_plan(given.with_scene(scene) if scene else given)
    if not (section := plan.setup.file.simulation) or not section.scene:
        raise InputError(f"{given.path} names no scene. Give one with --scene, such as rooftop.")
    with stop_on_signal() as stop, served(plan, section.scene) as resources:
        if out is not None:
            write_served_copy(given, resources, out)
        if as_json:
            print_json({"format": 1, "resources": dict(resources)})
        else:
            for name, resource in resources.items():
                console().print(
                    f"{name:12} {plan.instruments[name].driver.name:24} {resource}", soft_wrap=True
                )
        sys.stdout.flush()
        print("Serving until Ctrl-C." + (f" Try: emf run {out}" if out else ""), file=sys.stderr)
        while not stop.wait(0.2):  # on Windows a wait without an end would not see Ctrl-C
            pass
