"""Finds the bins that have been open for too long, and the items that have waited for too long.

A lane has no clock, so the answer is a command, `close` or `place`. The host sends that to the
lane as it would any record, and a replay then finds it among the others.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from roundpack.lane.answering import Lane
from roundpack.model.events import Event


class Ageing(NamedTuple):
    """An open bin, or a slot of the buffer with the item that last took it."""

    lane: str
    kind: Literal["bin", "slot"]
    number: int


class Ages:
    """Knows since when each bin of some lanes has been open, and each of their slots taken.

    The host shows it each commit's events, and stores its `changes` beside those of the lanes.
    """

    def __init__(
        self,
        max_age: float | None,
        lanes: Mapping[str, Lane],
        stored: Mapping[Ageing, float],
        now: float,
    ) -> None:
        """What has no stored time begins to age now. With no `max_age`, nothing is watched."""
        self._max_age = max_age
        self._lanes = lanes
        times = {each: stored.get(each, now) for each in _in_use(lanes if max_age else {})}
        self._since = OrderedDict(sorted(times.items(), key=lambda pair: pair[1]))
        """The oldest comes first."""
        self._unsaved = {each: times.get(each) for each in times.keys() ^ stored.keys()}

    def any_due(self, now: float) -> bool:
        oldest = next(iter(self._since.values()), None)
        return oldest is not None and now - oldest >= (self._max_age or 0)

    def note(self, events: Iterable[Event], now: float) -> None:
        """Start and stop the clocks of the bins and slots that these events tell of."""
        if not self._max_age:
            return
        for event in events:
            lane = event["lane"]
            if event["type"] == "bin_opened" and event["bin"] in self._lanes[lane].open_bins:
                self._start(Ageing(lane, "bin", event["bin"]), now)
            elif event["type"] == "held":
                self._start(Ageing(lane, "slot", event["slot"]), now)
            elif event["type"] == "bin_closed":
                self._stop(Ageing(lane, "bin", event["bin"]))

    def _start(self, ageing: Ageing, now: float) -> None:
        self._since[ageing] = self._unsaved[ageing] = now
        self._since.move_to_end(ageing)

    def _stop(self, ageing: Ageing) -> None:
        if self._since.pop(ageing, None) is not None:
            self._unsaved[ageing] = None

    def take_commands(self, now: float) -> Iterator[dict[str, Any]]:
        """A `close` for every bin that is due, and a `place` for every such item, once."""
        while self.any_due(now):
            lane, kind, number = oldest = next(iter(self._since))
            self._stop(oldest)
            table = self._lanes[lane].side_table
            if kind == "bin":
                yield {"command": "close", "lane": lane, "bin": number, "reason": "max_age"}
            elif table and number in table.slots:
                yield {"command": "place", "lane": lane, "held": table.slots[number].seq}

    def changes(self) -> dict[Ageing, float | None]:
        """The times to store since the last call. None marks one to delete."""
        changes, self._unsaved = self._unsaved, {}
        return changes


def _in_use(lanes: Mapping[str, Lane]) -> Iterator[Ageing]:
    for name, lane in lanes.items():
        yield from (Ageing(name, "bin", number) for number in lane.open_bins)
        if lane.side_table:
            yield from (Ageing(name, "slot", slot) for slot in lane.side_table.slots)
