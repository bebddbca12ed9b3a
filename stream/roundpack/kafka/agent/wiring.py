"""Adding the agent, its table and its topic to a Faust app, and keeping up with its rebalances."""

import asyncio
from collections.abc import Sequence
from typing import Any

import faust
from aiokafka import TopicPartition

from roundpack.errors import OptionsError
from roundpack.kafka.agent.follower import Follower, Shared
from roundpack.kafka.agent.lane_keeper import LaneKeeper
from roundpack.kafka.agent.metrics import AgentMetrics
from roundpack.kafka.agent.router import Router
from roundpack.lane import warm_up
from roundpack.model.options import Config

CHANGELOG_SETTINGS = {"segment.bytes": 64 * 2**20}
"""Kafka never compacts the newest segment, and a recovery has to read all of it."""


class _Undecoded(faust.Schema[Any, Any]):
    """Leaves the decoding to us. In Faust's hands, a bad message would restart the agent."""

    def loads_key(self, app: Any, message: Any, **_: Any) -> Any:
        return message.key

    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class Wiring:
    """One packing agent's parts in an app. It keeps a `Follower` on each assigned partition."""

    def __init__(
        self, app: Any, items: Any, events: Any, config: Config, decode: Any, name: str | None
    ) -> None:
        items = app.topic(items) if isinstance(items, str) else items
        source, events = _name_of(items, "items_topic"), _name_of(events, "events_topic")
        self._name = name = name or f"roundpack-{source}"
        if source == events:
            raise OptionsError(f"{source} cannot hold both the items and their events")
        if name in app.agents or name in app.tables:
            raise OptionsError(f"the app already has a {name!r}; give this agent another `name`")
        if not (decode is None or callable(decode)):
            raise OptionsError(f"decode must be a function of a message's value, not {decode!r}")

        own = {"key_type": bytes, "value_type": bytes, "partitions": items.partitions}
        # With a buffer of 1, Faust goes on filling the table from its changelog after a recovery.
        table = app.Table(
            name, recovery_buffer_size=1, extra_topic_configs=CHANGELOG_SETTINGS, **own
        )
        lanes = app.topic(f"{app.conf.id}-{name}-lanes", internal=True, deleting=True, **own)
        undecoded = _Undecoded(
            key_type=bytes,
            value_type=bytes,
            key_serializer=items.schema.key_serializer,
            value_serializer=items.schema.value_serializer,
        )
        channel = items.derive(schema=undecoded, internal=items.internal)
        channel.replicas = items.replicas
        self.agent = app.agent(channel, name=name)(self._deliver)
        app.agent(lanes, name=f"{name}-lanes")(self._deliver)

        # All of an app's agents share their metrics, since a registry takes each name only once.
        theirs = (getattr(agent, "metrics", None) for agent in app.agents.values())
        metrics = next((each for each in theirs if isinstance(each, AgentMetrics)), AgentMetrics())
        self.agent.metrics, self._followers = metrics, metrics.followers
        routed = lanes.get_topic_name()
        self._shared = Shared(app, table, items, routed, events, config, decode, metrics)
        self._kinds: dict[str, type[Follower]] = {source: Router, routed: LaneKeeper}
        self._is_warm = False
        app.on_rebalance_complete.connect(self._start)
        app.on_partitions_revoked.connect(self._stop)
        app.on_before_shutdown.connect(self._stop)

    async def _deliver(self, stream: Any) -> None:
        """Packs round things into bins."""
        async for event in stream.events():
            message = event.message
            follower = self._followers.get((self._name, message.topic, message.partition))
            if follower:
                follower.offer(message)

    async def _start(self, app: Any, **_: Any) -> None:
        config = self._shared.config
        if not self._is_warm:
            for options in {config.default, *config.lanes.values()}:
                await asyncio.to_thread(warm_up, options)
            self._is_warm = True
        await self._stop()
        for topic, partition in app.assignor.assigned_actives():
            if topic in self._kinds:
                follower = self._kinds[topic](self._shared, TopicPartition(topic, partition))
                self._followers[self._name, topic, partition] = follower

    async def _stop(self, *_: Any, **__: Any) -> None:
        """Stop every follower. Even one that gets its partition back loads it afresh."""
        ours = [key for key in self._followers if key[0] == self._name]
        await asyncio.gather(*(self._followers.pop(key).stop() for key in ours))


def _name_of(topic: Any, argument: str) -> str:
    names: Sequence[str] = [topic] if isinstance(topic, str) else getattr(topic, "topics", ())
    if len(names) != 1:
        raise OptionsError(f"{argument} must be one Kafka topic or its name, and is {topic!r}")
    return names[0]
