"""What every twin is: a state machine that takes commands as bytes and gives replies as bytes.

A twin knows nothing of transports, nor of the faults that happen to bytes. For the faults that happen to
values it passes its measurements through `spoil`, keeps them in an `Acquisition`, and gives `serial_number`
in its identity.
"""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sim.faults import VALUE_KINDS, Faults
from sim.site import Site
from sim.wiring import Floats, Wiring

T = TypeVar("T")


class Model:
    """Override `power_on` and `handle`, and `terminator` or `split` if a command is not a line."""

    terminator = b"\n"
    usual_serial_number = "100001"

    def __init__(self, wiring: Wiring, site: Site) -> None:
        self.wiring = wiring
        self.site = site
        self.clock = wiring.clock
        self.random = site.generator(wiring.name)
        self.faults = Faults(wiring.clock, site.generator(f"faults of {wiring.name}"))
        self.serial_number = self.usual_serial_number

    def power_on(self) -> None:
        """Take the power-on settings. Called before the first command, and after each outage."""

    def greeting(self) -> bytes:
        """Sent when a connection opens."""
        return b""

    def unasked(self) -> bytes:
        """Sent of the instrument's own accord. Polled before each command and while the host waits."""
        return b""

    def split(self, buffer: bytearray) -> bytes | None:
        """Takes the next whole command out of the buffer, if there is one, and drops its terminator."""
        index = buffer.find(self.terminator)
        if index < 0:
            return None
        command = bytes(buffer[:index])
        del buffer[: index + len(self.terminator)]
        return command

    def handle(self, command: bytes) -> bytes:
        """The reply with its terminator, or no bytes. Time is spent by sleeping on `self.clock`."""
        raise NotImplementedError

    def spoil(self, values: ArrayLike) -> Floats:
        """The values about to be sent, or a copy with an ordered sentinel or NaN, or cut short."""
        sent = np.asarray(values, dtype=np.float64)
        fault = self.faults.strike(*VALUE_KINDS) if sent.size else None
        if fault is None:
            return sent
        sent = np.array(sent, ndmin=1)
        if fault.kind == "short":
            return sent[..., : sent.shape[-1] * 2 // 3]
        if fault.kind == "all-nan":
            sent[...] = np.nan
        else:  # on the highest value, where dropping it unnoticed would do the most harm
            sent.flat[np.argmax(sent)] = fault.value if fault.kind == "sentinel" else np.nan
        return sent


class Acquisition(Generic[T]):
    """A measurement that takes time. Until it is done, the result is the previous one.

    Under the fault "stale", the instrument at first goes on saying that it is done.
    """

    def __init__(self, model: Model) -> None:
        self._clock, self._faults = model.clock, model.faults
        self._previous: T | None = None
        self._latest: T | None = None
        self._begins_s = self._ends_s = -np.inf

    def start(self, result: T, duration_s: float) -> None:
        stale = self._faults.strike("stale")
        self._previous, self._latest = self.result, result
        self._begins_s = self._clock.monotonic() + (stale.wait_s if stale else 0.0)
        self._ends_s = self._begins_s + duration_s

    def abort(self) -> None:
        self._latest = self.result
        self._begins_s = self._ends_s = -np.inf

    @property
    def done(self) -> bool:
        """The instrument's own flag."""
        return not self._begins_s <= self._clock.monotonic() < self._ends_s

    @property
    def result(self) -> T | None:
        return self._latest if self._clock.monotonic() >= self._ends_s else self._previous

    def wait(self) -> None:
        """Sleeps until the flag says done."""
        if not self.done:
            self._clock.sleep(max(0.0, self._ends_s - self._clock.monotonic()))
            self._ends_s = -np.inf  # rounding may leave the clock just short of it
