"""Leads the operator through a survey."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from acquire.cli.common import stop_on_signal
from acquire.cli.running import ask_to_turn
from acquire.errors import BenchError, InputError
from acquire.survey.model import Point, format_height
from acquire.survey.results import PointResult
from acquire.survey.walk import Answer, Step, Watch
from acquire.terminal.live import LiveView
from acquire.terminal.parts import plain, print_list, verdict_text
from acquire.terminal.survey import heights_table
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
        self._console.print(heights_table(result))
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


def _coordinates(point: Point) -> str:
    parts = []
    if point.latitude is not None:
        parts.append(f"latitude {point.latitude}, longitude {point.longitude}")
    if point.x_m is not None:
        parts.append(f"x {point.x_m:g} m, y {point.y_m:g} m on the plan")
    return "; ".join(parts)
