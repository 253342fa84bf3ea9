"""A Rigol DS1054Z: a probe ratio of 10 at first, a depth that only changes while it runs, and short reads."""

import math

import numpy as np

from sim.models.digitizers.scope import Memory, Scope
from sim.models.scpi import Call, ScpiError, block
from sim.site import Site
from sim.wiring import Wiring

_DIVISIONS = 12
_SCREEN_POINTS = 1200
_PIECE_POINTS = 250_000
_MIDDLE = 127


class Ds1000z(Scope):
    identity = "RIGOL TECHNOLOGIES,DS1054Z,DS1ZA{serial},00.04.04.SP4"
    codes_per_division = 25.0
    preset_probe = 10.0

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        self.setting("TIMebase[:MAIN]:SCALe", "division_s", lambda call: call.number(5e-9, 50))
        self.setting("ACQuire:MDEPth", "depth", self._depth)
        self.setting("WAVeform:MODE", "mode", lambda call: call.choice("NORMal", "MAXimum", "RAW"))
        self.setting("WAVeform:STARt", "first", lambda call: round(call.number(1, self.last)))
        self.setting("WAVeform:STOP", "last", lambda call: round(call.number(self.first, 24e6)))
        self.on("ACQuire:SRATe?", lambda _: self.depth / self._record_s)
        self.on("RUN", self._start)
        self.on("SINGle", self._single)
        self.on("TFORce", self._force)
        self.on("TRIGger:STATus?", lambda _: self._status())
        self.on("WAVeform:PREamble?", self._preamble)
        self.on("WAVeform:DATA?", self._data)

    def reset(self) -> None:
        super().reset()
        self.division_s, self.depth, self.mode = 1e-6, 12_000, "NORM"
        self.first, self.last = 1, _SCREEN_POINTS
        self._taking: Memory | None = None
        self._runs_s, self._armed_s, self._stops_s = -math.inf, math.inf, math.inf

    @property
    def _record_s(self) -> float:
        return _DIVISIONS * self.division_s

    def _status(self) -> str:
        now_s = self.clock.monotonic()
        if now_s >= self._stops_s:
            self.memory = self._taking
        if not self._runs_s <= now_s < self._stops_s:
            return "STOP"
        if self._armed_s == math.inf:
            return "AUTO"
        return "RUN" if now_s < self._armed_s else "WAIT" if self._stops_s == math.inf else "TD"

    def _depth(self, call: Call) -> int:
        if self._status() == "STOP":
            return self.depth  # with no error
        sharing = {1: 1, 2: 2}.get(sum(channel.shown for channel in self.channels.values()), 4)
        if call.number() * sharing not in (12e3, 120e3, 1.2e6, 12e6, 24e6):
            raise ScpiError(-224)
        return round(call.number())

    def _start(self, _: Call) -> None:
        stale = self.faults.strike("stale") if self._status() == "STOP" else None
        self._runs_s = self.clock.monotonic() + (stale.wait_s if stale else 0.0)
        self._armed_s = self._stops_s = math.inf

    def _single(self, call: Call) -> None:
        self._start(call)
        self._taking = self.sample(self.depth / self._record_s, self.depth)
        self._armed_s = self._runs_s + self._record_s / 2  # the memory before the trigger fills first

    def _force(self, _: Call) -> None:
        if self._status() == "WAIT":
            self._stops_s = self.clock.monotonic() + self._record_s / 2

    def _stride(self, held: int) -> int:
        """Only a scope that stands gives more than its screen."""
        return 1 if self.mode == "RAW" and self._status() == "STOP" else max(1, held // _SCREEN_POINTS)

    def _preamble(self, _: Call) -> str:
        memory, channel, codes = self.selected()
        stride, step_v = self._stride(codes.size), channel.scale_v / self.codes_per_division
        return (
            f"0,{2 * (stride == 1)},{codes[::stride].size},1,{stride / memory.rate_hz:e},"
            f"{-self._record_s / 2:e},0,{step_v:e},{round(channel.offset_v / step_v)},{_MIDDLE}"
        )

    def _data(self, _: Call) -> bytes:
        codes = self.selected()[2]
        if self.last - self.first >= _PIECE_POINTS:
            return block(b"", 9)
        piece = self.sent(codes[:: self._stride(codes.size)][self.first - 1 : self.last])
        return block(
            np.maximum(piece + _MIDDLE, 0).astype("u1" if self.format == "BYTE" else "<u2").tobytes(), 9
        )


MODEL = Ds1000z
