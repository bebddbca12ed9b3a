"""Storing a partition's replay points: one whenever it is loaded, and then by the clock."""

import asyncio
import time

from roundpack.kafka import points
from roundpack.kafka.extents import extent
from roundpack.kafka.state import Checkpoint
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.batch import Batch
from roundpack.kafka.worker.commit import BatchWriter
from roundpack.kafka.worker.settings import Settings


class PointKeeper:
    """Knows when a partition's next replay point is due, and writes it.

    The partition's `Owner` calls it between two batches.
    """

    def __init__(
        self, partition: int, settings: Settings, topics: Topics, writer: BatchWriter
    ) -> None:
        self._partition = partition
        self._connection = settings.connection
        self._every = settings.point_every
        self._topics = topics
        self._writer = writer
        # A partition past the homes has no lanes, since it only forwards.
        self._wanted = partition < topics.homes and self._connection.points in topics.in_use
        self._due_at = 0.0

    def is_due(self) -> bool:
        return self._wanted and time.monotonic() >= self._due_at

    async def store(self, checkpoint: Checkpoint, lanes: list[tuple[str, bytes]]) -> None:
        """Write a point with these lanes, in a transaction of its own.

        Call it right after the commit of `checkpoint`. If another owner has written events since,
        the point would be wrong, but then our producer is fenced and the transaction fails.
        """
        self._due_at = time.monotonic() + self._every
        if not self._wanted or checkpoint == Checkpoint():
            return
        connection, batch = self._connection, Batch()
        events = await extent(connection, connection.events, self._partition)
        packed = await asyncio.to_thread(points.pack_lanes, lanes)
        point = points.Point(self._partition, checkpoint, events.stop, packed)
        for key, value in points.messages_of(point, self._topics.message_bytes[connection.points]):
            batch.add(connection.points, 0, (key, value, ()))
        await self._writer.begin(batch.messages.keys())
        await self._writer.commit(batch)
