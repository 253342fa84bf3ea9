"""Saved files: recognised from their content, described, and read as recordings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from acquire.fields import Recording
from acquire.files.facts import Facts

__all__ = ["Facts", "describe_file", "read_files"]

# The readers are imported on first use, since every start of the command imports `Facts`.


def describe_file(path: Path | str, facts: Facts | None = None) -> dict[str, Any]:
    """What a file holds, as plain JSON values. It needs none of the facts that only an assessment does."""
    from acquire.files.formats import describe

    return describe(Path(path), facts or Facts())


def read_files(paths: Sequence[Path | str], facts: Facts | None = None) -> Recording:
    """The files as one recording: assessed together, or as X, Y and Z where `facts.axes` is "xyz"."""
    from acquire.files.formats import read

    return read([Path(path) for path in paths], facts or Facts())
