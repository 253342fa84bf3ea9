"""Talks to systemd, where it started the station. Anywhere else it does nothing."""

import math
import os
import socket
import sys
import time
from contextlib import suppress

_FEED_EVERY_S = 1.0


class Watchdog:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._fed_s = -math.inf

    def is_hungry(self) -> bool:
        return bool(self._address) and time.monotonic() - self._fed_s >= _FEED_EVERY_S

    def feed(self) -> None:
        self._fed_s = time.monotonic()
        self.notify("WATCHDOG=1")

    def notify(self, state: str) -> None:
        if self._address and sys.platform != "win32":
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.sendto(state.encode(), self._address)
