"""Committed events as they come, for `tail` and the dashboard. Joins no group, writes nothing."""

import asyncio
import logging
from collections.abc import AsyncGenerator
from typing import Any

from aiokafka import TopicPartition, errors

from roundpack.kafka.clients import explained, open_admin, open_consumer, reach
from roundpack.kafka.connection import BrokerUnreachable, Connection
from roundpack.kafka.topics import partition_counts

IDLE_SECONDS = 0.25
LOOK_EVERY = 20
"""Idle turns between looks for added partitions."""

log = logging.getLogger(__name__)


async def follow(connection: Connection, *, from_beginning: bool) -> AsyncGenerator[list[bytes]]:
    """Lists of events, each lane's in order, and an empty list now and then when there are none.

    Waits for the topic to exist and for a broker that is away. Raises `BrokerError` for what
    waiting cannot mend.
    """
    positions: dict[Any, int] = {}
    complaint = None
    while True:
        try:
            await reach(connection, patience=0)
            with explained(connection, f"read {connection.events}"):
                async with open_admin(connection) as admin, open_consumer(connection) as consumer:
                    idle = 0
                    while True:
                        if idle % LOOK_EVERY == 0 or not positions:
                            idle += 1
                            count = (await partition_counts(admin)).get(connection.events, 0)
                            places = [TopicPartition(connection.events, n) for n in range(count)]
                            await _assign(consumer, places, positions, from_beginning)
                            # All that is in a topic or partition that appears from now on is new.
                            from_beginning, complaint = True, None
                        events = await _fetch(consumer, positions)
                        idle += not events
                        yield events
        except BrokerUnreachable as error:
            if complaint is None:
                complaint = error
                log.warning("waiting for the broker: %s", error)
            await asyncio.sleep(IDLE_SECONDS)
            yield []


async def _assign(
    consumer: Any, places: list[Any], positions: dict[Any, int], from_beginning: bool
) -> None:
    if len(places) <= len(consumer.assignment()):
        return
    consumer.assign(places)
    if new := [place for place in places if place not in positions]:
        starts = consumer.beginning_offsets if from_beginning else consumer.end_offsets
        positions.update(await starts(new))
    for place in places:
        consumer.seek(place, positions[place])


async def _fetch(consumer: Any, positions: dict[Any, int]) -> list[bytes]:
    if not consumer.assignment():
        await asyncio.sleep(IDLE_SECONDS)
        return []
    try:
        fetched = await consumer.getmany(timeout_ms=IDLE_SECONDS * 1000)
    except errors.OffsetOutOfRangeError as error:
        for place, first in (await consumer.beginning_offsets(list(error.args[0]))).items():
            log.warning("events in partition %d expired before they were read", place.partition)
            positions[place] = first
            consumer.seek(place, first)
        return []
    for place, messages in fetched.items():
        positions[place] = messages[-1].offset + 1
    return [message.value for batch in fetched.values() for message in batch if message.value]
