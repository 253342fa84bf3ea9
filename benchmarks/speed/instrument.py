"""Four analyzers and a switch on loopback, which answer as an R&S FSW does and compute nothing.

It prints its ports, and serves until its input is closed. Commands under :BENCH are its own.
"""

import json
import socket
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from functools import cache
from io import BufferedReader
from itertools import cycle

import numpy as np

PORTS = 5
_DIFFERENT_TRACES = 61  # the driver takes a repeated trace for a stale one
_FIXED = {
    "*IDN": "Rohde&Schwarz,FSW-8,000000,1.0",
    "*OPC": "1",
    "SYST:ERR": '0,"No error"',
    "CORR:TRAN:ACT": "''",
    "STAT:QUES:POW": "0",
    "STAT:QUES:POW:COND": "0",
}


@cache
def blocks(points: int, level_dbm: float, payload: str) -> list[bytes]:
    """Noise about a level. `bursts` is 20 dB higher now and then, and `newlines` is half 0x0A bytes."""
    levels = np.random.default_rng(1).normal(level_dbm, 2.0, (_DIFFERENT_TRACES, points)).astype("<f4")
    if payload == "bursts":
        levels[::10] += 20
    if payload == "newlines":
        levels.view(np.uint8).reshape(-1, 4)[:, :2] = 0x0A
    size = str(4 * points)
    return [f"#{len(size)}{size}".encode() + trace.tobytes() for trace in levels]


class Analyzer:
    def __init__(self) -> None:
        self._settings = {"SWE:POIN": "1001", "SWE:TIME": "0", "BENCH:LEV": "-90", "BENCH:PAYL": "noise"}
        self._settings |= _FIXED
        self._turns = cycle(range(_DIFFERENT_TRACES))
        self._sent_s: deque[float] = deque(maxlen=10_000)
        self._known: dict[bytes, tuple[float, list[bytes], bytes]] = {}

    def serve(self, listener: socket.socket) -> None:
        while True:
            connection, _ = listener.accept()
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with connection, connection.makefile("rb") as messages, suppress(ConnectionError):
                self._answer(messages, connection)

    def _answer(self, messages: BufferedReader, connection: socket.socket) -> None:
        for message in messages:
            sweep_s, traces, text = self._known.get(message) or self._interpret(message)
            if sweep_s >= 1e-3:
                time.sleep(sweep_s)
            if traces:
                self._sent_s.append(time.monotonic())
                connection.sendall(traces[next(self._turns)] + text)
            elif text:
                connection.sendall(text)

    def _interpret(self, message: bytes) -> tuple[float, list[bytes], bytes]:
        """A message that sets nothing is remembered, so that a long one costs no more than a short one."""
        settings, sweep_s, traces, answers, repeatable = self._settings, 0.0, [], [], True
        for command in message.decode().strip().split(";"):
            header, _, value = command.removeprefix(":").partition(" ")
            if header == "INIT:IMM":
                sweep_s = float(settings["SWE:TIME"])
            elif header == "TRAC?":
                traces = blocks(
                    int(settings["SWE:POIN"]), float(settings["BENCH:LEV"]), settings["BENCH:PAYL"]
                )
                answers.append("")
            elif header == "BENCH:SENT?":  # when each trace left, since this was last asked
                answers.append(json.dumps(list(self._sent_s)))
                self._sent_s.clear()
                repeatable = False
            elif header.endswith("?"):
                answers.append(settings[header[:-1]])
            elif value:
                settings[header], repeatable = value, False
                self._known.clear()
        reply = sweep_s, traces, (";".join(answers) + "\n").encode() if answers else b""
        if repeatable:
            self._known[message] = reply
        return reply


def main() -> None:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(PORTS)]
    for listener in listeners:
        threading.Thread(target=Analyzer().serve, args=(listener,), daemon=True).start()
    print(json.dumps([listener.getsockname()[1] for listener in listeners]), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    main()
