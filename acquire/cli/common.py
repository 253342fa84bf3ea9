"""Options and output that the commands share."""

import functools
import gc
import inspect
import json
import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from acquire.errors import InputError
from acquire.units import parse_duration

if TYPE_CHECKING:
    from rich.console import Console

Value = TypeVar("Value")

_MOST_WAITING_LINES = 10_000

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else, on stdout.")]
SetupPath = Annotated[Path, typer.Argument(metavar="SETUP", help="The setup file.", show_default=False)]
Duration = Annotated[
    str | None, typer.Option(metavar="TIME", help="How long to measure, such as 6min.", show_default=False)
]
Explain = Annotated[bool, typer.Option("--explain", help="Show the way from the readings to the verdict.")]
RealTime = Annotated[bool, typer.Option("--real-time", help="Run a simulation by the real clock.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def console(*, stderr: bool = False) -> "Console":
    """Users' text stays text on it."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def option_value(flag: str, parse: Callable[[str], Value], text: str | None) -> Value | None:
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def duration_s(text: str | None) -> float | None:
    if (seconds := option_value("--duration", parse_duration, text)) == 0:
        raise InputError("--duration must be longer than zero. Write it like 6min.")
    return seconds


def with_options(command: Callable[..., None], name: str, make: Callable[..., Any]) -> Callable[..., None]:
    """Gives a Typer command the parameters of `make` in place of `name`, which gets what `make` returns."""
    signature = inspect.signature(command)
    added = [each.replace(kind=each.KEYWORD_ONLY) for each in inspect.signature(make).parameters.values()]
    parameters = [*(each for each in signature.parameters.values() if each.name != name), *added]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        made = make(**{each.name: arguments.pop(each.name) for each in added})
        command(**arguments, **{name: made})

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Ctrl-C or a service's stop sets the flag, so no write is cut in two. A second one ends at once."""
    stop = threading.Event()

    def handle(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def short_collections() -> Iterator[None]:
    """A full garbage collection stops all threads for tens of milliseconds, unless it skips the imports."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """From a thread of its own: a full pipe, or text selected in a Windows console, blocks the writer."""
    from logging.handlers import QueueHandler, QueueListener

    lines: SimpleQueue[logging.LogRecord] = SimpleQueue()
    logger, handler = logging.getLogger("acquire"), QueueHandler(lines)
    handler.addFilter(lambda _: lines.qsize() < _MOST_WAITING_LINES)
    level, listener = logger.level, QueueListener(lines, logging.StreamHandler())
    listener.start()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        listener.stop()
