"""The logs of broadband monitors: Narda AMB-8059 and Wavecontrol MonitEM."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.batches import row_batches
from acquire.files.headings import Role, is_field_unit, plain_words
from acquire.files.levels import column_unit, read_levels, stated_bound
from acquire.files.logs import ProbeLog, probe_channel, probe_format
from acquire.files.numbers import Numbers
from acquire.files.rows import Row, located
from acquire.files.timeline import Channel, Log, Rows, timed_rows
from acquire.files.times import Clock, date_order, stated_zone
from acquire.text import read_lines
from acquire.units import parse_frequency, quoted, split_quantity

# The total comes first, then any sub-bands or axes, the unit, sensors and a GPS sentence.
_NARDA_READING = re.compile(r"([^;]*);((?:[^;]*;){0,5}).*?--> *([^*]*)\*")
_NARDA_PROBE = re.compile(r"PRB=([^:;]*)[^;]*; *([^:]*):[\d.]+:(\d+\.?\d*):(\d+\.?\d*)")
_POINT = Numbers(".")


def _log(source: Source, channel: Channel, rows: Callable[[], Iterator[Row]], numbers: Numbers) -> Log:
    """From rows of time, value and unit."""
    facts, zone = source.facts, stated_zone(source.facts)
    order = facts.date_order or date_order((row.cells[0] for row in rows()), usual="dmy")

    def timed(clock: Clock) -> Iterator[Rows]:
        for batch in row_batches(source.path, rows(), 3):
            times, values, units = batch.columns
            levels = read_levels(batch, values, units, "", numbers, facts)
            if set(levels.quantities) != {channel.band.quantity}:
                raise InputError(f"{source.path} changes from one quantity to another. Split it there.")
            yield timed_rows(clock.seconds(batch, times), levels.values, batch.lines)

    channel = replace(channel, bound=stated_bound(facts))
    return Log(path=source.path, channels=[channel], clock=lambda: Clock(order, zone), rows=timed)


def _is_narda(source: Source) -> bool:
    return any(
        (line.lstrip().startswith("MES=") and "-->" in line)
        or (line.startswith("#BM") and "AMB-8059" in line)
        for line in source.head
    )


def _narda_rows(source: Source) -> Iterator[Row]:
    for number, line in enumerate(read_lines(source.path, source.facts.encoding), 1):
        # Readings sometimes run together on one line. A PAUSED record is none, and leaves a gap.
        for before, record in pairwise(line.split("MES=")):
            if before.endswith("#BM ") and "-->" not in record:
                continue  # a reply in the opening dialogue
            match = _NARDA_READING.match(record[:2000])
            unit = next(filter(_is_unit, match[2].split(";")), "") if match else ""
            if not match or not unit:
                raise InputError(f"{source.path}, line {number}: a reading is cut short. Remove it.")
            yield Row(number, [match[3].strip(), match[1].strip(), unit.strip()])


def _is_unit(cell: str) -> bool:
    return cell.strip()[:1].isalpha() and is_field_unit(cell)


def _narda(source: Source) -> ProbeLog:
    first = next(_narda_rows(source), None)
    if first is None:
        raise InputError(f"{source.path} holds no timed readings.")
    with located(source.path, first.line):
        unit = column_unit(first.cells[2], source.facts)
    channel = probe_channel(source, unit.quantity)
    dialogue = islice(read_lines(source.path, source.facts.encoding), first.line)
    probes = [match for line in dialogue if (match := _NARDA_PROBE.search(line[:200]))]
    if probes and probes[-1][2].strip() == first.cells[2]:
        top, floor = (unit.convert(float(number)) for number in probes[-1].group(3, 4))
        channel = replace(channel, floor=floor, ceiling=top or np.inf)
    about = {"probe": probes[-1][1] if probes else None, "floor": channel.floor or None}
    return ProbeLog(log=_log(source, channel, lambda: _narda_rows(source), _POINT), about=about)


def _is_monitem(source: Source) -> bool:
    return any(
        re.match(r"\W*(wavecontrol monitem|monitem serial)", line, re.IGNORECASE) for line in source.head[:20]
    )


def _monitem(source: Source) -> ProbeLog:
    sheet = source.sheet
    table = sheet.find_columns(lambda headings: [h.role for h in headings[:2]] == [Role.DATE, Role.TIME])
    if table is None or not table.all(Role.VALUE):
        raise InputError(f"{source.path} lacks the heading Date,Time,Value above its readings.")
    column = table.all(Role.VALUE)[0]
    settings = dict(_setting(row) for row in sheet.head if row.line < table.line)
    written = settings.get("units") or table.unit(column)
    with located(source.path):
        channel = probe_channel(source, column_unit(written, source.facts).quantity)
    span = _monitem_range(settings.get("frecuencies") or settings.get("frequencies", ""))

    def rows() -> Iterator[Row]:
        for row in filter(table.holds, sheet.rows()):
            name, value = _setting(row) if row.cells[0][:1].isalpha() else ("", "")
            if not name:
                yield Row(
                    row.line,
                    [f"{row.cell(0).removesuffix('T00:00:00')} {row.cell(1)}", row.cell(column), written],
                )
            elif name in ("units", "frecuencies", "frequencies") and value != settings.get(name):
                # A restart repeats the header, which is harmless unless the probe is another.
                raise InputError(
                    f"{source.path}, line {row.line}: the probe changes to {quoted(value)}. Split it there."
                )

    log = _log(source, channel, rows, table.numbers([column], source.facts.decimal))
    return ProbeLog(log=log, start_hz=span[0], stop_hz=span[1], about={"probe": settings.get("probe serial")})


def _setting(row: Row) -> tuple[str, str]:
    name, _, value = " ".join(row.cells).partition(":")
    return plain_words(name[:100]), value.strip()


def _monitem_range(text: str) -> tuple[float | None, float | None]:
    """Such as 100kHz-8GHz, or 700-900MHz."""
    try:
        start, stop = re.split("[-–]", text)
        unit = "" if split_quantity(start)[1] else split_quantity(stop)[1]
        return parse_frequency(start + unit), parse_frequency(stop)
    except ValueError:
        return None, None


FORMATS = (
    probe_format("narda-amb8059", _is_narda, _narda),
    probe_format("wavecontrol-monitem", _is_monitem, _monitem),
)
