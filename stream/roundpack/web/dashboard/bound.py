"""A lower bound on a lane's bins, from its events alone.

Events do not carry the gap or the margin. A gap and a positive margin only make packing harder,
so a bound without them is still true. A negative margin makes it easier: once an item overhangs,
the bound is the items' volume over that of a bin widened by the overhang, or else their weight.
Where items stack, each counts for its share of a column's height.
"""

import math
from typing import Any

from roundpack.model.geometry.bins import TOLERANCE, Bin
from roundpack.packing.lower_bound import LowerBound
from roundpack.views.history.fold import Event
from roundpack.web.dashboard.counted_bin import CountedBin

_TRUSTED = 1 - 1e-6
"""Only this share of a sum counts, since floats that are added and taken off leave an error."""
_RESIDUE = 1e-9


class EventBound:
    """The fewest bins that any packing needs for a lane's items in one kind of bin.

    A lane has one of these for each kind that it has used, and `room` tells them apart.
    """

    def __init__(self, walls: Bin, max_height: float | None, spacer: float) -> None:
        self.room = walls, max_height, spacer
        self._walls = walls
        self._tolerance = TOLERANCE * walls.longest
        self._inside = LowerBound(walls, self._tolerance)
        self._filled = 0.0
        self._loads = 0.0
        self._overhang = 0.0
        self._known = 0
        """A bound that was proven for items that are not all counted here."""

    def carry_on(self, bins: int, filled: float, overhang: float) -> None:
        """Go on from a lane's stored state: its own bound, and how full its closed bins are."""
        self._known = bins
        self._filled += filled
        self._overhang = max(self._overhang, overhang)

    def count(self, placement: Event, bin: CountedBin, sign: int) -> None:
        """Count an item of this bin in (1), or out again (-1)."""
        radius, tall = placement["radius"], 1.0
        if bin.max_height:
            height = placement.get("height", 0)
            tall = (height + bin.spacer) / (bin.max_height + bin.spacer + self._tolerance)
        self._inside.add(radius, 0.0, sign, tall)
        self._filled += sign * bin.share_of(placement)
        if sign < 0:
            self._known -= 1  # One item fewer saves at most one bin.
        if bin.max_weight:
            self._loads += sign * placement.get("weight", 0) / bin.max_weight
        beyond = radius - self._walls.wall_distance(placement["center"])
        if beyond > self._overhang:
            self._overhang = beyond

    @property
    def bins(self) -> int:
        walls = self._walls
        by_volume = self._filled * walls.volume / walls.inset(-self._overhang).volume
        least = max(math.ceil(max(by_volume, self._loads) * _TRUSTED - _RESIDUE), self._known, 0)
        if self._overhang > self._tolerance:
            return least
        return max(least, self._inside.bins)

    def state(self) -> list[Any]:
        sums = [self._known, self._filled, self._loads, self._overhang]
        return [self.room, self._inside.state(), *sums]

    @classmethod
    def restore(cls, state: list[Any]) -> "EventBound":
        (walls, *stacking), inside, *sums = state
        bound = cls(Bin(walls["shape"], tuple(walls["size"]), walls["unit"]), *stacking)
        bound._inside.restore(inside)
        bound._known, bound._filled, bound._loads, bound._overhang = sums
        return bound
