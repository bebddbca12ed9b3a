"""The consumer of the items. Everything here runs on Faust's consumer thread.

Every fetch starts at the offset that the partition's owner asks for. The consumer's own position
cannot be trusted, because Faust may drop fetches in a rebalance.
"""

import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from aiokafka import TopicPartition, errors

from roundpack.errors import StateError
from roundpack.kafka.internals import group
from roundpack.kafka.internals.clients import missing_topics
from roundpack.kafka.reading import true_extent
from roundpack.kafka.sessions import new_consumer, through_failover
from roundpack.kafka.worker.batch import Fetch
from roundpack.kafka.worker.settings import Settings

IDLE_POLL_MS = 250
BUSY_POLL_MS = 10
"""While some owner has no room, polls are this short, so that it is served soon after it has."""

log = logging.getLogger(__name__)


class Fetcher:
    """Owns the group's consumer, and fetches each partition from where its owner asks.

    `Member` calls it, always on the consumer's thread.
    """

    def __init__(self, settings: Settings, protocol: str) -> None:
        self._settings = settings
        self._protocol = protocol
        self._consumer: Any = None
        self._positions: dict[int, int] = {}
        self._positioned_in: object = None

    @property
    def connected(self) -> bool:
        return self._consumer is not None

    async def connect(self) -> Any:
        self._consumer = await through_failover(self._start, math.inf)
        return self._consumer

    async def _start(self) -> Any:
        connection, session_ms = self._settings.connection, self._settings.session_timeout * 1000
        consumer = await new_consumer(
            connection,
            group_id=connection.group,
            partition_assignment_strategy=[group.assignor_named(self._protocol)],
            session_timeout_ms=int(session_ms),
            heartbeat_interval_ms=min(int(session_ms) // 3, 1000),
            # A request to join that times out in a long rebalance is simply made again.
            rebalance_timeout_ms=int(session_ms),
        )
        try:
            await consumer.start()
        except Exception:
            await consumer.stop()
            raise
        return consumer

    def _place(self, partition: int) -> Any:
        return TopicPartition(self._settings.connection.items, partition)

    async def fetch(self, wanted: Mapping[int, int | None]) -> list[Fetch]:
        """Fetch each partition from its offset in `wanted`. None leaves it out this time."""
        consumer, generation = self._consumer, group.generation(self._consumer)
        if generation is not self._positioned_in:
            self._positioned_in, self._positions = generation, {}
        assigned = consumer.assignment() if generation else ()
        asked = {self._place(partition): start for partition, start in wanted.items()}
        starts = {place: at for place, at in asked.items() if at is not None and place in assigned}
        for place, start in starts.items():
            if self._positions.get(place.partition) != start:
                consumer.seek(place, start)
                self._positions[place.partition] = start
        try:
            # We must poll to stay in the group, even if nothing is wanted. To name no partition
            # would fetch them all, so one that does not exist is always named.
            fetched = await consumer.getmany(
                self._place(-1),
                *starts,
                timeout_ms=IDLE_POLL_MS if len(starts) == len(wanted) > 0 else BUSY_POLL_MS,
            )
        except errors.OffsetOutOfRangeError as error:
            self._positions.clear()
            same = generation is group.generation(consumer)
            return [await self._expired(*pair) for pair in error.args[0].items() if same]
        except errors.NoOffsetForPartitionError:
            return []  # A rebalance came between the seek and the poll.
        if generation is not group.generation(consumer):
            return []
        fetches = []
        for place, start in starts.items():
            end = self._positions[place.partition] = await consumer.position(place)
            if end > start:
                fetches.append(Fetch(place.partition, start, end, fetched.get(place, ())))
        return fetches

    async def _expired(self, place: Any, start: int) -> Fetch:
        """The offsets from `start` that retention has deleted. Raises if the topic has shrunk."""
        offsets = await true_extent(self._settings.connection, self._consumer, place)
        first, end = offsets.start, offsets.stop
        if end < start:
            raise StateError(
                f"partition {place.partition} of {place.topic} ends at offset {end}, but it has "
                f"been answered up to {start}: the topic was made anew or lost messages. "
                "Restore it, or start afresh with another --prefix"
            )
        return Fetch(place.partition, start, max(first, start), expired=first > start)

    async def raise_refusal(self) -> None:
        group.raise_refusal(self._consumer)

    async def start_over(self) -> None:
        """Join the group again, which revives a consumer that has stopped fetching."""
        if not group.is_rebalancing(self._consumer):
            cause = group.start_over(self._consumer)
            ended = f" (aiokafka's fetcher had ended with {cause})" if cause else ""
            log.warning("items are waiting and none is fetched%s; joining the group again", ended)

    async def holds(self, partition: int) -> bool:
        consumer = self._consumer
        return await group.is_member(consumer) and self._place(partition) in consumer.assignment()

    async def missing(self, topics: Iterable[str]) -> set[str]:
        return await missing_topics(self._consumer, topics)

    async def ends(self, partitions: Iterable[int]) -> dict[int, int]:
        places = [self._place(partition) for partition in partitions]
        return {p.partition: end for p, end in (await self._consumer.end_offsets(places)).items()}

    async def acknowledge(self, offsets: Mapping[int, int]) -> bool:
        """Commit the group's offsets, and say whether that worked.

        They are only for tools that show lag. An owner goes on from the state topic's checkpoint.
        """
        if group.is_rebalancing(self._consumer):  # A commit now could prolong the rebalance.
            return False
        with suppress(errors.CommitFailedError, errors.IllegalStateError):
            await self._consumer.commit({self._place(p): n for p, n in offsets.items()})
            return True
        return False  # A rebalance came in between.

    async def leave(self, offsets: Mapping[int, int]) -> None:
        """Acknowledge these offsets and leave the group."""
        if offsets:
            await self.acknowledge(offsets)
        await group.leave(self._consumer)
