"""Holaday and ETS-Lindgren probes reply with a colon, the command's letter, data and a carriage return."""

import re

from drivers.errors import SettingError
from drivers.interfaces import Connection
from drivers.link import Link, SerialSettings, excerpt

FIBRE_MODEM = SerialSettings(9600, "7O1")
# Four digits and a point, which may stand anywhere after the first.
FIELD = r"(\d\.\d{3}|\d{2}\.\d{2}|\d{3}\.\d|\d{4}\.)"

_WAKE_S = 0.2
_ERRORS = {
    "1": "communication error",
    "2": "buffer full",
    "3": "unknown command",
    "4": "bad parameter",
    "5": "hardware fault",
    "6": "parity error; check the option framing",
    "7": "the probe has no power",
    "9": "unknown command",
}


class LindgrenLink(Link):
    def __init__(self, connection: Connection, serial: SerialSettings) -> None:
        super().__init__(connection, write_end=b"\r", read_end=b"\r", serial=serial, max_reply_bytes=1024)

    def wake(self) -> None:
        """A sleeping probe loses the first command, and half a command may wait in it: ignore the reply."""
        self.write("\0")
        self.drain(_WAKE_S)

    def ask(self, command: str | bytes, pattern: str, *, extra_s: float = 0.0) -> re.Match[str]:
        """The reply after its colon, which must match the pattern. `bytes` go out with no terminator."""
        with self.exchange():
            reply = self.query(command, extra_s=extra_s).removeprefix(":")
            if match := re.fullmatch(pattern, reply):
                return match
            if error := re.fullmatch(r"E0?(\d)", reply):
                cause = _ERRORS.get(error[1], "unknown error")
                raise SettingError(f"the probe answered {excerpt(command)} with {reply} ({cause})")
            raise self.broken(f"the reply to {excerpt(command)} is {excerpt(reply)}, which is garbled")

    def battery_v(self) -> float:
        return float(self.ask("B", r"B ?(\d{1,2}\.\d{1,3})")[1])
