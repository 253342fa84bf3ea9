import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from acquire.station.archive import Archive
from acquire.station.opening import open_station
from tests.support.setups import band, planned


@pytest.fixture
def run(tmp_path):
    """Runs a station on the virtual clock, always into the same file, and opens that file."""
    opened = []

    def run(seconds, *, watchers=(), clock_steps=(), prepare=None, **setup):
        setup.setdefault("bands", [band(every="20 s")])
        path = tmp_path / "station.emf"
        with open_station(planned(tmp_path, **setup), path, clock_steps=clock_steps) as station:
            if prepare:
                prepare(station)
            station.run(seconds, watchers=watchers)
        opened.append(Archive(path))
        return opened[-1]

    yield run
    for archive in opened:
        archive.close()


@pytest.fixture
def webhook(monkeypatch):
    """A receiver on loopback. It answers with each of `statuses`, and then with `usual`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            document = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.gate.wait(10)
            status = server.statuses.pop(0) if server.statuses else server.usual
            if status == 200:
                server.taken.append(document)
            server.authorization = self.headers["Authorization"]
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.taken, server.statuses, server.usual, server.gate = [], [], 200, threading.Event()
        server.gate.set()
        server.section = {"webhook": {"url": {"env": "HOOK"}}}
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{server.server_port}/key-s3cret")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
