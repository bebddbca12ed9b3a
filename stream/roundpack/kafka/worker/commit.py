"""Committing a batch in one transaction. docs/kafka.md says what a failure at each step does."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Collection
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import islice
from typing import Any

from aiokafka import errors

from roundpack.kafka.connection import BrokerError, BrokerUnreachable, Connection
from roundpack.kafka.internals import transactions
from roundpack.kafka.internals.transactions import MARKER_SECONDS, Outgoing
from roundpack.kafka.sessions import open_producer, root_cause
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.batch import Batch

COMMIT_SECONDS = 60
SHORTEST_TRANSACTION_MS = 1000
PRODUCE_BYTES = 900_000
RETRY_MS = 20

_TOO_LARGE = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError)

log = logging.getLogger(__name__)


class BatchWriter:
    """Writes one partition's batches to Kafka, each in a transaction of its own.

    It owns the producer that holds the partition's transactional id. `fence` makes one, and the
    partition's `Owner` calls `begin` and then `commit` for each batch.
    """

    def __init__(self, producer: Any, topics: Topics) -> None:
        transactions.shorten_backoff()
        transactions.never_repeat_commits(producer)
        self._producer = producer
        self._topics = topics
        self._opener = transactions.Opener(producer)
        self._ended_at = 0.0

    async def begin(self, places: Collection[tuple[str, int]]) -> None:
        """Open a transaction on these partitions. The batch can still grow while this waits.

        If the batch then needs another partition, `write` adds it to the transaction.
        """
        early = self._ended_at + MARKER_SECONDS - time.monotonic()
        if early > 0:  # The broker is still ending the last transaction, and would refuse.
            await asyncio.sleep(early)
        async with asyncio.timeout(COMMIT_SECONDS):
            await self._opener.open(places)

    async def commit(self, batch: Batch) -> None:
        async with asyncio.timeout(COMMIT_SECONDS):
            # aiokafka would commit although a write had failed, so every write is awaited first.
            writes = [
                asyncio.ensure_future(self.write(topic, partition, messages))
                for (topic, partition), messages in batch.messages.items()
            ]
            try:
                await asyncio.gather(*writes)
            finally:
                for write in writes:
                    write.cancel()
            await self.end()

    async def write(self, topic: str, partition: int, messages: list[Outgoing]) -> None:
        """Write messages to one partition, and wait until the broker has them.

        They go in whole record batches, since a future for each would cost more than packing it.
        """
        now, written = int(time.time() * 1000), 0
        limit = self._topics.message_bytes[topic]
        while written < len(messages):
            rest = islice(messages, written, None)
            batch = transactions.record_batch(rest, min(limit, PRODUCE_BYTES), now)
            count, size = batch.record_count(), batch.size()
            if size > limit:  # One message is too large. It may fit if it is compressed.
                batch = transactions.record_batch([messages[written]], size, now, compressed=True)
            try:
                await (await self._producer.send_batch(batch, topic, partition=partition))
            except _TOO_LARGE as error:
                raise self._too_large(topic, size, limit) from error
            written += count

    def _too_large(self, topic: str, size: int, limit: int) -> BrokerError:
        if size > limit:
            return BrokerError(
                f"{topic} refuses a single message of {size:,} bytes; raise its max.message.bytes"
            )
        # The limit was lowered after we read it, or this user may not read it.
        self._topics.message_bytes[topic] = min(self._topics.message_bytes[topic], size // 2)
        return BrokerUnreachable(f"{topic} refused {size:,} bytes at once, so it will get fewer")

    async def end(self) -> None:
        await self._producer.commit_transaction()
        self._ended_at = time.monotonic()


@asynccontextmanager
async def fence(
    connection: Connection, partition: int, topics: Topics
) -> AsyncIterator[BatchWriter]:
    """Take over the partition's transactional id.

    The broker ends the last holder's open transaction, and refuses that holder from then on.
    """
    async with AsyncExitStack() as stack:
        async with asyncio.timeout(COMMIT_SECONDS):
            producer = await _start(stack, connection, partition, topics)
            await producer.client.set_topics(list(topics.in_use))
        yield BatchWriter(producer, topics)


async def _start(
    stack: AsyncExitStack, connection: Connection, partition: int, topics: Topics
) -> Any:
    """Start the partition's producer, halving the time of a transaction until the broker agrees.

    The broker's limit is found by trial, because few users have the right to read it.
    """
    name = connection.transactional_id(partition)
    while True:
        asked = topics.transaction_ms
        try:
            return await stack.enter_async_context(
                open_producer(
                    connection,
                    transactional_id=name,
                    transaction_timeout_ms=asked,
                    retry_backoff_ms=RETRY_MS,
                )
            )
        except errors.KafkaError as error:
            if isinstance(root_cause(error), errors.TransactionalIdAuthorizationFailed):
                raise BrokerError(
                    f"this user may not use the transactional id {name}; allow it Write on that"
                ) from error
            if not isinstance(root_cause(error), errors.InvalidTransactionTimeout):
                raise
            if asked <= SHORTEST_TRANSACTION_MS:
                raise BrokerError(
                    f"the broker allows no transaction of {asked / 1000:g} s; "
                    "raise its transaction.max.timeout.ms"
                ) from error
        if topics.transaction_ms == asked:  # Else another owner has just lowered it.
            topics.transaction_ms = max(asked // 2, SHORTEST_TRANSACTION_MS)
            log.info("the broker allows no transaction of %g s; asking for less", asked / 1000)
