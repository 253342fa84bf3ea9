"""Typed access to the TOML of a limit set, with messages that name the place.

Written out because importing pydantic would take longer than the whole of `emf limits`.
"""

import difflib
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

from acquire.errors import InputError
from acquire.limits.curves import Span
from acquire.units import FREQUENCY_UNITS, parse_frequency, quoted, split_quantity, unit_key

_Word = TypeVar("_Word", bound=str)

_LONGEST_TEXT = 1000
_HIGHEST_HZ = 1e15
_STEEPEST = 10
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_RANGE_DASH = re.compile(r"(?<![eE])[-–]")


def suggestion(word: str, known: Iterable[str]) -> str:
    known = list(known)
    near = difflib.get_close_matches(word[:_LONGEST_TEXT].casefold(), known, n=1)
    return (f"Did you mean {near[0]}? " if near else "") + f"Use one of: {', '.join(known) or 'none'}."


class Entry:
    """One TOML table."""

    def __init__(self, content: Any, place: str, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(content, dict):
            raise self.error("write a table of keys and values here.")
        self._content: dict[str, Any] = content
        for key in content:
            if key not in keys:
                raise self.error(f"unknown key {quoted(key)}. {suggestion(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")

    def value(self, key: str, default: Any = None) -> Any:
        if key not in self and default is None:
            raise self.error(f"the key {key} is missing.")
        return self._content.get(key, default)

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self and default is not None:
            return default
        return self._line(key, self.value(key))

    def choice(self, key: str, known: Sequence[_Word], default: _Word | None = None) -> _Word:
        return self._known(key, self.text(key, default), known)

    def words(self, key: str) -> list[str]:
        words = self.value(key)
        if not isinstance(words, list) or not words:
            raise self.error(f'{key} must be a list of names, such as ["a", "b"].')
        return list(dict.fromkeys(self._line(key, word) for word in words))

    def choices(self, key: str, known: Sequence[_Word]) -> list[_Word]:
        """All the known ones where the key is absent."""
        return [self._known(key, word, known) for word in self.words(key)] if key in self else list(known)

    def entries(self, key: str, keys: Collection[str], most: int, *, optional: bool = False) -> list["Entry"]:
        items = self.value(key, [] if optional else None)
        if not isinstance(items, list) or len(items) > most or not (items or optional):
            raise self.error(f"{key} must be a list of 1 to {most} tables.")
        return [Entry(item, f"{self.place}, {key}[{n}]", keys) for n, item in enumerate(items, start=1)]

    def span(self) -> Span:
        start, stop = self._range_ends()
        try:
            span = parse_frequency(start), parse_frequency(stop)
        except InputError as error:
            raise self.error(str(error)) from None
        if not span[0] <= span[1] <= _HIGHEST_HZ:
            raise self.error(f"the range {quoted(self.text('range'))} must ascend, to 1000 THz at most.")
        return span

    def unit_hz(self, inherited: str = "") -> float | None:
        """The unit of f: as stated, else the range's own. None where the range is written in two."""
        stated = self.text("f", inherited)
        units = {unit_key(split_quantity(end)[1]) for end in self._range_ends()}
        if stated and unit_key(stated) not in FREQUENCY_UNITS.keys() - {"thz"}:
            raise self.error("f must be Hz, kHz, MHz or GHz.")
        if stated:
            return FREQUENCY_UNITS[unit_key(stated)]
        return FREQUENCY_UNITS[units.pop()] if len(units) == 1 and "thz" not in units else None

    def power_law(self, key: str) -> tuple[float, float]:
        value = self.value(key)
        pair = value if isinstance(value, list) else [value, 0]
        if len(pair) != 2 or any(type(number) not in (int, float) for number in pair):
            raise self.error(f"{key} must be a number or [coefficient, exponent]: [0.55, 0.5] is 0.55·√f.")
        if not (1e-30 < pair[0] < 1e30 and abs(pair[1]) <= _STEEPEST):
            raise self.error(
                f"{key} needs a positive, finite coefficient and an exponent within ±{_STEEPEST}."
            )
        return float(pair[0]), float(pair[1])

    def _range_ends(self) -> tuple[str, str]:
        ends = _RANGE_DASH.split(self.text("range"))
        unit = split_quantity(ends[-1][:50])[1]
        if len(ends) != 2 or unit_key(unit) not in FREQUENCY_UNITS:
            raise self.error('write the range like "400-2000 MHz" or "100 kHz-10 MHz".')
        return ends[0] if split_quantity(ends[0][:50])[1] else f"{ends[0]} {unit}", ends[1]

    def _line(self, key: str, value: Any) -> str:
        line = " ".join(value.split()) if isinstance(value, str) else ""
        if not line or len(line) > _LONGEST_TEXT or _CONTROL.search(line):
            raise self.error(f"{key} must be plain text in quotes, of 1 to {_LONGEST_TEXT} characters.")
        return line

    def _known(self, key: str, word: str, known: Sequence[_Word]) -> _Word:
        for candidate in known:
            if candidate.casefold() == word.casefold():
                return candidate
        raise self.error(f"{key} cannot be {quoted(word)}. {suggestion(word, known)}")
