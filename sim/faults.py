"""Faults that can be ordered, and the bookkeeping of when each one strikes."""

import math
from dataclasses import dataclass

import numpy as np

from sim.scene_tables import SceneError, Table, suggestion
from sim.wiring import Clock

# The instrument is away for a while, and comes back with its power-on settings.
ABSENCE_KINDS = ("outage", "wedge", "other-instrument", "other-serial")
REPLY_KINDS = (
    "late",
    "silence",
    "close",
    "truncated",
    "trickle",
    "split",
    "endless",
    "oversized",
    "garbage",
    "padding",
    "duplicate",
)
BLOCK_KINDS = ("no-newline", "extra-newline", "empty-block")
VALUE_KINDS = ("sentinel", "nan", "all-nan", "short")
KINDS = (*ABSENCE_KINDS, *REPLY_KINDS, *BLOCK_KINDS, *VALUE_KINDS, "stale", "lag", "reset", "banner")
FAULT_KEYS = "instrument kind at duration count probability command delay value refusals"

_DELAYS_S = {"late": 30.0, "trickle": 1.0, "split": 0.005, "stale": 0.2, "lag": 0.2, "wedge": 60.0}
_DELAYS_S |= {"endless": 10.0, "oversized": 10.0, "other-instrument": math.inf, "other-serial": math.inf}


@dataclass(frozen=True)
class Fault:
    """It strikes once, unless it has a duration, a count or a probability."""

    kind: str
    at_s: float = 0.0  # on the instrument's clock
    duration_s: float | None = None
    count: int | None = None
    probability: float | None = None  # at each opportunity
    command: str = ""  # only commands that contain this text, in any case
    delay_s: float | None = None  # of a late reply, between trickled bytes, of a stale flag, of an absence
    value: float = 9.91e37  # of a sentinel
    refusals: int = 0  # reconnections refused after an outage

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise SceneError(f"unknown fault {self.kind!r:.40}; {suggestion(self.kind, KINDS)}")

    @property
    def until_s(self) -> float:
        return math.inf if self.duration_s is None else self.at_s + self.duration_s

    @property
    def is_timed_absence(self) -> bool:
        """One absence that lasts the duration. It leaves its mark even if nothing was asked meanwhile."""
        return self.kind in ABSENCE_KINDS and self.duration_s is not None and self.probability is None

    @property
    def wait_s(self) -> float:
        return _DELAYS_S.get(self.kind, 0.0) if self.delay_s is None else self.delay_s


def read_fault(table: Table) -> Fault:
    kind = table.text("kind")
    if kind not in KINDS:
        raise table.error("kind", f"unknown fault {kind!r:.40}; {suggestion(kind, KINDS)}")
    probability = table.positive("probability", "share") if "probability" in table else None
    if probability is not None and probability > 1:
        raise table.error("probability", "must not be above 100 %")
    return Fault(
        kind,
        at_s=table.amount("at", "duration", "0 s"),
        duration_s=table.positive("duration", "duration") if "duration" in table else None,
        count=table.integer("count", least=1) if "count" in table else None,
        probability=probability,
        command=table.text("command", ""),
        delay_s=table.amount("delay", "duration") if "delay" in table else None,
        value=table.typed("value", float, "a number such as 9.9e37 or -999.0", Fault.value),
        refusals=table.integer("refusals", 0),
    )


@dataclass
class _Order:
    fault: Fault
    left: float


class Faults:
    """One instrument's orders."""

    def __init__(self, clock: Clock, generator: np.random.Generator) -> None:
        self._clock = clock
        self._generator = generator
        self._orders: list[_Order] = []
        self._of_kinds: dict[tuple[str, ...], list[_Order]] = {}
        self.command = b""  # the one being answered
        self.struck: dict[str, int] = {}  # how often each kind did

    def order(self, fault: Fault) -> None:
        once = fault.is_timed_absence or (fault.duration_s is None and fault.probability is None)
        self._orders.append(_Order(fault, fault.count or (1 if once else math.inf)))
        self._of_kinds.clear()

    def strike(self, *kinds: str) -> Fault | None:
        """The first fault of these kinds that is due now. Each call is one opportunity."""
        if kinds not in self._of_kinds:
            self._of_kinds[kinds] = [order for order in self._orders if order.fault.kind in kinds]
        for order in self._of_kinds[kinds]:
            if order.left and self._is_due(order.fault):
                order.left -= 1
                self.struck[order.fault.kind] = self.struck.get(order.fault.kind, 0) + 1
                return order.fault
        return None

    def _is_due(self, fault: Fault) -> bool:
        return (
            fault.at_s <= self._clock.monotonic() < (math.inf if fault.is_timed_absence else fault.until_s)
            and (not fault.command or fault.command.lower().encode() in self.command.lower())
            and (fault.probability is None or self._generator.random() < fault.probability)
        )
