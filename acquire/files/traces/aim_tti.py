"""Aim-TTi PSA: `key: value` lines, then frequencies in MHz and levels that are always in dBm."""

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.numbers import is_number
from acquire.files.rows import Row
from acquire.files.traces.blocks import SAVE_AGAIN, read_blocks, small_rows, starts_any
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import Settings, is_on, with_detection


def _read(source: Source) -> list[SavedTrace]:
    rows = list(small_rows(source))
    first = next((index for index, row in enumerate(rows) if is_number(row.cells[0])), 0)
    if not first:
        raise InputError(f"the trace's points are missing. {SAVE_AGAIN}")
    header = [_keyed(row) for row in rows[:first]]
    block = read_blocks(header + rows[first:], lambda row: row is header[-1])[0]
    settings = block.settings
    frequency_hz = block.frequencies(1e6)
    block.require_whole(frequency_hz, None, settings.span_hz())
    switch, *amount = settings.cells("fixedoffset") or [""]
    offset_db = Settings({"offset": amount}).number("offset") if is_on(switch) else None
    trace = SavedTrace(
        instrument=settings.text("modeltype"),
        frequency_hz=frequency_hz,
        levels=block.levels(1),
        unit="dBm",
        rbw_hz=settings.bandwidth("rbw"),
        doubtful_offset_db=offset_db or 0.0,
    )
    return [with_detection(trace, settings.text("detector"), settings.text("tracetype"))]


def _keyed(row: Row) -> Row:
    key, _, value = row.cells[0].partition(":")
    return Row(row.line, [key, value.strip(), *row.cells[1:]])


FORMATS = (trace_format("aim-tti", lambda source: starts_any(source, r"model type: *psa"), _read),)
