"""The readings that maximum traffic would give, from those measured. They feed an assessor of their own.

A pilot P becomes N·P. A band W that overlaps it holds an unknown part of that cell's traffic, so the two
together lie between max(W, N·P) and W + (N − 1)·P; bounds on W say so.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any, TypeVar

import numpy as np

from acquire.assess.layout import family, plane_wave_scale
from acquire.assess.traffic import Factors, Gsm, Lte, Nr, PowerLine, Umts
from acquire.errors import InputError
from acquire.fields import Band, BandKind, Bound, Level, Reading, Recording, Series, Spectrum
from acquire.quantities import Floats, Quantity
from acquire.units import format_frequency, quoted

__all__ = ["Extrapolation", "Extrapolator", "Factors", "Gsm", "Lte", "Nr", "PowerLine", "Umts", "extrapolate"]

_Field = TypeVar("_Field", Level, Series)

_WIDEST_GSM_PILOT_HZ = 1e6
_MOST_NAMES_SHOWN = 12
_SHARED = "holds traffic of an extrapolated source"
_FIELDS = (Quantity.E, Quantity.H, Quantity.B, Quantity.S)


@dataclass(frozen=True)
class Extrapolation:
    band: str  # the band, or the label in a readings file, that holds the pilot
    factors: Factors


@dataclass(frozen=True, eq=False)
class _Pilot:
    band: Band
    factors: Factors


class Extrapolator:
    """Turns each measured reading into the extrapolated one. It remembers a number or two per band."""

    def __init__(
        self, bands: Sequence[Band], extrapolations: Iterable[Extrapolation], probe_tolerance_db: float = 3.0
    ) -> None:
        self.bands = tuple(bands)
        self._by_name = {band.name: band for band in bands}
        self._pilots, notes = _pilots(self._by_name, extrapolations)
        self._overlapping = {
            band.name: [pilot for pilot in self._pilots.values() if _overlaps(band, pilot.band)]
            for band in bands
            if band.name not in self._pilots
        }
        spectra = [band for band in bands if _are_spectra(band) and band.name not in self._pilots]
        # What one of two overlapping spectra gives up, the other may still explain.
        self._doubled = {a.name for a, b in permutations(spectra, 2) if _overlaps(a, b)}
        self._tolerance = math.pow(10, probe_tolerance_db / 10)
        self._latest: dict[str, tuple[float, float]] = {}
        self._ceded: dict[str, float] = {}  # what a band's lower end has given up to its pilots
        self.notes = (*notes, *self._overlap_notes())

    def prime(self, readings: Iterable[Reading | Series]) -> None:
        """Looks ahead at each band's first reading, so that the order of the bands makes no difference."""
        firsts: dict[str, Reading | Series] = {}
        for reading in readings:
            firsts.setdefault(reading.band, reading)
            if len(firsts) == len(self.bands):
                break
        for name in sorted(firsts, key=lambda name: name not in self._pilots):
            self.apply(firsts[name])

    def apply(self, reading: Reading | Series) -> Reading | Series:
        band = self._by_name[reading.band]
        if isinstance(reading, Series):
            return self._levels(band, reading, remember=True)
        if isinstance(reading.field, Level):
            return replace(reading, field=self._levels(band, reading.field, remember=not reading.partial))
        if isinstance(reading.field, Spectrum):
            return replace(reading, field=self._spectrum(band, reading.field, remember=not reading.partial))
        return reading

    def _spectrum(self, band: Band, spectrum: Spectrum, *, remember: bool) -> Spectrum:
        total = np.array([spectrum.power.sum()])
        if pilot := self._pilots.get(band.name):
            if remember:
                self._remember(band, total, total, spectrum.bound)
            return _scaled_spectrum(spectrum, pilot.factors.power_factor)
        return replace(spectrum, bound=self._shared(band, total, spectrum.bound))

    def _levels(self, band: Band, field: _Field, *, remember: bool) -> _Field:
        values = np.atleast_1d(field.values if isinstance(field, Series) else field.value)
        exponent = 1 if band.quantity.is_power else 2
        least = np.where(values < field.floor, 0.0, values) ** exponent
        most = np.maximum(values, field.floor) ** exponent
        if pilot := self._pilots.get(band.name):
            if remember:
                self._remember(band, least, most, field.bound)
            factor = math.pow(pilot.factors.power_factor, 1 / exponent)
            return _with_values(replace(field, floor=field.floor * factor), values * factor)
        if band.kind is not BandKind.BROADBAND:
            return replace(field, bound=self._shared(band, most, field.bound))
        growth = self._growth(band)
        if not growth or np.isnan(values).all():
            return field
        # The check of a probe takes the bands off it with a tolerance. Growing by as much leaves the
        # unexplained field as it was measured: neither hidden by the larger bands, nor counted again.
        raised = most + self._tolerance * growth / _finite_high(field.bound)
        bound = replace(field.bound, low=field.bound.low * float(np.nanmin(least / raised)))
        return _with_values(replace(field, bound=bound, floor=0.0), raised ** (1 / exponent))

    def _remember(self, band: Band, least: Floats, most: Floats, bound: Bound) -> None:
        if not np.isnan(most).all():
            low, high = bound.low * np.nanmin(least), _finite_high(bound) * np.nanmax(most)
            self._latest[band.name] = float(low) * _scale(band), float(high) * _scale(band)

    def _pilot_power(self, pilot: _Pilot, band: Band) -> tuple[float, float]:
        """Its lower and upper end in the band's unit; anything, until it has been read."""
        low, high = self._latest.get(pilot.band.name, (0.0, math.inf))
        return low / _scale(band), high / _scale(band)

    def _growth(self, probe: Band) -> float:
        """By how much, at most, the lower ends of the bands that it checks have grown."""
        read = (pilot for pilot in self._overlapping[probe.name] if pilot.band.name in self._latest)
        gained = sum((pilot.factors.power_factor - 1) * self._pilot_power(pilot, probe)[1] for pilot in read)
        ceded = sum(
            power
            for name, power in self._ceded.items()
            if _within(self._by_name[name], probe) and _overlaps(self._by_name[name], probe)
        )
        return max(0.0, gained - ceded / _scale(probe))

    def _shared(self, band: Band, power: Floats, bound: Bound) -> Bound:
        """From the part of a band that is other sources' for certain, to the part that may be."""
        pilots, power = self._overlapping[band.name], power[power > 0]
        if not pilots or not power.size:
            return bound
        traffic = replaced = held = 0.0
        for pilot in pilots:
            low, high = self._pilot_power(pilot, band)
            # A line's reading is all of its present field; a cell may be anywhere up to full load.
            traffic += high * (1 if isinstance(pilot.factors, PowerLine) else pilot.factors.power_factor)
            if _within(pilot.band, band) and _are_spectra(pilot.band, band):
                replaced += low  # the assessor takes these bins from the pilot, which is higher
            elif _within(pilot.band, band) and band.start_hz < band.stop_hz and not _are_spectra(band):
                held += low
        least = float(power.min())
        certain = bound.low * least - traffic
        low = min(bound.low, certain / (least - replaced)) if certain > 0 and least > replaced else 0.0
        if band.name not in self._doubled:
            self._ceded[band.name] = max(0.0, (bound.low - low) * (least - replaced)) * _scale(band)
        return Bound(low, max(low, bound.high - held / float(power.max())), (*bound.why, _SHARED))

    def _overlap_notes(self) -> Iterator[str]:
        for name, pilots in self._overlapping.items():
            if pilots and self._by_name[name].kind is BandKind.BROADBAND:
                yield f"{name}: raised with the pilots, so that its unexplained field stays as measured."
            elif pilots:
                yield (
                    f"{name}: may hold traffic of {', '.join(pilot.band.name for pilot in pilots)}. "
                    "The lower end takes it as part of the extrapolated field, the upper end as "
                    "other sources'."
                )


def extrapolate(
    recording: Recording, extrapolations: Sequence[Extrapolation], probe_tolerance_db: float = 3.0
) -> Recording:
    """The same for saved readings, whatever their order."""

    def extrapolator() -> Extrapolator:
        return Extrapolator(recording.bands, extrapolations, probe_tolerance_db)

    def readings() -> Iterator[Reading | Series]:
        primed = extrapolator()
        primed.prime(recording.readings())
        return map(primed.apply, recording.readings())

    return replace(recording, readings=readings, notes=recording.notes + extrapolator().notes)


def _pilots(
    bands: dict[str, Band], extrapolations: Iterable[Extrapolation]
) -> tuple[dict[str, _Pilot], list[str]]:
    pilots: dict[str, _Pilot] = {}
    notes = []
    for band, factors in _targets(bands, list(extrapolations)):
        if band.name in pilots:
            raise InputError(f"{quoted(band.name)} is extrapolated twice. Give each cell a band of its own.")
        if isinstance(factors, PowerLine) and band.quantity is Quantity.E:
            notes.append(
                f"{band.name}: not scaled, since a line's electric field does not depend on its load."
            )
            continue
        if problem := _unfit(band, factors):
            raise InputError(f"{quoted(band.name)} cannot be extrapolated as {factors.system}: {problem}")
        pilots[band.name] = _Pilot(band, factors)
        notes.append(f"{band.name}: {factors.formula}")
    return pilots, notes


def _targets(
    bands: dict[str, Band], extrapolations: Sequence[Extrapolation]
) -> Iterator[tuple[Band, Factors]]:
    """A label means all its rows, which a file numbers as "Line (2)", unless one has a table of its own."""
    named = {extrapolation.band for extrapolation in extrapolations}
    rows = [band for band in bands.values() if band.kind is not BandKind.SPECTRUM and band.name not in named]
    for extrapolation in extrapolations:
        yield _band(bands, extrapolation.band), extrapolation.factors
        numbered = re.compile(re.escape(extrapolation.band) + r" \(\d+\)")
        yield from ((band, extrapolation.factors) for band in rows if numbered.fullmatch(band.name))


def _band(bands: dict[str, Band], name: str) -> Band:
    if name not in bands:
        shown = [quoted(known) for known in list(bands)[:_MOST_NAMES_SHOWN]]
        more = ", …" if len(bands) > len(shown) else "."
        raise InputError(
            f"No band or label {quoted(name)} to extrapolate. There are {', '.join(shown)}{more}"
        )
    return bands[name]


def _unfit(band: Band, factors: Factors) -> str | None:
    if band.kind is BandKind.PULSED or band.quantity not in _FIELDS:
        return "it is not a continuous E, H, B or S."
    if isinstance(factors, PowerLine):
        return "it is not a magnetic field." if band.quantity is Quantity.S else None
    if band.kind is BandKind.BROADBAND:
        return "a broadband probe reads all traffic, not a pilot. Measure the pilot selectively."
    if band.kind is BandKind.SPECTRUM and not isinstance(factors, Gsm):
        return (
            "a spectrum holds the traffic too, which would count twice. "
            "Give the decoded pilot level in a readings file."
        )
    if band.kind is BandKind.SPECTRUM and band.stop_hz - band.start_hz > _WIDEST_GSM_PILOT_HZ:
        return (
            f"it is wider than {format_frequency(_WIDEST_GSM_PILOT_HZ)}, so it holds traffic carriers too. "
            "Add a band of about 200 kHz around the control carrier."
        )
    return None


def _overlaps(band: Band, pilot: Band) -> bool:
    if family(band.quantity) is not family(pilot.quantity):
        return False
    start, stop = max(band.start_hz, pilot.start_hz), min(band.stop_hz, pilot.stop_hz)
    is_point = band.start_hz == band.stop_hz or pilot.start_hz == pilot.stop_hz
    return band.kind is not BandKind.PULSED and (start < stop or (start == stop and is_point))


def _scale(band: Band) -> float:
    return plane_wave_scale(band.quantity)


def _within(band: Band, outer: Band) -> bool:
    return outer.start_hz <= band.start_hz and band.stop_hz <= outer.stop_hz


def _are_spectra(*bands: Band) -> bool:
    return all(band.kind is BandKind.SPECTRUM for band in bands)


def _finite_high(bound: Bound) -> float:
    """A reading with no upper end leaves the sums without one already, so here it stands for itself."""
    return bound.high if 0 < bound.high < math.inf else 1.0


def _with_values(field: _Field, values: Floats) -> _Field:
    change: dict[str, Any] = {"values": values} if isinstance(field, Series) else {"value": float(values[0])}
    return replace(field, **change)


def _scaled_spectrum(spectrum: Spectrum, factor: float) -> Spectrum:
    return replace(
        spectrum,
        power=spectrum.power * factor,
        noise=None if spectrum.noise is None else spectrum.noise * factor,
        records=tuple(replace(each, samples=each.samples * math.sqrt(factor)) for each in spectrum.records),
    )
