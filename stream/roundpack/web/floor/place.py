"""A bin as its loader sees it: turned to where they stand, and measured as with a tape."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roundpack.model.geometry.bins import Point
from roundpack.views.history.bins import PackedBin, PackedItem
from roundpack.views.history.drawing.frame import floor_of

PICTURE_SIDE = 1000
MOST_DRAWN = 2_000


class Distance(NamedTuple):
    """How far an item is from one edge: to its rim, where a tape ends, and to its centre."""

    edge: str
    to_rim: float
    to_center: float
    start: Point
    """Where the tape meets the edge, in the picture."""


@dataclass(frozen=True)
class View:
    """One bin from above, with the loader at the bottom of the picture.

    With no `turns` the origin is at their near left, as on a load sheet. Each turn takes them to
    the next side on their right. A cross-section is seen from its end, and does not turn.
    """

    bin: PackedBin
    turns: int
    opened: Mapping[str, Any] = field(default_factory=dict)
    """Its `bin_opened` event, which has the margin and perhaps the gap."""

    @property
    def is_end_on(self) -> bool:
        return self.bin.gravity and self.bin.shape != "box"

    @property
    def angle(self) -> int:
        return 0 if self.is_end_on else 90 * self.turns

    @property
    def corners(self) -> list[Point]:
        return floor_of(self.bin.walls)

    @property
    def sides(self) -> Point:
        """The bin's lengths along x and y."""
        return self.bin.walls.sides[:2]

    @property
    def scale(self) -> float:
        return PICTURE_SIDE / max(self.sides)

    @property
    def extent(self) -> Point:
        """The picture's width and height."""
        return tuple(2 * abs(half) for half in self.at((0, 0)))

    def at(self, point: Point) -> Point:
        """Where a point of the bin is in the picture: right of its middle, and down from it."""
        x, y = (at - side / 2 for at, side in zip(point, self.sides, strict=False))
        for _ in range(self.angle // 90):
            x, y = y, -x
        return x * self.scale, -y * self.scale

    def columns(self, absent: Collection[int]) -> Iterable[list[PackedItem]]:
        """Group the items into columns, bottom first, without those whose `seq` is `absent`."""
        by_center = defaultdict(list)
        for item in self.bin.items[-MOST_DRAWN:]:
            if item.seq not in absent:
                by_center[item.center].append(item)
        return by_center.values()

    def distances(self, item: PackedItem) -> list[Distance]:
        """Measure an item from the two edges that meet at its nearest corner.

        A triangle has only one square corner, and a cross-section is measured from its floor.
        """
        spot = self.at(item.center)
        toward = self.at((0, 0)) if self.bin.shape == "triangle" else spot
        right, near = toward[0] > 0, toward[1] >= 0 or self.is_end_on
        x, y = (s / 2 if on else -s / 2 for s, on in zip(self.extent, (right, near), strict=True))
        lower = "floor" if self.is_end_on else "near edge"
        edges = {"right edge" if right else "left edge": (x, spot[1])}
        edges[lower if near else "far edge"] = spot[0], y
        apart = {edge: math.dist(start, spot) / self.scale for edge, start in edges.items()}
        return [Distance(edge, far - item.radius, far, edges[edge]) for edge, far in apart.items()]

    def words(self, item: PackedItem) -> str:
        """Name an item's place, as in "Far left corner". A side is the outer quarter."""
        reach = (side / 2 - item.radius * self.scale for side in self.extent)
        across, down = (
            0 if abs(at) <= room / 2 or room < 1 else 1 if at > 0 else -1
            for at, room in zip(self.at(item.center), reach, strict=True)
        )
        side = ("", "right", "left")[across]
        end = (("", "bottom", "top") if self.is_end_on else ("", "near", "far"))[down]
        if side and end:
            return f"{end} {side} corner".capitalize()
        return f"Middle of the {side or end} side" if side or end else "In the middle"

    def tape(self, length: float) -> str:
        """Write a length as finely as a tape shows it, which is whole millimetres on a pallet."""
        digits = max(0, 2 - math.floor(math.log10(max(self.sides) / 2)))
        return f"{round(length, 9):z.{digits}f} {self.bin.unit or ''}".strip()
