"""Quantities as people type them: `900 MHz`, `2,4ghz`, `1h30min`, `120 dBµV/m`."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from acquire.errors import InputError
from acquire.quantities import Quantity

# Keys are as `unit_key` spells them. Nobody means millihertz, so "mhz" is MHz in any letter case.
FREQUENCY_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
DURATION_UNITS = {
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuta"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "sat", "sata", "sati"), 3600.0),
    **dict.fromkeys(("d", "day", "days", "dan", "dana"), 86400.0),
}
_VOLTAGE_UNITS = {"nv": 1e-9, "uv": 1e-6, "mv": 1e-3, "v": 1.0, "kv": 1e3}
_LENGTH_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3}
_DB_UNITS = {"": 1.0, "db": 1.0}
_SIZE_UNITS = {
    "b": 1.0,
    **{f"{prefix}b": 1000.0**n for n, prefix in enumerate("kmgt", start=1)},
    **{f"{prefix}ib": 1024.0**n for n, prefix in enumerate("kmgt", start=1)},
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_FIELD_BASES = {
    "v/m": (Quantity.E, 1.0),
    "v/cm": (Quantity.E, 100.0),
    "a/m": (Quantity.H, 1.0),
    "t": (Quantity.B, 1e6),
    "g": (Quantity.B, 100.0),
    "w/m2": (Quantity.S, 1.0),
    "w/cm2": (Quantity.S, 1e4),
    "w/kg": (Quantity.SAR_WHOLE_BODY, 1.0),
    "w/g": (Quantity.SAR_WHOLE_BODY, 1e3),
    "a": (Quantity.CONTACT, 1e3),
}
_UNIT_WORDS = {"tesla": "t", "gauss": "g", "milli": "m", "micro": "u", "nano": "n"}

_LONGEST_TEXT = 100
_NUMBER = r"[+-]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)[\d.,]*|[\d.,]+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)", re.ASCII | re.DOTALL)
_DURATION_PART = re.compile(rf"({_NUMBER})\s*([^\W\d]+)\s*")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})")


@dataclass(frozen=True)
class FieldUnit:
    """A unit of field, power density, SAR or current. W/kg stands for SAR of any body region."""

    quantity: Quantity
    scale: float  # to `quantity.unit`; for decibels, the reference
    decibels: bool = False

    @property
    def db_per_decade(self) -> float:
        return 10.0 if self.quantity.is_power else 20.0

    def convert(self, number: float) -> float:
        """The value in `quantity.unit`."""
        if not self.decibels:
            return _scaled(number, self.scale)
        return self.scale * math.pow(10, min(number / self.db_per_decade, 300))


def quoted(text: str) -> str:
    """Users' text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def unit_key(text: str) -> str:
    """One spelling for all the ways of writing a unit: lower case, `u` for micro, `2` for `²`, no spaces."""
    key = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("−", "-")
    return re.sub(r"[\s^·⋅*()\[\]]", "", key)


def parse_number(text: str) -> float:
    """A finite number of either sign, with a decimal point or comma."""
    plain = re.sub(r"[ ']", "", _tidy(text))
    if _MAYBE_THOUSANDS.fullmatch(plain):
        raise InputError(
            f"{quoted(text)} is ambiguous: the comma may be a decimal mark or a thousands separator. "
            f"Write {plain.replace(',', '.')} or {plain.replace(',', '')}."
        )
    if _COMMA_GROUPS.fullmatch(plain):
        plain = plain.replace(",", "")
    elif _POINT_GROUPS.fullmatch(plain):
        plain = plain.replace(".", "")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or not re.fullmatch(_NUMBER, _tidy(text)):
        raise InputError(f"{quoted(text)} is not a finite number.")
    return number


def parse_frequency(text: str) -> float:
    """In Hz, which is also the unit of a bare number."""
    return _parse(text, {"": 1.0, **FREQUENCY_UNITS}, "a frequency", "900 MHz")


def parse_duration(text: str) -> float:
    """In seconds. Parts add, as in `1h30min`; a bare number is refused."""
    tidy = _tidy(text)
    parts = list(_DURATION_PART.finditer(tidy))
    if len(parts) < 2 or "".join(part[0] for part in parts) != tidy:
        return _parse(text, DURATION_UNITS, "a duration", "30 s, 6 min or 1h30min")
    return _finite(sum(parse_duration(part[0]) for part in parts), text)


def parse_db(text: str) -> float:
    """In dB, of either sign."""
    return _parse(text, _DB_UNITS, "a level difference", "3 dB", signed=True)


def parse_voltage(text: str) -> float:
    """In volts."""
    return _parse(text, _VOLTAGE_UNITS, "a voltage", "500 mV")


def parse_length(text: str) -> float:
    """In metres."""
    return _parse(text, _LENGTH_UNITS, "a length", "1.5 m")


def parse_size(text: str) -> int:
    """In bytes."""
    return round(_parse(text, _SIZE_UNITS, "a size", "500 MB"))


def parse_field(text: str) -> tuple[Quantity, float]:
    """The quantity that the unit stands for, and the value in `Quantity.unit`."""
    digits, unit_text = split_quantity(text)
    if not digits or not unit_text:
        raise InputError(f"{quoted(text)} is not a field. Write a number and a unit, such as 6 V/m or 40 µT.")
    number, unit = parse_number(digits), parse_field_unit(unit_text)
    if number < 0 and not unit.decibels:
        raise InputError(f"{quoted(text)} is negative, and a field cannot be.")
    return unit.quantity, _finite(unit.convert(number), text)


@lru_cache(maxsize=256)
def parse_field_unit(text: str) -> FieldUnit:
    key = re.sub(r"rms$", "", unit_key(text))
    key = re.sub(r"(?<=[vaw])(c?m|kg)-([12])$", lambda m: f"/{m[1]}{m[2].strip('1')}", key)
    for word, letter in _UNIT_WORDS.items():
        key = key.replace(word, letter)
    decibels = key.startswith("db")
    key = key.removeprefix("db")
    if decibels and key.startswith("m/"):
        key = "mw" + key[1:]
    for prefix, factor in _PREFIXES.items():
        if key.startswith(prefix) and key[len(prefix) :] in _FIELD_BASES:
            if prefix == "m" and text.strip(" ([").startswith("M"):
                raise InputError(
                    f"The unit {quoted(text)} is ambiguous: M is mega and m is milli (MW or mW). "
                    "Write milli with a small m."
                )
            quantity, scale = _FIELD_BASES[key[len(prefix) :]]
            return FieldUnit(quantity, _scaled(scale, factor), decibels)
    raise InputError(
        f"{quoted(text)} is not a unit of field. Use V/m, dBµV/m, A/m, dBµA/m, T, G, W/m², mW/cm², W/kg "
        "or mA, with a prefix if you need one."
    )


def split_quantity(text: str) -> tuple[str, str]:
    """The number and the unit, as text. Either is empty where it is absent."""
    match = _QUANTITY.fullmatch(_tidy(text))
    return (match[1], match[2]) if match else ("", text.strip())


def format_frequency(hz: float) -> str:
    for unit, scale in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(hz) >= scale:
            return f"{hz / scale:.7g} {unit}"
    return f"{hz:.7g} Hz"


def format_duration(seconds: float) -> str:
    """Such as `20 ms`, `2.5 s`, `6 min` or `1 h 30 min`."""
    if 0 < seconds < 0.9995:
        return f"{seconds * 1e6:.3g} µs" if seconds < 0.9995e-3 else f"{seconds * 1e3:.3g} ms"
    if seconds < 59.95 or not math.isfinite(seconds):
        return f"{seconds:.3g} s"
    rest, parts = round(seconds), []
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        count, rest = divmod(rest, size)
        if count:
            parts.append(f"{count} {unit}")
    return " ".join(parts)


def _parse(text: str, units: Mapping[str, float], what: str, example: str, *, signed: bool = False) -> float:
    digits, unit = split_quantity(text)
    if digits and not unit and "" not in units:
        raise InputError(f"{quoted(text)} has no unit. Write {what} such as {example}.")
    if not digits or unit_key(unit) not in units:
        raise InputError(f"{quoted(text)} is not {what}. Write it like {example}.")
    number = parse_number(digits)
    if number < 0 and not signed:
        raise InputError(f"{quoted(text)} is negative, and {what} cannot be.")
    return _finite(_scaled(number, units[unit_key(unit)]), text)


def _tidy(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{quoted(text)} is too long for a number and its unit.")
    return " ".join(text.replace("−", "-").replace("’", "'").split())


def _scaled(number: float, factor: float) -> float:
    # In decimal, so that 0.1 MHz lands exactly on the edge between two rows of a limit table.
    return float(Decimal(str(number)) * Decimal(str(factor))) + 0.0


def _finite(value: float, text: str) -> float:
    if not abs(value) < 1e100:
        raise InputError(f"{quoted(text)} is too large.")
    return value
