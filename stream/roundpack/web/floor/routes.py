"""The routes of the loader's page, which schemas/openapi.yaml describes."""

import base64
import hashlib
import re
from collections.abc import Awaitable, Callable, Mapping
from http import HTTPStatus
from typing import Any

import orjson
from aiohttp import web

from roundpack.model import limits
from roundpack.model.products import serial_in
from roundpack.model.records import DEFAULT_LANE
from roundpack.views.templates import render
from roundpack.web.dashboard.routes import Dashboard
from roundpack.web.dashboard.timelines import Timeline
from roundpack.web.floor.screen import Screen, Tablet
from roundpack.web.floor.steps import present_lane
from roundpack.web.problems import Refusal, whole_number
from roundpack.web.static_files import static_routes

WAIT_SECONDS = 2
"""The longest that a page waits for news. An answer with none tells it that it is still online."""
_OF_AN_ITEM = (None, "remove", "put")
_KEY = re.compile(r"[!-~]{16,255}")

Send = Callable[[dict[str, Any], bytes, int], Awaitable[bytes]]
"""Has a record packed, once only for its key, and returns its events as a JSON array. The last
argument is how many seconds ago the loader made it."""
Labels = Mapping[str, Mapping[str, str]]
"""For each lane of the demo, the barcodes to click: a caption, and what a scanner would type."""


class FloorPage:
    """Serves the loader's page, draws its screens from the dashboard's events, and takes scans."""

    def __init__(self, dashboard: Dashboard, send: Send, labels: Labels | None = None) -> None:
        self._dashboard = dashboard
        self._send = send
        self._labels = labels or {}

    def routes(self) -> list[web.RouteDef]:
        return [
            *static_routes("web/floor/static", page="/floor", files="/floor/static"),
            web.get("/floor/screen", self._screen),
            web.post("/floor/records", self._record),
        ]

    async def _screen(self, request: web.Request) -> web.Response:
        given = request.query
        tablet = Tablet(
            _lane(request),
            {whole_number("own", seq) for seq in given.get("own", "").split(".") if seq},
            whole_number("turns", given.get("turns", "0"), most=3),
            whole_number("step", given["step"]) if given.get("step") else None,
            given.get("panel"),
        )
        known = whole_number("seq", given["seq"]) if "seq" in given else None
        if known is not None:
            await self._dashboard.wait_for_lane(request, tablet.lane, known, WAIT_SECONDS)

        def draw(timeline: Timeline) -> bytes:
            seq = present_lane(timeline, tablet.lane).due
            news: dict[str, Any] = {"seq": seq, "problem": timeline.problem}
            if seq != known:
                lanes = sorted({*timeline.scene.lanes, *self._labels})
                labels = self._labels.get(tablet.lane, {})
                values = {"screen": Screen(timeline, tablet), "lanes": lanes, "labels": labels}
                news["html"] = "".join(render("web/floor/screen.jinja", **values))
            return orjson.dumps(news)

        return web.Response(body=await self._dashboard.ask(draw), content_type="application/json")

    async def _record(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            raise Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send Content-Type: application/json")
        if not _KEY.fullmatch(key := request.headers.get("Idempotency-Key", "")):
            raise Refusal(HTTPStatus.BAD_REQUEST, "send an Idempotency-Key of 16 to 255 characters")
        age = whole_number("age", request.query.get("age", "0"))
        record = _record_in(await request.read()) | {"lane": _lane(request)}
        if record.get("command") != "close" and record.get("id") is None:
            record["id"] = serial_in(record["scan"]) or _made_up_id(key)
        events = await self._send(record, key.encode(), age)
        return web.Response(body=events, content_type="application/json")


def _lane(request: web.Request) -> str:
    if not 0 < len(lane := request.query.get("lane", DEFAULT_LANE)) <= limits.LANE_LENGTH:
        raise Refusal(HTTPStatus.BAD_REQUEST, f"a lane has 1 to {limits.LANE_LENGTH} characters")
    return lane


def _record_in(body: bytes) -> dict[str, Any]:
    """Read one scan or correction. Over Kafka, no other record's answer could be recognised."""
    try:
        record: dict[str, Any] = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise Refusal(HTTPStatus.BAD_REQUEST, f"the body is not JSON: {error}") from None
    match record:
        case {"command": "close", "bin": number} if type(number) is int and number >= 0:
            if len(record) == 2:
                return record
        case {"command": "remove" | "put", "id": str() | int()} | {"scan": str()}:
            is_named = type(record.get("id", "")) in (str, int)
            if is_named and "quantity" not in record and record.get("command") in _OF_AN_ITEM:
                return record
    raise Refusal(HTTPStatus.BAD_REQUEST, "send one scan, remove, put or close, with no quantity")


def _made_up_id(key: str) -> str:
    """Make an id for an item with no serial number, for Undo to name. A retry gets the same."""
    return base64.b32encode(hashlib.sha256(key.encode()).digest())[:10].decode()
