"""A simulation that is watched has to pass at the speed of the clock on the wall."""

import threading
import time

from acquire.evaluation import Evaluation
from acquire.measure.clock import VirtualTime
from acquire.measure.session import Watcher
from acquire.records import Item


class Pace:
    """The run begins `head_start_s` ago and hurries to the present, so a verdict is there in seconds."""

    def __init__(self, head_start_s: float) -> None:
        self.timebase = VirtualTime(utc_s=time.time() - head_start_s)
        self._origin_s = time.monotonic() - head_start_s

    def watcher(self, stop: threading.Event) -> Watcher:
        def wait(item: Item, _: Evaluation) -> None:
            stop.wait(max(0.0, self._origin_s + item.t_s - time.monotonic()))

        return wait
