"""Packs recorded items again and compares the events, lane by lane, with those that were emitted.

Lanes may interleave differently on the two sides. Only the events that one side is ahead by are
held, and none for a lane once it has differed.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roundpack.errors import InputError
from roundpack.options import Config
from roundpack.packer import Packer
from roundpack.verification.fields import Violation, check_fields
from roundpack.verification.space import Space

Logged = Mapping[str, Any]


@dataclass(frozen=True)
class Difference:
    """A side that is None had no more events in the lane."""

    lane: str
    seq: int
    emitted: Logged | None
    replayed: Logged | None


class Tally:
    """The figures of one side."""

    def __init__(self) -> None:
        self.events = 0
        self._counts = dict.fromkeys(("placed", "rejected", "bins", "most_open"), 0)
        self._filled = 0.0
        self._open: defaultdict[str, dict[int, Space]] = defaultdict(dict)

    def add(self, event: Logged) -> None:
        self.events += 1
        kind, counts, bins = event["type"], self._counts, self._open[event["lane"]]
        if kind == "placement":
            counts["placed"] += 1
            if space := bins.get(event["bin"]):
                self._filled += space.share(event["radius"])
        elif kind == "rejected":
            counts["rejected"] += 1
        elif kind == "bin_opened":
            bins[event["bin"]] = Space(event["shape"], tuple(event["size"]))
            counts["bins"] += 1
            counts["most_open"] = max(counts["most_open"], len(bins))
        elif kind == "bin_closed":
            bins.pop(event["bin"], None)

    @property
    def still_open(self) -> int:
        return sum(map(len, self._open.values()))

    def figures(self) -> dict[str, float]:
        occupancy = min(self._filled / max(self._counts["bins"], 1), 1.0)
        return {"events": self.events, **self._counts, "occupancy": occupancy}


@dataclass
class _Lane:
    emitted: deque[Logged] = field(default_factory=deque)
    replayed: deque[Logged] = field(default_factory=deque)
    matched: int = 0
    differs: bool = False


def _without_line(event: Logged) -> Logged:
    """Where a row stood in a file is no part of what was decided about it."""
    return {key: value for key, value in event.items() if key != "line"}


class Replay:
    def __init__(self, config: Config) -> None:
        self._packer = Packer.from_config(config)
        self._lanes: defaultdict[str, _Lane] = defaultdict(_Lane)
        self.emitted = Tally()
        self.replayed = Tally()
        self.difference: Difference | None = None
        """The first that was found."""

    def add_record(self, record: object) -> None:
        self._add_replayed(self._packer.feed(record))

    def _add_replayed(self, events: Iterable[Logged]) -> None:
        for event in events:
            self.replayed.add(event)
            if not (lane := self._lanes[event["lane"]]).differs:
                lane.replayed.append(event)
                self._compare(event["lane"], lane)

    def add_emitted(self, event: Logged) -> None:
        try:
            check_fields(event)
        except Violation as fault:
            raise InputError(f"emitted event {self.emitted.events + 1:,}: {fault}") from None
        self.emitted.add(event)
        if not (lane := self._lanes[event["lane"]]).differs:
            lane.emitted.append(event)
            self._compare(event["lane"], lane)

    @property
    def is_ahead(self) -> bool:
        """Whether emitted events should be added before any more records."""
        return self.replayed.events > self.emitted.events

    def _compare(self, name: str, lane: _Lane) -> None:
        if lane.emitted and lane.replayed:
            emitted, replayed = lane.emitted.popleft(), lane.replayed.popleft()
            if emitted == replayed or _without_line(emitted) == _without_line(replayed):
                lane.matched += 1
            else:
                self._differ(lane, Difference(name, lane.matched, emitted, replayed))

    def _differ(self, lane: _Lane, difference: Difference) -> None:
        self.difference = self.difference or difference
        lane.differs = True
        lane.emitted.clear()
        lane.replayed.clear()

    def finish(self, *, may_flush: bool) -> None:
        """With `may_flush`, a lane whose log outlasts its records is flushed, as by `pack`."""
        for name, lane in self._lanes.items():
            if may_flush and lane.emitted:
                self._add_replayed(self._packer.flush(name))
            if lane.emitted or lane.replayed:
                emitted, replayed = (next(iter(s), None) for s in (lane.emitted, lane.replayed))
                self._differ(lane, Difference(name, lane.matched, emitted, replayed))
