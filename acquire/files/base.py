"""What every format of saved file provides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from acquire.fields import Recording
from acquire.files.facts import Facts
from acquire.files.rows import Sheet, open_sheet

Description = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Source:
    """A file, what the user said about it, and enough of its start to tell its format."""

    path: Path
    facts: Facts
    head: tuple[str, ...]  # the first 200 lines, decoded; a workbook's rows with their cells joined by tabs

    @cached_property
    def sheet(self) -> Sheet:
        return open_sheet(self.path, self.facts.encoding, self.facts.sheet)


@dataclass(frozen=True, kw_only=True)
class Format:
    """`describe` and `read` raise InputError for a damaged file, and `recognises` only for one that
    cannot be split into rows.

    A module that holds formats lists them in `FORMATS`.
    """

    name: str  # `file_format` in the description, such as "expom-rf"
    recognises: Callable[[Source], bool]  # from the content, never from the file's name
    describe: Callable[[Source], Description]  # plain JSON values; asks for no fact that only `read` needs
    read: Callable[[Source], Recording]  # asks for all missing facts in one message
    generic: bool = False  # known by its columns alone, so tried after the formats that carry a signature
