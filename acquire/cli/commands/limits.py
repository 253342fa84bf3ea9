"""`emf limits`: looks limits up, and lists, checks, prints and draws limit sets."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from acquire.cli.common import Json, print_json
from acquire.errors import InputError, StorageError
from acquire.limits import DEFAULT_SET, LimitSet, ZoneLimits, load_limits, shipped_names
from acquire.limits.catalog import choose_zones
from acquire.limits.lookup import SHOWN, Levels, look_up
from acquire.limits.model import label
from acquire.units import FREQUENCY_UNITS, format_frequency, parse_frequency, quoted, unit_key

_PICTURES = ("png", "svg", "pdf")


def command(
    frequencies: Annotated[
        list[str] | None, typer.Argument(metavar="FREQUENCY...", help="Such as 50Hz or 900 MHz.")
    ] = None,
    zones: Annotated[
        list[str] | None,
        typer.Option("--zone", metavar="ZONE", help="sensitive, public or occupational. Repeat to compare."),
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--limits", metavar="SET", help=f"A name or a file; {DEFAULT_SET} if left out. Repeatable."
        ),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the limit sets.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Find gaps, overlaps, jumps and disagreeing columns in a set.")
    ] = False,
    source: Annotated[bool, typer.Option("--source", help="Print a set's file, to start your own.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves in a new .png, .svg or .pdf file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Look up the limits at some frequencies; list, check or draw limit sets."""
    if listing + check + source + bool(frequencies or plot) != 1:
        raise InputError(
            "Give frequencies, as in `emf limits 900MHz --zone public`, "
            "or one of --list, --check, --source and --plot FILE."
        )
    sets = [
        load_limits(name) for name in dict.fromkeys(names or (shipped_names() if listing else [DEFAULT_SET]))
    ]
    if listing:
        _list(sets, as_json)
    elif source:
        _print_source(sets, as_json)
    elif check:
        _check(_zones(sets, zones), as_json)
    else:
        _show(_frequencies(frequencies or []), sets, zones, plot, as_json)


def _show(
    frequencies: list[float], sets: list[LimitSet], names: list[str] | None, plot: Path | None, as_json: bool
) -> None:
    if not names and not plot and (several := [each for each in sets if len(each.zones) > 1]):
        raise InputError(f"Say which zone, with --zone: {', '.join(several[0].zones)}.")
    zones = _zones(sets, names)
    rows = [row for frequency in frequencies for row in _rows(zones, frequency)]
    if plot:
        _plot(zones, frequencies, plot)
    if as_json:
        print_json([(_heading(row.zone) if len(zones) > 1 else {}) | row.to_json() for row in rows])
    elif rows:
        _print_levels(zones, rows)


def _frequencies(words: list[str]) -> list[float]:
    """A unit typed as an argument of its own belongs to the number before it."""
    joined: list[str] = []
    for word in words:
        if joined and unit_key(word) in FREQUENCY_UNITS:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return [parse_frequency(text) for text in joined]


def _zones(sets: list[LimitSet], names: list[str] | None) -> list[ZoneLimits]:
    if not names:
        return [each.zone(name) for each in sets for name in each.zones]
    return choose_zones(sets, names, exact=len(sets) == 1)


def _rows(zones: list[ZoneLimits], frequency_hz: float) -> list[Levels]:
    rows = [look_up(zone, frequency_hz) for zone in zones]
    if not any(row.values for row in rows):
        spans = [span for quantity in SHOWN for span in zones[0].ranges(quantity)]
        edges = [format_frequency(edge) for edge in sorted(edge for span in spans for edge in span)]
        extent = f" Its levels run from {edges[0]} to {edges[-1]}." if edges else ""
        raise InputError(f"{zones[0].set_name} has no limit at {format_frequency(frequency_hz)}.{extent}")
    return rows


def _heading(zone: ZoneLimits) -> dict[str, object]:
    return {"limits": zone.set_name, "zone": zone.zone}


def _print_levels(zones: list[ZoneLimits], rows: list[Levels]) -> None:
    several = len(zones) > 1
    for name, title in dict.fromkeys((zone.set_name, zone.title) for zone in zones):
        print(f"{name}: {title}" + ("" if several else f"; zone {zones[0].zone}"))
    shown = [quantity for quantity in SHOWN if any(quantity in row.values for row in rows)]
    notes = {note: n for n, note in enumerate(dict.fromkeys(note for row in rows for note in row.notes), 1)}
    lead = ["Frequency", *(["Set", "Zone"] if several else [])]
    headings = (label(quantity).replace("_", " ").title() for quantity in shown)
    table = [
        [*lead, *headings, "Notes" if notes else ""],
        [*("" for _ in lead), *(quantity.unit for quantity in shown), ""],
    ]
    for row in rows:
        place = [format_frequency(row.frequency_hz), row.zone.set_name, row.zone.zone][: len(lead)]
        values = (f"{row.values[quantity]:.5g}" if quantity in row.values else "-" for quantity in shown)
        table.append([*place, *values, ", ".join(str(notes[note]) for note in row.notes)])
    print()
    _print_table(table)
    if notes:
        print("", *(f"{number}. {note}" for note, number in notes.items()), sep="\n")


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    # Plain text: it is never cut to the terminal's width, and needs no slow import.
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _list(sets: list[LimitSet], as_json: bool) -> None:
    if as_json:
        print_json([{"name": each.name, "title": each.title, "zones": each.zones} for each in sets])
    else:
        _print_table([("Set", "Zones", "Title"), *((s.name, ", ".join(s.zones), s.title) for s in sets)])


def _print_source(sets: list[LimitSet], as_json: bool) -> None:
    if len(sets) > 1 or as_json:
        raise InputError("--source prints one set, as TOML. Give one --limits, and no --json.")
    # TOML is UTF-8, whatever the console's encoding.
    typer.echo(sets[0].text.encode(), nl=False)


def _check(zones: list[ZoneLimits], as_json: bool) -> None:
    from acquire.limits.check import check_zone

    checked = [(zone, check_zone(zone)) for zone in zones]
    if as_json:
        print_json([_heading(zone) | asdict(finding) for zone, findings in checked for finding in findings])
        return
    for zone, findings in checked:
        print(
            f"{zone.set_name}, {zone.zone}: {f'{len(findings)} to look at' if findings else 'nothing found'}"
        )
        for finding in findings:
            print(f"  {finding.message}")


def _plot(zones: list[ZoneLimits], marks_hz: list[float], path: Path) -> None:
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in _PICTURES:
        raise InputError(f"--plot {quoted(path.name)}: end the name with .png, .svg or .pdf.")
    from acquire.limits.plot import draw_limits

    picture = draw_limits(zones, marks_hz, file_format)
    try:
        with path.open("xb") as file:
            file.write(picture)
    except FileExistsError:
        raise InputError(f"{path} exists already and is left as it is. Choose another name.") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.") from None
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {error.strerror}.") from None
    print(f"Wrote {path}", file=sys.stderr)
