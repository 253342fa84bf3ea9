"""A Mosquitto of one's own on loopback, with the shipped configuration and made-up passwords."""

import os
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Self

from acquire import shipped
from acquire.errors import EmfError, InputError
from acquire.network.broker import Access
from acquire.setup.uplink import Address

_DEPLOY = shipped.CONFIGS / "deploy"
_START_S = 20.0
# Where installers put it without adding the folder to a user's PATH.
_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin", r"C:\Program Files\mosquitto")


def find_program(name: str) -> str:
    if found := shutil.which(name) or shutil.which(name, path=os.pathsep.join(_FOLDERS)):
        return found
    raise InputError(
        f"A local network needs the broker Mosquitto 2, and its program {name} is not installed. "
        "On Debian or Ubuntu: sudo apt install mosquitto"
    )


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


class Child:
    """A process that ends with the block. Its output goes to a log file."""

    def __init__(self, command: Sequence[str | Path], log: Path, variables: Mapping[str, str] = {}) -> None:
        self.log = log
        self._command = command
        self._environment = {**os.environ, **variables}

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self._environment
            )

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def failure(self) -> EmfError:
        lines = self.log.read_text(encoding="utf-8", errors="replace").splitlines()
        return EmfError(f"{self.log.stem} does not run: {' '.join(lines[-3:])}")


class Mosquitto(Child):
    """`settings` replace those of the shipped file; None leaves one out. There is no TLS unless they ask."""

    def __init__(self, folder: Path, users: Iterable[str], settings: Mapping[str, object] = {}) -> None:
        super().__init__(
            [find_program("mosquitto"), "-c", folder / "mosquitto.conf"], folder / "mosquitto.log"
        )
        self.address = Address("127.0.0.1", free_port(), "certfile" in settings)
        self.passwords = {user: secrets.token_hex(16) for user in users}
        passwords, acl = folder / "passwords", Path(shutil.copy(_DEPLOY / "mosquitto.acl", folder))
        passwords.touch(0o600)
        passwords.write_text("".join(f"{u}:{p}\n" for u, p in self.passwords.items()), encoding="utf-8")
        subprocess.run([find_program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
        # Started by root, Mosquitto reads these as a user of its own. The passwords are hashed by now.
        for path, mode in ((folder, 0o711), (passwords, 0o644), (acl, 0o644)):
            path.chmod(mode)
        own = {"password_file": passwords, "acl_file": acl, "certfile": None, "keyfile": None}
        text = _configuration({"listener": f"{self.address.port} {self.address.host}", **own, **settings})
        (folder / "mosquitto.conf").write_text(text, encoding="utf-8")

    def access(self, user: str) -> Access:
        return Access(self.address, user, self.passwords[user])

    def start(self) -> None:
        super().start()
        deadline_s = time.monotonic() + _START_S
        while self.process.poll() is None and time.monotonic() < deadline_s:
            try:
                socket.create_connection((self.address.host, self.address.port), 1.0).close()
                return
            except OSError:
                time.sleep(0.01)
        self.kill()
        raise self.failure()


def _configuration(settings: Mapping[str, object]) -> str:
    lines = (_DEPLOY / "mosquitto.conf").read_text(encoding="utf-8").splitlines()
    given = dict(line.split(maxsplit=1) for line in lines if line and not line.startswith("#"))
    return "".join(f"{key} {value}\n" for key, value in {**given, **settings}.items() if value is not None)
