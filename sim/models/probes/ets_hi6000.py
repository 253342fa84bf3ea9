"""The twin of the ETS-Lindgren HI-60xx and HI-61xx: commands with no terminator, and no overload flag."""

import math
import re

from sim.models.base import Model
from sim.models.probes.head import Head, four_digits

_BANDS_HZ = {"05": (100e3, 6e9), "06": (100e3, 6e9), "22": (10e3, 1e9), "23": (10e3, 1e9), "53": (10e6, 40e9)}
_COMMAND = re.compile(rb"[Iinro]|D[35]|BP|T[CF]|[^\r]*\r")
_SAMPLE_S = 0.03
_LASER_START_S = 3.0
_EMPTY_V = 4.0


class Hi6000(Model):
    usual_serial_number = "00100001"
    battery_v = 4.6

    def power_on(self) -> None:
        self.number = (self.wiring.options.get("model") or "HI-6006").removeprefix("HI-")
        self.head = Head("E", *_BANDS_HZ[self.number[2:]], 800)
        self._laser = self.number.startswith("61")
        self.powered = not self._laser

    def split(self, buffer: bytearray) -> bytes | None:
        match = _COMMAND.match(bytes(buffer))
        if match is None:
            return None
        del buffer[: match.end()]
        return match[0].removesuffix(b"\r")

    def handle(self, command: bytes) -> bytes:
        return f":{self._reply(command.decode('latin-1'))}\r".encode()

    def _reply(self, command: str) -> str:
        flag = "N" if self.battery_v > _EMPTY_V else "F"
        if self._laser and command in ("r", "o"):
            self.powered = command == "r"
            return command
        if command == "I":
            if not self.powered:
                self.clock.sleep(_LASER_START_S)
                self.powered = True
            return f"I{self.number}1013202226{self.serial_number[-8:]:0>8}05222025{flag}"
        if not self.powered:
            return "E7"
        if command in ("D3", "D5"):
            axes = self.head.measure(self, _SAMPLE_S)
            values = self.spoil([*axes, math.hypot(*axes)] if command == "D5" else axes)
            return f"D{''.join(four_digits(value, 2) for value in values)}{flag}"
        return {
            "\0": "N",
            "B": f"B{self.battery_v:05.2f}",
            "BP": "B64N",  # whatever the charge, as the manual warns
            "TC": "T0023.",
            "TF": "T0073.",
        }.get(command, "E3")


MODEL = Hi6000
