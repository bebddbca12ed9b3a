"""The format of the agent's table, in which one partition's state appears whole or not at all.

Faust writes a table's rows one by one, and does not fence an instance that has lost its partition.
So no row is shared between writers, and the rows of one writer form a journal:

    key      TOPIC/PARTITION/WRITER/SLOT/N      WRITER is new each time the partition is loaded
    value    VERSION ROUND PIECE

The pieces of one round, from N = 0 on, join into lines of JSON. Each line is a list of changes,
`[lane, part, value or null]`. The first line holds the whole state, and an unfinished line does not
count. Rounds alternate between two slots, so the last round stays whole while the next one begins.

The parts of lane null are the agent's own. Its `offset` is the first one that the state leaves out.
"""

import itertools
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import orjson

from roundpack.errors import StateError, reporting_damage
from roundpack.kafka.messages import trimmed

VERSION = 1
LEAST_ROUND_BYTES = 16 * 1024
"""A round ends once its later lines are longer than both this and its first line."""

Change = tuple[str | None, str, Any]
State = dict[str | None, dict[str, Any]]


class Journal:
    """One partition's state, read from the rows of earlier writers and written as new rows."""

    def __init__(self, topic: str, partition: int, rows: Iterable[tuple[bytes, bytes]]) -> None:
        """Takes up the whole state that has got furthest. Other partitions' rows are ignored."""
        prefix = f"{topic}/{partition}/".encode()
        earlier = {key: value for key, value in rows if key.startswith(prefix) and value}
        with reporting_damage(f"the stored state of partition {partition} of {topic} is damaged"):
            pieces = {key: _unwrap(value) for key, value in earlier.items()}
            rounds = [_read_round(pieces, key[:-1]) for key in pieces if key.endswith(b"/0")]
            whole = [(int(parts[None, "offset"]), n, parts) for n, parts in rounds if parts]
        _, self._round, self._parts = max(whole, key=lambda each: each[:2], default=(0, 0, {}))
        self.last_round = max((number for number, _ in pieces.values()), default=0)
        """The highest round of which any row was found."""
        self.has_last_round = any(number == self.last_round for _, number, _ in whole)
        self.replaced = list(earlier)
        """The keys to delete once the broker has the first `rows`."""
        self._writer = prefix + uuid.uuid4().hex[:12].encode()
        self._changed: dict[tuple[str | None, str], bytes] = {}
        self._next_row = self._room = 0

    def state(self) -> State:
        """Each lane's parts by name, as they now stand."""
        state: State = defaultdict(dict)
        for (lane, part), text in self._parts.items():
            state[lane][part] = orjson.loads(text)
        return state

    def note(self, changes: Iterable[Change]) -> None:
        for lane, part, value in changes:
            text = trimmed(orjson.dumps(value))
            if text != self._parts.get((lane, part), b"null"):
                self._changed[lane, part] = self._parts[lane, part] = text
                if value is None:
                    del self._parts[lane, part]

    def rows(self, piece_bytes: int) -> list[tuple[bytes, bytes]]:
        """The rows that store all that is noted. The broker must have them before the next call."""
        if self._next_row and not self._changed:
            return []
        line = _line(self._changed)
        self._changed = {}
        self._room -= len(line)
        if self._room < 0:
            line = _line(self._parts)
            self._round += 1
            self._next_row, self._room = 0, max(len(line), LEAST_ROUND_BYTES)
        rows = []
        for start in range(0, len(line), piece_bytes):
            key = b"%s/%d/%d" % (self._writer, self._round % 2, self._next_row)
            piece = line[start : start + piece_bytes]
            rows.append((key, b"%d %d %s" % (VERSION, self._round, piece)))
            self._next_row += 1
        return rows


def _line(parts: Mapping[tuple[str | None, str], bytes]) -> bytes:
    changes = [(lane, part, orjson.Fragment(text)) for (lane, part), text in parts.items()]
    return orjson.dumps(changes) + b"\n"


def _unwrap(value: bytes) -> tuple[int, bytes]:
    """A row's round and its piece."""
    version, number, piece = value.split(b" ", 2)
    check_version(int(version), VERSION, "the agent's table")
    return int(number), piece


def _read_round(
    pieces: Mapping[bytes, tuple[int, bytes]], slot: bytes
) -> tuple[int, dict[tuple[str | None, str], bytes]]:
    """The number of a slot's round, and the parts that its whole lines add up to."""
    number, text = pieces[slot + b"0"][0], bytearray()
    for row in itertools.count():
        its_round, piece = pieces.get(b"%s%d" % (slot, row), (None, b""))
        if its_round != number:
            break
        text += piece
    lines = map(orjson.loads, text.split(b"\n")[:-1])
    latest = {(lane, part): value for line in lines for lane, part, value in line}
    return number, {key: trimmed(orjson.dumps(v)) for key, v in latest.items() if v is not None}


def check_version(found: object, known: int, holder: str) -> None:
    if found != known:
        raise StateError(
            f"{holder} has version {found!r}, and this release reads version {known}; "
            "upgrade roundpack"
        )
