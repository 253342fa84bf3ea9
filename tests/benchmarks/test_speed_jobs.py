"""The benchmark listens in on `emf run`, so a change there can break it. Nothing is timed here."""

import json
import os
import subprocess
import sys
from dataclasses import asdict

import pytest

from acquire.store.reader import StoredRun
from benchmarks.speed.job import Job


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need Linux or macOS")
def test_the_product_measures_the_loopback_instrument_on_three_axes(tmp_path, pytestconfig):
    job = Job("product.near_alarms", traces=12, points=101, bands=2, switched=True)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)}}
    serve = [sys.executable, "-m", "benchmarks.speed.instrument"]
    with subprocess.Popen(serve, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as instrument:
        ports = instrument.stdout.readline().decode()
        work = [sys.executable, "-m", "benchmarks.speed.worker", json.dumps(asdict(job)), ports]
        subprocess.run(work, check=True, timeout=60, **options)
    with StoredRun(tmp_path / "run.emf") as stored:
        assert stored.sweep_counts() == {"Band 1": 9, "Band 2": 6}  # one visit, and twelve traces more
