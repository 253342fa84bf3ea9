"""The [lab] table: who signs the reports. The logo is kept in a run's file, so that it travels with it."""

import base64
import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from pydantic import Field

from acquire.errors import InputError
from acquire.setup.types import Name, Section

LOGO_KEY = "lab.logo"  # in a stored run's `meta`, as Base64
_LARGEST_LOGO_BYTES = 5_000_000
_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")

_log = logging.getLogger(__name__)


class LabSection(Section):
    name: str = Field(default="", max_length=200)
    address: str = Field(default="", max_length=300)
    logo: Name | None = None


def read_logo(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_LOGO_BYTES + 1)
    except OSError as error:
        raise InputError(f"The logo {path} cannot be read: {error.strerror}.") from None
    if not data.startswith(_SIGNATURES) or len(data) > _LARGEST_LOGO_BYTES:
        raise InputError(f"The logo {path} must be a PNG or JPEG picture of at most 5 MB.")
    return data


def keep_logo(
    lab: LabSection, locate: Callable[[str], Path], defer: Callable[[str, Sequence[str]], None]
) -> None:
    """Takes a setup's `locate` and a writer's `defer`. A bad logo never stops a measurement."""
    if lab.logo is None:
        return
    try:
        text = base64.b64encode(read_logo(locate(lab.logo))).decode()
    except InputError as error:
        _log.warning("%s It is not kept with the run; emf report takes one with --logo.", error)
    else:
        defer("INSERT OR REPLACE INTO meta VALUES (?, ?)", (LOGO_KEY, text))
