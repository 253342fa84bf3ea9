"""The station's own file as the queue of what a hub lacks."""

from collections.abc import Callable, Iterator

from pydantic_core import to_json

from acquire.network.messages import Ack, Alarms, Mark, Record, Summaries
from acquire.station.archive import Archive

BATCH_BYTES = 32 << 10  # a quarter of a minute on the slowest mobile link


def next_batch(archive: Archive, ack: Ack, *, simulated: bool) -> Alarms | Summaries | None:
    """Alarms first."""
    if alarms := _following(ack.alarms, lambda after_id: archive.alarms(after_id=after_id)):
        return Alarms(format=1, station=ack.station, file=archive.id, after=ack.alarms, records=alarms)
    if summaries := _following(ack.summaries, lambda after_id: archive.summaries(after_id=after_id)):
        return Summaries(
            format=1,
            station=ack.station,
            file=archive.id,
            after=ack.summaries,
            records=summaries,
            simulated=simulated,
        )
    return None


def _following(mark: Mark | None, read: Callable[[int], Iterator[Record]]) -> tuple[Record, ...]:
    if mark is not None:
        records = read(mark.id - 1)
        if (marked := next(records, None)) is not None and Mark.of(marked) == mark:
            return _fill(records)
    # A file put back from a backup lacks the marked record, and nobody knows where the two histories part.
    return _fill(read(0))


def _fill(records: Iterator[Record]) -> tuple[Record, ...]:
    batch: list[Record] = []
    size = 0
    for record in records:
        size += len(to_json(record))
        if batch and size > BATCH_BYTES:
            break
        batch.append(record)
    return tuple(batch)
