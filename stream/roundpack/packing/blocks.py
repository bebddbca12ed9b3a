"""Which columns of a stacked bin hold each other up.

Two columns are neighbours if they are within the gap plus a fifth of the smaller radius. Take a
level below a column's top. Its block there is the columns that rise above that level and are joined
to it by neighbours. A block's width is the least of those in twelve directions, 15 degrees apart.

What is remembered here only saves time, and never changes an answer. So none of it is stored.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice, product, takewhile

from roundpack.model.geometry.bins import Point
from roundpack.model.options import Options
from roundpack.packing.columns import STACKABLE, Column, Columns

_NEAR = 0.2
_FEW = 32
"""With up to this many columns, it is quickest to look at them all."""

# Roots, unlike sines, are the same on every machine.
_SINES = [0.0, (6**0.5 - 2**0.5) / 4, 0.5, 2**0.5 / 2, 3**0.5 / 2, (6**0.5 + 2**0.5) / 4, 1.0]
_DIRECTIONS = [
    direction
    for n in (0, 3, 1, 4, 2, 5)
    for direction in ((_SINES[6 - n], _SINES[n]), (-_SINES[n], _SINES[6 - n]))
]

Disc = tuple[float, float, float]
"""A column seen from above: its x, its y and its radius."""


def least_width(block: list[Disc], enough: float = 0.0) -> float:
    """The block's width. Where that is under `enough`, 0 is returned as soon as it is clear."""
    least = math.inf
    for cos, sin in _DIRECTIONS:
        low, high = math.inf, -math.inf
        for x, y, radius in block:
            along = x * cos + y * sin
            if along - radius < low:
                low = along - radius
            if along + radius > high:
                high = along + radius
        if high - low < enough:
            return 0.0
        least = min(least, high - low)
    return least


class Blocks:
    """Finds the blocks among one bin's columns for the tower rule, which reports each change."""

    def __init__(self, columns: Columns, options: Options) -> None:
        self._columns, self._gap, self._max_height = columns, options.gap, options.max_height or 0.0
        self._links: dict[Point, list[Column]] = {}
        self._ungridded: list[Column] = []
        """The linked columns, for as long as they are too few to need `_grids`."""
        self._grids: dict[float, dict[Point, list[Column]]] = {}
        """For each power of two, the columns of about that radius, by square cells."""
        self._fell: dict[Point, tuple[float, float]] = {}
        """The top and the radius with which each column was last found to be a tower."""
        self._watchers: dict[Point, list[Column]] = {}
        """For each column, those in `_fell` that a change at it or beside it might save."""
        self._plateaus: dict[Point, tuple[tuple[float, float], float, float]] = {}
        """For a column in a field of its like: their range of radii, level and width."""

    def note_change(self, column: Column) -> None:
        """Let the towers that this new or taller column might now hold up be judged again."""
        for other in (column, *self._beside(column)) if self._watchers else ():
            for watcher in self._watchers.pop(other.center, ()):
                self._fell.pop(watcher.center, None)
                self._columns.reconsider(watcher)

    def holds(self, column: Column, top: float, radius: float, most: float, alike: float) -> bool:
        """Whether the column, with this top and radius, is nowhere more slender than `most`.

        Nor may it be more slender than `alike` among the columns of its own size alone.
        """
        if self._fell.get(column.center) == (top, radius):
            return False
        if len(self._columns.by_center) > _FEW and self._is_on_plateau(column, top, radius, most):
            return True
        is_low = top <= alike * 2 * radius
        narrow = [] if is_low else self._too_narrow(column, top, radius, alike, STACKABLE)
        narrow = narrow or self._too_narrow(column, top, radius, most, math.inf)
        if narrow:
            self._fell[column.center] = top, radius
            for x, y, _ in narrow:
                self._watchers.setdefault((x, y), []).append(column)
        return not narrow

    def _too_narrow(
        self, column: Column, top: float, radius: float, most: float, within: float
    ) -> list[Disc]:
        """The first block that is too narrow, as the level falls; empty if there is none.

        Only columns whose radius is `within` this factor of its own count.
        """
        block: list[Disc] = []
        waiting, seen = [(-top, 0, radius, column)], {column.center}
        allowed, level, measured = 0.0, top, 1
        while waiting:
            _, _, its, column = heappop(waiting)
            block.append((column.center[0], column.center[1], its))
            if most * 2 * its > allowed:
                allowed = most * 2 * its
            if allowed >= top:
                break
            for other in self._neighbours(column, its, radius / within, radius * within):
                if other.center not in seen:
                    seen.add(other.center)
                    heappush(waiting, (-other.top, len(seen), other.radius, other))
            level = min(level, -waiting[0][0] if waiting else 0.0)
            if len(block) > (measured if top - level > allowed else 2 * measured + 4):
                width, measured = least_width(block, (top - level) / most), len(block)
                allowed = max(allowed, most * width)
            if top - level > allowed:
                return block
        return []

    def _is_on_plateau(self, column: Column, top: float, radius: float, most: float) -> bool:
        """Whether the column is surely held, because it stands in a wide field of one product.

        This is quicker than `_too_narrow`, since all of the field's columns share its measure.
        Every radius is taken as the least that the product has had, so it outlasts changes of top.
        """
        radii, wide = self._columns.radii, STACKABLE * STACKABLE
        low = min(radius, radii[bisect_left(radii, radius / wide)])
        high = max(radius, radii[bisect_right(radii, radius * wide) - 1])
        if high > low * STACKABLE or top - column.top > most * 2 * low:
            return False
        sizes, level, width = self._plateaus.get(column.center, (None, 0.0, 0.0))
        if sizes != (low, high) or (level < column.top and top - level > most * 2 * low):
            level, block, seen = column.top, [column], {column.center}
            enough = 4 + 3 * (self._max_height / (most * 2 * low)) ** 2
            for member in takewhile(lambda _: len(block) < enough, block):
                for other in self._neighbours(member, low, low, high, as_least=True):
                    if other.top >= level and other.center not in seen:
                        seen.add(other.center)
                        block.append(other)
            width = least_width([(*each.center, low) for each in block])  # type: ignore[misc]
            self._plateaus |= dict.fromkeys(seen, ((low, high), level, width))
        return top <= most * width and top - level <= most * 2 * low

    def _neighbours(
        self, column: Column, radius: float, low: float, high: float, *, as_least: bool = False
    ) -> list[Column]:
        """For a column of this radius, its neighbours with radii from `low` to `high`."""
        center, gap, found = column.center, self._gap, []
        for other in self._beside(column):
            if low <= (its := other.radius) <= high:
                its = low if as_least else its
                apart = math.dist(center, other.center) - radius - its
                if apart <= gap + _NEAR * (radius if radius < its else its):
                    found.append(other)
        return found

    def _beside(self, column: Column) -> list[Column]:
        """The columns near enough to become its neighbours, whatever is put on them."""
        columns = self._columns.by_center
        if len(self._links) < len(columns):
            for new in islice(reversed(columns.values()), len(columns) - len(self._links)):
                self._link(new)
        return self._links[column.center]

    def _link(self, column: Column) -> None:
        links = self._links[column.center] = []
        for other in self._near_in_grid(column) if self._grids else self._ungridded:
            most = (1 + _NEAR) * (column.reach + other.reach) + self._gap
            if math.dist(column.center, other.center) <= most:
                links.append(other)
                self._links[other.center].append(column)
        self._ungridded.append(column)
        while self._ungridded and (self._grids or len(self._ungridded) > _FEW):
            entered = self._ungridded.pop()
            size = math.ldexp(1, math.frexp(entered.reach)[1])
            x, y = (at // (3 * size + self._gap) for at in entered.center)
            self._grids.setdefault(size, {}).setdefault((x, y), []).append(entered)

    def _near_in_grid(self, column: Column) -> Iterator[Column]:
        for size, cells in self._grids.items():
            step, span = 3 * size + self._gap, (1 + _NEAR) * (column.reach + size) + self._gap
            x, y = column.center
            xs = range(int((x - span) // step), int((x + span) // step) + 1)
            ys = range(int((y - span) // step), int((y + span) // step) + 1)
            for cell in cells if len(xs) * len(ys) > len(cells) else product(xs, ys):
                yield from cells.get(cell, ())
