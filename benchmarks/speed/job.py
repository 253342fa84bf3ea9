"""What one contender is asked to do, in a process of its own."""

import json
import socket
from dataclasses import dataclass

Figures = dict[str, float]

INSTANT_S = 1e-6
FETCH = ":INIT:IMM;*WAI;:TRAC? TRACE1"
SELECT = {"x": "ROUT:CLOS (@101)", "y": "ROUT:CLOS (@102)", "z": "ROUT:CLOS (@103)"}


@dataclass(frozen=True)
class Job:
    contender: str  # module and function
    traces: int = 2000  # that are timed
    untimed: int = 1  # traces before them
    points: int = 1001
    sweep_s: float = INSTANT_S
    bands: int = 1  # of each analyzer
    switched: bool = False
    analyzers: int = 1
    level_dbm: float = -90.0
    payload: str = "noise"
    window_min: int | None = None  # with it, a sweep is due every second and the clock skips the waits


def band_hz(index: int) -> tuple[int, int]:
    start_hz = 500_000_000 + index * 100_000_000
    return start_hz, start_hz + 50_000_000


def address(port: int) -> str:
    return f"TCPIP::127.0.0.1::{port}::SOCKET"


def connect(port: int) -> socket.socket:
    connection = socket.create_connection(("127.0.0.1", port))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def ask(port: int, message: str) -> bytes:
    with connect(port) as connection, connection.makefile("rb") as replies:
        connection.sendall(f"{message}\n".encode())
        return replies.readline()


def prepare(job: Job, port: int) -> None:
    """Also has the traces built, so that no contender waits for that."""
    settings = f":BENCH:LEV {job.level_dbm};:BENCH:PAYL {job.payload};:SWE:POIN {job.points}"
    ask(port, f"{settings};:SWE:TIME {job.sweep_s};:TRAC? TRACE1")
    sent_times_s(port)


def sent_times_s(port: int) -> list[float]:
    times_s: list[float] = json.loads(ask(port, ":BENCH:SENT?"))
    return times_s
