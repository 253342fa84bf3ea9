"""The twin of the Narda SRM-3006. It sweeps without pause, so a spectrum may predate the latest settings."""

import math
from dataclasses import replace

import numpy as np

from sim.models.narda import BAD_PARAMETER, OUT_OF_RANGE, WRONG_COUNT, NardaModel, RefusalError, numbers
from sim.receiver import Receiver, Sweep
from sim.sources import FREE_SPACE_OHMS
from sim.wiring import Antenna, Axis, Field

_CORRECTED, _WRONG_MODE, _NO_DATA_YET = 201, 411, 426
_BANDS_HZ = {"E": (9e3, 6e9), "H": (9e3, 250e6)}
_RBWS_HZ = [step * 10.0**power for power in range(1, 8) for step in (1, 2, 3, 5)][:-2]
_LOWEST_RANGE_DBM = -30.0
_ATTENUATIONS_DB = range(51)
_MAX_POINTS = 27517
_VALUES_PER_LINE = 20
_AXES: dict[str, Axis] = {"X": "x", "Y": "y", "Z": "z"}


class Srm3006(NardaModel):
    remote_off_code = 410
    usual_serial_number = "K-1001"
    battery_percent = 80

    def power_on(self) -> None:
        self.choices = {
            "MODE": ("SAFETY", "SPECTRUM"),
            "UNIT": ("A/m", "V/m"),
            "MEAS_AXIS": ("X", "Y", "Z", "RSS"),
        }
        super().power_on()
        self._field: Field = self.wiring.options.get("field") or "E"
        self.band_hz = _BANDS_HZ[self._field]
        self._receiver = Receiver(
            self, noise_dbm_hz=-160.0, overload_dbm=_LOWEST_RANGE_DBM, antenna=Antenna(self._field)
        )
        self._sweep = self._earlier = Sweep(
            start_hz=100e6,
            stop_hz=200e6,
            points=201,
            rbw_hz=1e6,
            sweep_time_s=0.1,
            attenuation_db=50,
            noise_bandwidth_factor=1.055,
        )
        self._centre_and_span_hz, self._video = (150e6, 100e6), "OFF,50000"
        self._since_s, self._count_before = self.clock.monotonic(), 0

    def frame(self, values: str | None, code: int) -> str:
        return f"\r{code};" if values is None else f"\r{values},{code};"

    def answer(self, name: str, parameters: list[str]) -> str | None:
        if name.startswith("SPECTRUM") and self.state["MODE"] != "SPECTRUM":
            raise RefusalError(_WRONG_MODE)
        sweep = self._sweep
        match name:
            case "DEV_INFO?":
                return (
                    f'"SRM-3006","SW0003","{self.serial_number}","00AA","V1.5.0",31.03.17,15.01.25,15.01.27'
                )
            case "BATTERY?":
                return str(self.battery_percent)
            case "MR_LIST?":
                ranges = [self._range(attenuation) for attenuation in reversed(_ATTENUATIONS_DB)]
                return f"{len(ranges)}," + ",".join(f'\r"{r:g} {self.state["UNIT"]}",{r:g}' for r in ranges)
            case "SWEEP_STATE?":
                return self._sweep_state()
            case "SPECTRUM?":
                return self._spectrum(parameters)
            case "SPECTRUM_CONFIG":
                self._configure(parameters)
                return None
            case "SPECTRUM_CONFIG?":
                centre_hz, span_hz = self._centre_and_span_hz
                scale = self._range(sweep.attenuation_db)
                return f"{centre_hz:.12g},{span_hz:.12g},{sweep.rbw_hz:.0f},{self._video},{scale:g}"
        return super().answer(name, parameters)

    def _to_unit(self) -> float:
        """The meter converts between the fields as if every wave were a plane one."""
        conversions = {("E", "A/m"): 1 / FREE_SPACE_OHMS, ("H", "V/m"): FREE_SPACE_OHMS}
        return conversions.get((self._field, self.state["UNIT"]), 1.0)

    def _range(self, attenuation_db: float) -> float:
        input_mw = 10 ** ((_LOWEST_RANGE_DBM + attenuation_db) / 10)
        field = math.sqrt(input_mw / self._receiver.antenna.transfer(np.array([100e6]))[0])
        return float(f"{field * self._to_unit():.3g}")

    def _configure(self, parameters: list[str]) -> None:
        if len(parameters) != 6:
            raise RefusalError(WRONG_COUNT)
        centre_hz, span_hz, wanted_hz, video_hz, scale = numbers(parameters[:3] + parameters[4:], 5)
        asked_hz = centre_hz - span_hz / 2, centre_hz + span_hz / 2
        start_hz, stop_hz = max(asked_hz[0], self.band_hz[0]), min(asked_hz[1], self.band_hz[1])
        if stop_hz <= start_hz:
            raise RefusalError(OUT_OF_RANGE)
        fitting_hz = [rbw for rbw in _RBWS_HZ if 2 * (stop_hz - start_hz) / rbw < _MAX_POINTS]
        rbw_hz = min(fitting_hz, key=lambda rbw: abs(rbw - wanted_hz))
        steps = math.ceil(2 * (stop_hz - start_hz) / rbw_hz - 1e-6)
        self._count_before, self._earlier = self._count(), self._latest()[0]
        stale = self.faults.strike("stale")
        self._since_s = self.clock.monotonic() + (stale.wait_s if stale else 0.0)
        self._centre_and_span_hz = (start_hz + stop_hz) / 2, stop_hz - start_hz
        self._video = f"{parameters[3]},{video_hz:g}"
        self._sweep = replace(
            self._sweep,
            start_hz=start_hz,
            stop_hz=start_hz + steps * rbw_hz / 2,
            points=steps + 1,
            rbw_hz=rbw_hz,
            sweep_time_s=round(0.1 + (stop_hz - start_hz) / 6e9 + 10 / rbw_hz, 3),
            attenuation_db=min(_ATTENUATIONS_DB, key=lambda step: abs(self._range(step) - scale)),
        )
        if rbw_hz != wanted_hz or (start_hz, stop_hz) != asked_hz:
            raise RefusalError(_CORRECTED)

    def _count(self) -> int:
        elapsed_s = max(0.0, self.clock.monotonic() - self._since_s)
        return self._count_before + int(elapsed_s / self._sweep.sweep_time_s + 1e-6)

    def _latest(self) -> tuple[Sweep, float]:
        """The last sweep that has finished, and when it began."""
        done = self._count() - self._count_before
        sweep = self._sweep if done else self._earlier
        return sweep, max(0.0, self._since_s + (done - 1) * sweep.sweep_time_s)

    def _sweep_state(self) -> str:
        return f"{self._count()},{self._sweep.sweep_time_s * 1000:.0f},100,0"

    def _spectrum(self, parameters: list[str]) -> str:
        if parameters != ["ACT"]:
            raise RefusalError(BAD_PARAMETER)
        if not self._count():
            raise RefusalError(_NO_DATA_YET)
        sweep, start_s = self._latest()
        axis = _AXES.get(self.state["MEAS_AXIS"])
        swept = self._receiver.sweep(sweep, axis=axis or "all", start_s=start_s)
        values = self.spoil(self._receiver.field_strength(swept) * self._to_unit())
        texts = [("" if index % _VALUES_PER_LINE else "\r") + f"{v:.4g}" for index, v in enumerate(values)]
        return (
            f"{self._sweep_state()},{sweep.start_hz:.12g},{sweep.rbw_hz / 2:.12g},1,\r"
            f"ACT,{'YES' if swept.overloaded else 'NO'},{sweep.points},{','.join(texts)}"
        )


MODEL = Srm3006
