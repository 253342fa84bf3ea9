"""The options that tell what a saved file does not, for the command line and for TOML tables."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquire.errors import InputError
from acquire.files.facts import Facts
from acquire.units import DURATION_UNITS, parse_db, parse_frequency, parse_number, quoted
from drivers.readings import Detector

_TRACES = "Saved traces"
_LOGS = "Logs and readings"
_TEXT = "How a file is written"
_LARGEST_DB = 200.0


def _choice(choices: Mapping[str, Any], **aliases: Any) -> Callable[[str], Any]:
    known = {name.casefold(): value for name, value in {**choices, **aliases}.items()}

    def parse(text: str) -> Any:
        key = "-".join(text.casefold().replace("_", " ").split())
        if key not in known:
            raise InputError(f"{quoted(text)} is not one of {', '.join(choices)}.")
        return known[key]

    return parse


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


def _bandwidth(text: str) -> float:
    if not (hz := parse_frequency(text)) >= 1e-3:
        raise InputError(f"{quoted(text)} is too narrow for a bandwidth. Write it like 100 kHz.")
    return hz


def _correction(text: str) -> float:
    if abs(db := parse_db(text)) > _LARGEST_DB:
        raise InputError(f"{quoted(text)} is more than {_LARGEST_DB:g} dB.")
    return db


def _duty(text: str) -> float:
    duty = parse_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < duty <= 1:
        raise InputError(f"{quoted(text)} is not above 0 and at most 1. Write it like 0.01 or 1 %.")
    return duty


_detector = _choice(
    {detector.value: detector for detector in Detector if detector is not Detector.UNKNOWN},
    **dict.fromkeys(("max-hold", "maxhold", "max-peak", "positive"), Detector.PEAK),
)
_decimal = _choice({"point": ".", "comma": ","}, **_same(".", ","))
_flag = _choice({"true": True, "false": False})
_time_unit = _choice({name: DURATION_UNITS[name] for name in ("ns", "us", "ms", "s", "min", "h", "d")})
_frequency_unit = _choice({name: name.lower() for name in ("Hz", "kHz", "MHz", "GHz")})


@dataclass(frozen=True)
class Option:
    fact: str
    parse: Callable[[str], Any]
    metavar: str | None  # None for a flag
    panel: str
    help: str


# fmt: off
OPTIONS = {
    "antenna": Option("antenna", Path, "FILE", _TRACES, "Table of the antenna's factor or gain."),
    "field": Option("field", _choice(_same("E", "H")), "E|H", _TRACES,
                    "What the antenna measures: E, unless you say H."),
    "cable": Option("cable", Path, "FILE", _TRACES, "Table of the cable's loss."),
    "gain": Option("gain_db", _correction, "DB", _TRACES,
                    "Gain of an external amplifier; negative for an attenuator."),
    "calibration": Option("calibration_db", _correction, "DB", _TRACES,
                           "What to add to an uncalibrated receiver's levels to get dBm."),
    "rbw": Option("rbw_hz", _bandwidth, "FREQUENCY", _TRACES, "Resolution bandwidth, such as 100kHz."),
    "axes": Option("axes", _choice(_same("isotropic", "single", "xyz")), "AXES", _TRACES,
                    "isotropic (already the total), single, or xyz (three files, one axis each)."),
    "detector": Option("detector", _detector, "NAME", _TRACES,
                        "rms, peak (max-hold too), sample, log-average or voltage-average."),
    "trace": Option("trace", str, "TRACE", _TRACES, "One trace of several, by number or name."),
    "start": Option("start_hz", parse_frequency, "FREQUENCY", _TRACES,
                    "Lowest frequency: of the part of a trace to assess, or of a probe's range."),
    "stop": Option("stop_hz", parse_frequency, "FREQUENCY", _TRACES, "Highest frequency, likewise."),
    "averaged": Option("averaged", _flag, None, _LOGS, "Each reading is the average over its interval."),
    "duty": Option("duty", _duty, "RATIO", _LOGS, "Duty cycle of pulsed readings, such as 0.01 or 1%."),
    "unit": Option("unit", str, "UNIT", _TEXT, "Unit of the values, such as dBm, dBuV/m or uT."),
    "frequency-unit": Option("frequency_unit", _frequency_unit, "UNIT", _TEXT, "Hz, kHz, MHz or GHz."),
    "time-unit": Option("time_unit_s", _time_unit, "UNIT", _TEXT,
                         "Of times that are plain numbers: us, ms, s, min, h or d."),
    "date-order": Option("date_order", _choice(_same("dmy", "mdy", "ymd")), "ORDER", _TEXT,
                          "dmy, mdy or ymd."),
    "timezone": Option("timezone", str, "ZONE", _TEXT, "Such as Europe/Zagreb, UTC or +01:00."),
    "decimal": Option("decimal", _decimal, "MARK", _TEXT, "point or comma."),
    "encoding": Option("encoding", str, "NAME", _TEXT, "Such as utf-8 or windows-1250."),
    "sheet": Option("sheet", str, "SHEET", _TEXT, "A workbook's sheet, by number or name."),
}
# fmt: on


def parse_facts(mapping: Mapping[str, object], base: Path, prefix: str = "") -> Facts:
    """From keys named as the options are, with `-` or `_`. Paths are relative to `base`."""
    values: dict[str, Any] = {}
    for key, value in mapping.items():
        option = _find(key)
        if value is None:
            continue
        if not isinstance(value, str | int | float | Path) or not str(value).strip():
            raise InputError(f"{prefix}{key} needs one value: {option.help}")
        try:
            parsed = option.parse(str(value).strip())
        except InputError as error:
            raise InputError(f"{prefix}{key}: {error}") from None
        values[option.fact] = base / parsed if isinstance(parsed, Path) else parsed
    facts = Facts(**values)
    if facts.start_hz is not None and facts.stop_hz is not None and facts.start_hz > facts.stop_hz:
        raise InputError(f"{prefix}start is above {prefix}stop. Swap them, or check their units.")
    return facts


def _find(key: str) -> Option:
    name = key.replace("_", "-")
    if name in OPTIONS:
        return OPTIONS[name]
    near = difflib.get_close_matches(name.casefold(), OPTIONS, n=1)
    remedy = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(OPTIONS)}."
    raise InputError(f"Unknown key {quoted(key)}. {remedy}")
