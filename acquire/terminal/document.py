"""Prints a JSON document for a person: facts as lines, lists of records as tables."""

from typing import Any

from rich.console import Console
from rich.table import Table

from acquire.terminal.parts import new_table, plain, print_list
from acquire.units import format_duration, format_frequency

_MOST_ROWS = 100


def print_document(document: dict[str, Any], console: Console) -> None:
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold")
    facts.add_column(overflow="fold")
    for key, value in document.items():
        if not isinstance(value, list) or not value:
            facts.add_row(_label(key), plain(_shown(key, value)))
    console.print(facts)
    for key, rows in document.items():
        if not isinstance(rows, list) or not rows:
            continue
        if isinstance(rows[0], dict):
            console.print()
            console.print(plain(_label(key), "bold"))
            console.print(_records(rows[:_MOST_ROWS]))
        else:
            print_list(console, _label(key), (_shown(key, row) for row in rows[:_MOST_ROWS]))
        if len(rows) > _MOST_ROWS:
            console.print(f"{len(rows) - _MOST_ROWS} more are in --json.")


def _records(rows: list[dict[str, Any]]) -> Table:
    keys = list(dict.fromkeys(key for row in rows for key, value in row.items() if value not in ("", None)))
    table = new_table(*map(_label, keys))
    for row in rows:
        table.add_row(*(plain(_shown(key, row.get(key, ""))) for key in keys))
    return table


def _label(key: str) -> str:
    words = key.removesuffix("_hz").removesuffix("_s").replace("_", " ")
    return {"rbw": "RBW", "rms": "RMS"}.get(words, "Peak at" if key == "peak_hz" else words.capitalize())


def _shown(key: str, value: Any) -> str:
    if value is None:
        return "not stated"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(_shown(key, item) for item in value) or "none"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(name, item)}" for name, item in value.items())
    if isinstance(value, int | float) and key.endswith("_hz"):
        return format_frequency(value)
    if isinstance(value, int | float) and key.endswith("_s"):
        return "-" * (value < 0) + format_duration(abs(value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
