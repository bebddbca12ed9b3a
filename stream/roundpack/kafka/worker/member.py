"""The worker as a member of its group: Faust's agent, joined to the owners of the partitions."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Collection
from typing import Any

from aiokafka.errors import InconsistentGroupProtocolError, KafkaError

from roundpack.kafka.connection import BrokerError, BrokerUnreachable
from roundpack.kafka.internals.faust_app import FetchingApp
from roundpack.kafka.provision import prepare
from roundpack.kafka.sessions import describe, may_pass
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.admission import Admission
from roundpack.kafka.worker.assignment import Assignment
from roundpack.kafka.worker.batch import Fetch
from roundpack.kafka.worker.fetching import Fetcher
from roundpack.kafka.worker.settings import Settings

WATCH_SECONDS = 1.0
RETRY_SECONDS = 0.25
SILENCE_SECONDS = 5.0
"""After this long with no answer from the broker, the worker is not ready."""
STALL_LOOKS = 15
"""Fetching has stalled if an owner waits this many times in a row for an offset that is there."""
MISSING_LOOKS = 3
"""A topic is deleted if it is unknown this many times in a row. One broker may just be behind."""

log = logging.getLogger(__name__)


class Member:
    """This worker's place in the consumer group.

    It owns the Faust application and the consumer. Faust calls `connect`, `poll`, `take` and
    `assign`, which it passes on to the `Fetcher` and the `Assignment`. Beside that it watches for a
    refusal to join, and measures the lag.
    """

    def __init__(self, settings: Settings, topics: Topics, assignment: Assignment) -> None:
        self._settings = settings
        self._topics = topics
        self._assignment = assignment
        self._admission = Admission(settings)
        self._fetcher = Fetcher(settings, self._admission.protocol)
        names = settings.connection
        self._app = FetchingApp(self, names.group, names.items, settings.session_timeout)
        self._heard_at = time.monotonic()
        self._acknowledged: dict[int, int] = {}
        self._starved: Counter[tuple[int, int]] = Counter()
        self._missing: Counter[str] = Counter()

    @property
    def crash(self) -> BaseException | None:
        """Why Faust crashed, if it did. Whatever was waiting for it sees only a cancellation."""
        return self._app.crash_reason

    def obstacle(self) -> str | None:
        """Why the worker is not ready, or None if it is.

        A worker that stands by counts as ready, or a rolling change would wait for it for ever.
        """
        if not (self._assignment.assigned or self._admission.standing_by):
            return "joining the group"
        if time.monotonic() - self._heard_at > SILENCE_SECONDS:
            return "no answer from the broker"
        if self._missing:
            return f"topic {min(self._missing)} is missing"
        if not all(owner.loaded for owner in self._assignment.owners.values()):
            return "loading state"
        return None

    async def run(self) -> None:
        jobs = self._run_faust(), self._watch_joining(), self._watch_lag()
        faust, *watchers = map(asyncio.create_task, jobs)
        try:
            done, _ = await asyncio.wait([faust, *watchers], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for watcher in watchers:
                watcher.cancel()

    async def leave(self) -> None:
        self._app.stop_fetching()
        if self._fetcher.connected:
            await self._app.in_thread(self._fetcher.leave(self._assignment.committed()))

    async def connect(self) -> Any:
        return await self._fetcher.connect()

    async def poll(self) -> list[Fetch]:
        try:
            return await self._app.in_thread(self._fetcher.fetch(self._assignment.wanted()))
        except Exception as error:
            if not (may_pass(error) or isinstance(error, InconsistentGroupProtocolError)):
                raise
        await asyncio.sleep(RETRY_SECONDS)
        return []

    def take(self, fetch: Fetch) -> None:
        self._assignment.take(fetch)

    def assign(self, partitions: Collection[int]) -> None:
        self._admission.joined()
        self._heard_at = time.monotonic()
        self._assignment.assign(partitions, self._topics, self._holds)

    async def _holds(self, partition: int) -> bool:
        try:
            return await self._app.in_thread(self._fetcher.holds(partition))
        except KafkaError:
            return False

    async def _run_faust(self) -> None:
        await self._app.start()
        await self._app.wait_until_stopped()

    async def _watch_joining(self) -> None:
        """Pass each refusal to join the group to the `Admission`, since Faust would not tell us."""
        while True:
            await asyncio.sleep(RETRY_SECONDS)
            try:
                if self._fetcher.connected:
                    await self._app.in_thread(self._fetcher.raise_refusal())
            except KafkaError as error:
                if isinstance(error, InconsistentGroupProtocolError):
                    self._assignment.give_up()  # Another kind of worker has the group now.
                    self._heard_at = time.monotonic()
                await self._admission.refused(error, time.monotonic())

    async def _watch_lag(self) -> None:
        complaint = None
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            try:
                if self._fetcher.connected:
                    await self._look_for_topics()
                if self._assignment.assigned and not self._missing:
                    async with asyncio.timeout(SILENCE_SECONDS):
                        await self._measure_and_acknowledge()
            except (KafkaError, BrokerUnreachable, TimeoutError) as error:
                if complaint != describe(error):
                    complaint = describe(error)
                    log.warning("cannot ask the broker for the lag: %s", complaint)
            else:
                complaint = None

    async def _look_for_topics(self) -> None:
        async with asyncio.timeout(SILENCE_SECONDS):
            missing = await self._app.in_thread(self._fetcher.missing(self._topics.in_use))
        self._heard_at = time.monotonic()
        self._missing = Counter({name: self._missing[name] + 1 for name in missing})
        if deleted := {name for name in missing if self._missing[name] >= MISSING_LOOKS}:
            await self._go_on_without(deleted)
            self._missing.clear()

    async def _go_on_without(self, deleted: set[str]) -> None:
        """Create a deleted topic again or do without it. Raises if it held the lanes' history."""
        names = self._settings.connection
        if vital := deleted - {names.points, names.dead_letters}:
            raise BrokerError(
                f"topic {min(vital)} was deleted. Restore it, or start afresh with another --prefix"
            )
        if names.dead_letters in deleted:
            log.warning("topic %s was deleted; creating it again", names.dead_letters)
            await prepare(names, self._settings.new_topics)
        else:
            log.warning("topic %s was deleted; no points are stored until a restart", names.points)
            self._topics.deleted.add(names.points)
        if self._assignment.assigned:  # An owner may be stuck in a transaction with that topic.
            partitions = list(self._assignment.owners)
            self._assignment.give_up()
            self.assign(partitions)

    def _has_stalled(self) -> bool:
        """Whether an owner has been waiting for too long for an offset that the broker has."""
        ends, wanted = self._assignment.ends, self._assignment.wanted()
        waiting = [(p, at) for p, at in wanted.items() if at is not None and at < ends.get(p, 0)]
        self._starved = Counter({each: self._starved[each] + 1 for each in waiting})
        if stalled := STALL_LOOKS in self._starved.values():
            self._starved.clear()
        return stalled

    async def _measure_and_acknowledge(self) -> None:
        assignment, in_thread = self._assignment, self._app.in_thread
        assignment.ends = await in_thread(self._fetcher.ends(list(assignment.owners)))
        if self._has_stalled():
            await in_thread(self._fetcher.start_over())
        committed = assignment.committed()
        due = committed not in (self._acknowledged, {})
        if due and await in_thread(self._fetcher.acknowledge(committed)):
            self._acknowledged = committed
