"""One more pass over a recording, for the plots, in memory that does not depend on its length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from acquire.assess import Assessor, Result, Verdict
from acquire.assess.recording import in_time_order
from acquire.assess.result import BandPeriod, Ends, Period
from acquire.fields import Band, Reading, Series, Spectrum
from acquire.limits import ZoneLimits
from acquire.quantities import Floats
from acquire.sources import Source
from acquire.station.records import BandSummary

STEPS = 240
_COLUMNS = 1500  # of the spectrum, over all bands
_LEAST_COLUMNS = 8


@dataclass(frozen=True, kw_only=True)
class Step:
    """A stretch of a history."""

    start_s: float
    end_s: float
    sums: Mapping[str, Ends | None]  # the worst window
    seconds: Mapping[Verdict, float]
    bands: Sequence[BandPeriod | BandSummary]

    @staticmethod
    def empty(start_s: float, end_s: float) -> "Step":
        return Step(start_s=start_s, end_s=end_s, sums={}, seconds=dict.fromkeys(Verdict, 0.0), bands=())


class Envelope:
    """The highest that any point of a band's spectra has read, in a fixed number of columns."""

    def __init__(self, band: Band, columns: int) -> None:
        self.band = band
        self._edges_hz = np.geomspace(max(band.start_hz, 1.0), max(band.stop_hz, 1.0), columns + 1)
        self._power = np.zeros(columns)

    def add(self, spectrum: Spectrum) -> None:
        np.maximum.at(
            self._power, np.searchsorted(self._edges_hz[1:-1], spectrum.frequency_hz), spectrum.power
        )

    def points(self) -> tuple[Floats, Floats]:
        read = self._power > 0
        values = self._power if self.band.quantity.is_power else np.sqrt(self._power)
        return np.sqrt(self._edges_hz[1:] * self._edges_hz[:-1])[read], values[read]


def replay(source: Source, limits: ZoneLimits, result: Result) -> tuple[list[Step], list[Envelope]]:
    """There are no steps where every value came already averaged."""
    recording = source.recording
    bands = {band.name: band for band in recording.bands}
    columns = max(_COLUMNS // len(bands), _LEAST_COLUMNS)
    envelopes: dict[str, Envelope] = {}
    timed = (_first_s(item) for item in in_time_order(recording.readings()) if bands[item.band].interval_s)
    start_s = 0.0 if result.ended_s is None else next(timed, result.ended_s)
    history = _History(Assessor(recording.bands, limits, source.policy), start_s, result.ended_s or 0.0)
    for item in in_time_order(recording.readings(), history.step_s):
        if isinstance(item, Reading) and isinstance(item.field, Spectrum):
            if item.band not in envelopes:
                envelopes[item.band] = Envelope(bands[item.band], columns)
            envelopes[item.band].add(item.field)
        if bands[item.band].interval_s:
            history.reach(_first_s(item))
        history.assessor.add(item)
    return history.finish(), list(envelopes.values())


def _first_s(item: Reading | Series) -> float:
    return item.t_s if isinstance(item, Reading) else float(item.t_s[0])


class _History:
    def __init__(self, assessor: Assessor, start_s: float, end_s: float) -> None:
        self.assessor = assessor
        self.step_s = max((end_s - start_s) / STEPS, 1.0)
        self._end_s = end_s
        self._closed = start_s // self.step_s  # counted from the readings' zero
        self._periods: list[Period] = []

    def reach(self, t_s: float) -> None:
        while self._closed < t_s // self.step_s:
            self._closed += 1
            self._periods.append(self.assessor.close_period(self._closed * self.step_s))

    def finish(self) -> list[Step]:
        self.reach(self._end_s)
        periods = [*self._periods, self.assessor.close_period(self._end_s)]
        return [Step(**vars(period)) for period in periods if period.end_s > period.start_s]
