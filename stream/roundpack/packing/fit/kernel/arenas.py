"""The kernel from Python: a lane's open bins, by number and in the bin's own units."""

import math
from array import array
from base64 import b64decode, b64encode
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from roundpack.model.geometry.bins import Bin, Point, ball_volume
from roundpack.packing.fit.kernel import entries
from roundpack.packing.fit.kernel.blocks import new_block
from roundpack.packing.fit.kernel.memory import BALL, WORD, header_at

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


@dataclass(slots=True)
class _Arena:
    address: int
    capacity: int
    block: NDArray[np.uint8]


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
        if among is not None:
            numbers, table = self._listing(among)
        if inset:
            self._kernel.narrow(table, *[by / scale for by in (*inset, 0.0)[:3]])
        crowd = CROWD if radius < self.tiny else _MOST_BALLS
        index, full, x, y, z = self._kernel.place(table, radius / scale, crowd)
        if index < 0:
            return None
        number = numbers[index]
        if full:
            self._build(number, self._balls(number))
        return number, (x * scale, y * scale) if self._flat else (x * scale, y * scale, z * scale)

    def place_sloped(
        self, radius: float, among: list[int], inset: Point | None, slope: Callable[[int], Point]
    ) -> tuple[int, Point] | None:
        """Choose the bin as `place` would. In it, cost rises with x and y by the bin's `slope`."""
        (numbers, table), scale = self._listing(among), self._scale
        if inset:
            self._kernel.narrow(table, *[by / scale for by in (*inset, 0.0)[:3]])
        if (index := self._kernel.choose(table, radius / scale, _MOST_BALLS)) < 0:
            return None
        number, least_hole = numbers[index], 0.0
        if header_at(self._open[number].address).count == 1:
            first = self._balls(number).copy()
            self.place(radius, [number], inset)
            least_hole = _HOLE_KEPT * self.largest_hole(number)
            self._build(number, first)
        arena = self._open[number]  # This keeps its memory, even if the bin outgrows it.
        header, (x, y) = header_at(arena.address), slope(number)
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
        x, y, z = (at / scale for at in (*center, 0.0)[:3])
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
        header = header_at(arena.address)
        count, start = header.count, header.balls - arena.address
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
            arena = _Arena(block.ctypes.data, capacity, block)
        if number in self._open:
            self.close(number)
        self._open[number] = arena
        index = bisect_left(self._numbers, number)
        self._numbers.insert(index, number)
        self._addresses.insert(index, arena.address)
        self._table = self._addresses.buffer_info()[0]
        return arena

    def _listing(self, numbers: list[int]) -> tuple[list[int], int]:
        """Those that have an arena, and their table, which is good for the next search only."""
        if numbers == self._numbers[(older := len(self._numbers) - len(numbers)) :] and older >= 0:
            return numbers, self._table + WORD * older
        listed, addresses = [], array("q")
        for number in numbers:
            if arena := self._open.get(number):
                listed.append(number)
                addresses.append(arena.address)
        addresses.append(0)
        self._some_addresses = addresses
        return listed, addresses.buffer_info()[0]


def _tiny_radius(bin: Bin) -> float:
    """The first step down from half the inradius at which a ball has 1 / CROWD of the bin."""
    radius = bin.inradius / 2
    while ball_volume(radius * 0.98, bin.dimension) * CROWD >= bin.volume:
        radius *= 0.98
    return radius
