"""A lane's open bins, and the events that announce what an algorithm does with them.

Algorithms pack bare circles into `Floor.bin`. A gap grows every radius by half of it, and the
walls move in by the margin less that half; the floor turns positions back into the real bin's.
"""

from dataclasses import dataclass

from roundpack.events import BinOpened, Event, Label, Placement, Reason
from roundpack.geometry.bins import SLACK, Point
from roundpack.options import Options
from roundpack.records import Item

WEIGHT_TOLERANCE = 1e-10
"""Decimal weights that sum to the limit must fit, though their binary sum may pass it."""


@dataclass(slots=True)
class OpenBin:
    items: int = 0
    occupancy: float = 0.0
    load: float = 0.0
    saved: bool = False


class Floor:
    def __init__(self, lane: str, options: Options) -> None:
        self._lane = lane
        self._real = options.bin
        self._offset = options.margin - options.gap / 2
        self.bin = options.bin.inset(self._offset)
        """The bin as algorithms see it."""
        self.slack = SLACK * self.bin.longest
        """How far a radius may exceed that of its place."""
        self.max_load = options.max_weight and options.max_weight * (1 + WEIGHT_TOLERANCE)

        self.seq = 0
        self.opened = 0
        self.most_open = 0
        self.closed_occupancy = 0.0
        self.open_bins: dict[int, OpenBin] = {}
        self.touched: set[int] = set()
        """Open bins whose state changed since the lane last saved it."""
        self.discarded: list[int] = []
        """Saved bins that have closed since then."""
        self.events: list[Event] = []

        # The item being placed. The lane sets these before it calls the algorithm.
        self.item = Item(None, 0.0)
        self.label: Label = ""
        self.share = 0.0
        """Its part of the real bin's volume."""
        self.coming = 0
        """How many more items its record holds."""

    def open(self) -> int:
        """Open a bin, which must then take the item."""
        number = self.opened
        self.opened += 1
        self.open_bins[number] = OpenBin()
        if len(self.open_bins) > self.most_open:
            self.most_open = len(self.open_bins)
        event: BinOpened = {
            "type": "bin_opened",
            "lane": self._lane,
            "seq": self.seq,
            "bin": number,
            "shape": self._real.shape,
            "size": list(self._real.size),
        }
        if self._real.unit:
            event["unit"] = self._real.unit
        self.emit(event)
        return number

    def carries(self, number: int) -> bool:
        """Whether the bin can bear the item's weight. An empty one always can."""
        weight = self.item.weight
        return not (weight and self.max_load) or (
            self.open_bins[number].load + weight <= self.max_load
        )

    def put(self, number: int, center: Point) -> int:
        """Place the item, and return the placement's `seq`."""
        item, seq = self.item, self.seq
        event: Placement = {
            "type": "placement",
            "lane": self._lane,
            "seq": seq,
            "bin": number,
            "item": self.label,
            "radius": item.radius,
            "center": self._real_center(center) if self._offset else [*center],
        }
        bin = self.open_bins[number]
        bin.items += 1
        bin.occupancy += self.share
        if item.weight is not None:
            event["weight"] = item.weight
            if self.max_load:
                bin.load += item.weight
        if item.meta:
            event["meta"] = item.meta
        self.touched.add(number)
        self.events.append(event)
        self.seq = seq + 1
        return seq

    def move(self, number: int, placement: int, label: Label, center: Point) -> None:
        """Move an earlier item, known by what `put` returned and by `label` at that time."""
        self.touched.add(number)
        self.emit(
            {
                "type": "moved",
                "lane": self._lane,
                "seq": self.seq,
                "bin": number,
                "item": label,
                "placement": placement,
                "center": self._real_center(center),
            }
        )

    def close(self, number: int, reason: Reason) -> None:
        bin = self.open_bins.pop(number)
        self.touched.discard(number)
        if bin.saved:
            self.discarded.append(number)
        self.closed_occupancy += bin.occupancy
        self.emit(
            {
                "type": "bin_closed",
                "lane": self._lane,
                "seq": self.seq,
                "bin": number,
                "items": bin.items,
                "occupancy": min(bin.occupancy, 1.0),  # Overhang can take it past 1.
                "reason": reason,
            }
        )

    def emit(self, event: Event) -> None:
        self.events.append(event)
        self.seq += 1

    def _real_center(self, center: Point) -> list[float]:
        return [at + self._offset for at in center]
