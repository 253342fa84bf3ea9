"""Reads the tables of a scene file: quantities with units, and messages that name the place."""

import difflib
import math
import re
from collections.abc import Collection, Iterator
from typing import Any

_PREFIXES = {"": 1.0, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(\S*)\s*")
_LARGEST = 1e15
_LARGEST_DB = 200


def _prefixed(unit: str) -> dict[str, float]:
    return {prefix + unit: scale for prefix, scale in _PREFIXES.items()}


# For each kind: an example, and each unit's size in SI units.
_KINDS: dict[str, tuple[str, dict[str, float]]] = {
    "frequency": ("98.5 MHz", {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}),
    "duration": ("10 s", {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}),
    "electric field": ("1.5 V/m", _prefixed("V/m")),
    "magnetic field": ("4 mA/m", _prefixed("A/m")),
    "flux density": ("2 uT", _prefixed("T") | {"G": 1e-4, "mG": 1e-7}),
    "height": ("1.5 m", {"m": 1, "cm": 0.01}),
    "angle": ("30 deg", {"deg": math.pi / 180, "°": math.pi / 180, "rad": 1}),
    "share": ("5 %", {"%": 0.01}),
    "gain": ("-3 dB", {"dB": 1}),
}


class SceneError(ValueError):
    """The message names the place and the remedy."""


def suggestion(word: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word.lower(), known, 1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(known)}"


def parse_quantity(value: object, kind: str, place: str) -> float:
    """In SI units. A gain comes back as a ratio of powers, and may be "off"."""
    example, units = _KINDS[kind]
    if kind == "gain" and value == "off":
        return 0.0
    text = value.replace("µ", "u").replace("μ", "u").replace("−", "-") if isinstance(value, str) else ""
    match = _QUANTITY.fullmatch(text)
    if match is None or match[2] not in units:
        raise SceneError(f'{place}: write the {kind} with its unit, such as "{example}", not {value!r:.40}')
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
        raise SceneError(f"{place}: the comma in {value!r} is ambiguous; use a decimal point, or none")
    number = float(match[1].replace(",", ".")) * units[match[2]]
    if abs(number) > (_LARGEST_DB if kind == "gain" else _LARGEST):
        raise SceneError(f'{place}: {value!r:.40} is too large; a usual {kind} is "{example}"')
    return 10 ** (number / 10) if kind == "gain" else number


class Table:
    """A TOML table that holds only the keys given, or any if none are."""

    def __init__(self, content: object, place: str, keys: str = "") -> None:
        if not isinstance(content, dict):
            raise SceneError(f"{place}: must be a table of keys and values")
        self._content: dict[str, Any] = content
        self.place = place
        for key in content if keys else ():
            if key not in keys.split():
                raise SceneError(f"{place}: unknown key {key!r:.40}; {suggestion(key, keys.split())}")

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def __iter__(self) -> Iterator[str]:
        return iter(self._content)

    def error(self, key: str, message: str) -> SceneError:
        return SceneError(f"{self.place}, {key}: {message}")

    def value(self, key: str, default: Any = None) -> Any:
        """A key with no default is required."""
        if key not in self and default is None:
            raise SceneError(f"{self.place}: add the key '{key}'")
        return self._content.get(key, default)

    def typed(self, key: str, kind: type, wording: str, default: Any = None) -> Any:
        value = self.value(key, default)
        if type(value) is not kind:
            raise self.error(key, f"must be {wording}")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        return str(self.typed(key, str, "text in quotes", default))

    def integer(self, key: str, default: int | None = None, *, least: int = 0) -> int:
        value = int(self.typed(key, int, "a whole number", default))
        if not least <= value < _LARGEST:
            raise self.error(key, f"must be from {least} to {_LARGEST:.0e}")
        return value

    def signed(self, key: str, kind: str, default: str | None = None) -> float:
        return parse_quantity(self.value(key, default), kind, f"{self.place}, {key}")

    def amount(self, key: str, kind: str, default: str | None = None) -> float:
        if (value := self.signed(key, kind, default)) < 0:
            raise self.error(key, "must not be negative")
        return value

    def positive(self, key: str, kind: str, default: str | None = None) -> float:
        if (value := self.signed(key, kind, default)) < 1 / _LARGEST:
            raise self.error(key, "must be above zero")
        return value

    def triple(self, key: str, kind: str) -> tuple[float, float, float]:
        """One quantity for each of x, y and z; zeros if the key is absent."""
        if key not in self:
            return 0.0, 0.0, 0.0
        values = self.value(key)
        if not isinstance(values, list) or len(values) != 3:
            raise self.error(key, "must be a list of three values, for x, y and z")
        x, y, z = (parse_quantity(value, kind, f"{self.place}, {key}") for value in values)
        return x, y, z

    def table(self, key: str, keys: str = "") -> "Table":
        return Table(self.value(key, {}), f"{self.place}, {key}", keys)

    def tables(self, key: str, keys: str) -> list["Table"]:
        entries = self.typed(key, list, f"a list of tables, such as [[{key}]]", [])
        return [Table(entry, f"{self.place}, {key} {n}", keys) for n, entry in enumerate(entries, 1)]
