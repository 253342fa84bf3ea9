"""Adds summaries up into a period, in memory that does not depend on their number."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from acquire.assess.result import Ends, Verdict
from acquire.fields import Band
from acquire.limits.model import SUM_KEYS
from acquire.quantities import Floats
from acquire.station.records import BandSummary, Totals, verdict_of
from acquire.station.tables import SUM_NUMBERS, Basis, SummaryRow, known, sums_of

_ROWS_AT_ONCE = 1024


@dataclass
class _BandTotal:
    exponent: int  # that makes a power of its values
    energy: float = 0.0
    read_s: float = 0.0
    maximum: float = -math.inf
    flags: dict[str, None] = field(default_factory=dict)


def add_up(
    rows: Iterable[SummaryRow],
    basis: Callable[[int], Basis],
    start_utc_s: float = -math.inf,
    end_utc_s: float = math.inf,
) -> Totals:
    """`rows` come in the order of their ids. An infinite bound stands for that of the rows."""
    adder = _Adder()
    for segment, own in groupby(rows, attrgetter("segment")):
        while chunk := list(islice(own, _ROWS_AT_ONCE)):
            adder.add(chunk, basis(segment).bands)
    return adder.totals(start_utc_s, end_utc_s)


class Outline(NamedTuple):
    start_utc_s: float
    end_utc_s: float
    seconds: dict[Verdict, float]  # of the summaries alone, with no downtime
    sums: dict[str, Ends | None]
    measured: bool  # some band had a reading


def outline_of(rows: Iterable[SummaryRow]) -> Outline:
    own = list(rows)
    ends = np.frombuffer(b"".join([row.numbers[: 8 * SUM_NUMBERS] for row in own]), "<f8")
    return Outline(
        start_utc_s=min(row.start_utc_s for row in own),
        end_utc_s=max(row.end_utc_s for row in own),
        seconds={
            Verdict.COMPLIANT: sum(row.compliant_s for row in own),
            Verdict.EXCEEDED: sum(row.exceeded_s for row in own),
            Verdict.INCONCLUSIVE: sum(row.inconclusive_s for row in own),
        },
        sums=sums_of(np.fmax.reduce(ends.reshape(len(own), -1)).tolist()),
        measured=any(np.frombuffer(row.numbers, "<f8")[SUM_NUMBERS + 2 :: 3].any() for row in own),
    )


class _Adder:
    def __init__(self) -> None:
        self._count = 0
        self._start_s, self._end_s = math.inf, -math.inf
        self._downtime_s = 0.0
        self._seconds: dict[int, Floats] = defaultdict(lambda: np.zeros(4))  # by segment
        self._ends = np.full(SUM_NUMBERS, np.nan)
        self._worst: dict[str, tuple[float, float]] = {}  # the value, and when
        self._bands: dict[tuple[str, str], _BandTotal] = {}

    def add(self, rows: Sequence[SummaryRow], bands: Sequence[Band]) -> None:
        seconds = np.array([(r.compliant_s, r.exceeded_s, r.inconclusive_s, r.filling_s) for r in rows])
        numbers = np.frombuffer(b"".join([row.numbers for row in rows]), "<f8").reshape(len(rows), -1)
        # The downtime before the first summary is not between two of them.
        self._downtime_s += sum(row.downtime_s for row in rows[0 if self._count else 1 :])
        self._count += len(rows)
        self._start_s = min(self._start_s, *(row.start_utc_s for row in rows))
        self._end_s = max(self._end_s, *(row.end_utc_s for row in rows))
        self._seconds[rows[0].segment] += seconds.sum(0)
        self._add_sums(rows, numbers[:, :SUM_NUMBERS])
        self._add_bands(rows, bands, numbers[:, SUM_NUMBERS:], seconds[:, :3].sum(1))

    def _add_sums(self, rows: Sequence[SummaryRow], ends: Floats) -> None:
        self._ends = np.fmax(self._ends, np.fmax.reduce(ends))
        values = np.fmax(np.where(np.isinf(ends[:, 1::2]), ends[:, ::2], ends[:, 1::2]), -1.0)
        for key, value, row in zip(SUM_KEYS, values.max(0).tolist(), values.argmax(0).tolist(), strict=True):
            if value > self._worst.get(key, (-1.0,))[0]:
                self._worst[key] = value, rows[row].end_utc_s

    def _add_bands(
        self, rows: Sequence[SummaryRow], bands: Sequence[Band], numbers: Floats, lengths_s: Floats
    ) -> None:
        totals = [
            self._bands.setdefault((b.name, b.quantity.unit), _BandTotal(1 if b.quantity.is_power else 2))
            for b in bands
        ]
        read_s = numbers[:, 2::3] * lengths_s[:, np.newaxis]
        energies = np.nansum(numbers[:, ::3] ** [total.exponent for total in totals] * read_s, axis=0)
        maxima = np.fmax.reduce(numbers[:, 1::3], initial=-np.inf)
        for total, energy, band_s, maximum in zip(
            totals, energies.tolist(), read_s.sum(0).tolist(), maxima.tolist(), strict=True
        ):
            total.energy += energy
            total.read_s += band_s
            total.maximum = max(total.maximum, maximum)
        for text in dict.fromkeys(row.flags for row in rows):
            for flag, places in json.loads(text).items():
                for place in places:
                    totals[place].flags[flag] = None

    def totals(self, start_s: float, end_s: float) -> Totals:
        first_s, last_s = self._start_s, self._end_s
        if not self._count:
            first_s = last_s = next(filter(math.isfinite, (start_s, end_s)), 0.0)
        start_s = min(start_s, first_s) if math.isfinite(start_s) else first_s
        end_s = max(end_s, last_s) if math.isfinite(end_s) else last_s
        unrecorded_s = self._downtime_s + (first_s - start_s) + (end_s - last_s)
        compliant_s, exceeded_s, inconclusive_s, _ = sum(self._seconds.values(), np.zeros(4)).tolist()
        seconds = {
            Verdict.COMPLIANT: compliant_s,
            Verdict.EXCEEDED: exceeded_s,
            Verdict.INCONCLUSIVE: inconclusive_s + unrecorded_s,
        }
        # A first window answers for the time in which it filled, but only if it did fill.
        filled_s = sum(float(own[3]) for own in self._seconds.values() if own[0] > 0)
        length_s = sum(seconds.values())
        return Totals(
            start_utc_s=start_s,
            end_utc_s=end_s,
            summaries=self._count,
            verdict=verdict_of(seconds, filled_s),
            seconds=seconds,
            unrecorded_s=unrecorded_s,
            sums=sums_of(self._ends.tolist()),
            worst_utc_s={key: at_s for key, (_, at_s) in self._worst.items()},
            bands=tuple(
                BandSummary(
                    name=name,
                    unit=unit,
                    mean=(total.energy / total.read_s) ** (1 / total.exponent) if total.read_s else None,
                    maximum=known(total.maximum),
                    coverage=min(total.read_s / length_s, 1.0) if length_s else 0.0,
                    flags=tuple(total.flags),
                )
                for (name, unit), total in self._bands.items()
            ),
            segments=tuple(self._seconds),
        )
