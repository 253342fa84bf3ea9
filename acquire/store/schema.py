"""The tables of a stored run, and how to tell one from other files."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Literal

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"EMFa", "big")

Kind = Literal["run", "survey", "station"]

# With small pages a trace of any length wastes little of its last one.
SCHEMA = f"""
PRAGMA page_size = 2048;
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE segments (
    id INTEGER PRIMARY KEY,
    software TEXT NOT NULL,
    setup TEXT NOT NULL,
    method TEXT NOT NULL,
    label TEXT NOT NULL,
    start_t_s REAL NOT NULL,
    start_utc_s REAL NOT NULL,
    end_t_s REAL,
    end_utc_s REAL,
    ended TEXT
);
CREATE TABLE layouts (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE visits (
    id INTEGER PRIMARY KEY,
    segment INTEGER NOT NULL,
    t_s REAL NOT NULL,
    utc_s REAL NOT NULL,
    layout INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX visits_by_time ON visits (segment, t_s);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    segment INTEGER NOT NULL,
    t_s REAL NOT NULL,
    utc_s REAL NOT NULL,
    kind TEXT NOT NULL,
    instrument TEXT NOT NULL,
    text TEXT NOT NULL,
    data TEXT NOT NULL
);
COMMIT;
"""


def read_only_address(file_uri: str) -> str:
    """SQLite takes no host in a URI, so that of a Windows share goes into the path."""
    if not file_uri.startswith("file:///"):
        file_uri = file_uri.replace("file://", "file:////", 1)
    return f"{file_uri}?mode=ro"


def is_stored_run(path: Path) -> bool:
    """Only SQLite may open the file: closing a handle of our own would drop this process's POSIX locks on it.

    Another program would then take itself for the last user, and delete the log under the writer.
    """
    try:
        if not path.is_file():
            return False
        address = f"{read_only_address(path.resolve().as_uri())}&immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as connection:
            connection.execute("PRAGMA writable_schema = ON")  # so that a file that is cut short answers too
            return bool(connection.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID)
    except (sqlite3.Error, OSError, ValueError):
        return False
