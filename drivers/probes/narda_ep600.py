"""Narda/PMM EP-600 to EP-604. Replies are binary and unterminated, so each is read by its length."""

import math
import re
import struct
from dataclasses import replace

from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import Connection, Driver, Option, Options
from drivers.link import SERIAL_OPTIONS, Link, SerialSettings, excerpt
from drivers.probes.common import CORRECTION, Rating, by_model, correction_note
from drivers.readings import Identity, ProbeReading

_RATINGS = by_model(
    Rating("EP-600", "E", 100e3, 9.25e9, 0.14, 140),
    Rating("EP-601", "E", 10e3, 9.25e9, 0.5, 500),
    Rating("EP-602", "E", 5e3, 9.25e9, 1.5, 1500),
    Rating("EP-603", "E", 300e3, 18e9, 0.17, 170),
    Rating("EP-604", "E", 300e3, 26.5e9, 0.4, 800),
)
# Every model calls itself EP600. This is the range that they all share; the lower band edge is tried out.
_ANY_MODEL = Rating("EP-60x", "E", 100e3, 9.25e9, 1.5, 140)

_VERSION = re.compile(rb"v(EP60\d):([ -~]+);")
_GREETINGS = 4
_QUIET_S = 0.1
_AUTO_OFF_S = 600
_CORRECTION_STEP_HZ = 10e3
_VOLTS_PER_COUNT = 3 * 1.6 / 1024
_LOW_BATTERY_V = 2.3
_MAX_COUNT = 1023
_IMPOSSIBLE_V_M = 1e4  # far above what destroys any model


def _rating(options: Options) -> Rating:
    model = options.get("model")
    return _RATINGS[model] if model else _ANY_MODEL


class Ep600:
    def __init__(self, connection: Connection) -> None:
        self._options = connection.options
        self._link = Link(connection, write_end=b"", serial=SerialSettings(9600), max_reply_bytes=1024)
        self._rating = _rating(self._options)
        self._correction_hz = 0.0
        self._notes: list[str] = []

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            firmware = self._greet()
            serial = self._text("?s", r"s([!-~][ -~]*?);?")
            calibrated = self._text("?p", r"p?([ -~]*);")
            if link.query_bytes(f"#00e {_AUTO_OFF_S}*", 1) != b"e":
                raise SettingError("the probe refused its switch-off time; switch it off and on again")
            self._settle_rating()
            self._set_correction(self._options.get("correction"))
        return Identity(
            maker="Narda", model=self._rating.model, serial=serial, firmware=firmware, calibrated=calibrated
        )

    def close(self) -> None:
        self._link.close()

    def read(self) -> ProbeReading:
        # Three replies with three different tags: a stray, lost or repeated byte cannot pass them all.
        with self._link.exchange():
            (square,) = self._numbers("?T", "<f", _IMPOSSIBLE_V_M**2)
            x, y, z = self._numbers("?A", "<3f", _IMPOSSIBLE_V_M)
            battery_v = self._battery_v()
        return self._rating.reading(
            math.sqrt(square),
            axes=(x, y, z),
            battery_low=battery_v < _LOW_BATTERY_V,
            settings={"correction_hz": self._correction_hz, "battery_v": round(battery_v, 2)},
            notes=self._notes,
        )

    def keep_awake(self) -> None:
        self._battery_v()

    def _greet(self) -> str:
        """After power-up the probe sends frames until it gets `?v`, and they may cut into its reply."""
        for _ in range(_GREETINGS):
            self._link.write("#00?v*")
            reply = self._link.read_quiet(_QUIET_S)
            if match := _VERSION.search(reply):
                return match[2].decode()
        raise WrongInstrumentError(
            f"expected a Narda EP-60x, but {excerpt(reply)} answered; check the port and the driver"
        )

    def _settle_rating(self) -> None:
        self._rating = rating = _rating(self._options)
        if rating is not _ANY_MODEL:
            self._notes = [rating.unconfirmed_note()]
            return
        # A probe takes a correction frequency only inside its own band.
        if not math.isclose(self._correct_for(rating.min_hz), rating.min_hz, rel_tol=1e-3):
            self._rating = replace(rating, min_hz=_RATINGS["EP-603"].min_hz)
        self._notes = [
            f"The probe does not tell its model, so it is taken to cover {self._rating} (unconfirmed; "
            "the EP-603 and EP-604 start at 300 kHz). Set the option model to use its whole range."
        ]

    def _set_correction(self, wanted_hz: float | None) -> None:
        # A frequency outside the band switches off the correction that an earlier program left on.
        used_hz = self._correct_for(wanted_hz or 0.0)
        if wanted_hz and not math.isclose(used_hz, wanted_hz, rel_tol=1e-6, abs_tol=_CORRECTION_STEP_HZ / 2):
            used_hz = 0.0
        if wanted_hz and not used_hz:
            raise SettingError(
                f"the probe has no factor for {wanted_hz / 1e6:g} MHz; check the option correction"
            )
        self._correction_hz = used_hz
        if used_hz:
            self._notes.append(correction_note(used_hz))

    def _correct_for(self, frequency_hz: float) -> float:
        (used_mhz,) = self._numbers(f"k {round(frequency_hz / _CORRECTION_STEP_HZ)}", "<f", 1e5)
        return round(used_mhz * 1e6 / _CORRECTION_STEP_HZ) * _CORRECTION_STEP_HZ

    def _battery_v(self) -> float:
        return self._numbers("?b", ">H", _MAX_COUNT)[0] * _VOLTS_PER_COUNT

    def _numbers(self, command: str, layout: str, highest: float) -> tuple[float, ...]:
        """A reply is the command's letter, then the numbers."""
        reply = self._link.query_bytes(f"#00{command}*", 1 + struct.calcsize(layout))
        numbers = struct.unpack(layout, reply[1:])
        if reply[:1] != command.lstrip("?")[:1].encode() or not all(0 <= n <= highest for n in numbers):
            raise self._link.broken(f"the reply to '{command}' is {excerpt(reply)}, which is garbled")
        return numbers

    def _text(self, command: str, pattern: str) -> str:
        self._link.write(f"#00{command}*")
        reply = self._link.read_quiet(_QUIET_S).decode("latin-1").strip("\0\r\n ")
        if match := re.fullmatch(pattern, reply):
            return match[1]
        raise self._link.broken(f"the reply to '{command}' is {excerpt(reply)}, which is garbled")


DRIVER = Driver(
    name="narda-ep600",
    summary="Narda/PMM EP-600 to EP-604 isotropic E-field probes",
    models="EP60[0-4X]",
    example_resource="ASRL/dev/ttyUSB0::INSTR",
    spec=lambda options: _rating(options).spec(options, read_s=0.1),
    create=Ep600,
    options=(
        Option(
            name="model",
            type="text",
            help="The model on the probe's label; without it, only the range that all models share is used",
            example='"EP-600"',
            choices=tuple(_RATINGS),
        ),
        CORRECTION,
        *SERIAL_OPTIONS,
    ),
    unconfirmed=("#00k outside the band: what the probe echoes",),
)
