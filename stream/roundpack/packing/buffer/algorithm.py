"""When an item waits, and when it is placed. The algorithm inside decides only where.

1. An item that an open bin has room for is placed at once.
2. So is one that waiting would not help: a station is free, an open bin has long taken nothing,
   or only more of the item's own kind are coming.
3. Any other is held. If no slot is free, a new bin opens for the group that has most waiting,
   with the item that the algorithm chooses, and is offered the others, largest first.
4. An item that has waited as long as it may is placed, in a new bin if need be.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from roundpack.model.algorithms import FIT_OPEN
from roundpack.model.events import Event
from roundpack.model.records import Item
from roundpack.model.stored import Json
from roundpack.packing.arrival import Arrival
from roundpack.packing.buffer.side_table import SideTable, Waiting
from roundpack.packing.floor import Floor
from roundpack.packing.protocol import Algorithm, SavedBin, Wrapper

ALIKE = 0.03
"""Sizes or weights that differ by less than this share are of one product."""
IDLE = 8
"""A bin is spent if it took nothing in so many events, and two more for each slot."""
LONG_RUN = 8
"""After so many alike items in a row, the next is taken to be alike too."""


class Buffered(Wrapper[Algorithm]):
    """Holds the items that would send a bin off too soon, and offers them to `inner` again.

    All that it remembers is on the lane's `SideTable`. Its `place` may place no item, or several.
    """

    def __init__(
        self,
        lane: str,
        floor: Floor,
        inner: Algorithm,
        table: SideTable,
        on_placed: Callable[[Item, Sequence[Event]], None],
    ) -> None:
        """`on_placed` is told of each item as it gets its place, with the events of that."""
        super().__init__(inner)
        self._lane, self._floor, self._table, self._on_placed = lane, floor, table, on_placed
        options = floor.options
        self._size, self._max_wait = options.buffer, options.max_wait or 0
        # The other stations of `guarded` are for its classes.
        self._stations = (options.algorithm != "guarded" and options.max_open) or FIT_OPEN

    def place(self, arrival: Arrival) -> None:
        floor, table = self._floor, self._table
        new = Waiting(arrival.item, arrival.label, table.arrivals)
        table.arrivals += 1
        self._watch_run(arrival.item)
        arrival.can_wait = True
        if not self._try(new, arrival):
            if not self._pays_to_hold(arrival):
                self._force(new, arrival.coming)
                self._offer(self._largest_first())
            elif len(table.slots) < self._size or new in self._free_a_slot(new):
                floor.emit(table.add(new, floor.seq).held(self._lane))
        self._place_overdue()

    def _watch_run(self, item: Item) -> None:
        """Count the item into the run of alike items, or begin a new run with it."""
        table = self._table
        length, radius, weight, compartment = table.run
        now = "\n".join(rule.compartment(item) for rule in self._floor.rules.all)
        is_alike = _are_alike(radius, item.radius) and _are_alike(weight, item.weight)
        if is_alike and compartment == now:
            table.run[0] = length + 1
        else:
            table.run = [1, item.radius, item.weight, now]

    def _pays_to_hold(self, arrival: Arrival) -> bool:
        """Whether something else may come, before the slots run out, that an open bin can take."""
        floor, table = self._floor, self._table
        spent_before = floor.seq - IDLE - 2 * self._size
        return not (
            len(floor.open_bins) < self._stations
            or any(0 <= load.latest < spent_before for load in floor.open_bins.values())
            or self._max_wait == 1
            or table.run[0] >= LONG_RUN
            or arrival.coming >= max(self._size - len(table.slots), 1)
        )

    def _free_a_slot(self, *new: Waiting) -> list[Waiting]:
        """Place at least one of the waiting items and the new, and return those that are left."""
        queue = self._largest_first(*new)
        left = self._offer(queue, can_wait=False)
        if len(left) < len(queue):
            return left
        group = self._largest_group(left)
        opener = group[self.inner.opener([each.item for each in group])]
        self._force(opener, beside=[each for each in group if each is not opener])
        return self._offer([each for each in left if each is not opener])

    def _largest_group(self, waiting: list[Waiting]) -> list[Waiting]:
        """The waiting items of the compartment whose items would fill the most."""
        rules, share, groups = self._floor.rules, self._floor.share, defaultdict(list)
        for each in waiting:
            groups[rules.compartment(each.item)].append(each)
        return max(groups.values(), key=lambda it: math.fsum(share(e.item.radius) for e in it))

    def _place_overdue(self) -> None:
        table = self._table
        while table.slots:
            oldest = next(iter(table.slots.values()))
            if table.arrivals - oldest.arrived < self._max_wait:
                return
            self._place_now(oldest)

    def _place_now(self, waiting: Waiting) -> None:
        left = self._offer(self._largest_first(), can_wait=False)
        if waiting in left:
            left.remove(waiting)
            self._force(waiting, beside=left)
            self._offer(left)

    def pass_by(self) -> None:
        """Count an item that needed no place of the packer's, such as one that was rejected."""
        self._table.arrivals += 1
        self._place_overdue()

    def place_waiting(self, seq: int | None = None) -> None:
        """Place every waiting item, or the one that was held at this `seq` if it still waits."""
        slots = self._table.slots
        while slots and seq is None:
            self._free_a_slot()
        for waiting in [each for each in slots.values() if each.seq == seq]:
            self._place_now(waiting)

    def remove(self, waiting: Waiting) -> None:
        """Record that a person has taken the item out of its slot."""
        floor, label, slot = self._floor, waiting.label, waiting.slot
        del self._table.slots[slot]
        self._table.unheld += 1
        floor.emit(
            {"type": "unheld", "lane": self._lane, "seq": floor.seq, "item": label, "slot": slot}
        )

    def _largest_first(self, *new: Waiting) -> list[Waiting]:
        waiting = (*self._table.slots.values(), *new)
        return sorted(waiting, key=lambda each: (-each.item.radius, -(each.item.weight or 0.0)))

    def _offer(self, queue: list[Waiting], *, can_wait: bool = True) -> list[Waiting]:
        """Place those that an open bin has room for, and return the others."""
        rules = self._floor.rules
        left: list[Waiting] = []
        refused = None
        for each in queue:
            item = each.item
            kind = item.radius, item.weight, item.upright, rules.compartment(item)
            if kind == refused or not self._try(each, self._again(each, can_wait)):
                left.append(each)
                refused = kind
        return left

    def _again(self, waiting: Waiting, can_wait: bool) -> Arrival:
        """A fresh arrival for each try, since an algorithm may have widened the last."""
        radius = waiting.item.radius + self._floor.growth
        arrival = Arrival(waiting.item, waiting.label, radius, 0, self._floor.inset_for(radius))
        arrival.is_retry, arrival.can_wait = True, can_wait
        return arrival

    def _try(self, waiting: Waiting, arrival: Arrival) -> bool:
        start = len(self._floor.events)
        if is_placed := self.inner.offer(arrival):
            self._placed(waiting, start)
        return is_placed

    def _force(
        self, waiting: Waiting, coming: int = 0, beside: list[Waiting] | None = None
    ) -> None:
        """Place the item now, in a new bin if need be. `beside` are the others that wait."""
        start, arrival = len(self._floor.events), self._again(waiting, can_wait=False)
        others = self._table.slots.values() if beside is None else beside
        arrival.coming, arrival.beside = coming, [each.item for each in others]
        self.inner.place(arrival)
        self._placed(waiting, start)

    def _placed(self, waiting: Waiting, start: int) -> None:
        table, events = self._table, self._floor.events[start:]
        if waiting.slot >= 0:
            del table.slots[waiting.slot]
            table.longest_wait = max(table.longest_wait, table.arrivals - 1 - waiting.arrived)
            for event in events:
                if event["type"] == "placement":
                    event["slot"] = waiting.slot
        self._on_placed(waiting.item, events)

    def state(self) -> Json:
        return self.inner.state()

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        self.inner.restore(state, bins)


def _are_alike(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first == second
    return math.isclose(first, second, rel_tol=ALIKE)
