from acquire.cli.common import Json, SetupPath, console, print_json


def command(setup: SetupPath, as_json: Json = False) -> None:
    """Check a setup, and show its sweeps, revisit times and what it leaves out. Touches no instrument."""
    from acquire.plan.describe import describe_plan
    from acquire.plan.planner import make_plan
    from acquire.setup.reading import read_setup
    from acquire.terminal.plan import print_plan

    document = describe_plan(make_plan(read_setup(setup)))
    if as_json:
        print_json(document)
    else:
        print_plan(document, console())
