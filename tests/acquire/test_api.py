import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import acquire
from acquire import shipped
from tests.support.surveys import live_setup

PAGE = (shipped.CONFIGS.parent / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(shipped.CONFIGS, "configs")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert 87.5e6 < names["strongest_hz"] < 108e6


def test_every_public_name_exists_and_is_in_the_manual():
    assert [name for name in acquire.__all__ if name not in PAGE or not getattr(acquire, name)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import acquire, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=shipped.CONFIGS.parent).returncode == 0


def test_a_survey_gives_the_commands_result_and_arrays_by_point(emf):
    emf("survey", live_setup("A", "B"), "--out", "s.emf", "-y")
    printed = emf("survey", "s.toml", "--out", "s.emf", "-y", "--repeat", "A", "--json").json
    assert acquire.assess_files(Path("s.emf")).document == printed
    run = acquire.open_run("s.emf")
    spectra = run.spectra("FM", point="A", height_m=2)
    assert np.sqrt((spectra.field**2).sum(1)) == approx(2, rel=0.03)
    history = run.table("readings", point="A")
    assert (~history["superseded"] & (history["height_m"] == 2)).sum() == len(spectra.time_utc)
    assert np.isnan(run.table("points")["thermal_h_high"]).all()
    assert run.table("raw", end="2001-01-01")["level"].size == 0
    assert run.table("summaries")["state"].tolist() == ["measured"] * 4
    with pytest.raises(acquire.InputError, match="no band"):
        run.spectra("AM")
