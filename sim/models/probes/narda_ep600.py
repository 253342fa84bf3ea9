"""The twin of the Narda EP-60x: binary replies, chatter after power-up, and a timer that switches it off."""

import math
import re
import struct

import numpy as np

from sim.models.base import Model
from sim.models.probes.head import Head

_HEADS = {
    "EP-600": Head("E", 100e3, 9.25e9, 140),
    "EP-601": Head("E", 10e3, 9.25e9, 500),
    "EP-602": Head("E", 5e3, 9.25e9, 1500),
    "EP-603": Head("E", 300e3, 18e9, 170),
    "EP-604": Head("E", 300e3, 26.5e9, 800),
}
_USUAL_AUTO_OFF_S = 180
_LONGEST_AUTO_OFF_S = 10800
_SAMPLE_S = 0.045
_COUNTS_PER_VOLT = 1024 / 1.6


class Ep600(Model):
    terminator = b"*"
    usual_serial_number = "000WX10001"
    battery_v = 2.9

    def power_on(self) -> None:
        self.head = _HEADS[self.wiring.options.get("model") or "EP-600"]
        self.correction_hz = 0.0
        self._auto_off_s = _USUAL_AUTO_OFF_S
        self._last_command_s = self.clock.monotonic()
        self._next_frame_s = self._last_command_s

    def unasked(self) -> bytes:
        if self.clock.monotonic() < self._next_frame_s or self._is_off():
            return b""
        self._next_frame_s = self.clock.monotonic() + 1.0
        return b"A" + bytes(12)

    def handle(self, command: bytes) -> bytes:
        match = re.search(rb"#00(\?.|.) ?(\d{0,9})\Z", command)
        if match is None or self._is_off():
            return b""
        self._last_command_s = self.clock.monotonic()
        name, number = match[1], int(match[2] or 0)
        if name.startswith(b"?"):
            return self._query(name[1:])
        if name == b"k":
            self.correction_hz = number * 1e4 if self.head.covers(number * 1e4) else 0.0
            return b"k" + struct.pack("<f", self.correction_hz / 1e6)
        if name == b"e":
            granted = 0 < number < _LONGEST_AUTO_OFF_S
            self._auto_off_s = number if granted else _USUAL_AUTO_OFF_S
            return b"e" if granted else b"x"
        if name == b"!":
            self._auto_off_s = -1
        return b""

    def _query(self, letter: bytes) -> bytes:
        if letter == b"v":
            self._next_frame_s = math.inf
            return b"vEP600:1.32 07/20;"
        if letter in (b"T", b"A"):
            axes = self.head.measure(self, _SAMPLE_S)
            return letter + self.spoil(axes if letter == b"A" else [np.sum(axes**2)]).astype("<f4").tobytes()
        return {
            b"p": b"10/25;",
            b"s": b"s" + self.serial_number.encode(),
            b"b": b"b" + struct.pack(">H", round(self.battery_v / 3 * _COUNTS_PER_VOLT)),
            b"t": b"t" + struct.pack(">H", round((0.986 + 0.00355 * 23) * _COUNTS_PER_VOLT)),
        }.get(letter, b"")

    def _is_off(self) -> bool:
        return self.clock.monotonic() - self._last_command_s > self._auto_off_s


MODEL = Ep600
