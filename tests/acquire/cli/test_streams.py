import io
import json
import logging
import os
import subprocess
import sys
import threading

from acquire.cli.common import logging_to_stderr
from tests.support.setups import band, write_setup


def test_a_run_outlives_the_reader_of_its_progress(tmp_path):
    setup = write_setup(tmp_path, bands=[band(every="20 s")])
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "acquire", "run", setup, "--duration", "6min", "--json", "--out"]
    ran = subprocess.run([*command, tmp_path / "a.emf"], stdout=subprocess.PIPE, stderr=writing)
    os.close(writing)
    assert (ran.returncode, json.loads(ran.stdout)["verdict"]) == (0, "compliant")


def test_a_blocked_log_holds_nobody_up(monkeypatch):
    class Blocked(io.StringIO):
        def write(self, text):
            free.wait(5)
            return super().write(text)

    free = threading.Event()
    monkeypatch.setattr(sys, "stderr", stream := Blocked())
    with logging_to_stderr():
        logging.getLogger("acquire.station").info("100 %s", "%")
        assert stream.getvalue() == ""
        free.set()
    assert stream.getvalue() == "100 %\n"
