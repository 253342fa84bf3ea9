"""One visit to a band: every part on every axis, from whichever kind of instrument measures it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from acquire.measure.attenuator import Attenuator
from acquire.plan.model import Part, PlannedBand, PlannedInstrument
from acquire.records import AXES, Sweep
from acquire.units import format_frequency
from drivers.errors import SettingError, WrongInstrumentError
from drivers.interfaces import Analyzer, AnalyzerSpec, AxisSwitch, Clock, Digitizer, Instrument, Probe
from drivers.readings import Axis, CaptureRequest, Identity, ProbeReading, SweepRequest, Trace


class Visitor:
    """An instrument with its switch. It outlives reconnections, and the pauses of a survey."""

    def __init__(
        self, planned: PlannedInstrument, instrument: Instrument, switch: AxisSwitch | None, clock: Clock
    ) -> None:
        self.name = planned.chain.name
        self.clock = clock
        self.manual_axis: Axis | None = None  # where the operator has turned the antenna
        self.attenuator: Attenuator | None = None
        self._planned = planned
        self._instrument = instrument
        self._switch = switch
        self._identities: dict[str, Identity] = {}
        if isinstance(planned.spec, AnalyzerSpec):
            self.attenuator = Attenuator(self._sweep, planned.spec, clock)

    def connect(self) -> dict[str, Identity]:
        """The identities by instrument name. After the first time, they must stay the same."""
        found = {self.name: self._instrument.connect()}
        if self._switch is not None and self._planned.switch is not None:
            found[self._planned.switch] = self._switch.connect()
        for name, identity in found.items():
            first = self._identities.setdefault(name, identity)
            if (identity.model, identity.serial) != (first.model, first.serial):
                raise WrongInstrumentError(
                    f"{identity.model} {identity.serial} answered in place of {first.model} {first.serial}; "
                    "put the instrument back, or start a new run"
                )
        return found

    def close(self) -> None:
        self._instrument.close()
        if self._switch is not None:
            self._switch.close()

    def keep_awake(self) -> None:
        if keep_awake := getattr(self._instrument, "keep_awake", None):
            keep_awake()

    def sweeps(self, planned: PlannedBand) -> Iterator[Sweep]:
        switched = self._planned.chain.axes == "switched"
        for axis in AXES if switched else (self.manual_axis,):
            if self._switch is not None and axis is not None:
                self._switch.select(axis)
            for index, part in enumerate(planned.parts):
                request = part.request
                if isinstance(request, SweepRequest):
                    assert self.attenuator is not None
                    if switched and self._switch is None:
                        request = replace(request, axis=axis)
                    yield from self.attenuator.sweeps((planned.band.name, index, axis), request)
                elif isinstance(request, CaptureRequest):
                    yield Sweep(
                        part=index, axis=None, data=cast(Digitizer, self._instrument).capture(request)
                    )
                else:
                    reading = cast(Probe, self._instrument).read()
                    _check_probe(reading, planned.band.quantity.name, part)
                    yield Sweep(part=index, axis=None, data=reading)

    def _sweep(self, request: SweepRequest) -> Trace:
        trace = cast(Analyzer, self._instrument).sweep(request)
        if self._switch is not None:
            self._switch.confirm()  # it may have lost its power during the sweep
        return trace


def _check_probe(reading: ProbeReading, quantity: str, part: Part) -> None:
    """Heads can be changed, so the one that is connected may not be the one that was planned for."""
    if reading.quantity != quantity:
        raise SettingError(
            f"the probe measures {reading.quantity}, and the setup expects {quantity}; "
            "change the probe or the driver's options"
        )
    if part.start_hz < reading.min_hz or part.stop_hz > reading.max_hz:
        raise SettingError(
            f"the probe covers {format_frequency(reading.min_hz)} to {format_frequency(reading.max_hz)}"
            "; narrow its band to that range"
        )
