"""The one VISA link: text, definite blocks and raw bytes, each within a deadline.

Any failure closes the link, so that a late reply can never answer a later query. `open` is the way back.
"""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from drivers.errors import InstrumentError, LinkError
from drivers.interfaces import Connection, Option

if TYPE_CHECKING:
    from drivers.ports import Port

MAX_REPLY_BYTES = 32 * 1024 * 1024
QUIET_S = 0.05
_PADDING = b"\0\r\n\t "

SERIAL_OPTIONS = (
    Option(name="baud", type="integer", help="Baud rate, if not the instrument's usual one", example="9600"),
    Option(
        name="framing",
        type="text",
        help="Data bits, parity and stop bits, if not the instrument's usual ones",
        example='"8N1"',
        choices=("8N1", "8N2", "8E1", "8O1", "7E1", "7O1"),
    ),
)


@dataclass(frozen=True)
class SerialSettings:
    """An instrument's usual line settings. The options in `SERIAL_OPTIONS` override them."""

    baud: int
    framing: str = "8N1"


def excerpt(data: bytes | str) -> str:
    """The start of what an instrument sent, safe to show in a message."""
    text = data.decode("latin-1") if isinstance(data, bytes) else data
    return ascii(text[:60]) + ("..." if len(text) > 60 else "")


def _release(resource: Any) -> None:
    """PyVISA keeps two entries for every session it ever opened, which adds up as a station reconnects."""
    session, library = resource.session, resource.visalib
    resource.close()
    library._last_status_in_session.pop(session, None)
    library._ignore_warning_in_session.pop(session, None)


class _Exchange:
    """Not a generator, which would cost more than the rest of a short read: exchanges nest several deep."""

    def __init__(self, lock: "threading.RLock", fail: Callable[[BaseException], None]) -> None:
        self._lock, self._fail = lock, fail

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        try:
            if error is not None:
                self._fail(error)
        finally:
            self._lock.release()


class Link:
    """Each write starts a deadline of the connection's timeout plus `extra_s`, for all reads that follow it.

    A `str` command gets `write_end` appended; `bytes` are sent as they are.
    """

    def __init__(
        self,
        connection: Connection,
        *,
        write_end: bytes = b"\n",
        read_end: bytes = b"\n",
        serial: SerialSettings | None = None,
        max_reply_bytes: int = MAX_REPLY_BYTES,
    ) -> None:
        self._connection = connection
        self._write_end = write_end
        self._read_end = read_end
        self._serial = serial
        self._max_reply_bytes = max_reply_bytes
        self._lock = threading.RLock()
        self._exchange = _Exchange(self._lock, self._fail)
        self._resource: Any = None
        self._port: Port | None = None
        self._buffer = bytearray()
        self._command = b""
        self._answered = False
        self._start_deadline(0.0)

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def open(self) -> None:
        """Open afresh and discard what was left unread. Only a reply proves that anything is there."""
        from drivers.ports import open_within, port_of  # PyVISA takes 0.1 s to import

        connection = self._connection
        with self.exchange():
            self.close()
            self._answered = False
            self._tap("open", connection.resource.encode())
            self._resource = open_within(connection.manager(), connection.resource, connection.timeout_s)
            self._port = port_of(self._resource, connection.timeout_s, self._line_settings())
            if not self._port.clear():
                self.drain()

    def close(self) -> None:
        with self._lock:
            resource, self._resource, self._port = self._resource, None, None
            self._buffer.clear()
            if resource is not None:
                with contextlib.suppress(Exception):
                    _release(resource)

    def exchange(self) -> contextlib.AbstractContextManager[None]:
        """Holds the lock over several calls. Any error inside closes the link, as an InstrumentError."""
        return self._exchange

    def broken(self, cause: str) -> LinkError:
        """Closes the link, and gives the error to raise for a reply that makes no sense."""
        error = LinkError(f"{self._connection.resource}: {cause}")
        with self._lock:
            self._abandon(error)
        return error

    def write(self, command: str | bytes, *, extra_s: float = 0.0) -> None:
        with self.exchange():
            port = self._open_port()
            if waiting := port.unasked():
                self._tap("read", waiting)
            # Until the first reply, what came unasked is a greeting.
            if self._answered and (stray := (bytes(self._buffer) + waiting).strip(_PADDING)):
                raise self.broken(
                    f"the instrument sent {excerpt(stray)} unasked, so its replies are out of step"
                )
            self._buffer.clear()
            data = command.encode("ascii") + self._write_end if isinstance(command, str) else command
            self._command = data.strip(_PADDING)
            self._start_deadline(extra_s)
            self._tap("write", data)
            port.send(data)

    def query(self, command: str | bytes, *, extra_s: float = 0.0) -> str:
        with self._lock:
            self.write(command, extra_s=extra_s)
            return self.read_text()

    def query_block(self, command: str | bytes, *, extra_s: float = 0.0) -> bytes:
        with self._lock:
            self.write(command, extra_s=extra_s)
            return self.read_block()

    def query_bytes(self, command: str | bytes, count: int, *, extra_s: float = 0.0) -> bytes:
        with self._lock:
            self.write(command, extra_s=extra_s)
            return self.read_bytes(count)

    def read_text(self) -> str:
        """The next reply that is not blank, without `read_end` and surrounding white space."""
        with self._lock:
            while not (reply := self.read_until(self._read_end).strip(_PADDING)):
                pass
            return reply.decode("latin-1")

    def read_until(self, end: bytes) -> bytes:
        """Everything before a terminator or prompt, which is consumed too."""
        with self.exchange():
            searched = 0
            while (index := self._buffer.find(end, searched)) < 0:
                searched = max(0, len(self._buffer) - len(end))
                self._receive(self._max_reply_bytes, end[-1])
            return self._take(index + len(end))[:index]

    def read_bytes(self, count: int) -> bytes:
        with self.exchange():
            self._check_size(count)
            while len(self._buffer) < count:
                self._receive(count - len(self._buffer), None)
            return self._take(count)

    def peek(self) -> bytes:
        """The first byte of the next reply, which stays unread. Padding before it is dropped."""
        with self.exchange():
            while (first := self.read_bytes(1)) in _PADDING:
                pass
            self._buffer[:0] = first
            return first

    def read_block(self) -> bytes:
        """The body of a definite-length block, with or without a final newline. `#0` gives no bytes."""
        with self.exchange():
            self.peek()
            header = self.read_bytes(2)
            if header == b"#0":
                return b""
            if header[:1] == b"#" and header[1:].isdigit():
                header += self.read_bytes(int(header[1:]))
                if header[2:].isdigit():
                    return self.read_bytes(int(header[2:]))
            raise self.broken(
                f"the reply to {excerpt(self._command)} starts {excerpt(header)}, not as a block"
            )

    def read_quiet(self, quiet_s: float = QUIET_S) -> bytes:
        """A reply with no terminator: at least one byte, then all until the line is quiet."""
        with self.exchange():
            if not self._buffer:
                self._receive(1, None)
            return self._until_quiet(quiet_s)

    def drain(self, quiet_s: float = QUIET_S) -> bytes:
        """Reads away, and returns, whatever arrives until the line is quiet."""
        with self.exchange():
            self._start_deadline(quiet_s)
            return self._until_quiet(quiet_s)

    def _until_quiet(self, quiet_s: float) -> bytes:
        while self._wait_for(1, None, quiet_s):
            if self._remaining_s() <= 0:
                raise self.broken("the instrument does not stop sending")
        return self._take(len(self._buffer))

    def _receive(self, count: int, end: int | None) -> None:
        remaining_s = self._remaining_s()
        if remaining_s <= 0 or not self._wait_for(count, end, remaining_s):
            state = "no complete reply" if self._received else "no reply"
            raise self.broken(f"{state} to {excerpt(self._command)} within {self._allowed_s:.3g} s")
        self._answered = True

    def _wait_for(self, count: int, end: int | None, wait_s: float) -> bool:
        clock = self._connection.clock
        began = clock.monotonic()
        data = self._open_port().receive(count, end, wait_s)
        if not data:
            # A virtual clock has not seen the wait.
            if (unseen_s := wait_s - (clock.monotonic() - began)) > 0:
                clock.sleep(unseen_s)
            return False
        self._tap("read", data)
        self._buffer += data
        self._received += len(data)
        self._check_size(self._received)
        return True

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _check_size(self, size: int) -> None:
        if size > self._max_reply_bytes:
            raise self.broken(
                f"the reply to {excerpt(self._command)} is longer than {self._max_reply_bytes:,} bytes"
            )

    def _start_deadline(self, extra_s: float) -> None:
        self._allowed_s = self._connection.timeout_s + extra_s
        self._started = (self._connection.clock.monotonic(), time.monotonic())
        self._received = 0

    def _remaining_s(self) -> float:
        # Real time counts too: a virtual clock stands still while a real peer trickles bytes.
        on_clock, real = self._started
        return self._allowed_s - max(self._connection.clock.monotonic() - on_clock, time.monotonic() - real)

    def _open_port(self) -> "Port":
        if self._port is None:
            raise LinkError(f"{self._connection.resource}: the link is closed; connect again")
        return self._port

    def _fail(self, error: BaseException) -> None:
        self._abandon(error)
        if isinstance(error, Exception) and not isinstance(error, InstrumentError):
            raise LinkError(f"{self._connection.resource}: {str(error) or type(error).__name__}") from error

    def _abandon(self, error: BaseException) -> None:
        if self._resource is not None:
            self.close()
            self._tap("error", str(error).encode())

    def _line_settings(self) -> tuple[int, str] | None:
        if self._serial is None:
            return None
        options = self._connection.options
        return options.get("baud") or self._serial.baud, options.get("framing") or self._serial.framing

    def _tap(self, direction: Literal["open", "write", "read", "error"], data: bytes) -> None:
        if self._connection.tap is not None:
            self._connection.tap(direction, data)
