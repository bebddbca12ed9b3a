"""Turns one partition's fetches into batches to commit. It does no I/O, and is given its clocks.

Records are submitted to the partition's `Lanes` in the order of their messages, a few hundred at
a time. Lanes that prove slow fall behind, and the others go on ahead of them. A lane is slow if
one of its records outlasts a turn, or if it is still at work when a fetch has had its time.

The records that wait are only in memory. So the checkpoint says where in the topic each lane
with work left has got to, and a new owner reads the topic again from there.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from roundpack.kafka import state
from roundpack.kafka.intake import MessageSorter, Stray
from roundpack.kafka.messages import Defect, trimmed
from roundpack.kafka.state import Checkpoint, PartitionState
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.batch import Batch, Fetch
from roundpack.kafka.worker.dead_letters import dead_letter, expiry_notice
from roundpack.kafka.worker.settings import Settings
from roundpack.lane import Lanes
from roundpack.lane.ages import Ages
from roundpack.lane.turns import Clock, Deadline

STEP_RECORDS = 256
"""Records between two chances for the event loop to move a commit along."""
FETCH_SECONDS = 0.25
QUICK_RECORD_SECONDS = 25e-6
"""A fetch may take `FETCH_SECONDS`, and this much more for each record, before it is slow."""

# Past any of these, the partition reads no further until its slow lanes have caught up a little.
MOST_RECORDS_BEHIND = 200_000
MOST_LANES_BEHIND = 100
"""The checkpoint names them all, and has to fit in a message."""
MOST_BYTES_BEHIND = 64 * 2**20
"""A new owner must read this much again."""


@dataclass(slots=True)
class _Taken:
    """A message that has been read. A record's token is this, with its index in the message."""

    offset: int
    timestamp: int
    bytes_before: int
    """How much of the partition this owner had read before it."""
    unanswered: int
    """How many of its records have yet to be answered."""


class Answerer:
    """Turns one partition's messages into events, and gathers those into the next batch.

    It owns the partition's lanes, which run ahead of what is committed. The partition's `Owner`
    steps it through each fetch, seals a batch whenever a transaction is open, and throws it away
    after any failure.
    """

    def __init__(
        self,
        partition: int,
        stored: PartitionState,
        settings: Settings,
        topics: Topics,
        now: float,
        clocks: tuple[Clock, Clock] = (time.monotonic, time.thread_time),
    ) -> None:
        """The first clock ends turns. The second counts only our own work, and finds slow lanes."""
        self._partition = partition
        self._names = settings.connection
        self._topics = topics
        self._state_place = self._names.state, partition % topics.homes
        self.lanes = Lanes(settings.config, stored.parts, settings.near_misses)
        self._intake = MessageSorter(partition, topics.homes, settings.config, self.lanes)
        self._ages = Ages(settings.max_age, self.lanes, stored.opened, now)
        self._clock, self._cpu_clock = clocks
        self._sealed = stored.checkpoint
        self._offset, self._taken = stored.checkpoint[:2]
        """The first message that is not wholly submitted, and how many of its records are."""
        self._bytes_read = 0
        self._seconds_left = 0.0
        """Of the time that the current fetch may take."""
        self._is_refilling = bool(stored.checkpoint.behind)
        """Whether the records that were waiting at the checkpoint are still being read again."""
        self._has_moved = False
        self._batch = Batch()
        self._is_forwarding = False

    @property
    def is_full(self) -> bool:
        return self._batch.is_full

    @property
    def places(self) -> set[tuple[str, int]]:
        """The topics and partitions that the batch needs so far, to begin its transaction with.

        None are named while strays come, since each later one could need another round trip.
        """
        return set() if self._is_forwarding else {*self._batch.messages, self._state_place}

    @property
    def may_read(self) -> bool:
        """Whether `answer` may take another step, or the slow lanes must catch up first."""
        queues = self.lanes.behind.values()
        if self._is_refilling or self.lanes.in_line or not queues:
            return True
        oldest = min(message.bytes_before for (message, _), _ in self.lanes.cursors().values())
        return (
            len(queues) < MOST_LANES_BEHIND
            and sum(map(len, queues)) < MOST_RECORDS_BEHIND
            and self._bytes_read - oldest < MOST_BYTES_BEHIND
        )

    @property
    def is_behind(self) -> bool:
        """Whether slow lanes are waiting for `take_a_turn`."""
        return bool(self.lanes.behind) and not self._is_refilling

    def has_news(self, now: float) -> bool:
        """Whether there is anything to commit."""
        return self._has_moved or self._ages.any_due(now)

    def answer(self, fetch: Fetch) -> Iterator[None]:
        """Work through a fetch in short steps. A batch may be sealed between any two."""
        if fetch.expired:
            offsets = range(fetch.start, fetch.end)
            notice = expiry_notice(self._names.items, fetch.partition, offsets)
            self._batch.add(self._names.dead_letters, 0, notice)
            self._batch.expired += len(offsets)
        messages = fetch.messages
        if self._is_refilling:
            yield from self._refill(fetch)
            messages = [message for message in messages if message.offset >= self._offset]
        self._seconds_left = FETCH_SECONDS
        yield from self._submit(messages)
        if fetch.end > self._offset:
            self._move_to(fetch.end, 0)
        yield from self._answer_line()
        yield

    def _refill(self, fetch: Fetch) -> Iterator[None]:
        """Submit again the records that were waiting at the checkpoint, and put them behind."""
        stored = self._sealed
        for count, message in enumerate(fetch.messages, 1):
            if message.offset not in stored.unanswered:
                break
            own = self._intake.sort(message.value)[0]
            submitted = own[: stored.answered] if message.offset == stored.offset else own
            taken = self._take(message, 0)
            for index, (name, record) in enumerate(submitted):
                if name in stored.behind and (message.offset, index) >= stored.behind[name][:2]:
                    answered = stored.items_answered(name, message.offset, index)
                    self.lanes.submit(record, (taken, index), answered)
            if count % STEP_RECORDS == 0 or len(own) > STEP_RECORDS:
                yield
        for name in stored.behind:
            self.lanes.set_aside([name])
        if fetch.end >= stored.unanswered.stop:
            self._is_refilling, self._has_moved = False, True

    def _take(self, message: Any, unanswered: int) -> _Taken:
        taken = _Taken(message.offset, message.timestamp, self._bytes_read, unanswered)
        self._bytes_read += len(message.value or b"")
        return taken

    def _submit(self, messages: Sequence[Any]) -> Iterator[None]:
        """Submit the partition's own records, and pass on the rest. Answer them now and then."""
        submit, work = self.lanes.submit, 0
        for message in messages:
            own, strays, defect = self._intake.sort(message.value)
            first = self._taken if message.offset == self._offset else 0
            taken = self._take(message, len(own) - first)
            for index in range(first, len(own)):
                if work >= STEP_RECORDS:
                    self._move_to(message.offset, index)
                    work = 0
                    yield from self._answer_line()
                    yield
                submit(own[index][1], (taken, index))
                work += 1
            # These happen in one step, so that a crash cannot make a stray move on twice.
            self._move_to(message.offset + 1, 0)
            if strays or defect or not own:
                self._pass_on(message, strays, defect)
                work += 1
                if work >= STEP_RECORDS or self.is_full:
                    work = 0
                    yield from self._answer_line()
                    yield

    def _move_to(self, offset: int, taken: int) -> None:
        self._offset, self._taken, self._has_moved = offset, taken, True

    def _answer_line(self) -> Iterator[None]:
        """Answer what has been submitted, a turn at a time. Slow lanes are left behind."""
        while self.lanes.in_line:
            self.take_a_turn()
            if self.lanes.in_line:
                yield

    def take_a_turn(self) -> None:
        """Let the lanes work for one turn, and set aside one that proves slow in it."""
        is_in_line, began = self.lanes.in_line, self._cpu_clock()
        step = self.lanes.run(Deadline.of_a_turn(self._clock))
        if is_in_line:
            spent = self._cpu_clock() - began
            self._seconds_left += len(step.finished) * QUICK_RECORD_SECONDS - spent
            if step.interrupted and (step.is_mid_record or self._seconds_left < 0):
                self.lanes.set_aside([step.interrupted])
        self._batch.add_events(self._names.events, self._partition, step.events)
        for taken, _ in step.finished:
            taken.unanswered -= 1
            if taken.unanswered == 0:
                self._batch.sent_at[taken.timestamp] += 1
        self._has_moved = True

    def _pass_on(self, message: Any, strays: Sequence[Stray], defect: Defect | None) -> None:
        """Forward a message's strays to their homes, and make a dead letter of its defect."""
        batch = self._batch
        for home, lane, value in strays:
            batch.add(self._names.items, home, (lane.encode(), value, ()))
            batch.forwarded += 1
        if defect:
            batch.dead_letters[defect.cause] += 1
            limit = self._topics.message_bytes[self._names.dead_letters]
            for piece in dead_letter(message, defect, limit):
                batch.add(self._names.dead_letters, 0, piece)

    def freeze(self) -> list[tuple[str, bytes]]:
        """Each lane's name and the JSON of its parts, for a replay point. Call it after `seal`."""
        lanes = self.lanes.snapshot()
        return [(name, trimmed(orjson.dumps(parts))) for name, parts in lanes.items()]

    def seal(self, now: float) -> Batch:
        """End the batch with the state that it changed and its checkpoint, and begin the next."""
        batch, partition = self._batch, self._partition
        self._ages.note(batch.notable, now)
        for command in self._ages.take_commands(now):
            message = command["lane"].encode(), orjson.dumps(command), ()
            batch.add(self._names.items, partition, message)
        batch.checkpoint = self._sealed = self._checkpoint()
        changes = self.lanes.changes(), self._ages.changes()
        for key, value in state.entries_of_a_commit(partition, *changes, batch.checkpoint):
            batch.add(*self._state_place, (key, value, ()))
        self._batch, self._has_moved, self._is_forwarding = Batch(), False, bool(batch.forwarded)
        return batch

    def _checkpoint(self) -> Checkpoint:
        if self._is_refilling:  # Nothing has been answered since it was loaded.
            return self._sealed
        behind = {
            lane: (taken.offset, index, answered)
            for lane, ((taken, index), answered) in self.lanes.cursors().items()
        }
        events = self._sealed.events + self._batch.events
        return Checkpoint(self._offset, self._taken, events, behind)
