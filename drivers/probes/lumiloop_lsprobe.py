"""LumiLoop LSProbe, through the vendor's TCP server. A mode selects the detector, and so the band."""

import contextlib
import math
from dataclasses import replace

from drivers import scpi
from drivers.errors import InstrumentError, SettingError, WrongInstrumentError
from drivers.interfaces import Connection, Driver, Option, Options
from drivers.link import Link, excerpt
from drivers.probes.common import CORRECTION, Rating, axes_agree, correction_note
from drivers.readings import Identity, Overload, ProbeReading

_HIGH_BAND, _LOW_BAND = 0, 2
_RATINGS = {
    ("1.2", _LOW_BAND): Rating("LSProbe 1.2", "E", 10e3, 30e6, 1, 1000),
    ("1.2", _HIGH_BAND): Rating("LSProbe 1.2", "E", 30e6, 6e9, 1, 1000),
    ("2.0", _LOW_BAND): Rating("LSProbe 2.0", "E", 9e3, 700e6, 1, 1000),
    ("2.0", _HIGH_BAND): Rating("LSProbe 2.0", "E", 700e6, 18e9, 1, 1000),
}
_DEFAULT_MODEL = "2.0"
_START_S = 30.0
_POLL_S = 0.25
_READ = ":MEASure:FProbe:Efield:ALL?"


def _variant(options: Options) -> tuple[str, int]:
    """The model, and the mode whose band holds the correction frequency."""
    model = options.get("model") or _DEFAULT_MODEL
    return model, _LOW_BAND if options["correction"] < _RATINGS[model, _HIGH_BAND].min_hz else _HIGH_BAND


class LsProbe:
    def __init__(self, connection: Connection) -> None:
        self._model, self._mode = _variant(connection.options)
        self._rating = _RATINGS[self._model, self._mode]
        self._correction_hz: float = connection.options["correction"]
        self._clock = connection.clock
        self._link = Link(connection, max_reply_bytes=4096)

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            server = scpi.identify(link, "LUMILOOP|LSProbe", "a LumiLoop TCP server")
            if (count := scpi.query_number(link, ":SYST:COU?")) != 1:
                raise SettingError(f"the server has {count:g} probes; connect exactly one")
            link.write(":SYST:LAS:EN 1,0")
            # The server objects to a mode in which the present frequency does not lie.
            self._tune(_RATINGS[self._model, _HIGH_BAND].min_hz)
            link.write(f":SYST:MOD {self._mode},0")
            self._wait_until_ready()
            if not (version := link.query(":MEAS:VERS? 0")).startswith(self._model):
                raise WrongInstrumentError(
                    f"the probe's version is {excerpt(version)}, not {self._model}; check the option model"
                )
            serial = scpi.query_number(link, ":MEAS:SER? 0")
            self._tune(self._correction_hz)
            self._check_settings()
        return replace(server, model=self._rating.model, serial=f"{serial:.0f}")

    def close(self) -> None:
        with contextlib.suppress(InstrumentError):
            self._link.write(":SYST:LAS:EN 0,0")
        self._link.close()

    def read(self) -> ProbeReading:
        link = self._link
        with link.exchange():
            reply = link.query(_READ)
            numbers = scpi.parse_numbers(reply)
            if len(numbers) != 4 or (numbers < 0).any():
                raise link.broken(f"the reply to '{_READ}' is {excerpt(reply)}, not three axes and a total")
            values, overloaded = scpi.without_sentinels(numbers)
            x, y, z, total = map(float, values)
            complete = not math.isnan(x + y + z + total)
            if complete and not axes_agree((x, y, z), total):
                raise link.broken(f"the axes in {excerpt(reply)} do not add up to its total")
            self._check_settings()
        return self._rating.reading(
            total if complete else math.nan,
            overload=Overload.YES if overloaded else Overload.UNKNOWN,
            axes=(x, y, z) if complete else None,
            settings={"mode": self._mode, "correction_hz": self._correction_hz},
            notes=[self._rating.unconfirmed_note(), correction_note(self._correction_hz)],
        )

    def keep_awake(self) -> None:
        self._check_settings()

    def _tune(self, frequency_hz: float) -> None:
        self._link.write(f":SYST:FREQ {scpi.format_number(frequency_hz)},0")

    def _is_ready(self) -> bool:
        return (
            scpi.query_number(self._link, ":SYST:MOD? 0") == self._mode
            and scpi.query_number(self._link, ":MEAS:RDY? 0") == 1
        )

    def _wait_until_ready(self) -> None:
        until = self._clock.monotonic() + _START_S
        while not self._is_ready():
            if self._clock.monotonic() >= until:
                raise SettingError(
                    f"the probe is not ready after {_START_S:g} s; check its fibres and its calibration data"
                )
            self._clock.sleep(_POLL_S)

    def _check_settings(self) -> None:
        """Other programs share the server, and may change them at any time."""
        with self._link.exchange():
            if not self._is_ready():
                raise SettingError(
                    "the probe has lost its power or its mode; close other programs that use it"
                )
            used_hz = scpi.query_number(self._link, ":SYST:FREQ? 0")
            if not math.isclose(used_hz, self._correction_hz, rel_tol=1e-4):
                raise SettingError(
                    f"the server corrects for {used_hz / 1e6:g} MHz, not {self._correction_hz / 1e6:g} MHz; "
                    "check the option correction, and close other programs that use the probe"
                )


DRIVER = Driver(
    name="lumiloop-lsprobe",
    summary="LumiLoop LSProbe 1.2 and 2.0 isotropic E-field probes, through the vendor's TCP server",
    models="LSPROBE",
    example_resource="TCPIP::127.0.0.1::10000::SOCKET",
    spec=lambda options: _RATINGS[_variant(options)].spec(options, read_s=0.05),
    create=LsProbe,
    options=(
        Option(
            name="model",
            type="text",
            help="The probe's version; it is checked on connecting",
            example='"2.0"',
            default=_DEFAULT_MODEL,
            choices=("1.2", "2.0"),
        ),
        replace(
            CORRECTION,
            help="The frequency of the main source; it selects the calibration factor and the probe's band",
            example='"900 MHz"',
            required=True,
        ),
    ),
    unconfirmed=("*IDN?: the wording of the reply", ":SYST:MOD: the band of each mode on the LSProbe 1.2"),
)
