import tempfile
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Duration, Explain, Json, RealTime, duration_s
from acquire.web.option import Serve


def command(
    scene: Annotated[
        str | None, typer.Option(metavar="NAME", help="Another scene, such as rooftop-exceeded, or a file.")
    ] = None,
    duration: Duration = None,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="Keep the run in this file.")] = None,
    serve: Serve = None,
    real_time: RealTime = False,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Measure a simulated rooftop for one full window, or with --serve until Ctrl-C. Needs no hardware."""
    from acquire import shipped
    from acquire.cli.outcomes import finish
    from acquire.cli.running import run_watched
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.web.endpoint import find_endpoint

    setup = read_setup(shipped.DEMO)
    plan = make_plan(setup.with_scene(scene) if scene else setup)
    endpoint = find_endpoint(serve)
    seconds = duration_s(duration) or (None if endpoint else plan.window_s)
    with tempfile.TemporaryDirectory(prefix="emf-demo-", ignore_cleanup_errors=True) as folder:
        path = out or Path(folder) / "demo.emf"
        outcome = run_watched(plan, path, seconds, real_time=real_time, explain=explain, endpoint=endpoint)
    finish([outcome], as_json=as_json)
