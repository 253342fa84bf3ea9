"""A SCPI interpreter for twins: long and short forms, joined messages, the error queue and blocks."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from sim.models.base import Acquisition, Model
from sim.site import Site
from sim.wiring import Wiring

_MAX_ERRORS = 16
_MAX_KNOWN_HEADERS = 1024
_UNITS = re.compile(r"""(?:[^;"']|"[^"]*"|'[^']*')+""")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_SUFFIXES = {"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
_SUFFIXES |= {"MV": 1e-3, "MT": 1e-3, "UT": 1e-6} | dict.fromkeys(["", "HZ", "S", "DB", "DBM", "V", "T"], 1.0)
_MESSAGES = {
    -104: "Data type error",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -350: "Queue overflow",
}


class ScpiError(Exception):
    """Raised by a handler. It goes to the error queue, and a query gets no reply."""

    def __init__(self, code: int, message: str = "") -> None:
        super().__init__(f'{code},"{message or _MESSAGES.get(code, "Error")}"')


@dataclass(frozen=True)
class Call:
    arguments: tuple[str, ...]
    suffix: int = 1  # the number at the pattern's first `#`

    def text(self, index: int = 0) -> str:
        """Without quotes."""
        if index >= len(self.arguments):
            raise ScpiError(-109)
        return self.arguments[index].strip("\"'")

    def number(self, low: float = -math.inf, high: float = math.inf, index: int = 0) -> float:
        match = _NUMBER.fullmatch(self.text(index).upper())
        if match is None:
            raise ScpiError(-104)
        if match[2] not in _SUFFIXES:
            raise ScpiError(-131)
        value = float(match[1]) * _SUFFIXES[match[2]]
        if not (low <= value <= high and math.isfinite(value)):
            raise ScpiError(-222)
        return value

    def flag(self, index: int = 0) -> bool:
        return self.choice("ON", "1", "OFF", "0", index=index) in ("ON", "1")

    def choice(self, *keywords: str, index: int = 0) -> str:
        """The short form of the keyword that was sent. Keywords are spelled like "POSitive"."""
        sent = self.text(index).upper()
        for keyword in keywords:
            if sent in (keyword.upper(), short := short_form(keyword)):
                return short
        raise ScpiError(-224)


Reply = str | bytes | float | None  # a bool is sent as 0 or 1
Handler = Callable[[Call], Reply]


def short_form(keyword: str) -> str:
    return "".join(letter for letter in keyword if not letter.islower())


def block(body: bytes, digits: int = 0) -> bytes:
    """A definite-length block, whose length is padded to `digits`."""
    length = str(len(body)).zfill(digits)
    return f"#{len(length)}{length}".encode() + body


@cache
def _compile(pattern: str) -> re.Pattern[str]:
    def translate(match: re.Match[str]) -> str:
        if match[0][0].isalpha():
            forms = (form for word in match[0].split("|") for form in (word.upper(), short_form(word)))
            return f"(?:{'|'.join(forms)})"
        return {"[": "(?:", "]": ")?", "#": r"(\d{1,4})?"}.get(match[0]) or re.escape(match[0])

    return re.compile(re.sub(r"[A-Za-z][A-Za-z0-9_|]*|.", translate, pattern.removeprefix(":")))


class ScpiModel(Model):
    """Register commands with `on` in `__init__`, and set the state in `reset`.

    As on a real instrument, a header after `;` continues the path before it unless it starts with `:`.
    """

    identity = "Simulated,Instrument,{serial},1.0"
    no_error = '0,"No error"'
    reply_end = b"\n"

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self.errors: list[str] = []
        self.acquisition: Acquisition[Any] = Acquisition(self)  # what `*OPC?` and `*WAI` wait for
        self._handlers: dict[str, Handler] = {}
        self._known: dict[str, tuple[Handler, int]] = {}
        self._lagging: list[tuple[float, str, tuple[str, ...]]] = []  # when each setting takes effect
        self.on("*IDN?", lambda _: self.identity.format(serial=self.serial_number))
        self.on("*RST", lambda _: self.reset())
        self.on("*CLS", lambda _: self.errors.clear())
        self.on("*WAI", lambda _: self.acquisition.wait())
        self.on("*OPC?", self._operation_complete)
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: self.errors.pop(0) if self.errors else self.no_error)

    def on(self, pattern: str, handler: Handler | None) -> None:
        """A pattern is spelled as in a manual: "[SENSe:]BANDwidth|BWIDth[:RESolution]?", "TRACe#[:DATA]?".

        The latest handler that matches wins. None removes the one of exactly this pattern.
        """
        self._handlers.pop(pattern, None)
        self._known.clear()
        if handler is not None:
            self._handlers[pattern] = handler

    def setting(self, pattern: str, attribute: str, parse: Callable[[Call], Reply]) -> None:
        """A command and its query, kept in an attribute of the model."""
        self.on(pattern, lambda call: setattr(self, attribute, parse(call)))
        self.on(pattern + "?", lambda _: getattr(self, attribute))

    def reset(self) -> None:
        """Take the preset state: at power-on and on `*RST`."""

    def power_on(self) -> None:
        self.errors.clear()
        self._lagging.clear()
        self.acquisition = Acquisition(self)
        self.reset()

    def refuse(self, error: ScpiError, header: str) -> None:
        """Queues an error."""
        if len(self.errors) < _MAX_ERRORS:
            self.errors.append(str(error))
        else:
            self.errors[-1] = str(ScpiError(-350))

    def handle(self, command: bytes) -> bytes:
        replies, path = [], ""
        for unit in _UNITS.findall(command.decode("latin-1")):
            if not (words := unit.split(None, 1)):
                continue
            header = words[0].upper()
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            arguments = tuple(part.strip() for part in words[1].split(",")) if words[1:] else ()
            self._catch_up(wait=header in ("*OPC?", "*WAI", "*RST"))
            if arguments and not header.endswith("?") and (lag := self.faults.strike("lag")):
                self._lagging.append((self.clock.monotonic() + lag.wait_s, header, arguments))
            elif (reply := self._run(header, arguments)) is not None:
                replies.append(_encode(reply))
        return b";".join(replies) + self.reply_end if replies else b""

    def _run(self, header: str, arguments: tuple[str, ...]) -> Reply:
        try:
            handler, suffix = self._find(header)
            return handler(Call(arguments, suffix))
        except ScpiError as error:
            self.refuse(error, header)
            return None

    def _catch_up(self, *, wait: bool) -> None:
        while self._lagging and (wait or self._lagging[0][0] <= self.clock.monotonic()):
            due_s, header, arguments = self._lagging.pop(0)
            self.clock.sleep(max(0.0, due_s - self.clock.monotonic()))
            self._run(header, arguments)

    def _find(self, header: str) -> tuple[Handler, int]:
        if header in self._known:
            return self._known[header]
        for pattern, handler in reversed(self._handlers.items()):
            if match := _compile(pattern).fullmatch(header):
                found = handler, int(next(iter(match.groups()), None) or 1)
                if len(self._known) < _MAX_KNOWN_HEADERS:
                    self._known[header] = found
                return found
        raise ScpiError(-113)

    def _operation_complete(self, _: Call) -> int:
        self.acquisition.wait()
        return 1


def _encode(reply: str | bytes | float) -> bytes:
    if isinstance(reply, bytes):
        return reply
    return (reply if isinstance(reply, str) else f"{reply:.12g}").encode("latin-1")
