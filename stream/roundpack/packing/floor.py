"""A lane's open bins, and the events that announce what an algorithm does with them.

Algorithms pack bare circles into `Floor.bin`. A gap grows every radius by half of it, and the
walls move in by the margin less that half; the floor turns positions back into the real bin's.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from operator import sub
from typing import cast

from roundpack.model import limits
from roundpack.model.events import BinClosed, BinOpened, Event, Label, Placement, Reason, Removed
from roundpack.model.geometry.bins import MOST_OVERHANG, SLACK, Point, ball_volume, shifted
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.arrival import Arrival
from roundpack.packing.columns import Columns
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed, Tier, made
from roundpack.packing.rulebook import Rulebook
from roundpack.packing.rules.rule import Rule


class Floor:
    """The floor of one dock: its stations, the pallet being loaded at each, and the rulebook.

    An algorithm decides, and the floor does it: it opens, fills and closes each `Load`, tells the
    loading rules, and adds the event to `events`, where the lane collects it.
    """

    def __init__(self, lane: str, options: Options) -> None:
        self.options = options
        self._lane = lane
        self._real = real = options.bin
        self.growth = options.gap / 2
        offset = tuple(margin - self.growth for margin in options.margin)
        self._offset = offset if any(offset) else None
        self.bin = real.inset(offset)
        """The bin as algorithms see it."""
        self.slack = SLACK * self.bin.longest
        """How far a radius may exceed that of its place."""
        self.overhangs = min(options.margin) < 0
        self.stacks = bool(options.max_height)
        self.open_bins: dict[int, Load] = {}
        self.stacked_radii: list[float] = []
        """The `radii` of every open bin's columns, in one rising list."""
        self.rules = Rulebook(options, self.open_bins)
        self._told_of_items = [rule.placed for rule in self.rules.answering(Rule.placed)]
        ruled = options.max_height or options.gravity or options.unique_ids
        self.most_listed = limits.LISTED_FOR_RULES if ruled else limits.LISTED
        self._flat = real.dimension == 2
        self._unit_share = ball_volume(1, real.dimension) / real.volume / (options.max_height or 1)

        self.seq = 0
        self.opened = 0
        self.most_open = 0
        self.most_items = 0
        """The most items that any closed bin had."""
        self.closed_occupancy = 0.0
        self.warned: Counter[str] = Counter()
        """How many bins have closed with each warning."""
        self._free_stations: list[int] = []
        self.latest_bin = -1
        """The bin that last took an item."""
        self.touched: set[int] = set()
        """Open bins whose state changed since the lane last saved it."""
        self.events: list[Event] = []

    def inset_for(self, radius: float) -> Point | None:
        """`Arrival.inset` for an item of this radius, as algorithms see it."""
        if not self.overhangs:
            return None
        allowed = MOST_OVERHANG * (radius - self.growth)
        inset = tuple([max(0.0, -margin - allowed) for margin in self.options.margin])
        return inset if any(inset) else None

    def room_at(self, center: Point, radius: float) -> float:
        """How far a centre is from the walls that limit the overhang of an item of this radius.

        It is infinite if the item may use all of `bin`, whose walls the kernel checks.
        """
        if not (inset := self.inset_for(radius)):
            return math.inf
        return self.bin.inset(inset).wall_distance(tuple(map(sub, center, inset)))

    def share(self, radius: float, tier: Tier | None = None) -> float:
        """The part of the real bin that an item of this real radius fills."""
        share = self._unit_share * radius * (radius if self._flat else radius * radius)
        return share * tier.height if tier else share

    def ball(self, center: Point, radius: float) -> Point:
        """A real item as algorithms see it: its centre followed by its radius."""
        back = self._offset and tuple(-by for by in self._offset)
        return (*shifted(center, back), radius + self.growth)

    def first_to_close(self, roomless: int, bins: Iterable[int]) -> int:
        """Choose `roomless`, the bin with least room, unless another is nearer its capacity."""
        if self.rules.has_capacity:
            number = max(sorted(bins), key=self.rules.spent)
            if self.rules.spent(number) > self.open_bins[roomless].occupancy:
                return number
        return roomless

    def open(self, item: Item, places: Sequence[Point] = ()) -> int:
        """Open a bin, which must then take the item. `places` are those that a plan has for it."""
        number = self.opened
        self.opened += 1
        station = heappop(self._free_stations) if self._free_stations else len(self.open_bins)
        load = self.open_bins[number] = Load(station, self.most_listed)
        if self.rules.dividing:
            self.rules.enter(number, load, item)
        if self.stacks:
            load.columns = Columns(self.options.spacer, self.stacked_radii, ())
        if len(self.open_bins) > self.most_open:
            self.most_open = len(self.open_bins)
        event: BinOpened = {
            "type": "bin_opened",
            "lane": self._lane,
            "seq": self.seq,
            "bin": number,
            "station": station,
            "shape": self._real.shape,
            "size": [*self._real.size],
        }
        if self._real.unit:
            event["unit"] = self._real.unit
        for rule in self.rules.all:
            rule.opened(load, item, event)
        if places:
            event["places"] = [[*place] for place in places]
        self.emit(event)
        return number

    def reopen(self, bins: dict[int, Load]) -> None:
        """Take up the bins of stored state."""
        self.open_bins.update(bins)
        taken = {load.station for load in bins.values()}
        if len(taken) < len(bins) or not all(0 <= each < self.most_open for each in taken):
            raise ValueError("the stations of the open bins are impossible")
        self._free_stations = [each for each in range(max(taken, default=0)) if each not in taken]
        for number, load in bins.items():
            if self.rules.dividing:
                self.rules.enter(number, load, None)
            self._reread(load)

    def _reread(self, load: Load) -> None:
        """Work out afresh all that follows from a load's contents."""
        rows = load.contents.rows
        load.indexes, load.latest = {}, rows[-1].seq if rows else -1
        if self.stacks:
            load.columns.withdraw()
            load.columns = Columns(self.options.spacer, self.stacked_radii, rows)

    def put(self, number: int, center: Point, arrival: Arrival) -> int:
        """Place the item, and return the placement's `seq`."""
        item, seq, load = arrival.item, self.seq, self.open_bins[number]
        radius, weight, label = item.radius, item.weight, arrival.label
        if arrival.spot:
            center = arrival.spot
        elif self._offset is not None:
            center = shifted(center, self._offset)
        event: Placement = {
            "type": "placement",
            "lane": self._lane,
            "seq": seq,
            "bin": number,
            "station": load.station,
            "item": label,
            "radius": radius,
            "center": [*center],
        }
        tier = max_load = None
        if self.stacks:
            tier = load.columns.tier_for(item, center, arrival.reach)
        elif item.upright is not None:
            max_load = item.upright.max_load
        fields = seq, label, item.label is not None, radius, center, weight, tier, max_load
        load.unread.append(fields)
        load.items += 1
        load.latest = seq
        load.occupancy += self.share(radius, tier)
        if load.items > self.most_listed and len(load.contents.rows) == load.contents.limit:
            load.contents.drop_page()
        if weight is not None or self._told_of_items:  # A lane that stacks has such a rule.
            placed = made(Placed, fields)
            if tier:
                load.columns.add(placed)
            if weight is not None:
                load.weigh(placed)
                event["weight"] = weight
            for tell in self._told_of_items:
                tell(load, item, placed, event)
        if arrival.manual:
            event["manual"] = load.is_corrected = True
            self._warn_of_people(load, event)
        if item.meta:
            event["meta"] = item.meta
        self.latest_bin = number
        self.touched.add(number)
        self.events.append(event)
        self.seq = seq + 1
        return seq

    def move(self, number: int, placement: int, label: Label, center: Point) -> None:
        """Move the item whose `put` returned `placement`, unless it has been taken off."""
        load, center = self.open_bins[number], shifted(center, self._offset)
        if (index := load.contents.index_of(placement)) is not None:
            placed = load.contents.rows[index]
            moved = placed._replace(center=center)
            load.contents.replace(index, moved)
            load.weigh(placed, -1)
            load.weigh(moved)
        elif load.removed:
            return
        self.touched.add(number)
        which = self.removal(number, load.station, label, placement)
        self.emit(cast(Event, {**which, "type": "moved", "center": [*center]}))

    def remove(self, number: int, placed: Placed) -> None:
        """Take a listed item off its bin. The caller has asked the rules."""
        load = self.open_bins[number]
        index = load.contents.index_of(placed.seq)
        assert index is not None
        load.contents.replace(index)
        load.items -= 1
        load.removed += 1
        load.is_corrected = True
        left = load.occupancy - self.share(placed.radius, placed.tier)
        load.occupancy = max(left, 0.0) if load.items else 0.0
        load.unweigh(placed)
        self._reread(load)
        for rule in self.rules.all:
            rule.removed(load, placed)
        self.touched.add(number)
        event = self.removal(number, load.station, placed.label, placed.seq)
        self._warn_of_people(load, event)
        self.emit(event)

    def removal(self, number: int, station: int, label: Label, placement: int) -> Removed:
        """A `removed` event. A `moved` one names its item with the same fields."""
        return {
            "type": "removed",
            "lane": self._lane,
            "seq": self.seq,
            "bin": number,
            "station": station,
            "item": label,
            "placement": placement,
        }

    def close(self, number: int, reason: Reason) -> None:
        """Send a bin off and free its station. The algorithm must have forgotten it."""
        load = self.open_bins.pop(number)
        if self.rules.dividing:
            self.rules.leave(number, load)
        if self.stacks:
            load.columns.withdraw()
        heappush(self._free_stations, load.station)
        self.touched.discard(number)
        if not self.open_bins:  # Let go of their tables, since the lane may now lie idle.
            for each in (self.open_bins, self.touched, self._free_stations):
                each.clear()
        occupancy = load.occupancy if load.occupancy < 1.0 else 1.0  # Overhang can take it past 1.
        self.closed_occupancy += occupancy
        if load.items > self.most_items:
            self.most_items = load.items
        event: BinClosed = {
            "type": "bin_closed",
            "lane": self._lane,
            "seq": self.seq,
            "bin": number,
            "station": load.station,
            "items": load.items,
            "occupancy": occupancy,
            "reason": reason,
        }
        if load.weighed:
            self._add_weight(load, event)
        for rule in self.rules.all:
            rule.closed(load, event)
        if self.rules.all and (warnings := self.rules.warnings(load, only_of_people=False)):
            event["warnings"] = warnings
            self.warned.update(warnings)
        self.emit(event)

    def _warn_of_people(self, load: Load, event: Placement | Removed) -> None:
        if warnings := self.rules.warnings(load, only_of_people=True):
            event["warnings"] = warnings

    def _add_weight(self, load: Load, event: BinClosed) -> None:
        event["weight"] = _tidy(max(load.weight, 0.0))
        if load.weight > 1 / limits.WEIGHT:
            center = [_tidy(moment / load.weight) for moment in load.moments]
            event["center_of_gravity"] = center[: self._real.dimension]
            if self.stacks:
                event["center_of_gravity_z"] = center[2]

    def emit(self, event: Event) -> None:
        self.events.append(event)
        self.seq += 1


def _tidy(total: float) -> float:
    """A sum without the last digits, which are only its rounding."""
    return float(f"{total:.12g}")
