"""Holaday/ETS-Lindgren HI-44xx probes for E and H. They have no identity, and the host steps the ranges."""

import math
from dataclasses import dataclass

from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import Connection, Driver, Option
from drivers.link import SERIAL_OPTIONS
from drivers.probes.common import FLAT_BATTERY_NOTE, ZERO, Rating, Zeroing, by_model
from drivers.probes.lindgren import FIBRE_MODEM, LindgrenLink
from drivers.readings import Identity, Overload, ProbeReading

_RATINGS = by_model(
    Rating("HI-4422", "E", 10e3, 1e9, 1, 300),
    Rating("HI-4433-GRE", "E", 500e3, 5e9, 3, 300),
    Rating("HI-4433-STE", "E", 500e3, 5e9, 10, 1000),
    Rating("HI-4433-MSE", "E", 500e3, 5e9, 30, 3000),
    Rating("HI-4455", "E", 200e3, 40e9, 1.5, 300),
    Rating("HI-4433-HCH", "H", 5e6, 300e6, 0.03, 3),
    Rating("HI-4433-CH", "H", 5e6, 300e6, 0.1, 10),
    Rating("HI-4433-LFH", "H", 300e3, 10e6, 0.3, 30),
    Rating("HI-4457", "H", 10e6, 1e9, 0.08, 2.65),
)
_RANGES = (1, 2, 3, 4)
_RANGE_SETTLE_S = 0.3
_ZERO_S = 10.0
# The ranges are about 10 dB apart, so below a quarter of the recorder's 255 the next one down has room.
_STEP_DOWN_BELOW = 64
_LONG_FORM = r"D(?=[\d.]{5}\D)(\d*\.\d*)( [VA] |mW2| [VA]2)(\d{3})([NO])([NWF])([ED]{3})"


@dataclass(frozen=True)
class _Sample:
    value: float
    recorder: int
    over_range: bool
    battery: str
    axes: str
    range: int


class Hi4400:
    def __init__(self, connection: Connection) -> None:
        self._rating = _RATINGS[connection.options["model"]]
        self._clock = connection.clock
        self._link = LindgrenLink(connection, FIBRE_MODEM)
        self._zeroing = Zeroing(connection.options)
        self._range = _RANGES[-1]

    def connect(self) -> Identity:
        link = self._link
        zero = self._zeroing.claim()
        with link.exchange():
            link.open()
            link.wake()
            link.ask("S0", "S0?")
            link.ask("U1", "U1?")
            self._select(_RANGES[-1])
            # Not every model has the axis command, so it is sent only where it is needed.
            if self._sample().axes != "EEE":
                link.ask("AEEE", "A(EEE)?")
            value = self.read().value
            if zero:
                self._zero(value)
        return Identity(maker="Holaday", model=self._rating.model)

    def close(self) -> None:
        self._link.close()

    def read(self) -> ProbeReading:
        with self._link.exchange():
            sample = self._sample_in_range()
            if sample.axes != "EEE":
                raise SettingError("an axis of the probe is switched off, so its reading is not the total")
            # A probe that was switched off and on has lost its settings.
            self._link.ask("R", f"R{self._range}")
            battery_v = self._link.battery_v()
        flat = sample.battery == "F"
        return self._rating.reading(
            math.nan if flat else sample.value,
            overload=Overload.YES if sample.over_range else Overload.NO,
            battery_low=sample.battery != "N",
            settings={"range": sample.range, "battery_v": battery_v},
            notes=[
                "The probe cannot tell its model or serial number; the model is the one in the setup.",
                self._rating.unconfirmed_note(),
                *self._zeroing.notes,
                *[FLAT_BATTERY_NOTE] * flat,
            ],
        )

    def keep_awake(self) -> None:
        self._link.battery_v()

    def _sample_in_range(self) -> _Sample:
        sample = self._sample()
        while not sample.over_range and sample.recorder < _STEP_DOWN_BELOW and self._range > _RANGES[0]:
            self._select(self._range - 1)
            sample = self._sample()
        while sample.over_range and self._range < _RANGES[-1]:
            self._select(self._range + 1)
            repeat = self._sample()
            if repeat.value < 0.9 * sample.value:
                break  # the burst is over, and the repeat must not stand in for it
            sample = repeat
        return sample

    def _sample(self) -> _Sample:
        value, unit, recorder, over_range, battery, axes = self._link.ask("D2", _LONG_FORM).groups()
        if unit not in (" V ", " A "):
            raise SettingError(f"the probe reads in '{unit.strip()}' although it was set to field strength")
        if unit.strip() != self._rating.unit[0]:
            raise WrongInstrumentError(
                f"the probe reads {unit.strip()}/m, unlike an {self._rating.model}; fix the option model"
            )
        return _Sample(float(value), int(recorder), over_range == "O", battery, axes, self._range)

    def _select(self, number: int) -> None:
        self._link.ask(f"R{number}", f"R{number}")
        self._range = number
        self._clock.sleep(_RANGE_SETTLE_S)

    def _zero(self, value: float) -> None:
        self._zeroing.check_no_field(self._rating, value)
        for number in reversed(_RANGES):
            self._select(number)
            self._link.ask("Z", "Z", extra_s=_ZERO_S)
        self._zeroing.done(self._rating, value)


DRIVER = Driver(
    name="holaday-hi4400",
    summary="Holaday/ETS-Lindgren HI-4422, HI-4433, HI-4455 and HI-4457 isotropic E- and H-field probes",
    models=r"HI44\d\d",
    example_resource="ASRL/dev/ttyUSB0::INSTR",
    spec=lambda options: _RATINGS[options["model"]].spec(options, read_s=0.2),
    create=Hi4400,
    options=(
        Option(
            name="model",
            type="text",
            help="The model on the probe's label; the probe cannot tell it",
            example='"HI-4422"',
            required=True,
            choices=tuple(_RATINGS),
        ),
        ZERO,
        *SERIAL_OPTIONS,
    ),
    unconfirmed=("Z: whether each range needs it",),
)
