"""Transmission (S21) against frequency, from a network analyzer's file."""

import math
import re
from pathlib import Path

from acquire.errors import InputError
from acquire.files.numbers import Numbers
from acquire.files.rows import Sheet, located
from acquire.text import read_text
from acquire.units import FREQUENCY_UNITS, parse_frequency, unit_key

Points = list[tuple[float, float]]  # Hz and dB

_NUMBERS = Numbers(".")
_OPTION = r"(?:[kmg]?hz|[syzhg]|db|ma|ri|r\s+[\d.e+]+)"
_OPTION_LINE = re.compile(rf"#(?:\s*{_OPTION}\b){{1,5}}\s*(?:!.*)?", re.IGNORECASE)
_PORTS = re.compile(r"\.s(\d+)p", re.IGNORECASE)


def is_touchstone(sheet: Sheet) -> bool:
    if _PORTS.fullmatch(sheet.path.suffix):
        return True
    options = (" ".join(row.cells) for row in sheet.head if row.cells[0].startswith("#"))
    return any(
        _OPTION_LINE.fullmatch(line) and re.search(r"\b[syzhg]\b", line, re.IGNORECASE) for line in options
    )


def is_fieldfox_network(sheet: Sheet) -> bool:
    return any(
        re.match(r"!\s*DATA\s+Freq.*\bS[12][12]\b", ",".join(row.cells), re.IGNORECASE) for row in sheet.head
    )


def touchstone_s21(path: Path, encoding: str | None) -> Points:
    """Versions 1 and 2, with two ports."""
    options, keywords, records = _touchstone_parts(path, encoding)
    suffix = _PORTS.fullmatch(path.suffix)
    ports = keywords.get("number of ports", suffix[1] if suffix else "2")
    if ports != "2" or options & set("yzhg") or keywords.get("matrix format", "full") != "full":
        raise InputError(f"{path} does not hold the four S-parameters of a two-port. Save an .s2p file.")
    scale = next((FREQUENCY_UNITS[word] for word in options if word in FREQUENCY_UNITS), 1e9)
    at = 5 if keywords.get("two-port data order") == "12_21" else 3
    points: Points = []
    values: list[float] = []
    for line, numbers in records:
        if not values and len(numbers) == 5 and points and numbers[0] * scale <= points[-1][0]:
            break  # noise parameters follow
        values += numbers
        if len(values) > 9 or (len(values) < 9 and not keywords):
            raise InputError(f"{path}, line {line}: a two-port row has 9 numbers, not {len(values)}.")
        if len(values) == 9:
            with located(path, line):
                points.append((values[0] * scale, _decibels(values[at], values[at + 1], options)))
            values = []
    if values:
        raise InputError(f"{path} ends in the middle of a row. Save it again.")
    return points


def fieldfox_s21(sheet: Sheet) -> Points:
    column, scale, unit, inside = None, 1.0, "db", False
    points: Points = []
    for row in sheet.rows():
        first = " ".join(row.cells[0].upper().lstrip("! ").split())
        with located(sheet.path, row.line):
            if first.startswith("FREQ UNIT "):
                scale = parse_frequency("1 " + first.removeprefix("FREQ UNIT "))
            elif first.startswith("DATA UNIT"):
                unit = unit_key(first.removeprefix("DATA UNIT"))
            elif first.startswith("DATA "):
                column = next((n for n, name in enumerate(row.cells) if "S21" in name.upper()), None)
            elif first == "BEGIN":
                inside = column is not None and unit == "db"
            elif first == "END" and inside:
                return points
            elif inside:
                points.append((_NUMBERS.parse(row.cells[0]) * scale, _NUMBERS.parse(row.cell(column))))
    if inside:
        raise InputError(f"{sheet.path} is cut short: its S21 data has no END line. Save it again.")
    raise InputError(f"{sheet.path} holds no S21 in dB. Save the cable's S21 in the Log Mag format.")


def _touchstone_parts(
    path: Path, encoding: str | None
) -> tuple[set[str], dict[str, str], list[tuple[int, list[float]]]]:
    options: set[str] = set()
    keywords: dict[str, str] = {}
    records = []
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        text = line.partition("!")[0].strip().lower()
        if text.startswith(("[noise data]", "[end]")):
            break
        if text.startswith("#"):
            options = options or set(text[1:].split())
        elif text.startswith("["):
            name, _, value = text[1:].partition("]")
            keywords[name] = value.strip()
        elif text and (not keywords or "network data" in keywords):
            with located(path, number):
                records.append((number, [_NUMBERS.parse(word) for word in text.split()]))
    return options, keywords, records


def _decibels(first: float, second: float, options: set[str]) -> float:
    if "db" in options:
        return first
    magnitude = math.hypot(first, second) if "ri" in options else first
    if magnitude <= 0:
        raise InputError("S21 is not above zero, so transmission was not measured.")
    return 20 * math.log10(magnitude)
