"""The SQLite file of a data directory: its tables, their versions, and its failures."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import orjson

from roundpack.errors import StateError, check_version
from roundpack.views.history import archive

VERSION = 2
DATABASE = "roundpack.sqlite"
_APPLICATION_ID = int.from_bytes(b"rpak")
_SINCE_1 = (
    *archive.SCHEMA,
    # A request's events are those with after < position <= until.
    "CREATE TABLE requests (number INTEGER PRIMARY KEY, key BLOB, body BLOB NOT NULL,"
    " after INTEGER NOT NULL, until INTEGER NOT NULL)",
    "CREATE UNIQUE INDEX requests_by_key ON requests (key) WHERE key IS NOT NULL",
    "CREATE TABLE state (lane TEXT, part TEXT, value BLOB NOT NULL, PRIMARY KEY (lane, part))",
    "CREATE TABLE identity (uuid TEXT NOT NULL)",
    "INSERT INTO identity VALUES (lower(hex(randomblob(16))))",
    f"PRAGMA application_id = {_APPLICATION_ID}",
)
_SINCE_2 = (
    # A mark is the moment after a request, with the lanes' state and open bins as they then were.
    "CREATE TABLE marks (request INTEGER PRIMARY KEY, position INTEGER NOT NULL,"
    " time REAL NOT NULL, is_start INTEGER NOT NULL DEFAULT 0)",
    "CREATE TABLE marked_state (request INTEGER, lane TEXT, part TEXT, value BLOB NOT NULL,"
    " PRIMARY KEY (request, lane, part))",
    "CREATE TABLE marked_bins (request INTEGER, lane TEXT, bin INTEGER,"
    " PRIMARY KEY (request, lane, bin)) WITHOUT ROWID",
    "PRAGMA user_version = 2",
)
_ADDED_BY_VERSION = (_SINCE_1, _SINCE_2)


def upgrade(connection: sqlite3.Connection, version: int) -> None:
    """Bring the tables from this version, or 0 for none, to today's. Call it in a transaction."""
    for statement in chain(*_ADDED_BY_VERSION[version:]):
        connection.execute(statement)


def version_of(connection: sqlite3.Connection, directory: Path) -> int:
    """The version of the data, if it is one that this release reads."""
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise StateError(f"{directory / DATABASE} was not written by roundpack")
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    check_version(f"the data in {directory}", version, VERSION)
    return version


@contextmanager
def explained(directory: Path) -> Iterator[None]:
    """Turn a failure of the disk or the database into an error for the user."""
    try:
        yield
    except (OSError, sqlite3.Error, orjson.JSONDecodeError) as error:
        cause = getattr(error, "strerror", None) or error
        if isinstance(error, FileExistsError):
            cause = "it is a file, not a directory"
        elif _is_disk_full(error):
            cause = "the disk is full; make room and start again, and nothing answered is lost"
        raise StateError(f"cannot use the data in {directory}: {cause}") from error


def _is_disk_full(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL


def connect(directory: Path, mode: str) -> sqlite3.Connection:
    address = f"{(directory / DATABASE).resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)


def open_to_read(directory: Path) -> tuple[sqlite3.Connection, bool]:
    """Open the data at one moment, and also return whether a lock keeps that moment as it is.

    Even a reader needs the log's index, a file that a stopped server removes. Where that cannot
    be made, SQLite keeps the index in memory, but only for a connection that shares no locks.
    """
    try:
        return _begin(connect(directory, "ro"), "NORMAL"), True
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            raise
    has_log = (directory / f"{DATABASE}-wal").exists()  # `immutable` would overlook its commits.
    unlocked = "ro&vfs=unix-none" if has_log else "ro&immutable=1"
    return _begin(connect(directory, unlocked), "EXCLUSIVE"), False


def _begin(connection: sqlite3.Connection, locking: str) -> sqlite3.Connection:
    try:
        connection.execute(f"PRAGMA locking_mode = {locking}")
        connection.execute("BEGIN")
        connection.execute("PRAGMA schema_version")  # Only now are the files opened.
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def lock(directory: Path) -> sqlite3.Connection:
    """Lock a data directory. SQLite's own lock works on every system, and ends with the process."""
    held = sqlite3.connect(directory / "lock", timeout=0.5, isolation_level=None)
    try:
        held.execute("PRAGMA journal_mode = OFF")
        held.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        held.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise StateError(
            f"another process is already serving {directory}; stop it, or give another --data"
        ) from None
    return held
