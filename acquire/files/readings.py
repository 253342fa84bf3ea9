"""The readings file: a row for each source, or for each source and time."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.fields import Band, BandKind, Level, Pulse, Reading, Recording
from acquire.files.base import Description, Format, Source
from acquire.files.batches import Batch, Ints, combined, table_batches
from acquire.files.corrections import cell_frequency
from acquire.files.headings import Heading, Role, is_field_unit, plain_words
from acquire.files.levels import AXES, table_bound, table_levels, value_columns
from acquire.files.numbers import Numbers, is_missing, is_number
from acquire.files.rows import Columns
from acquire.files.tables import refuse_trace_options, with_rows
from acquire.files.timeline import (
    MOST_BANDS,
    Channel,
    Log,
    Rows,
    Timeline,
    distinct_names,
    timed_rows,
    too_many_bands,
)
from acquire.files.times import Clock, time_columns
from acquire.quantities import Floats, Quantity
from acquire.units import format_frequency, quoted, split_quantity

_SAR = (Quantity.SAR_WHOLE_BODY, Quantity.SAR_HEAD_TRUNK, Quantity.SAR_LIMBS)
_BASIC = {
    plain_words(quantity): quantity
    for quantity in (Quantity.INDUCED_E_CNS, Quantity.INDUCED_E_BODY, *_SAR, Quantity.BASIC_S)
}
_PULSED = {"pulsed", "pulse", "impulsno", "pulsno", "impuls"}
_CONTINUOUS = {"", "continuous", "cw", "kontinuirano"}
_OTHER_LABELS = ("name", "band", "source", "service", "izvor", "pojas", "usluga")
_LIKE_MEGAHERTZ = (70.0, 100e3)
_OPTIONAL = {"time": "time", "vrijeme": "time", "kind": "kind", "vrsta": "kind", "duty": "duty"}


@dataclass(frozen=True)
class _Source:
    frequency_hz: float
    quantity: Quantity
    pulsed: bool
    label: str


class _Reader:
    def __init__(self, source: Source) -> None:
        self.path, self.facts = source.path, source.facts
        self.table = table = with_rows(source, find_table(source))
        self._frequency, self._kind, self._duty = map(table.one, (Role.FREQUENCY, Role.KIND, Role.DUTY))
        self._label = _label_column(table)
        self._values = value_columns(table, self.facts)
        if not self._values:
            raise InputError(f"{self.path} has no column of values. Head it value.")
        self._numbers = table.numbers([self._frequency, self._duty, *self._values], self.facts.decimal)
        self._bound = table_bound(table, self._values, self.facts)
        self._places: dict[_Source, int] = {}
        self.channels: list[Channel] = []
        self.is_timed = _is_timed(table)
        self._notes = _unused_columns(table, {self._label, *self._values})
        self._bare_hz: set[float] = set()  # frequencies that were written with no unit

    def notes(self) -> tuple[str, ...]:
        """Once the rows are read. Mains and its harmonics start lower than any radio band in MHz does."""
        low_hz, high_hz = _LIKE_MEGAHERTZ
        if self._bare_hz and low_hz <= min(self._bare_hz) <= max(self._bare_hz) < high_hz:
            return (
                f"The frequencies of {self.path.name} have no unit and are taken as Hz. If they are in MHz, "
                "this result is wrong: give --frequency-unit MHz.",
                *self._notes,
            )
        return self._notes

    def timeline(self) -> Timeline:
        times = time_columns(self.table, self.facts)

        def rows(clock: Clock) -> Iterator[Rows]:
            for batch in table_batches(self.table):
                channels, values, duty = self._parse(batch)
                yield timed_rows(times.seconds(batch, clock, channels), values, batch.lines, channels, duty)

        return Timeline(
            Log(path=self.path, channels=self.channels, clock=times.clock, rows=rows, simultaneous=True)
        )

    def untimed(self) -> list[tuple[Band, Level | Pulse]]:
        found: list[tuple[Band, Level | Pulse]] = []
        for batch in table_batches(self.table):
            channels, values, duties = self._parse(batch)
            if np.isnan(values).any():
                raise batch.error(
                    np.isnan(values).argmax(), "the value is missing, and is not taken as zero. Fill it in."
                )
            for channel, value, duty in zip(channels, values.tolist(), duties.tolist(), strict=True):
                band = self.channels[channel].band
                pulse = Pulse(value=value, duty=None if np.isnan(duty) else duty, bound=self._bound)
                found.append((band, pulse if band.kind is BandKind.PULSED else Level(value, self._bound)))
            if len(found) > MOST_BANDS:
                raise too_many_bands(self.path)
        return found

    def _parse(self, batch: Batch) -> tuple[Ints, Floats, Floats]:
        """Each row's channel, value and duty."""
        levels = table_levels(batch, self.table, self._values, self._numbers, self.facts)
        columns = (self._frequency, self._kind, self._label, self._duty)
        codes, first_rows = combined(levels.codes, (batch.cells(n) for n in columns if n is not None))
        channels, duties = [], []
        for row in first_rows:
            frequency, kind, label, duty = ("" if n is None else batch.columns[n][row] for n in columns)
            try:
                source = self._source(frequency, levels.quantities[levels.codes[row]], kind, label)
                duties.append(self._duty_of(duty, pulsed=source.pulsed))
            except InputError as error:
                raise batch.error(row, error) from None
            channels.append(self._channel(source, batch.lines[row]))
        return np.array(channels)[codes], levels.values, np.array(duties)[codes]

    def _source(self, frequency: str, measured: Quantity | None, kind: str, label: str) -> _Source:
        unit = self.table.unit(self._frequency) or self.facts.frequency_unit
        frequency_hz = cell_frequency(frequency, unit or "Hz", self._numbers)
        if not unit and is_number(frequency):
            self._bare_hz.add(frequency_hz)
        if measured is None:
            raise InputError("the value and its unit are missing. Fill them in.")
        words = plain_words(kind)
        return _Source(frequency_hz, _quantity(words, measured), words in _PULSED, " ".join(label.split()))

    def _duty_of(self, cell: str, *, pulsed: bool) -> float:
        if is_missing(cell):
            return self.facts.duty if pulsed and self.facts.duty else np.nan
        duty = _fraction(cell, self.table.unit(self._duty), self._numbers)
        if not 0 < duty <= 1:
            raise InputError(
                f"the duty {quoted(cell)} is not above 0 and at most 1. Write it like 0.01 or 1 %."
            )
        if not pulsed and duty != 1:
            raise InputError(
                "only a pulsed field has a duty. Set the kind to pulsed, or leave the duty empty."
            )
        return duty

    def _channel(self, source: _Source, line: int) -> int:
        if source not in self._places:
            if len(self.channels) == MOST_BANDS:
                raise too_many_bands(self.path)
            band = Band(
                name=source.label or format_frequency(source.frequency_hz),
                kind=BandKind.PULSED if source.pulsed else BandKind.CHANNEL,
                quantity=source.quantity,
                start_hz=source.frequency_hz,
                stop_hz=source.frequency_hz,
                source=f"{self.path}, line {line}",
            )
            self._places[source] = len(self.channels)
            self.channels.append(Channel(band, self._bound))
        return self._places[source]


def find_table(source: Source) -> Columns | None:
    sheet = source.sheet
    table = sheet.find_columns(_fits)
    if table is None:
        return None
    # A frequency and a level alone are a spectrum trace, unless the level is a field.
    marked = table.all(Role.UNIT, Role.KIND, Role.LABEL, Role.DUTY, Role.TIME, Role.DATE)
    cells = (row.cell(column) for row in table.head[:1] for column in table.all(Role.VALUE))
    units = [source.facts.unit or "", *(heading.unit for heading in table.headings)]
    units += [split_quantity(cell[:100])[1] for cell in cells]
    return table if marked or any(map(is_field_unit, units)) else None


def _fits(headings: Sequence[Heading]) -> bool:
    roles = {heading.role for heading in headings}
    has_values = roles & {Role.VALUE, *AXES} or any(is_field_unit(heading.unit) for heading in headings)
    return Role.FREQUENCY in roles and bool(has_values)


def _describe(source: Source) -> Description:
    reader = _Reader(source)
    if reader.is_timed:
        facts = reader.timeline().describe()
    else:
        rows = reader.untimed()
        facts = {"samples": len(rows), "sources": len(rows)}
    bands = [channel.band for channel in reader.channels]
    return {
        "sources": len(bands),
        **facts,
        "start_hz": min(band.start_hz for band in bands),
        "stop_hz": max(band.stop_hz for band in bands),
        "quantities": sorted({band.quantity.value for band in bands}),
    }


def _read(source: Source) -> Recording:
    refuse_trace_options(source)
    reader = _Reader(source)
    if reader.is_timed:
        timeline = reader.timeline()
        if not (source.facts.averaged and timeline.one_time_each):
            return timeline.recording(averaged=source.facts.averaged, notes=reader.notes())
    rows = reader.untimed()
    bands = distinct_names(band for band, _ in rows)
    readings = [
        Reading(band=band.name, t_s=0.0, field=field) for band, (_, field) in zip(bands, rows, strict=True)
    ]
    return Recording(bands=bands, readings=lambda: iter(readings), notes=reader.notes())


def _is_timed(table: Columns) -> bool:
    """A template's time column may have been left empty, and a date alone only names the day of a survey."""
    time, date = table.one(Role.TIME), table.one(Role.DATE)
    if time is None and date is None:
        return False
    return any(row.cell(time) or ":" in row.cell(date).removesuffix("T00:00:00") for row in table.rows())


def _quantity(kind: str, measured: Quantity) -> Quantity:
    if kind in _BASIC:
        if _BASIC[kind].unit != measured.unit:
            raise InputError(f"{_BASIC[kind]} is measured in {_BASIC[kind].unit}, not in {measured.unit}.")
        return _BASIC[kind]
    if kind not in _PULSED | _CONTINUOUS:
        raise InputError(
            f"{quoted(kind)} is not a kind. Leave it empty, or use pulsed, {', '.join(_BASIC.values())}."
        )
    if measured in _SAR:
        raise InputError(f"a SAR needs its body region as the kind: {', '.join(_SAR)}.")
    if kind in _PULSED and measured is Quantity.CONTACT:
        raise InputError("there is no limit for a pulsed contact current. Leave the kind empty.")
    return measured


def _fraction(cell: str, column_unit: str, numbers: Numbers) -> float:
    percent = cell.endswith("%") or column_unit == "%"
    return numbers.parse(cell.removesuffix("%").strip()) / (100 if percent else 1)


def _label_column(table: Columns) -> int | None:
    names = [plain_words(heading.text) for heading in table.headings]
    others = [names.index(name) for name in _OTHER_LABELS if name in names]
    return next(iter(table.all(Role.LABEL) + others), None)


def _unused_columns(table: Columns, used: set[int | None]) -> tuple[str, ...]:
    """A note that names them. One that looks as if it would change the verdict is refused."""
    unused = {n: h.text for n, h in enumerate(table.headings) if h.role is None and h.text and n not in used}
    roles = {heading.role for heading in table.headings}
    for column, text in unused.items():
        near = [
            _OPTIONAL[name] for name in difflib.get_close_matches(plain_words(text), _OPTIONAL, cutoff=0.75)
        ]
        if any(plain_words(row.cell(column)) in {*_PULSED, *_BASIC} for row in table.head):
            near = ["kind"]
        if near and near[0] not in roles:
            raise InputError(
                f"{table.sheet.path}, line {table.line}: the column {quoted(text)} is unknown. "
                f"Head it {near[0]} if that is what it holds, or else remove it."
            )
    names = ", ".join(map(quoted, list(unused.values())[:10]))
    return (f"These columns of {table.sheet.path.name} were not used: {names}.",) if unused else ()


FORMATS = (
    Format(
        name="readings",
        recognises=lambda source: find_table(source) is not None,
        describe=_describe,
        read=_read,
        generic=True,
    ),
)
