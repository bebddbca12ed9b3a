"""The routes of `serve`, which schemas/openapi.yaml describes."""

import asyncio
import codecs
from concurrent.futures import Executor
from contextlib import suppress
from http import HTTPStatus
from weakref import WeakSet, WeakValueDictionary

from aiohttp import web

from roundpack.lane.metrics import CONTENT_TYPE
from roundpack.model import limits
from roundpack.views.history.archive import Archive, Row
from roundpack.web.followers import FOLLOWERS
from roundpack.web.problems import Refusal, parameters, whole_number
from roundpack.web.serve.committer import Committer
from roundpack.web.serve.posts import too_large

LONGEST_KEY = 255
LONGEST_PAGE = 1_000
_POSITIONS_SEARCHED = 100_000
"""How far to search for one page of a lane's events. A quiet lane's page may then be empty."""
_BODY_SECONDS = 60
_HEARTBEAT_SECONDS = 15
_TURN_SECONDS = 0.0005
"""One lane's followers are written to this far apart, so 1,000 of them take half a second."""
# What curl and other plain clients send unless told otherwise.
_DEFAULT_TYPES = ("application/x-www-form-urlencoded", "application/octet-stream")

Chunk = asyncio.Task[tuple[bytes, int]]
"""The next part of an event stream, and the position that it reaches."""


class Api:
    """Answers the routes that take items and give events.

    It hands posts to the `Committer`, reads events from the archive on another thread, and owns the
    connections of those who follow them.
    """

    def __init__(self, committer: Committer, archive: Archive, reading: Executor) -> None:
        self._committer = committer
        self._archive = archive
        self._reading = reading
        self._followers: WeakSet[asyncio.Transport] = WeakSet()
        self._chunks: WeakValueDictionary[tuple[int, str | None], Chunk] = WeakValueDictionary()
        """The chunk that each follower got last, by its position and lane, for others to share."""

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/items", self._items),
            web.get("/events", self._events, allow_head=False),
            web.get("/metrics", self._metrics),
            web.get("/readyz", self._ready),
        ]

    def hang_up(self) -> None:
        """End the event streams, which would otherwise keep the server from stopping."""
        for transport in self._followers:
            transport.abort()
        self._committer.news.wake_all()

    async def _items(self, request: web.Request) -> web.Response:
        media = request.content_type
        # A form can send the default types to any site, so a browser has to say JSON.
        from_browser = "Origin" in request.headers or "Sec-Fetch-Site" in request.headers
        if media != "application/json" and (from_browser or media not in _DEFAULT_TYPES):
            raise Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send Content-Type: application/json")
        text = request.headers.get("Idempotency-Key")
        key = None if text is None else text.encode(errors="surrogateescape")
        if key is not None and not 1 <= len(key) <= LONGEST_KEY:
            raise Refusal(
                HTTPStatus.BAD_REQUEST, f"an Idempotency-Key has 1 to {LONGEST_KEY} bytes"
            )
        answer = await self._committer.post(await _body(request), key)
        headers = {"Idempotent-Replayed": "true"} if answer.repeated else None
        return web.Response(body=answer.events, content_type="application/json", headers=headers)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        query = parameters(request, "after", "limit", "lane")
        oldest, head = self._committer.dropped, self._committer.head
        text = request.headers.get("Last-Event-ID") or query.get("after", "oldest")
        named = {"oldest": oldest, "latest": head}
        after = named[text] if text in named else whole_number("after", text)
        limit = whole_number("limit", query.get("limit", str(LONGEST_PAGE)), 1, LONGEST_PAGE)
        if after > head:
            raise Refusal(
                HTTPStatus.CONFLICT,
                f"position {after:,} is past the last event, {head:,}; is this the right --data?",
            )
        if "text/event-stream" in request.headers.get("Accept", ""):
            self._check_kept(after)
            return await self._follow(request, after, query.get("lane"))
        rows, reached = await self._page(after, head, limit, query.get("lane"))
        if text == "oldest" and after < self._committer.dropped:  # pruned while it was being read
            return await self._events(request)
        self._check_kept(after)
        events, more = b",".join(body for _, body in rows), b"true" if reached < head else b"false"
        page = b'{"events":[%b],"next":%d,"more":%b}\n' % (events, reached, more)
        return web.Response(body=page, content_type="application/json")

    async def _page(
        self, after: int, head: int, limit: int, lane: str | None
    ) -> tuple[list[Row], int]:
        """Read the next events, and return them with the position to go on from."""
        until = min(head, after + _POSITIONS_SEARCHED)
        rows = await asyncio.wrap_future(
            self._reading.submit(self._archive.between, after, until, limit, lane)
        )
        return rows, rows[-1][0] if len(rows) == limit else until

    def _check_kept(self, after: int) -> None:
        """Refuse if events past this position are pruned. Ask after reading, as pruning goes on."""
        if after < (dropped := self._committer.dropped):
            raise Refusal(
                HTTPStatus.GONE,
                f"the events up to position {dropped:,} have been pruned; "
                "after=oldest goes on with those that are kept",
            )

    async def _follow(
        self, request: web.Request, after: int, lane: str | None
    ) -> web.StreamResponse:
        """Stream events. A follower gets them from the disk at its own pace, with no queue."""
        transport, news = request.app[FOLLOWERS].admit(request), self._committer.news
        self._followers.add(transport)
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        # A follower that pruning overtakes is cut off, and is told why when it reconnects.
        with suppress(ConnectionError, Refusal):
            await response.prepare(request)
            # An id with no data tells a client that reconnects where it began.
            await response.write(b"retry: 1000\nid: %d\n\n" % after)
            while not transport.is_closing():
                after = await news.wait(lane, after, _HEARTBEAT_SECONDS, _TURN_SECONDS)
                text = b"id: %d\n\n" % after  # A heartbeat moves a quiet lane's id on too.
                if after < news.position:
                    chunk = self._chunks.get((after, lane))
                    chunk = chunk or asyncio.create_task(self._read_chunk(after, lane))
                    self._chunks[after, lane] = chunk
                    text, after = await chunk
                await response.write(text)
        return response

    async def _read_chunk(self, after: int, lane: str | None) -> tuple[bytes, int]:
        rows, reached = await self._page(after, self._committer.news.position, LONGEST_PAGE, lane)
        self._check_kept(after)
        text = b"".join(b"id: %d\ndata: %b\n\n" % row for row in rows)
        if not rows or rows[-1][0] < reached:
            text += b"id: %d\n\n" % reached
        return text, reached

    async def _metrics(self, _: web.Request) -> web.Response:
        body = await asyncio.to_thread(self._committer.metrics.render)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    async def _ready(self, _: web.Request) -> web.Response:
        if not self._committer.ready:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "the packer is starting or stopping")
        return web.Response(text="ok\n")


async def _body(request: web.Request) -> bytes:
    """Read the body, and stop at the limit. A compressed one is measured as it is unpacked."""
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while max(len(body), request.content_length or 0) <= limits.MESSAGE_BYTES:
                if not (chunk := await request.content.read(65_536)):
                    return bytes(body).removeprefix(codecs.BOM_UTF8)
                body += chunk
    except TimeoutError:
        raise Refusal(
            HTTPStatus.REQUEST_TIMEOUT, f"the body did not arrive within {_BODY_SECONDS} seconds"
        ) from None
    except web.RequestPayloadError:
        raise Refusal(
            HTTPStatus.BAD_REQUEST, "the body is not encoded as its headers say"
        ) from None
    raise too_large(f"the body is over {limits.MESSAGE_BYTES:,} bytes")
