"""Finds a limit set: one that is shipped, or a user's file."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from acquire.errors import InputError
from acquire.limits.entries import suggestion
from acquire.limits.model import LimitSet, ZoneLimits
from acquire.limits.parse import parse_limits, variant_names
from acquire.text import read_text
from acquire.units import quoted

DEFAULT_SET = "hr-2014"
_FOLDER = Path(__file__).parent / "sets"


def shipped_names() -> tuple[str, ...]:
    return tuple(name for name, _ in _sources())


def load_limits(name_or_path: str, base: Path | None = None) -> LimitSet:
    """A shipped set by its name, else a file; a relative path starts at `base`."""
    if shipped := _shipped(name_or_path.strip().casefold()):
        return shipped
    path = (base or Path()) / name_or_path
    if not _names_a_file(name_or_path, path):
        raise InputError(
            f"There is no limit set {quoted(name_or_path)}. {suggestion(name_or_path, shipped_names())} "
            "Or give the path of a .toml file."
        )
    return parse_limits(read_text(path), str(path))


def choose_zones(sets: Sequence[LimitSet], names: Sequence[str], *, exact: bool) -> list[ZoneLimits]:
    """Each set in those of the zones that it has. Every set needs one, and every zone a set.

    Only Croatia sets sensitive areas apart. Unless `exact`, the people there are the public of other sets.
    """
    wanted = list(dict.fromkeys(name.strip().casefold() for name in names))

    def own(each: LimitSet, name: str) -> str:
        return "public" if name == "sensitive" and not exact and name not in each.zones else name

    nowhere = [name for name in wanted if not any(own(each, name) in each.zones for each in sets)]
    found = (
        each.zone(own(each, name))
        for each in sets
        for name in nowhere or [name for name in wanted if own(each, name) in each.zones] or wanted
    )
    return list(dict.fromkeys(found))


def _names_a_file(text: str, path: Path) -> bool:
    try:
        return text.casefold().endswith(".toml") or path.is_file()
    except OSError:
        return False


@cache
def _shipped(name: str) -> LimitSet | None:
    return next((parse_limits(text, name) for found, text in _sources(name) if found == name), None)


def _sources(wanted: str | None = None) -> Iterator[tuple[str, str]]:
    """Names and texts. A variant's name begins with its file's, so a look-up reads one file."""
    for path in sorted(_FOLDER.glob("*.toml")):
        if wanted is None or wanted.startswith(path.stem):
            text = path.read_text(encoding="utf-8")
            for name in variant_names(text, path.name):
                yield name, text if name == path.stem else f'variant = "{name}"\n{text}'
