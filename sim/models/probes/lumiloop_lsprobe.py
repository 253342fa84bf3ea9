"""The twin of LumiLoop's server with one LSProbe, which gives no numbers until its laser has powered it."""

import math

from sim.models.probes.head import Head
from sim.models.scpi import Call, ScpiError, ScpiModel
from sim.site import Site
from sim.wiring import Wiring

_HEADS = {
    "1.2": {0: Head("E", 30e6, 8.2e9, 1000), 2: Head("E", 10e3, 400e6, 1000)},
    "2.0": {0: Head("E", 700e6, 18e9, 1000), 2: Head("E", 9e3, 1e9, 1000)},
}
_START_S = 0.5
_SAMPLE_S = 0.01


class LsProbe(ScpiModel):
    identity = "LUMILOOP,LSProbe,simulated,1.0"
    usual_serial_number = "101"
    reply_end = b"\r\n"
    probes = 1

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self.version: str = wiring.options.get("model") or "2.0"
        self.on("SYSTem:COUnt?", lambda _: self.probes)
        self.on("SYSTem:LASer:ENable", self._switch_laser)
        self.on("SYSTem:MODe", self._set_mode)
        self.on("SYSTem:MODe?", lambda _: self.mode)
        self.setting("SYSTem:FREQuency", "frequency_hz", lambda call: call.number(1e3, 18e9))
        self.on("MEASure:RDY?", lambda _: self._is_ready())
        self.on("MEASure:SERialnumber?", lambda _: self.serial_number)
        self.on("MEASure:VERSion?", lambda _: self.version)
        self.on("MEASure[:FProbe][:Efield]:ALL?", self._measure)

    def reset(self) -> None:
        self.mode, self.frequency_hz, self.laser = 0, 1e9, False
        self._ready_at_s = 0.0

    def _switch_laser(self, call: Call) -> None:
        if call.flag() and not self.laser:
            self._ready_at_s = self.clock.monotonic() + _START_S
        self.laser = call.flag()

    def _set_mode(self, call: Call) -> None:
        mode = int(call.choice("0", "2"))
        if not _HEADS[self.version][mode].covers(self.frequency_hz):
            raise ScpiError(-221)
        self.mode, self._ready_at_s = mode, self.clock.monotonic() + _START_S

    def _is_ready(self) -> bool:
        return self.laser and self.clock.monotonic() >= self._ready_at_s

    def _measure(self, _: Call) -> str:
        if not self._is_ready():
            return "NAN,NAN,NAN,NAN"
        axes = _HEADS[self.version][self.mode].measure(self, _SAMPLE_S)
        return ",".join(f"{value:.6G}" for value in self.spoil([*axes, math.hypot(*axes)]))


MODEL = LsProbe
