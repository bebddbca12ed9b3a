"""Runs routes and their background work until a signal or a failure."""

import asyncio
import errno
import logging
import os
import signal
import socket
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Any

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from roundpack.errors import RoundpackError
from roundpack.model import limits
from roundpack.runtime.signals import on_signals
from roundpack.views.report import script_source, style_source
from roundpack.web.access import Listener
from roundpack.web.followers import FOLLOWERS, Followers
from roundpack.web.problems import Refusal
from roundpack.web.static_files import PUBLIC

Announce = Callable[[str], None]
"""A function that is told the address, once the server listens."""

_PROBES = ("/healthz", "/readyz")
_HEADERS = {
    # A report has its style and script inside it, and one that a page opens inherits its policy.
    "Content-Security-Policy": f"default-src 'none'; script-src 'self' {script_source()}; "
    f"style-src 'self' {style_source()}; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_DRAIN_SECONDS = 10


def _worth_logging(record: logging.LogRecord) -> bool:
    """Keep out of the log a client that hangs up or does not speak HTTP."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, ConnectionError | HttpProcessingError | web.RequestPayloadError)


_log = logging.getLogger(__name__)
_log.addFilter(_worth_logging)


async def healthy(_: web.Request) -> web.Response:
    return web.Response(text="ok\n")


def _application(listener: Listener, routes: Iterable[web.RouteDef]) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        public = request.path in _PROBES or (request.match_info.route.name or "").startswith(PUBLIC)
        try:
            if objection := listener.objection(request, public):
                raise Refusal(*objection)
            return await handler(request)
        except Refusal as refusal:
            return refusal.response()
        except web.HTTPClientError as error:
            status = HTTPStatus(error.status)
            detail = f"{request.method} {request.path[:80]!r}: {status.phrase.lower()}"
            response = Refusal(status, detail).response()
            if "Allow" in error.headers:
                response.headers["Allow"] = error.headers["Allow"]
            return response

    async def protect(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    app = web.Application(middlewares=[guard], client_max_size=limits.MESSAGE_BYTES)
    app[FOLLOWERS] = Followers()
    app.on_response_prepare.append(protect)
    app.add_routes([*routes, web.get("/healthz", healthy)])
    return app


@asynccontextmanager
async def listening(
    listener: Listener, routes: Iterable[web.RouteDef], *usual_ports: int
) -> AsyncIterator[str]:
    """Serve the routes, and give the address. Leaving lets requests in progress finish."""
    app = _application(listener, routes)
    runner = web.AppRunner(app, access_log=None, logger=_log, shutdown_timeout=_DRAIN_SECONDS)
    await runner.setup()
    try:
        await _bind(
            runner, listener.host, usual_ports if listener.port is None else [listener.port]
        )
        host, port = runner.addresses[0][:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        await runner.cleanup()


async def _bind(runner: web.AppRunner, host: str, ports: Iterable[int]) -> None:
    for port in ports:
        try:
            await web.TCPSite(runner, host, port, backlog=runner.app[FOLLOWERS].backlog).start()
            return
        except socket.gaierror as error:
            cause = f"{error.strerror}; check --host"
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            if error.errno == errno.EADDRINUSE:
                cause = "the port is in use; give another --port"
    raise RoundpackError(f"cannot listen on {host} port {port}: {cause}")


async def until_stopped(announce: Callable[[], None], *jobs: Coroutine[Any, Any, None]) -> None:
    """Run the jobs until Ctrl-C or SIGTERM. One that fails ends them all with its error."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    on_signals(stop.set, "SIGINT", "SIGTERM", "SIGBREAK")
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        on_signals(stop.set, "SIGHUP")  # It stays ignored under nohup.
    tasks: set[asyncio.Task[Any]] = {loop.create_task(job) for job in (*jobs, stop.wait())}
    try:
        announce()
        while not stop.is_set():
            done, tasks = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
    finally:
        # A second Ctrl-C need not wait for the requests in progress, or for a compilation.
        if stop.is_set():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
