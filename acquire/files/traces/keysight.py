"""Keysight and Agilent: X-series, FieldFox, N934x and ESA. Siglent writes what the N934xC does."""

import re
from collections.abc import Iterable

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.headings import parse_heading
from acquire.files.networks import is_fieldfox_network
from acquire.files.rows import Row
from acquire.files.traces.blocks import SAVE_AGAIN, Block, read_blocks, small_rows, starts_any, trace_number
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import (
    Settings,
    applied_note,
    frequency_scale,
    is_on,
    noise_bandwidth_factor,
    squeezed,
    with_detection,
)
from acquire.spectra.traces import GAUSSIAN_NOISE_BANDWIDTH
from acquire.units import FREQUENCY_UNITS, unit_key

_X_SERIES_NOISE_BANDWIDTH = 1.057
_MODULE = r"(#\d+)?machine module[;,\t] *"


def _is_x_series(source: Source) -> bool:
    return starts_any(source, r"y axis units[;,\t]") and starts_any(source, r"data[;,\t]*$")


def _read_x_series(source: Source) -> list[SavedTrace]:
    blocks = read_blocks(small_rows(source), lambda row: squeezed("".join(row.cells)) == "data")
    # The model follows the firmware version, on the third line.
    model = next((row.cell(1) for row in blocks[0].header[:4] if re.match(r"[A-Z]\.\d", row.cells[0])), "")
    return _listed_traces(blocks, model, _X_SERIES_NOISE_BANDWIDTH)


def _read_module(source: Source) -> list[SavedTrace]:
    blocks = read_blocks(small_rows(source), lambda row: squeezed(row.cells[0]) == "tracedata")
    model = next((row.cell(1) for row in blocks[0].header if "module" in row.cells[0].casefold()), "")
    return _listed_traces(blocks, model, GAUSSIAN_NOISE_BANDWIDTH)


def _listed_traces(blocks: Iterable[Block], model: str, gaussian: float) -> list[SavedTrace]:
    """From a header whose rows on traces hold one value for each column of levels."""
    traces: list[SavedTrace] = []
    for block in blocks:
        settings = block.settings
        frequency_hz = block.frequencies(frequency_scale(settings.text("xaxisunits", "xaxisunit") or "Hz"))
        block.require_whole(frequency_hz, settings.number("numberofpoints"), settings.span_hz())
        rbw_hz = settings.bandwidth("rbw")
        filter_words = " ".join(map(settings.text, ("rbwfilter", "rbwfilterbw", "filtertype", "filter")))
        for index, column in enumerate(block.level_columns()):
            name, mode = settings.text("tracename", column=index), settings.text("tracetype", column=index)
            if squeezed(mode) == "blank":
                continue
            derived = is_on(settings.text("tracemath", column=index)) or is_on(settings.text("normalize"))
            trace = SavedTrace(
                number=trace_number(name, len(traces) + 1),
                name=name,
                instrument=model,
                frequency_hz=frequency_hz,
                levels=block.levels(column),
                unit=_listed_unit(settings),
                rbw_hz=rbw_hz,
                vbw_hz=settings.bandwidth("vbw"),
                noise_bandwidth_factor=noise_bandwidth_factor(filter_words, rbw_hz, gaussian),
                offset_db=(settings.number("refleveloffset", "refoffset") or 0.0)
                - (settings.number("externalgain") or 0.0),
                unusable="trace math or normalizing was on" if derived else "",
                notes=applied_note(["its correction tables"] * is_on(settings.text("applycorrections"))),
            )
            detector = settings.text("detector", "tracedetector", column=index)
            traces.append(with_detection(trace, detector, mode, settings.text("averagetype")))
    return traces


def _listed_unit(settings: Settings) -> str | None:
    unit, antenna_unit = settings.text("yaxisunits", "yaxisunit"), settings.text("antennaunit")
    if is_on(antenna_unit) and unit_key(antenna_unit) != unit_key(unit):
        return None  # the header names two units
    return unit or None


def _is_fieldfox(source: Source) -> bool:
    return starts_any(source, r"! *(filetype csv|data unit)") and not is_fieldfox_network(source.sheet)


def _read_fieldfox(source: Source) -> list[SavedTrace]:
    rows = list(small_rows(source))
    marks = [row.cells[0].upper() for row in rows]
    if marks.count("BEGIN") != marks.count("END"):
        raise InputError(f"line {rows[-1].line}: the closing END is missing. {SAVE_AGAIN}")
    traces: list[SavedTrace] = []
    for block in read_blocks(map(_fieldfox_row, rows), lambda row: row.cells[0].upper() == "BEGIN"):
        settings = block.settings
        if not settings.text("frequnit"):
            raise InputError("it has no FREQ UNIT line, so it is no spectrum. Save a frequency sweep.")
        frequency_hz = block.frequencies(frequency_scale(settings.text("frequnit")))
        for column in block.level_columns():
            name = settings.text("data", column=column)
            trace = SavedTrace(
                number=len(traces) + 1,
                name=name,
                instrument=settings.text("model"),
                frequency_hz=frequency_hz,
                levels=block.levels(column),
                unit=settings.text("dataunit") or None,
                rbw_hz=settings.bandwidth("rbw"),
            )
            traces.append(with_detection(trace, mode=name))
    return traces


def _fieldfox_row(row: Row) -> Row:
    """Sets the key of a line such as `! DATA UNIT dBm` apart from its value."""
    match = re.fullmatch(r"! *(DATA UNIT|FREQ UNIT|\S+) *(.*)", row.cells[0], re.IGNORECASE)
    return Row(row.line, [f"!{match[1]}", match[2], *row.cells[1:]]) if match else row


def _read_n9340(source: Source) -> list[SavedTrace]:
    traces: list[SavedTrace] = []
    for block in read_blocks(small_rows(source), lambda row: row.cells[0].lower().startswith("frequency(")):
        # A row holds several settings, so any cell may be a key.
        settings = Settings.of(row.cells[at : at + 2] for row in block.header for at in range(len(row.cells)))
        headings = block.header[-1]
        stated = re.search(r"\(Unit:([^)]+)\)", " ".join(row.cells[0] for row in block.header), re.IGNORECASE)
        frequency_hz = block.frequencies(frequency_scale(parse_heading(headings.cells[0]).unit))
        block.require_whole(frequency_hz, None, settings.span_hz())
        for column in block.level_columns():
            name, _, mode = headings.cell(column).partition("(")
            trace = SavedTrace(
                number=trace_number(name, len(traces) + 1),
                name=name,
                instrument="N9340",
                frequency_hz=frequency_hz,
                levels=block.levels(column),
                unit=stated[1] if stated else None,
                rbw_hz=settings.bandwidth("rbw"),
                vbw_hz=settings.bandwidth("vbw"),
                offset_db=settings.number("refoffset") or 0.0,
                unusable="it is a power spectral density" if is_on(settings.text("psdmode")) else "",
            )
            if "blank" not in mode.casefold():
                traces.append(with_detection(trace, mode=mode))
    return traces


def _read_esa(source: Source) -> list[SavedTrace]:
    block = read_blocks(small_rows(source), lambda row: unit_key(row.cells[0]) in FREQUENCY_UNITS)[0]
    settings, units = block.settings, block.header[-1]
    frequency_hz = block.frequencies(frequency_scale(units.cells[0]))
    block.require_whole(frequency_hz, settings.number("numpoints"), settings.span_hz())
    rbw_hz = settings.bandwidth("resolutionbandwidth")
    traces = []
    for column in block.level_columns():
        name = settings.text("", column=column - 1)  # the row of names starts with an empty cell
        trace = SavedTrace(
            number=trace_number(name, column),
            name=name,
            instrument=settings.text("model"),
            frequency_hz=frequency_hz,
            levels=block.levels(column),
            unit=units.cell(column) or None,
            rbw_hz=rbw_hz,
            vbw_hz=settings.bandwidth("videobandwidth"),
            noise_bandwidth_factor=noise_bandwidth_factor("", rbw_hz),
        )
        traces.append(trace)
    return traces


FORMATS = (
    trace_format("keysight-n934x", lambda source: starts_any(source, _MODULE + "N9"), _read_module),
    trace_format("siglent", lambda source: starts_any(source, _MODULE), _read_module),
    trace_format("keysight-x-series", _is_x_series, _read_x_series),
    trace_format("keysight-fieldfox", _is_fieldfox, _read_fieldfox),
    trace_format(
        "keysight-n9340",
        lambda source: starts_any(source, r"trace data:\(unit|system parameter:"),
        _read_n9340,
    ),
    trace_format(
        "keysight-esa",
        lambda source: starts_any(source, "resolution bandwidth:") and starts_any(source, "num points:"),
        _read_esa,
    ),
)
