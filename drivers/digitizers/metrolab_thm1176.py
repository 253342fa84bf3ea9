"""Metrolab THM1176 and TFM1186 three-axis magnetometers, from DC to 1 kHz."""

import math

import numpy as np

from drivers import scpi
from drivers.digitizers import settings
from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import Connection, DigitizerSpec, Driver, Option, Options
from drivers.link import Link, excerpt
from drivers.readings import CaptureRequest, Identity, Overload, Waveform

COARSE_NOTE = "This magnetometer resolves 0.1 mT at best, which is more than many limits for the public."

_TESLA_PER_COUNT = {"THM1176-MF": 1e-6, "THM1176-HF": 1e-6, "THM1176-LF": 1e-7, "TFM1186": 1e-9}
_OVER_RANGE = 205
_CLIPS_FROM = 0.99
_STAND_IN_FROM = 10.0  # times the range: no field reads so high, so it stands for a missing sample
_SPEC = DigitizerSpec(
    quantity="B", min_hz=0.0, max_hz=1e3, max_sample_rate_hz=5.3e3, max_samples=2048, axes=3, overhead_s=0.2
)


class Thm1176:
    def __init__(self, connection: Connection) -> None:
        self._link = Link(connection, max_reply_bytes=65_536)
        self._least_range_t = connection.options["range"][1] if connection.options.get("range") else 0.0
        self._range_t = self._tesla_per_count = math.nan

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            identity = scpi.identify(link, "^Metrolab.*,T[HF]M11[78]6", "a Metrolab THM1176 or TFM1186")
            model = next((name for name in _TESLA_PER_COUNT if identity.model.upper().startswith(name)), None)
            if model is None:
                raise WrongInstrumentError(
                    f"the unit of the data of {excerpt(identity.model)} is unknown; "
                    f"the driver knows {', '.join(_TESLA_PER_COUNT)}"
                )
            self._tesla_per_count = _TESLA_PER_COUNT[model]
            link.write(":ABOR")
            scpi.read_errors(link, ":SYST:ERR?")
            self._range_t = self._choose_range(link.query(":SENS:ALL?"))
            return identity

    def close(self) -> None:
        self._link.close()

    def capture(self, request: CaptureRequest) -> Waveform:
        link = self._link
        wanted: settings.Wanted = {
            ":INIT:CONT": "OFF",
            ":SENS:AUTO": "OFF",
            ":SENS:FLUX:RANG": f"{self._range_t:g}T",
            ":AVER:COUN": 1,
            ":FORM": "INT",
            ":TRIG:SOUR": "TIM",
            ":TRIG:TIM": f"{1 / request.sample_rate_hz:.9f}S",
            ":TRIG:COUN": request.samples,
        }
        with link.exchange():
            settings.send(link, wanted, "setting up the record")
            link.write(":INIT")
            counts = np.array([self._fetch(axis, request) for axis in "XYZ"], dtype=np.float64)
            errors = scpi.read_errors(link, ":SYST:ERR?")
            if others := [text for code, text in errors if code != _OVER_RANGE]:
                raise SettingError(f"the instrument reported {excerpt(others[0])} during the record")
            step_s = settings.parse_quantity(link.query(":TRIG:TIM?"))  # the timer rounds
            if not math.isclose(step_s * request.sample_rate_hz, 1, rel_tol=0.02):
                raise SettingError(f"the timer reads back as {step_s:g} s, not {wanted[':TRIG:TIM']}")
            settings.confirm(link, wanted)

        tesla = counts * self._tesla_per_count
        clipped = bool(errors) or np.abs(tesla).max() >= _CLIPS_FROM * self._range_t
        tesla[np.abs(tesla) > _STAND_IN_FROM * self._range_t] = np.nan
        return Waveform(
            samples=np.clip(tesla, -self._range_t, self._range_t).astype(np.float32),
            unit="T",
            sample_rate_hz=1 / step_s,
            overload=Overload.YES if clipped else Overload.NO,
            settings={"range_t": self._range_t},
            notes=(COARSE_NOTE,) if self._range_t >= 0.1 else (),
        )

    def _choose_range(self, reply: str) -> float:
        ranges_t = [settings.parse_quantity(part) for part in reply.split(",")]
        if not all(range_t > 0 for range_t in ranges_t):
            raise self._link.broken(f"the reply to ':SENS:ALL?' is {excerpt(reply)}, not a list of ranges")
        if enough := [range_t for range_t in ranges_t if range_t >= 0.999 * self._least_range_t]:
            return min(enough)
        raise SettingError(f"this probe's ranges are {excerpt(reply)}; lower the option range")

    def _fetch(self, axis: str, request: CaptureRequest) -> np.ndarray:
        """The first fetch waits for the record."""
        data = self._link.query_block(
            f":FETC:ARR:{axis}? {request.samples},5", extra_s=1.1 * request.samples / request.sample_rate_hz
        )
        if len(data) != 4 * request.samples:
            raise self._link.broken(f"{request.samples} samples of axis {axis} came as {len(data)} bytes")
        return np.frombuffer(data, dtype=">i4")


def _spec(options: Options) -> DigitizerSpec:
    if options.get("range") and options["range"][0] != "B":
        raise ValueError('range must be a flux density, such as "0.3 T"')
    return _SPEC


DRIVER = Driver(
    name="metrolab-thm1176",
    summary="Metrolab THM1176 and TFM1186 three-axis magnetometers, B up to 1 kHz",
    models="THM1176|TFM1186",
    example_resource="USB0::0x1BFA::0x0498::0000803::INSTR",
    spec=_spec,
    create=Thm1176,
    options=(
        Option(
            name="range",
            type="field",
            help="The highest field to expect, the static one included; otherwise the lowest range is used",
            example='"0.3 T"',
        ),
    ),
    unconfirmed=(
        ":INIT:CONT?",
        ":SENS:AUTO?",
        ":SENS:FLUX:RANG?",
        ":AVER:COUN?",
        ":FORM?",
        ":TRIG:SOUR?",
        ":TRIG:COUN?",
    ),
)
