"""Reads a stored run, also while it is being written or after its writer was killed."""

import hashlib
import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from acquire.errors import InputError
from acquire.method import Method
from acquire.records import Event, EventKind, Visit
from acquire.store import codec
from acquire.store.schema import FORMAT, Kind, is_stored_run, read_only_address
from drivers.readings import Identity


@dataclass(frozen=True, kw_only=True)
class Segment:
    id: int
    software: str
    setup_text: str
    method: Method
    label: dict[str, Any]
    start_t_s: float
    start_utc_s: float
    end_t_s: float  # that of the last record, where the writer never got to the end
    end_utc_s: float
    ended: str | None  # why; None while it is being written, or after a kill or a power cut


@dataclass(frozen=True, kw_only=True)
class Gap:
    instrument: str
    start_utc_s: float
    duration_s: float
    cause: str


class StoredRun:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not is_stored_run(path):
            state = "is not a stored run" if path.exists() else "does not exist"
            raise InputError(f"{path} {state}. Name a file that emf run, survey or station wrote.")
        with self._readable():
            self.connection = _connect(path)
        self._layout = lru_cache(maxsize=1024)(self._read_layout)
        try:
            (version,) = next(self.rows("PRAGMA user_version"))
            if version > FORMAT:
                raise InputError(
                    f"{path} is in format {version}, from a newer emfacquire. Upgrade to read it."
                )
            with self._readable():
                meta = dict(self.rows("SELECT key, value FROM meta"))
                self.kind: Kind = meta["kind"]
                self.id: str = meta["id"]
        except InputError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.connection.close()

    def rows(self, query: str, parameters: Sequence[Any] = ()) -> Iterator[Any]:
        """Streams a query's rows; a damaged file is an InputError."""
        with self._readable():
            yield from iter(self.connection.execute(query, parameters).fetchone, None)

    def segments(self) -> list[Segment]:
        with self._readable():
            return [self._segment(*row) for row in self.rows("SELECT * FROM segments ORDER BY id")]

    def visits(
        self, segment: int, *, from_t_s: float = -math.inf, utc_s: tuple[float, float] = (-math.inf, math.inf)
    ) -> Iterator[Visit]:
        """In the order in which they were assessed."""
        query = (
            "SELECT layout, t_s, utc_s, data FROM visits "
            "WHERE segment = ? AND t_s >= ? AND utc_s BETWEEN ? AND ? ORDER BY t_s, id"
        )
        with self._readable():
            for layout, *rest in self.rows(query, (segment, from_t_s, *utc_s)):
                yield codec.decode_visit(self._layout(layout), *rest)

    def events(self, segment: int) -> Iterator[Event]:
        query = "SELECT t_s, utc_s, kind, instrument, text, data FROM events WHERE segment = ? ORDER BY id"
        with self._readable():
            for t_s, utc_s, kind, name, text, data in self.rows(query, (segment,)):
                yield Event(
                    kind=EventKind(kind),
                    t_s=t_s,
                    utc_s=utc_s,
                    instrument=name,
                    text=text,
                    data=json.loads(data),
                )

    def identities(self, segment: int) -> dict[str, Identity]:
        connected = (event for event in self.events(segment) if event.kind is EventKind.CONNECTED)
        with self._readable():
            return {event.instrument: Identity(**event.data) for event in connected}

    def gaps(self, segment: Segment) -> list[Gap]:
        """The times in which an instrument gave no reading because of a fault."""
        lost: dict[str, Event] = {}
        spans: list[tuple[Event, float]] = []
        for event in self.events(segment.id):
            if event.kind is EventKind.LOST:
                lost.setdefault(event.instrument, event)
            elif event.kind is EventKind.RECOVERED and event.instrument in lost:
                spans.append((lost.pop(event.instrument), event.t_s))
        spans += [(event, segment.end_t_s) for event in lost.values()]
        return [
            Gap(
                instrument=event.instrument,
                start_utc_s=event.utc_s - event.data["since_s"],
                duration_s=end_s - event.t_s + event.data["since_s"],
                cause=event.text,
            )
            for event, end_s in sorted(spans, key=lambda span: span[0].t_s)
        ]

    def sweep_counts(self) -> dict[str, int]:
        """By band: the traces, records and probe readings that the file holds."""
        counts: dict[str, int] = {}
        with self._readable():
            for layout_id, visits in self.rows(
                "SELECT layout, count(*) FROM visits GROUP BY layout ORDER BY min(id)"
            ):
                layout = self._layout(layout_id)
                counts[layout["band"]] = counts.get(layout["band"], 0) + visits * len(layout["sweeps"])
        return counts

    def digest(self) -> str:
        """SHA-256 of the methods and the raw data, whatever SQLite has done with its pages."""
        digest = hashlib.sha256()
        for (method,) in self.rows("SELECT method FROM segments ORDER BY id"):
            digest.update(method.encode())
        for *head, data in self.rows("SELECT segment, t_s, utc_s, layout, data FROM visits ORDER BY id"):
            digest.update(json.dumps(head).encode() + data)
        return digest.hexdigest()

    def _segment(
        self, number: int, software: str, setup: str, method: str, label: str, *times: Any
    ) -> Segment:
        start_t_s, start_utc_s, end_t_s, end_utc_s, ended = times
        if ended is None:
            last = "SELECT t_s, utc_s FROM {} WHERE segment = ? ORDER BY t_s DESC LIMIT 1"
            found = [
                row for table in ("visits", "events") for row in self.rows(last.format(table), (number,))
            ]
            end_t_s, end_utc_s = max([(start_t_s, start_utc_s), *found])
        return Segment(
            id=number,
            software=software,
            setup_text=setup,
            method=codec.decode_method(method),
            label=json.loads(label),
            start_t_s=start_t_s,
            start_utc_s=start_utc_s,
            end_t_s=end_t_s,
            end_utc_s=end_utc_s,
            ended=ended,
        )

    def _read_layout(self, layout_id: int) -> codec.Layout:
        (text,) = self.connection.execute("SELECT json FROM layouts WHERE id = ?", (layout_id,)).fetchone()
        return codec.decode_layout(text)

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (sqlite3.Error, ValueError, KeyError, TypeError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"{self.path} is damaged or cut short ({cause}). Use a whole copy of it."
            ) from error


def stored_kind(path: Path) -> Kind | None:
    """None for any other file."""
    if not is_stored_run(path):
        return None
    with StoredRun(path) as stored:
        return stored.kind


def _connect(path: Path) -> sqlite3.Connection:
    address = read_only_address(path.resolve().as_uri())
    connection = sqlite3.connect(address, uri=True, check_same_thread=False)
    try:
        connection.execute("PRAGMA schema_version")
    except sqlite3.OperationalError:
        connection.close()
        # In a read-only folder SQLite cannot make its side files. With no log, it does not need them.
        if path.with_name(f"{path.name}-wal").exists():
            raise
        return sqlite3.connect(f"{address}&immutable=1", uri=True, check_same_thread=False)
    return connection
