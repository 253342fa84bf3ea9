"""Whole commands, from start to finish."""

import subprocess
import sys
import time
from pathlib import Path

from benchmarks.speed.job import Figures


def limits(*_: object) -> Figures:
    return _timed(str(Path(sys.executable).with_name("emf")), "limits", "900MHz", "--zone", "public")


def imports(*_: object) -> Figures:
    return _timed(sys.executable, "-c", "import numpy, pyvisa")


def _timed(*command: str) -> Figures:
    began_s = time.monotonic()
    subprocess.run(command, check=True)
    return {"ms": 1e3 * (time.monotonic() - began_s)}
