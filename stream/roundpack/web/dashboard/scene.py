"""What the dashboard shows after some number of events: each lane's counters, charts and bins.

A scene holds no items, which stay in the archive, so it is small enough to save often. It may start
in the middle of a lane, as when a topic's oldest events have expired.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import orjson

from roundpack.views.history.archive import Archive
from roundpack.views.history.fold import CHANGES, Event
from roundpack.web.dashboard.bound import EventBound
from roundpack.web.dashboard.counted_bin import CountedBin

VERSION = 4
"""The version of the format that `Scene.dump` writes. A cache of another version is ignored."""
RECENT_BINS = 12
RECENT_REJECTIONS = 20
MOST_SAMPLES = 128


@dataclass(slots=True)
class LaneScene:
    """One lane as the dashboard shows it: its counters and charts, and its open and latest bins."""

    placed: int = 0
    removed: int = 0
    rejected: int = 0
    duplicates: int = 0
    opened: int = 0
    closed: int = 0
    filled: float = 0.0
    """The sum of all bins' occupancies."""
    filled_closed: float = 0.0
    stations: int = 0
    """How many stations it has used. That is 0 under release 1.0, whose events name none."""
    due: int = 0
    """The `seq` of its next event."""
    partial: bool = False
    """Whether any `seq` was missed."""
    newest: Event | None = None
    bounds: list[EventBound] = field(default_factory=list)
    open: dict[int, CountedBin] = field(default_factory=dict)
    """The open bins by number, in the order of their latest change."""
    recent: list[CountedBin] = field(default_factory=list)
    causes: dict[str, int] = field(default_factory=dict)
    warned: dict[str, int] = field(default_factory=dict)
    """How many bins closed with each warning."""
    rejections: list[Event] = field(default_factory=list)
    held: list[Event] = field(default_factory=list)
    """The `held` event of each item that waits in the buffer, the longest wait first."""
    slots: int = 0
    """How many of the buffer's slots it has used."""
    samples: list[list[float]] = field(default_factory=list)
    """The charts' points, one every `stride` items. With too many, the stride doubles."""
    stride: int = 1
    charted_from: int = 0
    """The items that were placed before the first sample could be taken."""

    def apply(self, position: int, event: Event, archive: Archive) -> None:
        self.partial |= event["seq"] != self.due
        self.due = event["seq"] + 1
        kind = event["type"]
        if not self.stations and "station" in event:
            self.give_stations()
        if "slot" in event and kind in ("held", "unheld", "placement"):
            self._change_slot(event)
        if kind in CHANGES:
            if bin := self.open.pop(event["bin"], None):
                self.open[bin.number], bin.changed = bin, position
                self._change(bin, event, archive)
            elif kind == "removed" and event.get("closed"):
                self._take_off_closed(position, event, archive)
        elif kind == "bin_opened":
            self.opened += 1
            self.open_bin(position, event)
        elif kind == "rejected":
            self.rejected += 1
            self.causes[event["code"]] = self.causes.get(event["code"], 0) + 1
            self.rejections = [event, *self.rejections[: RECENT_REJECTIONS - 1]]
        elif kind in ("duplicate", "already_held"):
            self.duplicates += 1
        elif kind == "configured" and not self.open:
            self.stations = self.slots = 0

    def _change_slot(self, event: Event) -> None:
        self.held = [each for each in self.held if each["slot"] != event["slot"]]
        if event["type"] == "held":
            self.held.append(event)
            self.slots = max(self.slots, event["slot"] + 1)

    def give_stations(self) -> None:
        """Number the bins that release 1.0 left open, as a lane does that goes on from them."""
        for station, number in enumerate(sorted(self.open)):
            self.open[number].station = station
        self.stations = len(self.open)

    def open_bin(self, position: int, opened: Event) -> CountedBin:
        bin = self.open[opened["bin"]] = self.empty_bin(opened)
        bin.changed = position
        if bin.station is not None:
            self.stations = max(self.stations, bin.station + 1)
        return bin

    def empty_bin(self, opened: Event) -> CountedBin:
        """Make the bin of a `bin_opened` event, and a bound for its kind if that is a new one."""
        bin = CountedBin.opened(opened)
        room = bin.walls, bin.max_height, bin.spacer
        rooms = [bound.room for bound in self.bounds]
        if room not in rooms:
            self.bounds.append(EventBound(*room))
            rooms.append(room)
        bin.bound = rooms.index(room)
        return bin

    def _change(self, bin: CountedBin, event: Event, archive: Archive) -> None:
        """Apply an event to its bin, and bring the lane's own totals up to date."""
        kind, before = event["type"], bin.occupancy
        undone = archive.placement(event, bin.changed) if kind == "removed" else None
        bin.apply({**event, "undone": undone} if kind == "removed" else event)
        self.filled += bin.occupancy - before
        if kind == "placement":
            self.bounds[bin.bound].count(event, bin, 1)
            self.placed += 1
            self.newest = event
            self._chart()
        elif kind == "bin_closed":
            del self.open[bin.number]
            self.closed += 1
            self.warned |= {name: self.warned.get(name, 0) + 1 for name in bin.warnings}
            self.filled_closed += bin.occupancy
            self.recent = [bin, *self.recent[: RECENT_BINS - 1]]
        elif undone:
            self.bounds[bin.bound].count(undone, bin, -1)
            self.removed += 1
            if self.newest and self.newest["seq"] == undone["seq"]:
                self.newest = None

    def _take_off_closed(self, position: int, removed: Event, archive: Archive) -> None:
        """Take an item off a closed bin. The lane's occupancy still counts the bin as it closed."""
        number, filled = removed["bin"], self.filled
        bin = next((each for each in self.recent if each.number == number), None)
        first = [] if bin else archive.of_bin(removed["lane"], number, 0, position, 1)
        if first and (opened := orjson.loads(first[0][1]))["type"] == "bin_opened":
            bin = self.empty_bin(opened)
        if bin:
            bin.changed = position
            self._change(bin, removed, archive)
            self.filled = filled

    def _chart(self) -> None:
        if self.placed % self.stride == 0:
            self.samples.append(self.sample())
            if len(self.samples) == MOST_SAMPLES:
                del self.samples[::2]
                self.stride *= 2

    @property
    def lower_bound(self) -> int:
        return sum(bound.bins for bound in self.bounds)

    def sample(self) -> list[float]:
        """Return the charts' figures as they now stand, in the order that figures.js reads."""
        least = self.lower_bound
        return [self.placed, self.opened, least, self.closed, self.filled, self.filled_closed]


@dataclass(slots=True)
class Scene:
    """Every lane as it stood after the event at `position`. A `Timeline` keeps it up to date."""

    position: int = 0
    lanes: dict[str, LaneScene] = field(default_factory=dict)

    def apply(self, position: int, event: Event, archive: Archive) -> None:
        """Take in the next event. The archive must have the earlier ones, for a removal's sake."""
        lane = self.lanes.get(event["lane"])
        if lane is None:
            lane = self.lanes[event["lane"]] = LaneScene()
        lane.apply(position, event, archive)
        self.position = position

    def waiting(self) -> Iterator[Event]:
        """The `held` event of every item that waits, in any lane."""
        return (event for lane in self.lanes.values() for event in lane.held)

    def dump(self) -> bytes:
        return orjson.dumps(self, default=EventBound.state, option=orjson.OPT_NON_STR_KEYS)

    @classmethod
    def load(cls, dumped: bytes) -> "Scene":
        state = orjson.loads(dumped)
        scene = cls(state["position"])
        for name, lane in state["lanes"].items():
            lane["bounds"] = [EventBound.restore(bound) for bound in lane["bounds"]]
            lane["open"] = {bin["number"]: CountedBin(**bin) for bin in lane["open"].values()}
            lane["recent"] = [CountedBin(**bin) for bin in lane["recent"]]
            scene.lanes[name] = LaneScene(**lane)
        return scene
