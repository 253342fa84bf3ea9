"""Judges what a SCPI analyzer sends back: its settings against the request, and the numbers of a trace."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers import scpi
from drivers.analyzers.dialect import Dialect
from drivers.errors import SettingError
from drivers.link import excerpt
from drivers.readings import Detector, Settings, SweepRequest

_WORDS = ("detector", "axis", "format")
_POSITIVE = ("rbw_hz", "vbw_hz", "points", "sweep_time_s")
_NO_RESULT_BELOW_DBM = -900.0  # Anritsu writes -999
_LOWEST_DBM, _HIGHEST_DBM = -400.0, 100.0


@dataclass(frozen=True, kw_only=True)
class Applied:
    """What the instrument made of a request."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    attenuation_db: float
    points: int | None  # None where it cannot be asked
    sweep_time_s: float | None
    detector: Detector
    binary: bool
    settings: Settings


def judge(dialect: Dialect, request: SweepRequest, answers: Mapping[str, str]) -> Applied:
    """A rounded bandwidth, time, count or attenuation is taken as it is; all else is a SettingError."""
    numbers = {name: _number(name, answer) for name, answer in answers.items() if name not in _WORDS}
    start_hz, stop_hz = _range_hz(request, numbers)
    wanted = {"detector": dialect.detectors[request.detector], "axis": (request.axis or "").upper()}
    for name, word in wanted.items():
        if word and scpi.canonical(answers[name]) != word:
            raise SettingError(f"the {name} reads back as {excerpt(answers[name])}, not {word}")
    encoding = answers["format"].strip().upper()
    if not encoding.startswith(("ASC", "REAL")):
        raise SettingError(f"the trace format reads back as {excerpt(encoding)}, not ASC or REAL,32")
    return Applied(
        start_hz=start_hz,
        stop_hz=stop_hz,
        rbw_hz=numbers["rbw_hz"],
        attenuation_db=numbers["attenuation_db"],
        points=round(numbers["points"]) if "points" in numbers else None,
        sweep_time_s=numbers.get("sweep_time_s"),
        detector=_effective_detector(dialect, request.detector, numbers["vbw_hz"] / numbers["rbw_hz"]),
        binary=encoding.startswith("REAL"),
        settings={
            "vbw_hz": numbers["vbw_hz"],
            "reference_level_dbm": numbers["reference_level_dbm"],
            **({"axis": request.axis} if request.axis else {}),
        },
    )


def _number(name: str, answer: str) -> float:
    value = scpi.canonical(answer)
    if isinstance(value, str) or not abs(value) < 1e30 or (name in _POSITIVE and value <= 0):
        raise SettingError(f"{name} reads back as {excerpt(answer)}, which cannot be used")
    return value


def _range_hz(request: SweepRequest, numbers: Mapping[str, float]) -> tuple[float, float]:
    if "span_hz" in numbers:
        start_hz, stop_hz = (numbers["center_hz"] + side * numbers["span_hz"] for side in (-0.5, 0.5))
    else:
        start_hz, stop_hz = numbers["start_hz"], numbers["stop_hz"]
    # Instruments round to the hertz, and some print only nine digits.
    same = all(
        math.isclose(got, asked, rel_tol=1e-8, abs_tol=1.0)
        for got, asked in ((start_hz, request.start_hz), (stop_hz, request.stop_hz))
    )
    if not same or (start_hz == stop_hz) != (request.start_hz == request.stop_hz):
        raise SettingError(
            f"asked for {request.start_hz:.12g} to {request.stop_hz:.12g} Hz, the analyzer set "
            f"{start_hz:.12g} to {stop_hz:.12g} Hz; keep the band within this model's range"
        )
    return start_hz, stop_hz


def _effective_detector(dialect: Dialect, asked: Detector, vbw_per_rbw: float) -> Detector:
    """A narrow video filter averages the logarithm before the detector sees it."""
    if asked is Detector.PEAK:
        return asked if vbw_per_rbw > 0.99 else Detector.UNKNOWN
    return Detector.LOG_AVERAGE if dialect.vbw_narrows_rms and vbw_per_rbw < 2.99 else asked


def decode_levels(payload: bytes, *, binary: bool) -> tuple[NDArray[np.float32], bool]:
    """Levels in dBm, NaN where there is none, and whether one was over range. Raises ValueError."""
    if not binary:
        with np.errstate(over="ignore"):
            levels = scpi.parse_numbers(payload.replace(b"\0", b"").decode("latin-1")).astype(np.float32)
    elif len(payload) % 4:
        raise ValueError(f"{len(payload)} bytes are not a whole number of points")
    else:
        levels = np.frombuffer(payload, dtype="<f4")
    if not levels.size or (levels.min() > _LOWEST_DBM and levels.max() < _HIGHEST_DBM):
        return levels, False
    levels, over_range = scpi.without_sentinels(levels)
    levels[levels < _NO_RESULT_BELOW_DBM] = np.nan
    if ((levels <= _LOWEST_DBM) | (levels >= _HIGHEST_DBM)).any():
        raise ValueError('it holds numbers that are no levels in dBm; try transfer = "ascii"')
    return levels, over_range
