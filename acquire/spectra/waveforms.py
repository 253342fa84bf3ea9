"""Turns sampled low-frequency fields into a spectrum whose emissions give the linear sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquire.fields import EXACT, Bound, Record, Spectrum
from acquire.quantities import Floats
from acquire.spectra.lines import Analysis, analyse
from acquire.spectra.surges import Surge, surges

HIGHEST_PER_RATE = 0.4
_LOWEST_BIN = 4  # clear of the window's main lobe around the static field
_LINE_WIDTH_BINS = 0.7  # a steady line's power has a standard deviation of 0.58 bins under the window
_NOTABLE_SHARE = 0.02
_THERMAL_FROM_HZ = 100e3

UNSTEADY = "the field was not steady within a record, so its highest moment counts"
CUT_OFF = "the field was highest at the end of a record, and may have risen further"
OUT_OF_REACH = "a record is too short or too slowly sampled for its band"


@dataclass(frozen=True, kw_only=True)
class _Part:
    """What one record found in its own range."""

    record: Record
    bin_hz: float
    line_hz: Floats
    line_field: Floats
    surges: list[Surge]
    rest_hz: Floats
    rest: Floats


def usable_range(sample_rate_hz: float, samples: int) -> tuple[float, float]:
    """The frequencies that one record can speak for."""
    return _LOWEST_BIN * sample_rate_hz / samples, HIGHEST_PER_RATE * sample_rate_hz


def waveform_spectrum(records: Sequence[Record]) -> Spectrum:
    """Each emission is one bin at its own frequency. All other bins are marked as noise."""
    parts = [_part(record) for record in sorted(records, key=lambda record: record.start_hz)]
    line_hz, line_field = _joined_lines(parts)
    found = [surge for part in parts for surge in part.surges]
    emission_hz = np.concatenate((line_hz, [surge.frequency_hz for surge in found]))
    emission_hz = np.clip(emission_hz, parts[0].record.start_hz, max(record.stop_hz for record in records))
    field = np.concatenate((line_field, [surge.excess for surge in found]))

    frequency_hz, power, noise = _bins(parts, emission_hz, field)
    bound = _surge_bound(found, emission_hz, field)
    if not all(_reaches(record) for record in records):
        bound *= Bound.at_least(OUT_OF_REACH)
    return Spectrum(
        frequency_hz=frequency_hz,
        power=power,
        noise=noise,
        resolves_carriers=True,
        bound=bound,
        records=tuple(records),
    )


def _reaches(record: Record) -> bool:
    # An instrument's clock rounds the rate that it was asked for.
    start_hz, stop_hz = usable_range(record.sample_rate_hz, record.samples.shape[-1])
    return start_hz <= 1.05 * record.start_hz and record.stop_hz <= 1.05 * stop_hz


def _part(record: Record) -> _Part:
    analysis = analyse(record)
    bins_hz, lines = analysis.spectrum.frequency_hz, analysis.lines
    start_hz = max(record.start_hz, analysis.bin_hz)
    inside = (bins_hz >= start_hz) & (bins_hz <= record.stop_hz)

    # A line on the edge counts whole. Of a wide emission centred beyond the edge, the part inside counts.
    centre_hz, power = lines.frequency_hz.copy(), lines.power.copy()
    margin_hz = analysis.bin_hz / 2
    counted = (centre_hz >= start_hz - margin_hz) & (centre_hz <= record.stop_hz + margin_hz)
    power_inside = analysis.spectrum.power * inside
    cut = ~counted & _is_wide(analysis) & (lines.totals(power_inside) > 0)
    power[cut] = lines.totals(power_inside)[cut]
    centre_hz[cut] = lines.totals(power_inside * bins_hz)[cut] / power[cut]
    counted |= cut

    assert analysis.spectrum.noise is not None
    rest = np.where(lines.rest > 0, lines.rest, np.minimum(analysis.spectrum.power, analysis.spectrum.noise))
    return _Part(
        record=record,
        bin_hz=analysis.bin_hz,
        line_hz=centre_hz[counted],
        line_field=np.sqrt(power[counted]),
        surges=surges(analysis, start_hz, max(start_hz, record.stop_hz), centre_hz, np.sqrt(power)),
        rest_hz=bins_hz[inside],
        rest=rest[inside],
    )


def _is_wide(analysis: Analysis) -> np.ndarray:
    lines, spectrum = analysis.lines, analysis.spectrum
    mean_square = lines.totals(spectrum.power * spectrum.frequency_hz**2) / lines.power
    return mean_square - lines.frequency_hz**2 > (_LINE_WIDTH_BINS * analysis.bin_hz) ** 2


def _joined_lines(parts: list[_Part]) -> tuple[Floats, Floats]:
    """A line that the records on both sides of a seam saw counts once, at the higher of its readings."""
    line_hz, field = parts[0].line_hz, parts[0].line_field.copy()
    coarsest_hz = parts[0].bin_hz
    for part in parts[1:]:
        coarsest_hz = max(coarsest_hz, part.bin_hz)
        is_new = np.ones(part.line_hz.size, dtype=bool)
        for index in np.flatnonzero(part.line_hz <= line_hz.max(initial=-math.inf) + coarsest_hz):
            same = np.flatnonzero(np.abs(line_hz - part.line_hz[index]) <= coarsest_hz)
            if same.size:
                field[same[np.argmax(field[same])]] += max(0.0, part.line_field[index] - field[same].sum())
                is_new[index] = False
        line_hz = np.concatenate((line_hz, part.line_hz[is_new]))
        field = np.concatenate((field, part.line_field[is_new]))
    return line_hz, field


def _bins(parts: list[_Part], emission_hz: Floats, field: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequency, power and noise, laid out so that `emissions` finds just these emissions again."""
    frequency_hz, slot = np.unique(
        np.concatenate([emission_hz, *(part.rest_hz for part in parts)]), return_inverse=True
    )
    size = frequency_hz.size
    emitted = np.bincount(slot[: field.size], field, size) ** 2
    rest = np.bincount(slot[field.size :], np.concatenate([part.rest for part in parts]), size)
    noise = np.where(emitted > 0, 0.0, rest)
    # Neighbouring bins would add in power, so an empty one goes between two emissions.
    touching = np.flatnonzero((emitted[1:] > 0) & (emitted[:-1] > 0)) + 1
    between_hz = (frequency_hz[touching - 1] + frequency_hz[touching]) / 2
    return (
        np.insert(frequency_hz, touching, between_hz),
        np.insert(emitted + noise, touching, 0.0),
        np.insert(noise, touching, 0.0),
    )


def _surge_bound(found: list[Surge], emission_hz: Floats, field: Floats) -> Bound:
    """`found` are the last of the emissions."""
    surge_hz = emission_hz[field.size - len(found) :]

    def share(values: list[float]) -> float:
        # No limit is known here, so the worse of the two usual shapes is taken: flat, and falling as 1/f.
        flat, falling = sum(values) / field.sum(), (surge_hz @ values) / (emission_hz @ field)
        return min(1.0, float(max(flat, falling)))

    if not found or share([surge.excess for surge in found]) < _NOTABLE_SHARE:
        return EXACT
    # The thermal sums take the mean, of which the highest moment is only an upper end.
    heat = field**2 * (emission_hz >= _THERMAL_FROM_HZ)
    surge_heat = float(heat[field.size - len(found) :].sum())
    low = 1 - surge_heat / float(field @ field)
    # Half a beat of two merged lines reaches at least 1/√2 of their sum.
    at_end = share([min(surge.peak, 5 * surge.excess) * surge.at_end for surge in found])
    if at_end < _NOTABLE_SHARE:
        return Bound(low, 1.0, (UNSTEADY,))
    # What is seen at an end may also come from the way the record was continued.
    low *= (1 - share([surge.excess * surge.at_end for surge in found])) ** 2
    return Bound(low, (1 + (math.sqrt(2) - 1) * at_end) ** 2, (UNSTEADY, CUT_OFF))
