from typing import Any

from acquire.cli.common import Json, SetupPath, console, print_json


def command(setup: SetupPath, as_json: Json = False) -> None:
    """Check a setup, and show its sweeps, revisit times and what it leaves out. Touches no instrument."""
    from acquire.plan.describe import describe_plan
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.survey.documents import describe_points
    from acquire.survey.preparing import prepare
    from acquire.terminal.plan import print_plan, print_points

    read = read_setup(setup)
    document: dict[str, Any] = {"format": 1}
    if read.file.bands or not read.file.points:  # a survey of saved files alone has no sweeps
        document = describe_plan(make_plan(read))
    if read.file.points:
        document["points"] = describe_points(prepare(read))
    if as_json:
        print_json(document)
        return
    if "bands" in document:
        print_plan(document, console())
    if "points" in document:
        print_points(document["points"], console())
