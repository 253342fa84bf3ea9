import secrets
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Duration, Explain, Json, RealTime, SetupPath, duration_s
from acquire.web.option import Serve


def command(
    setup: SetupPath,
    duration: Duration = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="The file to create; by default, named by the time.")
    ] = None,
    serve: Serve = None,
    real_time: RealTime = False,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Measure and assess live, for a duration or until Ctrl-C."""
    from acquire.cli.outcomes import finish
    from acquire.cli.running import run_watched
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.web.endpoint import find_endpoint

    seconds, plan, path = duration_s(duration), make_plan(read_setup(setup)), out or _new_name()
    endpoint = find_endpoint(serve, plan.setup)
    outcome = run_watched(plan, path, seconds, real_time=real_time, explain=explain, endpoint=endpoint)
    print(f"Stored in {path}", file=sys.stderr)
    finish([outcome], as_json=as_json)


def _new_name() -> Path:
    # The last part keeps two runs apart that start in the same second.
    return Path(f"run-{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(2)}.emf")
