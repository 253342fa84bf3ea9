"""Real Mosquitto and PostgreSQL servers of a test's own, on free loopback ports in temporary folders."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

from acquire.errors import EmfError, InputError
from acquire.network.database import Database, Location
from acquire.network.hub import HUB_USER
from acquire.network.mosquitto import Mosquitto, find_program, free_port


def absent(reason):
    if os.environ.get("EMF_REQUIRE_SERVERS") == "1":
        pytest.fail(f"{reason}, and EMF_REQUIRE_SERVERS=1", pytrace=False)
    pytest.skip(reason)


def wait_for(condition, patience_s=30.0):
    """Returns what the condition gives once that is true."""
    deadline_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        time.sleep(0.02)
    return found


def need_mosquitto():
    try:
        find_program("mosquitto"), find_program("mosquitto_passwd")
    except InputError:
        absent("Mosquitto is not installed (apt install mosquitto)")
    if find_spec("paho") is None:
        absent("paho-mqtt is not installed (the extra `network`)")


@contextmanager
def open_folder():
    """Unlike pytest's, one that a server can enter after giving up root."""
    with tempfile.TemporaryDirectory(prefix="emf-test-") as name:
        Path(name).chmod(0o711)
        yield Path(name)


@contextmanager
def mosquitto(stations, **settings):
    """With the shipped configuration."""
    need_mosquitto()
    with open_folder() as folder, Mosquitto(folder, [HUB_USER, *stations], settings) as broker:
        yield broker


class Postgres:
    def __init__(self, programs, folder):
        self._programs, self._data, self._port = programs, folder / "data", free_port()
        self.url = f"postgresql://emf@127.0.0.1:{self._port}/postgres"
        self._log = folder / "log"
        self._user = {"user": "postgres", "cwd": folder} if os.geteuid() == 0 else {}
        if self._user:
            shutil.chown(folder, "postgres")
        options = ["--no-sync", "--auth=trust", "--username=emf", "--encoding=UTF8", "--locale=C"]
        subprocess.run(
            [programs / "initdb", *options, self._data], check=True, capture_output=True, **self._user
        )

    def start(self):
        self._launch()
        wait_for(self._answers, 120)

    def new_database(self):
        """A schema, which is as good as a database and much quicker to make."""
        name = f"emf_{uuid.uuid4().hex}"
        self.run(f"CREATE SCHEMA {name}")
        return Location(f"{self.url}?options=-csearch_path%3D{name}")

    def run(self, statement):
        with Database(Location(self.url)) as database:
            return database.run(statement)

    def kill(self):
        """As a crash does: the server and all its workers at once, with no checkpoint."""
        self.process.send_signal(signal.SIGSTOP)
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children")
        for pid in children.read_text().split() if children.exists() else ():
            with suppress(ProcessLookupError):
                os.kill(int(pid), signal.SIGKILL)
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def _launch(self):
        command = [self._programs / "postgres", "-D", self._data, "-h", "127.0.0.1", "-p", str(self._port)]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen([*command, "-k", ""], stdout=log, stderr=log, **self._user)

    def _answers(self):
        if self.process.poll() is not None:  # it does not start while a killed worker lingers
            self._launch()
        with suppress(EmfError):
            return self.run("SELECT 1")


@contextmanager
def postgres():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        absent("PostgreSQL is not installed (apt install postgresql)")
    if find_spec("psycopg") is None:
        absent("psycopg is not installed (the extra `network`)")
    with open_folder() as folder:
        server = Postgres(Path(found).resolve().parent, folder)
        try:
            server.start()
            yield server
        finally:
            server.stop()
