"""A scene: the fields at a site as a pure, seeded function of time and of the survey position."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from sim.faults import FAULT_KEYS, Fault, read_fault
from sim.scene_sources import PLACEMENT_KEYS, SOURCE_KEYS, read_placement, read_sources
from sim.scene_tables import SceneError, Table
from sim.sources import Source, Triple

__all__ = ["Scene", "SceneError", "load_scene", "parse_scene"]

_MAX_BYTES = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Scene:
    sources: tuple[Source, ...] = ()
    seed: int = 0
    static_b_t: Triple = (0.0, 0.0, 0.0)
    faults: tuple[tuple[str, Fault], ...] = ()  # each with the name of its instrument


def load_scene(path: Path) -> Scene:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise SceneError(f"{path}: cannot read the scene ({error.strerror}); check the path") from None
    if len(data) > _MAX_BYTES:
        raise SceneError(f"{path}: a scene is at most {_MAX_BYTES:,} bytes; is this the right file?")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise SceneError(f"{path}: cannot read the text; save the scene as UTF-8") from None
    if not text.strip():
        raise SceneError(f"{path}: the file is empty; add [[sources]], or seed = 0 for a site with no field")
    return parse_scene(text, str(path))


def parse_scene(text: str, place: str = "scene") -> Scene:
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SceneError(f"{place}: not valid TOML: {error}") from None
    table = Table(content, place, "seed static_b survey sources faults")
    seed = table.integer("seed", 0)
    survey = read_placement(table.table("survey", PLACEMENT_KEYS), f"{seed}")
    return Scene(
        sources=tuple(
            source
            for number, entry in enumerate(table.tables("sources", SOURCE_KEYS))
            for source in read_sources(entry, f"{seed}/{number}", survey)
        ),
        seed=seed,
        static_b_t=table.triple("static_b", "flux density"),
        faults=tuple(
            (entry.text("instrument"), read_fault(entry)) for entry in table.tables("faults", FAULT_KEYS)
        ),
    )
