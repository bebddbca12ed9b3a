"""`max_load` under `--gravity`: a steel pipe does not lie on plastic ones.

We do not work out how a weight is shared among those beneath. Each is taken to bear all of it.
"""

import math
from typing import cast

from roundpack.model.events import BinOpened, Placement
from roundpack.model.geometry.bins import LEEWAY, Point
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules.rule import Rule


class _Burdens:
    """What the items of one pile bear. It follows from the contents, and is not stored."""

    def __init__(self, longest: float) -> None:
        import numpy as np

        from roundpack.packing.piles.pile import MOST_ITEMS, TOUCHING

        self._touching = TOUCHING * longest
        self._balls = np.zeros((3, MOST_ITEMS + 1))
        self._items: list[Placed] = []
        self._beneath: list[frozenset[int]] = []
        """For each item, the indices of those with a `max_load` that bear it, or that it is."""
        self.can_bear: dict[int, float] = {}

    def catch_up(self, contents: list[Placed]) -> None:
        for placed in contents[len(self._items) :]:
            beneath, index = self.beneath(placed.center, placed.radius), len(self._items)
            for each in beneath:
                self.can_bear[each] -= placed.weight or 0.0
            if placed.max_load is not None:
                self.can_bear[index] = placed.max_load * LEEWAY
                beneath |= {index}
            self._balls[:, index] = placed.center[0], placed.center[-1], placed.radius
            self._items.append(placed)
            self._beneath.append(beneath)

    def beneath(self, center: Point, radius: float) -> frozenset[int]:
        """The items with a `max_load` that would bear one here, directly or through others."""
        x, up, radii = self._balls[:, : len(self._items)]
        reach = radius + self._touching
        is_near = (abs(x - center[0]) <= radii + reach) & (center[-1] - up <= radii + reach)
        bearers = [
            self._beneath[index]
            for index in (is_near & (up < center[-1] - self._touching)).nonzero()[0]
            if math.dist(center, self._items[index].center) <= reach + self._items[index].radius
        ]
        return frozenset().union(*bearers)


class Bearing(Rule):
    """Keeps an item from a resting place where it would overload one beneath."""

    @staticmethod
    def applies(options: Options) -> bool:
        return options.bearing

    def against_resting(self, load: Load, item: Item, center: Point) -> str | None:
        if not load.notes.get("is_fragile"):
            return None
        if _Burdens not in load.indexes:
            load.indexes[_Burdens] = _Burdens(self.options.bin.longest)
        burdens = cast(_Burdens, load.indexes[_Burdens])
        burdens.catch_up(load.contents.rows)
        can_bear = [burdens.can_bear[each] for each in burdens.beneath(center, item.radius)]
        if can_bear and item.weight is None:
            return "it has no weight, and an item beneath has a max_load"
        is_too_heavy = (item.weight or 0.0) > min(can_bear, default=math.inf)
        return "an item beneath would bear too much" if is_too_heavy else None

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["bearing"] = True

    def placed(self, load: Load, item: Item, placed: Placed, event: Placement) -> None:
        if placed.max_load is not None:
            event["max_load"], load.notes["is_fragile"] = placed.max_load, True
