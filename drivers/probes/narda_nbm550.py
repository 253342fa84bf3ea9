"""Narda NBM-550 broadband meter with a flat E- or H-field probe."""

import math
import re

from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import Connection, Driver, Option, Options
from drivers.link import SERIAL_OPTIONS, excerpt
from drivers.narda import NardaLink
from drivers.probes.common import CORRECTION, ZERO, Rating, Zeroing, by_model, correction_note
from drivers.readings import Identity, Overload, ProbeReading

_RATINGS = by_model(
    Rating("EF0391", "E", 100e3, 3e9, 0.2, 320),
    Rating("EF0392", "E", 100e3, 3e9, 0.8, 1300),
    Rating("EF0691", "E", 100e3, 6e9, 0.38, 650),
    Rating("EF1891", "E", 3e6, 18e9, 0.8, 1000),
    Rating("EF6091", "E", 100e6, 60e9, 0.7, 300),
    Rating("HF3061", "H", 300e3, 30e6, 0.012, 16),
    Rating("HF0191", "H", 27e6, 1e9, 0.018, 16),
)
_DEFAULT_MODEL = "EF0391"
_USB_BAUD = 460800
_SETTLE_S = 1.0
_ZERO_POLLS = 30
_LOW_CHARGE = 0.15
_IMPOSSIBLE = 10  # times the top of the range
_ERROR_CODE = re.compile(r"4\d\d")


def _rating(options: Options) -> Rating:
    return _RATINGS[options.get("model") or _DEFAULT_MODEL]


class Nbm550:
    def __init__(self, connection: Connection) -> None:
        self._rating = _rating(connection.options)
        self._correction_hz: float | None = connection.options.get("correction")
        self._clock = connection.clock
        self._link = NardaLink(connection, _USB_BAUD, {418: "no probe is attached"})
        self._zeroing = Zeroing(connection.options)
        self._probe: list[str] = []
        self._notes: list[str] = []

    def connect(self) -> Identity:
        zero = self._zeroing.claim()
        with self._link.exchange():
            self._link.start_remote()
            self._clock.sleep(_SETTLE_S)
            identity = self._identify()
            # The view and the rate decide the layout of a reading.
            for command in (
                f"RESULT_UNIT {self._rating.unit}",
                "SAMPLE_RATE 5",
                "MEAS_VIEW NORMAL",
                "AUTO_ZERO OFF",
            ):
                self._set(command)
            self._link.code("AUTO_POWER OFF")  # if it is refused, the worst that follows is a gap
            self._notes = [self._rating.unconfirmed_note(), *self._set_correction()]
            self._clock.sleep(_SETTLE_S)
            value = self.read().value
            if zero:
                self._zero(value)
        return identity

    def close(self) -> None:
        self._link.end_remote()

    def read(self) -> ProbeReading:
        link = self._link
        with link.exchange():
            # The first field may be an average or a maximum; the second is always the present field.
            _, value = link.numbers("MEAS?", self._ask("MEAS?", 3)[:2])
            if (unit := self._ask("RESULT_UNIT?")[0]) != self._rating.unit:
                raise link.broken(f"the meter's unit reads {excerpt(unit)}, not {self._rating.unit}")
            if self._ask("PROBE_INFO?", 4) != self._probe:
                raise link.broken("the meter's probe is no longer the one that it had on connecting")
            charge = self._charge()
        # How the meter signals over-range is unknown; a huge stand-in number is the usual way.
        stand_in = value > _IMPOSSIBLE * self._rating.ceiling
        return self._rating.reading(
            math.nan if stand_in else value,
            overload=Overload.YES if stand_in else Overload.UNKNOWN,
            battery=charge,
            battery_low=charge < _LOW_CHARGE,
            settings={"correction_hz": self._correction_hz or 0.0},
            notes=[*self._notes, *self._zeroing.notes],
        )

    def keep_awake(self) -> None:
        self._charge()

    def _identify(self) -> Identity:
        """The probe carries the calibration, so it is part of the identity."""
        meter = self._link.fields("DEVICE_INFO?")
        if len(meter) < 7 or not re.match(r"NBM.?550", meter[0]):
            raise WrongInstrumentError(
                f"expected a Narda NBM-550, but {excerpt(','.join(meter))} answered; "
                "check the port and the driver"
            )
        self._probe = probe = self._ask("PROBE_INFO?", 4)
        model = re.sub(r"[ -]", "", probe[0])
        if model != self._rating.model:
            remedy = f'set model = "{model}"' if model in _RATINGS else f"use one of {', '.join(_RATINGS)}"
            raise WrongInstrumentError(
                f"expected the probe {self._rating.model}, but the meter has {excerpt(probe[0])}; {remedy}"
            )
        return Identity(
            maker="Narda",
            model=f"NBM-550 with {model}",
            serial=f"{meter[2]}/{probe[2]}",
            firmware=meter[5],
            calibrated=probe[3],
        )

    def _set_correction(self) -> list[str]:
        """Gives the notes that the outcome calls for."""
        link, wanted_hz = self._link, self._correction_hz
        if wanted_hz is None:
            link.code("FREQ_COR OFF")
            state = link.fields("FREQ_COR?")
            if state == ["ON"]:
                raise SettingError("the meter keeps its frequency correction on; switch it off at the meter")
            if state == ["OFF"]:
                return []
            return ["The meter did not confirm that its frequency correction is off; check it at the meter."]
        self._set(f"FREQ {wanted_hz:.0f}")
        self._set("FREQ_COR ON")
        (used_hz,) = link.numbers("FREQ?", self._ask("FREQ?")[:1])
        if self._ask("FREQ_COR?") != ["ON"] or not math.isclose(used_hz, wanted_hz, rel_tol=0.01):
            raise SettingError("the meter did not take the correction frequency; check the option correction")
        return [correction_note(used_hz)]

    def _zero(self, value: float) -> None:
        self._zeroing.check_no_field(self._rating, value)
        self._set("ZERO")
        for _ in range(_ZERO_POLLS):
            self._clock.sleep(1.0)
            if self._link.fields("ZERO?") == ["OK"]:
                self._zeroing.done(self._rating, value)
                return
        raise SettingError(f"the meter has not finished zeroing after {_ZERO_POLLS} s; zero it by hand")

    def _charge(self) -> float:
        fields = self._ask("BATTERY?")
        percent = self._link.numbers("BATTERY?", fields)
        if len(percent) != 1 or percent[0] > 100:
            raise self._link.garbled("BATTERY?", fields)
        return percent[0] / 100

    def _set(self, command: str) -> None:
        if code := self._link.code(command):
            raise self._link.refusal(command, code)

    def _ask(self, query: str, at_least: int = 1) -> list[str]:
        """A reply has no status field: a query that fails is answered by a bare code."""
        with self._link.exchange():
            fields = self._link.fields(query)
            if len(fields) == 1 and _ERROR_CODE.fullmatch(fields[0]):
                raise self._link.refusal(query, int(fields[0]))
            if len(fields) < at_least:
                raise self._link.garbled(query, fields)
            return fields


DRIVER = Driver(
    name="narda-nbm550",
    summary="Narda NBM-550 broadband meter with an isotropic E- or H-field probe",
    models=r"NBM(550|$)|^[EH]F\d{4}$",
    example_resource="ASRL/dev/ttyUSB0::INSTR",
    spec=lambda options: _rating(options).spec(options, read_s=0.2),
    create=Nbm550,
    options=(
        Option(
            name="model",
            type="text",
            help="The probe on the meter, EF for E or HF for H; it is checked on connecting",
            example='"EF0391"',
            default=_DEFAULT_MODEL,
            choices=tuple(_RATINGS),
        ),
        CORRECTION,
        ZERO,
        *SERIAL_OPTIONS,
    ),
    unconfirmed=("AUTO_POWER", "FREQ", "FREQ?", "FREQ_COR", "FREQ_COR?", "ZERO", "ZERO?"),
)
