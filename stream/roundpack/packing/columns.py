"""The columns of one stacked bin. They follow from its contents, so nothing here is stored."""

import math
from bisect import bisect_left, bisect_right, insort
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
    """The radius of its top item."""
    band: int = 0
    """The band of sizes that this radius lies in."""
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
    """The last kind of item that the rules kept off it. `Columns.reconsider` clears this."""


Entry = tuple[int, float, int, Column]
"""A column's count, reach and latest `seq`, and then the column. Sorted, these put the lowest tier
first, and in a tier the narrowest column, which keeps wide columns for wide items."""


@lru_cache(maxsize=256)
def bands_near(radius: float) -> tuple[int, ...]:
    """The one or two bands of sizes that hold every column which an item might stand on."""
    low, high = _band_of(radius / STACKABLE), _band_of(radius * STACKABLE)
    return (low,) if low == high else (low, high)


@lru_cache(maxsize=256)
def _band_of(radius: float) -> int:
    """Sizes are cut into bands, eight to each doubling, and numbered without a gap."""
    fraction, exponent = math.frexp(radius)
    return 8 * exponent + int(16 * fraction)


def ceiling_under(options: Options) -> float:
    """The height that no column may pass, with the slack that lets an exact fit fit."""
    return (options.max_height or 0.0) + SLACK * options.bin.longest


class Columns:
    """The columns on one pallet, found by their centre or by the size of their top item.

    A `Load` owns them and the floor adds to them. They judge nothing: the loading rules do that.
    """

    def __init__(self, spacer: float, lane_radii: list[float], contents: Iterable[Placed]) -> None:
        """`lane_radii` is the floor's list of the `radii` of all its bins. This adds to it."""
        self._spacer = spacer
        self._lane_radii = lane_radii
        self.by_center: dict[Point, Column] = {}
        self.by_band: dict[int, list[Entry]] = {}
        self.radii: list[float] = []
        """The different radii of the bin's items, rising."""
        self.tried: dict[int, tuple[object, tuple[int, float, int]]] = {}
        """For a band, the last kind of item, and the entry before which all columns refused it."""
        self.refused: dict[int, object] = {}
        """The last kind of item that no column took, under the first of its `bands_near`."""
        self.room_left: tuple[float, float, float] | None = None
        """What `stacking.closing` has measured of the bin. It is forgotten when an item comes."""
        for placed in contents:
            self.add(placed)

    def withdraw(self) -> None:
        """Take the bin's radii out of the lane's list, since these columns are of no more use."""
        for radius in self.radii:
            del self._lane_radii[bisect_left(self._lane_radii, radius)]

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
        """Stand an item on the column at its centre, or begin a column with it."""
        radius, weight, tier = placed.radius, placed.weight, placed.tier
        assert tier
        column = self.by_center.get(placed.center)
        if column is None:
            column = self.by_center[placed.center] = Column(placed.center, placed)
        else:
            entries = self.by_band[column.band]
            del entries[bisect_left(entries, (column.count, column.reach, column.top_item.seq))]
            column.can_bear -= weight or 0.0
        if radius != column.radius:
            column.radius, column.band = radius, _band_of(radius)
            self._note_radius(radius)
        column.count += 1
        column.top_item, column.reach, column.top = placed, tier.reach, tier.z + tier.height
        if weight and weight > column.lightest:
            ratio = weight / column.lightest if column.lightest else math.inf
            column.worst_ratio = max(column.worst_ratio, ratio)
        if tier.max_stack:
            column.most = min(column.most, tier.max_stack)
        if tier.max_load is not None:
            column.can_bear = min(column.can_bear, tier.max_load * LEEWAY)
        elif weight is not None and weight < column.lightest:
            column.lightest = weight
        insort(self.by_band[column.band], (column.count, column.reach, placed.seq, column))
        self.room_left = None
        self.reconsider(column)

    def _note_radius(self, radius: float) -> None:
        at = bisect_right(self.radii, radius)
        if not at or self.radii[at - 1] != radius:
            self.radii.insert(at, radius)
            insort(self._lane_radii, radius)
            self.by_band.setdefault(_band_of(radius), [])

    def reconsider(self, column: Column) -> None:
        """Forget that the column was refused: it has changed, or something that holds it has."""
        band, column.refused = column.band, None
        self.refused[band] = self.refused[band - 1] = None
        if band in self.tried:
            kind, before = self.tried[band]
            self.tried[band] = kind, min(before, (column.count, column.reach, column.top_item.seq))


NO_COLUMNS = Columns(0.0, [], ())
"""Shared by all loads that are not stacked, and never added to."""
