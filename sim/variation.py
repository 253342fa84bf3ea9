"""How a source's power changes with time. Each kind gives a mean and a peak gain over an interval."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

_DAY_S = 86400.0
_MOST_SLOTS = 256


class Variation(Protocol):
    def mean(self, start_s: float, stop_s: float) -> float:
        """`stop_s` is after `start_s`."""

    def peak(self, start_s: float, stop_s: float) -> float: ...


@lru_cache(maxsize=4096)
def chance(*key: object) -> float:
    """A number from 0 to 1 that depends on the key alone, so that every clock sees the same scene."""
    return int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=6).digest()) / 2**48


@dataclass(frozen=True)
class Bursts:
    bursts: tuple[tuple[float, float, float], ...]  # start, stop and gain; they do not overlap
    otherwise: float

    def mean(self, start_s: float, stop_s: float) -> float:
        return sum(gain * held_s for gain, held_s in self._levels(start_s, stop_s)) / (stop_s - start_s)

    def peak(self, start_s: float, stop_s: float) -> float:
        return max(gain for gain, _ in self._levels(start_s, stop_s))

    def _levels(self, start_s: float, stop_s: float) -> list[tuple[float, float]]:
        levels = [
            (gain, min(stop_s, end) - max(start_s, begin))
            for begin, end, gain in self.bursts
            if begin < stop_s and end > start_s
        ]
        rest_s = stop_s - start_s - sum(held_s for _, held_s in levels)
        return [*levels, (self.otherwise, rest_s)] if rest_s > 1e-9 * (stop_s - start_s) else levels


@dataclass(frozen=True)
class Periodic:
    period_s: float
    on_s: float
    start_s: float
    otherwise: float

    def mean(self, start_s: float, stop_s: float) -> float:
        on = self._share_on(start_s, stop_s)
        return on + (1 - on) * self.otherwise

    def peak(self, start_s: float, stop_s: float) -> float:
        on = self._share_on(start_s, stop_s)
        return max(1.0 if on > 1e-6 else 0.0, self.otherwise if on < 1 - 1e-6 else 0.0)

    def _share_on(self, start_s: float, stop_s: float) -> float:
        phase_s = (start_s - self.start_s) % self.period_s
        cycles, rest_s = divmod(phase_s + (stop_s - start_s), self.period_s)
        on_s = cycles * self.on_s + min(rest_s, self.on_s) - min(phase_s, self.on_s)
        return min(1.0, max(0.0, on_s / (stop_s - start_s)))


@dataclass(frozen=True)
class Daily:
    """A cosine in power whose mean over a day is 1."""

    swing: float  # the highest power over the lowest
    peak_s: float

    def mean(self, start_s: float, stop_s: float) -> float:
        half = math.pi * (stop_s - start_s) / _DAY_S
        return self._at((start_s + stop_s) / 2, math.sin(half) / half)

    def peak(self, start_s: float, stop_s: float) -> float:
        if (self.peak_s - start_s) % _DAY_S <= stop_s - start_s:
            return self._at(self.peak_s)
        return max(self._at(start_s), self._at(stop_s))

    def _at(self, time_s: float, smoothing: float = 1.0) -> float:
        depth = (self.swing - 1) / (self.swing + 1)
        return 1 + depth * smoothing * math.cos(2 * math.pi * (time_s - self.peak_s) / _DAY_S)


@dataclass(frozen=True)
class Fading:
    """A new level in each slot, spread evenly in dB. The long-term mean power is 1."""

    depth: float  # each way, as a ratio above 1
    every_s: float
    key: str

    def mean(self, start_s: float, stop_s: float) -> float:
        slots = self._slots(start_s, stop_s)
        if len(slots) == 1:
            return self._level(slots[0])
        if len(slots) > _MOST_SLOTS:
            return 1.0
        return sum(
            self._level(n) * (min(stop_s, (n + 1) * self.every_s) - max(start_s, n * self.every_s))
            for n in slots
        ) / (stop_s - start_s)

    def peak(self, start_s: float, stop_s: float) -> float:
        return max(map(self._level, self._slots(start_s, stop_s)[:_MOST_SLOTS]))

    def _slots(self, start_s: float, stop_s: float) -> range:
        first = math.floor(start_s / self.every_s)
        return range(first, max(first + 1, math.ceil(stop_s / self.every_s)))

    def _level(self, slot: int) -> float:
        nepers = math.log(self.depth)
        return math.exp(nepers * (2 * chance(self.key, slot) - 1)) * nepers / math.sinh(nepers)
