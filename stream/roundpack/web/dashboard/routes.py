"""The dashboard's routes: its files, the frames that the page asks for, and the queries."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from typing import TypeVar

from aiohttp import web

from roundpack.model import limits
from roundpack.views.history import palette
from roundpack.web.dashboard.frames import Query
from roundpack.web.dashboard.queries import NotYet
from roundpack.web.dashboard.query_routes import QueryRoutes
from roundpack.web.dashboard.scene import LaneScene
from roundpack.web.dashboard.timelines import Served, Timeline
from roundpack.web.followers import FOLLOWERS, News
from roundpack.web.problems import Refusal, whole_number
from roundpack.web.static_files import static_routes

QUERY_PATIENCE_SECONDS = 60
_TURN_SECONDS = 0.01
"""The pages that watch one lane are drawn this far apart, since each takes a few milliseconds."""

Result = TypeVar("Result")


class Dashboard:
    """Serves the page and the query routes, for both `serve` and `dashboard`.

    It owns a `Timeline`, and does all work on it in one thread, away from the server's event loop.
    """

    def __init__(self, timeline: Timeline, main_lane: str | None = None) -> None:
        """A page turns to `main_lane` when that appears, unless its user has made a choice."""
        self._main_lane = main_lane
        self._timeline = timeline
        self._thread = ThreadPoolExecutor(1, "dashboard")
        self._news = News(timeline.scene.position)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._timeline.close()

    def routes(self) -> list[web.RouteDef]:
        return [
            *static_routes("web/dashboard/static", "views/base.css", page="/", files="/static"),
            web.get("/view/session", self._session),
            web.get("/view/frame", self._frame),
            web.get("/view/search", self._search),
            *QueryRoutes(self.ask).routes(),
        ]

    async def run(self, work: Callable[..., Result], *arguments: object) -> Result:
        """Do some work on the timeline's thread, and wake those who follow the lanes it changed."""
        loop, timeline = asyncio.get_running_loop(), self._timeline

        def tell_after() -> Result:
            try:
                return work(*arguments)
            finally:
                if lanes := timeline.changed_lanes:
                    timeline.changed_lanes = set()
                    loop.call_soon_threadsafe(self._news.tell, lanes, timeline.scene.position)

        return await loop.run_in_executor(self._thread, tell_after)

    async def ask(self, question: Callable[[Timeline], Result], lane: str | None = None) -> Result:
        """Put a question to the timeline, and again with each new event while it raises `NotYet`.

        If the question is about one `lane`, the events of others do not prompt it.
        """
        timeline, deadline = self._timeline, time.monotonic() + QUERY_PATIENCE_SECONDS

        def answer() -> Result:
            timeline.catch_up()
            return question(timeline)

        while time.monotonic() < deadline:
            position = self._news.position
            try:
                return await self.run(answer)
            except NotYet:
                await self._news.wait(lane, position, seconds=0.25)
        cause = timeline.problem or "The events are still being read."
        raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"{cause} Try again shortly.")

    async def wait_for_lane(self, request: web.Request, name: str, seq: int, seconds: int) -> None:
        """Hold a follower's request for up to so many seconds, while `seq` is the lane's next."""
        lane = self._timeline.scene.lanes.get(name) or LaneScene()
        await self._follow(request, name, self._news.position if lane.due == seq else -1, seconds)

    async def _follow(
        self, request: web.Request, lane: str | None, after: int, seconds: int
    ) -> None:
        request.app[FOLLOWERS].admit(request)
        await self._news.wait(lane, after, seconds, _TURN_SECONDS)

    async def _session(self, _: web.Request) -> web.Response:
        timeline = self._timeline
        return web.json_response(
            {
                "epoch": timeline.epoch,
                "title": timeline.title,
                "main_lane": self._main_lane,
                "plans_orders": isinstance(timeline, Served),
                "seekable": timeline.seekable,
                "palette": palette.STOPS,
            }
        )

    async def _frame(self, request: web.Request) -> web.Response:
        given = request.query
        if given.get("epoch") not in (None, self._timeline.epoch):
            raise Refusal(HTTPStatus.CONFLICT, "the server was restarted; start a new session")
        numbers = {
            name: whole_number(name, given[name])
            for name in ("at", "since", "pin", "lanes", "overview")
            if name in given
        }
        have = frozenset(whole_number("have", n) for n in given.get("have", "").split(".") if n)
        query = Query(lane=given.get("lane"), have=have, **numbers)
        if "wait" in given:
            await self._follow(request, None if query.overview else query.lane, query.since, 1)
        body = await self.run(self._timeline.frame, query)
        return web.Response(body=body, content_type="application/json")

    async def _search(self, request: web.Request) -> web.Response:
        item = request.query.get("item", "")[: limits.ID_LENGTH]
        body = await self.run(self._timeline.search, item)
        return web.Response(body=body, content_type="application/json")
