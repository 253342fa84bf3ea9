"""The hub's tables. A released migration never changes; a change is a new one at the end."""

import secrets
import time
from contextlib import suppress

from acquire.errors import InputError, StorageError
from acquire.network.database import Database

_LOCK = int.from_bytes(b"EMFh", "big")

# {text} sorts by bytes on both servers, so that an update of the system's locales cannot spoil an index.
MIGRATIONS = [
    """
    CREATE TABLE hub (share_group TEXT NOT NULL);
    INSERT INTO hub VALUES ('emf{secret}');
    CREATE TABLE stations (
        station {text} PRIMARY KEY,
        heard_utc_s DOUBLE PRECISION NOT NULL,
        connection TEXT NOT NULL,
        sequence BIGINT NOT NULL,
        closed_connection TEXT NOT NULL,
        health TEXT
    );
    CREATE TABLE marks (
        station {text} NOT NULL,
        file {text} NOT NULL,
        alarms TEXT,
        summaries TEXT,
        PRIMARY KEY (station, file)
    );
    CREATE TABLE summaries (
        station {text} NOT NULL,
        utc_s DOUBLE PRECISION NOT NULL,
        file {text} NOT NULL,
        id BIGINT NOT NULL,
        start_utc_s DOUBLE PRECISION NOT NULL,
        simulated BOOLEAN NOT NULL,
        measured BOOLEAN NOT NULL,
        compliant_s DOUBLE PRECISION NOT NULL,
        exceeded_s DOUBLE PRECISION NOT NULL,
        inconclusive_s DOUBLE PRECISION NOT NULL,
        stimulation_e_low DOUBLE PRECISION, stimulation_e_high DOUBLE PRECISION,
        stimulation_h_low DOUBLE PRECISION, stimulation_h_high DOUBLE PRECISION,
        thermal_e_low DOUBLE PRECISION, thermal_e_high DOUBLE PRECISION,
        thermal_h_low DOUBLE PRECISION, thermal_h_high DOUBLE PRECISION,
        pulsed_low DOUBLE PRECISION, pulsed_high DOUBLE PRECISION,
        contact_current_low DOUBLE PRECISION, contact_current_high DOUBLE PRECISION,
        induced_e_low DOUBLE PRECISION, induced_e_high DOUBLE PRECISION,
        sar_low DOUBLE PRECISION, sar_high DOUBLE PRECISION,
        document TEXT NOT NULL,
        PRIMARY KEY (station, utc_s, file, id)
    );
    CREATE INDEX summaries_exceeded ON summaries (station, utc_s) WHERE exceeded_s > 0;
    CREATE TABLE alarms (
        station {text} NOT NULL,
        utc_s DOUBLE PRECISION NOT NULL,
        file {text} NOT NULL,
        id BIGINT NOT NULL,
        document TEXT NOT NULL,
        PRIMARY KEY (station, utc_s, file, id)
    );
    CREATE TABLE set_aside_counts (reason TEXT PRIMARY KEY, messages BIGINT NOT NULL);
    CREATE TABLE set_aside (
        reason TEXT NOT NULL,
        slot INTEGER NOT NULL,
        utc_s DOUBLE PRECISION NOT NULL,
        topic TEXT NOT NULL,
        detail TEXT NOT NULL,
        bytes BIGINT NOT NULL,
        beginning {bytes} NOT NULL,
        PRIMARY KEY (reason, slot)
    )
    """,
]


def migrate(database: Database) -> None:
    """All that is due in one transaction. Of two hubs that start at once, one waits and finds it done."""
    postgresql = database.location.is_postgresql
    words = {
        "text": 'TEXT COLLATE "C"' if postgresql else "TEXT",
        "bytes": "BYTEA" if postgresql else "BLOB",
        "secret": secrets.token_hex(16),
    }
    with database.transaction():
        if postgresql:
            database.run("SELECT pg_advisory_xact_lock(?)", (_LOCK,))
        else:
            _refuse_other_files(database)
        database.run(
            "CREATE TABLE IF NOT EXISTS hub_migrations "
            "(version INTEGER PRIMARY KEY, applied_utc_s DOUBLE PRECISION NOT NULL)"
        )
        ((reached,),) = database.run("SELECT coalesce(max(version), 0) FROM hub_migrations")
        if reached > len(MIGRATIONS):
            raise InputError(
                f"The database {database.location} is from a newer emfacquire. Upgrade this hub."
            )
        for version, script in enumerate(MIGRATIONS[reached:], reached + 1):
            for statement in script.format(**words).split(";"):
                database.run(statement)
            database.run("INSERT INTO hub_migrations VALUES (?, ?)", (version, time.time()))
    if not postgresql:
        # Lets the overview read while the hub writes. It fails while another hub is doing the same.
        with suppress(StorageError):
            database.run("PRAGMA journal_mode = WAL")


def _refuse_other_files(database: Database) -> None:
    names = {name for (name,) in database.run("SELECT name FROM sqlite_master")}
    if names and "hub_migrations" not in names:
        raise InputError(f"{database.location} is not a hub's database. Choose another name with --database.")
