"""The line between a host and a model, and the faults on it that need no help from the twin."""

import math
import re
from collections import deque
from dataclasses import dataclass
from typing import Literal

from sim.faults import ABSENCE_KINDS, BLOCK_KINDS, REPLY_KINDS, Fault
from sim.models.base import Model
from sim.models.scpi import ScpiModel

Transport = Literal["socket", "serial", "message"]  # "message" is VXI-11, HiSLIP, USB or GPIB

_MAX_COMMAND_BYTES = 1 << 20
_MAX_WAITING_REPLIES = 4096
_BLOCK = re.compile(rb"(?:\A|;)(#([1-9])(\d+))")
_FILLER = b"1," * 2**16
_FILLER_PAUSE_S = 0.01
_BANNER = b"Welcome to the SCPI instrument\r\n"


class _Stranger(ScpiModel):
    identity = "Example Instruments,DMM-1,{serial},1.0"


@dataclass
class _Outgoing:
    data: bytes
    due_s: float = -math.inf
    piece: int | None = None  # the most bytes that arrive together
    pause_s: float = 0.0  # between pieces
    filler_until_s: float = -math.inf  # digits without end follow the data


class Line:
    """One host at a time. Writing runs the model, which sleeps on its clock; reading never waits."""

    def __init__(self, model: Model, transport: Transport) -> None:
        self.model = model
        self.transport = transport
        self.connected = False
        self._answering: Model | None = model
        self._incoming = bytearray()
        self._outgoing: deque[_Outgoing] = deque(maxlen=_MAX_WAITING_REPLIES)
        self._absence: Fault | None = None
        self._back_s = 0.0
        self._refusals = 0
        model.power_on()

    def connect(self) -> None:
        """Raises ConnectionRefusedError while the instrument is off."""
        self.model.faults.command = b""
        self._check_presence(new_faults=not self._refusals)
        if self._refusals or (self._absence and self._absence.kind == "outage"):
            self._refusals = max(0, self._refusals - 1)
            raise ConnectionRefusedError("the connection was refused")
        self.connected = True
        # A serial line does not know that the port was closed, so a late reply is still on its way.
        if self.transport != "serial":
            self.clear()
        if self._answering is not None:
            self._send(_BANNER if self.model.faults.strike("banner") else b"")
            self._send(self._answering.greeting())

    def clear(self) -> None:
        self._incoming.clear()
        self._outgoing.clear()

    def write(self, data: bytes) -> None:
        if not self.connected:
            raise ConnectionResetError("the instrument closed the connection")
        if self.transport == "message":
            self._outgoing.clear()  # IEEE 488.2: a new message interrupts an unread reply
        self._incoming += data
        while self.connected and (command := self.model.split(self._incoming)) is not None:
            self._answer(command)
        if len(self._incoming) > _MAX_COMMAND_BYTES:
            self._incoming.clear()

    def wait_s(self) -> float:
        """Until there is something to read. Infinite if nothing is on its way."""
        if self.connected and self._answering is not None:
            self._send(self._answering.unasked())
        if not self._outgoing:
            return math.inf
        return max(0.0, self._outgoing[0].due_s - self.model.clock.monotonic())

    def read(self, count: int, end: int | None = None) -> tuple[bytes, bool]:
        """Once the wait is over: up to `count` bytes, or to the byte `end`, and whether they end a reply."""
        head, now_s = self._outgoing[0], self.model.clock.monotonic()
        count = min(count, head.piece or count)
        if end is not None:
            count = head.data.find(end, 0, count) + 1 or count
        data, head.data = head.data[:count], head.data[count:]
        head.due_s = now_s + head.pause_s
        if now_s < head.filler_until_s:
            head.data = head.data or _FILLER
        elif not head.data or head.filler_until_s > -math.inf:
            self._outgoing.popleft()
            return data, True
        return data, False

    def _answer(self, command: bytes) -> None:
        faults = self.model.faults
        faults.command = command
        self._check_presence(new_faults=True)
        if not self.connected or self._answering is None:
            return
        if faults.strike("reset"):
            self.model.power_on()
        self._send(self._answering.unasked())
        if not (reply := self._answering.handle(command)):
            return
        if (block := _BLOCK.search(reply, 0, 256)) and (fault := faults.strike(*BLOCK_KINDS)):
            reply = _spoil_block(reply, block, fault)
        if fault := faults.strike(*REPLY_KINDS):
            self._send_spoiled(reply, fault)
        else:
            self._send(reply)

    def _send(self, data: bytes) -> None:
        if data:
            self._outgoing.append(_Outgoing(data))

    def _send_spoiled(self, reply: bytes, fault: Fault) -> None:
        later_s = self.model.clock.monotonic() + fault.wait_s
        match fault.kind:
            case "late":
                self._outgoing.append(_Outgoing(reply, due_s=later_s))
            case "trickle" | "split":
                piece = 1 if fault.kind == "trickle" else len(reply) // 3 + 1
                self._outgoing.append(_Outgoing(reply, piece=piece, pause_s=fault.wait_s))
            case "endless" | "oversized":
                start = b"1," if fault.kind == "endless" else b"#9999999999"
                self._outgoing.append(_Outgoing(start, pause_s=_FILLER_PAUSE_S, filler_until_s=later_s))
            case "close" | "truncated":
                self._send(reply[: len(reply) // 2])
                self.connected = fault.kind != "close"
            case "garbage":
                noise = self.model.random.integers(0x80, 0xFF, max(1, len(reply) - 1), dtype="uint8")
                self._send(noise.tobytes() + reply[1:][-1:])
            case "padding":
                self._send(b"\0\r" + reply)
            case "duplicate":
                self._send(reply * 2)

    def _check_presence(self, *, new_faults: bool) -> None:
        now_s = self.model.clock.monotonic()
        if new_faults and self._absence is None and (fault := self.model.faults.strike(*ABSENCE_KINDS)):
            self._back_s = fault.until_s if fault.is_timed_absence else now_s + fault.wait_s
            self._refusals = fault.refusals
            self._swap(fault)
        if self._absence is not None and now_s >= self._back_s:
            self._swap(None)

    def _swap(self, absence: Fault | None) -> None:
        """Puts whoever answers during this absence at the address; with none, the instrument itself."""
        model, kind = self.model, absence.kind if absence else ""
        self._absence = absence
        model.serial_number = model.usual_serial_number
        if kind == "other-serial":
            model.serial_number = re.sub(
                r"\d", lambda digit: str((int(digit[0]) + 1) % 10), model.serial_number
            )
        model.power_on()
        others = {"outage": None, "wedge": None, "other-instrument": _Stranger(model.wiring, model.site)}
        self._answering = others.get(kind, model)
        self.clear()
        self.connected &= kind == "wedge"


def _spoil_block(reply: bytes, block: re.Match[bytes], fault: Fault) -> bytes:
    if fault.kind == "empty-block":
        return reply[: block.start(1)] + b"#0\n"
    if fault.kind == "extra-newline":
        return reply + b"\n"
    digits = int(block[2])
    return reply[: block.start(3) + digits + int(block[3][:digits])]
