"""What SCPI instruments have in common: the identity, the error queue, numbers and sentinels."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.errors import LinkError, SettingError, WrongInstrumentError
from drivers.link import Link, excerpt
from drivers.readings import Identity

# SCPI writes infinity as 9.9e37 and not-a-number as 9.91e37; float32 rounding defeats an equality test.
_SENTINEL_FROM = 1e30
_NOT_A_NUMBER = 9.91e37
_MAX_QUEUED_ERRORS = 32
_IDENTITY = re.compile(r'"?[A-Za-z][ -~]*,[ -~]*')
_ERROR_CODE = re.compile(r"([+-]?\d+)\s*,")
# Listed, because a match by prefix would take DBMV for DBM.
_SHORT_FORMS: dict[str, str | float] = {
    "OFF": 0.0,
    "ON": 1.0,
    "AVERAGE": "AVER",
    "GAUSSIAN": "GAUS",
    "NORMAL": "NORM",
    "POSITIVE": "POS",
    "POWER": "POW",
    "SWAPPED": "SWAP",
    "SWEEP": "SWE",
    "SWEPT": "SWE",
    "SWP": "SWE",
    "WRITE": "WRIT",
}


def parse_identity(reply: str) -> Identity:
    maker, model, serial, firmware, *_ = [part.strip() for part in reply.strip('"').split(",")] + [""] * 3
    return Identity(maker=maker, model=model, serial=serial, firmware=firmware)


def is_model(identity: Identity, pattern: str) -> bool:
    return bool(re.search(pattern, f"{identity.maker},{identity.model}", re.IGNORECASE))


def identify(link: Link, pattern: str = "", family: str = "") -> Identity:
    """Asks `*IDN?`. The regular expression must occur in "maker,model", in any case."""
    with link.exchange():
        first = reply = link.query("*IDN?")
        try:
            # A greeting or a late reply from before the link was reopened may come first.
            while not _IDENTITY.fullmatch(reply):
                reply = link.read_text()
        except LinkError as error:
            raise link.broken(f"the reply to '*IDN?' is {excerpt(first)}, not an identity") from error
        identity = parse_identity(reply)
        if not is_model(identity, pattern):
            raise WrongInstrumentError(
                f"expected {family}, but {excerpt(reply)} answered; check the address and the driver"
            )
        return identity


def read_errors(link: Link, query: str = "SYST:ERR?") -> list[tuple[int, str]]:
    """Empties the error queue, and returns each entry's code and whole text."""
    errors: list[tuple[int, str]] = []
    with link.exchange():
        while len(errors) < _MAX_QUEUED_ERRORS:
            reply = link.query(query)
            match = _ERROR_CODE.match(reply + ("," if reply == "0" else ""))
            if match is None:
                raise link.broken(
                    f"the reply to '{query}' is {excerpt(reply)}, not an entry of the error queue"
                )
            if int(match[1]) == 0:
                break
            errors.append((int(match[1]), reply))
    return errors


def check_errors(link: Link, doing: str, query: str = "SYST:ERR?") -> None:
    """Raises SettingError if the queue holds an error. `doing` is a phrase such as "setting the range"."""
    with link.exchange():
        if errors := read_errors(link, query):
            entries = ", ".join(excerpt(text) for _, text in errors[:3])
            raise SettingError(f"the instrument reported {entries} after {doing}")


def query_number(link: Link, query: str, *, extra_s: float = 0.0) -> float:
    """A read-back: always finite, and never a sentinel."""
    with link.exchange():
        reply = link.query(query, extra_s=extra_s)
        try:
            value = float(reply)
        except ValueError:
            value = math.nan
        if not abs(value) < _SENTINEL_FROM:
            raise link.broken(f"the reply to '{query}' is {excerpt(reply)}, not a number")
        return value


def wait_complete(link: Link, command: str = "*OPC?", *, extra_s: float = 0.0) -> None:
    """Sends a message that ends in `*OPC?`, and returns when the instrument has done."""
    with link.exchange():
        if (value := query_number(link, command, extra_s=extra_s)) != 1:
            raise link.broken(f"the reply to {excerpt(command)} is {value:g}, not 1")


def parse_numbers(text: str) -> NDArray[np.float64]:
    """A comma-separated list, which may end in a comma. Raises ValueError for anything else."""
    text = text.strip().removesuffix(",")
    try:
        return np.array(text.split(",") if text else [], dtype=np.float64)
    except ValueError:
        raise ValueError(f"{excerpt(text)} is not a list of numbers") from None


def without_sentinels(values: ArrayLike) -> tuple[NDArray[np.float32], bool]:
    """The values with NaN for each sentinel, and whether one was plus infinity, which is an overload."""
    with np.errstate(over="ignore", invalid="ignore"):
        clean = np.array(values, dtype=np.float32)
        valid = np.abs(clean) < _SENTINEL_FROM
        if valid.all():
            return clean, False
        overloaded = (clean >= _SENTINEL_FROM) & ~np.isclose(clean, _NOT_A_NUMBER, rtol=1e-4)
    clean[~valid] = np.nan
    return clean, bool(overloaded.any())


def format_number(value: float) -> str:
    """With a decimal point in every locale, and exact to the hertz up to 1 THz."""
    return f"{value:.12g}"


def read_answers(link: Link, count: int) -> list[str]:
    """The answers to the queries of one message, whether joined by `;` or sent a line each.

    Only the last may hold a semicolon of its own, as an entry of the error queue does.
    """
    answers: list[str] = []
    while len(answers) < count:
        answers += link.read_text().removeprefix(";").split(";", count - len(answers) - 1)
    return answers


def canonical(word: str) -> str | float:
    """A value in a form that compares equal however it is spelled: `OFF` and `+0`, `POS` and `POSitive`."""
    word = word.strip().strip("\"'").upper()
    try:
        return float(word)
    except ValueError:
        return _SHORT_FORMS.get(word, word)
