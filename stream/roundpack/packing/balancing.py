"""Preferring places that keep a load's centre of gravity near the middle.

It only tips the choice between places that are about as good, so that it costs next to no bins.
"""

from roundpack.model.geometry.bins import Point
from roundpack.model.records import Item
from roundpack.packing.floor import Floor
from roundpack.packing.load import Load

_STRENGTH = 16.0
_STEEPEST = 1.5
"""The slope is so many times the load's offset, up to this. It is in the kernel's units of cost."""


class Balancing:
    """Tells `fit` which way a bin leans, for a lane that has `--max-off-center`."""

    def __init__(self, floor: Floor) -> None:
        self._loads, bin = floor.open_bins, floor.options.bin
        self._middle, self._sides = bin.middle[:2], bin.sides[:2]
        self.from_both_ends = not floor.options.in_container
        """A container is loaded from its front wall, so it is balanced only from side to side."""

    def slope(self, item: Item, number: int) -> Point:
        """What it costs to put the item one unit further along x in this bin, and along y."""
        load = self._loads[number]
        total = load.weight + (item.weight or 0.0)
        along = self._slope_on(0, load, total) if self.from_both_ends else 0.0
        return along, self._slope_on(1, load, total)

    def _slope_on(self, axis: int, load: Load, total: float) -> float:
        side = self._sides[axis]
        pull = _STRENGTH * ((load.moments[axis] - load.weight * self._middle[axis]) / total / side)
        return (_STEEPEST if pull > _STEEPEST else -_STEEPEST if pull < -_STEEPEST else pull) / side
