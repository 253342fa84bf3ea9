import json
import signal
import socket
import subprocess
import sys
import threading
import time

import httpx2
import pytest

from acquire.evaluation import Evaluation
from acquire.records import Tick
from acquire.web.endpoint import Endpoint
from acquire.web.memory import MemoryHistory
from acquire.web.server import serving
from tests.support.setups import band, write_setup


def test_a_busy_port_is_told_before_anything_is_measured(emf, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        setup = write_setup(tmp_path, server={"port": taken.getsockname()[1]})
        assert emf("demo", "--serve", taken.getsockname()[1]).code == 2
        outcome = emf("run", setup, "--duration", "1s", "--out", "run.emf")
    assert outcome.code == 2
    assert "the port is in use" in outcome.err
    assert not (tmp_path / "run.emf").exists()


def test_a_run_without_a_server_does_not_load_one(tmp_path):
    code = (
        "import sys, atexit; from acquire.cli import main; "
        "heavy = {'fastapi', 'starlette', 'uvicorn', 'plotly'}; "
        "atexit.register(lambda: print(heavy & set(sys.modules))); main()"
    )
    command = [sys.executable, "-c", code, "run", write_setup(tmp_path), "--duration", "1s"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.split()[-1] == b"set()"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_served_simulation_catches_up_and_stays_until_ctrl_c(tmp_path):
    setup = write_setup(tmp_path, site={"averaging": "15 s"}, bands=[band(every="0.5 s")])
    command = [sys.executable, "-m", "acquire", "run", setup, "--serve", "0", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            url = next(line for line in process.stderr if b"http://" in line).split()[5].decode()
            with httpx2.Client(base_url=url, trust_env=False) as api:
                for _ in range(600):
                    if (status := api.get("api/v1/status").json())["verdict"] == "compliant":
                        break
                    time.sleep(0.05)
            assert status["verdict"] == "compliant"
            assert status["time"] < time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(time.time() + 2))
            process.send_signal(signal.SIGINT)
            assert json.loads(process.communicate(timeout=30)[0])["verdict"] == "compliant"
            assert process.returncode == 0
        finally:
            process.kill()


def test_a_request_that_hangs_holds_up_neither_measuring_nor_other_requests(watched):
    entered, release = threading.Event(), threading.Event()

    class Slow(MemoryHistory):
        def spans(self, *_):
            entered.set()
            release.wait(30)
            return []

    run = watched(1)
    with serving(Endpoint("127.0.0.1", 0), run.watcher, Slow()) as url, httpx2.Client(trust_env=False) as api:
        asking = threading.Thread(target=api.get, args=(f"{url}api/v1/history",))
        asking.start()
        assert entered.wait(30)
        run.clock.sleep(5)
        run.watcher(Tick(t_s=6.0, utc_s=86400.0), Evaluation(run.watcher.method))
        assert api.get(f"{url}api/v1/status").json()["time"] == "1970-01-02T00:00:00Z"
        assert asking.is_alive()
        release.set()
        asking.join()
