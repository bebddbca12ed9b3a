"""Chooses the stacked bin that closes at the cap.

A bin is judged as the kernel judges a flat one, less what its columns could still take.
"""

import math
from collections.abc import Callable, Collection

from roundpack.packing.columns import Columns, ceiling_under
from roundpack.packing.floor import Floor

_HOLE_WORTH = 2.0
_COLUMN_WORTH = 8.0
_AGE = 0.001
_PATIENCE = 32
"""Once so many bins have opened since, its columns' products may have stopped coming."""


def most_spent(floor: Floor, bins: Collection[int], largest_hole: Callable[[int], float]) -> int:
    """The one of these bins that is of least further use. Among equals it is the oldest."""
    area, inradius, ceiling = floor.bin.volume, floor.bin.inradius, ceiling_under(floor.options)
    chosen, most = -1, -math.inf
    for number in sorted(bins):
        columns = floor.open_bins[number].columns
        if columns.room_left is None:
            columns.room_left = (
                *_areas(columns, ceiling, floor.options.spacer),
                largest_hole(number),
            )
        covered, wanting, hole = columns.room_left
        age = floor.opened - number
        if age < _PATIENCE:
            covered -= _COLUMN_WORTH * (1 - age / _PATIENCE) * wanting
        spent = math.pi * covered / area - _HOLE_WORTH * hole / inradius - _AGE * number
        if spent > most:
            chosen, most = number, spent
    return chosen


def _areas(columns: Columns, ceiling: float, spacer: float) -> tuple[float, float]:
    """The area that the columns cover, and the part that more items could fill, both over pi."""
    covered = wanting = 0.0
    for column in columns.by_center.values():
        weight, tier = column.top_item.weight, column.top_item.tier
        assert tier
        area, step = column.reach * column.reach, tier.height + spacer
        covered += area
        if column.top + step <= ceiling and (weight or 0.0) <= column.can_bear:
            more = (ceiling - column.top) // step
            if more > column.most - column.count:
                more = column.most - column.count
            wanting += area * more / (more + column.count)
    return covered, wanting
