"""The readings of a run, a survey or a station, one by one: calibrated, or as they were delivered."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acquire.calibrator import Calibrator
from acquire.export.table import Block, Cell, Selection, moment
from acquire.fields import Band, Bound, Level, Pulse, Recording, Series, Spectrum
from acquire.quantities import Floats
from acquire.records import AXES, Sweep, Visit
from acquire.store.reader import Segment, StoredRun
from acquire.survey.model import Entry
from acquire.survey.store import attached_recording, read_entries
from drivers.readings import ProbeReading, Trace

Cells = Mapping[str, Cell]

SURVEY_COLUMNS = ("point", "height_m", "take", "superseded")
_COMMON = ("time_utc", "band", "simulated")
SWEEP_COLUMNS = (*_COMMON, "bound", "flags", "unit", "frequency_hz", "field")
READING_COLUMNS = (*_COMMON, "start_hz", "stop_hz", "bound", "flags", "unit", "field")
RAW_COLUMNS = (
    *_COMMON,
    *("sweep", "axis", "detector", "rbw_hz", "attenuation_db", "overload", "attenuation_test", "unit"),
    *("frequency_hz", "offset_s", "level"),
)
_EARLIEST_UTC_S = 1e8  # a log whose times are less counts them from its own start


class Taken(NamedTuple):
    cells: Cells  # when and where
    band: Band
    field: Spectrum | Level | Pulse
    partial: bool = False


def sweep_blocks(path: Path, selection: Selection) -> Iterator[Block]:
    for taken in calibrated(path, selection):
        band, field = taken.band, taken.field
        if isinstance(field, Spectrum):
            arrays = (field.frequency_hz, _field(band, field.power, field.bound))
        else:
            frequency_hz = band.start_hz if band.start_hz == band.stop_hz else math.nan
            arrays = (np.array([frequency_hz]), np.array([field.value]))
        yield Block(_described(taken), arrays)


def reading_blocks(path: Path, selection: Selection) -> Iterator[Block]:
    for taken in calibrated(path, selection):
        band, field = taken.band, taken.field
        if isinstance(field, Spectrum):
            value = float(_field(band, field.power.sum(keepdims=True), field.bound)[0])
        else:
            value = float(field.value)
        yield Block({**_described(taken), "start_hz": band.start_hz, "stop_hz": band.stop_hz, "field": value})


def raw_blocks(path: Path, selection: Selection) -> Iterator[Block]:
    with StoredRun(path) as stored:
        for place, segment in _parts(stored, selection):
            for visit in _visits(stored, segment, selection) if isinstance(segment, Segment) else ():
                if selection.holds(visit.utc_s):
                    cells = {**place, "time_utc": moment(visit.utc_s), "band": visit.band}
                    for number, sweep in enumerate(visit.sweeps, 1):
                        yield from _raw({**cells, "sweep": number}, sweep)


def calibrated(path: Path, selection: Selection) -> Iterator[Taken]:
    with StoredRun(path) as stored:
        for place, part in _parts(stored, selection):
            if isinstance(part, Recording):
                yield from _of_files(place, part, selection)
                continue
            calibrator, bands = Calibrator(part.method), {band.name: band for band in part.method.bands}
            for visit in _visits(stored, part, selection):
                reading = calibrator.reading(visit)
                if selection.holds(visit.utc_s):
                    cells = {**place, "time_utc": moment(visit.utc_s)}
                    yield Taken(cells, bands[visit.band], reading.field, reading.partial)


def band_names(path: Path) -> tuple[str, ...]:
    with StoredRun(path) as stored:
        parts = (part for _, part in _parts(stored, Selection()))
        bands = (part.method.bands if isinstance(part, Segment) else part.bands for part in parts)
        return tuple(dict.fromkeys(band.name for each in bands for band in each))


def _parts(stored: StoredRun, selection: Selection) -> Iterator[tuple[Cells, Segment | Recording]]:
    stored.connection.execute("BEGIN")  # one moment's view, even while it is being written
    segments = {segment.id: segment for segment in stored.segments()}
    if stored.kind != "survey":
        yield from (({"simulated": each.method.simulated}, each) for each in segments.values())
        return
    entries = [entry for entry in read_entries(stored) if not entry.is_skip]
    counted = {(entry.point, entry.height_m): entry for entry in entries if entry.finished}
    for entry in (entry for entry in entries if selection.point in (None, entry.point)):
        place = _place(entry, counted.get((entry.point, entry.height_m), entry))
        if entry.segment is not None:
            yield place | {"simulated": segments[entry.segment].method.simulated}, segments[entry.segment]
        elif entry.attachment is not None:
            yield place | {"simulated": False}, attached_recording(stored, entry.attachment)


def _place(entry: Entry, counted: Entry) -> dict[str, Cell]:
    cells = (entry.point, entry.height_m, entry.number, entry is not counted)
    return dict(zip(SURVEY_COLUMNS, cells, strict=True))


def _visits(stored: StoredRun, segment: Segment, selection: Selection) -> Iterator[Visit]:
    """An antenna that was turned by hand needs its earlier axes too."""
    manual = any(chain.axes == "manual" for chain in segment.method.chains.values())
    period = (-math.inf if manual else selection.from_utc_s, selection.to_utc_s)
    return (visit for visit in stored.visits(segment.id, utc_s=period) if selection.has_band(visit.band))


def _of_files(place: Cells, recording: Recording, selection: Selection) -> Iterator[Taken]:
    bands = {band.name: band for band in recording.bands}
    for item in recording.readings():
        band = bands[item.band]
        fields: Iterator[tuple[float, Spectrum | Level | Pulse]]
        if isinstance(item, Series):
            levels = (Level(value, item.bound, item.floor) for value in item.values.tolist())
            fields = zip(item.t_s.tolist(), levels, strict=True)
        else:
            fields = iter([(item.t_s, item.field)])
        for t_s, field in fields if selection.has_band(band.name) else ():
            utc_s = t_s if t_s >= _EARLIEST_UTC_S else None
            if selection.holds(utc_s):
                yield Taken({**place, "time_utc": moment(utc_s)}, band, field)


def _described(taken: Taken) -> Cells:
    field, bound = taken.field, taken.field.bound
    if isinstance(field, Level) and field.value < field.floor:
        bound *= Bound(0.0, math.inf, (f"under the probe's floor of {field.floor:g}",))
    if taken.partial:
        bound *= Bound.at_least("part of a reading")
    flags = (*bound.why, *["during the pulse"] * isinstance(field, Pulse))
    unit = taken.band.quantity.unit
    return {
        **taken.cells,
        "band": taken.band.name,
        "unit": unit,
        "bound": _word(bound),
        "flags": "; ".join(flags),
    }


def _word(bound: Bound) -> str:
    """What the number says about the true field."""
    if bound.low >= 1:
        return "exact" if bound.high <= 1 else "at least"
    return "at most" if bound.high <= 1 else "neither"


def _field(band: Band, power: Floats, bound: Bound) -> Floats:
    # A point that had no value is carried as zero power with no upper end.
    known = np.where(power > 0, power, np.nan) if bound.high == math.inf else power
    return known if band.quantity.is_power else np.sqrt(known)


def _raw(cells: Cells, sweep: Sweep) -> Iterator[Block]:
    data = sweep.data
    overload = "yes" if sweep.overloaded else data.overload.value
    cells = {**cells, "axis": sweep.axis, "overload": overload, "attenuation_test": sweep.test}
    if isinstance(data, Trace):
        size = data.levels.size
        settings = {
            "detector": data.detector.value,
            "rbw_hz": data.rbw_hz,
            "attenuation_db": data.attenuation_db,
        }
        zero_span = data.start_hz == data.stop_hz
        offset_s = np.linspace(0, data.sweep_time_s, size) if zero_span else np.full(size, np.nan)
        arrays = (np.linspace(data.start_hz, data.stop_hz, size), offset_s, data.levels.astype(np.float64))
        yield Block({**cells, **settings, "unit": data.unit}, arrays)
    elif isinstance(data, ProbeReading):
        unit, nothing = "V/m" if data.quantity == "E" else "A/m", np.array([np.nan])
        for axis, value in ((None, data.value), *zip(AXES, data.axes or (), strict=False)):
            yield Block({**cells, "axis": axis, "unit": unit}, (nothing, nothing, np.array([value])))
    else:
        offset_s = np.arange(data.samples.shape[1]) / data.sample_rate_hz
        for axis, samples in zip(AXES, data.samples, strict=False):
            arrays = (np.full(offset_s.size, np.nan), offset_s, samples.astype(np.float64))
            yield Block({**cells, "axis": axis, "unit": data.unit}, arrays)
