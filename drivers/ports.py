"""Byte transports under the link. PyVISA opens every address; what differs is how a read is kept short.

pyvisa-py's own reads of sockets and serial ports spin on a closed peer, drop partial data and overrun their
timeout. For those two the link therefore reads from the object that pyvisa-py opened.
"""

import contextlib
import math
import selectors
import socket
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, Protocol

import serial
from pyvisa import VisaIOError, constants
from pyvisa.constants import ResourceAttribute, SerialTermination, StatusCode

_CHUNK_BYTES = 1 << 16
_UNASKED_BYTES = 64
_LONGEST_MS = 2**32 - 2
_POLL_S = 0.02
_LONGEST_POLL_S = 2e6  # its milliseconds must fit 31 bits
_OPENING_GRACE_S = 1.0
_PARITIES = {"N": constants.Parity.none, "O": constants.Parity.odd, "E": constants.Parity.even}
_STOP_BITS = {"1": constants.StopBits.one, "2": constants.StopBits.two}
# Neither has a handle of its own to close. Windows has only the second.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Port(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive(self, count: int, end: int | None, wait_s: float) -> bytes:
        """Some bytes, or none after `wait_s`. The caller needs `count`, or those up to the byte `end`."""

    def unasked(self) -> bytes:
        """What is waiting to be read, where that can be known without waiting."""

    def clear(self) -> bool:
        """Discard the replies of an earlier session. False if the caller has to read them away."""


class SocketPort:
    """The socket does not block, so that few system calls stand between a trace and the next trigger."""

    def __init__(self, connection: socket.socket, timeout_s: float) -> None:
        self.connection, self.timeout_s = connection, timeout_s
        self._selector = _Selector()
        self._selector.register(connection, selectors.EVENT_READ)

    def send(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):
            data = data[self.connection.send(data) :]
        if data:
            self.connection.settimeout(self.timeout_s)
            self.connection.sendall(data)
            self.connection.setblocking(False)

    def receive(self, count: int, end: int | None, wait_s: float) -> bytes:
        return self.unasked() if self._selector.select(min(wait_s, _LONGEST_POLL_S)) else b""

    def unasked(self) -> bytes:
        try:
            data = self.connection.recv(_CHUNK_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the instrument closed the connection")
        return data

    def clear(self) -> bool:
        return True  # a new connection starts empty


@dataclass
class SerialPort:
    line: serial.SerialBase

    def send(self, data: bytes) -> None:
        self.line.write(data)

    def receive(self, count: int, end: int | None, wait_s: float) -> bytes:
        # Changing the timeout would reconfigure the port on every read, so it stays at one short poll.
        until = time.monotonic() + wait_s
        while not (data := self.line.read(1)) and time.monotonic() < until:
            pass
        return data + self.unasked() if data else b""

    def unasked(self) -> bytes:
        data = bytearray()
        # A port on a serial server only ever admits to one waiting byte.
        while len(data) < _CHUNK_BYTES and (waiting := getattr(self.line, "in_waiting", 0)):
            data += self.line.read(waiting)
        return bytes(data)

    def clear(self) -> bool:
        return False


class VisaPort:
    """VXI-11, HiSLIP, USB and GPIB, and every address of a vendor library."""

    def __init__(self, resource: Any, timeout_s: float, *, is_serial: bool, is_socket: bool) -> None:
        self._resource = resource
        self._timeout_s = timeout_s
        self._is_serial = is_serial
        self._marks_end = not (is_serial or is_socket)
        self._end: int | None = -1

    def send(self, data: bytes) -> None:
        self._allow(math.ceil(self._timeout_s * 1000))
        self._resource.write_raw(data)

    def receive(self, count: int, end: int | None, wait_s: float) -> bytes:
        self._stop_at(end)
        # Where a message marks its own end, take it whole: a newline left unread would interrupt the query.
        size = _CHUNK_BYTES if self._marks_end else min(count, _CHUNK_BYTES)
        until = time.monotonic() + wait_s
        while (data := self._read(size, max(1, math.ceil(wait_s * 1000)))) == b"":  # an empty USB packet, say
            if (wait_s := until - time.monotonic() - _POLL_S) <= 0:
                break
            time.sleep(_POLL_S)
        return data or b""

    def _read(self, size: int, timeout_ms: int) -> bytes | None:
        """None after a timeout."""
        self._allow(timeout_ms)
        try:
            with self._resource.ignore_warning(StatusCode.success_max_count_read):
                data, status = self._resource.visalib.read(self._resource.session, size)
        except VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return None
            raise
        if status < 0:  # pyvisa-sim returns the error that other libraries raise
            raise ConnectionError("nothing is at this address")
        return bytes(data)

    def unasked(self) -> bytes:
        # A message-based instrument takes a needless read as an error, and drops old output by itself.
        waiting = b""
        while not self._marks_end and len(waiting) < _UNASKED_BYTES and (byte := self._read(1, 0)):
            waiting += byte  # one at a time, since a read that times out loses what it had
        return waiting

    def clear(self) -> bool:
        if self._marks_end:
            with contextlib.suppress(NotImplementedError, VisaIOError):
                self._resource.clear()
                return True
        return False

    def _allow(self, timeout_ms: int) -> None:
        self._resource.set_visa_attribute(ResourceAttribute.timeout_value, min(timeout_ms, _LONGEST_MS))

    def _stop_at(self, end: int | None) -> None:
        if end == self._end:
            return
        self._end = end
        if end is not None:
            self._resource.set_visa_attribute(ResourceAttribute.termchar, end)
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, end is not None)
        if self._is_serial:
            mode = SerialTermination.none if end is None else SerialTermination.termination_char
            self._resource.set_visa_attribute(ResourceAttribute.asrl_end_in, mode)


def open_within(manager: Any, address: str, timeout_s: float) -> Any:
    """In a thread, since pyvisa-py overruns the timeout when it opens HiSLIP or VXI-11 or looks up a name."""
    opening: Future[Any] = Future()

    def run() -> None:
        try:
            opening.set_result(manager.open_resource(address, open_timeout=max(1, round(timeout_s * 1000))))
        except Exception as error:
            opening.set_exception(error)

    def close_late(_: object) -> None:
        with contextlib.suppress(Exception):
            opening.result().close()

    threading.Thread(target=run, name=f"opening {address}", daemon=True).start()
    if not wait([opening], timeout_s + _OPENING_GRACE_S).done:
        opening.add_done_callback(close_late)
        raise TimeoutError(f"no connection within {timeout_s:.3g} s")
    return opening.result()


def port_of(resource: Any, timeout_s: float, line_settings: tuple[int, str] | None) -> Port:
    """The transport for a resource that was just opened. `line_settings` are the baud rate and framing."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    opened = getattr(session, "interface", None)
    if isinstance(opened, socket.socket):
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        opened.setblocking(False)
        return SocketPort(opened, timeout_s)

    kind = type(resource).__name__
    is_serial, is_socket = kind == "SerialInstrument", kind == "TCPIPSocket"
    if isinstance(opened, serial.SerialBase):
        opened.exclusive = True  # two programs on one port would take each other's replies
    if is_serial and line_settings:
        _set_line(resource, *line_settings)
    if isinstance(opened, serial.SerialBase):
        opened.timeout, opened.write_timeout = _POLL_S, timeout_s
        return SerialPort(opened)
    if is_socket:
        with contextlib.suppress(VisaIOError):
            resource.set_visa_attribute(ResourceAttribute.tcpip_nodelay, True)
    return VisaPort(resource, timeout_s, is_serial=is_serial, is_socket=is_socket)


def _set_line(resource: Any, baud: int, framing: str) -> None:
    try:
        resource.baud_rate = baud
        resource.data_bits = int(framing[0])
        resource.parity = _PARITIES[framing[1]]
        resource.stop_bits = _STOP_BITS[framing[2]]
        resource.flow_control = constants.ControlFlow.none
    except Exception as error:
        raise OSError(
            f"the port refused {baud} baud {framing} ({error}); set the options baud and framing "
            'to what it accepts (a pseudo-terminal needs framing = "8N1")'
        ) from error
