"""The twin of the tinySA's shell: echo, prompt, short lines, and binary scans that leave their stop out."""

import math
import re

import numpy as np

from sim.models.base import Model
from sim.receiver import Receiver, Sweep

_PROMPT = b"ch> "
_MAX_LINE = 47
_MAX_POINTS = 100_000
_RBWS_KHZ = {
    "ultra": (0.2, 1, 3, 10, 30, 100, 300, 600, 850),
    "basic": (3.1, 5.4, 10.6, 21, 32.2, 56.2, 112.1, 225.1, 335.5, 620.7),
}
_VERSIONS = {
    "ultra": "tinySA4_v1.4-143-g864bb27\r\nHW Version:V0.4.5.1 ",
    "basic": "tinySA_v1.4-143-g864bb27",
}
_NUMBER = r"-?\d{1,10}(\.\d+)?"
# What each command accepts, for those that only need to be remembered.
_USAGES = {
    "mode": "(low|high) (input|output)",
    "pause": "",
    "resume": "",
    "spur": "on|off",
    "calc": "off|minh|maxh|maxd|aver4|aver16",
    "ext_gain": _NUMBER,
    "repeat": r"\d+",
    "sweeptime": _NUMBER,
    "rbw": _NUMBER,
    "attenuate": r"\d+",
    "zero": r"\d{1,3}",
}
_ULTRA_USAGES = {"lna": "on|off", "ultra": "on|off"}


class TinySa(Model):
    terminator = b"\r"

    def power_on(self) -> None:
        self.variant: str = self.wiring.options.get("model") or "ultra"
        ultra = self.variant == "ultra"
        self._usages = _USAGES | (_ULTRA_USAGES if ultra else {})
        self.state = {"rbw": "300", "attenuate": "0", "ext_gain": "0", "zero": "174" if ultra else "128"}
        self._scanned_rbw_hz = 300e3
        self._receiver = Receiver(self, noise_dbm_hz=-147.0, overload_dbm=-10.0)

    def greeting(self) -> bytes:
        return b"\r\ntinySA Shell\r\n" + _PROMPT

    def handle(self, command: bytes) -> bytes:
        line = command.lstrip(b"\n")[:_MAX_LINE]
        name, _, rest = line.decode("latin-1").partition(" ")
        if name == "scanraw":
            return line + b"\r\n" + self._scan(rest)
        text = self._run(name, rest) if name else ""
        return line + b"\r\n" + (text and text + "\r\n").encode("latin-1") + _PROMPT

    def _run(self, name: str, rest: str) -> str:
        if name == "version":
            return _VERSIONS[self.variant]
        if name not in self._usages:
            return f"{name}?"
        if re.fullmatch(self._usages[name], rest):
            self.state[name] = rest
            return ""
        rbw_hz = self._scanned_rbw_hz
        return {
            "rbw": "usage: rbw 0.2..850|auto\r\n"
            + (f"{rbw_hz // 1e3:g}kHz" if rbw_hz > 1e3 else f"{rbw_hz:g}Hz"),
            "attenuate": f"usage: attenuate 0..31|auto\r\n{self._attenuation_db():4g}",
            "zero": f"usage: zero {{level}}\r\n{self.state['zero']}dBm",
        }.get(name, f"usage: {name}")

    def _attenuation_db(self) -> float:
        return 0 if self.state.get("lna") == "on" else min(31, int(self.state["attenuate"]))

    def _scan(self, rest: str) -> bytes:
        if not re.fullmatch(r"\d+ \d+ [1-9]\d*", rest):
            return b"usage: scanraw {start(Hz)} {stop(Hz)} [points] [options]\r\n" + _PROMPT
        start_hz, stop_hz, points = map(int, rest.split())
        if start_hz > stop_hz or points > _MAX_POINTS:
            return b"frequency range is invalid\r\n" + _PROMPT
        step_hz = (stop_hz - start_hz) // points
        rbws_khz = _RBWS_KHZ[self.variant]
        rbw_hz = 1e3 * next((rbw for rbw in rbws_khz if rbw >= float(self.state["rbw"])), rbws_khz[-1])
        self._scanned_rbw_hz = rbw_hz
        sweep = Sweep(
            start_hz=start_hz,
            stop_hz=start_hz + step_hz * (points - 1),
            points=points,
            rbw_hz=rbw_hz,
            sweep_time_s=points * max(1, math.ceil(2 * step_hz / rbw_hz)) * (2e-4 + 3 / rbw_hz),
            detector="peak",
            attenuation_db=self._attenuation_db(),
        )
        dbm = self._receiver.sweep(sweep).dbm - float(self.state["ext_gain"])
        self.clock.sleep(sweep.sweep_time_s)
        raw = np.clip(np.round((dbm + int(self.state["zero"])) * 32), 0, 0xFFFF)
        # Whole numbers have no sentinel: where a value is spoilt, the scan is aborted, with no prompt.
        aborted = not np.array_equal(self.spoil(raw), raw)
        data = b"".join(
            b"x" + int(value).to_bytes(2, "little") for value in raw[: points // 2 if aborted else None]
        )
        return b"{" + data + b"}" + (b"" if aborted else _PROMPT)


MODEL = TinySa
