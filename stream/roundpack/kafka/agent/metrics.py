"""The metrics of all the packing agents in one app, under the names that the worker uses."""

from collections.abc import Iterable, Iterator
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from roundpack.lane import Lane
from roundpack.lane.metrics import Metrics, labelled_counter
from roundpack.model.events import Event

_CAUSES = ("null", "unreadable", "too_large", "too_deep", "too_many_lanes")


class AgentMetrics(Metrics):
    """The lanes' metrics, and those of lag, failures and messages that could not be packed."""

    def __init__(self) -> None:
        super().__init__(self._held)
        self.followers: dict[tuple[str, str, int], Any] = {}
        """By agent, topic and partition."""
        self.dead_letters: dict[str, int] = dict.fromkeys(_CAUSES, 0)
        self.reloads = self.expired = 0

    def _held(self) -> Iterator[Lane]:
        for follower in list(self.followers.values()):
            yield from list((getattr(follower, "lanes", None) or {}).values())

    def count_step(self, events: Iterable[Event], sent_at: Iterable[int], now: float) -> None:
        """Count events that the broker has, and the wait of each record since its timestamp."""
        self.count(events)
        for milliseconds in sent_at:
            if milliseconds > 0:
                self.latency.observe(max(now - milliseconds / 1000, 0.0))

    def collect(self) -> Iterator[Metric]:
        yield from super().collect()
        yield labelled_counter(
            "roundpack_dead_letters", "Messages passed over.", "cause", self.dead_letters
        )
        for name, meaning, value in (
            ("expired_offsets", "Offsets deleted before they were read.", self.expired),
            ("reloads", "Times a partition was loaded again after a failure.", self.reloads),
        ):
            yield CounterMetricFamily(f"roundpack_{name}", meaning, value)
        lag = GaugeMetricFamily(
            "roundpack_consumer_lag_messages",
            "Offsets that the agent has not dealt with yet.",
            labels=["agent", "topic", "partition"],
        )
        for labels, follower in list(self.followers.items()):
            lag.add_metric([*map(str, labels)], max(follower.end - follower.position, 0))
        yield lag
