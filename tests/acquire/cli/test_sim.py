import json
import subprocess
import sys

import pytest

from tests.support.setups import analyzer, band, write_setup


def test_served_instruments_can_be_measured_from_another_process(emf, tmp_path):
    instruments = {"sa": analyzer(), "probe": {"driver": "ets-hi6000", "resource": "ASRL1::INSTR"}}
    bands = [band(sweep_time="10 ms"), band("All", "10 MHz", "6 GHz", "probe")]
    setup = write_setup(tmp_path, instruments=instruments, bands=bands)
    (tmp_path / "elsewhere").mkdir()
    command = [sys.executable, "-m", "acquire", "sim", setup, "--out", "elsewhere/served.toml", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr.readline().startswith("Serving")
            run = emf("run", "elsewhere/served.toml", "--duration", "0.2s", "--json")
        finally:
            server.terminate()
        resources = json.loads(server.stdout.read())["resources"]
    assert resources["sa"].startswith("TCPIP::127.0.0.1::")
    assert [each["value"] for each in run.json["bands"]] == pytest.approx([8, 8], rel=0.012)


def test_a_setup_with_no_scene_needs_one(emf, tmp_path):
    run = emf("sim", write_setup(tmp_path, simulation={}))
    assert run.code == 2 and "--scene" in run.err
