import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from acquire.cli.common import Json, print_json
from acquire.cli.period_options import From, Timezone, To, parse_period
from acquire.errors import InputError

_WHAT = "sweeps, readings, raw, summaries, points or alarms. By default a run's sweeps, else summaries."


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A stored run, survey or station.")],
    out: Annotated[Path, _option("FILE", "The file to create: .csv, .xlsx, .jsonl or .geojson.")],
    what: Annotated[str | None, _option("TABLE", _WHAT)] = None,
    band: Annotated[list[str] | None, _option("NAME", "Only this band. Repeat for several.")] = None,
    point: Annotated[str | None, _option("NAME", "Only this point of a survey.")] = None,
    start: From = None,
    end: To = None,
    timezone: Timezone = None,
    as_json: Json = False,
) -> None:
    """Write sweeps, summaries or points as CSV, XLSX, JSON Lines or GeoJSON."""
    from acquire.export.table import Selection
    from acquire.export.tables import open_table
    from acquire.export.writers import WRITERS
    from acquire.outputs import new_file

    if (suffix := out.suffix.lower()) not in WRITERS:
        raise InputError(f"{out}: the extension chooses the format. Use one of {', '.join(WRITERS)}.")
    from_s, to_s = parse_period(start, end, timezone)
    selection = Selection(from_utc_s=from_s, to_utc_s=to_s, bands=tuple(band or ()), point=point)
    table = open_table(run, what or ("points" if suffix == ".geojson" else None), selection)
    if suffix == ".geojson" and table.name != "points":
        raise InputError(f"GeoJSON holds points only. Export {table.name} to .csv, .xlsx or .jsonl.")
    with new_file(out) as draft:
        if not (rows := WRITERS[suffix](table, draft)):
            period = " in that period" * selection.has_period
            raise InputError(f"{run} holds no {table.name}{period}. emf inspect says what it holds.")
    if as_json:
        print_json({"format": 1, "out": str(out), "table": table.name, "rows": rows})
    else:
        print(f"Wrote {out}: {table.name}, {rows} {'row' if rows == 1 else 'rows'}.", file=sys.stderr)
