"""ETS-Lindgren HI-60xx (battery) and HI-61xx (laser) probes. They need no zeroing and have one range."""

import contextlib
import math

from drivers.errors import InstrumentError, WrongInstrumentError
from drivers.interfaces import Connection, Driver, Option, Options
from drivers.link import SERIAL_OPTIONS, SerialSettings, excerpt
from drivers.probes.common import FLAT_BATTERY_NOTE, Rating, axes_agree, by_model
from drivers.probes.lindgren import FIBRE_MODEM, FIELD, LindgrenLink
from drivers.readings import Identity, ProbeReading

_RATINGS = by_model(
    Rating("HI-6005", "E", 100e3, 6e9, 0.5, 800),
    Rating("HI-6006", "E", 100e3, 6e9, 0.5, 800),
    Rating("HI-6023", "E", 10e3, 1e9, 2, 800),
    Rating("HI-6053", "E", 10e6, 40e9, 2, 800),
    Rating("HI-6105", "E", 100e3, 6e9, 0.5, 800),
    Rating("HI-6122", "E", 10e3, 1e9, 2, 800),
    Rating("HI-6153", "E", 10e6, 40e9, 2, 800),
)
_DEFAULT_MODEL = "HI-6006"
_LASER_INTERFACE = SerialSettings(115200)
_LASER_START_S = 10.0
_REPLY_S = 0.3
_IDENTITY = r"I(\d{4})(.{10})(.{8})(.{8})[NF]"
_EMPTY_V, _FULL_V = 4.0, 4.8
_LOW_CHARGE = 0.15
_RESPONSE_NOTE = "The probe's frequency response is not corrected; it may read up to 6 dB low or 4 dB high."


def _rating(options: Options) -> Rating:
    return _RATINGS[options.get("model") or _DEFAULT_MODEL]


class Hi6000:
    def __init__(self, connection: Connection) -> None:
        self._rating = rating = _rating(connection.options)
        self._laser = rating.model.startswith("HI-61")
        self._link = LindgrenLink(connection, _LASER_INTERFACE if self._laser else FIBRE_MODEM)
        self._end = b""
        self._notes = [_RESPONSE_NOTE, *([rating.unconfirmed_note()] if rating.model == "HI-6005" else [])]

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            link.wake()
            self._end = self._command_end()
            reply = link.ask(b"I" + self._end, _IDENTITY, extra_s=_LASER_START_S * self._laser)
            model, firmware, serial, calibrated = f"HI-{reply[1]}", reply[2], reply[3], reply[4]
            if model != self._rating.model:
                remedy = f'set model = "{model}"' if model in _RATINGS else "this driver does not know it"
                raise WrongInstrumentError(
                    f"expected an {self._rating.model}, but an {model} answered; {remedy}"
                )
        return Identity(
            maker="ETS-Lindgren",
            model=model,
            serial=serial.strip(),
            firmware=firmware.strip(),
            calibrated=calibrated.strip(),
        )

    def close(self) -> None:
        if self._laser:
            with contextlib.suppress(InstrumentError):
                self._link.ask(b"o", "o")
        self._link.close()

    def read(self) -> ProbeReading:
        link = self._link
        with link.exchange():
            reply = link.ask(b"D5" + self._end, f"D{FIELD * 4}([NF])")
            x, y, z, total = map(float, reply.groups()[:4])
            if total < self._rating.ceiling and not axes_agree((x, y, z), total):
                raise link.broken(f"the axes in {excerpt(reply[0])} do not add up to its total")
            charge = self._charge()
        flat = reply[5] == "F"
        return self._rating.reading(
            math.nan if flat else total,
            axes=None if flat else (x, y, z),
            battery=charge,
            battery_low=flat or (charge is not None and charge < _LOW_CHARGE),
            settings={},
            notes=self._notes + [FLAT_BATTERY_NOTE] * flat,
        )

    def keep_awake(self) -> None:
        self._charge()

    def _command_end(self) -> bytes:
        """The manual ends `B` with a terminator, but not `I` or `D5`. Send one if the probe waits for it."""
        if self._laser:
            return b""
        self._link.write(b"I")
        if self._link.drain(_REPLY_S):
            return b""
        self._link.wake()
        return b"\r"

    def _charge(self) -> float | None:
        """Also proves that the replies are in step, so a probe with no battery is asked its temperature."""
        if self._laser:
            self._link.ask(b"TC", r"T[-\d. ]+")
            return None
        return min(1.0, max(0.0, (self._link.battery_v() - _EMPTY_V) / (_FULL_V - _EMPTY_V)))


DRIVER = Driver(
    name="ets-hi6000",
    summary="ETS-Lindgren HI-60xx and HI-61xx isotropic E-field probes",
    models=r"HI6[01]\d\d",
    example_resource="ASRL/dev/ttyUSB0::INSTR",
    spec=lambda options: _rating(options).spec(options, read_s=0.1),
    create=Hi6000,
    options=(
        Option(
            name="model",
            type="text",
            help="The probe's model; it is checked on connecting",
            example='"HI-6006"',
            default=_DEFAULT_MODEL,
            choices=tuple(_RATINGS),
        ),
        *SERIAL_OPTIONS,
    ),
    unconfirmed=("I and D5: whether a carriage return follows",),
)
