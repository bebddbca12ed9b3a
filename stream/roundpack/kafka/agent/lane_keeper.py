"""Packing the lanes whose home is one partition of the lanes topic, and sending their events."""

import asyncio
import json
import time
from collections.abc import Sequence
from typing import Any

from roundpack.errors import LimitError, StateError, reporting_damage
from roundpack.kafka.agent import router
from roundpack.kafka.agent.follower import AFRESH, Follower
from roundpack.kafka.agent.journal import Change, Journal, State, check_version
from roundpack.kafka.messages import Defect, write_events
from roundpack.kafka.topics import home_of
from roundpack.lane.lanes import Lanes
from roundpack.lane.turns import Deadline
from roundpack.model.options import Config
from roundpack.packer import Packer


class LaneKeeper(Follower):
    """Feeds one partition's records to its `Lanes`, and passes over those that come again.

    An earlier owner may have answered messages that its stored state does not cover. So those that
    are in the partition at the start are packed under the stored options, and only the later ones
    under this app's.
    """

    lanes: Lanes | None = None

    async def restore(self, state: State, offsets: range) -> int:
        own = state[None]
        if offsets.start and not own:
            raise StateError(
                f"{self} has been in use, but the table holds nothing of its lanes: its changelog "
                f"was emptied or deleted. {AFRESH}"
            )
        self._taken: dict[str, list[int]] = own.get("taken", {})
        """For each partition of the items, the offset and index of the last record taken."""
        self._start(state, own.get("options") or _text_of(self.shared.config))
        return 0

    def caught_up(self, journal: Journal) -> None:
        options = _text_of(self.shared.config)
        if options != self._options:
            journal.note(self.changes())
            self._start(journal.state(), options)

    def _start(self, state: State, options: str) -> None:
        stored = {lane: parts for lane, parts in state.items() if lane is not None}
        self.lanes, self._options = Lanes(Packer.restore(options).config, stored), options

    def changes(self) -> list[Change]:
        assert self.lanes is not None
        own = [(None, "taken", self._taken), (None, "options", self._options)]
        return [*own, *self.lanes.changes()]

    async def take(self, messages: Sequence[Any]) -> None:
        assert self.lanes is not None
        for message in messages:
            self._submit(self.lanes, message)
            await asyncio.sleep(0)
        while self.lanes.is_busy:
            step = self.lanes.run(Deadline.of_a_turn())
            events = step.events
            keys = [event["lane"].encode() for event in events]
            values = write_events(events) if events else []
            await self.send(self.shared.events_topic, zip(keys, values, strict=True))
            self.shared.metrics.count_step(events, step.finished, time.time())
            await asyncio.sleep(0)

    def _submit(self, lanes: Lanes, message: Any) -> None:
        with reporting_damage(f"{self} holds a message at {message.offset} that no agent wrote"):
            content = json.loads(message.value)
            check_version(content["version"], router.VERSION, f"a message in {self}")
            source, records = str(content["source"]), content["records"]
        for offset, index, sent_at, record in records:
            if [offset, index] <= self._taken.get(source, [-1]):
                continue
            self._taken[source] = [offset, index]
            lane = lanes.config.lane_for(record)
            if home_of(lane, self.homes) != self.place.partition:
                detail = f"lane {lane!r} is not at home here; `known_lanes` changed under a record"
                self.set_aside(message, Defect("unreadable", detail))
                continue
            try:
                lanes.submit(record, sent_at)
            except LimitError as error:
                self.set_aside(message, Defect("too_many_lanes", str(error)))


def _text_of(config: Config) -> str:
    """The options, as the snapshot of a packer with no lanes."""
    return Packer.from_config(config).snapshot().decode()
