"""What is really on the dock after some events. It shares no code with the product's views."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field


@dataclass
class TrueBin:
    """One bin, as the events that opened, filled and closed it."""

    opened: dict
    items: dict = field(default_factory=dict)
    """The placements of the items that are on it, by their `seq`."""
    removed: list = field(default_factory=list)
    closed: dict | None = None
    stated_warnings: list = field(default_factory=list)
    """Those of its closing, or of its latest correction before that."""

    @property
    def number(self):
        return self.opened["bin"]

    @property
    def ids(self):
        return [str(item["item"]) for item in self.items.values()]

    @property
    def weight(self):
        weights = [item["weight"] for item in self.items.values() if "weight" in item]
        return sum(weights) if weights else None

    @property
    def lost_items_after_closing(self):
        return bool(self.closed) and len(self.items) < self.closed["items"]

    @property
    def has_item_on_nothing(self):
        return any("on" in item and item["on"] not in self.items for item in self.items.values())

    @property
    def warnings(self):
        """Those that are true of the load now.

        `verify` checks the ones that events state. No event judges a bin after its closing, so
        its balance and its payload are worked out here.
        """
        if not self.closed:
            return set(self.stated_warnings)
        warnings = set(self.stated_warnings) - {"off_center", "overweight"}
        if self._offset() > self.opened.get("max_off_center", 1) + 1e-9:
            warnings.add("off_center")
        if (self.weight or 0) > self.opened.get("payload", float("inf")):
            warnings.add("overweight")
        return warnings

    def _offset(self):
        """How far the centre of gravity, with the tare, is off the middle of a level side."""
        if not self.weight:
            return 0
        shape, sides = self.opened["shape"], self.opened["size"]
        middle = 1 / 2
        if shape == "triangle":
            sides, middle = sides * 2, 1 / 3
        elif shape == "box" or self.opened.get("gravity"):
            sides = sides[:-1]
        items = self.items.values()
        moments = [
            sum(item.get("weight", 0) * (item["center"][axis] / side - middle) for item in items)
            for axis, side in enumerate(sides)
        ]
        return max(map(abs, moments)) / (self.weight + self.opened.get("tare", 0))


@dataclass
class TrueLane:
    """One lane's bins and side table, and how many events of each type it has had."""

    bins: dict = field(default_factory=dict)
    waiting: dict = field(default_factory=dict)
    """The `held` events of the items on the side table, by their slot."""
    counts: Counter = field(default_factory=Counter)

    @property
    def open_bins(self):
        return [each for each in self.bins.values() if not each.closed]

    def take(self, event):
        kind, load = event["type"], self.bins.get(event.get("bin"))
        self.counts[kind] += 1
        if kind == "bin_opened":
            self.bins[event["bin"]] = TrueBin(event)
        elif kind == "placement":
            load.items[event["seq"]] = event
            self.waiting.pop(event.get("slot"), None)
        elif kind == "moved":
            moved = load.items[event["placement"]]
            load.items[moved["seq"]] = moved | {"center": event["center"]}
        elif kind == "removed":
            load.removed.append(load.items.pop(event["placement"]))
        elif kind == "bin_closed":
            load.closed = event
        elif kind == "held":
            self.waiting[event["slot"]] = event
        elif kind == "unheld":
            del self.waiting[event["slot"]]
        is_correction = event.get("manual") or (kind == "removed" and not load.closed)
        if is_correction or kind == "bin_closed":
            load.stated_warnings = event.get("warnings", [])


class TrueDock:
    """Every lane, after these events."""

    def __init__(self, events):
        self.lanes = defaultdict(TrueLane)
        for event in events:
            self.lanes[event["lane"]].take(event)
        self.bins = [each for lane in self.lanes.values() for each in lane.bins.values()]
        self.counts = sum((lane.counts for lane in self.lanes.values()), Counter())
