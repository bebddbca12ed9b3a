"""Turns a scene into the JSON that the page draws, and leaves out the items that it already has.

The page asks for a frame when it has drawn the last one. So the server keeps nothing for a
browser, and a slow one simply gets fewer, larger frames.
"""

from dataclasses import dataclass
from heapq import nsmallest
from typing import Any

import orjson

from roundpack.views.history.archive import Archive, Row
from roundpack.views.history.fold import Event
from roundpack.views.load_warnings import sentences, wording
from roundpack.web.dashboard.counted_bin import MOST_DRAWN_IN_A_BIN, CountedBin
from roundpack.web.dashboard.scene import LaneScene

MOST_BINS_SHOWN = 240
MOST_ITEMS_SHOWN = 200_000
MOST_GAUGES = 24
"""The most open bins that the overview shows for one lane."""

_ITEM_EXTRAS = ("z", "height", "weight", "unweighed", "manual")


@dataclass(frozen=True)
class Query:
    """What a page asks for in its next frame, and what it already has."""

    lane: str | None = None
    at: int | None = None
    """The position to show, in a saved log."""
    since: int = 0
    have: frozenset[int] = frozenset()
    """The bins that the page holds as they were at position `since`."""
    pin: int | None = None
    """The number of a bin to include, however long ago it closed."""
    lanes: int = 0
    """How many lane names the page has."""
    overview: int = 0
    """How many lanes to sum up, in place of showing one."""


def lane_frame(
    archive: Archive, name: str, lane: LaneScene, position: int, query: Query
) -> dict[str, Any]:
    """Describe one lane: its figures, and what has changed in each bin that is on show."""
    shown = _choose(lane)
    bins = {bin.number: bin for bin in shown}
    have = query.have if query.since <= position else frozenset()
    unchanged = []
    if (pin := query.pin) is not None and pin not in bins:
        pinned = lane.open.get(pin)
        if not pinned and pin in have and not archive.of_bin(name, pin, query.since, position, 1):
            unchanged.append({"number": pin})
        elif pinned := pinned or recall(archive, name, pin, position):
            bins[pin] = pinned
    updates = [
        _bin(archive, name, bin, query.since if bin.number in have else None)
        for bin in bins.values()
    ]
    return {
        "open": [bin.number for bin in sorted(shown, key=by_station) if not bin.closed],
        "open_count": len(lane.open),
        "stations": lane.stations,
        "closed": [bin.number for bin in shown if bin.closed],
        "bins": updates + unchanged,
        "newest": lane.newest and {"bin": lane.newest["bin"], "item": _item(lane.newest)},
        "changed_last": next(reversed(lane.open), None),
        "samples": [*lane.samples, lane.sample()],
        "charted_from": lane.charted_from,
        "rejected": lane.rejected,
        "duplicates": lane.duplicates,
        "causes": dict(lane.causes),
        "warned": {wording(name).label: count for name, count in lane.warned.items()},
        "rejections": [[str(event["item"]), event["message"]] for event in lane.rejections],
        "slots": lane.slots,
        "held": [[event["slot"], str(event["item"]), event["radius"]] for event in lane.held],
        "partial": lane.partial,
    }


def lane_card(name: str, lane: LaneScene) -> dict[str, Any]:
    """Describe a lane for the overview: its totals, and a gauge for each open bin."""
    gauged = nsmallest(MOST_GAUGES, lane.open.values(), key=by_station)
    return {
        "name": name,
        "sample": lane.sample(),
        "rejected": lane.rejected,
        "stations": lane.stations,
        "open_count": len(lane.open),
        "bins": [bin.kind | _figures(bin) for bin in gauged],
    }


def hit(archive: Archive, row: Row, head: int) -> dict[str, Any]:
    """Describe one result of a search: where the item went, or why it was rejected."""
    position, event = row[0], orjson.loads(row[1])
    found = {"position": position, "lane": event["lane"], "id": str(event["item"])}
    if event["type"] == "rejected":
        return found | {"message": event["message"]}
    later = archive.changes_of_bin(event["lane"], event["bin"], position, head)
    removed = any(e["type"] == "removed" and e["placement"] == event["seq"] for e in later)
    return found | {"bin": event["bin"], "item": _item(event), "removed": removed}


def by_station(bin: CountedBin) -> tuple[int, int]:
    return bin.station or 0, bin.number


def recall(archive: Archive, name: str, number: int, position: int) -> CountedBin | None:
    """Rebuild a bin that closed too long ago to be in the scene, if the archive has its events."""
    alone = LaneScene()
    for at, event in archive.life_of_bin(name, number, position):
        alone.apply(at, event, archive)
    return next(iter(alone.recent), None)


def _choose(lane: LaneScene) -> list[CountedBin]:
    """Choose the bins to show: the open ones that changed last, and those that closed last."""
    chosen: list[CountedBin] = []
    for candidates, room in (
        (reversed(lane.open.values()), MOST_ITEMS_SHOWN * 3 // 4),
        (iter(lane.recent), MOST_ITEMS_SHOWN // 4),
    ):
        for _, bin in zip(range(MOST_BINS_SHOWN), candidates, strict=False):
            room -= min(bin.items + bin.removed, MOST_DRAWN_IN_A_BIN)
            if room < 0:
                break
            chosen.append(bin)
    return chosen


def _figures(bin: CountedBin) -> dict[str, Any]:
    return {
        "number": bin.number,
        "station": bin.station,
        "count": bin.items,
        "occupancy": bin.occupancy,
        "weight": bin.weight,
        "unweighed": bin.unweighed,
        "reason": bin.reason,
        "warnings": sentences(bin.warnings),
    }


def _bin(archive: Archive, name: str, bin: CountedBin, since: int | None) -> dict[str, Any]:
    """Describe what has changed in a bin since a position, or all of it if that is None."""
    if since is not None and bin.changed <= since:
        return {"number": bin.number, "station": bin.station}
    after, until = since or 0, bin.drawn_until or bin.changed
    # Each item may be placed, moved and removed.
    rows = archive.of_bin(name, bin.number, after, until, 3 * MOST_DRAWN_IN_A_BIN + 2)
    events = [orjson.loads(body) for _, body in rows]
    if bin.drawn_until:
        events += archive.changes_of_bin(name, bin.number, max(after, until), bin.changed)
    update = _figures(bin) | {
        "added": [_item(event) for event in events if event["type"] == "placement"],
        "moved": [[e["placement"], e["center"]] for e in events if e["type"] == "moved"],
        "taken": [event["placement"] for event in events if event["type"] == "removed"],
    }
    if since is None:
        places = events[0].get("places", []) if events else []
        update |= bin.kind | {"whole": True, "places": places}
    return update


def _item(placement: Event) -> list[Any]:
    # A whole-number id goes as text, since JavaScript would round a long one.
    item = [placement["seq"], str(placement["item"]), placement["radius"], placement["center"]]
    extras = {name: placement[name] for name in _ITEM_EXTRAS if name in placement}
    return [*item, extras] if extras else item
