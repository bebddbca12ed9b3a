"""The columns of one stacked bin. They follow from its contents, so nothing here is stored."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from roundpack.model.geometry.bins import LEEWAY, SLACK, Point
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.placed import Placed, Tier, made

STACKABLE = 1.02
"""An item stands only on one whose diameter is within this factor of its own."""


@dataclass(slots=True)
class Column:
    """Items that stand centre on centre, and what follows for one more on top."""

    center: Point
    top_item: Placed
    reach: float = 0.0
    """The radius of the room that it has on the deck."""
    radius: float = 0.0
    """That of its top item."""
    count: int = 0
    top: float = 0.0
    """Its height above the deck."""
    most: float = math.inf
    """The least `max_stack` in it."""
    can_bear: float = math.inf
    """The further weight that the `max_load` of its items allows."""
    lightest: float = math.inf
    """The least weight among its items that have one, and have no `max_load`."""
    worst_ratio: float = 0.0
    """The most by which one of its items outweighs such an item beneath it."""
    refused: object = None
    """The last kind of item that the rules kept off it, until there is a reason to ask again."""


Entry = tuple[int, float, int, Column]
"""A column behind its count, reach and latest `seq`. So the lowest tier sorts first, and in a tier
the narrowest, which keeps wide columns for wide items."""


@lru_cache(maxsize=256)
def bands_near(radius: float) -> tuple[int, ...]:
    """The one or two bands of sizes that hold every column which an item might stand on."""
    low, high = _band_of(radius / STACKABLE), _band_of(radius * STACKABLE)
    return (low,) if low == high else (low, high)


@lru_cache(maxsize=256)
def _band_of(radius: float) -> int:
    fraction, exponent = math.frexp(radius)
    return 8 * exponent + int(16 * fraction)


def ceiling_under(options: Options) -> float:
    """The height that no column may pass, with the slack that lets an exact fit fit."""
    return (options.max_height or 0.0) + SLACK * options.bin.longest


class Columns:
    """The columns on one pallet, found by their centre or by the size of their top item.

    A `Load` owns them and the floor adds to them. They judge nothing: the loading rules do that.
    """

    def __init__(self, spacer: float, contents: Iterable[Placed] = ()) -> None:
        self._spacer = spacer
        self.by_center: dict[Point, Column] = {}
        self.by_band: dict[int, list[Entry]] = {}
        self.tried: dict[int, tuple[object, tuple[int, float, int]]] = {}
        """For a band, the last kind of item, and the entry before which all columns refused it."""
        self.radii: list[float] = []
        """Of every item that has stood in the bin, rising."""
        self.memo: dict[object, object] = {}
        """Answers that are worth keeping until the next item comes, when they are forgotten."""
        for placed in contents:
            self.add(placed)

    def tier_for(self, item: Item, center: Point, reach: float) -> Tier:
        """Where the item would stand at this centre. On the deck, it takes room of `reach`."""
        upright, z, on = item.upright, 0.0, None
        assert upright
        if column := self.by_center.get(center):
            z, on, reach = column.top + self._spacer, column.top_item.seq, column.reach
        if reach < item.radius:
            reach = item.radius
        return made(Tier, (z, upright.height, on, reach, upright.max_stack, upright.max_load))

    def add(self, placed: Placed) -> None:
        seq, _, _, radius, center, weight, tier, _ = placed
        assert tier
        column = self.by_center.get(center)
        if column is None:
            column = self.by_center[center] = Column(center, placed)
        else:
            entries = self.by_band[_band_of(column.radius)]
            del entries[bisect_left(entries, (column.count, column.reach, column.top_item.seq))]
            column.can_bear -= weight or 0.0
        if radius != column.radius:
            insort(self.radii, radius)
        column.count += 1
        column.top_item, column.reach, column.top = placed, tier.reach, tier.z + tier.height
        column.radius = radius
        if weight and weight > column.lightest:
            ratio = weight / column.lightest if column.lightest else math.inf
            column.worst_ratio = max(column.worst_ratio, ratio)
        if tier.max_stack:
            column.most = min(column.most, tier.max_stack)
        if tier.max_load is not None:
            column.can_bear = min(column.can_bear, tier.max_load * LEEWAY)
        elif weight is not None and weight < column.lightest:
            column.lightest = weight
        entry = column.count, tier.reach, seq, column
        insort(self.by_band.setdefault(_band_of(radius), []), entry)
        self.reconsider(column)

    def reconsider(self, column: Column) -> None:
        """Forget that the column was refused: it has changed, or something that holds it has."""
        column.refused = None
        if self.tried and (tried := self.tried.get(band := _band_of(column.radius))):
            place = column.count, column.reach, column.top_item.seq
            self.tried[band] = tried[0], min(tried[1], place)
        self.memo.clear()


NO_COLUMNS = Columns(0.0)
"""Shared by all loads that are not stacked, and never added to."""
