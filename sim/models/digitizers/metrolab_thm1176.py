"""A Metrolab magnetometer: the most sensitive model that has the range which the options ask for."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sim import sensors
from sim.models.scpi import Call, ScpiError, ScpiModel, block
from sim.site import Site
from sim.wiring import Floats, Wiring

_TIMER_TICK_S = 1 / 6e6  # its longest period of 2.79 s is 2²⁴ of these
_FASTEST_HZ = 5.3e3


@dataclass(frozen=True)
class _Head:
    model: str
    ranges_t: tuple[float, ...]
    resolution_t: float
    tesla_per_count: float


_HEADS = (
    _Head("TFM1186", (100e-6,), 4e-9, 1e-9),
    _Head("THM1176-LF", (8e-3,), 2e-6, 1e-7),
    _Head("THM1176-MF", (0.1, 0.3, 1, 3), 1e-4, 1e-6),
)


class Thm1176(ScpiModel):
    usual_serial_number = "0000803"

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        _, asked_t = wiring.options.get("range") or ("B", 0.0)
        self.head = next((head for head in _HEADS if max(head.ranges_t) >= 0.999 * asked_t), _HEADS[-1])
        self.identity = f"Metrolab Technology SA,{self.head.model},{{serial}},elD1-prD0-fw3.1"
        self.setting("INITiate:CONTinuous", "continuous", Call.flag)
        self.setting("SENSe[:FLUX][:RANGe]:AUTO", "auto_range", Call.flag)
        self.setting("SENSe[:FLUX]:RANGe", "range_t", self._range)
        self.setting("AVERage:COUNt", "averages", lambda call: round(call.number(1, 1000)))
        self.setting("FORMat[:DATA]", "format", lambda call: call.choice("ASCii", "INTeger"))
        self.setting("TRIGger:SOURce", "source", lambda call: call.choice("IMMediate", "TIMer", "BUS"))
        self.setting("TRIGger:COUNt", "count", lambda call: round(call.number(1, 2048)))
        self.setting(
            "TRIGger:TIMer",
            "period_s",
            lambda call: round(call.number(122e-6, 2.79) / _TIMER_TICK_S) * _TIMER_TICK_S,
        )
        self.on("SENSe[:FLUX]:RANGe?", lambda _: f"{self.range_t:g} T")
        self.on("SENSe:ALL?", lambda _: ",".join(f"{range_t:g} T" for range_t in self.head.ranges_t))
        self.on("ABORt", lambda _: None)
        self.on("INITiate[:IMMediate]", self._initiate)
        for axis, letter in enumerate("XYZ"):
            self.on(f"FETCh:ARRay:{letter}?", partial(self._fetch, axis))

    def reset(self) -> None:
        self.continuous, self.auto_range, self.range_t = False, True, max(self.head.ranges_t)
        self.averages, self.format, self.source, self.count, self.period_s = 1, "ASC", "IMM", 1, 0.1
        self._record: Floats | None = None
        self._ready_s = 0.0

    def _range(self, call: Call) -> float:
        if call.number() not in self.head.ranges_t:
            raise ScpiError(-222)
        return call.number()

    def _initiate(self, _: Call) -> None:
        if self.source == "TIM" and self.auto_range:
            raise ScpiError(-221)
        if self.period_s < self.averages / _FASTEST_HZ * 0.99:
            self.refuse(ScpiError(206, "Timer was overrun"), "INIT")
        field_t = sensors.waveform(
            self, "B", 1 / self.period_s, self.count, max_hz=1e3, noise_rms=self.head.resolution_t / 2
        )
        if np.abs(field_t).max() > self.range_t:
            self.refuse(ScpiError(205, "Measurements were over-range"), "INIT")
        self._record = np.clip(field_t, -self.range_t, self.range_t)
        self._ready_s = self.clock.monotonic() + self.count * self.period_s

    def _fetch(self, axis: int, call: Call) -> str | bytes:
        """Waits for the record."""
        if self._record is None:
            raise ScpiError(-230)
        count = round(call.number(1, self._record.shape[1]))
        self.clock.sleep(max(0.0, self._ready_s - self.clock.monotonic()))
        field_t = self.spoil(self._record[axis, :count])
        if self.format == "ASC":
            return ",".join(f"{value:+.5g} T" for value in field_t)
        counts = np.clip(np.nan_to_num(field_t / self.head.tesla_per_count, nan=-np.inf), -(2**31), 2**31 - 1)
        return block(np.round(counts).astype(">i4").tobytes(), 6)


MODEL = Thm1176
