"""The building blocks of a setup's tables: quantities written with their units, and strict sections."""

import difflib
import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from acquire import units


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    choices = list(choices)
    if nearest := difflib.get_close_matches(word.casefold(), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Use one of: {', '.join(choices)}." if choices else "There is none to choose from."


def written(parse: Callable[[str], Any]) -> BeforeValidator:
    """Reads a value with one of the parsers in `units`; a bare TOML number goes through it too."""
    return BeforeValidator(lambda value: parse(str(value)))


def _date(value: Any) -> Any:
    """Day first with points, as in 21.12.2026., becomes ISO. Slashes leave day and month in doubt."""
    if isinstance(value, str) and (match := re.fullmatch(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})\.?", value.strip())):
        return date(int(match[3]), int(match[2]), int(match[1]))
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError(f"{units.quoted(str(value))} is not a clear date. Write it like 2027-03-01.")
    return value


Date = Annotated[date, BeforeValidator(_date)]
Frequency = Annotated[float, written(units.parse_frequency), Field(gt=0, le=1e12)]
Duration = Annotated[float, written(units.parse_duration), Field(gt=0)]
Decibels = Annotated[float, written(units.parse_db), Field(ge=-200, le=200)]
Length = Annotated[float, written(units.parse_length)]
Size = Annotated[int, written(units.parse_size), Field(gt=0)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]
# For a Literal of lower-case words, as in Annotated[Literal["single"], AnyCase].
AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
UpperCase = BeforeValidator(lambda value: value.strip().upper() if isinstance(value, str) else value)


class Section(BaseModel):
    """A table of a setup. An unknown key is an error that suggests the nearest."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, str_strip_whitespace=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        if isinstance(table, dict) and cls.model_config.get("extra") != "allow":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in table:
                if key not in known:
                    raise ValueError(f"unknown key {units.quoted(key)}. {suggestion(key, known)}")
        return table
