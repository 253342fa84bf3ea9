"""The twin of every SCPI spectrum analyzer. As on a bench, a setting left wrong gives a wrong level."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from sim.models.analyzers.family import FLAG, Family
from sim.models.base import Acquisition
from sim.models.scpi import Call, ScpiError, ScpiModel, block, short_form
from sim.receiver import Detector, Receiver, Sweep
from sim.site import Site
from sim.sources import INSTANT_S
from sim.wiring import AXES, Floats, Wiring

_AC_CORNER_HZ = 3e6
_GAIN_JITTER_DB = 0.002
_DBUV_OVER_DBM = 106.99
_SWEEP_COMPLETE = 256
_DETECTORS: dict[str, Detector] = {"RMS": "rms", "POS": "peak", "APE": "peak", "NORM": "peak"}
_AVERAGES: dict[str, Detector] = {"RMS": "rms", "POW": "rms", "LOG": "log-average"}


class AnalyzerModel(ScpiModel):
    family: ClassVar[Family]

    def __init__(self, wiring: Wiring, site: Site) -> None:
        super().__init__(wiring, site)
        family = self.family
        self.identity, self.no_error = family.identity, family.no_error
        self.receiver = Receiver(self, noise_dbm_hz=family.noise_dbm_hz)
        self._add_settings()
        self.on("INITiate[:IMMediate]", self._initiate)
        self.on("ABORt", lambda _: self.acquisition.abort())
        self.on(family.trace, self._trace)
        self.setting(family.format, "format", _parse_format)
        self.setting("INITiate:CONTinuous", "continuous", Call.flag)
        for pattern, reply in family.fixed.items():
            self.on(pattern, partial(lambda reply, _: reply, reply))
        if not family.no_error:
            self.on("SYSTem:ERRor[:NEXT]?", None)
        if family.status:
            self.on(f"{family.status}[:EVENt]?", self._read_events)
            self.on(f"{family.status}:CONDition?", lambda _: self.condition)
        if family.end_of_sweep == "early opc":
            self.on("*OPC?", lambda _: 1)
        elif family.end_of_sweep == "register":
            self.on("*OPC?", None)
            self.on("STATus:OPERation[:EVENt]?", lambda _: _SWEEP_COMPLETE * self.acquisition.done)

    def reset(self) -> None:
        family = self.family
        self.start_hz, self.stop_hz = 0.0, family.max_hz
        self.format, self.continuous = "ASC,0", True
        self.condition = self.events = 0
        self.numbers = dict.fromkeys(family.numbers, 0.0) | {
            "rbw": 1e6,
            "vbw": 1e6,
            "points": family.points,
            "attenuation": 10.0,
            "sweep_time": 0.01,
            "rising_edges": 32767,
        }
        self.words = {name: _word(short_form(each.keywords[0])) for name, each in family.choices.items()}
        self.acquisition = Acquisition(self)

    # Settings

    def _add_settings(self) -> None:
        for name in ("STARt", "STOP", "CENTer", "SPAN"):
            self.on(f"[SENSe:]FREQuency:{name}", partial(self._set_range, name))
            self.on(f"[SENSe:]FREQuency:{name}?", partial(self._range, name))
        self.on("[SENSe:]FREQuency:SPAN:ZERO", lambda _: self._set_range("SPAN", Call(("0",))))
        for name, pattern in self.family.numbers.items():
            self.on(pattern, partial(self._set_number, name))
            self.on(f"{pattern}?", partial(self._number, name))
        for name, choice in self.family.choices.items():
            self.on(choice.pattern, partial(self._set_word, name))
            self.on(f"{choice.pattern}?", partial(lambda name, _: self.words[name], name))

    def _range(self, name: str, _: Call | None = None) -> float:
        low, high = self.start_hz, self.stop_hz
        return {"STARt": low, "STOP": high, "CENTer": (low + high) / 2, "SPAN": high - low}[name]

    def _set_range(self, name: str, call: Call) -> None:
        """One end pushes the other, and what is beyond the model's range is clipped without an error."""
        value = min(self._hertz(call), self.family.max_hz)
        if name == "STARt":
            self.start_hz, self.stop_hz = value, max(self.stop_hz, min(value + 100, self.family.max_hz))
        elif name == "STOP":
            self.start_hz, self.stop_hz = min(self.start_hz, max(value - 100, 0.0)), value
        else:
            centre = value if name == "CENTer" else self._range("CENTer")
            half = min(
                (value if name == "SPAN" else self._range("SPAN")) / 2, centre, self.family.max_hz - centre
            )
            self.start_hz, self.stop_hz = centre - half, centre + half

    def _hertz(self, call: Call) -> float:
        return call.number(0.0) * (self.family.bare_frequency_hz if call.text()[-1:].isdigit() else 1.0)

    def _number(self, name: str, _: Call) -> float:
        return self._sweep_time_s() if name == "sweep_time" else self.numbers[name]

    def _set_number(self, name: str, call: Call) -> None:
        family = self.family
        if name in ("rbw", "vbw"):
            value = self._bandwidth(self._hertz(call), family.rbws_hz if name == "rbw" else family.vbws_hz)
        elif name == "points":
            value = round(call.number(*family.points_range))
        elif name == "attenuation":
            step = family.attenuation_step_db
            value = min(round(call.number(0.0) / step) * step, family.max_attenuation_db)
            if value != self.numbers[name]:
                self.condition = 0
        elif name == "sweep_time":
            if self.start_hz != self.stop_hz and not family.times_spans:
                raise ScpiError(-221)
            value = max(call.number(0.0, 16000.0), family.min_sweep_s)
            self.words["auto_time"] = "0"
        else:
            value = call.number()
        self.numbers[name] = value

    def _bandwidth(self, wanted_hz: float, offered_hz: tuple[float, ...]) -> float:
        if self.family.rounds_down:
            return max((each for each in offered_hz if each <= wanted_hz), default=offered_hz[0])
        return min(offered_hz, key=lambda each: abs(each - wanted_hz))

    def _set_word(self, name: str, call: Call) -> None:
        self.words[name] = _word(call.choice(*self.family.choices[name].keywords))

    def _settled_time_s(self) -> float:
        """The shortest sweep in which the filter settles."""
        family, span_hz, rbw_hz = self.family, self.stop_hz - self.start_hz, self.numbers["rbw"]
        needed_s = (
            math.ceil(span_hz / family.fft_span_hz) * 2 / rbw_hz
            if family.fft_span_hz
            else span_hz / rbw_hz**2
        )
        return max(float(f"{needed_s:.3g}"), family.min_sweep_s)

    def _sweep_time_s(self) -> float:
        automatic = self.words.get("auto_time") == "1" or not self.family.times_spans
        return (
            self._settled_time_s()
            if automatic and self.start_hz != self.stop_hz
            else self.numbers["sweep_time"]
        )

    # Measuring

    def _initiate(self, _: Call) -> None:
        if self.continuous or not self.acquisition.done:
            raise ScpiError(-213, "Init ignored")
        self.acquisition.start(self._measure(), self._sweep_time_s() + self.family.overhead_s)

    def _measure(self) -> Floats:
        numbers, words = self.numbers, self.words
        sweep = Sweep(
            start_hz=self.start_hz,
            stop_hz=self.stop_hz,
            points=int(numbers["points"]),
            rbw_hz=numbers["rbw"],
            sweep_time_s=self._sweep_time_s(),
            detector=self._detector(),
            attenuation_db=numbers["attenuation"],
            noise_bandwidth_factor=self.family.noise_bandwidth_factor,
        )
        if words.get("antenna") == "1":
            self.site.axes[self.wiring.name] = next(
                (each for each in AXES if each.upper() == words["axis"]), None
            )
        swept = self.receiver.sweep(sweep)
        haste = self._settled_time_s() / sweep.sweep_time_s
        self._update_status(sweep, overloaded=swept.overloaded, uncalibrated=haste > 1)

        shift_db = numbers.get("offset", 0.0) + _DBUV_OVER_DBM * (words["unit"] == "DBUV")
        shift_db -= 10 * math.log10(max(haste, 1.0))
        levels = swept.dbm + self.random.uniform(
            shift_db - _GAIN_JITTER_DB, shift_db + _GAIN_JITTER_DB, sweep.points
        )
        if words.get("coupling") == "AC" and self.start_hz < 10e6:
            levels -= 10 * np.log10(1 + (_AC_CORNER_HZ / np.maximum(sweep.frequencies_hz, 1.0)) ** 4)
        shown = self.acquisition.result
        if shown is None or shown.size != levels.size or words["mode"] not in ("VIEW", "MAXH"):
            return levels
        return np.array(shown if words["mode"] == "VIEW" else np.maximum(shown, levels))

    def _detector(self) -> Detector:
        word = self.words["detector"]
        detector = _DETECTORS.get(word, "sample")
        if word == "AVER":
            detector = _AVERAGES.get(self.words.get("averaging", ""), "voltage-average")
        smoothed = self.family.vbw_narrows_rms and self.numbers["vbw"] < 3 * self.numbers["rbw"]
        return "log-average" if detector == "rms" and smoothed else detector

    def _update_status(self, sweep: Sweep, *, overloaded: bool, uncalibrated: bool) -> None:
        """Events are rising edges. The condition is that of the sweep's last instant."""
        family = self.family
        self.events |= family.overload_bit * overloaded & ~self.condition & int(self.numbers["rising_edges"])
        if overloaded:
            instant = replace(sweep, points=2, sweep_time_s=INSTANT_S)
            overloaded = self.receiver.sweep(
                instant, start_s=self.clock.monotonic() + sweep.sweep_time_s
            ).overloaded
        self.condition = family.overload_bit * overloaded | family.uncalibrated_bit * uncalibrated

    def _read_events(self, _: Call) -> int:
        events, self.events = self.events, 0
        return events

    def _trace(self, _: Call) -> bytes:
        family = self.family
        shown = self._measure() if self.continuous else self.acquisition.result
        if shown is None:
            return b"#0"
        levels = self.spoil(shown)
        if self.format.startswith("ASC"):
            text = (
                family.ascii_separator.join(map("{:.6e}".format, levels.tolist())) + family.ascii_end
            ).encode()
            return block(text, family.block_digits) if family.ascii_in_block else text
        order = "<" if self.words.get("order", family.little_endian) == family.little_endian else ">"
        if self.format.startswith("INT"):
            return block(np.round(levels * 1000).astype(f"{order}i4").tobytes(), family.block_digits)
        return block(levels.astype(f"{order}f4").tobytes(), family.block_digits)


def _word(keyword: str) -> str:
    return str(int(keyword in ("ON", "1"))) if keyword in FLAG else keyword


def _parse_format(call: Call) -> str:
    kind = call.choice("ASCii", "REAL", "INTeger")
    return "ASC,0" if kind == "ASC" else f"{kind},32"
