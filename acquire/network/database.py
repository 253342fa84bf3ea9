"""A hub's database, PostgreSQL or SQLite, behind the SQL that both understand. Parameters are written ?."""

import math
import os
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from acquire.errors import InputError, StorageError
from acquire.network.extras import require

URL_VARIABLE = "EMF_DATABASE"
DEFAULT_FILE = "emf-hub.sqlite"
_SCHEMES = ("postgresql://", "postgres://")
_WAIT_S = 10


@dataclass(frozen=True)
class Location:
    text: str = field(repr=False)  # a PostgreSQL URL, or the path of an SQLite file

    @property
    def is_postgresql(self) -> bool:
        return self.text.startswith(_SCHEMES)

    def __str__(self) -> str:
        """Without credentials."""
        return re.sub(r"(?<=://).*@", "", self.text).partition("?")[0] if self.is_postgresql else self.text


def find_location(option: str | None) -> Location:
    location = Location(option or os.environ.get(URL_VARIABLE) or DEFAULT_FILE)
    if not location.is_postgresql and re.search(r"://|\b(host|dbname|password) ?=", location.text):
        raise InputError(
            "The database is a URL like postgresql://emf@localhost/emf, or an SQLite file's name."
        )
    if option and location.is_postgresql and re.search(r"://[^@]*:[^@]*@|password=", option):
        raise InputError(
            "--database must hold no password, since every user of this computer can read a command line. "
            f"Put it in PGPASSWORD or ~/.pgpass, or the whole URL in {URL_VARIABLE}."
        )
    return location


class Database:
    """One connection. Every failure is a StorageError, after which its owner opens a new one."""

    def __init__(self, location: Location) -> None:
        self.location = location
        self._error: type[Exception] = sqlite3.Error
        if location.is_postgresql:
            require("psycopg", "psycopg")
            import psycopg

            self._error = psycopg.Error
        with self._failures():
            connect = _connect_postgresql if location.is_postgresql else _connect_sqlite
            self._connection: Any = connect(location.text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def run(self, statement: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._failures():
            cursor = self._connection.execute(self._spelled(statement), parameters)
            return list(cursor.fetchall()) if cursor.description else []

    def run_many(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        with self._failures():
            self._connection.cursor().executemany(self._spelled(statement), rows)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """If the block ends without an error, its changes are on the disk."""
        self.run("BEGIN ISOLATION LEVEL READ COMMITTED" if self.location.is_postgresql else "BEGIN IMMEDIATE")
        try:
            yield
        except BaseException:
            with self._failures():
                self._connection.rollback()
            raise
        self.run("COMMIT")

    def _spelled(self, statement: str) -> str:
        return statement.replace("?", "%s") if self.location.is_postgresql else statement

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except self._error as error:
            cause = str(error).partition("\n")[0].rstrip(".")
            raise StorageError(f"The database {self.location} cannot be used: {cause}.") from error


def _connect_postgresql(url: str) -> Any:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    try:
        given = conninfo_to_dict(url)
    except psycopg.Error:  # its message repeats the URL
        raise InputError("The database's URL is not like postgresql://emf@localhost:5432/emf.") from None
    # A server that vanishes without closing the connection must not hold the hub up for hours.
    limits = {"connect_timeout": _WAIT_S, "keepalives_idle": _WAIT_S, "tcp_user_timeout": 3000 * _WAIT_S}
    settings: dict[str, Any] = {"client_encoding": "utf8", **limits, **given}
    connection = psycopg.connect(autocommit=True, **settings)
    # An acknowledgement promises that the commit survives a crash, whatever the server's default is.
    if connection.execute("SHOW synchronous_commit").fetchone() == ("off",):
        connection.execute("SET synchronous_commit = on")
    # Nor may a hub that vanishes keep its locks from the others.
    connection.execute("SET idle_in_transaction_session_timeout = '60s'")
    return connection


def _connect_sqlite(name: str) -> sqlite3.Connection:
    # Resolved, so that no name means a database in memory.
    path = Path(name).expanduser().resolve()
    connection = sqlite3.connect(path, _WAIT_S, isolation_level=None, check_same_thread=False)
    connection.create_function("floor", 1, math.floor, deterministic=True)  # not in every build
    connection.execute("PRAGMA synchronous = FULL")
    return connection
