"""The owner of one partition: fence, load, then pack and commit side by side.

While one batch is being committed the next one fills, so a lone item never waits and a backlog
makes large batches. The lanes in memory are thus ahead of the broker, and after any failure they
are thrown away and loaded again: whether or not the last commit landed, the state topic knows.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import suppress

from roundpack.errors import StateError
from roundpack.kafka import state
from roundpack.kafka.sessions import describe, may_pass
from roundpack.kafka.topics import Topics, read_homes
from roundpack.kafka.worker.answering import Answerer
from roundpack.kafka.worker.batch import Batch, Fetch
from roundpack.kafka.worker.commit import BatchWriter, fence
from roundpack.kafka.worker.metrics import WorkerMetrics
from roundpack.kafka.worker.point_keeper import PointKeeper
from roundpack.kafka.worker.settings import Settings
from roundpack.kafka.worker.slow_turns import SlowTurns
from roundpack.lane import Lane
from roundpack.lane.turns import TURN_SECONDS

INBOX_FETCHES = 2
RETRY_SECONDS = 1.0
ASK_AGAIN_SECONDS = 0.1
SLOW_STEP_SECONDS = 0.1
"""After a step this long, packing waits for the commit. That takes dozens of rounds of the event
loop, and would time out if each had to wait for another such step."""
GATHER_SECONDS = 0.1
"""How long a batch may grow while there is more to pack, since a commit costs as much as
hundreds of items."""
CLOCK_SECONDS = 0.25
"""How often an idle owner looks for a bin that is too old, or a replay point that is due."""

Holds = Callable[[int], Awaitable[bool]]
"""Asks the group's coordinator whether a partition is this worker's right now."""

log = logging.getLogger(__name__)


class Owner:
    """Answers one partition for as long as this worker holds it.

    It owns the fetches that wait, the `Answerer` with the lanes, and the partition's transactions.
    The `Assignment` runs it as a task, feeds it by `take` and ends it by `leave`.
    """

    def __init__(
        self,
        partition: int,
        settings: Settings,
        topics: Topics,
        metrics: WorkerMetrics,
        holds: Holds,
        turns: SlowTurns,
    ) -> None:
        self.partition = partition
        self.committed: int | None = None
        """The offset below which every message is answered, once that is known."""
        self._settings = settings
        self._topics = topics
        self._metrics = metrics
        self._holds = holds
        self._turns = turns
        self._answerer: Answerer | None = None
        self._inbox: deque[Fetch] = deque()
        self._position = 0
        self._committing = False
        self._leaving = False
        self._changed = asyncio.Event()

    @property
    def loaded(self) -> bool:
        return self._answerer is not None

    @property
    def lanes(self) -> Iterable[Lane]:
        return self._answerer.lanes.values() if self._answerer else ()

    @property
    def wanted(self) -> int | None:
        """The offset to fetch from, or None if there is no room for more."""
        room = self.loaded and not self._leaving and len(self._inbox) < INBOX_FETCHES
        return self._position if room else None

    def take(self, fetch: Fetch) -> None:
        """Queue a fetch if it starts at `wanted`. Any other is dropped, and fetched again later."""
        if fetch.start == self.wanted:
            self._position = fetch.end
            self._inbox.append(fetch)
            self._changed.set()

    def leave(self) -> None:
        """Have `run` commit what is packed and return."""
        self._leaving = True
        self._changed.set()

    async def run(self) -> None:
        while not self._leaving:
            try:
                # Ask first: a worker that was dropped from the group must not fence its successor.
                if await self._holds(self.partition):
                    await self._hold()
                else:
                    await asyncio.sleep(ASK_AGAIN_SECONDS)
            except Exception as error:
                if not may_pass(error):
                    raise
                self._metrics.reloads += 1
                log.warning(
                    "partition %d will be loaded again: %s", self.partition, describe(error)
                )
                await asyncio.sleep(RETRY_SECONDS)

    async def _hold(self) -> None:
        """Fence the last owner, load the lanes, and work until we leave or something fails."""
        connection, started = self._settings.connection, time.monotonic()
        async with fence(connection, self.partition, self._topics) as writer:
            stored = await state.load(connection, self.partition, self._topics.homes)
            if not await read_homes(connection):  # Every item would be answered again.
                raise StateError(f"{connection.state} was made anew and is empty; restore it")
            answerer = Answerer(self.partition, stored, self._settings, self._topics, time.time())
            self.committed = self._position = stored.checkpoint.unanswered.start
            self._metrics.load_seconds.observe(time.monotonic() - started)
            log.info(
                "partition %d: %d lane(s) loaded in %.2f s, going on from offset %d",
                *(self.partition, len(answerer.lanes), time.monotonic() - started, self._position),
            )
            keeper = PointKeeper(self.partition, self._settings, self._topics, writer)
            await keeper.store(stored.checkpoint, answerer.freeze())
            del stored
            self._answerer, self._committing = answerer, False
            try:
                async with asyncio.TaskGroup() as tasks:
                    packing = tasks.create_task(self._pack(answerer))
                    committing = tasks.create_task(self._commit(answerer, writer, keeper))
                    committing.add_done_callback(lambda _: packing.cancel())
            except ExceptionGroup as group:
                raise group.exceptions[0] from group.exceptions[0].__cause__
            finally:
                self._answerer = None
                self._inbox.clear()

    async def _until(self, condition: Callable[[], object]) -> None:
        while not condition():
            self._changed.clear()
            await self._changed.wait()

    async def _at_most(self, seconds: float, condition: Callable[[], object]) -> None:
        """Wait for the condition, but not for longer than this, nor once the owner is leaving."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._until(lambda: self._leaving or condition())

    async def _pack(self, answerer: Answerer) -> None:
        """Give a turn to the fetches and a turn to the slow lanes, for as long as there is work."""
        steps = self._steps(answerer)

        def may_read() -> bool:
            return bool(self._inbox) and answerer.may_read

        while True:
            await self._until(lambda: may_read() or answerer.is_behind)
            deadline = time.monotonic() + TURN_SECONDS
            while may_read() and time.monotonic() < deadline:
                started = time.monotonic()
                next(steps)
                await self._after_step(answerer, time.monotonic() - started)
            if answerer.is_behind:
                async with self._turns.turn():
                    started = time.monotonic()
                    if not self._leaving:
                        answerer.take_a_turn()
                    seconds = time.monotonic() - started
                    self._changed.set()
                await self._after_step(answerer, seconds)

    def _steps(self, answerer: Answerer) -> Iterator[None]:
        while True:
            yield from answerer.answer(self._inbox[0])
            self._inbox.popleft()
            yield

    async def _after_step(self, answerer: Answerer, seconds: float) -> None:
        """Let the commit go on, and wait for it if the step was slow or the batch is full."""
        self._changed.set()
        await asyncio.sleep(0)
        if seconds > SLOW_STEP_SECONDS:
            await self._until(lambda: not (self._committing or _has_news(answerer)))
        await self._until(lambda: not (answerer.is_full or self._leaving))

    async def _commit(self, answerer: Answerer, writer: BatchWriter, keeper: PointKeeper) -> None:
        """Commit a batch whenever there is news, and store a replay point when one is due."""
        while True:
            await self._at_most(CLOCK_SECONDS, lambda: _has_news(answerer))
            await self._at_most(
                GATHER_SECONDS, lambda: answerer.is_full or not (self._inbox or answerer.is_behind)
            )
            point_due = not self._leaving and keeper.is_due()
            if point_due or _has_news(answerer):
                self._committing = True
                await writer.begin(answerer.places)
                batch = answerer.seal(time.time())
                lanes = answerer.freeze() if point_due else []
                self._changed.set()
                await writer.commit(batch)
                self._acknowledge(batch)
                if point_due:
                    await keeper.store(batch.checkpoint, lanes)
                del batch, lanes
                self._committing = False
                self._changed.set()
            elif self._leaving:
                return

    def _acknowledge(self, batch: Batch) -> None:
        self.committed = batch.checkpoint.unanswered.start
        self._metrics.count_batch(batch, time.time())
        if batch.expired:
            log.error(
                "partition %d: %d offset(s) were deleted before any worker read them, and their "
                "items are lost; raise the retention of %s",
                *(self.partition, batch.expired, self._settings.connection.items),
            )
        for cause, count in batch.dead_letters.items():
            log.warning("partition %d: %d dead letter(s), %s", self.partition, count, cause)


def _has_news(answerer: Answerer) -> bool:
    return answerer.has_news(time.time())
