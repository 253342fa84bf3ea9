"""Replays a file of `emf check --record` against its drivers. docs/drivers.md describes the format."""

import ast
import json
from collections import deque
from typing import NamedTuple
from unittest import mock

import pytest

from acquire.check.recording import HEADING, summary
from drivers import registry
from drivers.errors import InstrumentError
from drivers.interfaces import Connection
from drivers.readings import CaptureRequest, Detector, SweepRequest
from tests.support.bench import VirtualClock

_ARGUMENTS = {
    "sweep": lambda given: SweepRequest(**given | {"detector": Detector(given["detector"])}),
    "capture": lambda given: CaptureRequest(**given),
    "select": str,
}


class Entry(NamedTuple):
    line: int
    t_s: float
    word: str
    content: object


class _EndOfRecording(BaseException):
    """Not an Exception, which the link would turn into an error of its own."""


def parse(text):
    """Pairs of an instrument's facts and its entries."""
    heading, *lines = text.splitlines()
    assert heading == HEADING, f"the first line must be {HEADING!r}"
    instruments = []
    for number, line in enumerate(lines, 2):
        if line.startswith("instrument "):
            instruments.append((json.loads(line.partition(" ")[2]), []))
        elif line.strip() and not line.startswith("#"):
            t_s, word, rest = [*line.split(" ", 2), "null"][:3]
            content = (
                ast.literal_eval(f"b{rest}")
                if word in ("open", "write", "read", "error")
                else json.loads(rest)
            )
            instruments[-1][1].append(Entry(number, float(t_s), word, content))
    return instruments


class _Tape:
    """Stands in for a port. The clock follows the recording, since drivers judge sweeps by their time."""

    def __init__(self, entries):
        self.entries = deque(entries)
        self.clock = VirtualClock()

    def next_is(self, *words):
        return bool(self.entries) and self.entries[0].word in words

    def take(self):
        entry = self.entries.popleft()
        self.clock.now_s = entry.t_s
        return entry

    def expect(self, word, content=None):
        if self.next_is("continues"):
            raise _EndOfRecording
        if self.next_is("error", "fails"):
            raise ConnectionError("as recorded")
        entry = self.take() if self.entries else Entry("at the end", 0, "nothing", "")
        if entry.word != word or content not in (None, entry.content):
            pytest.fail(
                f"line {entry.line}: the driver does {word} {content!r}, not {entry.word} {entry.content!r}"
            )

    def open(self, *_):
        self.expect("open")
        if self.next_is("error", "fails"):
            raise ConnectionError("as recorded")
        return self

    def send(self, data):
        self.expect("write", data)

    def receive(self, *_):
        if self.next_is("continues"):
            raise _EndOfRecording
        return self.unasked()

    def unasked(self):
        return self.take().content if self.next_is("read") else b""

    def clear(self):
        return not self.next_is("read")


def replay(text):
    """Fails the test at the first difference. Gives the number of calls that were compared."""
    return sum(_replay(facts, _Tape(entries)) for facts, entries in parse(text))


def _replay(facts, tape):
    driver, calls = registry.find(facts["driver"]), 0
    given = {
        name: tuple(value) if isinstance(value, list) else value for name, value in facts["options"].items()
    }
    instrument = driver.create(
        Connection(
            resource="recorded",
            manager=lambda: None,
            clock=tape.clock,
            timeout_s=facts["timeout_s"],
            options={option.name: option.default for option in driver.options} | given,
        )
    )
    with mock.patch.multiple("drivers.ports", open_within=lambda *_: mock.Mock(), port_of=tape.open):
        # The last call has no outcome where the check's time ran out.
        while any(entry.word in ("gives", "fails", "continues") for entry in tape.entries):
            calls += 1
            try:
                _call(instrument, tape)
            except _EndOfRecording:
                break
    return calls


def _call(instrument, tape):
    call = tape.take()
    method, *arguments = call.content
    try:
        word, found = (
            "gives",
            summary(getattr(instrument, method)(*map(_ARGUMENTS.get(method, str), arguments))),
        )
    except InstrumentError as error:
        word, found = "fails", error
    while tape.next_is("error"):
        tape.take()
    wanted = tape.take()
    place = f"line {wanted.line}: {method} {word} {found!r}, not {wanted.word} {wanted.content!r}"
    if wanted.word == "continues" and word == "gives":
        raise _EndOfRecording
    assert word == wanted.word, place
    if word == "fails":
        assert type(found).__name__ == wanted.content[0], place
    for key, value in (wanted.content or {}).items() if word == "gives" else ():
        assert found[key] == (value if isinstance(value, str | None) else pytest.approx(value, rel=1e-5)), (
            place
        )
