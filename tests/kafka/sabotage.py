"""The real worker, with any of these faults built in and commas between them.

kill:STEP:N, freeze:STEP:N    SIGKILL or SIGSTOP itself on reaching STEP for the Nth time
raise:STEP:N                  raise an unexpected error there
lost-answers                  lose the answer to the first commit, and make the second's an error
no-transaction                write the same messages with no transaction and no fence
one-wrong-event               give the item called "wrong" twice its radius of 0.1 in its event
stall:fetcher, stall:faust    have aiokafka's fetching task end, or Faust's flow stop, at a fetch
no-heartbeats                 be dropped from the group, and never hear of it
no-signal-handlers            have an event loop that takes none, like those of Windows
"""

import asyncio
import itertools
import os
import signal
import sys
from collections import Counter

from aiokafka.client import AIOKafkaClient
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import RequestTimedOutError, UnknownError
from aiokafka.protocol.transaction import EndTxnRequest

from roundpack.cli.app import main
from roundpack.kafka import sessions, state
from roundpack.kafka.internals import transactions
from roundpack.kafka.worker import batch, commit, member
from roundpack.kafka.worker.commit import BatchWriter
from roundpack.model.events import encode

STEPS = (
    "fenced",
    "loaded",
    "packed",
    "events-written",
    "state-written",
    "all-written",
    "commit-sent",
    "committed",
    "replay-points-written",
)


def step_of(topic):
    return f"{topic.rpartition('.')[2]}-written"


def strike_at(action, step, count):
    assert step in STEPS
    reached = Counter()
    load, commit_batch, write, end = (
        state.load,
        BatchWriter.commit,
        BatchWriter.write,
        BatchWriter.end,
    )

    def reach(name):
        reached[name] += 1
        if name == step and reached[name] == int(count):
            print(f"sabotage: {action} at {step}", file=sys.stderr, flush=True)
            if action == "raise":
                raise ZeroDivisionError("sabotage")
            os.kill(os.getpid(), signal.SIGKILL if action == "kill" else signal.SIGSTOP)

    async def loading(*arguments):
        reach("fenced")
        stored = await load(*arguments)
        reach("loaded")
        return stored

    async def committing(self, sealed):
        self.due = {step_of(topic) for topic, _ in sealed.messages}
        if self.due != {"replay-points-written"}:
            reach("packed")
        self.first_written = asyncio.Event()
        await commit_batch(self, sealed)

    async def writing(self, topic, partition, messages):
        name = step_of(topic)
        if name != step and step in self.due:
            await self.first_written.wait()  # so that only the one topic has been written
        await write(self, topic, partition, messages)
        reach(name)
        self.first_written.set()

    async def ending(self):
        if self.due == {"replay-points-written"}:
            return await end(self)
        reach("all-written")
        ended = asyncio.ensure_future(end(self))
        if step == "commit-sent":
            client, send = self._producer.client, self._producer.client.send

            async def sending(node, request, **options):
                client.send = send
                answer = asyncio.ensure_future(send(node, request, **options))
                for _ in range(2):  # The request is on the wire by then, and no answer is read.
                    await asyncio.sleep(0)
                reach("commit-sent")
                return await answer

            client.send = sending
        await ended
        reach("committed")

    state.load = loading
    BatchWriter.commit, BatchWriter.write, BatchWriter.end = committing, writing, ending


def lose_answers():
    send = AIOKafkaClient.send

    async def sending(self, node, request, **options):
        answer = await send(self, node, request, **options)
        match isinstance(request, EndTxnRequest) and not answer.error_code and next(commits):
            case 1:
                raise RequestTimedOutError
            case 2:
                answer.error_code = UnknownError.errno
        return answer

    commits = itertools.count(1)
    AIOKafkaClient.send = sending


def stall(part):
    take = member.Member.take

    def taking(self, fetch):
        member.Member.take = take
        take(self, fetch)
        if part == "faust":
            self._app.stop_fetching()
        else:
            task = self._fetcher._consumer._fetcher._fetch_task
            task.get_loop().call_soon_threadsafe(task.cancel)

    member.Member.take, member.STALL_LOOKS = taking, 2


def drop_transaction():
    open_producer, builder = commit.open_producer, transactions.BatchBuilder

    async def nothing(*_):
        pass

    commit.open_producer = lambda connection, transactional_id, **options: open_producer(
        connection, **options
    )
    transactions.BatchBuilder = lambda size, codec, **_: builder(size, codec)
    BatchWriter.begin = BatchWriter.end = nothing


def write_wrongly(events):
    right, wrong = b'"wrong","radius":0.1', b'"wrong","radius":0.2'
    return [encode(event).replace(right, wrong) for event in events]


def run(faults, arguments):
    sessions.CLIENT_ID = f"worker-{os.getpid()}"  # So that `links` can tell the workers apart.
    for fault in filter(None, faults.split(",")):
        if fault == "no-transaction":
            drop_transaction()
        elif fault == "lost-answers":
            lose_answers()
        elif fault == "one-wrong-event":
            batch.write_events = write_wrongly
        elif fault.startswith("stall:"):
            stall(fault.removeprefix("stall:"))
        elif fault == "no-heartbeats":
            GroupCoordinator._do_heartbeat = lambda _: asyncio.sleep(0, True)
            member.WATCH_SECONDS = 3600  # Setting the group's offsets would tell it too.
        elif fault == "no-signal-handlers":
            refuse = asyncio.AbstractEventLoop.add_signal_handler
            asyncio.SelectorEventLoop.add_signal_handler = refuse
        else:
            strike_at(*fault.split(":"))
    main(arguments)
