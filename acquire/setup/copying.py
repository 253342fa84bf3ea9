"""A copy of a setup that points at served, simulated instruments."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from acquire.errors import InputError
from acquire.setup.reading import Setup

_FILE_KEYS = ("limits", "factor", "cable", "band_plan", "logo")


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


def _with_absolute_paths(table: dict[str, Any], setup: Setup) -> dict[str, Any]:
    for key, value in table.items():
        if isinstance(value, dict):
            _with_absolute_paths(value, setup)
        elif key in _FILE_KEYS and isinstance(value, str) and setup.locate(value).is_file():
            table[key] = str(setup.locate(value).resolve())
    return table
