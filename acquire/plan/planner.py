"""Checks a setup whole, and makes its plan."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from datetime import UTC, datetime

from acquire.assess import Assessor, Policy
from acquire.assess.extrapolation import Extrapolator
from acquire.fields import BandKind
from acquire.limits import LimitSet, load_limits
from acquire.method import Method, Site
from acquire.plan.bands import plan_bands
from acquire.plan.examples import refuse_examples
from acquire.plan.instruments import plan_instruments
from acquire.plan.model import Plan, PlannedBand, PlannedInstrument
from acquire.setup.reading import Setup, at
from acquire.spectra.traces import carrier_resolution_hz, resolves_carriers
from acquire.units import format_duration, format_frequency
from drivers.interfaces import AnalyzerSpec, SwitchSpec
from drivers.readings import Detector, SweepRequest

SIMULATED = "These readings are simulated. They say nothing about any real site."
READINGS_PER_WINDOW = 12
_UNWATCHED_S = 1.0  # a longer pause between readings gets a note


def make_plan(setup: Setup) -> Plan:
    with at(str(setup.path)):
        return _make_plan(setup)


def site_of(setup: Setup) -> Site:
    return Site(**{field.name: getattr(setup.file.site, field.name) for field in fields(Site)})


def policy_of(setup: Setup) -> Policy:
    site = setup.file.site
    return Policy(site.averaging, site.decision_rule, site.emissions, site.probe_tolerance)


def limits_of(setup: Setup) -> LimitSet:
    with at("site.limits"):
        return load_limits(setup.file.site.limits, setup.path.parent)


def _make_plan(setup: Setup) -> Plan:
    file, limit_set = setup.file, limits_of(setup)
    with at("site.zone"):
        limits = limit_set.zone(file.site.zone)
    instruments = plan_instruments(setup)
    untimed, notes = plan_bands(setup, instruments)
    bands = tuple(_timed(planned, untimed) for planned in untimed)
    notes = (*_sampling_notes(bands), *notes)
    simulated = file.simulation is not None or file.visa.library.endswith("@sim")
    if not simulated:
        refuse_examples(setup, instruments)
    method = Method(
        site=site_of(setup),
        zone=limits.zone,
        limits_text=limit_set.text,
        policy=policy_of(setup),
        chains={name: planned.chain for name, planned in instruments.items()},
        bands=tuple(planned.band for planned in bands),
        parts={each.band.name: tuple((part.start_hz, part.stop_hz) for part in each.parts) for each in bands},
        extrapolations=tuple(section.resolve() for section in file.extrapolation),
        notes=(SIMULATED, *notes) if simulated else notes,
        simulated=simulated,
    )
    with at("extrapolation"):
        Extrapolator(method.bands, method.extrapolations)
    window_s = Assessor(method.bands, limits, method.policy).window_s
    plan = Plan(
        setup=setup,
        instruments=instruments,
        bands=bands,
        method=method,
        limits=limits,
        window_s=window_s,
        warnings=(),
    )
    return replace(plan, warnings=tuple(_warnings(plan)))


def revisit_s(planned: PlannedBand, peers: Sequence[PlannedBand]) -> float:
    """The expected time between two readings of a band, given all the bands of its instrument."""
    round_s = sum(peer.duration_s for peer in peers)
    busy = sum(peer.duration_s / max(peer.every_s, round_s) for peer in peers if peer.every_s)
    free_s = sum(peer.duration_s for peer in peers if not peer.every_s)
    if planned.every_s:
        # The band that has waited longest goes next, so under load each gets one turn a round.
        loaded = free_s or sum(peer.duration_s / peer.every_s for peer in peers if peer.every_s) > 1
        return max(planned.every_s, round_s) if loaded else planned.every_s
    return min(round_s, free_s / (1 - busy))


def _timed(planned: PlannedBand, bands: Sequence[PlannedBand]) -> PlannedBand:
    peers = [peer for peer in bands if peer.band.source == planned.band.source]
    return replace(planned, band=replace(planned.band, interval_s=revisit_s(planned, peers)))


def _sampling_notes(bands: Sequence[PlannedBand]) -> tuple[str, ...]:
    longest_s = max((planned.band.interval_s or 0.0) - planned.duration_s for planned in bands)
    if longest_s < _UNWATCHED_S:
        return ()
    return (
        f"A band goes unwatched for up to {format_duration(round(longest_s))} between readings. The result "
        "misses a field that comes and goes in that time, such as one that repeats in step with them.",
    )


def _warnings(plan: Plan) -> Iterator[str]:
    for name, instrument in plan.instruments.items():
        if plan.bands_of(name):
            yield from _instrument_warnings(instrument)
        elif not isinstance(instrument.spec, SwitchSpec):
            yield f"No band uses {name}, so it is left alone."
    for planned in plan.bands:
        yield from _band_warnings(planned, plan)


def _instrument_warnings(instrument: PlannedInstrument) -> Iterator[str]:
    chain, spec = instrument.chain, instrument.spec
    yield from chain.expiry_notes(datetime.now(UTC).date())
    if chain.axes == "single":
        yield f"{chain.name} measures one axis: that can prove exceeded, but never compliant."
    if isinstance(spec, AnalyzerSpec) and spec.detector is Detector.PEAK:
        yield f"{chain.name} has no RMS detector: it gives an upper bound, and cannot prove exceeded."


def _band_warnings(planned: PlannedBand, plan: Plan) -> Iterator[str]:
    band = planned.band
    window_s = plan.method.policy.averaging_s or plan.limits.window_s(band.stop_hz)
    assert band.interval_s is not None
    if band.interval_s * READINGS_PER_WINDOW > window_s:
        yield (
            f"{band.name} is read about every {format_duration(band.interval_s)}, but a window of "
            f"{format_duration(window_s)} needs {READINGS_PER_WINDOW} readings, so it cannot comply. "
            "Shorten every or sweep_time, or give the instrument fewer bands."
        )
    if band.kind is BandKind.PULSED:
        yield (
            f"{band.name} is watched in zero span, from {format_frequency(band.start_hz)} to "
            f"{format_frequency(band.stop_hz)} only. Centre it on the pulsed source's carrier."
        )
        return
    for request in (part.request for part in planned.parts):
        if isinstance(request, SweepRequest) and not resolves_carriers(request.start_hz, 0.0, request.rbw_hz):
            yield (
                f"{band.name} has an RBW too wide to tell carriers apart, so it cannot come out compliant. "
                f"Use at most {format_frequency(carrier_resolution_hz(request.start_hz))}."
            )
            return
