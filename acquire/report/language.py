"""A report's words, numbers and times in one language. The words are data, in languages/."""

import tomllib
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from acquire.assess import wording
from acquire.assess.result import Ends
from acquire.report.sentences import Patterns
from acquire.units import format_duration, format_frequency

LANGUAGES = ("en", "hr")
UNKNOWN = "–"


@cache
def catalogue(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).with_name("languages") / f"{name}.toml").read_text(encoding="utf-8"))


class Language:
    """Call it with one of the report's own English phrases; give `sentence` the rest of the product's."""

    def __init__(self, code: str, zone: tzinfo = UTC) -> None:
        self.code, self.zone = code, zone
        self.untranslated: set[str] = set()
        own = catalogue(code)
        self._decimal: str = own["decimal"]
        self._date: str = own["date"]
        self._phrases: dict[str, str] = own.get("phrases", {})
        sentences = catalogue("hr-sentences")
        if code == "en":  # the same patterns, so that a key such as thermal_e is put into words
            sentences = {pattern: pattern for pattern in sentences} | own["sentences"]
        self._patterns = Patterns(sentences, self._decimal)

    def __call__(self, phrase: str, **values: object) -> str:
        return self._phrases.get(phrase, phrase).format(**values)

    def sentence(self, text: str) -> str:
        """What is not known is shown as it came."""
        translated = self._patterns.translate(text)
        if translated is None and self.code != "en":
            self.untranslated.add(text)
        return translated or text

    def name(self, text: str) -> str:
        """Of something that a limit set or an instrument may call as it likes."""
        return self._patterns.translate(text) or text

    def decimals(self, text: str) -> str:
        """For text that holds nothing but numbers and units."""
        return text.replace(".", self._decimal)

    def number(self, value: float | None, unit: str = "") -> str:
        if value is None:
            return UNKNOWN
        digits = wording.number(value)
        if 1e-6 <= abs(value) < 1e9:
            digits = f"{Decimal(digits):f}"
        return self.decimals(digits) + (f"\u00a0{unit}" if unit else "")

    def percent(self, ratio: float) -> str:
        """Never rounded to 100 % from either side."""
        near_one = abs(ratio - 1) < 0.005
        digits = Decimal(wording.number(ratio) if near_one else f"{ratio:.3g}").scaleb(2)
        return "<\u00a0" + self.percent(1e-5) if 0 < ratio < 1e-5 else self.decimals(f"{digits:f}\u00a0%")

    def of(self, of: str) -> str:
        return self("of power") if of == "power" else self("of field")

    def interval(self, ends: Ends | None, *, percent: bool = False) -> str:
        if ends is None:
            return ""
        low, high = (
            self.percent(end or 0.0) if percent else self.number(end) for end in (ends.low, ends.high)
        )
        if ends.high is None:
            return f"≥\u00a0{low}" if ends.low else self("unknown")
        if low == high:
            return high
        return self("{low} to {high}", low=low, high=high) if ends.low else f"≤\u00a0{high}"

    def decibels(self, db: float | None) -> str:
        return "" if db is None else self.decimals(f"{db:.1f}\u00a0dB")

    def frequency(self, start_hz: float, stop_hz: float | None = None) -> str:
        start, unit = format_frequency(start_hz).split()
        stop, stop_unit = format_frequency(stop_hz or start_hz).split()
        if (start, unit) == (stop, stop_unit):
            return self.decimals(f"{start}\u00a0{unit}")
        first = start if unit == stop_unit else f"{start}\u00a0{unit}"
        return self.decimals(f"{first}–{stop}\u00a0{stop_unit}")

    def duration(self, seconds: float) -> str:
        return self.decimals(format_duration(seconds))

    def day(self, day: date) -> str:
        return self._date.format(year=day.year, month=day.month, day=day.day)

    def time(self, utc_s: float) -> str:
        moment = datetime.fromtimestamp(utc_s, self.zone)
        return f"{self.day(moment)} {moment:%H:%M:%S %Z}"
