"""Points that a replay can start from, once retention has deleted what came before them.

A point is all that a partition's lanes held at one checkpoint. It is written in one transaction
to the points topic, as pieces of zlib-compressed JSON: `{LANE: {PART: value}}`. The key of each
piece is a JSON object with `version`, `partition`, `checkpoint`, `events_offset` and `left`, the
number of pieces that follow it. The checkpoint of version 1 has no `behind`.
"""

import zlib
from collections.abc import Iterable
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import Any

import orjson

from roundpack.errors import StateError, check_version, reporting_damage
from roundpack.kafka.connection import Connection
from roundpack.kafka.extents import extent
from roundpack.kafka.reading import read_range
from roundpack.kafka.state import Checkpoint
from roundpack.lane.shelf import unshelved

VERSION = 2
PIECE_BYTES = 256 * 1024


@dataclass(frozen=True)
class Point:
    """The lanes of one partition at one checkpoint, from which `replay` can start.

    A point that is given only its partition stands for the very beginning.
    """

    partition: int
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    events_offset: int = 0
    """The events before the checkpoint all lie below this offset, and no later one does."""
    packed_lanes: bytes = b""
    time: float | None = None
    """When it was stored, for one that was read."""

    def lanes(self) -> dict[str, dict[str, Any]]:
        """The parts of each lane, as `Lane.restore` takes them."""
        try:
            return unshelved(orjson.loads(zlib.decompress(self.packed_lanes))) if self.time else {}
        except (zlib.error, ValueError, TypeError, AttributeError) as error:
            raise StateError(
                f"a replay point of partition {self.partition} is damaged: {error}"
            ) from None


def pack_lanes(lanes: Iterable[tuple[str, bytes]]) -> bytes:
    """Compress the lanes of a point, given each one's name and the JSON of its parts."""
    members = (orjson.dumps(name) + b":" + parts for name, parts in lanes)
    return zlib.compress(b"{" + b",".join(members) + b"}", level=1)


def messages_of(point: Point, limit: int) -> list[tuple[bytes, bytes]]:
    """Keys and values, for a topic that takes `limit` bytes at once."""
    head = {
        "version": VERSION,
        "partition": point.partition,
        "checkpoint": point.checkpoint._asdict(),
        "events_offset": point.events_offset,
    }
    data, step = point.packed_lanes, min(PIECE_BYTES, limit // 2)
    pieces = [data[start : start + step] for start in range(0, len(data), step)]
    return [
        (orjson.dumps(head | {"left": len(pieces) - number}), piece)
        for number, piece in enumerate(pieces, 1)
    ]


class Assembler:
    """Puts points together from the topic's messages, in which partitions may interleave."""

    def __init__(self) -> None:
        self._pieces: dict[int, list[bytes]] = {}

    def add(self, key: bytes, value: bytes, time: float) -> Point | None:
        with reporting_damage(f"no worker wrote the replay point {key!r:.80}"):
            head = orjson.loads(key)
            check_version("a replay point", head["version"], VERSION)
            partition = int(head["partition"])
            self._pieces.setdefault(partition, []).append(bytes(value))
            if head["left"]:
                return None
            data = b"".join(self._pieces.pop(partition))
            checkpoint = Checkpoint.parse(head["checkpoint"])
            return Point(partition, checkpoint, int(head["events_offset"]), data, time)


def _is_whole(point: Point) -> bool:
    """Retention may have taken its first pieces."""
    try:
        zlib.decompress(point.packed_lanes)
    except zlib.error:
        return False
    return True


async def oldest_points(
    connection: Connection, firsts: dict[int, tuple[int, int]], since: float
) -> dict[int, Point]:
    """For each partition, the oldest point since that time whose sequel is all still there.

    `firsts` has each partition's first offset in the items, and that in the events.
    """
    found: dict[int, Point] = {}
    assembler, offsets = Assembler(), await extent(connection, connection.points, 0)
    async with aclosing(read_range(connection, connection.points, 0, offsets)) as reader:
        async for messages in reader:
            for message in messages:
                point = assembler.add(message.key, message.value, message.timestamp / 1000)
                if not point or point.partition in found or point.partition not in firsts:
                    continue
                items, events = firsts[point.partition]
                kept = point.checkpoint.unanswered.start >= items and point.events_offset >= events
                if kept and message.timestamp >= since * 1000 and _is_whole(point):
                    found[point.partition] = point
            if len(found) == len(firsts):
                break
    return found
