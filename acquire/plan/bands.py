"""Turns each band of a setup, and of its band plans, into requests for its instrument."""

from collections.abc import Iterator
from dataclasses import replace

from acquire import shipped
from acquire.errors import InputError
from acquire.fields import Band, BandKind
from acquire.plan.captures import plan_captures
from acquire.plan.instruments import require_instrument
from acquire.plan.model import Part, PlannedBand, PlannedInstrument
from acquire.plan.pulsed import pulse_sweeps
from acquire.plan.sweeps import offered_attenuation, offered_rbw, plan_sweeps, sweep_part
from acquire.quantities import Quantity
from acquire.setup.model import BandPlan, BandSection
from acquire.setup.reading import Setup, at, parse_model
from acquire.setup.types import suggestion
from acquire.text import read_text
from acquire.units import format_frequency, quoted
from drivers.interfaces import AnalyzerSpec, DigitizerSpec, ProbeSpec, SwitchSpec

_PROBE_EVERY_S = 1.0
_PULSE_DWELL_S = 12.0  # two turns of an airport radar
_SWEEP_KEYS = ("rbw", "points", "sweep_time", "attenuation", "pulsed", "dwell")


def plan_bands(
    setup: Setup, instruments: dict[str, PlannedInstrument]
) -> tuple[tuple[PlannedBand, ...], tuple[str, ...]]:
    """The bands, and a note on each band plan that was cut to its instrument's range."""
    sections, notes = list(setup.file.bands), []
    own_names = {section.name for section in sections}
    for name, instrument in instruments.items():
        with at(f"instruments.{name}.band_plan"):
            offered = [band for band in _band_plan(setup, name) if band.name not in own_names]
        sections += [band for band in offered if _reaches(instrument, band)]
        if left_out := [band.name for band in offered if not _reaches(instrument, band)]:
            notes.append(f"Of the band plan, {name} or its antenna cannot reach: {', '.join(left_out)}.")
    if not sections:
        raise InputError(
            'there is nothing to measure. Add [[bands]], or band_plan = "croatia" to an analyzer.'
        )
    planned: dict[str, PlannedBand] = {}
    for section in sections:
        with at(f"bands {quoted(section.name)}"):
            if section.name in planned:
                raise InputError("two bands have this name. Rename one.")
            planned[section.name] = _plan_band(setup, section, instruments)
    return tuple(planned.values()), tuple(notes)


def _band_plan(setup: Setup, instrument: str) -> Iterator[BandSection]:
    if (name := setup.file.instruments[instrument].band_plan) is None:
        return
    path = setup.locate(name, shipped.BAND_PLANS)
    if not path.is_file():
        names = [plan.stem for plan in shipped.BAND_PLANS.iterdir()]
        raise InputError(f"{quoted(name)} is no file and no shipped band plan. {suggestion(name, names)}")
    for band in parse_model(BandPlan, read_text(path), path).bands:
        yield BandSection(name=band.name, start=band.start, stop=band.stop, instrument=instrument)


def _reaches(instrument: PlannedInstrument, band: BandSection) -> bool:
    try:
        _require_range(instrument, band)
    except InputError:
        return False
    return True


def _require_range(instrument: PlannedInstrument, band: BandSection) -> None:
    spec, front_end = instrument.spec, instrument.chain.front_end
    if isinstance(spec, SwitchSpec):
        raise InputError(f"{band.instrument} is a switch. Name the analyzer behind it.")
    if band.start < spec.min_hz or band.stop > spec.max_hz:
        raise InputError(
            f"{band.instrument} ({instrument.driver.name}) covers {format_frequency(spec.min_hz)} to "
            f"{format_frequency(spec.max_hz)}. Narrow the band to that range."
        )
    for table in (front_end.antenna, front_end.cable) if front_end else ():
        if table is not None:
            table.require(band.start, band.stop)


def _plan_band(setup: Setup, section: BandSection, instruments: dict[str, PlannedInstrument]) -> PlannedBand:
    instrument = require_instrument(section.instrument, instruments)
    _require_range(instrument, section)
    spec, chain, every_s = instrument.spec, instrument.chain, section.every
    if isinstance(spec, AnalyzerSpec):
        assert chain.front_end is not None
        if section.pulsed and chain.axes == "manual":
            raise InputError('a pulsed band cannot have axes = "manual". Switch the axes, or use "single".')
        field, kind = chain.front_end.field, BandKind.PULSED if section.pulsed else BandKind.SPECTRUM
        parts = _analyzer_parts(spec, section, setup.file.instruments[chain.name].attenuation)
    elif given := [key for key in _SWEEP_KEYS if key in section.model_fields_set]:
        raise InputError(f"{given[0]} is for spectrum analyzers, and {chain.name} is none. Remove it.")
    elif isinstance(spec, ProbeSpec):
        field, kind, every_s = spec.quantity, BandKind.BROADBAND, every_s or _PROBE_EVERY_S
        parts = (Part(request=None, start_hz=section.start, stop_hz=section.stop, duration_s=spec.read_s),)
    else:
        assert isinstance(spec, DigitizerSpec)
        return _planned(section, instrument, BandKind.SPECTRUM, spec.quantity, _capture_parts(spec, section))
    planned = replace(_planned(section, instrument, kind, field, parts), every_s=every_s)
    if chain.axes != "switched":
        return planned
    switch = instruments[instrument.switch].spec if instrument.switch else None
    settle_s = switch.settle_s if isinstance(switch, SwitchSpec) else 0.0
    return replace(planned, duration_s=3 * (planned.duration_s + settle_s))


def _planned(
    section: BandSection, instrument: PlannedInstrument, kind: BandKind, field: str, parts: tuple[Part, ...]
) -> PlannedBand:
    budget = instrument.chain.budget
    band = Band(
        name=section.name,
        kind=kind,
        quantity=Quantity(field.lower()),
        start_hz=min(part.start_hz for part in parts),
        stop_hz=max(part.stop_hz for part in parts),
        uncertainty_db=budget.expanded_db if budget else None,
        source=instrument.chain.name,
    )
    duration_s = sum(part.duration_s for part in parts)
    return PlannedBand(band=band, parts=parts, every_s=section.every, duration_s=duration_s)


def _analyzer_parts(spec: AnalyzerSpec, band: BandSection, usual_db: float) -> tuple[Part, ...]:
    attenuation_db = offered_attenuation(spec, usual_db if band.attenuation is None else band.attenuation)
    if band.pulsed:
        return _pulse_parts(spec, band, attenuation_db)
    if band.dwell is not None:
        raise InputError("dwell is for a band with pulsed = true. Use sweep_time.")
    return plan_sweeps(spec, band, attenuation_db)


def _pulse_parts(spec: AnalyzerSpec, band: BandSection, attenuation_db: float) -> tuple[Part, ...]:
    if band.points is not None or band.sweep_time is not None:
        raise InputError("a pulsed band takes dwell in place of points and sweep_time.")
    span_hz, centre_hz = band.stop - band.start, (band.start + band.stop) / 2
    widest_hz = next((rbw for rbw in spec.rbws_hz if rbw >= span_hz), spec.rbws_hz[-1])
    rbw_hz = offered_rbw(spec, band.rbw) if band.rbw else widest_hz
    # Zero span sees nothing outside its filter, so the band speaks for no more than that.
    half_hz = min(span_hz, rbw_hz) / 2
    requests = pulse_sweeps(spec, centre_hz, rbw_hz, band.dwell or _PULSE_DWELL_S, attenuation_db)
    return tuple(sweep_part(spec, request, centre_hz - half_hz, centre_hz + half_hz) for request in requests)


def _capture_parts(spec: DigitizerSpec, band: BandSection) -> tuple[Part, ...]:
    return tuple(
        Part(
            request=capture.request,
            start_hz=capture.start_hz,
            stop_hz=capture.stop_hz,
            duration_s=capture.request.samples / capture.request.sample_rate_hz + spec.overhead_s,
        )
        for capture in plan_captures(spec, band.start, band.stop)
    )
