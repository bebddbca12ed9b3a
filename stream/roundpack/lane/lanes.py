"""The core behind every door: a set of lanes, the order of their work, and what to store.

It does no I/O and has no clock. `Packer`, `serve`, the worker, the agent and `replay` each bring
it records, and take its events and changes away.

`feed` answers a record at once. A host that must stay responsive calls `submit` and `run` instead,
and then each lane with work is in one of two states:

    in line    Its records are answered in the order of their arrival, among the other lanes'.
    behind     Its records wait in a queue of its own, and all that is in line goes first.

The lanes in line fall behind when a turn ends in the middle of a record, or when the host calls
`set_aside`. Those that are behind take turns, and each is in line again once it has caught up.
"""

from collections import deque
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from roundpack.lane.answering import Lane
from roundpack.lane.shelf import Parts, Row, Shelf, shelved, unshelved
from roundpack.lane.turns import Deadline, Task
from roundpack.model import limits
from roundpack.model.events import Event
from roundpack.model.options import Config, NearMisses, Options

Queue = deque[tuple[Lane, Task]]


class Step(NamedTuple):
    """What one call of `Lanes.run` has done."""

    answers: list[tuple[Any, list[Event]]]
    """The token of each record that was worked on, with its new events."""
    finished: list[Any]
    """The tokens of the records that are now wholly answered."""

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
        """No queue is empty, and the lane whose turn is next comes first."""
        self._unsaved: dict[str, Lane] = {}
        lanes = unshelved(stored or {})
        self._shelf = Shelf(lanes)
        for name, parts in lanes.items():
            self.restart(name, parts, config.for_lane(name))

    def restart(self, name: str, parts: Parts | None, options: Options) -> Lane:
        """Start one lane under these options, from its parts if it has any."""
        self._near_misses.see(name)
        self[name] = Lane.restore(name, parts, options) if parts else Lane(name, options)
        return self[name]

    def check_room(self, names: Collection[str]) -> None:
        """Raises LimitError if records for all of these lanes would make too many."""
        new = [name for name in names if name not in self]
        if new and len(self) + len(new) > limits.LANES:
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

    def submit(self, record: object, token: object = None, answered: int = 0) -> None:
        """Queue a record for `run`. After a restart, `answered` is what `cursors` said of it."""
        name = self.config.lane_for(record)
        lane = self.get(name) or self._new_lane(name)
        self._behind.get(name, self._line).append((lane, Task(record, token, answered)))

    def run(self, deadline: Deadline) -> Step:
        """Until the deadline, work on the line, or if that is empty on the lanes behind."""
        step = Step([], [])
        if self._line:
            self._work_on(self._line, deadline, step)
            if self._line and self._line[0][1].is_paused:
                self.set_aside()
            return step
        has_time = True
        while self._behind and has_time:
            name = next(iter(self._behind))
            queue = self._behind.pop(name)
            has_time = self._work_on(queue, deadline, step)
            if queue:
                self._behind[name] = queue
        return step

    def _work_on(self, queue: Queue, deadline: Deadline, step: Step) -> bool:
        """Answer at least one item of the queue, and say whether any time is left."""
        clock, end = deadline
        while queue:
            lane, task = queue[0]
            self._unsaved[lane.name] = lane
            step.answers.append((task.token, lane.feed(task.record, task, deadline)))
            if not task.is_paused:
                queue.popleft()
                step.finished.append(task.token)
            if clock() >= end:
                return False
        return True

    def set_aside(self) -> None:
        """Put every lane that is in line behind, so that the next records submitted go first."""
        for waiting in self._line:
            self._behind.setdefault(waiting[0].name, deque()).append(waiting)
        self._line.clear()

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
        firsts = (*reversed(self._line), *(queue[0] for queue in self._behind.values()))
        return {lane.name: (task.token, task.answered) for lane, task in firsts}

    def changes(self) -> list[Row]:
        """The rows to store since the last call."""
        lanes, self._unsaved = self._unsaved.values(), {}
        return [row for lane in lanes for row in self._shelf.rows(lane.name, lane.changes())]

    def snapshot(self) -> dict[str, dict[str, Any]]:
        """Every part of every lane, as JSON values that can be given back as `stored`."""
        return shelved({name: lane.snapshot() for name, lane in self.items()})
