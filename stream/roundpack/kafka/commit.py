"""Committing a batch in one transaction. docs/kafka.md says what a failure at each step does."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import islice
from typing import Any

from aiokafka.errors import KafkaError
from aiokafka.producer import sender
from aiokafka.protocol.transaction import EndTxnRequest

from roundpack.kafka.batch import Batch, Outgoing
from roundpack.kafka.clients import open_producer
from roundpack.kafka.connection import BrokerUnreachable, Connection
from roundpack.kafka.topics import Topics

TRANSACTION_SECONDS = 60
PRODUCE_BYTES = 900_000
RETRY_MS = 20

# A transaction that begins while the last one's markers are being written is told to try again.
# aiokafka waits 20 ms for that, which under steady input is most of an item's latency.
sender.BACKOFF_OVERRIDE = 0.003


class Committer:
    def __init__(self, producer: Any) -> None:
        self._producer = producer
        self._send, producer.client.send = producer.client.send, self._send_commit_once

    async def _send_commit_once(self, node: int, request: Any, **options: Any) -> Any:
        """aiokafka would repeat a commit that got no answer, and carry on.

        The first copy could then arrive late and end the next transaction half written (KIP-890).
        Giving up instead leads to a new fence, after which the broker refuses that copy.
        """
        try:
            return await self._send(node, request, **options)
        except KafkaError as error:
            if isinstance(request, EndTxnRequest):
                raise BrokerUnreachable(f"the commit got no answer ({error})") from error
            raise

    async def commit(self, batch: Batch) -> None:
        async with asyncio.timeout(TRANSACTION_SECONDS):
            await self.begin()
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

    async def begin(self) -> None:
        # A producer that has already failed would only answer with a failed assertion.
        sending = self._producer._sender.sender_task
        if sending.done():
            sending.result()
        await self._producer.begin_transaction()

    async def write(self, topic: str, partition: int, messages: list[Outgoing]) -> None:
        """In whole record batches: a future for each message would cost more than packing it."""
        now, written = int(time.time() * 1000), 0
        while written < len(messages):
            batch = self._producer.create_batch()
            append, count = batch._builder.append, 0  # Its Python wrapper costs twice as much.
            for key, value, headers in islice(messages, written, None):
                if append(count, now, key, value, [*headers]) is None:
                    break
                count += 1
            batch._relative_offset = count
            written += count
            await (await self._producer.send_batch(batch, topic, partition=partition))

    async def end(self) -> None:
        await self._producer.commit_transaction()


@asynccontextmanager
async def fence(connection: Connection, partition: int, topics: Topics) -> AsyncIterator[Committer]:
    """Take over the partition's transactional id.

    The broker ends the last holder's open transaction, and refuses that holder from then on.
    """
    async with AsyncExitStack() as stack:
        async with asyncio.timeout(TRANSACTION_SECONDS):
            producer = await stack.enter_async_context(
                open_producer(
                    connection,
                    transactional_id=connection.transactional_id(partition),
                    transaction_timeout_ms=TRANSACTION_SECONDS * 1000,
                    max_batch_size=min(PRODUCE_BYTES, topics.dead_letter_limit),
                    retry_backoff_ms=RETRY_MS,
                )
            )
            await producer.client.set_topics(
                [connection.items, connection.events, connection.dead_letters, connection.state]
            )
        yield Committer(producer)
