import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from acquire.cli.file_options import with_facts
from acquire.errors import InputError
from acquire.files import Facts
from acquire.files.options import parse_facts
from drivers.readings import Detector


def test_a_command_gets_its_options_as_one_argument():
    app, calls = typer.Typer(), []

    @app.command()
    @with_facts
    def command(file: Path, facts: Facts, zone: str = "public"):
        calls.append((file, facts, zone))

    CliRunner().invoke(app, ["a.csv", "--rbw", "0,1 mhz", "--gain", "-3dB", "--averaged", "--field", "h"])
    assert calls == [(Path("a.csv"), Facts(rbw_hz=1e5, gain_db=-3, averaged=True, field="H"), "public")]
    assert str(CliRunner().invoke(app, ["a.csv", "--rbw", "wide"]).exception).startswith("--rbw: 'wide'")


def test_keys_of_a_table():
    table = {"antenna": "a.csv", "frequency_unit": "MHz", "trace": 2, "duty": "1 %", "detector": "Max hold"}
    assert parse_facts(table, Path("site")) == Facts(
        antenna=Path("site/a.csv"), frequency_unit="mhz", trace="2", duty=0.01, detector=Detector.PEAK
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"antena": "a.csv"}, "Did you mean antenna"),
        ({"rbw": 0}, "too narrow"),
        ({"rbw": [1, 2]}, "needs one value"),
        ({"axes": "both"}, "isotropic, single, xyz"),
        ({"duty": 5}, "at most 1"),
        ({"gain": 5000}, "more than 200 dB"),
        ({"start": "2 GHz", "stop": "900 MHz"}, "start is above stop"),
    ],
)
def test_bad_values_are_named(table, message):
    with pytest.raises(InputError, match=message):
        parse_facts(table, Path())


def test_the_options_load_no_reader():
    check = "import sys, acquire.cli.file_options; print('acquire.files.formats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
