"""A whole run: a new file, one measurement, and its outcome."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from acquire.errors import BenchError, InputError
from acquire.measure.bench import Bench
from acquire.measure.session import Session, Watcher
from acquire.sources import Outcome, circumstances, explained, extrapolated_result, segment_source
from acquire.store.reader import StoredRun
from acquire.store.writer import RunWriter
from drivers.readings import Axis


def run_to_file(
    bench: Bench,
    out: Path,
    duration_s: float | None,
    *,
    watchers: Sequence[Watcher] = (),
    stop: threading.Event | None = None,
    turn: Callable[[Axis], None] | None = None,
    explain: bool = False,
) -> Outcome:
    writer = RunWriter.create(out)
    try:
        with writer:
            result = Session(bench, writer, watchers=watchers, stop=stop, turn=turn).measure(duration_s)
    except (BenchError, InputError):
        _remove_if_empty(out)
        raise
    with StoredRun(out) as stored:
        segment = stored.segments()[0]
        # The method's notes come first, then how the run went, as they do when the file is assessed.
        notes = dict.fromkeys((*segment.method.notes, *circumstances(stored, segment), *result.notes))
        source, limits = segment_source(stored, segment), bench.plan.limits
    outcome = Outcome(replace(result, notes=tuple(notes)), extrapolated_result(source, limits))
    return explained(outcome, limits, source.recording) if explain else outcome


def _remove_if_empty(path: Path) -> None:
    """So that the same command can be given again once the instrument is plugged in."""
    with StoredRun(path) as stored:
        empty = not stored.sweep_counts()
    if empty:
        path.unlink()
