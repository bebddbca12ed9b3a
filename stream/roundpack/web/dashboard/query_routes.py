"""The routes by which a program asks for lanes, bins and items, and a person for a load sheet."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus

import orjson
from aiohttp import web

from roundpack.model.records import DEFAULT_LANE
from roundpack.views.report import sheet_page
from roundpack.web.dashboard import queries
from roundpack.web.dashboard.timelines import Timeline
from roundpack.web.problems import Refusal, parameters, whole_number

Ask = Callable[[Callable[[Timeline], bytes]], Awaitable[bytes]]
"""Puts a question to the timeline on its own thread, and waits until it can be answered."""


class QueryRoutes:
    """Reads the parameters of `/lanes`, `/bins` and `/items`. queries.py has the answers."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/lanes", self._lanes),
            web.get("/bins", self._bins),
            web.get("/bins/{number}", self._bin),
            web.get("/bins/{number}/sheet", self._sheet),
            web.get("/items", self._items),
        ]

    async def _lanes(self, request: web.Request) -> web.Response:
        parameters(request)
        return await self._json(queries.lanes)

    async def _bins(self, request: web.Request) -> web.Response:
        lane = parameters(request, "lane").get("lane")
        return await self._json(lambda timeline: queries.open_bins(timeline, lane))

    async def _bin(self, request: web.Request) -> web.Response:
        lane, number = _named_bin(request)
        return await self._json(lambda timeline: queries.one_bin(timeline, lane, number))

    async def _sheet(self, request: web.Request) -> web.Response:
        lane, number = _named_bin(request)
        page = await self._ask(
            lambda timeline: sheet_page(queries.whole_bin(timeline, lane, number)).encode()
        )
        return web.Response(body=page, content_type="text/html", charset="utf-8")

    async def _items(self, request: web.Request) -> web.Response:
        given = parameters(request, "id", "lane", "before")
        if "id" not in given:
            raise Refusal(HTTPStatus.BAD_REQUEST, "name the item, as in /items?id=drum-17")
        before = whole_number("before", given["before"]) if "before" in given else None
        return await self._json(
            lambda timeline: queries.whereabouts(timeline, given["id"], given.get("lane"), before)
        )

    async def _json(self, query: Callable[[Timeline], queries.Answer]) -> web.Response:
        def encoded(timeline: Timeline) -> bytes:
            warning = {"warning": timeline.problem} if timeline.problem else {}
            return orjson.dumps(query(timeline) | warning, option=orjson.OPT_APPEND_NEWLINE)

        return web.Response(body=await self._ask(encoded), content_type="application/json")


def _named_bin(request: web.Request) -> tuple[str, int]:
    lane = parameters(request, "lane").get("lane", DEFAULT_LANE)
    return lane, whole_number("the bin", request.match_info["number"])
