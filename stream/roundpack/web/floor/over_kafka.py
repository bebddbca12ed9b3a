"""The loader's page on `dashboard --broker`: a record goes to the items topic, and its answer is
picked out of the events that the dashboard follows.

Events do not name the record that they answer. But each of the page's records names an item or a
bin, so its answer is the first event about that one since the record was sent.
"""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from http import HTTPStatus
from itertools import takewhile
from typing import Any

import orjson
from aiohttp import web

from roundpack.kafka.client.posting import Poster
from roundpack.kafka.connection import BrokerError, Connection
from roundpack.model.records import DEFAULT_LANE
from roundpack.views.history.fold import Event
from roundpack.web.dashboard.queries import NotYet
from roundpack.web.dashboard.routes import Dashboard
from roundpack.web.dashboard.timelines import Timeline
from roundpack.web.floor.routes import FloorPage
from roundpack.web.floor.steps import events_since, is_chore, kind_of, present_lane
from roundpack.web.problems import Refusal


@asynccontextmanager
async def floor_over_kafka(
    connection: Connection, dashboard: Dashboard
) -> AsyncIterator[list[web.RouteDef]]:
    """Give the page's routes. Nothing is written to Kafka before the first scan."""

    async def send(record: dict[str, Any], key: bytes, age: int) -> bytes:
        due = await dashboard.ask(lambda timeline: present_lane(timeline, record["lane"]).due)
        try:
            seq = await poster.post(record, key, age, due)
        except BrokerError as error:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error)) from error
        events = await dashboard.ask(lambda timeline: answer(timeline, record, seq), record["lane"])
        return orjson.dumps(events, option=orjson.OPT_APPEND_NEWLINE)

    async with aclosing(Poster(connection)) as poster:
        yield FloorPage(dashboard, send).routes()


def answer(timeline: Timeline, record: dict[str, Any], seq: int) -> list[Event]:
    """Find the record's answer among the events from `seq` on, with the chores around it."""
    lane = record["lane"]
    events = events_since(timeline, lane, seq)
    for index, event in enumerate(events):
        if _answers(event, record):
            before = list(takewhile(_goes_along, reversed(events[:index])))
            full = [e for e in events[index + 1 : index + 2] if _closes(e, event.get("bin"))]
            return [*reversed(before), event, *full]
    if record.get("command") == "close":
        if record["bin"] not in present_lane(timeline, lane).open:
            return []
    elif lane not in timeline.scene.lanes:
        # Under --known-lanes it is the default lane that rejects a record for an unknown one.
        for _, body in timeline.archive.answers(str(record["id"]), DEFAULT_LANE, 2**62, 1):
            if (event := orjson.loads(body)).get("code") == "unknown_lane":
                return [event]
    raise NotYet


def _answers(event: Event, record: dict[str, Any]) -> bool:
    if (command := record.get("command")) == "close":
        return _closes(event, record["bin"])
    kinds = ("remove", "stop") if command == "remove" else ("place", "again", "hold", "stop")
    return kind_of(event) in kinds and str(event["item"]) == str(record["id"])


def _closes(event: Event, number: int | None) -> bool:
    return kind_of(event) == "take" and event["bin"] == number


def _goes_along(event: Event) -> bool:
    return is_chore(event) or event["type"] == "bin_opened"
