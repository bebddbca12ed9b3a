"""What the workers took and what they answered, for `replay` and `report`. It only reads."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing
from typing import Any, NamedTuple, TypeVar

from roundpack.kafka import state
from roundpack.kafka.connection import BrokerError, Connection
from roundpack.kafka.extents import extent
from roundpack.kafka.intake import MessageSorter
from roundpack.kafka.points import Point, oldest_points
from roundpack.kafka.reading import read_range
from roundpack.kafka.sessions import explained, open_admin, reach, through_failover
from roundpack.kafka.state import Checkpoint
from roundpack.kafka.topics import checked_settings, look_up, partition_counts
from roundpack.lane.turns import Task
from roundpack.model.options import Config
from roundpack.model.records import quantity_of

T = TypeVar("T")


class Start(NamedTuple):
    """Where the history of one partition is taken up, if not at its very beginning."""

    partition: int
    time: float | None
    """When that point was stored. None if there is none to start from, and so no history."""
    passed_over: int
    """How many events came before that point."""
    lanes: dict[str, dict[str, Any]]


class Stretch(NamedTuple):
    """The next records that the workers took, or the next events that they committed."""

    records: list[Task]
    """They are in the order in which their lanes took them."""
    events: list[bytes]


def read_history(
    connection: Connection, config: Config, since: float | None = None
) -> Iterator[Start | Stretch]:
    """As far back as the topics allow, or from the first point stored `since` that time.

    The halves of a stretch need not line up, but all the stretches together cover the same input,
    even while workers are running: each partition is read as far as one of its checkpoints.
    """
    return _blocking(_history(connection, config, since))


def read_events(connection: Connection) -> Iterator[list[bytes]]:
    """Every committed event that the topic holds now, each lane's in order."""
    return _blocking(_all_events(connection))


def _blocking(source: AsyncGenerator[T]) -> Iterator[T]:
    async def following() -> T | None:
        return await anext(source, None)

    with asyncio.Runner() as runner:
        try:
            while (each := runner.run(following())) is not None:
                yield each
        finally:
            runner.run(source.aclose())


def _unused(connection: Connection) -> BrokerError:
    return BrokerError(
        f"no worker has used prefix {connection.prefix} on {connection.broker}; check --prefix"
    )


async def _all_events(connection: Connection) -> AsyncGenerator[list[bytes]]:
    await reach(connection)
    with explained(connection, f"read {connection.events}"):
        async with open_admin(connection) as admin:
            count = (await partition_counts(admin)).get(connection.events)
        if count is None:
            raise _unused(connection)
        for partition in range(count):
            offsets = await extent(connection, connection.events, partition)
            reader = read_range(connection, connection.events, partition, offsets)
            async with aclosing(reader):
                async for messages in reader:
                    yield [message.value for message in messages if message.value]


async def _history(
    connection: Connection, config: Config, since: float | None
) -> AsyncGenerator[Start | Stretch]:
    await reach(connection)
    with explained(connection, "read the history"):
        counts, homes = await through_failover(lambda: look_up(connection))
        logs = (connection.items, connection.events)
        if homes is None or not set(logs) <= counts.keys():
            raise _unused(connection)
        await through_failover(lambda: checked_settings(connection, logs))
        points = await _starting_points(connection, homes, since, connection.points in counts)
        for partition in range(homes):
            point = points.get(partition)
            # Taken before the checkpoint, so that what is below it and not counted is foreign.
            # It stops short of an open transaction, whose events may be there before its state.
            written = (await extent(connection, connection.events, partition, wait=False)).stop
            end = (await state.load(connection, partition, homes)).checkpoint
            if point is None:
                if end != Checkpoint():
                    yield Start(partition, None, end.events, {})
                continue
            lanes = point.lanes()
            if point.time:
                yield Start(partition, point.time, point.checkpoint.events, lanes)
            intake = MessageSorter(partition, homes, config, lanes)
            async with (
                aclosing(_records(connection, intake, point, end)) as records,
                aclosing(_events(connection, point, end, written)) as events,
            ):
                async for stretch in _abreast(records, events):
                    yield stretch


async def _starting_points(
    connection: Connection, homes: int, since: float | None, any_stored: bool
) -> dict[int, Point]:
    points, firsts = {}, {}
    for partition in range(homes):
        items = await extent(connection, connection.items, partition)
        events = await extent(connection, connection.events, partition)
        if since is None and items.start == events.start == 0:
            points[partition] = Point(partition)
        else:
            firsts[partition] = items.start, events.start
    if firsts and any_stored:
        points |= await oldest_points(connection, firsts, since or 0.0)
    # No point is stored at the very beginning, which serves where there is none later.
    return {n: Point(n) for n, first in firsts.items() if first == (0, 0)} | points


async def _abreast(
    records: AsyncGenerator[list[Task]], events: AsyncGenerator[list[bytes]]
) -> AsyncGenerator[Stretch]:
    """Keeping the two abreast bounds what the comparison has to hold."""
    lead = 0
    async for taken in records:
        yield Stretch(taken, [])
        lead += sum(task.stop - task.answered for task in taken)
        while lead > 0 and (emitted := await anext(events, None)) is not None:
            yield Stretch([], emitted)
            lead -= sum(not event.startswith(b'{"type":"bin_') for event in emitted)
    async for emitted in events:
        yield Stretch([], emitted)


async def _records(
    connection: Connection, intake: MessageSorter, point: Point, end: Checkpoint
) -> AsyncGenerator[list[Task]]:
    start = point.checkpoint
    offsets = range(start.unanswered.start, end.unanswered.stop)
    reader = read_range(connection, connection.items, point.partition, offsets)
    async with aclosing(reader):
        async for messages in reader:
            records = []
            for message in messages:
                own, _, _ = intake.sort(message.value)
                for index, (name, record) in enumerate(own):
                    at, total = (name, message.offset, index), quantity_of(record)
                    first, stop = start.items_answered(*at), min(end.items_answered(*at), total)
                    if first < stop:
                        records.append(Task(record, answered=first, stop=stop))
            yield records


async def _events(
    connection: Connection, point: Point, end: Checkpoint, written: int
) -> AsyncGenerator[list[bytes]]:
    """The events from the point to the checkpoint, and any more that lie below `written`."""
    due = end.events - point.checkpoint.events
    stop = (await extent(connection, connection.events, point.partition)).stop
    offsets = range(point.events_offset, stop)
    reader = read_range(connection, connection.events, point.partition, offsets)
    async with aclosing(reader):
        async for messages in reader:
            yield [
                message.value or b""
                for index, message in enumerate(messages)
                if index < due or message.offset < written
            ]
            due -= len(messages)
