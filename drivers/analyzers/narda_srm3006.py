"""Narda SRM-3006 with its own three-axis antenna. It sweeps without pause and delivers field strength."""

import math

from drivers import scpi
from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import AnalyzerSpec, Connection, Driver, Option, Options
from drivers.link import SERIAL_OPTIONS, excerpt
from drivers.narda import UNKNOWN_COMMAND, NardaLink
from drivers.readings import Detector, Identity, Overload, SweepRequest, Trace

_BAUD = 115200
_CORRECTED = 201
_NO_DATA_YET = 426
_MEANINGS = {
    406: "internal timeout",
    408: "hardware fault",
    410: "remote mode is off",
    411: "not valid in this mode",
    422: "the battery is low",
    428: "the antenna and cable do not fit together",
    429: "the antenna and cable do not fit together",
}
_UNITS = {"E": "V/m", "H": "A/m"}
_OVERLOAD = {"YES": Overload.YES, "NO": Overload.NO}
_NOISE_BANDWIDTH_FACTOR = 1.055
_HEADER_FIELDS = 10
_BITS_PER_POINT = 150
_POLL_S = 0.05
_SLOWEST_SWEEP_S = 120.0
_LOW_PERCENT = 15


def _spec(options: Options) -> AnalyzerSpec:
    magnetic = options.get("field") == "H"
    return AnalyzerSpec(
        min_hz=9e3,
        max_hz=250e6 if magnetic else 6e9,
        rbws_hz=(*(step * 10.0**power for power in range(1, 7) for step in (1, 2, 3, 5)), 10e6, 20e6),
        min_points=11,
        max_points=2001,  # more would take seconds to cross the serial line
        attenuations_db=tuple(map(float, range(51))),
        overhead_s=1.0,
        noise_dbm_hz=-150.0,
        step_per_rbw=0.5,
        detector=Detector.SAMPLE,
        overload_flag=True,
        zero_span=False,
        own_field="H" if magnetic else "E",
    )


class Srm3006:
    """Attenuation is how far the measurement range lies above the most sensitive one."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._field: str = connection.options.get("field") or "E"
        self._unit = _UNITS[self._field]
        self._link = NardaLink(connection, _BAUD, _MEANINGS)
        self._ranges: list[float] = []
        self._has_axis_command = True
        self._state_query = "SWEEP_STATE?"

    def connect(self) -> Identity:
        link = self._link
        with link.exchange():
            link.start_remote()
            info = link.fields("DEV_INFO?")
            if len(info) < 4 or "3006" not in info[0]:
                raise WrongInstrumentError(
                    f"expected a Narda SRM-3006, but {excerpt(','.join(info))} answered; "
                    "check the port and the driver"
                )
            self._set("MODE SPECTRUM")
            self._set(f"UNIT {self._unit}")  # before the ranges, which are in this unit
            self._has_axis_command = self._select_all_axes()
            self._check_settings()
            self._ranges = sorted(link.numbers("MR_LIST?", self._ask("MR_LIST?")[2::2]))
            if not self._ranges or not self._ranges[0]:
                raise link.broken("the meter lists no usable measurement range")
            known = link.fields("SWEEP_STATE?") != [str(UNKNOWN_COMMAND)]
            self._state_query = "SWEEP_STATE?" if known else "SPECTRUM? ACT"  # both start alike
        _, _, serial, _, firmware, _, calibrated, *_ = info[:-1] + [""] * 4
        return Identity(maker="Narda", model=info[0], serial=serial, firmware=firmware, calibrated=calibrated)

    def close(self) -> None:
        self._link.end_remote()

    def sweep(self, request: SweepRequest) -> Trace:
        link = self._link
        with link.exchange():
            rbw_hz, full_scale = self._configure(request)
            transfer_s = self._transfer_s(request.stop_hz - request.start_hz, rbw_hz)
            fresh = self._wait_for_fresh_sweep(transfer_s)
            fields = self._ask("SPECTRUM? ACT", _HEADER_FIELDS + 2, transfer_s)
            counter, sweep_ms, start_hz, step_hz, count = link.numbers(
                "SPECTRUM? ACT", [fields[index] for index in (0, 1, 4, 5, 9)]
            )
            levels, infinite = scpi.without_sentinels(scpi.parse_numbers(",".join(fields[_HEADER_FIELDS:])))
            if len(levels) != count or (levels < 0).any():
                raise link.broken(
                    f"the spectrum's {len(levels)} values are not the {count:g} that it announces"
                )
            stop_hz = start_hz + step_hz * (count - 1)
            miss_hz = max(abs(start_hz - request.start_hz), abs(stop_hz - request.stop_hz))
            if counter < fresh or not 0 < step_hz <= rbw_hz or miss_hz > rbw_hz / 2:
                raise link.broken("the spectrum is not from the sweep that was asked for")
            self._check_settings()
            (percent,) = link.numbers("BATTERY?", self._ask("BATTERY?")[:1])
        return Trace(
            start_hz=start_hz,
            stop_hz=stop_hz,
            levels=levels,
            unit=self._unit,
            rbw_hz=rbw_hz,
            noise_bandwidth_factor=_NOISE_BANDWIDTH_FACTOR,
            detector=Detector.SAMPLE,
            sweep_time_s=sweep_ms / 1000,
            attenuation_db=round(20 * math.log10(full_scale / self._ranges[0]), 1),
            overload=Overload.YES if infinite else _OVERLOAD.get(fields[8], Overload.UNKNOWN),
            settings={"range": full_scale, "battery_percent": percent},
            notes=self._notes(percent),
        )

    def _notes(self, battery_percent: float) -> tuple[str, ...]:
        notes = [
            f"The SRM-3006 is taken to have an {self._field}-field antenna, as the setup says, and a noise "
            f"bandwidth of {_NOISE_BANDWIDTH_FACTOR} times the RBW; the meter confirms neither."
        ]
        if not self._has_axis_command:
            notes.append(
                "The SRM-3006 did not confirm that it measures all three axes; check that at the meter."
            )
        if battery_percent < _LOW_PERCENT:
            notes.append("The battery of the SRM-3006 is low.")
        return tuple(notes)

    def _select_all_axes(self) -> bool:
        code = self._link.code("MEAS_AXIS RSS")
        if code not in (0, UNKNOWN_COMMAND):
            raise SettingError(f"{self._link.refusal('MEAS_AXIS RSS', code)}; it needs a three-axis antenna")
        return code == 0

    def _check_settings(self) -> None:
        expected = {"MODE?": "SPECTRUM", "UNIT?": self._unit}
        if self._has_axis_command:
            expected["MEAS_AXIS?"] = "RSS"
        for query, wanted in expected.items():
            if (found := self._ask(query)[0]) != wanted:
                raise SettingError(f"the meter answered '{query}' with {excerpt(found)}, not {wanted}")

    def _configure(self, request: SweepRequest) -> tuple[float, float]:
        """Gives the RBW and the measurement range as read back."""
        centre_hz, span_hz = (request.start_hz + request.stop_hz) / 2, request.stop_hz - request.start_hz
        if span_hz <= 0:
            raise SettingError("this driver has no zero span; give the band a start below its stop")
        wanted = self._ranges[0] * 10 ** (request.attenuation_db / 20)
        full_scale = min(self._ranges, key=lambda offered: abs(math.log(offered / wanted)))
        centre, span, rbw, scale = map(scpi.format_number, (centre_hz, span_hz, request.rbw_hz, full_scale))
        self._set(f"SPECTRUM_CONFIG {centre},{span},{rbw},OFF,{self._video_hz(request.rbw_hz)},{scale}")
        fields = self._ask("SPECTRUM_CONFIG?", 6)
        used_centre_hz, used_span_hz, rbw_hz, full_scale = self._link.numbers(
            "SPECTRUM_CONFIG?", [*fields[:3], fields[5]]
        )
        if fields[3] != "OFF" or not rbw_hz or not full_scale:
            raise self._link.garbled("SPECTRUM_CONFIG?", fields)
        if abs(used_centre_hz - centre_hz) + abs(used_span_hz - span_hz) / 2 > rbw_hz / 2:
            low_mhz, high_mhz = ((used_centre_hz + side * used_span_hz / 2) / 1e6 for side in (-1, 1))
            raise SettingError(
                f"the meter changed the sweep to {low_mhz:g} to {high_mhz:g} MHz; "
                "keep the band within the range of its antenna"
            )
        return rbw_hz, full_scale

    @staticmethod
    def _video_hz(rbw_hz: float) -> str:
        """The video filter is off, but its width must still be one that the meter accepts."""
        return scpi.format_number(rbw_hz / 10)

    def _transfer_s(self, span_hz: float, rbw_hz: float) -> float:
        baud: int = self._connection.options.get("baud") or _BAUD
        return 2 * span_hz / rbw_hz * _BITS_PER_POINT / baud

    def _wait_for_fresh_sweep(self, transfer_s: float) -> float:
        """The sweep under way may have begun before the settings changed, so wait for the one after it."""
        clock = self._connection.clock
        began = clock.monotonic()
        counter, sweep_s = self._state(transfer_s)
        fresh = counter + 2
        while counter < fresh:
            allowed_s = self._connection.timeout_s + 3 * (min(sweep_s, _SLOWEST_SWEEP_S) + transfer_s)
            if clock.monotonic() - began > allowed_s:
                raise self._link.broken(f"the meter finished no new sweep within {allowed_s:.3g} s")
            clock.sleep(max(_POLL_S, min(sweep_s, _SLOWEST_SWEEP_S)))
            counter, sweep_s = self._state(transfer_s)
            fresh = min(fresh, counter + 2)  # the count starts again after a change of settings
        return fresh

    def _state(self, transfer_s: float) -> tuple[float, float]:
        """The number of finished sweeps, and the time of one."""
        query = self._state_query
        fields = self._link.fields(query, extra_s=transfer_s)
        if fields == [str(_NO_DATA_YET)]:
            return 0, 0
        counter, sweep_ms = self._link.numbers(query, self._values(query, fields, 2)[:2])
        return counter, sweep_ms / 1000

    def _set(self, command: str) -> None:
        """What the meter corrected shows in the read-back."""
        if (code := self._link.code(command)) not in (0, _CORRECTED):
            raise self._link.refusal(command, code)

    def _ask(self, query: str, at_least: int = 1, extra_s: float = 0.0) -> list[str]:
        return self._values(query, self._link.fields(query, extra_s=extra_s), at_least)

    def _values(self, query: str, fields: list[str], at_least: int) -> list[str]:
        """A reply ends in its return code."""
        *values, code = fields
        if code.isdecimal() and int(code):
            raise self._link.refusal(query, int(code))
        if code != "0" or len(values) < at_least:
            raise self._link.garbled(query, fields)
        return values


DRIVER = Driver(
    name="narda-srm3006",
    summary="Narda SRM-3006 selective radiation meter with a three-axis antenna",
    models="SRM(3006|$)",
    example_resource="ASRL/dev/ttyUSB0::INSTR",
    spec=_spec,
    create=Srm3006,
    options=(
        Option(
            name="field",
            type="text",
            help="What the antenna on the meter measures",
            example='"E"',
            default="E",
            choices=tuple(_UNITS),
        ),
        *SERIAL_OPTIONS,
    ),
    unconfirmed=(
        "MEAS_AXIS",
        "MEAS_AXIS?",
        "SWEEP_STATE?",
        "UNIT?",
        "UNIT A/m",
        "SPECTRUM? ACT: the sweep counter, the count of values and the overload words",
    ),
)
