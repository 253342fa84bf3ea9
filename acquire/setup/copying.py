"""A copy of a setup that points at served, simulated instruments."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from acquire.errors import InputError
from acquire.setup.reading import Setup

_FILE_KEYS = ("limits", "antenna", "factor", "cable", "band_plan", "logo", "plan", "files")


def write_served_copy(setup: Setup, resources: Mapping[str, str], out: Path) -> None:
    document = _with_absolute_paths(tomllib.loads(setup.text), setup)
    document.pop("visa", None)
    document["simulation"] = {}  # no scene of its own, but its results still say that they are simulated
    for name, resource in resources.items():
        document["instruments"][name]["resource"] = resource
        if resource.startswith("ASRL"):
            document["instruments"][name]["framing"] = "8N1"  # a pseudo-terminal takes no other
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(tomli_w.dumps(document))
    except FileExistsError:
        raise InputError(f"{out} exists, and nothing is ever overwritten. Choose another name.") from None
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}.") from None


def _with_absolute_paths(value: Any, setup: Setup, *, names_files: bool = False) -> Any:
    if isinstance(value, dict):  # a point's `files` may be a table by height
        return {
            key: _with_absolute_paths(
                item, setup, names_files=key in _FILE_KEYS or (names_files and key[:1].isdigit())
            )
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_with_absolute_paths(item, setup, names_files=names_files) for item in value]
    if names_files and isinstance(value, str) and setup.locate(value).is_file():
        return str(setup.locate(value).resolve())
    return value
