"""Prints the document of `emf plan`."""

from collections.abc import Callable
from typing import Any

from rich.console import Console

from acquire.terminal.parts import new_table, plain, print_list, short_span
from acquire.units import format_duration, format_frequency


def print_plan(plan: dict[str, Any], console: Console) -> None:
    window = format_duration(plan["window_s"])
    console.print(plain(f"{plan['site']}: {plan['limits']}, zone {plan['zone']}, {window} window", "bold"))
    for instrument in dict.fromkeys(band["instrument"] for band in plan["bands"]):
        bands = [band for band in plan["bands"] if band["instrument"] == instrument]
        console.print()
        console.print(plain(f"{instrument}: {bands[0]['quantity'].upper()}, {bands[0]['axes']}", "bold"))
        columns = _columns(bands[0]["sweeps"])
        table = new_table("Band", "Frequency", *columns, "Revisit")
        for band in bands:
            table.add_row(
                plain(band["name"]),
                short_span(band["start_hz"], band["stop_hz"]),
                *(show(band["sweeps"]) for show in columns.values()),
                format_duration(band["revisit_s"]),
            )
        console.print(table)
    left_out: dict[str, list[str]] = {}
    for gap in plan["left_out"]:
        left_out.setdefault(gap["field"], []).append(short_span(gap["start_hz"], gap["stop_hz"]))
    print_list(console, "Not covered", (f"{field}: {', '.join(spans)}" for field, spans in left_out.items()))
    print_list(console, "Notes", plan["notes"])
    print_list(console, "Warnings", plan["warnings"])


def print_points(points: list[dict[str, Any]], console: Console) -> None:
    table = new_table("Point", "Zone", "Heights", "To measure")
    for point in points:
        heights = ", ".join("not stated" if each is None else f"{each:g} m" for each in point["heights_m"])
        table.add_row(plain(point["name"]), plain(point["zone"]), heights, str(point["to_measure"]))
    console.print()
    console.print(table)


def _columns(sweeps: list[dict[str, Any]]) -> dict[str, Callable[[list[dict[str, Any]]], str]]:
    def each(key: str, show: Callable[[Any], str]) -> Callable[[list[dict[str, Any]]], str]:
        return lambda sweeps: "\n".join(dict.fromkeys(show(sweep[key]) for sweep in sweeps))

    def count(sweeps: list[dict[str, Any]]) -> str:
        return str(len(sweeps))

    if not sweeps:
        return {}
    if "samples" in sweeps[0]:
        return {
            "Records": count,
            "Rate": each("sample_rate_hz", format_frequency),
            "Samples": each("samples", str),
        }
    return {
        "Sweeps": count,
        "RBW": each("rbw_hz", format_frequency),
        "Points": each("points", str),
        "Time": each("sweep_time_s", format_duration),
    }
