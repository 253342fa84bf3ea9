"""The tables of a stored run, and how to tell one from other files."""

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


def is_stored_run(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except (OSError, ValueError):
        return False
    return header.startswith(b"SQLite format 3\0") and header[68:] == APPLICATION_ID.to_bytes(4, "big")
