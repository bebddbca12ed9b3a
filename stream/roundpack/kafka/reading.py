"""Reading one partition up to a known point, with nothing left out."""

import time
from collections.abc import AsyncGenerator
from typing import Any

from aiokafka import TopicPartition

from roundpack.kafka.clients import open_consumer
from roundpack.kafka.connection import BrokerUnreachable, Connection

STALL_SECONDS = 120.0
"""Longer than a dead worker's open transaction can hold a reader back."""


async def extent(connection: Connection, topic: str, partition: int, *, wait: bool = True) -> range:
    """The offsets in the log, with those of open transactions if the reader will `wait` for them.

    A read_committed client is told only where the first open transaction begins. A commit is
    acknowledged before its markers are written, so stopping there can miss committed messages.
    """
    place = TopicPartition(topic, partition)
    async with open_consumer(connection, committed=not wait) as consumer:
        consumer.assign([place])
        first = await consumer.beginning_offsets([place])
        end = await consumer.end_offsets([place])
    return range(first[place], end[place])


async def read_range(
    connection: Connection, topic: str, partition: int, offsets: range
) -> AsyncGenerator[list[Any]]:
    """The committed messages at these offsets, a fetch at a time."""
    if not offsets:
        return
    place = TopicPartition(topic, partition)
    async with open_consumer(connection) as consumer:
        consumer.assign([place])
        consumer.seek(place, offsets.start)
        position, deadline = offsets.start, time.monotonic() + STALL_SECONDS
        while position < offsets.stop:
            fetched = (await consumer.getmany(timeout_ms=20)).get(place)
            if fetched:
                yield [message for message in fetched if message.offset < offsets.stop]
            if (reached := await consumer.position(place)) > position:
                position, deadline = reached, time.monotonic() + STALL_SECONDS
            elif time.monotonic() > deadline:
                raise BrokerUnreachable(
                    f"partition {partition} of {topic} has given nothing past offset {position} "
                    f"for {STALL_SECONDS:g} s; the broker is down or a transaction is still open"
                )
