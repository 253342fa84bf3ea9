"""tinySA and tinySA Ultra, over their USB shell. With no RMS detector, a trace is an upper bound."""

import contextlib
import math
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InstrumentError, SettingError, WrongInstrumentError
from drivers.interfaces import AnalyzerSpec, Connection, Driver, Option, Options
from drivers.link import Link, SerialSettings, excerpt
from drivers.readings import Detector, Identity, Overload, SweepRequest, Trace

_ULTRA = AnalyzerSpec(
    min_hz=100e3,
    max_hz=5.3e9,
    rbws_hz=(200.0, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
    min_points=11,
    max_points=5001,
    attenuations_db=tuple(map(float, range(32))),
    overhead_s=0.5,
    noise_dbm_hz=-130.0,
    detector=Detector.PEAK,
    zero_span=False,
)
# The basic model's low input. Spur removal keeps its RBW within 300 kHz.
_SPECS = {
    "ultra": _ULTRA,
    "basic": replace(_ULTRA, max_hz=350e6, rbws_hz=(3e3, 10e3, 30e3, 100e3, 300e3), noise_dbm_hz=-145.0),
}
_VERSION_STARTS = {"ultra": "tinySA4_", "basic": "tinySA_"}
# Input mode comes first: in an output mode the unit transmits.
_SETUP = ("mode low input", "pause", "spur on", "ext_gain 0", "calc off", "repeat 1", "sweeptime 0")
_ULTRA_SETUP = ("lna off", "ultra on")

_PROMPT = b"ch> "
_POINT = np.dtype([("mark", "S1"), ("raw", "<u2")])
_COUNTS_PER_DB = 32
_RBW_TOLERANCE = 0.2  # the basic model's filters have irregular widths
_SETTING = re.compile(r"(-?\d+(?:\.\d*)?)([mkM]?)(?:Hz|dBm)?")
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "M": 1e6}
_NOISE_BANDWIDTH_FACTOR = 1.0  # unknown; no filter's is lower, so the bound stays an upper one
_NOTE = (
    "A tinySA has no RMS detector, no overload flag and no traceable calibration; "
    "its levels are an upper bound, and indicative only."
)


def _model(options: Options) -> str:
    return options.get("model") or "ultra"


def _longest_scan_s(points: int, step_hz: int, rbw_hz: float) -> float:
    """Generous: the unit tunes in steps of half the RBW at most, and lets its filter settle at each."""
    return points * math.ceil(2 * step_hz / rbw_hz) * (0.005 + 30 / rbw_hz)


class TinySa:
    def __init__(self, connection: Connection) -> None:
        self._model = _model(connection.options)
        self._clock = connection.clock
        self._link = Link(connection, write_end=b"\r", serial=SerialSettings(115200), max_reply_bytes=1 << 20)

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.open()
            link.write("")  # ends half a command, if one is waiting
            link.read_quiet()
            version = self._run("version").partition("\r\n")[0]
            found = [model for model, start in _VERSION_STARTS.items() if version.startswith(start)]
            if found != [self._model]:
                remedy = f'set model = "{found[0]}"' if found else "check the port and the driver"
                raise WrongInstrumentError(
                    f"expected a tinySA ({self._model}), but {excerpt(version)} answered; {remedy}"
                )
            for command in _SETUP + _ULTRA_SETUP * (self._model == "ultra"):
                self._set(command)
        model = "tinySA Ultra" if self._model == "ultra" else "tinySA"
        return Identity(maker="tinySA", model=model, firmware=version)

    def close(self) -> None:
        with contextlib.suppress(InstrumentError):
            self._set("resume")
        self._link.close()

    def sweep(self, request: SweepRequest) -> Trace:
        start_hz, points = round(request.start_hz), request.points
        step_hz = int((request.stop_hz - start_hz) // max(1, points - 1))
        spec = _SPECS[self._model]
        wanted_hz = next((rbw for rbw in spec.rbws_hz if rbw >= request.rbw_hz), spec.rbws_hz[-1])
        wanted_db = min(round(request.attenuation_db), spec.attenuations_db[-1])
        with self._link.exchange():
            # The unit scans wherever it is told to, and returns numbers for frequencies that it cannot tune.
            if step_hz < 1 or request.stop_hz > spec.max_hz:
                raise SettingError(
                    "a tinySA needs a span of 1 Hz a point or more, within its frequency range"
                )
            self._set(f"rbw {wanted_hz / 1e3:g}")
            self._set(f"attenuate {wanted_db:.0f}")
            began = self._clock.monotonic()
            raw = self._scan(start_hz, step_hz, points, _longest_scan_s(points, step_hz, wanted_hz))
            sweep_time_s = self._clock.monotonic() - began
            # The unit works its RBW out when it scans, so only now can it be read back.
            rbw_hz, attenuation_db, zero_db = map(self._setting, ("rbw", "attenuate", "zero"))
            if not math.isclose(rbw_hz, wanted_hz, rel_tol=_RBW_TOLERANCE) or attenuation_db != wanted_db:
                raise SettingError(
                    f"the unit reports an RBW of {rbw_hz:g} Hz and {attenuation_db:g} dB of attenuation, "
                    f"not {wanted_hz:g} Hz and {wanted_db:g} dB"
                )
        return Trace(
            start_hz=start_hz,
            stop_hz=start_hz + step_hz * (points - 1),
            levels=(raw / _COUNTS_PER_DB - zero_db).astype(np.float32),
            unit="dBm",
            rbw_hz=rbw_hz,
            noise_bandwidth_factor=_NOISE_BANDWIDTH_FACTOR,
            detector=Detector.PEAK,
            sweep_time_s=sweep_time_s,
            attenuation_db=attenuation_db,
            overload=Overload.UNKNOWN,
            settings={"zero_db": zero_db},
            notes=(_NOTE,),
        )

    def _scan(self, start_hz: int, step_hz: int, points: int, longest_s: float) -> NDArray[np.uint16]:
        """`scanraw` leaves its stop out. Its data may hold any byte, so they are read by count."""
        link = self._link
        self._send(f"scanraw {start_hz} {start_hz + step_hz * points} {points}", longest_s)
        if link.peek() != b"{":
            raise SettingError(f"the unit refused the scan: {excerpt(link.read_until(_PROMPT).strip())}")
        reply = link.read_bytes(points * _POINT.itemsize + 2)
        data = np.frombuffer(reply[1:-1], _POINT)
        if (data["mark"] != b"x").any() or reply[-1:] != b"}" or link.read_until(_PROMPT).strip():
            raise link.broken("the scan's data are garbled")
        return data["raw"]

    def _setting(self, name: str) -> float:
        """A bare command prints its usage, then the present value."""
        reply = self._run(name)
        if match := _SETTING.fullmatch(reply.rpartition("\n")[2].strip()):
            return float(match[1]) * _PREFIXES[match[2]]
        raise self._link.broken(f"the reply to '{name}' is {excerpt(reply)}, which holds no value")

    def _set(self, command: str) -> None:
        """There is no error queue: a command that worked prints nothing."""
        if reply := self._run(command):
            raise SettingError(f"the unit answered '{command}' with {excerpt(reply)}")

    def _run(self, command: str) -> str:
        self._send(command)
        return self._link.read_until(_PROMPT).decode("latin-1").strip()

    def _send(self, command: str, extra_s: float = 0.0) -> None:
        """The echo proves that the command arrived whole, and that what follows answers it."""
        self._link.write(command, extra_s=extra_s)
        if (echo := self._link.read_until(b"\r\n")) != command.encode():
            raise self._link.broken(f"the echo of '{command}' is {excerpt(echo)}")


DRIVER = Driver(
    name="tinysa",
    summary="tinySA and tinySA Ultra; an upper bound only",
    models="TINYSA",
    example_resource="ASRL/dev/ttyACM0::INSTR",
    spec=lambda options: _SPECS[_model(options)],
    create=TinySa,
    options=(
        Option(
            name="model",
            type="text",
            help="The Ultra, or the basic model on its low input; it is checked on connecting",
            example='"ultra"',
            default="ultra",
            choices=tuple(_SPECS),
        ),
    ),
)
