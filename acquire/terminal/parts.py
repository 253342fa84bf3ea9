"""The pieces of terminal output. All goes through `Text`, so users' words are never markup."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from acquire.assess.layout import span
from acquire.assess.result import Ends, Verdict
from acquire.assess.scan import LIMIT
from acquire.assess.wording import interval

VERDICT_STYLES = {
    Verdict.COMPLIANT: "bold green",
    Verdict.EXCEEDED: "bold red",
    Verdict.INCONCLUSIVE: "bold yellow",
}


def plain(words: str, style: str = "") -> Text:
    return Text("".join(letter if letter.isprintable() else " " for letter in words), style)


def new_table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(headings):
        table.add_column(plain(heading), justify="right" if place else "left", overflow="fold")
    return table


def print_list(console: Console, heading: str, lines: Iterable[str]) -> None:
    grid = Table.grid(padding=(0, 1))
    grid.add_column()
    grid.add_column(overflow="fold")
    for line in lines:
        grid.add_row("-", plain(line))
    if grid.row_count:
        if heading:
            console.print(Text(f"\n{heading}", "bold"))
        console.print(grid)


def verdict_text(verdict: Verdict) -> Text:
    return Text(verdict.upper(), VERDICT_STYLES[verdict])


def amount(ends: Ends) -> Text:
    if ends.low > LIMIT:
        return Text(interval(ends), VERDICT_STYLES[Verdict.EXCEEDED])
    within = ends.high is not None and ends.high <= LIMIT
    return Text(interval(ends), "" if within else VERDICT_STYLES[Verdict.INCONCLUSIVE])


def short_span(start_hz: float, stop_hz: float) -> str:
    """Such as 925-960 MHz."""
    start, _, stop = span(start_hz, stop_hz).partition(" to ")
    if not stop:
        return start
    digits, unit = start.split()
    return f"{digits if stop.split()[1] == unit else start}-{stop}"
