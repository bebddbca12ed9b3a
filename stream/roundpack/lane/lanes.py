"""The core behind every door: a set of lanes, the order of their work, and what to store.

It does no I/O and has no clock. `Packer`, `serve`, the worker, the agent and `replay` each bring
it records, and take its events and changes away.

`feed` answers a record at once. A host that must stay responsive calls `submit` and `run` instead,
and then each lane with work is in one of two states:

    in line    Its records are answered in the order of their arrival, among the other lanes'.
    behind     Its records wait in a queue of their own, and all that is in line goes first.

The host puts a slow lane behind with `set_aside`. The queues that are behind take turns, and a
lane is in line again once its queue is empty.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from roundpack.lane.answering import MANY_EVENTS, Lane
from roundpack.lane.shelf import Parts, Row, Shelf, shelved, unshelved
from roundpack.lane.turns import NEVER, Deadline, Task
from roundpack.model import limits
from roundpack.model.events import Event
from roundpack.model.options import Config, NearMisses, Options

_READ_AT_ONCE = 256

Queue = deque[tuple[str, Task]]
"""Records that wait, each after the name of its lane."""


@dataclass
class Step:
    """What one call of `Lanes.run` has done."""

    answers: list[tuple[Any, list[Event]]] = field(default_factory=list)
    """The token of each record that was worked on, with its new events."""
    finished: list[Any] = field(default_factory=list)
    """The tokens of the records that are now wholly answered."""
    interrupted: str | None = None
    """The lane that was at work when the deadline passed, if it did."""
    is_mid_record: bool = False
    """Whether that lane was in the middle of a record's quantity."""

    @property
    def events(self) -> list[Event]:
        return [event for _, events in self.answers for event in events]


class Lanes(dict[str, Lane]):
    """All the lanes of one host, by name. Each is made when its first record comes."""

    def __init__(
        self,
        config: Config,
        stored: Mapping[str, Parts] | None = None,
        near_misses: NearMisses | None = None,
    ) -> None:
        """`stored` is what the rows of `changes` have added up to: each lane's parts by name.

        A host with several sets of lanes gives them one `near_misses`, to compare all their names.
        """
        self.config = config
        self._near_misses = near_misses or NearMisses(config.lanes)
        self._line: Queue = deque()
        self._behind: dict[str, Queue] = {}
        self._turns: deque[tuple[Collection[str], Queue]] = deque()
        """Each queue that is behind, after its lanes. The one whose turn is next comes first."""
        self._admitted: set[str] = set()
        """The lanes that exist, and those that will once a submitted record is reached."""
        self._unsaved: dict[str, Lane] = {}
        lanes = unshelved(stored or {})
        self._shelf = Shelf(lanes)
        for name, parts in lanes.items():
            self.restart(name, parts, config.for_lane(name))

    def restart(self, name: str, parts: Parts | None, options: Options) -> Lane:
        """Start one lane under these options, from its parts if it has any."""
        self._near_misses.see(name)
        self._admitted.add(name)
        self[name] = Lane.restore(name, parts, options) if parts else Lane(name, options)
        return self[name]

    def check_room(self, names: Collection[str]) -> None:
        """Raises LimitError if records for all of these lanes would make too many."""
        new = [name for name in names if name not in self._admitted]
        if new and len(self._admitted) + len(new) > limits.LANES:
            raise limits.too_many_lanes(max(new))

    def _new_lane(self, name: str) -> Lane:
        self.check_room([name])
        return self.restart(name, None, self.config.for_lane(name))

    def feed(self, record: object) -> list[Event]:
        """Answer a record at once. Its lane must have no submitted record left.

        This and `submit` raise LimitError if the record would make one lane too many.
        """
        name = self.config.lane_for(record)
        lane = self._unsaved[name] = self.get(name) or self._new_lane(name)
        return lane.feed(record)

    def feed_all(self, records: Iterable[object]) -> Iterator[list[Event]]:
        """Answer many records as `feed` would, but sooner. The events come in short lists."""
        events: list[Event] = []
        for name, run in groupby(records, self.config.lane_for):
            lane = self._unsaved[name] = self.get(name) or self._new_lane(name)
            waiting = list(run)
            while waiting:
                del waiting[: lane.feed_some(waiting[:_READ_AT_ONCE], events, None, NEVER)]
                if len(events) > MANY_EVENTS // 2:
                    yield events
                    events = []
        yield events

    def submit(self, record: object, token: object = None, answered: int = 0) -> None:
        """Queue a record for `run`. After a restart, `answered` is what `cursors` said of it."""
        name = self.config.lane_for(record)
        if name not in self._admitted:
            self.check_room([name])
            self._admitted.add(name)
        self._behind.get(name, self._line).append((name, Task(record, token, answered)))

    def run(self, deadline: Deadline) -> Step:
        """Work on the line until the deadline. If it is empty, give the next queue its turn."""
        if self._line or not self._turns:
            return self._work_on(self._line, deadline)
        names, queue = self._turns.popleft()
        step = self._work_on(queue, deadline)
        if queue:
            self._turns.append((names, queue))
        else:
            for name in names:
                del self._behind[name]
        return step

    def _work_on(self, queue: Queue, deadline: Deadline) -> Step:
        """Answer the queue's records until the deadline, and at least one item."""
        step, (clock, end) = Step(), deadline
        while queue:
            name, task = queue[0]
            lane = self._unsaved[name] = self.get(name) or self._new_lane(name)
            step.answers.append((task.token, lane.feed(task.record, task, deadline)))
            if not task.is_paused:
                queue.popleft()
                step.finished.append(task.token)
            if clock() >= end:
                step.interrupted, step.is_mid_record = name, task.is_paused
                break
        return step

    def set_aside(self, names: Collection[str]) -> None:
        """Put these lanes behind, in one queue, so that they keep their order and share a turn."""
        queue = deque(waiting for waiting in self._line if waiting[0] in names)
        if queue:
            self._line = deque(waiting for waiting in self._line if waiting[0] not in names)
            moved = {name for name, _ in queue}
            self._behind |= dict.fromkeys(moved, queue)
            self._turns.append((moved, queue))

    @property
    def in_line(self) -> int:
        """How many records wait in the line."""
        return len(self._line)

    @property
    def behind(self) -> Mapping[str, Queue]:
        """The lanes that are behind, each with the records that wait for it."""
        return self._behind

    @property
    def is_busy(self) -> bool:
        """Whether `run` has anything to do."""
        return bool(self._line or self._behind)

    def cursors(self) -> dict[str, tuple[Any, int]]:
        """For each lane with work left: its next record's token, and the items of it answered."""
        cursors = {}
        for name, queue in ({name: self._line for name, _ in self._line} | self._behind).items():
            if task := next((task for lane, task in queue if lane == name), None):
                cursors[name] = task.token, task.answered
        return cursors

    def changes(self) -> list[Row]:
        """The rows to store since the last call."""
        lanes, self._unsaved = self._unsaved.values(), {}
        return [row for lane in lanes for row in self._shelf.rows(lane.name, lane.changes())]

    def snapshot(self) -> dict[str, dict[str, Any]]:
        """Every part of every lane, as JSON values that can be given back as `stored`."""
        return shelved({name: lane.snapshot() for name, lane in self.items()})
