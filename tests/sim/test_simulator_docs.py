import re
from pathlib import Path

from pytest import approx

from sim.faults import FAULT_KEYS, KINDS
from sim.scene_sources import SOURCE_KEYS

PAGE = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")


def example(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_example_twin_measures_the_example_scene(model_in):
    names = {}
    exec(example("python"), names)
    bare = model_in(example("toml"))
    assert float(names["Meter"](bare.wiring, bare.site).handle(b"MEAS?")) == approx(3.0)


def test_every_key_and_fault_is_explained():
    words = [*KINDS, *FAULT_KEYS.split(), *SOURCE_KEYS.split()]
    assert [word for word in words if not re.search(f"`{word}[` ]", PAGE)] == []
