"""Puts `serve` together: the store, the lanes, the API and the dashboard."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing
from pathlib import Path
from typing import Any

import orjson

from roundpack.model.options import Config
from roundpack.web.access import Listener
from roundpack.web.dashboard.routes import Dashboard
from roundpack.web.dashboard.timelines import STEP, Served
from roundpack.web.floor.routes import FloorPage
from roundpack.web.listening import Announce, listening, until_stopped
from roundpack.web.order.routes import Orders
from roundpack.web.serve.api import Api
from roundpack.web.serve.committer import Committer
from roundpack.web.serve.database import explained
from roundpack.web.serve.demo import feed
from roundpack.web.serve.pruning import FOREVER, Pruner, Retention
from roundpack.web.serve.store import Store
from roundpack.web.serve.warehouse import LABELS, MAIN

USUAL_PORT = 8080
_GATHER_SECONDS = 0.05


async def serve(
    data: Path,
    config: Config,
    listener: Listener,
    announce: Announce,
    *,
    retention: Retention = FOREVER,
    tell: Callable[[str], None] = lambda line: None,
    demo: bool = False,
) -> None:
    """Run until stopped. After the address is announced, `tell` hears the options in force.

    The demo feeds itself, and takes a free port if the usual one is busy.
    """
    async with AsyncExitStack() as stack:
        store = stack.enter_context(closing(Store(data)))
        title = "Sample warehouse" if demo else data.resolve().name
        cache, start = data / "dashboard.cache", store.marks.start().position
        timeline = Served(title, store.reader(), cache, store.identity, start)
        dashboard = stack.enter_context(closing(Dashboard(timeline, MAIN.name if demo else None)))
        archive = store.reader()
        stack.callback(archive.connection.close)
        pruner = Pruner(store, retention, shown=lambda: timeline.scene.position)
        committer = Committer(store, config, pruner, warm=not demo)
        api = Api(committer, archive, stack.enter_context(ThreadPoolExecutor(1, "events")))

        async def send(record: dict[str, Any], key: bytes, _: int) -> bytes:
            return (await committer.post(orjson.dumps(record), key)).events

        floor = FloorPage(dashboard, send, LABELS if demo else None)
        # The packer starts once the port is ours, and stops after the last request.
        packing = await stack.enter_async_context(AsyncExitStack())
        ports = (USUAL_PORT, 0) if demo else (USUAL_PORT,)
        orders = Orders()
        routes = [*api.routes(), *orders.routes(), *dashboard.routes(), *floor.routes()]
        address = await stack.enter_async_context(listening(listener, routes, *ports))
        stack.callback(api.hang_up)
        stack.callback(orders.hang_up)
        stack.enter_context(store.reachable_at(address))
        await packing.enter_async_context(committer)

        async def show() -> None:
            while True:
                await committer.news.wait(None, timeline.scene.position, seconds=60)
                behind = committer.head - timeline.scene.position
                with explained(data):
                    await dashboard.run(timeline.advance, committer.head)
                if behind < STEP:
                    await asyncio.sleep(_GATHER_SECONDS)

        async def tell_options() -> None:
            tell(f"History: {retention}")
            tell(f"Options: {config.default}{' --known-lanes' * config.known_lanes}")
            for name, options in (await asyncio.wrap_future(committer.exceptions)).items():
                tell(f"Options of lane {name!r}: {options}")

        jobs = [committer.watch(), show(), tell_options(), *([feed(committer)] if demo else [])]
        await until_stopped(lambda: announce(address), *jobs)
