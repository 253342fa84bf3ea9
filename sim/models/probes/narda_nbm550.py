"""The twin of the Narda NBM-550. It starts as a user may leave it: holding the maximum, in power density."""

import math

from sim.models.narda import OUT_OF_RANGE, NardaModel, RefusalError, numbers
from sim.models.probes.head import Head
from sim.sources import FREE_SPACE_OHMS

_HEADS = {
    "EF0391": Head("E", 100e3, 3e9, 320),
    "EF0392": Head("E", 100e3, 3e9, 1300),
    "EF0691": Head("E", 100e3, 6e9, 650),
    "EF1891": Head("E", 3e6, 18e9, 1000),
    "EF6091": Head("E", 100e6, 60e9, 300),
    "HF3061": Head("H", 300e3, 30e6, 16),
    "HF0191": Head("H", 27e6, 1e9, 16),
}
_BUSY, _NO_PROBE = 405, 418
_SAMPLE_S = 0.2
_ZERO_S = 7.0


class Nbm550(NardaModel):
    remote_off_code = 412
    usual_serial_number = "B-1001"
    battery_percent = 87

    def power_on(self) -> None:
        self.choices = {
            "RESULT_UNIT": ("W/m^2", "mW/cm^2", "V/m", "A/m"),
            "RESULT_TYPE": ("MAX", "ACT"),
            "SAMPLE_RATE": ("5",),
            "MEAS_VIEW": ("NORMAL",),
            "AUTO_ZERO": ("15", "6", "30", "60", "OFF"),
            "AUTO_POWER": ("15", "6", "30", "60", "OFF"),
            "FREQ_COR": ("ON", "OFF"),
        }
        super().power_on()
        self.probe: str | None = self.wiring.options.get("model") or "EF0391"
        self.correction_hz = 300e6
        self.zeroings = 0
        self._zeroed_at_s = -math.inf
        self._highest = 0.0

    def frame(self, values: str | None, code: int) -> str:
        return f"{code if values is None else values};\r"

    def answer(self, name: str, parameters: list[str]) -> str | None:
        zeroing = self.clock.monotonic() < self._zeroed_at_s
        if name in ("MEAS?", "PROBE_INFO?", "FREQ"):
            if self.probe is None or zeroing:
                raise RefusalError(_BUSY if zeroing else _NO_PROBE)
            return self._use_probe(name, parameters, _HEADS[self.probe])
        if name == "ZERO":
            self.zeroings += 1
            self._zeroed_at_s = self.clock.monotonic() + _ZERO_S
            return None
        return {
            "DEVICE_INFO?": f'"NBM-550","01","{self.serial_number}","0A",BIG,V3.0.2,15.01.25,15.01.27,0,""',
            "BATTERY?": str(self.battery_percent),
            "FREQ?": f"{self.correction_hz:.0f}",
            "ZERO?": "ZERO" if zeroing else "OK",
        }.get(name) or super().answer(name, parameters)

    def _use_probe(self, name: str, parameters: list[str], head: Head) -> str | None:
        if name == "PROBE_INFO?":
            band = f"{head.min_hz:.0f},{head.max_hz:.0f}"
            return f'"{self.probe}","0002","A-2002",16.01.25,16.01.27,{head.field},{band},{band},NO,""'
        if name == "FREQ":
            (frequency_hz,) = numbers(parameters, 1)
            if not head.covers(frequency_hz):
                raise RefusalError(OUT_OF_RANGE)
            self.correction_hz = frequency_hz
            return None
        # The meter converts between the fields as if every wave were a plane one.
        e_v_m = math.hypot(*head.measure(self, _SAMPLE_S)) * (FREE_SPACE_OHMS if head.field == "H" else 1)
        self._highest = max(self._highest, e_v_m)
        held = self._highest if self.state["RESULT_TYPE"] == "MAX" else e_v_m
        shown = [self._in_unit(held), *self.spoil([self._in_unit(e_v_m)]), 0.0, 0.0, 0.0]
        return ", ".join(f"{value:.3E}" for value in shown[: 5 if len(shown) == 5 else 1])

    def _in_unit(self, e_v_m: float) -> float:
        w_m2 = e_v_m**2 / FREE_SPACE_OHMS
        values = {"V/m": e_v_m, "A/m": e_v_m / FREE_SPACE_OHMS, "W/m^2": w_m2, "mW/cm^2": w_m2 / 10}
        return values[self.state["RESULT_UNIT"]]


MODEL = Nbm550
