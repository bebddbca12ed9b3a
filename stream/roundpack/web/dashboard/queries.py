"""The answers to a program's questions, which schemas/openapi.yaml describes.

Lanes and their open bins come from the scene. One bin, and where an item is, come from the
archive's indexes. So no answer takes longer as the history grows.
"""

from http import HTTPStatus
from typing import Any

import orjson

from roundpack.errors import InputError
from roundpack.views.history.bins import PackedBin, PackedItem
from roundpack.views.history.fold import Event, FoldedBin
from roundpack.web.dashboard.counted_bin import CountedBin
from roundpack.web.dashboard.frames import by_station
from roundpack.web.dashboard.scene import LaneScene
from roundpack.web.dashboard.timelines import Timeline
from roundpack.web.problems import Refusal

ANSWERS_ON_A_PAGE = 100
_TOTALS = ("occupancy", "weight", "unweighed")
_BALANCE = ("center_of_gravity", "center_of_gravity_z")

Answer = dict[str, Any]


class NotYet(Exception):
    """The answer depends on events that are still being read."""


def lanes(timeline: Timeline) -> Answer:
    if timeline.loading:
        raise NotYet
    return {"lanes": [_lane(name, lane) for name, lane in sorted(timeline.scene.lanes.items())]}


def open_bins(timeline: Timeline, lane: str | None) -> Answer:
    if timeline.loading:
        raise NotYet
    known = timeline.scene.lanes
    return {
        "bins": [
            _bin(bin, _totals(bin))
            for name in (sorted(known) if lane is None else known.keys() & {lane})
            for bin in sorted(known[name].open.values(), key=by_station)
        ]
    }


def whole_bin(timeline: Timeline, lane: str, number: int) -> PackedBin:
    """Rebuild a bin for its load sheet, and refuse one whose sheet would leave items out."""
    if timeline.awaits_events_of(lane, number):
        raise NotYet  # Only the real events have the items' other fields.
    packed, totals = _rebuilt(timeline, lane, number)
    if totals["count"] > len(packed.items):
        raise Refusal(
            HTTPStatus.NOT_FOUND,
            f"only {len(packed.items):,} of this bin's {totals['count']:,} items are in the "
            "events that are kept, so it has no sheet",
        )
    return packed


def _rebuilt(timeline: Timeline, lane: str, number: int) -> tuple[PackedBin, Answer]:
    """Rebuild a bin from the archive. Its totals also count the items whose events are gone."""
    events = timeline.archive.life_of_bin(lane, number, _head(timeline))
    position, last = next(events, (0, None))
    if position < timeline.recalling:
        raise NotYet
    if last is None or last["type"] != "bin_opened":
        raise Refusal(
            HTTPStatus.NOT_FOUND,
            f"lane {lane!r} has no bin {number} in the events that are kept; "
            "name the bin's lane with ?lane=",
        )
    packed = PackedBin.opened(last)
    try:
        for at, event in events:
            if not packed.closed:
                packed.apply(event)
                position, last = at, event
            elif event.get("closed"):
                packed.apply(event)
                last["items"] -= 1
    except InputError as error:
        raise Refusal(
            HTTPStatus.NOT_FOUND, f"some of this bin's events are gone: {error}"
        ) from None
    if packed.station is None and not packed.closed:
        packed.station = _given_station(timeline, lane, number)
    shown = timeline.scene.lanes.get(lane, LaneScene()).open.get(number)
    if packed.closed:
        told = {"count": last["items"]} | {n: last[n] for n in _TOTALS if n in last}
    elif shown and shown.changed >= position:
        told = _totals(shown)
    else:
        told = {"count": 0}
    if told["count"] <= len(packed.items):
        balance = {name: getattr(packed, name) for name in _BALANCE}
        return packed, _totals(packed) | balance
    if timeline.recalling:
        raise NotYet
    return packed, told


def one_bin(timeline: Timeline, lane: str, number: int) -> Answer:
    packed, totals = _rebuilt(timeline, lane, number)
    return _bin(packed, totals) | {
        "items": [_item(item) for item in packed.items],
        "removed": [_item(item) for item in packed.removed],
    }


def whereabouts(timeline: Timeline, id: str, lane: str | None, before: int | None) -> Answer:
    """Find the latest items with this id, whether they wait, stand in a bin, or are gone."""
    archive, head = timeline.archive, _head(timeline)
    until = head if before is None else min(head, before - 1)
    rows = archive.answers(id, lane, until, ANSWERS_ON_A_PAGE + 1)
    if (rows[-1][0] if rows else 0) < timeline.recalling:
        raise NotYet
    answer: Answer = {"items": [], "removed": [], "rejected": []}
    changes: dict[tuple[str, int], list[Event]] = {}
    for _, body in rows[:ANSWERS_ON_A_PAGE]:
        event = orjson.loads(body)
        name = event["lane"]
        if event["type"] == "rejected":
            answer["rejected"].append(event)
            continue
        if (key := (name, event["bin"])) not in changes:
            changes[key] = archive.changes_of_bin(*key, 0, head)
        own = {e["type"]: e for e in changes[key] if e.get("placement") == event["seq"]}
        if "removed" in own:
            answer["removed"].append(own["removed"])
        else:
            moved = {"center": own["moved"]["center"]} if "moved" in own else {}
            answer["items"].append(_place(timeline, event | moved, changes[key]))
    timeline.catch_up()
    held = [
        e for e in timeline.scene.waiting() if str(e["item"]) == id and lane in (None, e["lane"])
    ]
    if held and before is None:
        answer["held"] = held
    more = len(rows) > ANSWERS_ON_A_PAGE
    return answer | {"next": rows[ANSWERS_ON_A_PAGE - 1][0] if more else None}


def _head(timeline: Timeline) -> int:
    if not timeline.indexed:
        raise NotYet
    return timeline.archive.head


def _known(**fields: object) -> Answer:
    """Leave out the fields that have no value, as an event does."""
    return {name: value for name, value in fields.items() if value is not None}


def _lane(name: str, lane: LaneScene) -> Answer:
    return {
        "lane": name,
        "seq": lane.due,
        "open_bins": len(lane.open),
        "bins": lane.opened,
        "placed": lane.placed,
        "removed": lane.removed,
        "rejected": lane.rejected,
        "occupancy": max(lane.filled, 0.0) / max(lane.opened, 1),
        "lower_bound": lane.lower_bound,
        "partial": lane.partial,
        "load_warnings": dict(lane.warned),
    }


def _bin(bin: FoldedBin, totals: Answer) -> Answer:
    name = _known(lane=bin.lane, bin=bin.number, station=bin.station, open=not bin.closed)
    return name | bin.kind | _known(reason=bin.reason, warnings=bin.warnings or None, **totals)


def _totals(bin: CountedBin | PackedBin) -> Answer:
    return {
        "count": bin.items if isinstance(bin, CountedBin) else len(bin.items),
        "occupancy": bin.occupancy,
        "weight": bin.weight,
        "unweighed": None if bin.max_weight is None else bin.unweighed,
    }


def _item(item: PackedItem) -> Answer:
    return _known(
        item=item.id,
        placement=item.seq,
        radius=item.radius,
        center=item.center,
        z=item.z,
        height=item.height,
        on=item.on,
        weight=item.weight,
        unweighed=item.unweighed or None,
        manual=item.manual or None,
        meta=item.meta or None,
    )


def _place(timeline: Timeline, placement: Event, changes: list[Event]) -> Answer:
    lane, number = placement["lane"], placement["bin"]
    is_open = not any(event["type"] == "bin_closed" for event in changes)
    station = next((e["station"] for e in (placement, *changes) if "station" in e), None)
    if station is None and is_open:
        station = _given_station(timeline, lane, number)
    where = _known(lane=lane, bin=number, station=station, open=is_open)
    return where | _item(PackedItem.placed(placement))


def _given_station(timeline: Timeline, lane: str, number: int) -> int | None:
    """The station of a bin that release 1.0 opened, and that no event has named since."""
    if timeline.loading:
        raise NotYet
    bin = timeline.scene.lanes.get(lane, LaneScene()).open.get(number)
    return bin.station if bin else None
