"""A count of bins that no packing of the same items can beat, even offline.

It is the largest of three bounds: by volume, by weight, and by counts of large items. If no bin
holds more than k items above some radius, n such items need n / k bins. That radius comes from:

- two items: in opposite corners they are as far apart as they can be;
- the pigeonhole principle: cut the centres' box into k cells, and two of k + 1 share a cell;
- Oler's inequality (1961) in the plane: a convex region of area A and perimeter P holds at most
  2A / (sqrt(3) d^2) + P / 2d + 1 points that are d apart.

A stacked item counts as the part of a column's height that it and one spacer take.

Every item is first shrunk by twice the tolerance, so the bound holds for packings that use it.
"""

import math
from bisect import bisect_left
from functools import lru_cache
from itertools import accumulate, product
from typing import Any

from roundpack.model.geometry.bins import Bin, ball_volume

_COUNTS = range(1, 33)
_ROUNDING = 1e-9
"""Floats are trusted to this share of their value, and a sum to a bit less for each term."""


def _may_hold(bin: Bin, radius: float, count: int) -> bool:
    """Whether a bin might hold `count` items of this radius. False is proven; True is not."""
    sides, apart = bin.inset(radius).size, 2 * radius
    if bin.shape == "triangle":
        leg = sides[0]
        area, perimeter = leg * leg / 2, leg * (2 + math.sqrt(2))
        # Halving the triangle gives two like it, each smaller by the root of 2.
        widest = leg * math.sqrt(2 / 2 ** ((count - 1).bit_length() - 1))
    else:
        area, perimeter = math.prod(sides), 2 * sum(sides)
        widest = min(
            math.hypot(*map(float.__truediv__, sides, c)) for c in _cuts(len(sides), count)
        )
    if widest < apart:
        return False
    oler = 2 * area / (math.sqrt(3) * apart * apart) + perimeter / (2 * apart) + 1
    return bin.dimension == 3 or count <= oler


@lru_cache
def _cuts(dimension: int, count: int) -> list[tuple[int, ...]]:
    """The finest ways to cut a box along its axes into fewer than `count` cells."""
    cuts = [(*c, (count - 1) // math.prod(c)) for c in product(range(1, 7), repeat=dimension - 1)]
    return [cut for cut in cuts if cut[-1]]


@lru_cache(maxsize=256)
def crowding_radii(bin: Bin) -> tuple[tuple[float, ...], tuple[int, ...]]:
    """Rising radii, and for each the most items above it that one bin can hold."""
    radii, counts, high = [], [], bin.inradius
    for count in _COUNTS if bin.dimension == 2 else _COUNTS[:12]:
        low = 0.0
        for _ in range(36):
            middle = (low + high) / 2
            low, high = (middle, high) if _may_hold(bin, middle, count + 1) else (low, middle)
        radii.append(high * (1 + _ROUNDING))
        counts.append(count)
    return tuple(reversed(radii)), tuple(reversed(counts))


class LowerBound:
    """Running sums over a lane's items, from which `bins` works the bound out at any time."""

    def __init__(self, bin: Bin, tolerance: float) -> None:
        self._flat = bin.dimension == 2
        self._unit_share = ball_volume(1, bin.dimension) / bin.volume
        self._shrink = 2 * tolerance
        self._radii, self._most = crowding_radii(bin)
        self.earlier = 0
        """What the bins of an earlier kind, which these items cannot share, add to the bound."""
        self._volume = 0.0
        """The items' total volume, counted in balls of radius 1."""
        self._loads = 0.0
        self._counts: list[float] = [0] * (len(self._radii) + 1)
        """At index n, the number of items that are larger than just n of the radii."""

    def add(self, radius: float, demand: float, quantity: int, tall: float = 1) -> None:
        """Count items in, or with a negative `quantity` out.

        `demand` is the part of a bin that one uses up under the loading rules, and `tall` the part
        of a column.
        """
        columns = quantity * tall
        radius -= self._shrink
        self._counts[bisect_left(self._radii, radius)] += columns
        if radius > 0.0:
            self._volume += columns * radius * (radius if self._flat else radius * radius)
        if demand:
            self._loads += quantity * demand

    def measures(self) -> list[float]:
        """The bins that the items need, in fractions: by volume, by weight, and by each count."""
        above = accumulate(reversed(self._counts))
        by_count = [count / most for count, most in zip(above, self._most[::-1], strict=False)]
        return [self._volume * self._unit_share, self._loads, *by_count]

    @property
    def bins(self) -> int:
        """The bound itself, after an allowance for the rounding of the sums."""
        trusted = 1 - _ROUNDING - sum(self._counts) * 2**-52
        best = math.ceil(max(self.measures()) * trusted - _ROUNDING)
        # Taking an item off a closed bin may have made `earlier` negative.
        return max(self.earlier + max(best, int(sum(self._counts) > _ROUNDING)), 0)

    def state(self) -> dict[str, Any]:
        return {
            "bins": self.bins,
            "earlier": self.earlier,
            "volume": self._volume,
            "loads": self._loads,
            "counts": list(self._counts),
        }

    def restore(self, state: dict[str, Any]) -> None:
        if len(state["counts"]) != len(self._counts):
            raise ValueError("the lower bound has the wrong number of counts")
        self.earlier = int(state["earlier"])
        self._volume, self._loads = float(state["volume"]), float(state["loads"])
        self._counts = [count + 0 for count in state["counts"]]

    def carry_over(self, state: dict[str, Any]) -> None:
        """Keep the bound reached in bins of another kind, which these items cannot share."""
        self.earlier = int(state["bins"])
