"""The export of an ExpoM-RF exposimeter: the RMS field of each service band, and the meter's own total."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.fields import Band, BandKind, Recording
from acquire.files.base import Description, Format, Source
from acquire.files.batches import Batch, row_batches
from acquire.files.headings import plain_words
from acquire.files.levels import read_levels, stated_bound
from acquire.files.logs import NO_OVERLOAD_FLAG
from acquire.files.rows import Row, located
from acquire.files.tables import refuse_trace_options
from acquire.files.timeline import Channel, Log, Rows, Timeline, timed_rows
from acquire.files.times import Clock, date_order, stated_zone
from acquire.quantities import Floats, Quantity
from acquire.units import format_frequency, parse_frequency

_BAND = re.compile(r"([\d.,]+ ?[kMG]Hz) ?\(RMS\)", re.IGNORECASE)
_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?V/m", re.IGNORECASE)
# The export rounds to 0.0001 V/m.
_SLACK_V_M, _SLACK_SHARE = 0.001, 0.005


@dataclass
class _Totals:
    """The meter's totals against the root sum of squares of its bands."""

    peak: float | None = None
    deviation: float | None = None
    wrong_line: int | None = None

    def compare(self, batch: Batch, stated: Floats, fields: Floats) -> None:
        deviation = np.abs(stated - np.sqrt(np.sum(fields**2, axis=0)))
        if not np.isnan(deviation).all():
            self.peak = max(self.peak or 0.0, float(np.nanmax(stated)))
            self.deviation = max(self.deviation or 0.0, float(np.nanmax(deviation)))
        wrong = deviation > _SLACK_V_M + _SLACK_SHARE * stated
        if wrong.any() and self.wrong_line is None:
            self.wrong_line = int(batch.lines[wrong.argmax()])


class _Export:
    def __init__(self, source: Source) -> None:
        self._source, self._sheet = source, source.sheet
        head = {plain_words(row.cells[0][:100]): row for row in reversed(self._sheet.head)}
        heading = head.get("date time", Row(0, []))
        centres = {n: match[1] for n, cell in enumerate(heading.cells) if (match := _BAND.fullmatch(cell))}
        if not centres:
            raise InputError(
                f"{source.path} lacks the heading Date&Time with columns such as 915 MHz (RMS). "
                "Export it again with a current ExpoM-RF Utility."
            )
        self._heading, self._columns = heading, list(centres)
        self.settings = {name: row.cell(1) for name, row in head.items() if row.line < heading.line}
        self.channels = [self._channel(head, column, centre) for column, centre in centres.items()]
        self._total = next(
            (n for n, cell in enumerate(heading.cells) if plain_words(cell) == "total rms"), None
        )
        cells = (
            row.cell(column) for row in self._sheet.head[:50] for column in centres if row.line > heading.line
        )
        self._numbers = self._sheet.numbers(cells, source.facts.decimal)
        self.totals = _Totals()

    def timeline(self) -> Timeline:
        facts, zone = self._source.facts, stated_zone(self._source.facts)
        order = facts.date_order or date_order((row.cells[0] for row in self._samples()), usual="mdy")
        return Timeline(
            Log(
                path=self._source.path,
                channels=self.channels,
                clock=lambda: Clock(order, zone),
                rows=self._rows,
            )
        )

    def _channel(self, head: dict[str, Row], column: int, centre: str) -> Channel:
        name, width = (head.get(key, Row(0, [])).cell(column) for key in ("band names", "band width"))
        with located(self._source.path, self._heading.line):
            centre_hz, width_hz = parse_frequency(centre), parse_frequency(width or "0")
        band = Band(
            name=f"{name} {format_frequency(centre_hz)}".strip(),
            kind=BandKind.CHANNEL,
            quantity=Quantity.E,
            start_hz=centre_hz - width_hz / 2,
            stop_hz=centre_hz + width_hz / 2,
            source=str(self._source.path),
        )
        top = _RANGE.search(self.settings.get("sensitivity", "")[:100])
        return Channel(band, stated_bound(self._source.facts), ceiling=float(top[1]) if top else np.inf)

    def _samples(self) -> Iterator[Row]:
        last = max(self._total or 0, *self._columns)
        for row in self._sheet.rows():
            if row.line <= self._heading.line:
                continue
            name = plain_words(row.cells[0][:100]) if not row.cells[0][:1].isdigit() else None
            if name == "date time" and row.cells != self._heading.cells:
                raise InputError(
                    f"{self._source.path}, line {row.line}: the bands change. Split the file there."
                )
            # Under the heading there are also the bands' widths and a footer.
            if name is None or (row.cell(1).isdigit() and len(row.cells) > last):
                # The last number of a row that was cut short may have lost digits.
                yield row if len(row.cells) > last else Row(row.line, row.cells[: max(1, len(row.cells) - 1)])

    def _rows(self, clock: Clock) -> Iterator[Rows]:
        count = len(self._columns)
        for batch in row_batches(self._source.path, self._samples(), len(self._heading.cells)):
            fields = np.array([self._field(batch, column) for column in self._columns])
            self.totals.compare(batch, self._field(batch, self._total), fields)
            t_s = clock.seconds(batch, batch.cells(0))
            channels = np.tile(np.arange(count), len(batch))
            yield timed_rows(t_s.repeat(count), fields.T.ravel(), batch.lines.repeat(count), channels)

    def _field(self, batch: Batch, column: int | None) -> Floats:
        return read_levels(batch, batch.cells(column), None, "V/m", self._numbers, self._source.facts).values


def _recognises(source: Source) -> bool:
    head = "\n".join(line[:200] for line in source.head[:30]).lower()
    return "date&time" in head and ("expom" in head or "hz (rms)" in head)


def _describe(source: Source) -> Description:
    export = _Export(source)
    return {
        **export.timeline().describe(),
        "instrument": export.settings.get("device name"),
        "bands": len(export.channels),
        "start_hz": min(channel.band.start_hz for channel in export.channels),
        "stop_hz": max(channel.band.stop_hz for channel in export.channels),
        "peak_total": export.totals.peak,
        "total_deviation": export.totals.deviation,
    }


def _read(source: Source) -> Recording:
    refuse_trace_options(source)
    export = _Export(source)
    timeline = export.timeline()
    if line := export.totals.wrong_line:
        raise InputError(
            f"{source.path}, line {line}: the bands do not add up to the meter's own total, so the file is "
            "damaged or was edited. Export it again."
        )
    notes = [
        NO_OVERLOAD_FLAG,
        "The exposimeter's bands are added as in its own total, also where they overlap.",
    ]
    if any(channel.band.start_hz == channel.band.stop_hz for channel in export.channels):
        notes.append(
            f"{source.path.name} lacks bands' widths, so those bands have the limit of their centre."
        )
    stated, samples = export.settings.get("number of samples", ""), timeline.describe()["samples"]
    if stated.isdecimal() and stated != str(samples):
        notes.append(f"{source.path.name} announces {stated[:20]} samples but holds {samples}.")
    if export.settings.get("calibration data applied", "").upper() == "NO":
        raise InputError(
            f"{source.path} was exported without calibration. Export it again with calibration applied."
        )
    return timeline.recording(averaged=source.facts.averaged, notes=notes)


FORMATS = (Format(name="expom-rf", recognises=_recognises, describe=_describe, read=_read),)
