"""Puts a bench's models on loopback sockets and pseudo-terminals, for any VISA program on this computer."""

import contextlib
import logging
import math
import os
import select
import socket
import sys
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from sim.bench import Bench
from sim.line import Line

_HOST = "127.0.0.1"
_POLL_S = 0.02
_CHUNK_BYTES = 1 << 16

log = logging.getLogger(__name__)


@contextlib.contextmanager
def serve(bench: Bench, *, ptys: bool = sys.platform != "win32") -> Iterator[dict[str, str]]:
    """Gives each address. Without ptys, a serial instrument is on a socket that pyserial opens as a port."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="emf-sim-")))
        addresses = {}
        for number, (name, line) in enumerate(bench.lines.items()):
            on_pty = ptys and line.transport == "serial"
            server = _PtyServer(line, folder / f"tty{number}") if on_pty else _SocketServer(line)
            server.start()
            stack.callback(server.stop)
            addresses[name] = server.address
        yield addresses


class _Server(threading.Thread, ABC):
    """Carries bytes between a line and its one host."""

    address: str

    def __init__(self, line: Line) -> None:
        super().__init__(name=f"twin of {line.model.wiring.name}", daemon=True)
        self.line = line
        self._unsent = b""
        self._stopped, self._stopper = socket.socketpair()

    def stop(self) -> None:
        self._stopper.close()
        self.join(1.0)  # a model in a long sweep closes its end when it wakes

    def run(self) -> None:
        with self._stopped, contextlib.closing(self):
            while True:
                try:
                    if not self._step():
                        return
                except OSError:
                    self._drop()
                except Exception:
                    log.exception("the %s failed", self.name)
                    self._drop()

    def _step(self) -> bool:
        host, clock = self.host(), self.line.model.clock
        wait_s = math.inf if host is None or self._unsent else self.line.wait_s()
        if wait_s == 0:
            self._unsent, _ = self.line.read(_CHUNK_BYTES)
        began_s, began_real_s = clock.monotonic(), time.monotonic()
        sending = [host] if self._unsent and host is not None else []
        watched = [self._stopped.fileno(), *self.doors(), *([] if host is None else [host])]
        readable, writable, _ = select.select(
            watched, sending, [], _POLL_S if sending else min(wait_s, _POLL_S)
        )
        if self._stopped.fileno() in readable:
            return False
        if writable:
            self._unsent = self._unsent[self.send(self._unsent) :]
        if host in readable:
            self.receive()
        elif set(readable) & set(self.doors()):
            self._unsent = b""
            self.admit()
        elif 0 < wait_s < math.inf and clock.monotonic() == began_s:
            clock.sleep(min(wait_s, time.monotonic() - began_real_s))  # a virtual clock has not seen the wait
        if self.is_live() and not (self.line.connected or self._unsent or self.line.wait_s() < math.inf):
            self._drop()
        return True

    def _drop(self) -> None:
        self._unsent = b""
        self.hang_up()

    @abstractmethod
    def host(self) -> int | None:
        """The descriptor that leads to the host."""

    def doors(self) -> list[int]:
        """The descriptors at which a new host may knock."""
        return []

    @abstractmethod
    def admit(self) -> None: ...

    @abstractmethod
    def is_live(self) -> bool: ...

    @abstractmethod
    def send(self, data: bytes) -> int: ...

    @abstractmethod
    def receive(self) -> None: ...

    @abstractmethod
    def hang_up(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class _SocketServer(_Server):
    """A new connection replaces the old one. One that is refused is accepted and closed at once."""

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        self._listener = socket.create_server((_HOST, 0))
        self._host: socket.socket | None = None
        port = self._listener.getsockname()[1]
        if line.transport == "serial":
            self.address = f"ASRLsocket://{_HOST}:{port}::INSTR"
        else:
            line.transport = "socket"
            self.address = f"TCPIP::{_HOST}::{port}::SOCKET"

    def host(self) -> int | None:
        return None if self._host is None else self._host.fileno()

    def doors(self) -> list[int]:
        return [self._listener.fileno()]

    def admit(self) -> None:
        self.hang_up()
        self._host, _ = self._listener.accept()
        self._host.setblocking(False)
        self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.line.connect()

    def is_live(self) -> bool:
        return self._host is not None

    def send(self, data: bytes) -> int:
        return self._host.send(data) if self._host else 0

    def receive(self) -> None:
        if not (data := self._host.recv(_CHUNK_BYTES) if self._host else b""):
            raise ConnectionResetError
        self.line.write(data)

    def hang_up(self) -> None:
        host, self._host = self._host, None
        if host is not None:
            host.close()

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


class _PtyServer(_Server):
    """Its address is a link, as under /dev/serial/by-id: after a hang-up it leads to a new terminal."""

    def __init__(self, line: Line, link: Path) -> None:
        super().__init__(line)
        self.address = f"ASRL{link}::INSTR"
        self._link = link
        self._ends: tuple[int, ...] = ()
        self.hang_up()
        with contextlib.suppress(ConnectionRefusedError):
            self.admit()

    def host(self) -> int:
        return self._ends[0]

    def admit(self) -> None:
        self.line.connect()
        self._live = True

    def is_live(self) -> bool:
        return self._live

    def send(self, data: bytes) -> int:
        return os.write(self.host(), data)

    def receive(self) -> None:
        data = os.read(self.host(), _CHUNK_BYTES)
        if not self._live:  # a terminal does not tell when it is opened, so the first bytes count as that
            self.admit()
        self.line.write(data)

    def hang_up(self) -> None:
        import tty  # not on Windows

        ends = os.openpty()  # the far end stays open here, so that hosts may come and go
        tty.setraw(ends[1])
        os.set_blocking(ends[0], False)
        fresh = self._link.with_suffix(".new")
        with contextlib.suppress(FileNotFoundError):  # the folder is gone if serving has ended
            fresh.symlink_to(os.ttyname(ends[1]))
            fresh.replace(self._link)
        self.close()
        self._ends, self._live = ends, False

    def close(self) -> None:
        for end in self._ends:
            os.close(end)
