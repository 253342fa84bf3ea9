"""Takes one instrument through all that a run would ask of it, and goes on past a failure."""

import math
from collections.abc import Sequence
from dataclasses import replace

from acquire.calibrator import Calibrator
from acquire.check.findings import BandFinding, InstrumentFinding, enter_field, enter_overload
from acquire.fields import BandKind
from acquire.measure.bench import Bench
from acquire.plan.model import PlannedBand
from acquire.records import Visit
from drivers.errors import InstrumentError
from drivers.interfaces import AnalyzerSpec
from drivers.readings import SweepRequest

# A first visit also learns the settings, and where there is no overload flag it tests the attenuation.
_FIRST_VISIT_FACTOR, _TESTED_VISIT_FACTOR = 1.25, 2.5
_SHORT_ZERO_SPAN_S = 0.2
_RECONNECTIONS = 2
_PAUSE_S = 0.5


class _TimeIsUpError(Exception):
    pass


class Trial:
    """Fills its findings in as it goes, so that they hold what is known even if a call never returns."""

    def __init__(self, bench: Bench, finding: InstrumentFinding, allowed_s: float) -> None:
        self._bench = bench
        self._finding = finding
        self._visitor = bench.visitors[finding.name]
        self._clock = self._visitor.clock
        self._calibrator = Calibrator(bench.plan.method)
        self._until_s = self._clock.monotonic() + allowed_s
        self._connected = False

    def run(self) -> None:
        bands = self._bench.plan.bands_of(self._finding.name)
        try:
            self._connect()
            tried = list(zip(self._fitted(bands), bands, self._finding.bands, strict=True))
            for asked, planned, finding in tried:
                self._try(asked, finding, whole=asked is planned)
            if self._left_s() > 0:
                self._connect()
                self._visitor.keep_awake()
            # Only a second visit takes the time that it takes in a run.
            for _, planned, finding in tried:
                if (
                    finding.status == "ok"
                    and finding.visit_s is not None
                    and finding.visit_s < self._left_s()
                ):
                    self._try(planned, finding, whole=True)
        except InstrumentError as error:
            self._finding.status, self._finding.message = "failed", str(error)
        except Exception as error:  # a driver's own bug must not cost the other findings, or the recording
            self._finding.status, self._finding.message = "failed", f"unexpected error: {error!r}"
        finally:
            self._visitor.close()

    def cut_short(self) -> None:
        self._until_s = -math.inf

    def _left_s(self) -> float:
        return self._until_s - self._clock.monotonic()

    def _connect(self) -> None:
        tries = _RECONNECTIONS if self._finding.status == "ok" else 1
        while not self._connected:
            try:
                self._visitor.connect()
                self._connected, self._finding.status = True, "ok"
            except InstrumentError:
                if not (tries := tries - 1) or self._left_s() <= 0:
                    raise
                self._clock.sleep(_PAUSE_S)

    def _fitted(self, bands: Sequence[PlannedBand]) -> list[PlannedBand]:
        """Shortens the slowest bands, until a round fits into the time."""
        fitted, spec = list(bands), self._bench.plan.instruments[self._finding.name].spec
        tested = isinstance(spec, AnalyzerSpec) and not spec.overload_flag
        factor = _TESTED_VISIT_FACTOR if tested else _FIRST_VISIT_FACTOR
        for index in sorted(range(len(bands)), key=lambda index: -bands[index].duration_s):
            if factor * sum(band.duration_s for band in fitted) <= self._left_s():
                break
            fitted[index] = _shortened(bands[index])
        return fitted

    def _try(self, planned: PlannedBand, finding: BandFinding, *, whole: bool) -> None:
        first = finding.status != "ok"
        if planned.duration_s > self._left_s():
            return
        self._connect()
        began_s = self._clock.monotonic()
        try:
            visit = self._visit(planned)
        except _TimeIsUpError:
            return
        except InstrumentError as error:
            finding.status, finding.message = "failed", str(error)
            self._connected = False
            return
        finding.status = "ok"
        if first:
            enter_overload(finding, visit)
        if not whole:
            finding.message = "tried in short, to keep to the time"
            return
        # The sweeps of an attenuation test are rare in a run.
        share = sum(not sweep.test for sweep in visit.sweeps) / len(visit.sweeps)
        finding.visit_s = share * (visit.t_s - began_s)
        reading = self._calibrator.reading(visit)
        chain = self._bench.plan.instruments[self._finding.name].chain
        if first:
            enter_field(finding, reading, one_axis=chain.axes == "manual")
        notes = (note.removeprefix(f"{chain.name}: ") for note in reading.notes)
        self._finding.notes = list(dict.fromkeys([*self._finding.notes, *notes]))

    def _visit(self, planned: PlannedBand) -> Visit:
        sweeps = []
        for sweep in self._visitor.sweeps(planned):
            sweeps.append(sweep)
            if self._left_s() < 0:
                raise _TimeIsUpError
        t_s = self._clock.monotonic()
        utc_s = self._bench.timebase.utc_s(t_s)
        return Visit(band=planned.band.name, t_s=t_s, utc_s=utc_s, sweeps=tuple(sweeps))


def _shortened(planned: PlannedBand) -> PlannedBand:
    """The same commands in less time: a brief dwell, or only the sweeps at the ends of the band."""
    parts = planned.parts
    if planned.band.kind is BandKind.PULSED:
        parts = tuple(
            replace(
                part,
                request=replace(part.request, sweep_time_s=_SHORT_ZERO_SPAN_S),
                duration_s=part.duration_s - part.request.sweep_time_s + _SHORT_ZERO_SPAN_S,
            )
            if isinstance(part.request, SweepRequest) and part.request.sweep_time_s > _SHORT_ZERO_SPAN_S
            else part
            for part in parts
        )
    elif len(parts) > 2:
        parts = (parts[0], parts[-1])
    else:
        return planned
    share = sum(part.duration_s for part in parts) / sum(part.duration_s for part in planned.parts)
    return replace(planned, parts=parts, duration_s=share * planned.duration_s)
