"""All that one tablet shows at one moment, and the records that its buttons send."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from roundpack.views.history.bins import PackedBin, PackedItem, bins_of
from roundpack.views.history.fold import Event
from roundpack.views.report.item_list import product_name
from roundpack.views.report.sheet import Sheet
from roundpack.web.dashboard.frames import by_station
from roundpack.web.dashboard.timelines import Timeline
from roundpack.web.floor.place import View
from roundpack.web.floor.steps import MOST_EVENTS, events_since, kind_of, present_lane, steps_of

USUAL_EVENTS = 200
MOST_LISTED = 60
_OF_AN_ITEM = ("radius", "height", "weight", "max_stack", "max_load")


@dataclass(frozen=True)
class Tablet:
    """What a tablet says of itself when it asks for its screen."""

    lane: str
    own: Collection[int] = ()
    """The `seq` of each event that answered its last scans."""
    turns: int = 0
    step: int | None = None
    """The `seq` of the step that the loader has tapped, to see it in full."""
    panel: str | None = None


@dataclass(frozen=True)
class Step:
    """One event for a loader to act on, with its bin and item as they are now."""

    event: Event
    view: View | None = None
    placement: Event = field(default_factory=dict)
    """The event that placed its item in that bin."""

    @property
    def kind(self) -> str | None:
        return kind_of(self.event)

    @property
    def name(self) -> str:
        return product_name((self.placement or self.event).get("meta") or {})

    @property
    def item(self) -> PackedItem | None:
        """The step's item as it stands in its bin, or None once it has been taken off."""
        items = reversed(self.view.bin.items) if self.view else ()
        return next((item for item in items if item.seq == self.placement.get("seq")), None)

    def warnings(self) -> list[str]:
        """Return its bin's warnings, in the words of the load sheet."""
        return list(Sheet.of(self.view.bin).warnings()) if self.view else []

    def removal(self) -> dict[str, Any]:
        record = {"command": "remove", "id": self.event["item"]}
        if self.view and self.placement:
            record |= {"bin": self.view.bin.number, "placement": self.placement["seq"]}
        return record | ({"closed": True} if self.view and self.view.bin.closed else {})

    def put(self) -> dict[str, Any]:
        """A `put` of the same item, to which the page adds the bin and the centre."""
        placed = self.placement
        measures = {name: placed[name] for name in _OF_AN_ITEM if name in placed}
        if placed.get("assumed_weight"):
            del measures["weight"]
        return {**placed.get("meta", {}), **measures, "command": "put", "id": placed["item"]}


class Screen:
    """Gathers what screen.jinja shows. It is made and used in the dashboard's thread."""

    def __init__(self, timeline: Timeline, tablet: Tablet) -> None:
        self.tablet = tablet
        self.lane = lane = present_lane(timeline, tablet.lane)
        self._timeline = timeline
        self._bins: dict[int, tuple[View | None, Mapping[int, Event]]] = {}
        first = max(min([lane.due - USUAL_EVENTS, *tablet.own]), lane.due - MOST_EVENTS)
        self._events = events_since(timeline, tablet.lane, first)
        self.steps = [self._step(event) for event in steps_of(self._events, tablet.own)]
        self.open = sorted(lane.open.values(), key=by_station)

    def shown(self) -> Step | None:
        """The step that fills the screen. A pallet to take away has a banner instead."""
        if tapped := [e for e in self._events if e["seq"] == self.tablet.step and kind_of(e)]:
            return self._step(tapped[0])
        return next((step for step in self.to_do() if step.kind != "take"), None)

    def to_do(self) -> list[Step]:
        """Return the steps to act on, without the removal of an item that then went elsewhere."""
        last = {step.event.get("item"): step for step in self.steps}
        return [s for s in self.steps if s.kind != "remove" or last[s.event["item"]] is s]

    def last_scan(self) -> Step | None:
        """Return the step that Undo takes back. A second scan or a rejection leaves none."""
        step = next((s for s in reversed(self.steps) if s.kind not in ("take", "fetch")), None)
        if step and step.event["type"] == "held":
            return step if self.is_waiting(step.event) else None
        return step if step and step.kind == "place" and step.item else None

    def movable(self) -> Step | None:
        """Return the step whose item may be put elsewhere, even if a first try was refused."""
        shown = self.shown()
        for step in [shown, *self.steps] if shown else []:
            if shown and step.view and step.placement.get("item") == shown.event.get("item", ()):
                return None if step.view.bin.gravity or step.view.bin.shape == "box" else step
        return None

    def is_waiting(self, held: Event) -> bool:
        return any(str(each["item"]) == str(held["item"]) for each in self.lane.held)

    def latest(self, count: int) -> list[Step]:
        events = [event for event in self._events if kind_of(event)]
        return [self._step(event) for event in reversed(events[-count:])]

    def removable(self) -> list[Step]:
        """The waiting items, then those in open bins and in the last to close, newest first."""
        numbers = [bin.number for bin in (*self.open, *self.lane.recent[:2])]
        standing = [
            events[item.seq]
            for view, events in map(self._bin, numbers)
            for item in (view.bin.items if view else ())
        ]
        standing.sort(key=lambda event: -event["seq"])
        return [self._step(e) for e in (*self.lane.held, *standing[:MOST_LISTED])]

    def view(self, number: int) -> View | None:
        return self._bin(number)[0]

    def empty(self, like: PackedBin) -> View:
        return View(PackedBin(like.lane, -1, like.shape, like.size, like.unit), self.tablet.turns)

    def _step(self, event: Event) -> Step:
        if "bin" not in event:
            return Step(event)
        view, placements = self._bin(event["bin"])
        return Step(event, view, placements.get(event.get("placement", event["seq"]), {}))

    def _bin(self, number: int) -> tuple[View | None, Mapping[int, Event]]:
        """A bin, if its events are still kept, and its placements by their `seq`."""
        if number not in self._bins:
            archive, head = self._timeline.archive, self._timeline.scene.position
            events = [event for _, event in archive.life_of_bin(self.tablet.lane, number, head)]
            bins, turns = bins_of(events, partial=True), self.tablet.turns
            view = View(bins[0], turns, events[0]) if bins else None
            placements = {event["seq"]: event for event in events if event["type"] == "placement"}
            self._bins[number] = view, placements
        return self._bins[number]
