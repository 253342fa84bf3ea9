"""Dates and times as people write them. Cells of one shape are read together, digit by digit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.files.batches import Batch, Ints, coded, groups
from acquire.files.facts import DateOrder
from acquire.files.headings import plain_words
from acquire.quantities import Floats
from acquire.units import quoted

DAY_S = 86400

_MONTHS = "jan|sij feb|velj mar|ozu apr|tra may|svi jun|lip jul|srp aug|kol sep|ruj oct|lis nov|stu dec|pro"
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|pon|uto|sri|čet|pet|sub|ned)[^\W\d]*\.?,? +)?"
_NAME = r"(?P<name>[^\W\d]{3,9})"
_YEAR = r"(?P<year>\d{4}|\d\d)\.?"
_DATES = (
    r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=[T _])",
    r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)[-/.] ?(?P<c>\d{4}|\d\d)\.?",
    rf"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[- /]?{_NAME}[-/.,]? ?{_YEAR}",
    rf"{_NAME}\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
)
_TIME = (
    r"(?P<hour>\d\d?){0}(?P<minute>\d\d)(?:{0}(?P<second>\d\d)(?:[.,](?P<fraction>\d{{1,9}}))?)?"
    r"(?: ?h| sati)?(?: ?(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|ces?t)?"
    r"(?:(?P<sign>[-+−])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_BETWEEN = r"(?:T|_|,? +(?:u |at |- )?)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        *(f"{_WEEKDAY}{date}(?:{_BETWEEN}{_TIME.format('[:.]?')})?" for date in _DATES),
        _TIME.format(":"),
    )
]
_TO_SHAPE = str.maketrans("123456789\u00a0\u202f", "000000000  ")
_LONGEST = 80


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Floats  # since 1970; as if in UTC where no offset is written
    zoned: Ints  # 1 where an offset is written
    dated: Ints  # 0 for a bare time of day


@dataclass(frozen=True, eq=False)
class _Shape:
    """Cells that differ only in their digits."""

    form: re.Match[str]
    digits: Ints  # a row per cell, a column per character

    def text(self, group: str) -> str:
        return (self.form.groupdict().get(group) or "").lower()

    def number(self, group: str) -> Ints:
        start, end = self.form.span(group) if self.text(group) else (0, 0)
        return self.digits[:, start:end] @ 10 ** np.arange(end - start - 1, -1, -1)


def is_stamp(cell: str) -> bool:
    return _form(cell) is not None


def needs_order(cell: str) -> bool:
    """True for a date that starts with the day or the month in figures."""
    form = _form(cell)
    return form is not None and "a" in form.groupdict()


def order_shown_by(cells: Iterable[str]) -> DateOrder | None:
    """From the first date that can be read in only one way."""
    for start in dict.fromkeys(cell[:7] for cell in cells):
        if match := re.match(r"(\d\d?)[-/.] ?(\d\d?)[-/.]", start, re.ASCII):
            if int(match[1]) > 12:
                return "dmy"
            if int(match[2]) > 12:
                return "mdy"
    return None


def parse_stamps(batch: Batch, cells: list[str], order: DateOrder | None) -> Stamps:
    stamps = Stamps(np.empty(len(cells)), np.empty(len(cells), np.int64), np.empty(len(cells), np.int64))
    text = "\0".join(cells)
    codes, shapes = coded(text.translate(_TO_SHAPE).split("\0"))
    for shape_text, rows in zip(shapes, groups(codes), strict=True):
        form = _form(shape_text)
        if form is None:
            raise batch.error(
                rows[0], f"{quoted(cells[rows[0]])} is not a time. Write it like 2026-12-21 14:05:00."
            )
        alike = text + "\0" if len(shapes) == 1 else "\0".join([cells[row] for row in rows]) + "\0"
        characters = np.frombuffer(alike.encode("ascii", "replace"), np.uint8).reshape(len(rows), -1)
        shape = _Shape(form, characters.astype(np.int64) - ord("0"))
        dated = bool(shape.text("day") or shape.text("a"))
        try:
            seconds = _time_of_day(shape) + (_days(shape, order) * DAY_S if dated else 0)
        except InputError as error:
            raise batch.error(rows[0], f"{quoted(cells[rows[0]])} {error}") from None
        if np.isnan(seconds).any():
            row = rows[np.isnan(seconds).argmax()]
            raise batch.error(
                row, f"there is no such time as {quoted(cells[row])}. Correct it, or check --date-order."
            )
        stamps.seconds[rows], stamps.dated[rows] = seconds, dated
        stamps.zoned[rows] = bool(shape.text("zone") or shape.text("sign"))
    return stamps


def _form(cell: str) -> re.Match[str] | None:
    shape = cell.translate(_TO_SHAPE)
    if len(shape) > _LONGEST or any(character.isdigit() for character in shape.replace("0", "")):
        return None
    return next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)


def _days(shape: _Shape, order: DateOrder | None) -> Floats:
    """Since 1970; NaN for a date that does not exist."""
    names = ("year", "month", "day")
    if shape.text("a"):
        if order is None or (order == "ymd" and len(shape.text("c")) == 4):
            raise InputError(
                "may have the day or the month first. Give --date-order dmy or --date-order mdy."
            )
        names = {"dmy": ("c", "b", "a"), "mdy": ("c", "a", "b"), "ymd": ("a", "b", "c")}[order]
    year, month, day = map(shape.number, names)
    if len(shape.text(names[0])) <= 2:
        year = year + 2000
    if name := plain_words(shape.text("name")):
        month = month + next((n for n, starts in enumerate(_MONTHS.split(), 1) if re.match(starts, name)), 0)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = ((months + n).astype("datetime64[D]").astype(np.int64) for n in (0, 1))
    real = (
        (year >= 1900)
        & (year < 3000)
        & (month >= 1)
        & (month <= 12)
        & (day >= 1)
        & (day <= following - first)
    )
    return np.where(real, first + day - 1, np.nan)


def _time_of_day(shape: _Shape) -> Floats:
    """In seconds, less the offset from UTC; NaN for a time that does not exist."""
    hour, minute, second = map(shape.number, ("hour", "minute", "second"))
    real = ((hour < 24) | (hour * 3600 + minute * 60 + second == DAY_S)) & (minute < 60) & (second <= 60)
    if half := shape.text("half"):
        real &= hour <= 12
        hour = hour % 12 + (12 if half == "p" else 0)
    offset = shape.number("zone_hour") * 3600 + shape.number("zone_minute") * 60
    real &= offset <= 14 * 3600
    offset = (offset if shape.text("sign") == "+" else -offset) + 3600 * _ZONE_HOURS.get(
        shape.text("zone"), 0
    )
    fraction = shape.number("fraction") / 10 ** len(shape.text("fraction"))
    return np.where(real, hour * 3600 + minute * 60 + second + fraction - offset, np.nan)
