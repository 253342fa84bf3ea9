"""Stores what stations send, and words the acknowledgements."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from pydantic_core import to_json

from acquire.assess.result import Verdict
from acquire.limits.model import SUM_KEYS
from acquire.network.database import Database
from acquire.network.messages import Ack, Alarms, Health, Mark, Offline, Refused, Report, Summaries
from acquire.station.records import Summary

KEPT_PER_REASON = 250
KEPT_BYTES = 4096

_COLUMNS = {
    "alarms": ["station", "file", "id", "utc_s", "document"],
    "summaries": [
        *("station", "file", "id", "utc_s", "document", "start_utc_s", "simulated", "measured"),
        *(f"{verdict}_s" for verdict in Verdict),
        *(f"{key}_{end}" for key in SUM_KEYS for end in ("low", "high")),
    ],
}
_INSERT = {
    table: f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))}) "
    "ON CONFLICT DO NOTHING"
    for table, names in _COLUMNS.items()
}
# The update changes nothing, but locks the row until the commit.
_LOCK_MARKS = """
    INSERT INTO marks (station, file) VALUES (?, ?)
    ON CONFLICT (station, file) DO UPDATE SET alarms = marks.alarms RETURNING alarms, summaries"""
# Two hubs may take one station's messages out of order, so none of these relies on coming last.
_HEALTH = """
    INSERT INTO stations VALUES (?, ?, ?, ?, '', ?)
    ON CONFLICT (station) DO UPDATE SET heard_utc_s = excluded.heard_utc_s,
        connection = excluded.connection, sequence = excluded.sequence, health = excluded.health
    WHERE stations.connection <> excluded.connection OR stations.sequence < excluded.sequence"""
_OFFLINE = """
    INSERT INTO stations VALUES (?, 0, '', 0, ?, NULL)
    ON CONFLICT (station) DO UPDATE SET closed_connection = excluded.closed_connection
    WHERE stations.health IS NULL OR stations.closed_connection <> stations.connection"""
_COUNT = """
    INSERT INTO set_aside_counts VALUES (?, 1)
    ON CONFLICT (reason) DO UPDATE SET messages = set_aside_counts.messages + 1 RETURNING messages"""


def take(database: Database, messages: Sequence[Report | Refused], now_s: float) -> list[Ack]:
    """One transaction. It returns only after the commit."""
    # All hubs lock rows in this order, so none waits for another in a circle.
    reports = sorted((each for each in messages if not isinstance(each, Refused)), key=_lock_order)
    refused = sorted((each for each in messages if isinstance(each, Refused)), key=attrgetter("reason"))
    with database.transaction():
        for report in reports:
            if isinstance(report, Health):
                row = (report.station, now_s, report.connection, report.sequence, report.model_dump_json())
                database.run(_HEALTH, row)
            elif isinstance(report, Offline):
                database.run(_OFFLINE, (report.station, report.connection))
        acks = [_answer(database, report) for report in reports if not isinstance(report, Offline)]
        for message in refused:
            _set_aside(database, message, now_s)
    return acks


def _lock_order(report: Report) -> tuple[str, str]:
    return report.station, "" if isinstance(report, Offline) else report.file


def _answer(database: Database, report: Health | Alarms | Summaries) -> Ack:
    key = (report.station, report.file)
    (texts,) = database.run(_LOCK_MARKS, key)
    marks = {
        stream: text and Mark.model_validate_json(text)
        for stream, text in zip((Alarms.TOPIC, Summaries.TOPIC), texts, strict=True)
    }
    # Any other batch is a repeat, or would leave a hole. The answer tells the station where to go on.
    if not isinstance(report, Health) and report.after == marks[report.TOPIC]:
        database.run_many(_INSERT[report.TOPIC], [(*key, *row) for row in _rows(report)])
        mark = marks[report.TOPIC] = Mark.of(report.records[-1])
        update = f"UPDATE marks SET {report.TOPIC} = ? WHERE station = ? AND file = ?"
        database.run(update, (mark.model_dump_json(), *key))
    sequence = report.sequence if isinstance(report, Health) else None
    return Ack(format=1, station=report.station, file=report.file, health=sequence, **marks)


def _rows(batch: Alarms | Summaries) -> list[list[Any]]:
    if isinstance(batch, Alarms):
        return [[alarm.id, alarm.utc_s, to_json(alarm).decode()] for alarm in batch.records]
    return [_summary_row(summary, batch.simulated) for summary in batch.records]


def _summary_row(record: Summary, simulated: bool) -> list[Any]:
    document = to_json(record).decode()
    measured = any(band.coverage > 0 for band in record.bands)
    row: list[Any] = [record.id, record.end_utc_s, document, record.start_utc_s, simulated, measured]
    row += (record.seconds[verdict] for verdict in Verdict)
    for key in SUM_KEYS:
        row += (None, None) if (ends := record.sums[key]) is None else (ends.low, ends.high)
    return row


def _set_aside(database: Database, message: Refused, now_s: float) -> None:
    """All are counted. The latest are kept, each in the place of the oldest."""
    ((count,),) = database.run(_COUNT, (message.reason,))
    place = (message.reason, count % KEPT_PER_REASON)
    texts = [text[:200].encode("unicode_escape").decode() for text in (message.topic, message.detail)]
    database.run("DELETE FROM set_aside WHERE reason = ? AND slot = ?", place)
    database.run(
        "INSERT INTO set_aside VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*place, now_s, *texts, len(message.payload), message.payload[:KEPT_BYTES]),
    )
