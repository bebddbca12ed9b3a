"""The data directory of `serve`.

    roundpack.sqlite   the accepted requests, their events, and the lanes' state
    lock               held by the one process that may write
    address            the URL of that process, for `plan --apply`; a crash leaves a stale one
    dashboard.cache    spares the dashboard a pass over all events at start; safe to delete

One transaction holds a request, its events and the state it changed, so a crash keeps all or none.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, groupby, islice, repeat
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

import orjson

from roundpack.errors import StateError
from roundpack.lane.shelf import SHELF, Row, unshelved
from roundpack.views.history import archive
from roundpack.web.serve import database
from roundpack.web.serve.database import DATABASE, connect, explained
from roundpack.web.serve.marks import BEGINNING, LAST_REQUEST, Marks

_UPSERT = "INSERT INTO state VALUES {} ON CONFLICT (lane, part) DO UPDATE SET value=excluded.value"
_DELETE = "DELETE FROM state WHERE (lane, part) IN (SELECT * FROM (VALUES {}))"


class Store:
    """The writing side of a data directory, which it creates, upgrades and locks.

    The `Committer` and its `Pruner` write through it. One thread at a time may use it.
    """

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        with explained(directory), ExitStack() as undo:
            directory.mkdir(parents=True, exist_ok=True)
            undo.callback(database.lock(directory).close)
            self._connection = connection = undo.enter_context(closing(connect(directory, "rwc")))
            empty = not connection.execute("SELECT 1 FROM sqlite_master").fetchall()
            version = 0 if empty else database.version_of(connection, directory)
            connection.execute("PRAGMA journal_mode = WAL")
            # FULL syncs the log at every commit; macOS reaches the platter only with fullfsync.
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("PRAGMA journal_size_limit = 67108864")
            with self.transaction():
                database.upgrade(connection, version)
            self.identity: str = connection.execute("SELECT uuid FROM identity").fetchone()[0]
            self.archive = archive.Archive(connection)
            self.marks = Marks(connection)
            self._unsaved: defaultdict[str, dict[str, bytes | None]] = defaultdict(dict)
            self._undo = undo.pop_all()

    def close(self) -> None:
        self._undo.close()

    @contextmanager
    def reachable_at(self, address: str) -> Iterator[None]:
        file = self.directory / "address"
        with explained(self.directory):
            file.write_text(f"{address}\n", "utf-8")
        try:
            yield
        finally:
            file.unlink(missing_ok=True)

    def reader(self) -> archive.Archive:
        """Open the committed events for another thread, which must close the connection."""
        return archive.Archive(connect(self.directory, "ro"))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._connection.execute("BEGIN IMMEDIATE")
        with self._connection:
            yield

    def state(self) -> dict[str, dict[str, Any]]:
        """The stored parts of every lane, from which `Lanes` starts."""
        query = "SELECT lane, part, value FROM state ORDER BY lane"
        return _by_lane(self._connection.execute(query))

    def save(self, changes: Iterable[Row], but: Collection[str] = ()) -> None:
        """Store changes of state. Those of the lanes in `but` wait in memory for a later call.

        That way a large request's state is made ready turn by turn, and its commit is short.
        """
        for lane, part, value in changes:
            self._unsaved[lane][part] = None if value is None else orjson.dumps(value)
        for lane in self._unsaved.keys() - but:
            parts = self._unsaved.pop(lane)
            kept = ((lane, part, value) for part, value in parts.items() if value is not None)
            archive.execute_for_all(self._connection, _UPSERT, "(?,?,?)", kept)
            gone = [part for part, value in parts.items() if value is None]
            if but and lane == SHELF:  # On disk, a waiting lane may still use what has gone.
                self._unsaved[SHELF] = dict.fromkeys(gone)
            else:
                archive.execute_for_all(self._connection, _DELETE, "(?,?)", zip(repeat(lane), gone))

    def record(self, key: bytes | None, body: bytes, entries: list[archive.Entry]) -> None:
        """Log a request and its events."""
        head = self.archive.head
        self.archive.insert(entries, head + 1)
        self._connection.execute(
            f"INSERT INTO requests SELECT {LAST_REQUEST} + 1, ?, ?, ?, ?",
            (key, body, head, head + len(entries)),
        )

    def answered(self, key: bytes) -> tuple[bytes, bytes] | None:
        """Find the request that first came with this key: its body, and its events as JSON."""
        row = self._connection.execute(
            "SELECT body, after, until FROM requests WHERE key = ?", (key,)
        ).fetchone()
        if row is None:
            return None
        body, after, until = row
        rows = self.archive.between(after, until, until - after)
        return body, b"[%b]\n" % b",".join(event for _, event in rows)


class History:
    """What a data directory held at one moment. Safe to read beside a running `serve`.

    `records` and `events` begin at the same point, where the lanes were as `start` says.
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._directory = Path(directory)

    def __enter__(self) -> Self:
        if not (self._directory / DATABASE).is_file():
            raise StateError(
                f"{self._directory} is not a data directory of `serve`: it has no {DATABASE}"
            )
        with explained(self._directory), ExitStack() as undo:
            self._written_at = self._last_write()
            self._connection, self._locked = database.open_to_read(self._directory)
            undo.callback(self._connection.close)
            marked = database.version_of(self._connection, self._directory) > 1
            self._start = Marks(self._connection).start() if marked else BEGINNING
            undo.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._connection.close()
        if not self._locked and self._last_write() != self._written_at:
            raise StateError(f"the data in {self._directory} changed as it was read; try again")

    def _last_write(self) -> int:
        return (self._directory / DATABASE).stat().st_mtime_ns

    @property
    def pruned(self) -> bool:
        return self._start != BEGINNING

    @property
    def dropped(self) -> int:
        """How many events came before the start."""
        return self._start.position

    def start(self) -> dict[str, dict[str, Any]]:
        """Each lane's state where the history starts. A lane that is missing had not begun."""
        if not self.pruned:
            return {}
        return self._parts("marked_state", "request = ?", self._start.request)

    def records(self) -> Iterator[Any]:
        """The records, as they were posted and in the order they were packed."""
        query = "SELECT body FROM requests WHERE number > ? ORDER BY number"
        for posted in self._read(query, self._start.request):
            yield from posted if isinstance(posted, list) else [posted]

    def events(self) -> Iterator[dict[str, Any]]:
        query = "SELECT body FROM events WHERE position > ? ORDER BY position"
        return self._read(query, self._start.position)

    def earlier_events(self) -> Iterator[dict[str, Any]]:
        """The events before the start, of the bins that were open at it."""
        if not self.pruned:
            return iter(())
        query = (
            "SELECT body FROM events WHERE position <= ? AND (lane, bin) IN"
            " (SELECT lane, bin FROM marked_bins WHERE request = ?) ORDER BY position"
        )
        return self._read(query, self._start.position, self._start.request)

    def kept_events(self) -> Iterator[dict[str, Any]]:
        """`earlier_events` and then `events`, so that each bin in them is whole."""
        return chain(self.earlier_events(), self.events())

    def lane_names(self) -> list[str]:
        query = "SELECT DISTINCT lane FROM state WHERE lane != ?"
        with explained(self._directory):
            return [name for (name,) in self._connection.execute(query, (SHELF,))]

    def lane(self, name: str) -> dict[str, Any]:
        """The parts of a lane's latest state, if it has any."""
        return self._parts("state", "lane IN (?, ?)", SHELF, name).get(name, {})

    def tables(self) -> dict[str, dict[str, Any]]:
        """The parts of each lane's latest state that tell which tables of products it has had."""
        return self._parts("state", "lane = ? OR part IN ('lane', 'products')", SHELF)

    def _parts(self, table: str, condition: str, *values: int | str) -> dict[str, dict[str, Any]]:
        query = f"SELECT lane, part, value FROM {table} WHERE {condition} ORDER BY lane"
        with explained(self._directory):
            return unshelved(_by_lane(self._connection.execute(query, values)))

    def latest_placements(self, lane: str, most: int) -> list[dict[str, Any]]:
        """A lane's last `most` placements, oldest first."""
        events = self._read("SELECT body FROM events WHERE lane = ? ORDER BY position DESC", lane)
        return list(islice((e for e in events if e["type"] == "placement"), most))[::-1]

    def _read(self, query: str, *values: int | str) -> Iterator[Any]:
        with explained(self._directory):
            for (body,) in self._connection.execute(query, values):
                yield orjson.loads(body)


def _by_lane(rows: Iterable[tuple[str, str, bytes]]) -> dict[str, dict[str, Any]]:
    lanes = groupby(rows, itemgetter(0))
    return {name: {part: orjson.loads(it) for _, part, it in parts} for name, parts in lanes}
