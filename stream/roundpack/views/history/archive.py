"""Events in an SQLite table, found by position, by bin or by item.

A position counts the events of all lanes from 1. Rows are read and written many to a statement,
because each step of SQLite gives up the interpreter lock and then waits to get it back.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import orjson

from roundpack.views.history.fold import CHANGES, Event

SCHEMA = (
    "CREATE TABLE events (position INTEGER PRIMARY KEY, lane TEXT NOT NULL, bin INTEGER,"
    " item TEXT COLLATE NOCASE, body TEXT NOT NULL)",
    "CREATE INDEX events_by_bin ON events (lane, bin) WHERE bin IS NOT NULL",
    "CREATE INDEX events_by_item ON events (item) WHERE item IS NOT NULL",
)
_ROWS_TO_A_STATEMENT = 192  # SQLite before 3.32 takes 999 values
_ROWS_TO_A_LONG_STATEMENT = 2_000 if sqlite3.sqlite_version_info >= (3, 32) else 192
_ROWS_TO_A_READ = 5_000
_OF_A_BIN = CHANGES | {"bin_opened"}
_LAST_CHARACTER = "\U0010ffff"

Row = tuple[int, bytes]
"""An event's position and its wire form."""
Entry = tuple[str, int | None, str | None, str]
"""An event made ready for the table: its lane, its bin, its item and its wire form."""


def bin_of(event: Event) -> int | None:
    """The bin that an event opens or changes."""
    return event["bin"] if event["type"] in _OF_A_BIN else None


def entry_of(event: Event) -> Entry:
    item = str(event["item"]) if event["type"] in ("placement", "rejected") else None
    # It is kept as text, since orjson's bytes each hold on to a buffer of some kilobytes.
    return event["lane"], bin_of(event), item, orjson.dumps(event).decode()


def execute_for_all(
    connection: sqlite3.Connection, statement: str, row: str, rows: Iterator[Sequence[object]]
) -> None:
    """Run a statement for these rows, many at a time. It has `{}` where its VALUES go.

    Long statements are all of one length, since the connection keeps each that it has compiled.
    """
    while block := list(islice(rows, _ROWS_TO_A_LONG_STATEMENT)):
        size = len(block) if len(block) == _ROWS_TO_A_LONG_STATEMENT else _ROWS_TO_A_STATEMENT
        for start in range(0, len(block), size):
            some = block[start : start + size]
            connection.execute(statement.format(",".join([row] * len(some))), [*chain(*some)])


class Archive:
    """The events of all lanes in one SQLite table, with indexes by bin and by item.

    `serve` writes its history to one, and the dashboard reads items from one so that it need not
    hold them.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @classmethod
    def temporary(cls) -> "Archive":
        """An archive in a nameless file, which not even a crash leaves behind."""
        connection = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("PRAGMA cache_size = -32000")
        for statement in SCHEMA:
            connection.execute(statement)
        return cls(connection)

    @property
    def head(self) -> int:
        """The position of the latest event, or 0."""
        return int(self.connection.execute("SELECT max(position) FROM events").fetchone()[0] or 0)

    def append(self, events: Iterable[Event], first: int | None = None) -> None:
        """Store the events, after the last or from position `first`."""
        self.insert([*map(entry_of, events)], first or self.head + 1)

    def insert(self, entries: Sequence[Entry], first: int) -> None:
        """Store events that `entry_of` has made ready, from position `first` on."""
        # OR FAIL spares SQLite a journal for undoing one statement, which is a third of the work.
        statement = "INSERT OR FAIL INTO events (position, lane, bin, item, body) VALUES {}"
        rows = ((position, *entry) for position, entry in enumerate(entries, first))
        execute_for_all(self.connection, statement, "(?,?,?,?,?)", rows)

    def forget(self, lane: str, number: int, count: int) -> None:
        """Delete a bin's first `count` events."""
        self.connection.execute(
            "DELETE FROM events WHERE position IN"
            " (SELECT position FROM events WHERE lane = ? AND bin = ? ORDER BY position LIMIT ?)",
            (lane, number, count),
        )

    def between(self, after: int, until: int, limit: int, lane: str | None = None) -> list[Row]:
        """The first `limit` events with after < position <= until."""
        return self._rows(
            "position > ?1 AND position <= ?2 AND (?3 IS NULL OR lane = ?3)"
            " ORDER BY position LIMIT ?4",
            (after, until, lane, limit),
        )

    def latest(self, lane: str, until: int, limit: int) -> list[Row]:
        """A lane's last `limit` events up to a position, latest first."""
        condition = "+lane = ? AND position <= ? ORDER BY position DESC LIMIT ?"
        return self._rows(condition, (lane, until, limit))

    def of_bin(self, lane: str, number: int, after: int, until: int, limit: int) -> list[Row]:
        return self._rows(
            "lane = ? AND bin = ? AND position > ? AND position <= ? ORDER BY position LIMIT ?",
            (lane, number, after, until, limit),
        )

    def life_of_bin(self, lane: str, number: int, until: int) -> Iterator[tuple[int, Any]]:
        """Each of a bin's events with its position, however many there are."""
        after = 0
        while rows := self.of_bin(lane, number, after, until, _ROWS_TO_A_READ):
            yield from ((position, orjson.loads(body)) for position, body in rows)
            after = rows[-1][0]

    def changes_of_bin(self, lane: str, number: int, after: int, until: int) -> list[Any]:
        """A bin's events other than its placements. They are few, however full the bin is."""
        rows = self._rows(
            "lane = ? AND bin = ? AND position > ? AND position <= ? AND item IS NULL"
            " ORDER BY position",
            (lane, number, after, until),
        )
        return [orjson.loads(body) for _, body in rows]

    def placement(self, removed: Event, position: int) -> Any:
        """The placement that the `removed` event at this position undoes, or else None."""
        seq = removed["placement"]
        rows = self._rows(
            "lane = ?1 AND bin = ?2 AND position < ?3 AND ?4 = json_extract("
            "body, CASE WHEN item IS NULL THEN '$.placement' ELSE '$.seq' END)"
            " AND json_extract(body, '$.type') != 'moved' ORDER BY position DESC LIMIT 1",
            (removed["lane"], removed["bin"], position, seq),
        )
        # The latest event about the item is an earlier removal, if it is gone already.
        return next((e for _, body in rows if (e := orjson.loads(body))["seq"] == seq), None)

    def answers(self, item: str, lane: str | None, until: int, limit: int) -> list[Row]:
        """The placements and rejections of exactly this id, latest first."""
        return self._rows(
            "item = ?1 AND +item = ?1 COLLATE BINARY AND (?2 IS NULL OR lane = ?2)"
            " AND position <= ?3 ORDER BY position DESC LIMIT ?4",
            (item, lane, until, limit),
        )

    def find(self, item: str, limit: int) -> list[Row]:
        """Search the placements and rejections: of this id first, then of ids that start so."""
        exact = self._rows("item = ? ORDER BY position DESC LIMIT ?", (item, limit))
        return exact + self._rows(
            "item > ? AND item < ? ORDER BY item LIMIT ?",
            (item, item + _LAST_CHARACTER, limit - len(exact)),
        )

    def trim(self, before: int, spared: Callable[[str, int | None], bool]) -> None:
        """Forget the events before a position, except those of spared lanes and bins."""
        self.connection.create_function("spared", 2, spared)
        self.connection.execute(
            "DELETE FROM events WHERE position < ? AND NOT spared(lane, bin)", (before,)
        )

    def _rows(self, condition: str, values: Sequence[object]) -> list[Row]:
        (text,) = self.connection.execute(
            "SELECT CAST(group_concat(position || ' ' || body, char(10)) AS BLOB)"
            f" FROM (SELECT position, body FROM events WHERE {condition})",
            values,
        ).fetchone()
        lines = (line.partition(b" ") for line in text.split(b"\n")) if text else ()
        return [(int(position), body) for position, _, body in lines]
