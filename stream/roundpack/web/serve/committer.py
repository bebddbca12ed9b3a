"""The lanes of `serve`, in one thread that packs and commits.

1. Give the next unfinished request a turn, if there is one.
2. Take every request that is waiting, so that one sync of the disk serves them all. Refuse each
   that is malformed or past a limit, and hold back each that needs the lane of an unfinished one.
3. Give the others a turn. Write the records, events and changed state of those that are finished
   in one transaction.
4. Commit, and only then answer.
5. Prune a little, if that is due.

An unfinished request exists only in memory, so a crash keeps all of a request or none of it.

If step 3 or 4 fails, the lanes in memory are ahead of the disk. No request is answered with
events after that, and the process stops; the next one starts from the last commit.
"""

import asyncio
import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from http import HTTPStatus

from roundpack.errors import LimitError
from roundpack.lane import Lanes, warm_up
from roundpack.lane.metrics import Metrics
from roundpack.lane.turns import NEVER, Deadline
from roundpack.model.options import Config, Options
from roundpack.model.records import quantity_of
from roundpack.web.followers import News
from roundpack.web.problems import Refusal
from roundpack.web.serve.database import explained
from roundpack.web.serve.jobs import Answer, Job, Line
from roundpack.web.serve.posts import records_in
from roundpack.web.serve.pruning import Pruner
from roundpack.web.serve.store import Store

MOST_WAITING_BYTES = 64_000_000
_BATCH_SECONDS = 0.05
"""A batch takes no more requests after this long, so that its first is not kept waiting."""
_IDLE_SECONDS = 1.0
FEW_ITEMS = 8
"""A request for no more is always finished in its first turn."""


class Committer:
    """Packs what is posted to `serve`, and answers once it is on disk.

    It owns the lanes, and the one thread that may touch them or write to the `Store`. The API and
    the demo call `post` from the event loop.
    """

    def __init__(self, store: Store, config: Config, pruner: Pruner, *, warm: bool) -> None:
        """With `warm`, all that any lane needs is loaded before the service is ready."""
        self._warm = warm
        self._store = store
        self._pruner = pruner
        self._lanes = Lanes(config)
        """It is empty until the thread has loaded the stored lanes."""
        self._posts: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._unanswered: set[Job] = set()
        self._line = Line()
        self._stopping = False
        self._waiting_bytes = 0
        self._loop = asyncio.get_running_loop()
        self._failure: Future[BaseException] = Future()
        self._failure.set_running_or_notify_cancel()  # So a cancelled `watch` cannot cancel it.
        self._thread = threading.Thread(target=self._work, name="packer")
        self.metrics = Metrics(lambda: list(self._lanes.values()))
        self.head = store.archive.head
        """The position of the latest durable event."""
        self.news = News(self.head)
        self.ready = False
        self.exceptions: Future[dict[str, Options]] = Future()
        """The lanes that are not under the default options, known once they are loaded."""

    async def __aenter__(self) -> "Committer":
        self._thread.start()
        return self

    async def __aexit__(self, *error: object) -> None:
        self._posts.put(None)
        await asyncio.to_thread(self._thread.join)

    @property
    def dropped(self) -> int:
        """The position up to which events are pruned. It moves before any is deleted."""
        return self._pruner.start.position

    async def watch(self) -> None:
        """Wait for an error that stops the packing, and raise it."""
        raise await asyncio.wrap_future(self._failure)

    async def post(self, body: bytes, key: bytes | None = None) -> Answer:
        if self._waiting_bytes + len(body) > MOST_WAITING_BYTES:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "too much is waiting; try again shortly")
        job = Job(body, key)
        self._waiting_bytes += len(body)
        self._posts.put(job)
        try:
            return await asyncio.wrap_future(job.answer)
        finally:
            self._waiting_bytes -= len(body)

    def _work(self) -> None:
        try:
            with explained(self._store.directory):
                self._start()
                while not self._stopping or self._line.next:
                    self._prune()
                    line = self._line
                    self._receive(0 if self._pruner.busy or line.has_work else _IDLE_SECONDS)
                    if line.has_work:
                        self._commit()
        except BaseException as error:
            self.ready = False
            self._failure.set_result(error)
            while not self._stopping:
                while self._unanswered:
                    self._unanswered.pop().answer.set_exception(_failure())
                self._receive(_IDLE_SECONDS)

    def _prune(self) -> None:
        marked = self._pruner.marked
        self._pruner.step(self._stored_open_bins(), self.head, time.time())
        if self._pruner.marked != marked:
            # A quiet lane's followers get a new id, from which they can reconnect after pruning.
            self._loop.call_soon_threadsafe(self.news.wake_all)

    def _receive(self, patience: float = 0) -> None:
        """Put one more request in the line, if one comes within so many seconds."""
        with suppress(queue.Empty):
            if (job := self._posts.get(timeout=patience)) is None:
                self._stopping = True
            elif job.answer.set_running_or_notify_cancel():
                self._unanswered.add(job)
                self._line.next.append(job)

    def _start(self) -> None:
        config = self._lanes.config
        self._lanes = Lanes(config, self._store.state())
        in_force = {**config.lanes, **{n: lane.options for n, lane in self._lanes.items()}}
        exceptions = {name: each for name, each in in_force.items() if each != config.default}
        if self.exceptions.set_running_or_notify_cancel():
            self.exceptions.set_result(exceptions)
        if self._warm:
            for options in dict.fromkeys((config.default, *exceptions.values())):
                warm_up(options)
        self.ready = True

    def _commit(self) -> None:
        """Answer the requests that can be finished in one batch."""
        line, deadline = self._line, time.monotonic() + _BATCH_SECONDS
        outcomes: dict[Job, Answer | Refusal] = {}
        with self._store.transaction():
            self._run(Deadline.of_a_turn())
            for job in [job for job in line.unfinished if not job.unanswered]:
                line.finish(job)
                outcomes[job] = self._record(job)
            while line.next:
                job = line.next.popleft()
                try:
                    if answer := self._begin(job):
                        outcomes[job] = answer
                except Refusal as refusal:
                    outcomes[job] = refusal
                if time.monotonic() >= deadline:
                    break
                self._receive()
            self._save()
        for job in outcomes:
            self.metrics.count(job.events)
            self.head += len(job.events)
        if lanes := {name for job in outcomes if job.events for name in job.lanes}:
            self._loop.call_soon_threadsafe(self.news.tell, lanes, self.head)
        for job, outcome in outcomes.items():
            self._unanswered.remove(job)
            if isinstance(outcome, Refusal):
                job.answer.set_exception(outcome)
            else:
                self.metrics.latency.observe(time.monotonic() - job.arrived)
                job.answer.set_result(outcome)

    def _begin(self, job: Job) -> Answer | None:
        """Give a request its first turn. None means that the line keeps it for later."""
        if job.lanes and self._line.holds_back(job):  # It was held back before, and read then.
            return None
        if job.key is not None and (earlier := self._store.answered(job.key)):
            body, events = earlier
            if body != job.body:
                raise Refusal(
                    HTTPStatus.UNPROCESSABLE_ENTITY,
                    "this Idempotency-Key came before with another body; use a new key",
                )
            return Answer(events, repeated=True)
        records = records_in(job.body)
        job.lanes = set(map(self._lanes.config.lane_for, records))
        job.is_small = len(records) <= FEW_ITEMS and sum(map(quantity_of, records)) <= FEW_ITEMS
        if self._line.holds_back(job):
            return None
        try:
            self._lanes.check_room(job.lanes)
        except LimitError as error:
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, str(error)) from None
        if not job.is_small:  # If it stays unfinished, its lanes cannot be saved at the end.
            self._save()
        job.unanswered = len(records)
        for record in records:
            self._lanes.submit(record, job)
        if records:
            self._run(NEVER if job.is_small else Deadline.of_a_turn())
        if not job.unanswered:
            return self._record(job)
        self._lanes.set_aside(job.lanes)
        self._line.keep_unfinished(job)
        return None

    def _run(self, deadline: Deadline) -> None:
        """Let the lanes work, and give each request its share of what they did."""
        step = self._lanes.run(deadline)
        for job, events in step.answers:
            job.add(events)
        for job in step.finished:
            job.unanswered -= 1

    def _record(self, job: Job) -> Answer:
        self._store.record(job.key, job.body, job.entries)
        return Answer(b"[%b]\n" % b",".join(job.texts), repeated=False)

    def _save(self) -> None:
        """Store what has changed, but nothing of an unfinished request."""
        busy = {name for job in self._line.unfinished for name in job.lanes}
        self._store.save(self._lanes.changes(), but=busy)

    def _stored_open_bins(self) -> Iterator[tuple[str, int]]:
        """The bins that are open on disk, which knows nothing of the unfinished requests."""
        bins = {(name, number) for name, lane in self._lanes.items() for number in lane.open_bins}
        for job in self._line.unfinished:
            bins.update(job.bins_that("bin_closed"))
            bins.difference_update(job.bins_that("bin_opened"))
        yield from bins


def _failure() -> Refusal:
    return Refusal(
        HTTPStatus.SERVICE_UNAVAILABLE,
        "the server is stopping after an error; retry with the same Idempotency-Key",
    )
