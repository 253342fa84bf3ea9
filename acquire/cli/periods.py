"""Prints a station's period, and ends the command with its verdict."""

from pathlib import Path
from typing import Any, NoReturn

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from acquire.assess.layout import span
from acquire.assess.result import Ends, Verdict
from acquire.choices import Choices
from acquire.cli.common import console, print_json
from acquire.cli.outcomes import finish
from acquire.station.archive import Archive
from acquire.station.telling import asks_anew, period_document, reassessed
from acquire.terminal.parts import amount, new_table, plain, print_list, verdict_text
from acquire.units import format_duration

_MOST_ALARMS = 20


def assess_station(path: Path, choices: Choices, *, explain: bool, as_json: bool) -> NoReturn:
    with Archive(path) as archive:
        if explain or asks_anew(archive, choices):
            finish(reassessed(archive, choices, explain=explain), as_json=as_json)
        finish_period(period_document(archive), as_json=as_json)


def finish_period(document: dict[str, Any], *, as_json: bool) -> NoReturn:
    if as_json:
        print_json(document)
    else:
        _print_period(document, console())
    raise typer.Exit(Verdict(document["verdict"]).exit_code)


def _print_period(document: dict[str, Any], out: Console) -> None:
    out.print(plain(f"Station {document['station']}; {document['limits']}, zone {document['zone']}", "bold"))
    if document["summaries"]:
        out.print(f"{document['start']} to {document['end']}")
        for table in _tables(document):
            out.print()
            out.print(table)
    alarms = document["alarms"]
    heading = "Alarms" if len(alarms) <= _MOST_ALARMS else f"The last {_MOST_ALARMS} of {len(alarms)} alarms"
    print_list(out, heading, map(_alarm_line, alarms[-_MOST_ALARMS:]))
    print_list(out, "Alarms that still stand", map(_alarm_line, document["active_alarms"]))
    flags = (f"{band['name']}: {flag}" for band in document["bands"] for flag in band["flags"])
    print_list(out, "Flags", flags)
    ranges = [f"{gap['field']} {span(gap['start_hz'], gap['stop_hz'])}" for gap in document["left_out"]]
    print_list(out, "Notes", [*document["notes"], *[f"Not measured: {'; '.join(ranges)}."] * bool(ranges)])
    out.print()
    out.print(Text.assemble("Verdict: ", verdict_text(Verdict(document["verdict"]))))
    print_list(out, "", document["reasons"])


def _tables(document: dict[str, Any]) -> list[Table]:
    bands = new_table("Band", "RMS mean", "Maximum", "Coverage")
    for band in document["bands"]:
        fields = (
            "no reading" if band[key] is None else f"{band[key]:.4g} {band['unit']}"
            for key in ("mean", "maximum")
        )
        bands.add_row(plain(band["name"]), *fields, f"{band['coverage']:.1%}")
    sums = new_table("Sum (limit 1)", "Worst window", "Summary ending")
    for key, ends in document["sum_details"].items():
        sums.add_row(key, amount(Ends(low=ends["low"], high=ends["high"])), ends["at"])
    verdicts, whole_s = new_table("Windows", "Time", "Share"), sum(document["seconds"].values())
    for verdict, spent_s in document["seconds"].items():
        verdicts.add_row(verdict, format_duration(spent_s), f"{spent_s / (whole_s or 1):.2%}")
    return [bands, sums, verdicts]


def _alarm_line(alarm: dict[str, Any]) -> str:
    return f"{alarm['time']} {alarm['kind']} {'raised' if alarm['raised'] else 'cleared'}: {alarm['text']}"
