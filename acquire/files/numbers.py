"""Numbers in the cells of a table, whose decimal mark is stated by the user or shown by other cells."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from acquire.errors import InputError
from acquire.units import parse_number, quoted, split_quantity

_MARK_NAMES = {".": "point", ",": "comma"}
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "–", "—"}


def is_number(text: str) -> bool:
    return _PLAIN.fullmatch(text.replace("−", "-")) is not None


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


@dataclass(frozen=True)
class Numbers:
    mark: str | None = None  # "." or ","; None where nothing shows which
    stated: bool = False  # by the user, so that the other mark separates thousands

    @staticmethod
    def shown_by(cells: Iterable[str], *, stated: str | None = None, usual: str | None = None) -> "Numbers":
        marks = set()
        for cell in cells:
            digits = split_quantity(cell[:100])[0]
            if is_number(digits) and not _EITHER.fullmatch(digits):
                marks |= set(digits) & set(_MARK_NAMES)
        # One option serves all the files of a command, and some of them may plainly use the other mark.
        if stated and (stated in marks or not marks):
            return Numbers(stated, stated=True)
        if not marks:
            return Numbers(usual)
        return Numbers(marks.pop() if len(marks) == 1 else None)

    def parse(self, text: str) -> float:
        """A finite number."""
        text = text.replace("−", "-")
        either = _EITHER.fullmatch(text)
        if either and either[1] != self.mark:
            whole = text.replace(either[1], "")
            if self.stated:
                return float(whole)
            raise InputError(
                f"{quoted(text)} is ambiguous: the {_MARK_NAMES[either[1]]} may be a decimal mark or a "
                f"thousands separator. Write {text}0 or {whole}, or give --decimal comma or --decimal point."
            )
        if _PLAIN.fullmatch(text) and math.isfinite(number := float(text.replace(",", "."))):
            return number
        return parse_number(text)
