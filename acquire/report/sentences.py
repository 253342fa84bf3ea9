"""Translates the product's finished English sentences by matching them against patterns.

A slot's name says what it holds; a digit after it only tells two of a kind apart.
  name   users' words, kept as they are      names  a list of them, which may end in "and 3 more"
  n      numbers and their units             text   another pattern
  cause  another pattern, or else kept as it is
"""

import re
from collections.abc import Mapping, Sequence

_SLOT = re.compile(r"\{([a-z]+\d?)\}")
_NUMBERS = re.compile(
    r"[-+]?\d[-+\d.e]*(?:,? (?:[-+]?\d[-+\d.e]*|to|and|min|[kMGmµ]?(?:Hz|[smhdT]|[VA]/m)))*"
)
_MORE = re.compile(r" and \d+ more$")
_MOST_SEPARATORS = 80  # far above any real sentence; it bounds the search


class Patterns:
    def __init__(self, targets: Mapping[str, str], decimal: str) -> None:
        self._targets, self._decimal = targets, decimal
        slotted = [(_SLOT.split(pattern), target) for pattern, target in targets.items() if "{" in pattern]
        # The one with the most words of its own is the surest match.
        self._slotted = sorted(slotted, key=lambda each: -len("".join(each[0][::2])))
        self._known: dict[str, str | None] = {}

    def translate(self, text: str) -> str | None:
        """None where no pattern accounts for all of it."""
        if text not in self._known:
            self._known[text] = self._search(text)
        return self._known[text]

    def _search(self, text: str) -> str | None:
        if text in self._targets and "{" not in text:
            return self._targets[text]
        if sum(map(text.count, (": ", "; ", ", ", " ("))) > _MOST_SEPARATORS:
            return None
        for parts, target in self._slotted:
            if text.startswith(parts[0]) and text.endswith(parts[-1]):
                values = self._fill(parts[1:], text[len(parts[0]) :])
                if values is not None:
                    return target.format_map(values)
        return None

    def _fill(self, parts: Sequence[str], text: str) -> dict[str, str] | None:
        """`parts` is a slot, the words after it, and so on."""
        slot, words, *rest = parts
        if not rest:
            value = self._value(slot, text.removesuffix(words)) if text.endswith(words) else None
            return None if value is None else {slot: value}
        end = text.find(words, 1)
        while end > 0:
            if (value := self._value(slot, text[:end])) is not None:
                others = self._fill(rest, text[end + len(words) :])
                if others is not None:
                    return {slot: value, **others}
            end = text.find(words, end + 1)
        return None

    def _value(self, slot: str, text: str) -> str | None:
        match slot.rstrip("0123456789"):
            case "n" if _NUMBERS.fullmatch(text):
                words = (self._targets.get(word, word) for word in text.split(" "))
                return " ".join(words).replace(".", self._decimal)
            case "text":
                return self.translate(text)
            case "cause":
                return self.translate(text) or text
            case "names":
                return _MORE.sub(lambda more: self.translate(more[0]) or more[0], text)
            case "name":
                return text
        return None
