"""The kernel from Python: a lane's open bins, by number and in the bin's own units."""

import math
from array import array
from base64 import b64decode, b64encode
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roundpack.model.geometry.bins import Bin, Point, ball_volume
from roundpack.packing.fit.kernel import entries
from roundpack.packing.fit.kernel.blocks import new_block
from roundpack.packing.fit.kernel.memory import BALL, header_at

CROWD = 12_000
"""A ball is tiny if it has less than this share of the bin, and a bin this full takes no more."""
_MOST_BALLS = 2 * CROWD
CAPACITIES = (24, 128, 512, 2048, 8192, _MOST_BALLS + 1)
"""A full arena is rebuilt, ball by ball, at the next size. Restoring does the same."""
_HOLE_KEPT = 0.88
"""A bin's second ball sets the shape of its free room. A slope may move it only if that keeps this
share of the largest hole. With 0.8, random catalogues take 6% more bins, and with this no more."""
PAGE = 128
"""Balls to a page of stored state: x, y, z and radius as little-endian doubles, in base64."""


Slope = Callable[[int], Point]
"""Given a bin's number, it says how the cost of a place there rises along x and y."""


@dataclass(slots=True)
class _Arena:
    address: int
    capacity: int
    block: NDArray[np.uint8]
    header: Any
    """A view of the start of the block."""
    table: "array[int]"
    """A table of this arena alone."""


class Arenas:
    """The open bins of one lane as the kernel sees them: each is a block of memory, its arena.

    It finds a place for a ball and remembers it. Which bins open and close is up to the caller.
    """

    def __init__(self, bin: Bin) -> None:
        self._kernel = entries.load()
        self._scale = math.ldexp(1, math.frexp(bin.longest)[1])  # A power of two loses no bits.
        self._bin = Bin(bin.shape, tuple(side / self._scale for side in bin.size))
        self._flat = bin.dimension == 2
        self.tiny = _tiny_radius(bin)
        """Smaller balls are tiny."""
        self._least = self.tiny / (16 if self._flat else 8)
        """Still smaller ones get no place: hundreds would share a cell of the finest grid."""
        self._open: dict[int, _Arena] = {}
        self._spares: list[_Arena] = []
        """The smallest arenas, from bins that have closed. Laying out a new one is slow."""
        self._numbers: list[int] = []
        self._addresses = array("q", [0])
        self._table = self._addresses.buffer_info()[0]
        """The kernel takes bins as a table of their arenas' addresses, which ends with 0."""
        self._some_addresses = self._addresses
        """Keeps the latest table of only some bins alive, since the kernel gets a bare pointer."""

    def __contains__(self, number: int) -> bool:
        return number in self._open

    def open(self, number: int, balls: Sequence[Point] = ()) -> None:
        """Start a bin, perhaps with balls in it, each a centre followed by a radius."""
        if not balls:
            self._kernel.start(self._allot(number, CAPACITIES[0]).address, number)
            return
        rows = [(*ball[:2], 0.0, ball[2]) for ball in balls] if self._flat else balls
        self._build(number, np.array(rows) / self._scale)

    def would_open(self, balls: Sequence[Point]) -> bool:
        """Whether so many balls, and such small ones, are within the kernel's bounds."""
        return len(balls) <= _MOST_BALLS and all(ball[-1] >= self._least for ball in balls)

    def close(self, number: int) -> None:
        arena = self._open.pop(number)
        if not self._open:
            self._spares.clear()  # An idle lane keeps no arena.
        elif arena.capacity == CAPACITIES[0]:
            self._spares.append(arena)
        index = bisect_left(self._numbers, number)
        del self._numbers[index], self._addresses[index]
        self._table = self._addresses.buffer_info()[0]

    def place(
        self, radius: float, among: list[int] | None, inset: Point | None = None
    ) -> tuple[int, Point] | None:
        """Add a ball at the best place in these bins, or in any. Returns the bin and centre."""
        if radius < self._least:
            return None
        numbers, table, scale = self._numbers, self._table, self._scale
        if among is not None or inset:
            numbers, table = self._listing(among, inset)
        crowd = CROWD if radius < self.tiny else _MOST_BALLS
        index, full, x, y, z = self._kernel.place(table, radius / scale, crowd)
        if index < 0:
            return None
        number = numbers[index]
        if full:
            self._build(number, self._balls(number))
        return number, (x * scale, y * scale) if self._flat else (x * scale, y * scale, z * scale)

    def place_sloped(
        self, radius: float, among: list[int] | None, inset: Point | None, slope: Slope
    ) -> tuple[int, Point] | None:
        """Choose the bin as `place` would. In it, cost rises with x and y by the bin's `slope`."""
        (numbers, table), scale = self._listing(among, inset), self._scale
        if (index := self._kernel.choose(table, radius / scale, _MOST_BALLS)) < 0:
            return None
        number, least_hole = numbers[index], 0.0
        if self._open[number].header.count == 1:
            first = self._balls(number).copy()
            self.place(radius, [number], inset)
            least_hole = _HOLE_KEPT * self.largest_hole(number)
            self._build(number, first)
        arena = self._open[number]  # This keeps its memory, even if the bin outgrows it.
        header, (x, y) = arena.header, slope(number)
        header.slope_x, header.slope_y = x * scale, y * scale
        found = self.place(radius, [number], inset)
        header.slope_x = header.slope_y = 0.0
        if least_hole and self.largest_hole(number) < least_hole:
            self._build(number, first)
            return self.place(radius, [number], inset)
        return found

    def most_spent(self) -> int:
        """The open bin that is of least further use."""
        return self._numbers[self._kernel.most_spent(self._table)]

    def put(self, number: int, center: Point, radius: float, room: float) -> bool:
        """Add a ball at `center`, if a ball of radius `room` would touch nothing there."""
        arena, scale = self._open[number], self._scale
        x, y, z = center[0] / scale, center[1] / scale, 0.0 if self._flat else center[2] / scale
        crowd = CROWD if radius < self.tiny else _MOST_BALLS
        count = self._kernel.put(arena.address, x, y, z, radius / scale, room / scale, crowd)
        if count == arena.capacity:
            self._build(number, self._balls(number))
        return bool(count)

    def largest_hole(self, number: int) -> float:
        arena = self._open.get(number)
        return self._kernel.largest_hole(arena.address) * self._scale if arena else 0.0

    def balls(self, number: int) -> NDArray[np.float64]:
        """A row of x, y, z and radius for each."""
        return self._balls(number) * self._scale

    def full_pages(self, number: int, first: int) -> list[str]:
        balls = self._balls(number)
        starts = range(first * PAGE, len(balls) - PAGE + 1, PAGE)
        return [self._encode(balls[start : start + PAGE]) for start in starts]

    def last_page(self, number: int) -> str:
        balls = self._balls(number)
        return self._encode(balls[len(balls) // PAGE * PAGE :])

    def load(self, number: int, pages: list[str]) -> None:
        """Start a bin from stored pages. Raises ValueError if they are damaged."""
        stored = b"".join(b64decode(page, validate=True) for page in pages)
        balls = np.frombuffer(stored, "<f8").reshape(-1, 4) / self._scale
        # The kernel trusts its input, so nothing out of range may reach it.
        if not (len(balls) <= _MOST_BALLS and (abs(balls) <= 1).all() and (balls[:, 3] > 0).all()):
            raise ValueError(f"the balls of bin {number} are out of range")
        self._build(number, balls)

    def _encode(self, balls: NDArray[np.float64]) -> str:
        return b64encode((balls * self._scale).astype("<f8").tobytes()).decode()

    def _balls(self, number: int) -> NDArray[np.float64]:
        arena = self._open[number]
        count, start = arena.header.count, arena.header.balls - arena.address
        return np.ndarray((count, 4), np.float64, arena.block, start, (BALL.itemsize, 8))

    def _build(self, number: int, balls: NDArray[np.float64]) -> None:
        arena = self._allot(number, CAPACITIES[bisect_left(CAPACITIES, len(balls) + 1)])
        self._kernel.fill(arena.address, number, np.ascontiguousarray(balls))

    def _allot(self, number: int, capacity: int) -> _Arena:
        """Give a bin another arena, which the kernel must then `start` or `fill`."""
        if self._spares and capacity == CAPACITIES[0]:
            arena = self._spares.pop()
        else:
            block = new_block(self._bin, capacity)
            address = block.ctypes.data
            arena = _Arena(address, capacity, block, header_at(address), array("q", [address, 0]))
        if number in self._open:
            self.close(number)
        self._open[number] = arena
        index = bisect_left(self._numbers, number)
        self._numbers.insert(index, number)
        self._addresses.insert(index, arena.address)
        self._table = self._addresses.buffer_info()[0]
        return arena

    def _listing(self, among: list[int] | None, inset: Point | None) -> tuple[list[int], int]:
        """Prepare the next search: those of the bins that have an arena, and a table of them.

        With an `inset`, their walls move in for that search.
        """
        numbers, table = self._numbers, self._table
        if among is not None and len(among) == 1 and among[0] in self._open:
            numbers, table = among, self._open[among[0]].table.buffer_info()[0]
        elif among is not None and among != numbers:
            numbers, self._some_addresses = [], array("q")
            for number in among:
                if number in self._open:
                    numbers.append(number)
                    self._some_addresses.append(self._open[number].address)
            self._some_addresses.append(0)
            table = self._some_addresses.buffer_info()[0]
        if inset:
            self._kernel.narrow(table, *[by / self._scale for by in (*inset, 0.0)[:3]])
        return numbers, table


def _tiny_radius(bin: Bin) -> float:
    """The first step down from half the inradius at which a ball has 1 / CROWD of the bin."""
    radius = bin.inradius / 2
    while ball_volume(radius * 0.98, bin.dimension) * CROWD >= bin.volume:
        radius *= 0.98
    return radius
