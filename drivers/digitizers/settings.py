"""Settings that are sent one by one, and asked back before a record is trusted."""

import math
import re
from collections.abc import Mapping

from drivers import scpi
from drivers.errors import SettingError
from drivers.link import Link, excerpt

# By header. A word is given in its short form.
Wanted = Mapping[str, str | float]

_QUANTITY = re.compile(r"([+-]?[\d.]+(?:E[+-]?\d+)?)\s*(?:([MUN]?)[TS])?")
_PREFIXES = {"M": 1e-3, "U": 1e-6, "N": 1e-9}
_ROUNDING = 0.02


def parse_quantity(reply: str) -> float:
    """A number that may carry its unit, such as `0.1 T`. NaN for anything else."""
    match = _QUANTITY.fullmatch(reply.strip().upper())
    value = scpi.canonical(match[1]) if match else None
    return value * _PREFIXES.get(match[2], 1.0) if match and isinstance(value, float) else math.nan


def send(link: Link, wanted: Wanted, doing: str) -> None:
    for header, value in wanted.items():
        link.write(f"{header} {value if isinstance(value, str) else scpi.format_number(value)}")
    scpi.check_errors(link, doing, ":SYST:ERR?")


def confirm(link: Link, wanted: Wanted) -> None:
    for header, value in wanted.items():
        reply = link.query(f"{header}?")
        if not _agrees(reply, value):
            raise SettingError(f"{header} reads back as {excerpt(reply)}, not {value}")


def _agrees(reply: str, value: str | float) -> bool:
    number = parse_quantity(value) if isinstance(value, str) else value
    if not math.isnan(number):
        return math.isclose(parse_quantity(reply), number, rel_tol=_ROUNDING)
    word = str(value)
    return scpi.canonical(reply) == scpi.canonical(word) or reply.upper().startswith(word)
