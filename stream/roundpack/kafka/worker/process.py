"""A worker's life: warm up, wait for the broker, join the group, and leave it on a signal."""

import asyncio
import gc
import logging
from contextlib import AsyncExitStack

from roundpack.kafka.connection import BrokerUnreachable
from roundpack.kafka.provision import prepare
from roundpack.kafka.sessions import explained, reach
from roundpack.kafka.topics import Topics
from roundpack.kafka.worker.admission import protocol_for
from roundpack.kafka.worker.assignment import Assignment
from roundpack.kafka.worker.endpoints import serving
from roundpack.kafka.worker.member import Member
from roundpack.kafka.worker.settings import Settings
from roundpack.lane import warm_up
from roundpack.runtime.signals import on_signals

LEAVE_SECONDS = 5.0

log = logging.getLogger(__name__)


class Worker:
    """The process that `roundpack worker` runs, from its start to a clean stop.

    It owns the port for metrics, the `Assignment` and the `Member`, and knows why the worker is not
    ready.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._assignment = Assignment(settings, self._stop)
        self._member: Member | None = None
        self._stage = "starting"
        self._stopping = asyncio.Event()
        self._failure: BaseException | None = None

    def _stop(self, failure: BaseException | None = None) -> None:
        self._failure = self._failure or failure
        self._stopping.set()

    def _obstacle(self) -> str | None:
        """Why the worker is not ready, or None if it is."""
        if self._stopping.is_set():
            return "stopping"
        return self._member.obstacle() if self._member else self._stage

    def _render_metrics(self) -> bytes:
        self._assignment.metrics.ready = self._obstacle() is None
        return self._assignment.metrics.render()

    async def run(self) -> None:
        """Work until SIGTERM or SIGINT. If anything else stops the worker, raise that."""
        settings = self._settings
        on_signals(self._stop, "SIGTERM", "SIGINT", "SIGBREAK")
        self._log_options()
        async with AsyncExitStack() as stack:
            if settings.port is not None:
                await stack.enter_async_context(
                    serving(settings.host, settings.port, self._render_metrics, self._obstacle)
                )
            working = asyncio.create_task(self._work())
            working.add_done_callback(self._on_work_ended)
            await self._stopping.wait()
            await self._leave()
            working.cancel()
        if self._failure:
            with explained(settings.connection, "go on working"):
                raise self._failure
        log.info("stopped")

    def _log_options(self) -> None:
        config, max_age = self._settings.config, self._settings.max_age
        more = " --known-lanes" * config.known_lanes + (
            f" --max-age {max_age:g}" if max_age else ""
        )
        log.info("packing with %s%s (%s)", config.default, more, protocol_for(config))
        for name, options in config.lanes.items():
            log.info("packing lane %r with %s", name, options)

    def _on_work_ended(self, task: asyncio.Task[None]) -> None:
        failure = None if task.cancelled() else task.exception()
        if not self._stopping.is_set():
            crash = self._member.crash if self._member else None
            self._stop(crash or failure or RuntimeError("Faust stopped of its own accord"))

    async def _work(self) -> None:
        # The algorithm is loaded before joining, so that no partition waits for the compiler.
        self._stage = "loading the algorithm"
        config = self._settings.config
        for options in {config.default, *config.lanes.values()}:
            await asyncio.to_thread(warm_up, options)
        self._stage = "waiting for the broker"
        topics = await self._prepare()
        # Collect garbage less often. A batch holds tens of thousands of events with no cycles,
        # which Python's default settings would scan again and again.
        gc.freeze()
        gc.set_threshold(100_000)
        self._member = Member(self._settings, topics, self._assignment)
        await self._member.run()

    async def _prepare(self) -> Topics:
        settings, complaint = self._settings, None
        while True:
            try:
                await reach(settings.connection, patience=0)
                return await prepare(settings.connection, settings.new_topics)
            except BrokerUnreachable as error:
                if complaint != str(error):
                    complaint = str(error)
                    log.warning("waiting for the broker: %s", complaint)
                await asyncio.sleep(0.5)

    async def _leave(self) -> None:
        await self._assignment.drain()
        if self._member is not None:
            # Leaving the group spares the others a session timeout. It may fail or never end,
            # when the broker or Faust's thread is gone, and then they simply wait.
            leaving = asyncio.gather(self._member.leave(), return_exceptions=True)
            await asyncio.wait([leaving], timeout=LEAVE_SECONDS)
