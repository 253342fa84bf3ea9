"""A format of traces needs only a parser: describing and assessing are the same for all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.fields import Recording
from acquire.files.base import Description, Format, Source
from acquire.files.traces import axis, questions
from acquire.files.traces.model import SavedTrace
from acquire.files.traces.recording import record_traces
from acquire.units import format_frequency

Parser = Callable[[Source], list[SavedTrace]]

_MOST_TOGETHER = 12


@dataclass(frozen=True, kw_only=True)
class TraceFormat(Format):
    parse: Parser


def trace_format(
    name: str, recognises: Callable[[Source], bool], parse: Parser, *, generic: bool = False
) -> TraceFormat:
    return TraceFormat(
        name=name,
        recognises=recognises,
        describe=lambda source: _describe(source, parse),
        read=lambda source: read_traces([(source, parse)]),
        generic=generic,
        parse=parse,
    )


def read_traces(files: Sequence[tuple[Source, Parser]]) -> Recording:
    """One file, or three with `--axes xyz`."""
    facts, chosen = files[0][0].facts, []
    for source, parse in files:
        traces = _traces(source, parse)[1]
        count = len({(trace.number, trace.name) for trace in traces})
        apart = facts.axes != "xyz" and any(trace.stands_alone for trace in traces)
        if count > 1 and (apart or len(files) > 1 or count > _MOST_TOGETHER):
            raise InputError(
                f"{source.path} holds {count} traces. Choose one with --trace: {questions.listed(traces)}."
            )
        chosen.append((source.path, traces))
    return record_traces(chosen, facts)


def _traces(source: Source, parse: Parser) -> tuple[list[SavedTrace], list[SavedTrace]]:
    """All that hold values, and the chosen ones."""
    try:
        traces = [trace for trace in parse(source) if not trace.is_blank]
        if not traces:
            raise InputError("every trace in it is blank. Save one that holds a sweep.")
        return traces, questions.choose(traces, source.facts.trace)
    except InputError as error:
        if str(error).startswith(str(source.path)):
            raise
        joint = "," if str(error).startswith("line ") else ":"
        raise InputError(f"{source.path}{joint} {error}") from None


def _describe(source: Source, parse: Parser) -> Description:
    traces, chosen = _traces(source, parse)
    first = chosen[0] if source.facts.trace else traces[0]
    trace = questions.with_facts(first, source.facts)
    parts = [part for part in traces if (part.number, part.name) == (first.number, first.name)]
    frequency_hz = np.concatenate([part.frequency_hz for part in parts])
    levels = np.concatenate([part.levels for part in parts])
    start_hz, stop_hz = trace.extent_hz or (frequency_hz.min(), frequency_hz.max())
    top = int(np.nanargmax(levels))
    description: Description = {
        "instrument": trace.instrument or None,
        "points": frequency_hz.size,
        "start_hz": float(start_hz),
        "stop_hz": float(stop_hz),
        "unit": trace.unit,
        "rbw_hz": trace.rbw_hz,
        "detector": trace.detector.value if trace.detector and not trace.only_on_request else None,
        "peak": float(levels[top]),
        "peak_hz": float(frequency_hz[top]),
        "traces": [
            {"number": number, "name": name}
            for number, name in dict.fromkeys((each.number, each.name) for each in traces)
        ],
        "notes": [*trace.notes, *_doubts(trace)],
    }
    if trace.sweeps:
        description |= {"sweeps": trace.sweeps.count, "duration_s": trace.sweeps.duration_s}
    return description


def _doubts(trace: SavedTrace) -> list[str]:
    doubts = []
    if trace.assumed_frequency_unit:
        doubts.append(
            f"The file gives no unit of frequency. It is shown as {trace.assumed_frequency_unit}; "
            "--frequency-unit says which it is."
        )
    if trace.unusable:
        doubts.append(f"The trace cannot be assessed, since {trace.unusable}.")
    frequency_hz = np.unique(trace.frequency_hz[~np.isnan(trace.levels)])
    if axis.is_sweep(frequency_hz) and (gaps := axis.gaps(frequency_hz)):
        first = format_frequency(frequency_hz[min(gaps)])
        doubts.append(f"Gaps in the frequencies: {len(gaps)}, the first below {first}.")
    return doubts
