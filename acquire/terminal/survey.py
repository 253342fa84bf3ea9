"""A survey on the terminal: its prompts and its results."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.table import Table
from rich.text import Text

from acquire.cli.common import stop_on_signal
from acquire.cli.running import ask_to_turn
from acquire.errors import BenchError, InputError
from acquire.survey.model import Point, format_height
from acquire.survey.results import PointResult, SurveyResult
from acquire.survey.spatial import Spatial
from acquire.survey.walk import Answer, Step, Watch
from acquire.terminal.live import LiveView
from acquire.terminal.parts import amount, new_table, plain, print_list, short_span, verdict_text
from acquire.terminal.result import left_out_lines, percent
from acquire.units import format_duration
from drivers.readings import Axis

_BEFORE = {"": Answer("go"), "h": Answer("skip height"), "s": Answer("skip point"), "q": Answer("stop")}
_AFTER = {"": Answer("go"), "r": Answer("repeat"), "q": Answer("stop")}
_WORDS = {"y": "", "yes": "", "height": "h", "skip": "s", "repeat": "r", "quit": "q", "stop": "q"}


class Guide:
    """The `Operator` at a keyboard. Without prompts, `pause_s` is the time to move the antenna in."""

    def __init__(self, console: Console, *, prompts: bool, pause_s: float) -> None:
        self._console, self._prompts, self._pause_s = console, prompts, pause_s
        self._point: Point | None = None
        self._simulated = False

    def before(self, step: Step) -> Answer:
        point, self._simulated = step.point, step.plan.method.simulated
        if point != self._point:
            self._point = point
            self._console.print()
            self._say(
                f"Point {step.place} of {step.count}: {point.name}, zone {step.plan.limits.zone}", "bold"
            )
            for line in filter(None, (_coordinates(point), *point.notes.splitlines())):
                self._say(f"  {line}")
        self._say(
            f"Put the antenna at {point.name}, {format_height(step.height_m)} above the ground, and step "
            f"back. It measures for {format_duration(step.duration_s)}."
        )
        if self._prompts:
            return self._ask("Enter measures, h skips this height, s skips the point, q stops", _BEFORE)
        if self._pause_s and not self._simulated:
            self._say(f"Starting in {format_duration(self._pause_s)}.")
            time.sleep(self._pause_s)
        return Answer("go")

    @contextmanager
    def watching(self, step: Step) -> Iterator[Watch]:
        title = f"{step.point.name}, {format_height(step.height_m)}"
        with stop_on_signal() as stop, LiveView(self._console, title, step.duration_s) as view:

            def turn(axis: Axis) -> None:
                if self._prompts:
                    with view.paused():
                        ask_to_turn(axis, simulated=self._simulated)

            yield Watch(stop=stop, watchers=[view], turn=turn if self._prompts or self._simulated else None)

    def failed(self, error: BenchError) -> None:
        if not self._prompts or not sys.stdin.isatty():
            raise BenchError(f"{error}\nWhat was measured is kept; the same command resumes.") from error
        self._say(str(error), "bold red")

    def after(self, result: PointResult) -> Answer:
        self._console.print()
        self._console.print(_heights_table(result))
        self._console.print(Text.assemble(plain(f"{result.name}: "), verdict_text(result.verdict)))
        print_list(self._console, "", (*result.measured.reasons, *result.advice))
        return (
            self._ask("Enter goes on, r repeats the point, q stops", _AFTER)
            if self._prompts
            else Answer("go")
        )

    def _ask(self, question: str, answers: Mapping[str, Answer]) -> Answer:
        while (line := self._read(f"{question}: ")) is not None:
            if answer := answers.get(_WORDS.get(line.lower(), line.lower())):
                explained = answer.action not in ("go", "stop")
                return (
                    Answer(answer.action, self._read("Why? It goes into the result: ") or "")
                    if explained
                    else answer
                )
        if sys.stdin is not None and sys.stdin.isatty():
            return Answer("stop")
        if not self._simulated:
            raise InputError("Nobody answers, since the input has ended. Give --no-prompts to go on unasked.")
        self._prompts = False
        return Answer("go")

    def _read(self, prompt: str) -> str | None:
        """None once the input has ended."""
        at_keyboard = sys.stdin is not None and sys.stdin.isatty()
        if at_keyboard:
            _drop_typed_ahead()
        self._console.print(plain(prompt, "cyan"), end="", soft_wrap=True)
        line = sys.stdin.readline() if sys.stdin is not None else ""
        if not (line and at_keyboard):
            self._console.print()
        return plain(line).plain.strip() if line else None

    def _say(self, line: str, style: str = "") -> None:
        self._console.print(plain(line, style), soft_wrap=True)


def _drop_typed_ahead() -> None:
    """An Enter pressed while measuring must not start the next height before the antenna is there."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def print_survey(survey: SurveyResult, console: Console) -> None:
    console.print(plain(survey.site.name, "bold"))
    console.print(plain(survey.limits.title))
    console.print()
    console.print(_points_table(survey.points, [point.measured for point in survey.points]))
    if survey.extrapolated_verdict:
        console.print(Text("\nAt maximum traffic", "bold"))
        console.print(
            _points_table(survey.points, [each.extrapolated or each.measured for each in survey.points])
        )
    if worst := survey.worst:
        console.print()
        console.print(plain(f"Worst point: {worst.name}", "bold"))
        console.print(_bands_table(worst.measured))
    print_list(console, "Notes", (*survey.notes, *_left_out(survey)))
    print_list(console, "Advice", survey.advice)
    console.print()
    basis = f" (by the spatial {survey.limits.spatial}, decision rule {survey.policy.decision_rule})"
    console.print(Text.assemble("Verdict: ", verdict_text(survey.verdict), basis))
    print_list(console, "", survey.reasons)
    if survey.extrapolated_verdict:
        console.print(Text.assemble("At maximum traffic: ", verdict_text(survey.extrapolated_verdict)))


def _points_table(points: Sequence[PointResult], spatials: Sequence[Spatial]) -> Table:
    table = new_table("Point", "Zone", "Highest sum (limit 1)", "Average", "Maximum", "Verdict")
    for point, spatial in zip(points, spatials, strict=True):
        cells: list[Text | str] = ["skipped" if point.skipped else "not measured", "", ""]
        if total := spatial.leading:
            cells = [f"{total.total.key}, of {total.total.of}", amount(total.average), amount(total.maximum)]
        table.add_row(plain(point.name), plain(point.limits.zone), *cells, verdict_text(spatial.verdict))
    return table


def _heights_table(point: PointResult) -> Table:
    totals = {key: total for key, total in point.measured.sums.items() if total}
    table = new_table("Height", *(f"{key}\nof {total.total.of}" for key, total in totals.items()))
    for height in point.heights:
        sums = height.take.outcome.measured.sums if height.take else {}
        cells = (amount(total) if (total := sums.get(key)) else height.state for key in totals)
        table.add_row(format_height(height.height_m), *cells)
    if len(point.heights) > 1:
        table.add_row("Average", *(amount(total.average) for total in totals.values()), style="bold")
    return table


def _bands_table(spatial: Spatial) -> Table:
    table = new_table("Band", "Frequency", "Average", "Maximum", "At", "Of limit")
    for each in spatial.bands:
        band = each.band
        table.add_row(
            plain(band.name),
            short_span(band.start_hz, band.stop_hz),
            *("unknown" if x is None else f"{x:.4g} {band.unit}" for x in (each.average, each.maximum)),
            "" if each.maximum_at_m is None else format_height(each.maximum_at_m),
            "unknown" if each.ratio is None else f"{percent(each.ratio)} of {band.ratio_of}",
        )
    return table


def _left_out(survey: SurveyResult) -> Iterator[str]:
    if not (survey.worst and (take := survey.worst.worst_take)):
        return
    yield from (f"{survey.worst.name}: {line}" for line in left_out_lines(take.outcome.measured))


def _coordinates(point: Point) -> str:
    parts = []
    if point.latitude is not None:
        parts.append(f"latitude {point.latitude}, longitude {point.longitude}")
    if point.x_m is not None:
        parts.append(f"x {point.x_m:g} m, y {point.y_m:g} m on the plan")
    return "; ".join(parts)
