"""Puts `dashboard` together, over a saved log or a Kafka topic."""

from collections.abc import Callable, Coroutine, Iterator
from contextlib import AbstractAsyncContextManager, closing, nullcontext
from itertools import islice
from typing import Any

from aiohttp import web

from roundpack.errors import InputError
from roundpack.kafka.connection import Connection
from roundpack.web.access import Listener
from roundpack.web.dashboard.routes import Dashboard
from roundpack.web.dashboard.timelines import STEP, Recording, Timeline
from roundpack.web.dashboard.topic import Topic
from roundpack.web.listening import Announce, healthy, listening, until_stopped

USUAL_PORT = 8081

Job = Callable[[Dashboard], Coroutine[Any, Any, None]]
MoreRoutes = Callable[[Dashboard], AbstractAsyncContextManager[list[web.RouteDef]]]
"""Gives the routes of another page, which last as long as the server."""


async def show_log(
    title: str, events: Iterator[object], listener: Listener, announce: Announce
) -> None:
    """Serve the dashboard of a saved log. The page works while the log is still being read."""
    recording = Recording(title)

    def read() -> None:
        batch: list[object] = []
        try:
            batch.extend(islice(events, STEP))
        except InputError as error:
            if not batch and not recording.scene.position:
                raise
            recording.problem = f"The log is shown as far as it could be read: {error}."
        recording.take(batch)
        recording.loading = len(batch) == STEP

    async def load(dashboard: Dashboard) -> None:
        while recording.loading:
            await dashboard.run(read)

    read()
    if not recording.scene.position:
        raise InputError(f"{title} holds no events; `pack --events FILE` writes a log of them")
    await _show(recording, listener, announce, lambda _: nullcontext([]), load)


async def show_topic(
    connection: Connection, listener: Listener, announce: Announce, more: MoreRoutes
) -> None:
    from roundpack.web.dashboard.following import Follower  # Loads the Kafka client.

    topic = Topic(connection.events)
    follower = Follower(connection, topic)
    await _show(
        topic, listener, announce, more, follower.follow, follower.recall, follower.watch_broker
    )


async def _show(
    timeline: Timeline, listener: Listener, announce: Announce, more: MoreRoutes, *jobs: Job
) -> None:
    with closing(Dashboard(timeline)) as dashboard:
        routes = [*dashboard.routes(), web.get("/readyz", healthy)]
        async with (
            more(dashboard) as others,
            listening(listener, routes + others, USUAL_PORT) as address,
        ):
            await until_stopped(lambda: announce(address), *(job(dashboard) for job in jobs))
