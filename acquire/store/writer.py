"""Writes a run. Rows wait in memory for at most half a second, and then reach the disk together."""

import json
import os
import sqlite3
import time
import uuid
from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self

from acquire.errors import InputError, StorageError
from acquire.method import Method
from acquire.records import Event, Item, Visit
from acquire.store import codec
from acquire.store.reader import StoredRun
from acquire.store.schema import SCHEMA, Kind
from acquire.version import VERSION

COMMIT_EVERY_S = 0.5
_MOST_WAITING_BYTES = 2 << 20
_MOST_LAYOUTS = 4096
_ADD_LAYOUT = "INSERT OR IGNORE INTO layouts VALUES (?, ?)"
_ADD_VISIT = "INSERT INTO visits VALUES (NULL, ?, ?, ?, ?, ?)"
_ADD_EVENT = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"


class RunWriter:
    """`connection` is there for those who keep tables of their own in the file, such as a station."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.segment: int = 0
        self._waiting: list[tuple[str, Sequence[Any]]] = []
        self._waiting_bytes = 0
        self._waiting_layouts: set[int] = set()
        self._layouts: dict[Hashable, tuple[int, str]] = {}
        self._committed_at_s = time.monotonic()
        try:
            self.connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self.connection.execute("PRAGMA journal_mode = WAL")  # readers go on while it writes
            self.connection.execute("PRAGMA synchronous = FULL")  # a commit survives a power cut
        except sqlite3.Error as error:
            raise self._failure(error) from error

    @classmethod
    def create(cls, path: Path, kind: Kind = "run") -> Self:
        """A new file, which appears whole or not at all. An existing one is never touched."""
        _refuse_existing(path)
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} to keep {path.name} in. Create it first.")
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}.new")
        try:
            with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                connection.executescript(SCHEMA)
                connection.execute(
                    "INSERT INTO meta VALUES ('kind', ?), ('id', ?)", (kind, str(uuid.uuid4()))
                )
            _publish(draft, path)
        except (sqlite3.Error, OSError) as error:
            raise StorageError(
                f"{path} cannot be created: {error}. Choose another place with --out."
            ) from error
        finally:
            with suppress(OSError):
                draft.unlink()
        return cls(path)

    @classmethod
    def resume(cls, path: Path, kind: Kind) -> Self:
        """Carries on in a file of this kind, or creates it. The caller keeps other writers out."""
        if not path.exists():
            return cls.create(path, kind)
        with StoredRun(path) as stored:
            if stored.kind != kind:
                raise InputError(
                    f"{path} holds a {stored.kind}, not a {kind}. Choose another name with --out."
                )
        return cls(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def begin_segment(
        self,
        method: Method,
        setup_text: str,
        t_s: float,
        utc_s: float,
        label: Mapping[str, Any] | None = None,
    ) -> int:
        """A stretch of measuring under one setup: a run, a survey's point, or a station between restarts."""
        self.commit()
        self.segment = int(
            self.connection.execute("SELECT coalesce(max(id), 0) + 1 FROM segments").fetchone()[0]
        )
        row = (
            self.segment,
            VERSION,
            setup_text,
            codec.encode_method(method),
            json.dumps(label or {}),
            t_s,
            utc_s,
        )
        self.defer("INSERT INTO segments VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL)", row)
        self.commit()
        return self.segment

    def end_segment(self, t_s: float, utc_s: float, why: str) -> None:
        update = "UPDATE segments SET end_t_s = ?, end_utc_s = ?, ended = ? WHERE id = ?"
        self.defer(update, (t_s, utc_s, why, self.segment))
        self.commit()

    def add(self, item: Item) -> None:
        """Pass Ticks too: they let waiting rows out while no reading comes."""
        self.hold(item)
        if self.is_full or time.monotonic() - self._committed_at_s >= COMMIT_EVERY_S:
            self.commit()

    @property
    def is_full(self) -> bool:
        return self._waiting_bytes > _MOST_WAITING_BYTES

    def hold(self, item: Item) -> None:
        """As `add`, for a caller that chooses when to commit."""
        if isinstance(item, Visit):
            data = codec.encode_data(item)
            self.defer(_ADD_VISIT, (self.segment, item.t_s, item.utc_s, self._layout_id(item), data))
            self._waiting_bytes += len(data)
        elif isinstance(item, Event):
            row = (self.segment, item.t_s, item.utc_s, item.kind.value, item.instrument, item.text)
            self.defer(_ADD_EVENT, (*row, json.dumps(item.data)))

    def defer(self, statement: str, parameters: Sequence[Any]) -> None:
        """Runs with the next commit, in the same transaction as the readings."""
        self._waiting.append((statement, parameters))

    def commit(self) -> None:
        """After a StorageError the waiting rows are gone, the file is whole, and the writer still works."""
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        self._waiting_layouts.clear()
        if not waiting:
            return
        self._committed_at_s = time.monotonic()
        try:
            with self.connection:
                self.connection.execute("BEGIN IMMEDIATE")
                for statement, parameters in waiting:
                    self.connection.execute(statement, parameters)
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def close(self) -> None:
        try:
            self.commit()
        finally:
            # Back to one file that opens in a read-only folder too. It stays as it is while others read.
            with suppress(sqlite3.Error):
                self.connection.execute("PRAGMA busy_timeout = 0")
                self.connection.execute("PRAGMA journal_mode = DELETE")
            self.connection.close()

    def _layout_id(self, visit: Visit) -> int:
        key = codec.layout_key(visit)
        if (layout := self._layouts.get(key)) is None:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            layout = self._layouts[key] = codec.encode_layout(visit)
        # Once in every transaction, so that thinning may drop the layouts that no visit uses.
        if layout[0] not in self._waiting_layouts:
            self._waiting_layouts.add(layout[0])
            self.defer(_ADD_LAYOUT, layout)
        return layout[0]

    def _failure(self, error: sqlite3.Error) -> StorageError:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            return StorageError(
                f"{self.path} cannot be written while another program holds it. Close that one."
            )
        return StorageError(f"{self.path} cannot be written: {error}. What was stored before is still there.")


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and nothing is ever overwritten. Choose another name with --out.")
    # SQLite would take a journal that another file left behind for this one's.
    for suffix in ("-wal", "-journal"):
        if (journal := path.with_name(path.name + suffix)).exists():
            raise InputError(
                f"{journal} belongs to an earlier run of this name. Move it, or choose another name."
            )


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, it fails if the name was taken meanwhile
    except OSError:
        _refuse_existing(path)
        draft.rename(path)  # a memory card's file system has no links
