"""The table of docs/drivers.md, and the example of docs/plugins.md."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

from drivers import registry
from tests.support.families import BUILT_IN

DOCS = Path(__file__).parents[2] / "docs"


def block(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[-1]


def test_the_table_names_what_each_driver_calls_unconfirmed():
    section = (
        (DOCS / "drivers.md").read_text(encoding="utf-8").split("## What is confirmed")[1].split("\n## ")[0]
    )
    rows = [line.split(" | ") for line in section.splitlines() if line.startswith("| `")]
    listed = {row[0].strip("|` "): tuple(re.findall("`(.*?)`", row[2])) for row in rows}
    assert listed == {name: registry.find(name).unconfirmed for name in BUILT_IN}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The example as an installer leaves it, with the twin of docs/simulator.md."""
    project, site = tomllib.loads(block("plugins.md", "toml"))["project"], tmp_path / "site"
    ((name, target),) = project["entry-points"]["emfacquire.drivers"].items()
    (info := site / "emf_fm1-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: emf-fm1\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        f"[emfacquire.drivers]\n{name} = {target}\nbroken = emf_fm1:MISSING\n"
        f"[emfacquire.twins]\n{name} = emf_fm1_twin:Meter\n"
    )
    (site / "emf_fm1.py").write_text(block("plugins.md", "python"))
    (site / "emf_fm1_twin.py").write_text(block("simulator.md", "python"))
    monkeypatch.syspath_prepend(site)
    yield
    for module in ("emf_fm1", "emf_fm1_twin"):
        sys.modules.pop(module, None)


def test_the_example_plugs_in_and_measures(installed, emf, tmp_path):
    assert emf("init", "FM-1").code == 0
    (tmp_path / "rooftop").write_text('[[sources]]\nfrequency = "900 MHz"\ne = "2 V/m"')
    assert emf("check", "setup.toml").code == 0
    outcome = emf("run", "setup.toml", "--duration", "20s", "--json")
    assert outcome.json["bands"][0]["value"] == pytest.approx(2, rel=0.001)


def test_a_broken_plug_in_is_named(installed, emf):
    outcome = emf("init", "broken")
    assert outcome.code == 2
    assert "emf_fm1:MISSING" in outcome.err
