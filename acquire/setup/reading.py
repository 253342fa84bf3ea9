"""Reads a TOML file into its model, and words what is wrong with it."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ValidationError

from acquire.errors import InputError
from acquire.setup.model import SetupFile, SimulationSection
from acquire.text import read_text
from acquire.units import quoted

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)
_MOST_ERRORS_SHOWN = 5


@dataclass(frozen=True)
class Setup:
    path: Path
    text: str
    file: SetupFile

    def locate(self, name: str, shipped: Path | None = None) -> Path:
        """A file that the setup names: beside the setup, or else in a folder that ships with the product."""
        # A setup written on Windows has to work elsewhere too.
        beside = self.path.parent / Path(name.replace("\\", "/")).expanduser()
        if shipped is not None and not beside.is_file():
            for candidate in sorted(shipped.iterdir()):
                if name in (candidate.name, candidate.stem):
                    return candidate
        return beside

    def with_scene(self, scene: str) -> "Setup":
        """`scene` is a shipped scene's name, or a file as the command line names it."""
        path = Path(scene)
        simulation = SimulationSection(scene=str(path.resolve()) if path.is_file() else scene)
        return replace(self, file=self.file.model_copy(update={"simulation": simulation}))


def read_setup(path: Path) -> Setup:
    text = read_text(path)
    return Setup(path, text, parse_model(SetupFile, text, path))


def parse_model(model: type[Model], text: str, path: Path) -> Model:
    return validate(model, parse_toml(text, path), path)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Text and quantities go in straight quotes, as in "900 MHz"; '
            "a Windows path goes in single quotes."
        ) from None


def validate(model: type[Model], document: Any, path: Path) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        lines = [_describe(detail, document) for detail in error.errors()[:_MOST_ERRORS_SHOWN]]
        raise InputError(f"{path}: " + "\n  ".join(lines)) from None


@contextmanager
def at(place: str) -> Iterator[None]:
    """Puts the place in front of an InputError's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _describe(detail: "ErrorDetails", document: Any) -> str:
    place = _place(detail["loc"], document)
    if detail["type"] == "missing":
        return f"{place} is missing; add it."
    message = detail["msg"].removeprefix("Value error, ")
    if detail["type"] in ("model_type", "dict_type"):
        message = "this must be a table, under a heading in [single brackets] or in { braces }"
    elif detail["type"] == "list_type":
        message = "this must be a list; a list of tables has its headings in [[double brackets]]"
    elif detail["type"] == "string_pattern_mismatch":
        message = "this must be one line of text"
    elif detail["type"] != "value_error" and not isinstance(detail["input"], dict | list):
        message = f"{message}, not {quoted(str(detail['input']))}"
    return f"{place}: {message.rstrip('.')}{'' if message.endswith('?') else '.'}".removeprefix(": ")


def _place(location: tuple[int | str, ...], document: Any) -> str:
    """Such as `instruments.sa.antenna` or `bands 'FM'.start`."""
    place, node = "", document
    for step in location:
        if isinstance(step, int) and isinstance(node, list):
            node = node[step]
            name = node.get("name") if isinstance(node, dict) else None
            place += f" {quoted(name)}" if isinstance(name, str) else f" number {step + 1}"
        elif isinstance(node, dict) and (step in node or step == location[-1]):
            node = node.get(step)
            place += f".{step}"
    return place.removeprefix(".")
