"""Packs recorded items again and compares the events, lane by lane, with those that were emitted.

Lanes may interleave differently on the two sides. Only the events that one side is ahead by are
held, and none for a lane once it has differed.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from roundpack.errors import InputError
from roundpack.lane import Lanes
from roundpack.lane.shelf import Parts, Starts, tables_in
from roundpack.lane.turns import Task
from roundpack.model.options import Config
from roundpack.verification.fields import Logged, Violation, check_fields
from roundpack.verification.old_logs import LaneHistory
from roundpack.views.history.bins import CHANGES, PackedBin


@dataclass(frozen=True)
class Difference:
    """The first pair of a lane's events that differ. A side that is None had no more events."""

    lane: str
    seq: int
    emitted: Logged | None
    replayed: Logged | None


class _Side:
    """The figures of the emitted or of the replayed events. It holds only their open bins."""

    def __init__(self) -> None:
        self.events = 0
        self._types: Counter[str] = Counter()
        self._most_open = 0
        self._filled = 0.0
        self.open: defaultdict[str, dict[int, PackedBin | None]] = defaultdict(dict)
        """By lane and number. A bin that was open before the first event is None."""

    def add(self, event: Logged) -> None:
        self.events += 1
        kind, bins = event["type"], self.open[event["lane"]]
        self._types[kind] += 1
        if kind == "bin_opened":
            bins[event["bin"]] = PackedBin.opened(event)
            self._most_open = max(self._most_open, len(bins))
        elif kind == "bin_closed":
            self._filled += closed.occupancy if (closed := bins.pop(event["bin"], None)) else 0
        elif kind in CHANGES and (packed := bins.get(event["bin"])):
            with suppress(InputError):  # A damaged log is reported as a difference.
                packed.apply(event)

    @property
    def still_open(self) -> int:
        return sum(map(len, self.open.values()))

    def figures(self) -> dict[str, float]:
        in_open = sum(bin.occupancy for bins in self.open.values() for bin in bins.values() if bin)
        return {
            "events": self.events,
            "placed": self._types["placement"],
            "rejected": self._types["rejected"],
            "bins": self._types["bin_opened"],
            "most_open": self._most_open,
            "occupancy": (self._filled + in_open) / max(self._types["bin_opened"], 1),
        }


@dataclass
class _Lane:
    history: LaneHistory
    records: deque[Task] = field(default_factory=deque)
    """The records that cannot be replayed until the log's answer to the first of them is read."""
    emitted: deque[Logged] = field(default_factory=deque)
    replayed: deque[Logged] = field(default_factory=deque)
    matched: int = 0
    differs: bool = False


class Replay:
    """Feeds recorded items to fresh lanes, and compares their events with the emitted ones.

    `roundpack replay` adds records and emitted events in turns, and then calls `finish`.
    """

    def __init__(self, config: Config) -> None:
        self._core = Lanes(config)
        self._lanes: dict[str, _Lane] = {}
        self._unanswered = 0
        self._starts: dict[str, Starts] = {}
        self.emitted = _Side()
        self.replayed = _Side()
        self.difference: Difference | None = None
        """The first difference that was found, in any lane."""

    def learn_tables(self, latest: Mapping[str, Parts]) -> None:
        """Give these lanes the tables of products that their latest state says they had."""
        self._starts = {name: tables_in(parts).starts for name, parts in latest.items()}

    def take_up(self, lanes: Mapping[str, Mapping[str, Any]]) -> None:
        """Start these lanes from their stored parts, not from their first record."""
        for name, parts in lanes.items():
            history = LaneHistory(self._core, name, parts)
            self._lanes[name] = _Lane(history, matched=history.lane.seq)
            for side in (self.emitted, self.replayed):
                side.open[name] = dict.fromkeys(history.lane.open_bins)

    def _lane(self, name: str) -> _Lane:
        if name not in self._lanes:
            self._core.check_room([name])
            self._lanes[name] = _Lane(LaneHistory(self._core, name))
        return self._lanes[name]

    def add_record(self, task: Task) -> None:
        lane = self._lane(self._core.config.lane_for(task.record))
        lane.records.append(task)
        self._unanswered += 1
        self._feed(lane)

    def _feed(self, lane: _Lane, *, has_log_ended: bool = False) -> None:
        """Replay the lane's records, up to one whose answer must first be read from the log."""
        history = lane.history
        while lane.records:
            history.follow_restarts(self._starts.get(history.lane.name, ()))
            needs_answer = not lane.differs and history.needs_answer(lane.records[0].record)
            logged = lane.emitted[0] if needs_answer and lane.emitted else None
            if needs_answer and not (logged or has_log_ended):
                return
            if logged and (closings := history.close_as_logged(logged)):
                self._add_replayed(lane, closings)
                continue
            events = history.feed(lane.records.popleft(), logged)
            self._unanswered -= 1
            self._add_replayed(lane, events)

    def _add_replayed(self, lane: _Lane, events: Iterable[Logged]) -> None:
        for event in events:
            self.replayed.add(event)
            if not lane.differs:
                lane.replayed.append(event)
                self._compare(lane)

    def add_emitted(self, event: Logged) -> None:
        try:
            check_fields(event)
        except Violation as fault:
            raise InputError(f"emitted event {self.emitted.events + 1:,}: {fault}") from None
        self.emitted.add(event)
        if not (lane := self._lane(event["lane"])).differs:
            lane.emitted.append(event)
            self._compare(lane)
            self._feed(lane)

    @property
    def is_ahead(self) -> bool:
        """Whether emitted events should be added before any more records."""
        return self._unanswered > 0 or self.replayed.events > self.emitted.events

    def _compare(self, lane: _Lane) -> None:
        if lane.emitted and lane.replayed:
            emitted, replayed = lane.emitted.popleft(), lane.replayed.popleft()
            if emitted == replayed or lane.history.is_same(emitted, replayed):
                lane.matched += 1
            else:
                self._differ(lane, emitted, replayed)

    def _differ(self, lane: _Lane, emitted: Logged | None, replayed: Logged | None) -> None:
        found = Difference(lane.history.lane.name, lane.matched, emitted, replayed)
        self.difference = self.difference or found
        lane.differs = True
        lane.emitted.clear()
        lane.replayed.clear()

    def finish(self, *, may_flush: bool) -> None:
        """With `may_flush`, a lane whose log outlasts its records is flushed, as by `pack`."""
        for lane in self._lanes.values():
            self._feed(lane, has_log_ended=True)
            if may_flush and lane.emitted:
                self._add_replayed(lane, lane.history.lane.feed({"command": "flush"}))
            if lane.emitted or lane.replayed:
                self._differ(lane, next(iter(lane.emitted), None), next(iter(lane.replayed), None))
