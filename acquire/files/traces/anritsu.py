"""Anritsu .spa: `KEY=value` lines and `P_n=level , frequency MHz` points, in a section for each trace."""

import re
from collections import defaultdict

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.rows import Row
from acquire.files.traces.blocks import SAVE_AGAIN, Block, starts_any, trace_number
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import Settings, frequency_scale, noise_bandwidth_factor
from acquire.text import read_text
from acquire.units import quoted

_SECTION = re.compile(r"# Begin (TRACE [A-F]) (Setup|Data)", re.IGNORECASE)
_POINT = re.compile(r"P_(\d{1,9}) *= *(\S+) *, +(\S+) +([kMG]?Hz)", re.IGNORECASE | re.ASCII)


def _read(source: Source) -> list[SavedTrace]:
    keys: dict[str, list[list[str]]] = defaultdict(list)
    points: dict[str, list[Row]] = defaultdict(list)
    name, closed = "", True
    for number, text in enumerate(read_text(source.path, source.facts.encoding).split("\n"), 1):
        line = text.strip()
        if section := _SECTION.match(line):
            name = f"Trace {section[1][-1].upper()}"
        elif line.startswith("P_"):
            points[name].append(_point(line, number, expected=len(points[name])))
            closed = False
        elif line.startswith("#"):
            closed = True
        else:
            keys[name].append([part.strip() for part in line.split("=", 1)])
    if not points or not closed:
        raise InputError(f"it ends before its data does. {SAVE_AGAIN}")
    model = Settings.of(keys[""]).text("model")
    return [_trace(name, Block([], Settings.of(keys[name]), rows), model) for name, rows in points.items()]


def _point(line: str, number: int, expected: int) -> Row:
    match = _POINT.fullmatch(line[:200].replace(" ,", " , "))
    if not match:
        raise InputError(f"line {number}: {quoted(line)} is not one point. {SAVE_AGAIN}")
    if int(match[1]) != expected:
        raise InputError(f"line {number}: P_{match[1]} stands where P_{expected} should. {SAVE_AGAIN}")
    return Row(number, [match[3], match[2], match[4]])


def _trace(name: str, block: Block, model: str) -> SavedTrace:
    settings = block.settings
    frequency_hz = block.frequencies(np.array([frequency_scale(row.cells[2]) for row in block.rows]))
    block.require_whole(frequency_hz, settings.number("uidatapoints"))
    rbw_hz = settings.bandwidth("rbw", usual="mhz")
    # Settings are numeric codes, of which only "unit 0 is dBm" is known. The rest is asked of the user.
    in_dbm = settings.number("units") == 0 and not settings.number("antenna")
    return SavedTrace(
        number=trace_number(name, 1),
        name=name,
        instrument=model,
        frequency_hz=frequency_hz,
        levels=block.levels(1),
        unit="dBm" if in_dbm else None,
        rbw_hz=rbw_hz,
        vbw_hz=settings.bandwidth("vbw", usual="mhz"),
        noise_bandwidth_factor=noise_bandwidth_factor("", rbw_hz),
        offset_db=settings.number("refleveloffset") or 0.0,
    )


FORMATS = (trace_format("anritsu-spa", lambda source: starts_any(source, "<ANRITSU>"), _read),)
