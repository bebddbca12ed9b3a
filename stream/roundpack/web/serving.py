"""Puts `serve` together: the store, the lanes, the API and the dashboard."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing
from pathlib import Path
from typing import Any

from roundpack.options import Config
from roundpack.web.access import Listener
from roundpack.web.api import Api
from roundpack.web.dashboard import Dashboard
from roundpack.web.server import Announce, listening, until_stopped
from roundpack.web.service import Service
from roundpack.web.store import Store, explained
from roundpack.web.timelines import STEP, Served

USUAL_PORT = 8080
_GATHER_SECONDS = 0.05


async def serve(
    data: Path,
    config: Config,
    listener: Listener,
    announce: Announce,
    sample: Callable[[Service], Coroutine[Any, Any, None]] | None = None,
) -> None:
    """Run until stopped. With a `sample` to feed it, this is the demo, which takes any port."""
    async with AsyncExitStack() as stack:
        store = stack.enter_context(closing(Store(data)))
        title = "Sample warehouse" if sample else str(data.resolve().name)
        timeline = Served(title, store.reader(), data / "dashboard.cache", store.identity)
        dashboard = stack.enter_context(Dashboard(timeline))
        archive = store.reader()
        stack.callback(archive.connection.close)
        service = Service(store, config)
        api = Api(service, archive, stack.enter_context(ThreadPoolExecutor(1, "events")))
        # The packer starts once the port is ours, and stops after the last request.
        packing = await stack.enter_async_context(AsyncExitStack())
        ports = (USUAL_PORT, 0) if sample else (USUAL_PORT,)
        routes = [*api.routes(), *dashboard.routes()]
        address = await stack.enter_async_context(listening(listener, routes, *ports))
        stack.callback(api.hang_up)
        await packing.enter_async_context(service)

        async def show() -> None:
            while True:
                behind = service.head - timeline.scene.position
                if not behind:
                    await service.committed.wait(seconds=60)
                    continue
                with explained(data):
                    await dashboard.change(timeline.advance, service.head)
                if behind < STEP:
                    await asyncio.sleep(_GATHER_SECONDS)

        jobs = [service.watch(), show(), *([sample(service)] if sample else [])]
        await until_stopped(lambda: announce(address), *jobs)
