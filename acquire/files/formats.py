"""Which format a file is in, and the way from several files to one recording."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from acquire.errors import InputError
from acquire.fields import Recording
from acquire.files import curves, expom, grids, logs, monitors, readings, waveforms
from acquire.files.base import Description, Format, Source
from acquire.files.facts import Facts
from acquire.files.merging import merge
from acquire.files.traces import aim_tti, anritsu, keysight, plain, rigol, rohde_schwarz, sdr
from acquire.files.traces.format import TraceFormat, read_traces
from acquire.files.workbooks import is_workbook, workbook_rows
from acquire.text import read_lines

MOST_FILES = 1000
_HEAD_LINES = 200
_PROBLEMS_SHOWN = 5
_MODULES = (
    *(anritsu, rohde_schwarz, keysight, rigol, aim_tti, sdr, expom, monitors, grids),
    *(plain, curves, readings, waveforms, logs),
)
_LISTED: list[Format] = [each for module in _MODULES for each in module.FORMATS]
# In the order in which they are tried.
_FORMATS = (*sorted(_LISTED, key=lambda each: each.generic), plain.LAST_RESORT)


def describe(path: Path, facts: Facts) -> Description:
    source, file_format = _recognise(path, facts)
    return {"file_format": file_format.name, **file_format.describe(source)}


def read(paths: Sequence[Path], facts: Facts) -> Recording:
    if not 0 < len(paths) <= MOST_FILES:
        raise InputError(f"Name at least one file, and at most {MOST_FILES}.")
    if facts.axes == "xyz":
        return _three_axes([_recognise(path, facts) for path in paths])
    # A file that is named twice, as by two patterns, is still one measurement.
    distinct = {path.resolve(): path for path in paths}.values()
    files = [_recognise(path, facts) for path in distinct]
    has_trace = any(isinstance(file_format, TraceFormat) for _, file_format in files)
    recordings, problems = [], []
    for source, file_format in files:
        if has_trace and not isinstance(file_format, TraceFormat):
            # The corrections are meant for the traces; the other files hold fields already.
            own = replace(facts, antenna=None, cable=None, gain_db=None, calibration_db=None)
            source = replace(source, facts=own)
        try:
            recordings.append(file_format.read(source))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems[:_PROBLEMS_SHOWN]))
    return merge(recordings)


def _three_axes(files: Sequence[tuple[Source, Format]]) -> Recording:
    if len(files) not in (1, 3):
        raise InputError(f"--axes xyz needs three files, one for each axis, and there are {len(files)}.")
    parsers = []
    for source, file_format in files:
        if not isinstance(file_format, TraceFormat) and plain.LAST_RESORT.recognises(source):
            file_format = plain.LAST_RESORT
        if isinstance(file_format, TraceFormat):
            parsers.append((source, file_format.parse))
        elif len(files) == 1:
            return file_format.read(source)
        else:
            raise InputError(f"--axes xyz adds saved traces, and {source.path} is {file_format.name}.")
    return read_traces(parsers)


def _recognise(path: Path, facts: Facts) -> tuple[Source, Format]:
    if is_workbook(path):
        lines = ("\t".join(cells) for cells in workbook_rows(path, facts.sheet))
    else:
        lines = (line for line in read_lines(path, facts.encoding))
    source = Source(path=path, facts=facts, head=tuple(islice(lines, _HEAD_LINES)))
    for file_format in _FORMATS:
        if file_format.recognises(source):
            return source, file_format
    raise InputError(
        f"{path} is in no format that is known here. Export it from the instrument as CSV or ASCII, or give "
        "it a heading such as frequency,value,unit for readings, Frequency (MHz),Level (dBm) for a trace, "
        "or Time,E (V/m) for a log."
    )
