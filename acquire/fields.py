"""Calibrated readings: what live runs, stored runs and saved files all hand to the assessor.

Values are in `Quantity.unit`. A "power" is the square of such a value, or the value itself for S and SAR.
Nothing here knows a limit, so one reading can be held against any set.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from acquire.quantities import Floats, Quantity


class BandKind(StrEnum):
    SPECTRUM = "spectrum"  # read as a Spectrum; where such bands overlap, the higher one counts
    CHANNEL = "channel"  # one number for a frequency (start = stop) or a service band; always added
    BROADBAND = "broadband"  # a probe's total; it checks the other bands in its range and is not added
    PULSED = "pulsed"  # read as a Pulse


@dataclass(frozen=True, kw_only=True)
class Band:
    name: str  # unique within an assessment
    kind: BandKind
    quantity: Quantity  # E, H, B or S for a pulsed band too
    start_hz: float
    stop_hz: float
    interval_s: float | None = None  # usual time between readings; None for one value, already averaged
    averages: bool = False  # each reading is declared the average over the interval that it starts
    uncertainty_db: float | None = None  # expanded
    source: str = ""  # the instrument, or the file and line, for messages


@dataclass(frozen=True)
class Bound:
    """The true power lies between `low` and `high` times the reading's."""

    low: float = 1.0
    high: float = 1.0  # infinite where there is no upper end
    why: tuple[str, ...] = ()  # short causes, such as "one axis only"

    def __mul__(self, other: "Bound") -> "Bound":
        why = tuple(dict.fromkeys(self.why + other.why))
        return Bound(self.low * other.low, self.high * other.high, why)

    @staticmethod
    def at_least(why: str) -> "Bound":
        return Bound(1.0, math.inf, (why,))

    @staticmethod
    def at_most(why: str) -> "Bound":
        return Bound(0.0, 1.0, (why,))


EXACT = Bound()


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """A field against time, one row per axis, for the weighted peak."""

    samples: Floats
    sample_rate_hz: float
    start_hz: float  # the part of the spectrum that this record speaks for
    stop_hz: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrum:
    frequency_hz: Floats  # ascending
    power: Floats  # each bin's part of the total, so that the bins add up to it; finite
    resolves_carriers: bool  # False makes it a lower bound for the linear sums
    discrete: bool = False  # every bin is an emission of its own
    noise: Floats | None = None  # the part of each bin that may be the instrument's own noise
    bound: Bound = EXACT
    records: tuple[Record, ...] = ()


@dataclass(frozen=True)
class Level:
    """One number. NaN is no reading, and leaves the windows that hold it without an upper end."""

    value: float
    bound: Bound = EXACT
    floor: float = 0.0  # a value under it lies between 0 and the floor


@dataclass(frozen=True, kw_only=True)
class Pulse:
    value: float  # RMS during the pulse
    duty: float | None  # mean power over pulse power; None leaves the thermal share unknown
    width_s: float | None = None
    bound: Bound = EXACT


@dataclass(frozen=True, kw_only=True)
class Reading:
    band: str
    t_s: float  # on a monotonic scale; for files, seconds since 1970 UTC
    field: Spectrum | Level | Pulse
    partial: bool = False  # broken off by a fault: it can raise the band's standing reading, never lower it
    notes: tuple[str, ...] = ()  # from a small fixed set of sentences, since a result keeps each one


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """Many Level readings of one band at once, as in a log. Times ascend; NaN is a missing reading."""

    band: str
    t_s: Floats
    values: Floats
    bound: Bound = EXACT
    floor: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Recording:
    """Bands and a stream of their readings, ordered by first time. `readings` can be called again.

    `corrections` is for `explain`: by band name, one line for each step from the raw level to the field
    (level, antenna factor, cable, noise bandwidth, axes).
    """

    bands: tuple[Band, ...]
    readings: Callable[[], Iterator[Reading | Series]]
    notes: tuple[str, ...] = ()
    end_s: float | None = None  # when a run ended; without it, the last reading stands for one interval
    period_s: tuple[float, float] | None = None  # the first and the last time of a log
    corrections: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
