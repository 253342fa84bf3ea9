"""A measurement as it goes: a view that redraws on a terminal, and plain lines anywhere else."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from acquire.assess import Status, Verdict
from acquire.assess.result import BandResult
from acquire.assess.wording import interval, sum_name
from acquire.evaluation import Evaluation
from acquire.records import Event, Item
from acquire.terminal.parts import amount, new_table, plain, verdict_text
from acquire.units import format_duration

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 2.0  # between redraws
_PAUSE_PER_REDRAW = 100  # so that drawing takes about 1 % of the time, on a slow computer too
# A redraw holds the interpreter for milliseconds, so the instrument's thread starts its next sweep first.
_GIVE_WAY_S = 0.002
_LINES_PER_WINDOW = 12
_OTHER_ROWS = 14  # of the view, beside the bands


class LiveView:
    """A watcher for a `Session`."""

    def __init__(self, console: Console, title: str, duration_s: float | None = None) -> None:
        self._console = console
        self._title = title
        self._duration_s = duration_s
        self._live = (
            Live(console=console, auto_refresh=False, transient=True) if console.is_terminal else None
        )
        self._shown_at_s = -math.inf  # by the real clock
        self._pause_s = _SHORTEST_PAUSE_S
        self._line_at_s: float | None = None  # by the run's
        self._exceeded = False

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Frees the terminal for a prompt."""
        self.__exit__()
        yield
        self.__enter__()

    def __call__(self, item: Item, evaluation: Evaluation) -> None:
        self._announce(item, evaluation)
        assessor, now_s = evaluation.assessor, time.monotonic()
        elapsed_s = 0.0 if assessor.started_s is None else item.t_s - assessor.started_s
        if self._live:
            if now_s - self._shown_at_s >= self._pause_s:
                self._shown_at_s = now_s
                time.sleep(_GIVE_WAY_S)
                began_s = time.thread_time()
                self._live.update(self._view(assessor.status(), elapsed_s), refresh=True)
                pause_s = _PAUSE_PER_REDRAW * (time.thread_time() - began_s)
                self._pause_s = min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
        elif evaluation.latest and self._line_is_due(item.t_s, assessor.window_s, elapsed_s, now_s):
            self._shown_at_s, self._line_at_s = now_s, item.t_s
            self._say(_line(assessor.status(), elapsed_s))

    def _announce(self, item: Item, evaluation: Evaluation) -> None:
        if isinstance(item, Event):
            self._say(f"{item.instrument or 'clock'} {item.kind}: {item.text}")
        if not self._exceeded and evaluation.assessor.exceeded:
            self._exceeded = True
            if self._live:  # or the line would wait until the old view was drawn again below it
                self._live.update("", refresh=True)
                self._shown_at_s = -math.inf
            self._say(f"EXCEEDED: {' '.join(evaluation.assessor.exceedances())}")

    def _line_is_due(self, t_s: float, window_s: float, elapsed_s: float, now_s: float) -> bool:
        if self._line_at_s is None:
            self._line_at_s = t_s
        # A virtual clock would flood the log after the first window.
        hurried = elapsed_s > window_s and now_s - self._shown_at_s < 1.0
        return t_s - self._line_at_s >= window_s / _LINES_PER_WINDOW and not hurried

    def _say(self, line: str) -> None:
        self._console.print(plain(line), soft_wrap=True)

    def _view(self, status: Status, elapsed_s: float) -> RenderableType:
        progress = Table.grid(padding=(0, 1))
        of = f" of {format_duration(self._duration_s)}" if self._duration_s else "; Ctrl-C ends the run"
        progress.add_row(
            f"{format_duration(status.window_s)} window",
            ProgressBar(total=1.0, completed=status.progress, width=24),
            f"{status.progress:4.0%}",
            f"{format_duration(round(elapsed_s))}{of}",
        )
        sums = new_table("Sum (limit 1)", "Now", "Of", "")
        for total in filter(None, status.sums.values()):
            bar = ProgressBar(
                total=1.0, completed=min(1.0, total.value or 0.0), width=24, finished_style="red"
            )
            sums.add_row(sum_name(total), amount(total), total.of, bar)
        verdict = Text.assemble("This window: ", verdict_text(status.verdict), _outlook(status))
        if self._exceeded and status.verdict is not Verdict.EXCEEDED:
            verdict.append_text(Text.assemble("; the run: ", verdict_text(Verdict.EXCEEDED)))
        reason = plain(status.reasons[0] if status.reasons else "", "dim")
        bands = _bands_table(status, max(3, self._console.height - _OTHER_ROWS))
        return Group(plain(self._title, "bold"), progress, bands, "", sums, verdict, reason)


def _bands_table(status: Status, most: int) -> Table:
    """The strongest bands that fit the screen, in their own order."""
    totals = [total for total in status.sums.values() if total]
    table = new_table("Band", "Field", "Share of each sum")
    table.columns[2].justify = "left"
    kept = {band.name for band in sorted(status.bands, key=lambda band: -(band.ratio or 0.0))[:most]}
    for band in (band for band in status.bands if band.name in kept):
        shares = (
            f"{interval(band.shares[total.key])} {total.key}" for total in totals if total.key in band.shares
        )
        table.add_row(plain(band.name), _field(band), plain(", ".join((*shares, *band.flags))))
    return table


def _field(band: BandResult) -> str:
    return "waiting" if band.value is None else f"{band.value:.3g} {band.unit}"


def _outlook(status: Status) -> str:
    if not status.time_left_s:
        return ""
    return f"; exceeded in {format_duration(status.time_left_s)} if this field holds"


def _line(status: Status, elapsed_s: float) -> str:
    sums = ", ".join(f"{total.key} {interval(total)}" for total in status.sums.values() if total)
    when = f"{format_duration(round(elapsed_s))}, window {status.progress:.0%}"
    return f"{when}: {sums}; {status.verdict}{' so far' if status.provisional else ''}{_outlook(status)}"
