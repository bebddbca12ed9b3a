"""The items that wait in a lane's slots, and how they are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import count
from typing import Any, NamedTuple, TypedDict

from roundpack.model.events import AlreadyHeld, Held, Label
from roundpack.model.records import Item, Upright


class Waiting(NamedTuple):
    """An item that has arrived and has no place yet."""

    item: Item
    label: Label
    arrived: int
    """How many of the lane's items came before it, counted from when the lane got a buffer."""
    slot: int = -1
    seq: int = -1
    """The `seq` of its `held` event. This and `slot` are -1 until it is held."""

    def held(self, lane: str) -> Held:
        """The event that gave it its slot."""
        event: Held = {
            "type": "held",
            "lane": lane,
            "seq": self.seq,
            "item": self.label,
            "radius": self.item.radius,
            "slot": self.slot,
        }
        if self.item.meta:
            event["meta"] = self.item.meta
        return event

    def event(self, lane: str, seq: int, label: Label) -> AlreadyHeld:
        """The answer to a second scan of it."""
        return {"type": "already_held", "lane": lane, "seq": seq, "item": label, "slot": self.slot}

    @classmethod
    def from_stored(cls, part: Mapping[str, Any]) -> "Waiting":
        item = Item(**part["item"])
        item.radius = float(item.radius)
        item.upright = part["item"]["upright"] and Upright(**part["item"]["upright"])
        return cls(item, part["label"], int(part["arrived"]), int(part["slot"]), int(part["seq"]))


class SideTable:
    """The numbered slots beside one dock, with counts of how they have been used.

    `Buffered` decides what goes on it and what comes off. It outlives a change of options, when it
    is empty, so that its counts go on. Each waiting item is stored once, as the part `slot.N`.
    """

    def __init__(self) -> None:
        self.slots: dict[int, Waiting] = {}
        """The taken slots, the longest wait first."""
        self.arrivals = 0
        self.held = 0
        """How many items have ever been held."""
        self.unheld = 0
        """How many of those were removed, and so never placed."""
        self.longest_wait = 0
        """The most items that arrived while one waited for its place."""
        self.run: list[Any] = [0, None, None, None]
        """How many alike items came last, and the radius, weight and group of the first."""
        self._stored: dict[int, int] = {}
        """For each slot that the store holds, the `seq` of the item in it."""

    def add(self, arrived: Waiting, seq: int) -> Waiting:
        """Give an item the lowest free slot."""
        slot = next(number for number in count() if number not in self.slots)
        waiting = self.slots[slot] = arrived._replace(slot=slot, seq=seq)
        self.held += 1
        return waiting

    def find(self, name: str) -> Waiting | None:
        """The latest item with this id, or else the one at that position in the lane."""
        found = [each for each in self.slots.values() if str(each.label) == name]
        return max(found, key=lambda each: (each.item.label is not None, each.seq), default=None)

    def write(self, parts: dict[str, Any], *, changes: bool) -> dict[str, Any]:
        """Add the slots' parts, or only those that changed. Returns what the lane's head keeps."""
        stored = self._stored if changes else {}
        for slot in stored.keys() - self.slots.keys():
            parts[f"slot.{slot}"] = None
        for slot, waiting in self.slots.items():
            if stored.get(slot) != waiting.seq:
                parts[f"slot.{slot}"] = {**waiting._asdict(), "item": asdict(waiting.item)}
        if changes:
            self._stored = {slot: waiting.seq for slot, waiting in self.slots.items()}
        counts = [self.arrivals, self.held, self.unheld, self.longest_wait]
        return {"slots": list(self.slots), "counts": counts, "run": list(self.run)}

    def read(self, parts: Mapping[str, Any], head: Mapping[str, Any]) -> set[str]:
        """Take up what `write` stored. Returns the names of the parts that it used."""
        self.arrivals, self.held, self.unheld, self.longest_wait = map(int, head["counts"])
        self.run = list(head["run"])
        self.slots = {slot: Waiting.from_stored(parts[f"slot.{slot}"]) for slot in head["slots"]}
        self._stored = {slot: waiting.seq for slot, waiting in self.slots.items()}
        return {f"slot.{slot}" for slot in self.slots}


class BufferSummary(TypedDict):
    """How much the buffers of some lanes have been used, for the summary and the metrics."""

    held: int
    held_share: float
    """The held items as a share of all that were neither rejected nor second scans."""
    waiting: int
    unheld: int
    longest_wait: int


def summary_of(tables: Sequence[SideTable], accepted: int) -> BufferSummary:
    held = sum(table.held for table in tables)
    return {
        "held": held,
        "held_share": held / max(accepted, 1),
        "waiting": sum(len(table.slots) for table in tables),
        "unheld": sum(table.unheld for table in tables),
        "longest_wait": max((table.longest_wait for table in tables), default=0),
    }
