"""Feeds a topic's timeline from Kafka, and tells it when it shows the present."""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import aclosing

from roundpack.errors import RoundpackError
from roundpack.kafka.client.follow import follow
from roundpack.kafka.client.present import read_earlier, read_present
from roundpack.kafka.connection import BrokerUnreachable, Connection
from roundpack.kafka.sessions import reach
from roundpack.web.dashboard.routes import Dashboard
from roundpack.web.dashboard.timelines import STEP
from roundpack.web.dashboard.topic import EVENTS_KEPT, Topic

_NEARLY_THERE = 100
"""The page says "Live" once so few events are left, since a busy topic is never read to its end."""
_FAR_BEHIND = 10 * STEP
_BROKER_CHECK_SECONDS = 5

log = logging.getLogger(__name__)


class Follower:
    """Reads Kafka for `dashboard --broker`, and hands what it reads to a `Topic`.

    Its three public methods are jobs that run side by side for as long as the server does.
    """

    def __init__(self, connection: Connection, topic: Topic) -> None:
        self._connection = connection
        self._topic = topic
        self._start: Mapping[int, int] | None = None
        """Where the lanes' state stands in each partition, if it could be read."""
        self._caught_up = asyncio.Event()

    async def follow(self, dashboard: Dashboard) -> None:
        topic = self._topic
        await self._resume(dashboard)
        batches = follow(self._connection, from_beginning=True, start=self._start)
        async with aclosing(batches):
            async for batch in batches:
                topic.loading |= len(batch) + batch.behind > _FAR_BEHIND
                for start in range(0, len(batch), STEP):
                    await dashboard.run(topic.take, batch[start : start + STEP])
                nearly = topic.loading and batch.behind <= _NEARLY_THERE
                # An empty batch also comes when no broker answers.
                if nearly and (batch or await self._broker_answers()):
                    await dashboard.run(setattr, topic, "loading", False)
                    self._caught_up.set()

    async def recall(self, dashboard: Dashboard) -> None:
        """Read the latest events from before the stored state, once the open bins are on show."""
        topic = self._topic
        await self._caught_up.wait()
        if self._start is None:
            return
        try:
            async with aclosing(read_earlier(self._connection, self._start, EVENTS_KEPT)) as past:
                async for batch in past:
                    for start in range(0, len(batch), STEP):
                        await dashboard.run(topic.remember, batch[start : start + STEP])
        except RoundpackError as error:
            log.warning("bins that closed before the start may not be found: %s", error)
            await dashboard.run(topic.keep_stand_ins)
        for name in await dashboard.run(topic.unsettled):
            await dashboard.run(topic.settle, name)
        await dashboard.run(topic.settled)

    async def watch_broker(self, _: Dashboard) -> None:
        """Keep asking whether the broker answers, since an absent one looks like a quiet dock."""
        while True:
            await self._broker_answers()
            await asyncio.sleep(_BROKER_CHECK_SECONDS)

    async def _resume(self, dashboard: Dashboard) -> None:
        while True:
            try:
                await reach(self._connection, patience=0)
                present = await read_present(self._connection)
                break
            except BrokerUnreachable:
                await asyncio.sleep(1)
        if present:
            self._start = present.offsets
            await dashboard.run(self._topic.resume, present.lanes)

    async def _broker_answers(self) -> bool:
        try:
            await reach(self._connection, patience=0)
            self._topic.problem = None
        except BrokerUnreachable:
            self._topic.problem = "The Kafka broker does not answer, so this may be out of date."
        return self._topic.problem is None
