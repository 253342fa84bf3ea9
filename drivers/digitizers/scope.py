"""What oscilloscopes on the analog outputs of a field sensor have in common."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers import scpi
from drivers.digitizers import settings
from drivers.digitizers.settings import Wanted
from drivers.errors import SettingError
from drivers.interfaces import Connection, DigitizerSpec, Option, Options
from drivers.link import Link, excerpt
from drivers.readings import CaptureRequest, Identity, Overload, Waveform

# A request leaves this much room between the sensor's bandwidth and half the sample rate.
LEAST_RATE_SHARE = 2.5 / 3

SENSOR_NOTE = (
    "The scale and bandwidth of the sensor on the oscilloscope are as the setup gives them. "
    "The oscilloscope cannot check the sensor's range, mode or battery."
)

_MU_0 = 4e-7 * math.pi
_MAX_SAMPLES = 250_000
_MAX_RATE_HZ = 2.5e6
_CLIPS_FROM = 0.98  # of the screen, or of the sensor's output

OPTIONS = (
    Option(
        name="full_scale",
        type="field",
        help="The field at which the sensor's output reaches the voltage given as output",
        example='"32 uT"',
        required=True,
    ),
    Option(
        name="output",
        type="voltage",
        help="The sensor's highest output; a sample that reaches it is an overload",
        example='"800 mV"',
        required=True,
    ),
    Option(
        name="low_cut",
        type="frequency",
        help="The lowest frequency at which the sensor's output is flat",
        example='"1 Hz"',
        required=True,
    ),
    Option(
        name="bandwidth",
        type="frequency",
        help="The highest frequency at which the sensor's output is flat",
        example='"400 kHz"',
        required=True,
    ),
    Option(
        name="channels",
        type="integers",
        help="The channels of the sensor's axes; with fewer than three a reading is a lower bound",
        example="[1, 2, 3]",
        default=(1, 2, 3),
    ),
    Option(
        name="range",
        type="voltage",
        help="The highest voltage on the screen, if less than output; it resolves a weak field better",
        example='"200 mV"',
    ),
    Option(
        name="memory",
        type="integer",
        help="The most samples per channel to ask for, if the oscilloscope holds fewer than 250,000",
        example="50000",
        default=_MAX_SAMPLES,
    ),
)


def scope_spec(options: Options, *, overhead_s: float) -> DigitizerSpec:
    channels = list(options["channels"])
    if not 1 <= len(set(channels)) == len(channels) <= 3 or not set(channels) <= {1, 2, 3, 4}:
        raise ValueError("channels must be one to three different numbers from 1 to 4, such as [1, 2, 3]")
    if not (options["full_scale"][1] > 0 and 0 < _range_v(options) <= options["output"] <= 40):
        raise ValueError("full_scale must be above 0, output from 0 to 40 V, and range no more than output")
    if not 0 <= options["low_cut"] < options["bandwidth"]:
        raise ValueError("low_cut must be below bandwidth")
    if not 1000 <= options["memory"] <= _MAX_SAMPLES:
        raise ValueError(f"memory must be from 1000 to {_MAX_SAMPLES} samples")
    return DigitizerSpec(
        quantity="E" if options["full_scale"][0] == "E" else "B",
        min_hz=options["low_cut"],
        max_hz=options["bandwidth"],
        max_sample_rate_hz=_MAX_RATE_HZ,
        max_samples=options["memory"],
        axes=len(channels),
        overhead_s=overhead_s,
    )


def _range_v(options: Options) -> float:
    return float(options["output"] if options.get("range") is None else options["range"])


def step_up(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on, which are the steps of a knob."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(float(f"{step * decade:.0e}") for step in (1, 2, 5, 10) if step * decade >= value * 0.999999)


@dataclass(frozen=True)
class Preamble:
    points: int
    step_s: float
    y_increment: float
    y_origin: float
    y_reference: float


def parse_preamble(reply: str) -> Preamble:
    """Raises ValueError."""
    numbers = scpi.parse_numbers(reply)
    if numbers.size != 10 or not (np.abs(numbers) < 1e30).all() or min(numbers[[4, 7]]) <= 0:
        raise ValueError(f"{excerpt(reply)} is not a waveform's preamble")
    return Preamble(round(numbers[2]), *map(float, numbers[[4, 7, 8, 9]]))


class Scope:
    """Every capture sends all settings, and asks them back afterwards, since the knobs stay live."""

    pattern: str  # of "maker,model"
    family: str

    def __init__(self, connection: Connection) -> None:
        options = connection.options
        self.link = Link(connection)
        self.clock = connection.clock
        self.timeout_s = connection.timeout_s
        self.channels: tuple[int, ...] = tuple(options["channels"])
        self.volts_per_division = step_up(_range_v(options) / 4)
        self._clips_v = _CLIPS_FROM * min(options["output"], 4 * self.volts_per_division)
        self._kind, full_scale = options["full_scale"]
        self._field_per_v = full_scale * (_MU_0 if self._kind == "H" else 1.0) / options["output"]

    def wanted(self, request: CaptureRequest) -> Wanted:
        raise NotImplementedError

    def acquire(self, request: CaptureRequest, wanted: Wanted) -> None:
        """Sends the settings, and returns when a new record is complete."""
        raise NotImplementedError

    def read_channel(self, request: CaptureRequest) -> tuple[NDArray[np.float64], float]:
        """The volts of the selected channel, and the time between them."""
        raise NotImplementedError

    def connect(self) -> Identity:
        with self.link.exchange():
            self.link.open()
            identity = scpi.identify(self.link, self.pattern, self.family)
            scpi.read_errors(self.link, ":SYST:ERR?")
            self.link.write("*RST")
            scpi.wait_complete(self.link, extra_s=10.0)
            return identity

    def close(self) -> None:
        self.link.close()

    def capture(self, request: CaptureRequest) -> Waveform:
        """At least as long as asked for, at about the rate or up to twice as fast."""
        link, wanted = self.link, self.wanted(request)
        with link.exchange():
            self.acquire(request, wanted)
            rows, steps_s = zip(*(self._read(channel, request) for channel in self.channels), strict=True)
            settings.confirm(link, wanted)
            scpi.check_errors(link, "reading the record", ":SYST:ERR?")
            if len({row.size for row in rows}) > 1 or len(set(steps_s)) > 1:
                raise link.broken("the channels of one record differ in length or in sample rate")
            volts, rate_hz = np.array(rows), 1 / steps_s[0]
            _check_reach(request, volts.shape[1], rate_hz)

        clipped = np.abs(volts) >= self._clips_v
        for row, marks in zip(volts, clipped, strict=True):
            _bridge_lone_clip(row, marks)
        stride = max(1, math.floor(rate_hz / request.sample_rate_hz))
        return Waveform(
            samples=(volts[:, ::stride] * self._field_per_v).astype(np.float32),
            unit="V/m" if self._kind == "E" else "T",
            sample_rate_hz=rate_hz / stride,
            overload=Overload.YES if clipped.any() else Overload.NO,
            settings={"volts_per_division": self.volts_per_division, "field_per_v": self._field_per_v},
            notes=(SENSOR_NOTE,),
        )

    def channel_settings(self) -> dict[str, str | float]:
        # The probe ratio comes first, since it rescales the rest.
        each: Wanted = {"DISP": 1, "PROB": 1, "COUP": "DC", "SCAL": self.volts_per_division, "OFFS": 0}
        return {f":CHAN{number}:{key}": value for number in self.channels for key, value in each.items()}

    def _read(self, channel: int, request: CaptureRequest) -> tuple[NDArray[np.float64], float]:
        source = {":WAV:SOUR": f"CHAN{channel}"}
        settings.send(self.link, source, f"selecting channel {channel}")
        settings.confirm(self.link, source)
        return self.read_channel(request)


def _bridge_lone_clip(volts: NDArray[np.float64], clipped: NDArray[np.bool_]) -> None:
    """One clipped sample may be a code for "no data". It is an overload, but must prove no exceedance."""
    if np.count_nonzero(clipped) == 1:
        volts[clipped] = np.interp(np.flatnonzero(clipped), np.flatnonzero(~clipped), volts[~clipped])


def _check_reach(request: CaptureRequest, samples: int, rate_hz: float) -> None:
    if rate_hz < 0.99 * LEAST_RATE_SHARE * request.sample_rate_hz or samples / rate_hz < 0.9 * duration_s(
        request
    ):
        raise SettingError(
            f"asked for {request.samples} samples at {request.sample_rate_hz:g} Hz, the oscilloscope gave "
            f"{samples} at {rate_hz:g} Hz; set the option memory to what this model holds per channel"
        )


def duration_s(request: CaptureRequest) -> float:
    return request.samples / request.sample_rate_hz
