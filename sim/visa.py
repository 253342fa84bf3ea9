"""A pyvisa-sim library with models behind its addresses.

The stock sessions hand replies over byte by byte and poll in real time. These hand them over whole, and wait
on the instrument's clock.
"""

import uuid
from collections.abc import Mapping
from typing import Any

from pyvisa import ResourceManager, VisaIOError, rname
from pyvisa.constants import ResourceAttribute, SerialTermination, StatusCode
from pyvisa_sim.devices import Devices
from pyvisa_sim.highlevel import SimVisaLibrary
from pyvisa_sim.sessions.session import Session

from sim.line import Line


class _LineSession(Session):  # type: ignore[misc,unused-ignore]
    def __init__(self, manager_session: Any, parsed: rname.ResourceName, line: Line) -> None:
        self.session_type = (parsed.interface_type_const, parsed.resource_class)
        super().__init__(manager_session, str(parsed), parsed)
        self.line = line

    def read(self, count: int) -> tuple[bytes, StatusCode]:
        line, end = self.line, self._end()
        left_s = self.attrs.get(ResourceAttribute.timeout_value, 2000) / 1000
        data = bytearray()
        while (wait_s := line.wait_s()) <= left_s:
            if wait_s:
                line.model.clock.sleep(wait_s)
                left_s -= wait_s
            piece, ends_reply = line.read(count - len(data), end)
            data += piece
            if data[-1] == end:
                return bytes(data), StatusCode.success_termination_character_read
            if ends_reply and line.transport == "message":
                return bytes(data), StatusCode.success
            if len(data) == count:
                return bytes(data), StatusCode.success_max_count_read
        if not line.connected:
            raise ConnectionResetError("the instrument closed the connection")
        # At once: the caller knows how long it meant to wait, and a virtual clock needs no real time.
        return b"", StatusCode.error_timeout

    def _end(self) -> int | None:
        attributes = self.attrs
        stops = attributes.get(ResourceAttribute.termchar_enabled, False)
        if self.line.transport == "serial":
            usual = SerialTermination.termination_char
            stops = stops or attributes.get(ResourceAttribute.asrl_end_in, usual) == usual
        return int(attributes.get(ResourceAttribute.termchar, ord("\n"))) if stops else None


class _Library(SimVisaLibrary):  # type: ignore[misc,unused-ignore]
    lines: Mapping[str, Line]
    sessions: dict[Any, Any]

    def _init(self) -> None:
        self.sessions = {}
        self.devices = Devices()

    def open(self, session: Any, resource_name: str, *_: Any, **__: Any) -> tuple[Any, StatusCode]:
        parsed = rname.parse_resource_name(resource_name)
        if (line := self.lines.get(str(parsed))) is None:
            raise ConnectionRefusedError("no simulated instrument is at this address")
        line.connect()
        return self._register(_LineSession(session, parsed, line)), StatusCode.success

    def write(self, session: Any, data: bytes) -> tuple[int, StatusCode]:
        self.sessions[session].line.write(data)
        return len(data), StatusCode.success

    def read(self, session: Any, count: int) -> tuple[bytes, StatusCode]:
        # The stock method would hide an AttributeError of a twin.
        data, status = self.sessions[session].read(count)
        if status == StatusCode.error_timeout:
            raise VisaIOError(status)
        return data, status

    def clear(self, session: Any) -> StatusCode:
        self.sessions[session].line.clear()
        return StatusCode.success


def manager_of(lines: Mapping[str, Line]) -> ResourceManager:
    """The keys are canonical addresses."""
    library: Any = _Library(f"bench-{uuid.uuid4()}")  # PyVISA shares a library between all who name its path
    library.lines = lines
    return ResourceManager(library)
