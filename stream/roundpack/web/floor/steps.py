"""What a loader has to do next, read from the lane's events.

A tablet knows only which events answered its own last scans. All else comes from the lane, so two
tablets agree, and neither loses its own answer to the other's scan.
"""

from collections.abc import Collection

import orjson

from roundpack.views.history.fold import Event
from roundpack.web.dashboard.queries import NotYet
from roundpack.web.dashboard.scene import LaneScene
from roundpack.web.dashboard.timelines import Timeline

MOST_EVENTS = 5_000
"""How far back in its lane a tablet's answer stays on the screen."""
_KINDS = {
    "placement": "place",
    "moved": "shift",
    "duplicate": "again",
    "held": "hold",
    "already_held": "hold",
    "removed": "remove",
    "unheld": "remove",
    "bin_closed": "take",
    "rejected": "stop",
}


def kind_of(event: Event) -> str | None:
    """What the event asks of a loader, if anything. The templates and styles go by these names."""
    is_fetched = event["type"] == "placement" and "slot" in event
    return "fetch" if is_fetched else _KINDS.get(event["type"])


def is_chore(event: Event) -> bool:
    """Whether it is work on something other than the item that was scanned."""
    return kind_of(event) in ("take", "fetch", "shift")


def present_lane(timeline: Timeline, name: str) -> LaneScene:
    """Return the lane, or raise `NotYet` while events are being read: its past would mislead."""
    if timeline.loading or timeline.recalling:
        raise NotYet
    return timeline.scene.lanes.get(name) or LaneScene()


def events_since(timeline: Timeline, name: str, seq: int) -> list[Event]:
    count = max(present_lane(timeline, name).due - max(seq, 0), 0)
    rows = timeline.archive.latest(name, timeline.scene.position, count)
    return [event for _, body in reversed(rows) if (event := orjson.loads(body))["seq"] >= seq]


def steps_of(events: list[Event], own: Collection[int]) -> list[Event]:
    """Pick a tablet's steps: its own answers, and the chores since the last item was loaded.

    A tablet with no answer of its own follows the lane, and gets all that the last scan brought.
    """
    steps = [event for event in events if kind_of(event)]
    scans = [-1, -1, *(event["seq"] for event in steps if not is_chore(event))]
    if not any(event["seq"] in own for event in steps):
        return [event for event in steps if event["seq"] > scans[-2]]
    loaded = (event["seq"] for event in steps if kind_of(event) in ("place", "hold"))
    since = max([min(own), *loaded])
    return [e for e in steps if e["seq"] in own or (is_chore(e) and e["seq"] > since)]
