"""Rigol DSA: rows of `frequency,Hz,level,dBm`, and no settings."""

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.traces.blocks import SAVE_AGAIN, Block, read_blocks, small_rows, starts_any, trace_number
from acquire.files.traces.format import trace_format
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.settings import frequency_scale, squeezed


def _read(source: Source) -> list[SavedTrace]:
    traces: list[SavedTrace] = []
    for block in read_blocks(small_rows(source), lambda row: squeezed(row.cells[0]) == "freq"):
        titles = [cell for row in block.header for cell in row.cells if squeezed(cell).startswith("trace")]
        frequency_hz = block.frequencies(frequency_scale(_unit(block, 1)))
        # The header has no count, but the usual ones are 601, 801 and the like.
        doubt = (
            f"{frequency_hz.size} points is unusual for this analyzer: check that the file is not cut short."
        )
        columns = [at for at, cell in enumerate(block.header[-1].cells) if squeezed(cell).startswith("amp")]
        for index, column in enumerate(columns):
            name = titles[index] if index < len(titles) else ""
            trace = SavedTrace(
                number=trace_number(name, len(traces) + 1),
                name=name,
                frequency_hz=frequency_hz,
                levels=block.levels(column),
                unit=_unit(block, column + 1) or None,
                notes=() if frequency_hz.size % 100 == 1 else (doubt,),
            )
            traces.append(trace)
    return traces


def _unit(block: Block, column: int) -> str:
    unit = block.rows[0].cell(column)
    for row in block.rows:
        if row.cell(column).casefold() != unit.casefold():
            raise InputError(f"line {row.line}: the unit differs from that of the first point. {SAVE_AGAIN}")
    return unit


FORMATS = (trace_format("rigol", lambda source: starts_any(source, r"freq *([;,\t]) *\1 *amp"), _read),)
