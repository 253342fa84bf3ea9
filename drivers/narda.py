"""The command syntax of Narda's meters: every command ends in a semicolon, and every one is answered."""

import contextlib
import csv
import math
from collections.abc import Mapping

from drivers.errors import InstrumentError, SettingError
from drivers.interfaces import Connection
from drivers.link import Link, SerialSettings, excerpt

UNKNOWN_COMMAND = 401

_MEANINGS = {
    UNKNOWN_COMMAND: "unknown command",
    402: "bad parameter",
    403: "wrong number of parameters",
    404: "out of range",
    405: "still busy",
}


class NardaLink(Link):
    """`meanings` explains the return codes that differ between the meters."""

    def __init__(self, connection: Connection, baud: int, meanings: Mapping[int, str]) -> None:
        super().__init__(
            connection, write_end=b";", read_end=b";", serial=SerialSettings(baud), max_reply_bytes=1 << 20
        )
        self._meanings = {**_MEANINGS, **meanings}

    def fields(self, command: str, *, extra_s: float = 0.0) -> list[str]:
        """The reply's fields without their quotes. The meters break long replies with carriage returns."""
        with self.exchange():
            reply = self.query(command, extra_s=extra_s).replace("\r", "").replace("\n", "")
            return [field.strip() for field in next(csv.reader([reply], skipinitialspace=True))]

    def code(self, command: str) -> int:
        """Sends a setting, and gives the return code."""
        fields = self.fields(command)
        if len(fields) != 1 or not fields[0].isdecimal():
            raise self.garbled(command, fields)
        return int(fields[0])

    def numbers(self, command: str, fields: list[str]) -> list[float]:
        """Fields of the reply to the command that must be finite and not negative."""
        with contextlib.suppress(ValueError):
            numbers = [float(field) for field in fields]
            if all(0 <= number < math.inf for number in numbers):
                return numbers
        raise self.garbled(command, fields)

    def start_remote(self) -> None:
        self.open()
        code = self.code("REMOTE ON")
        if code == UNKNOWN_COMMAND:  # half a command was waiting in the meter
            code = self.code("REMOTE ON")
        if code:
            raise self.refusal("REMOTE ON", code)

    def end_remote(self) -> None:
        """Gives the keys back, and closes the link."""
        with contextlib.suppress(InstrumentError):
            self.code("REMOTE OFF")
        self.close()

    def refusal(self, command: str, code: int) -> SettingError:
        meaning = f" ({self._meanings[code]})" if code in self._meanings else ""
        return SettingError(f"the meter answered {excerpt(command)} with code {code}{meaning}")

    def garbled(self, command: str, fields: list[str]) -> InstrumentError:
        return self.broken(
            f"the reply to {excerpt(command)} is {excerpt(','.join(fields))}, which is garbled"
        )
