"""One partition's lanes: fetches in, batches to commit out. No I/O, and the clock is passed in.

Records are answered in the order of the partition, until a lane proves slow: one of its records
outlasts a turn, or it is still at work when a fetch has had its share of time. Its records then
go to the backlog, where it has turns of its own, and the other lanes go on ahead of it.
"""

import time
from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any

import orjson

from roundpack.kafka import state
from roundpack.kafka.intake import MessageSorter, Stray
from roundpack.kafka.messages import Defect, trimmed, write_events
from roundpack.kafka.state import Checkpoint, PartitionState
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.ages import Ages
from roundpack.kafka.worker.backlog import Backlog
from roundpack.kafka.worker.batch import Batch, Fetch
from roundpack.kafka.worker.dead_letters import dead_letter, expiry_notice
from roundpack.kafka.worker.settings import Settings
from roundpack.lane import Lane
from roundpack.lane.answering import FEWEST_BARE
from roundpack.lane.shelf import Shelf, shelved, unshelved
from roundpack.lane.turns import TURN_SECONDS, Clock, feed_until
from roundpack.model.events import Event

# A batch passes these by one step at most, and `roundpack.model.limits` bounds a step.
BATCH_EVENTS = 20_000
BATCH_BYTES = 8 * 2**20
STEP_RECORDS = 256
"""Records between two chances for the event loop to move a commit along."""
FETCH_SECONDS = 0.25
QUICK_RECORD_SECONDS = 25e-6
"""A fetch's share of time is the first, and the second for each record that it has come to."""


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
        """The first clock ends turns. The second, which counts only our work, judges lanes."""
        self._partition = partition
        self._names = settings.connection
        self._config = settings.config
        self._topics = topics
        self._state_place = self._names.state, partition % topics.homes
        lanes = unshelved(stored.parts)
        self._shelf = Shelf(lanes)
        self.lanes = {
            name: Lane.restore(name, parts, self._config.for_lane(name))
            for name, parts in lanes.items()
        }
        self._near_misses = settings.near_misses
        for name in self.lanes:
            self._near_misses.see(name)
        self._intake = MessageSorter(partition, topics.homes, self._config, self.lanes)
        self._ages = Ages(settings.max_age, self.lanes, stored.opened, now)
        self._sealed = stored.checkpoint
        self._offset, self._answered = stored.checkpoint[:2]
        self._clock, self._cpu_clock = clocks
        self._backlog = Backlog()
        self._refilling = bool(stored.checkpoint.behind)
        """Whether the records of the lanes that were behind are still being read again."""
        self._has_moved = False
        self._batch = Batch()
        self._forwarding = False
        self._events: list[Event] = []
        self._touched: dict[str, Lane] = {}

    @property
    def full(self) -> bool:
        return self._batch.events >= BATCH_EVENTS or self._batch.size >= BATCH_BYTES

    @property
    def places(self) -> set[tuple[str, int]]:
        """The topics and partitions that the batch needs so far.

        None are named while strays come, since each later one could need another round trip.
        """
        return set() if self._forwarding else {*self._batch.messages, self._state_place}

    @property
    def may_read(self) -> bool:
        """Whether `answer` may take another step."""
        return self._refilling or not self._backlog.is_full

    @property
    def is_behind(self) -> bool:
        """Whether `catch_up` has anything to do."""
        return bool(self._backlog.queues) and not self._refilling

    def has_news(self, now: float) -> bool:
        return self._has_moved or self._ages.any_due(now)

    def answer(self, fetch: Fetch) -> Iterator[None]:
        """Work through a fetch in short steps. A batch may be sealed between any two."""
        if fetch.expired:
            notice = expiry_notice(
                self._names.items, fetch.partition, range(fetch.start, fetch.end)
            )
            self._batch.add(self._names.dead_letters, 0, notice)
            self._batch.expired += fetch.end - fetch.start
        self._backlog.note_read(fetch.messages)
        messages = fetch.messages
        if self._refilling:
            yield from self._refill(fetch)
            messages = [message for message in messages if message.offset >= self._offset]
        yield from self._answer_new(messages)
        if fetch.end > self._offset:
            self._end_step(fetch.end, 0)
        yield

    def _refill(self, fetch: Fetch) -> Iterator[None]:
        """Put back in the backlog what was in it at the checkpoint."""
        stored = self._sealed
        for count, message in enumerate(fetch.messages, 1):
            if (offset := message.offset) not in stored.unanswered:
                break
            own = self._intake.sort(message.value)[0]
            taken = own[: stored.answered] if offset == stored.offset else own
            for index, (name, record) in enumerate(taken):
                if name in stored.behind and (offset, index) >= stored.behind[name][:2]:
                    items = stored.items_answered(name, offset, index)
                    self._backlog.add(name, record, (offset, index, items))
            if count % STEP_RECORDS == 0 or len(own) > STEP_RECORDS:
                yield
        if fetch.end >= stored.unanswered.stop:
            self._refilling, self._has_moved = False, True

    def _answer_new(self, messages: Sequence[Any]) -> Iterator[None]:
        """A step ends at its deadline or with no records `left`, and uses part of the `share`."""
        sort, events, clock = self._intake.sort, self._events, self._clock
        queues, slow = self._backlog.queues, set[str]()
        offset, done = self._offset, self._answered
        left, deadline = STEP_RECORDS, clock() + TURN_SECONDS
        share, began = FETCH_SECONDS, self._cpu_clock()
        for message in messages:
            own, strays, defect = sort(message.value)
            if message.offset != offset:
                offset, done = message.offset, 0
            waiting, total = None, len(own)
            may_be_bare = total >= FEWEST_BARE
            while done < total:
                (name, record), count = own[done], 1
                if name in queues or name in slow:
                    waiting = self._backlog.add(name, record, (offset, done, 0))
                elif may_be_bare:
                    records = [record for _, record in own[done : done + STEP_RECORDS]]
                    count = self._touch(name).feed_bare(records, events, (clock, deadline))
                    may_be_bare = count > 0
                elif type(record) is dict and "quantity" in record:
                    if items := feed_until(deadline, clock, self._touch(name), record, 0, events):
                        waiting = self._backlog.add(name, record, (offset, done, items))
                else:
                    events += (self._touched.get(name) or self._touch(name)).feed(record)
                done, left = done + count, left - count
                if left <= 0 or clock() >= deadline:
                    share += (STEP_RECORDS - left) * QUICK_RECORD_SECONDS
                    share -= self._cpu_clock() - began
                    if share < 0:
                        slow.add(name)
                    self._end_step(offset, done)
                    yield
                    left, deadline, began = STEP_RECORDS, clock() + TURN_SECONDS, self._cpu_clock()
            offset, done = offset + 1, 0
            if waiting and not waiting.is_answered:
                waiting.sent_at = message.timestamp
            elif own:
                self._batch.sent_at[message.timestamp] += 1
            # In the same step as the checkpoint passes the message, so that it happens once.
            if strays or defect or not own:
                self._pass_on(message, strays, defect)
                if (left := left - 1) <= 0 or self.full:
                    self._end_step(offset, done)
                    yield
                    left, deadline, began = STEP_RECORDS, clock() + TURN_SECONDS, self._cpu_clock()
        self._end_step(offset, done)

    def catch_up(self) -> None:
        """Give the next slow lane a turn. This is a step too, and may come between any two."""
        name, queue = next(iter(self._backlog.queues.items()))
        lane, clock, events = self._touch(name), self._clock, self._events
        deadline = clock() + TURN_SECONDS
        while queue:
            first = queue[0]
            first.items = feed_until(deadline, clock, lane, first.record, first.items, events)
            if not first.items:
                queue.popleft().is_answered = True
                if first.sent_at is not None:
                    self._batch.sent_at[first.sent_at] += 1
            if clock() >= deadline:
                break
        self._backlog.end_turn(name)
        self._has_moved = True
        self._end_step(self._offset, self._answered)

    def _touch(self, name: str) -> Lane:
        if name not in self.lanes:
            self._near_misses.see(name)
            self.lanes[name] = Lane(name, self._config.for_lane(name))
        lane = self._touched[name] = self.lanes[name]
        return lane

    def _pass_on(self, message: Any, strays: Sequence[Stray], defect: Defect | None) -> None:
        batch = self._batch
        for home, lane, value in strays:
            batch.add(self._names.items, home, (lane.encode(), value, ()))
            batch.forwarded += 1
        if defect:
            batch.dead_letters[defect.cause] += 1
            limit = self._topics.message_bytes[self._names.dead_letters]
            for piece in dead_letter(message, defect, limit):
                batch.add(self._names.dead_letters, 0, piece)

    def _end_step(self, offset: int, answered: int) -> None:
        self._has_moved |= (offset, answered) != (self._offset, self._answered)
        self._offset, self._answered = offset, answered
        batch, events = self._batch, self._events
        if not events:
            return
        values = write_events(events)
        keys = map(str.encode, map(itemgetter("lane"), events))
        outgoing = zip(keys, values, repeat(()), strict=False)
        batch.messages[self._names.events, self._partition] += outgoing
        batch.size += sum(map(len, values))
        batch.events += len(events)
        batch.notable += [e for e in events if e["type"] != "placement" or "unweighed" in e]
        events.clear()

    def freeze(self) -> list[tuple[str, bytes]]:
        """Each lane's name and the JSON of its parts. Right after `seal`, they are the batch's."""
        lanes = shelved({name: each.snapshot() for name, each in self.lanes.items()})
        return [(name, trimmed(orjson.dumps(parts))) for name, parts in lanes.items()]

    def seal(self, now: float) -> Batch:
        """End the batch with the state that it changed and its checkpoint, and begin the next."""
        batch, partition = self._batch, self._partition
        self._ages.note(batch.notable, now)
        for command in self._ages.take_commands(now):
            message = command["lane"].encode(), orjson.dumps(command), ()
            batch.add(self._names.items, partition, message)
        events = self._sealed.events + batch.events
        behind = self._sealed.behind if self._refilling else self._backlog.cursors()
        batch.checkpoint = self._sealed = Checkpoint(self._offset, self._answered, events, behind)
        self._has_moved = False
        entries = [
            state.entry(("part", partition, owner, part), value)
            for name, lane in self._touched.items()
            for owner, part, value in self._shelf.rows(name, lane.changes())
        ]
        entries += [
            state.entry(("opened", partition, *bin), time)
            for bin, time in self._ages.changes().items()
        ]
        entries.append(state.entry(("checkpoint", partition), batch.checkpoint._asdict()))
        for key, value in entries:
            batch.add(*self._state_place, (key, value, ()))
        self._batch, self._touched, self._forwarding = Batch(), {}, bool(batch.forwarded)
        return batch
