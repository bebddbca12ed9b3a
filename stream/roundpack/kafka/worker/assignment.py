"""The partitions that this worker holds, as the rebalances give and take them."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable

from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.batch import Fetch
from roundpack.kafka.worker.metrics import WorkerMetrics
from roundpack.kafka.worker.owner import Holds, Owner
from roundpack.kafka.worker.settings import Settings
from roundpack.kafka.worker.slow_turns import SlowTurns
from roundpack.lane import Lane

DRAIN_SECONDS = 10.0

log = logging.getLogger(__name__)


class Assignment:
    """Keeps one running `Owner` for each partition that the group has given this worker.

    `Member` tells it of each rebalance and hands it the fetches. It calls `fail` with any error
    that an owner cannot get over, which stops the worker.
    """

    def __init__(self, settings: Settings, fail: Callable[[BaseException], None]) -> None:
        self._settings = settings
        self.metrics = WorkerMetrics(self._lanes, self._lags)
        self.ends: dict[int, int] = {}
        """Where each partition ended when the broker was last asked."""
        self.assigned = False
        self.owners: dict[int, Owner] = {}
        self._tasks: dict[Owner, asyncio.Task[None]] = {}
        self._fail = fail
        self._turns = SlowTurns()
        self._closed = False

    def assign(self, partitions: Collection[int], topics: Topics, holds: Holds) -> None:
        """Start an owner for each new partition, and dismiss those whose partition is gone.

        The other owners go on with their lanes. If another worker held such a partition in
        between, its next commit fails at the fence, and it loads the lanes again.
        """
        if self._closed:
            return
        for partition in self.owners.keys() - partitions:
            self._dismiss(self.owners.pop(partition))
        for partition in set(partitions) - self.owners.keys():
            owner = Owner(partition, self._settings, topics, self.metrics, holds, self._turns)
            self.owners[partition] = owner
            task = self._tasks[owner] = asyncio.create_task(owner.run())
            task.add_done_callback(lambda _, owner=owner: self._finished(owner))  # type: ignore[misc]
        self.assigned = True
        log.info("holding partitions %s", sorted(partitions) or "none (a spare)")

    def give_up(self) -> None:
        """Hold nothing until the next assignment."""
        self.assigned = False
        while self.owners:
            self._dismiss(self.owners.popitem()[1])

    def _dismiss(self, owner: Owner) -> None:
        if task := self._tasks.get(owner):
            owner.leave()
            if not owner.loaded:  # It must not go on to fence the rightful owner.
                task.cancel()

    def _finished(self, owner: Owner) -> None:
        """Stop the worker if an owner has ended without being dismissed."""
        task = self._tasks.pop(owner)
        if not task.cancelled():
            if error := task.exception():
                self._fail(error)
        elif self.owners.get(owner.partition) is owner and not self._closed:
            self._fail(RuntimeError(f"the owner of partition {owner.partition} was cancelled"))

    async def drain(self) -> None:
        """Commit what has been packed, and take no more."""
        self._closed, self.assigned = True, False
        for owner in self.owners.values():
            self._dismiss(owner)
        if self._tasks:
            _, stuck = await asyncio.wait(self._tasks.values(), timeout=DRAIN_SECONDS)
            if stuck:
                log.warning("the broker did not confirm the last commit; the next owner redoes it")

    def wanted(self) -> dict[int, int | None]:
        """The offset to fetch each partition from, or None where its owner has no room."""
        return {partition: owner.wanted for partition, owner in self.owners.items()}

    def take(self, fetch: Fetch) -> None:
        if owner := self.owners.get(fetch.partition):
            owner.take(fetch)

    def committed(self) -> dict[int, int]:
        return {p: o.committed for p, o in self.owners.items() if o.committed is not None}

    def _lanes(self) -> Iterable[Lane]:
        return (lane for owner in self.owners.values() for lane in owner.lanes)

    def _lags(self) -> dict[int, int]:
        return {p: max(self.ends.get(p, 0) - done, 0) for p, done in self.committed().items()}
