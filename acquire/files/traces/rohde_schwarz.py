"""R&S: the ASCII export of bench analyzers and receivers, and the CSV of the FSH and FPH."""

import re
from dataclasses import replace
from itertools import pairwise

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.headings import Role, parse_heading
from acquire.files.rows import Row
from acquire.files.traces.blocks import Block, read_blocks, small_rows, starts_any, trace_number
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
from acquire.units import quoted

_NOT_SWEEPS = re.compile("spurious|spectrogram|^sem$|emission")


def _is_export(source: Source) -> bool:
    return starts_any(source, r"values[;,\t] *\d") or (
        starts_any(source, r"type[;,\t]") and starts_any(source, r"(x-axis|x-unit|scan 1)[;,:\t]")
    )


def _read_export(source: Source) -> list[SavedTrace]:
    blocks = read_blocks(small_rows(source), lambda row: squeezed(row.cells[0]) == "values")
    for mode in blocks[0].settings.cells("mode"):
        if _NOT_SWEEPS.search(squeezed(mode)):
            raise InputError(f"it was saved in the mode {quoted(mode)}. Export a plain frequency sweep.")
    ranges = _scan_ranges(blocks[0].header)
    traces = []
    for position, block in enumerate(blocks, 1):
        if squeezed(block.settings.text("tracemode")) != "blank":
            traces += _by_range(_exported_trace(block, position), ranges)
    return traces


def _exported_trace(block: Block, position: int) -> SavedTrace:
    settings = block.settings
    titles = [row.cells[0] for row in block.header if re.fullmatch(r"trace\d+", squeezed(row.cells[0]))]
    number = trace_number(titles[-1] if titles else "", position)
    window = settings.text("window")
    frequency_hz = block.frequencies(frequency_scale(settings.text("xunit") or "Hz"))
    block.require_whole(frequency_hz, settings.number("values"))
    levels = block.levels(1)
    # The auto peak detector adds a column of minima. Anything else there must not be passed over.
    if block.width > 3 or (block.levels(2) > levels).any():
        raise InputError(f"line {block.rows[0].line}: traces stand side by side. Export them one at a time.")
    receiver = squeezed(settings.text("mode")) == "receiver"
    rbw_hz = settings.bandwidth("rbw")
    filter_words = settings.text("filtertype", "filter") or ("6 dB" if receiver else "")
    trace = SavedTrace(
        number=number,
        name=f"Trace {number}" + (f" of window {window}" if window not in ("", "1") else ""),
        instrument=settings.text("type"),
        frequency_hz=frequency_hz,
        levels=levels,
        unit=settings.text("yunit") or None,
        rbw_hz=rbw_hz,
        vbw_hz=settings.bandwidth("vbw"),
        noise_bandwidth_factor=noise_bandwidth_factor(filter_words, rbw_hz),
        offset_db=settings.number("leveloffset") or 0.0,
        stepped=receiver,
        notes=applied_note(settings.cells("transducer")),
    )
    detector = settings.text("detector")
    if squeezed(detector) in ("average", "avg"):
        detector = "voltage average"
    return with_detection(trace, detector, settings.text("tracemode"), settings.text("averagemode"))


def _scan_ranges(header: list[Row]) -> list[Settings]:
    starts = [index for index, row in enumerate(header) if re.fullmatch(r"scan\d+", squeezed(row.cells[0]))]
    return [Settings.of(row.cells for row in header[a:b]) for a, b in pairwise([*starts, len(header)])]


def _by_range(trace: SavedTrace, ranges: list[Settings]) -> list[SavedTrace]:
    """Each range of a receiver's scan has its own RBW."""
    if len(ranges) < 2:
        return [trace]
    parts, first = [], 0
    for scan in ranges:
        stop_hz = scan.hertz("stop")
        end = trace.frequency_hz.size
        if stop_hz is not None and scan is not ranges[-1]:
            end = int(trace.frequency_hz.searchsorted(stop_hz, side="right"))
        if end > first:
            points = slice(first, end)
            part = replace(trace, frequency_hz=trace.frequency_hz[points], levels=trace.levels[points])
            parts.append(replace(part, rbw_hz=scan.bandwidth("rbw")))
            first = end
    return parts


def _is_handheld(source: Source) -> bool:
    return starts_any(source, r"(trace detector|instrument mode|primary transducer)[;,\t]") and starts_any(
        source, r"(center frequency|instrument|meas mode)[;,\t]"
    )


def _frequency_columns(row: Row) -> list[int]:
    return [
        column
        for column, cell in enumerate(row.cells)
        if cell.casefold().startswith("freq") and "[" in cell and parse_heading(cell).role is Role.FREQUENCY
    ]


def _read_handheld(source: Source) -> list[SavedTrace]:
    rows = list(small_rows(source))
    starts = next(filter(None, map(_frequency_columns, rows)), None)
    if not starts:
        raise InputError("it has no column headed Frequency [Hz]. Save a whole frequency sweep.")
    traces: list[SavedTrace] = []
    # A second trace stands beside the first, with settings of its own.
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        side = (Row(row.line, row.cells[start:end]) for row in rows if row.cell(start))
        for block in read_blocks(side, lambda row: bool(_frequency_columns(row))):
            traces += _handheld_traces(block, len(traces))
    return traces


def _handheld_traces(block: Block, before: int) -> list[SavedTrace]:
    settings, headings = block.settings, [parse_heading(cell) for cell in block.header[-1].cells]
    frequency_hz = block.frequencies(frequency_scale(headings[0].unit))
    block.require_whole(frequency_hz, None, settings.span_hz())
    rbw_hz = settings.bandwidth("rbw", "resolutionbandwidth")
    traces = []
    for column, heading in enumerate(headings):
        if not column or not heading.text:
            continue
        name = heading.text.partition("[")[0].strip()
        trace = SavedTrace(
            number=before + column,
            name=f"{name} {before + column}" if before else name,
            instrument=settings.text("instrument"),
            frequency_hz=frequency_hz,
            levels=block.levels(column),
            unit=heading.unit or None,
            rbw_hz=rbw_hz,
            vbw_hz=settings.bandwidth("vbw", "videobandwidth"),
            noise_bandwidth_factor=noise_bandwidth_factor("", rbw_hz),
            offset_db=settings.number("refoffset") or 0.0,
            unusable="trace math was on" if is_on(settings.text("tracemath")) else "",
            notes=applied_note(map(settings.text, ("primarytransducer", "secondarytransducer"))),
        )
        detector = "min peak" if squeezed(name).startswith("min") else settings.text("tracedetector")
        traces.append(with_detection(trace, detector, settings.text("tracemode")))
    return traces


FORMATS = (
    trace_format("rs-ascii", _is_export, _read_export),
    trace_format("rs-fph", _is_handheld, _read_handheld),
)
