"""Carries alarms to one receiver, in order, on a thread of its own.

The queue on disk is the table of alarms, with the id of the last one that the receiver took. An alarm is
handed over in memory too, so that the one about a full disk still goes out.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence

from acquire.station.receivers import Origin, Receiver, UndeliveredError
from acquire.station.records import Alarm

_FIRST_RETRY_S = 0.5
_LONGEST_RETRY_S = 300.0
_FAREWELL_S = 3.0

_log = logging.getLogger(__name__)


class Courier:
    def __init__(
        self,
        name: str,
        receiver: Receiver,
        origin: Origin,
        delivered_id: int = 0,
        waiting: Iterable[Alarm] = (),
    ) -> None:
        self.name = name
        self.delivered_id = delivered_id
        self._receiver, self._origin = receiver, origin
        self._waiting = deque(waiting)
        self._wake, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name=f"courier-{name}", daemon=True)
        self._thread.start()

    def post(self, alarm: Alarm) -> None:
        self._waiting.append(alarm)
        self._wake.set()

    def close(self) -> None:
        """What is waiting gets one more try."""
        self._closing.set()
        self._wake.set()

    def wait(self, until_s: float) -> None:
        self._thread.join(max(until_s - time.monotonic(), 0.0))
        if self._waiting:
            _log.warning("Alarms that wait for the next start (%s): %d.", self.name, len(self._waiting))

    def _work(self) -> None:
        retry_s = 0.0
        while self._waiting or not self._closing.is_set():
            if not self._waiting:
                self._wake.wait()
                self._wake.clear()
                continue
            last_try = self._closing.is_set()
            try:
                self._receiver(self._waiting[0], self._origin)
            except UndeliveredError as error:
                if not retry_s:
                    _log.warning("The %s takes no alarms (%s); they are kept and retried.", self.name, error)
                if last_try:
                    return
                retry_s = min(2 * retry_s or _FIRST_RETRY_S, _LONGEST_RETRY_S)
                self._closing.wait(retry_s)
            else:
                if retry_s:
                    _log.info("The %s takes alarms again.", self.name)
                self.delivered_id, retry_s = self._waiting.popleft().id, 0.0


def dismiss(couriers: Sequence[Courier]) -> None:
    for courier in couriers:
        courier.close()
    until_s = time.monotonic() + _FAREWELL_S
    for courier in couriers:
        courier.wait(until_s)
