"""Taking every message of one partition in order, whatever Faust delivers.

Faust 0.15.3 drops messages. At the end of a recovery it resumes fetching, waits for a seek, and
then calls `flow_control.resume()` again, which empties every queue. It later commits past the hole.
So the table, and not the group's offset, says where to go on, and a `Reader` fills each hole.

Each step has three parts, and a crash between any two only repeats messages:

1. Take the messages that follow the state's offset.
2. Send what they lead to, and wait until the broker has it.
3. Only then write the state, with its new offset, to the table.

The same state and messages always give the same answers. So any whole state is safe to go on from,
and an instance that has lost the partition, but does not know it yet, sends only repeats.
"""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import TopicPartition

from roundpack.errors import StateError
from roundpack.kafka.agent.journal import Change, Journal, State
from roundpack.kafka.agent.metrics import AgentMetrics
from roundpack.kafka.agent.reader import FETCH_BYTES, Reader
from roundpack.kafka.messages import ARRAY_BYTES, Defect
from roundpack.model.options import Config

SAVE_SECONDS = 1.0
RETRY_SECONDS = 3.0
STOP_SECONDS = 3.0
AFRESH = "Undo that, or start afresh by giving packing_agent another `name` and events topic"

log = logging.getLogger(__name__)


class Shared(NamedTuple):
    """What all the followers of one packing agent have in common."""

    app: Any
    table: Any
    items: Any
    lanes_topic: str
    events_topic: str
    config: Config
    decode: Any
    metrics: AgentMetrics


class _Stopped(Exception):
    """The follower was asked to stop, and has saved its state."""


class Follower(ABC):
    """Follows one partition from an assignment to the next rebalance, in a task of its own."""

    def __init__(self, shared: Shared, place: TopicPartition) -> None:
        self.shared, self.place = shared, place
        self.homes = 0
        """How many partitions the lanes are spread over."""
        self.position = self.end = 0
        """The next offset to take, and the end of the partition as far as is known."""
        self.message_bytes = min(ARRAY_BYTES, shared.app.conf.producer_max_request_size // 2)
        self._inbox: list[Any] = []
        self._inbox_bytes = 0
        self._news = asyncio.Event()
        self._is_stopping = False
        self._saved_at = 0.0
        self._task = asyncio.create_task(self._run())

    @abstractmethod
    async def restore(self, state: State, offsets: range) -> int:
        """Take up the stored state. Returns the offset to begin at if the state has none."""

    @abstractmethod
    async def take(self, messages: Sequence[Any]) -> None:
        """Work through the messages, and return once the broker has all that they lead to."""

    def changes(self) -> list[Change]:
        """What has changed in the state since the last call."""
        return []

    def caught_up(self, journal: Journal) -> None:  # noqa: B027
        """Called once past every message that an earlier owner can have taken."""

    def offer(self, message: Any) -> None:
        """Accept a message from Faust. With too many waiting, it is left to be read again later."""
        self.end = max(self.end, message.offset + 1)
        if self._inbox_bytes < FETCH_BYTES:
            self._inbox.append(message)
            self._inbox_bytes += len(message.value or b"") + 1
        self._news.set()

    async def stop(self) -> None:
        """Finish the step in hand and save, unless that would hold up a rebalance."""
        self._is_stopping = True
        self._news.set()
        await asyncio.wait([self._task], timeout=STOP_SECONDS)
        self._task.cancel()

    async def send(self, topic: str, pairs: Iterable[Any], partition: int | None = None) -> None:
        """Send keys and values, and wait for the broker. Unlike `Topic.send`, raise on failure."""
        send = self.shared.app.producer.send
        sent = [await send(topic, key, value, partition, None, None) for key, value in pairs]
        await asyncio.gather(*map(asyncio.shield, sent))

    def set_aside(self, message: Any, defect: Defect, error: Exception | None = None) -> None:
        """Log and count a message, or a record of it, that cannot be packed."""
        self.shared.metrics.dead_letters[defect.cause] += 1
        where = f"{self}, offset {message.offset}"
        log.error("%s, is not packed: %s", where, defect.detail, exc_info=error)

    def __str__(self) -> str:
        return f"partition {self.place.partition} of {self.place.topic}"

    async def _run(self) -> None:
        while not self._is_stopping:
            try:
                await self._follow()
            except _Stopped:
                return
            except StateError as error:
                await self.shared.app.crash(error)
                return
            except (Exception, asyncio.CancelledError):
                if self._task.cancelling():  # Any other cancellation has leaked from aiokafka.
                    raise
                log.exception("%s has failed, and will go on from its stored state", self)
                self.shared.metrics.reloads += 1
                await asyncio.sleep(RETRY_SECONDS)

    async def _follow(self) -> None:
        self._reader = Reader(self.shared.app)
        try:
            await self._reader.consumer.start()
            await self._load()
            await self._save()
            await self._read_to(await self._find_end())
            self.caught_up(self._journal)
            await self._save()
            while True:
                await self._take_next()
        finally:
            await self._reader.close()

    async def _load(self) -> None:
        self.homes = await self._reader.partitions(self.shared.lanes_topic)
        self._home = self.place.partition % self.homes
        self._journal = await self._read_journal()
        state, offsets = self._journal.state(), await self._reader.extent(self.place)
        if state[None].get("homes", self.homes) != self.homes:
            raise StateError(
                f"{self.shared.lanes_topic} had {state[None]['homes']} partitions and now has "
                f"{self.homes}, so its lanes would be packed in two places. {AFRESH}"
            )
        stored = state[None].get("offset")
        first = await self.restore(state, offsets)
        self.position = first if stored is None else stored
        if self.position < offsets.start:
            lost = self.position, offsets.start - 1
            log.error("offsets %d to %d of %s were deleted before they were read", *lost, self)
            self.shared.metrics.expired += offsets.start - self.position
            self.position = offsets.start

    async def _read_journal(self) -> Journal:
        """Read the table, or its changelog if the table lacks rows: Faust can drop those too."""
        table, topic, partition = self.shared.table, self.place.topic, self.place.partition
        journal = Journal(topic, partition, table.items())
        if journal.has_last_round:
            return journal
        changelog, rows = TopicPartition(table.changelog_topic.get_topic_name(), self._home), {}
        async for messages, _ in self._reader.read(changelog, await self._reader.extent(changelog)):
            rows.update({message.key: message.value for message in messages})
        journal = Journal(topic, partition, rows.items())
        if journal.last_round > 1 and not journal.state():
            raise StateError(f"{changelog.topic} has lost rows of the state of {self}. {AFRESH}")
        return journal

    async def _take_next(self) -> None:
        """Take what Faust has delivered, and then read whatever it has left out."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._news.wait(), SAVE_SECONDS)
        self._news.clear()
        end, messages = self.end, self._delivered()
        if not messages:  # No later message would show a hole at the very end.
            end = await self._find_end()
        await self._step(messages, self.position + len(messages))
        await self._read_to(end)

    async def _find_end(self) -> int:
        end = self.end = await self._reader.end(self.place)
        if end < self.position:
            raise StateError(
                f"{self} ends at offset {end}, but was read up to {self.position}: "
                f"it was truncated or made anew. {AFRESH}"
            )
        return end

    def _delivered(self) -> list[Any]:
        """Empty the inbox, and return the messages that follow `position` with no hole."""
        inbox, self._inbox, self._inbox_bytes = self._inbox, [], 0
        messages: list[Any] = []
        for message in inbox:
            if message.offset == self.position + len(messages):
                messages.append(message)
        return messages

    async def _read_to(self, end: int) -> None:
        """Take what Faust has not delivered before this offset."""
        if self.position < end:
            async for messages, reached in self._reader.read(self.place, range(self.position, end)):
                await self._step(messages, reached)

    async def _step(self, messages: Sequence[Any], reached: int) -> None:
        await self.take(messages)
        self.position = reached
        if self._is_stopping or time.monotonic() >= self._saved_at + SAVE_SECONDS:
            await self._save()
        if self._is_stopping:
            raise _Stopped

    async def _save(self) -> None:
        """Write to the table's changelog, from which Faust fills the table.

        `table[key] = value` would not say when the broker has a row, or that it never got it.
        """
        journal, changelog = self._journal, self.shared.table.changelog_topic.get_topic_name()
        self._saved_at = time.monotonic()
        journal.note([(None, "offset", self.position), (None, "homes", self.homes)])
        journal.note(self.changes())
        await self.send(changelog, journal.rows(self.message_bytes), self._home)
        await self.send(changelog, [(key, None) for key in journal.replaced], self._home)
        journal.replaced.clear()
