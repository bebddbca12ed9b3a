"""The format of the state topic. A key is a JSON array, and a value `{"version", "value"}`.

    ["homes"]                    how many partitions the lanes are spread over; in partition 0
    ["checkpoint", P]            how far partition P of the items has been answered
    ["part", P, LANE, NAME]      one part of a lane's state
    ["part", P, "", NAME]        a plan or a piece of a table of products, which its lanes share
    ["opened", P, LANE, BIN]     when an open bin was first committed, under --max-age
    ["opened", P, LANE, -1 - N]  when slot N of the lane's buffer was last taken

The keys of items partition P are in state partition P modulo the number of homes.

A checkpoint is of version 2, which added `behind`. Every other value is of version 1.
"""

from collections import defaultdict
from collections.abc import AsyncGenerator, Iterable, Iterator, Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from roundpack.errors import StateError, check_version, reporting_damage
from roundpack.kafka.connection import Connection
from roundpack.kafka.extents import extent
from roundpack.kafka.messages import trimmed
from roundpack.kafka.reading import read_range
from roundpack.lane.ages import Ageing
from roundpack.lane.shelf import Row
from roundpack.model import limits

VERSION = 2
HOMES_KEY = b'["homes"]'

Entry = tuple[bytes, bytes | None]
"""A message's key and value. None is a tombstone."""

Cursor = tuple[int, int, int]
"""Where an item is: its message's offset, its record's place among those that the partition
answers of that message, and its own place in the record's quantity."""


class Checkpoint(NamedTuple):
    """How far a partition of the items has been answered.

    It is committed in the same transaction as those answers, so the next owner goes on from exactly
    here.
    """

    offset: int = 0
    """The first message that has not been wholly submitted to the lanes."""
    answered: int = 0
    """How many of its records have been. A message with much to answer takes several commits."""
    events: int = 0
    """How many events the partition has committed."""
    behind: Mapping[str, Cursor] = {}
    """The first unanswered item of each lane that has yet to answer all that was submitted."""

    @classmethod
    def parse(cls, stored: Mapping[str, Any]) -> "Checkpoint":
        """Read what `_asdict` gave, in this version or the first."""
        cursors = dict(stored["behind"]) if "behind" in stored else {}
        behind = {lane: (int(a), int(b), int(c)) for lane, (a, b, c) in cursors.items()}
        return cls(int(stored["offset"]), int(stored["answered"]), int(stored["events"]), behind)

    @property
    def unanswered(self) -> range:
        """The offsets that were taken, from the first with anything left to answer."""
        first = min((offset for offset, _, _ in self.behind.values()), default=self.offset)
        return range(first, self.offset + bool(self.answered))

    def items_answered(self, lane: str, offset: int, index: int) -> int:
        """How far a record of that lane is answered. For a whole one, this is beyond its end."""
        cursor = self.behind.get(lane) or (self.offset, self.answered, 0)
        if (offset, index) == cursor[:2]:
            return cursor[2]
        return limits.QUANTITY if (offset, index) < cursor[:2] else 0


@dataclass
class PartitionState:
    """All that the state topic keeps for one partition of the items.

    That is its checkpoint, each lane's parts by name, and when each open bin was first committed.
    """

    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    parts: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    opened: dict[Ageing, float] = field(default_factory=dict)


def entry(key: tuple[str | int, ...], value: object) -> Entry:
    version = VERSION if key[0] == "checkpoint" else 1
    stored = None if value is None else orjson.dumps({"version": version, "value": value})
    return trimmed(orjson.dumps(key)), stored and trimmed(stored)


def entries_of_a_commit(
    partition: int, rows: Iterable[Row], ages: Mapping[Ageing, float | None], checkpoint: Checkpoint
) -> Iterator[Entry]:
    """What one commit writes. The checkpoint comes last, which tells `observe` that it is whole."""
    for lane, part, value in rows:
        yield entry(("part", partition, lane, part), value)
    for (lane, kind, number), since in ages.items():
        yield entry(("opened", partition, lane, number if kind == "bin" else ~number), since)
    yield entry(("checkpoint", partition), checkpoint._asdict())


def unwrap(stored: bytes) -> Any:
    with reporting_damage("the state topic holds a value that no worker wrote"):
        envelope = orjson.loads(stored)
        version, value = envelope["version"], envelope["value"]
    check_version("the state topic", version, VERSION)
    return value


def decode(entries: Iterable[tuple[bytes, bytes]], partition: int) -> PartitionState:
    """One partition's state, from the latest value of every key."""
    stored = PartitionState()
    for key, value in entries:
        with reporting_damage(f"the state topic is damaged at key {key!r}"):
            content = unwrap(value)
            match orjson.loads(key):
                case ["checkpoint", owner] if owner == partition:
                    stored.checkpoint = Checkpoint.parse(content)
                case ["part", owner, str(lane), str(name)] if owner == partition:
                    stored.parts[lane][name] = content
                case ["opened", owner, str(lane), int(number)] if owner == partition:
                    is_bin = number >= 0
                    ageing = (
                        Ageing(lane, "bin", number) if is_bin else Ageing(lane, "slot", ~number)
                    )
                    stored.opened[ageing] = float(content)
    return stored


async def load(connection: Connection, partition: int, homes: int) -> PartitionState:
    """Everything committed so far for one partition of the items, to which nobody is writing.

    While somebody is, the checkpoint is still one that was committed, but the rest may be torn.
    """
    latest: dict[bytes, bytes] = {}
    async with aclosing(_read(connection, partition % homes, 0)) as reader:
        async for messages in reader:
            _apply(latest, messages)
    return decode(latest.items(), partition)


async def observe(connection: Connection, partition: int, homes: int) -> PartitionState:
    """The state as of one commit, no older than this call, while the partition's owner works."""
    latest: dict[bytes, bytes] = {}
    last_of_a_commit = orjson.dumps(["checkpoint", partition])
    unfinished: list[Any] = []
    start = 0
    # Compaction may drop a value during the first pass, for a newer one that is past its end.
    for _ in range(2):
        async with aclosing(_read(connection, partition % homes, start)) as reader:
            async for messages in reader:
                for message in messages:
                    unfinished.append(message)
                    start = message.offset + 1
                    if message.key == last_of_a_commit:
                        _apply(latest, unfinished)
                        unfinished.clear()
    return decode(latest.items(), partition)


async def _read(connection: Connection, home: int, start: int) -> AsyncGenerator[list[Any]]:
    offsets = await extent(connection, connection.state, home)
    if offsets.start:
        raise StateError(
            f"the first {offsets.start:,} messages in partition {home} of "
            f"{connection.state} were deleted, so its lanes cannot go on. That topic must only "
            "be compacted; restore it, or start afresh with another --prefix"
        )
    async with aclosing(read_range(connection, connection.state, home, offsets[start:])) as reader:
        async for messages in reader:
            yield messages


def _apply(latest: dict[bytes, bytes], messages: Iterable[Any]) -> None:
    for message in messages:
        if message.value is None:
            latest.pop(message.key, None)
        else:
            latest[message.key] = message.value
