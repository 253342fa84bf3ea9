"""What the scheduler emits and a run stores. `t_s` is monotonic; `utc_s` is in seconds since 1970."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from drivers.readings import Axis, Overload, ProbeReading, Trace, Waveform

AXES: tuple[Axis, ...] = ("x", "y", "z")


@dataclass(frozen=True, kw_only=True, eq=False, slots=True)
class Sweep:
    """One delivery of an instrument, untouched. A later one of the same part and axis is a repeat."""

    part: int  # which of the band's sweeps
    axis: Axis | None
    data: Trace | ProbeReading | Waveform
    test: bool = False  # taken only to test the attenuation; it enters no sum
    compressed: bool = False  # it failed the attenuation-step test

    @property
    def overloaded(self) -> bool:
        return self.compressed or self.data.overload is Overload.YES


@dataclass(frozen=True, kw_only=True, eq=False, slots=True)
class Visit:
    """The sweeps that make one reading of a band, stamped when the last had arrived."""

    band: str
    t_s: float
    utc_s: float
    sweeps: tuple[Sweep, ...]
    complete: bool = True  # False where a fault broke it off
    doubtful: bool = False  # a step test failed, and the readings before it may have been compressed too


class EventKind(StrEnum):
    CONNECTED = "connected"  # data: the identity
    LOST = "lost"  # a gap begins; data: `since_s`, how long before the event the failed call began
    RECOVERED = "recovered"  # the gap ends
    ATTENUATION = "attenuation"  # data: `raised_db`
    CLOCK_STEP = "clock-step"  # data: `step_s`


@dataclass(frozen=True, kw_only=True, slots=True)
class Event:
    kind: EventKind
    t_s: float
    utc_s: float
    instrument: str = ""
    text: str = ""
    data: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, slots=True)
class Tick:
    """Time has passed. Never stored."""

    t_s: float
    utc_s: float


Item = Visit | Event | Tick


def format_utc(utc_s: float) -> str:
    """ISO 8601, to the millisecond."""
    return datetime.fromtimestamp(utc_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
