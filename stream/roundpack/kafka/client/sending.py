"""Publishing records, each lane's in order and straight to its home partition."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any

from roundpack.kafka.client import receipts
from roundpack.kafka.client.pauses import with_pauses
from roundpack.kafka.client.receipts import Progress, Run
from roundpack.kafka.client.resuming import Delivered, Skipper, open_run, take_over
from roundpack.kafka.connection import Connection, NewTopics
from roundpack.kafka.internals.clients import identity_of
from roundpack.kafka.messages import (
    ARRAY_BYTES,
    Written,
    group_records,
    write_message,
    write_record,
)
from roundpack.kafka.provision import prepare
from roundpack.kafka.sessions import explained, open_producer, reach, through_failover
from roundpack.kafka.topics import checked_settings, home_of, look_up, message_limit
from roundpack.model import limits
from roundpack.model.records import lane_of, line_of, quantity_of

HELD_BYTES = 8 * 2**20
UNCONFIRMED_BYTES = 16 * 2**20
CONFIRM_SECONDS = 60.0


class Sender:
    """Publishes the records of one input, for `roundpack send`.

    It holds each lane's records until they fill a message, and counts what the broker has
    confirmed, so that a failed run can say how far it got.
    """

    def __init__(self, connection: Connection, batch: int, name: str | None, resume: bool) -> None:
        """`name` is that of the input's file."""
        self.confirmed = self.skipped = 0
        self.has_sent = False
        self.lanes: dict[str, list[Written]] = defaultdict(list)
        self.earlier: Delivered | None = None
        """The send that this one resumes."""
        self._connection = connection
        self._batch = batch
        self._name = name
        self._resume = resume
        self._stem = b""
        self._progress: dict[str, Progress] = defaultdict(Progress)
        self._skipper: Skipper | None = None
        """Until it has seen all that was delivered, nothing is sent."""
        self._held = 0
        self._unconfirmed: deque[tuple[asyncio.Future[Any], int, int]] = deque()
        self._unconfirmed_bytes = 0

    async def send(
        self,
        batches: Iterator[list[Any]],
        *,
        live: bool,
        flush: bool,
        new_topics: NewTopics,
        on_progress: Callable[[], None],
    ) -> None:
        connection = self._connection
        await reach(connection)
        with explained(connection, f"write to {connection.items}"):
            self._homes, limit = await through_failover(lambda: _target(connection, new_topics))
            self._most_bytes = min(ARRAY_BYTES, limit // 2)
            async with open_producer(connection, max_batch_size=self._most_bytes) as producer:
                self._producer = producer
                try:
                    async for records in with_pauses(batches, live):
                        if records and not self._stem:
                            await self._begin(records[0])
                        for record in records:
                            self._hold(record)
                        await self._publish(everything=not records or self._held > HELD_BYTES)
                        on_progress()
                except (ValueError, OSError) as error:
                    if not isinstance(error, TimeoutError):  # The input broke off, not the broker.
                        await self._finish()
                    raise
                await self._end(flush)

    async def _begin(self, first: Any) -> None:
        run = Run.begin(self._name, _written(first).text)
        if self._resume:
            self.earlier = await take_over(self._connection, self._producer, run, self._homes)
        if self.earlier:
            run, self._skipper = self.earlier.run, Skipper(self.earlier)
            self._progress.update(self.earlier.lanes)
        else:
            await open_run(self._connection, self._producer, run, self._homes)
        self._stem = receipts.stem_of(run, identity_of(self._producer))

    async def _end(self, flush: bool) -> None:
        flushes = {name: _written({"command": "flush", "lane": name}) for name in self.lanes}
        if skipper := self._skipper:
            flushes = {n: each for n, each in flushes.items() if not skipper.skips(n, each.text)}
            if skipper.pending:
                raise skipper.refusal()
        await self._finish()
        if flush:
            for name, command in flushes.items():
                self.lanes[name].append(command)
            sent = self.confirmed
            await self._finish()
            self.confirmed = sent

    def _hold(self, record: Any) -> None:
        name = lane_of(record)
        if name not in self.lanes and len(self.lanes) >= limits.LANES:
            raise limits.too_many_lanes(name)
        written, held = _written(record), self.lanes[name]
        if self._skipper and self._skipper.skips(name, written.text):
            self.skipped += 1
        else:
            held.append(written)
            self._held += len(written.text)

    async def _publish(self, *, everything: bool) -> None:
        if self._skipper and self._skipper.pending:
            return
        async with asyncio.timeout(CONFIRM_SECONDS):
            for name, held in self.lanes.items():
                if count := len(held) - (0 if everything else len(held) % self._batch):
                    await self._publish_lane(name, held[:count])
                    del held[:count]
            while self._unconfirmed and (
                self._unconfirmed[0][0].done() or self._unconfirmed_bytes > UNCONFIRMED_BYTES
            ):
                await self._confirm_oldest()

    async def _publish_lane(self, name: str, records: list[Written]) -> None:
        topic, key, home = self._connection.items, name.encode(), home_of(name, self._homes)
        deliveries, self.has_sent = [], True
        for texts in group_records(records, self._batch, self._most_bytes):
            before = self._progress[name]
            after = self._progress[name] = before.after(texts)
            headers, value = receipts.write(self._stem, before, after), write_message(texts)
            deliveries.append(await self._producer.send(topic, value, key, home, headers=headers))
        size = sum(len(record.text) for record in records)
        self._held -= size
        self._unconfirmed_bytes += size
        self._unconfirmed.append((asyncio.gather(*deliveries), len(records), size))

    async def _confirm_oldest(self) -> None:
        delivery, count, size = self._unconfirmed.popleft()
        await delivery
        self.confirmed += count
        self._unconfirmed_bytes -= size

    async def _finish(self) -> None:
        await self._publish(everything=True)
        async with asyncio.timeout(CONFIRM_SECONDS):
            while self._unconfirmed:
                await self._confirm_oldest()


def _written(record: Any) -> Written:
    text = write_record(record)
    if text is None:  # It still gets its answer, in its place.
        label = record.get("id")
        stand_in = {
            "id": label if len(str(label)) <= limits.ID_LENGTH else None,
            "lane": lane_of(record),
            "_line": line_of(record),
            "_fault": f"the record takes more than a message's {limits.MESSAGE_BYTES:,} bytes",
        }
        return _written(stand_in)
    return Written(text, quantity_of(record) if b'"quantity"' in text else 1)


async def _target(connection: Connection, new_topics: NewTopics) -> tuple[int, int]:
    """The number of homes, and the most bytes that the items topic takes at once."""
    items = connection.items
    counts, homes = await look_up(connection)
    if items not in counts:
        topics = await prepare(connection, new_topics)
        return topics.homes, topics.message_bytes[items]
    settings = await checked_settings(connection, [items])
    # A sender that may not see the state topic picks as Java would, and the workers forward.
    return min(homes or counts[items], counts[items]), message_limit(settings[items])
