"""The twin of the Holaday HI-44xx: four manual ranges, a sleep timer, and a zero that hides a field."""

import math
import re

from sim.models.base import Model
from sim.models.probes.head import Head, four_digits

_HEADS = {
    "HI-4422": Head("E", 10e3, 1e9, 300),
    "HI-4433-GRE": Head("E", 500e3, 5e9, 300),
    "HI-4433-STE": Head("E", 500e3, 5e9, 1000),
    "HI-4433-MSE": Head("E", 500e3, 5e9, 3000),
    "HI-4455": Head("E", 200e3, 40e9, 300),
    "HI-4433-HCH": Head("H", 5e6, 300e6, 3),
    "HI-4433-CH": Head("H", 5e6, 300e6, 10),
    "HI-4433-LFH": Head("H", 300e3, 10e6, 30),
    "HI-4457": Head("H", 10e6, 1e9, 2.65),
}
_SHARES_OF_FULL_SCALE = {1: 1 / 30, 2: 1 / 10, 3: 1 / 3, 4: 1.0}
_SAMPLE_S = 0.13
_ZERO_S = 1.0
_WARNING_V, _FAILED_V = 3.3, 3.18


class Hi4400(Model):
    terminator = b"\r"
    battery_v = 3.6

    def power_on(self) -> None:
        self.head = _HEADS[self.wiring.options.get("model") or "HI-4422"]
        self.range, self.unit, self.axes = 1, 1, "EEE"
        self.zeroed_squares = dict.fromkeys(_SHARES_OF_FULL_SCALE, 0.0)
        self._sleep_after_s = 1
        self._last_command_s = -math.inf

    def handle(self, command: bytes) -> bytes:
        idle_s = self.clock.monotonic() - self._last_command_s
        # A command only wakes a sleeping probe.
        reply = "" if 0 < self._sleep_after_s < idle_s else f":{self._reply(command.decode('latin-1'))}\r"
        self._last_command_s = self.clock.monotonic()
        return reply.encode()

    def _reply(self, command: str) -> str:
        if command in ("D1", "D2"):
            return self._data(long=command == "D2")
        if re.fullmatch("R[1-4N]?", command):
            self.range = min(4, self.range + 1) if command == "RN" else int(command[1:] or self.range)
            return f"R{self.range}"
        if re.fullmatch("U[1-3]", command):
            self.unit = int(command[1])
        elif re.fullmatch(r"S\d{1,4}", command):
            self._sleep_after_s = int(command[1:])
        elif re.fullmatch("A[ED]{3}", command):
            self.axes = command[1:]
        elif command == "Z":
            self.zeroed_squares[self.range] = self._square(_ZERO_S)
        else:
            known = {"\0": "N", "B": f"B{self.battery_v:05.2f}", "TC": "T023", "TF": "T073"}
            return known.get(command, "E4" if command.startswith(tuple("ADRSTU")) else "E3")
        return command[0]

    def _square(self, duration_s: float) -> float:
        axes = self.head.measure(self, duration_s)
        return float(sum(value**2 for value, state in zip(axes, self.axes, strict=True) if state == "E"))

    def _data(self, *, long: bool) -> str:
        top = self.head.full_scale * _SHARES_OF_FULL_SCALE[self.range]
        field = math.sqrt(max(0.0, self._square(_SAMPLE_S) - self.zeroed_squares[self.range]))
        shown = min(field, top)
        letter, per_mw_cm2 = ("V", 3770.0) if self.head.field == "E" else ("A", 1 / 37.7)
        value, unit = {
            1: (shown, f" {letter} "),
            2: (shown**2 / per_mw_cm2, "mW2"),
            3: (shown**2, f" {letter}2"),
        }[self.unit]
        decimals = min(3, 3 - math.floor(math.log10(top)))
        short = f"D{''.join(four_digits(number, decimals) for number in self.spoil([value]))}{unit}"
        battery = "N" if self.battery_v > _WARNING_V else "W" if self.battery_v > _FAILED_V else "F"
        return short + f"{255 * shown / top:03.0f}{'O' if field > top else 'N'}{battery}{self.axes}" * long


MODEL = Hi4400
