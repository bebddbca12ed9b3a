"""The kernel from Python: a lane's open bins, by number and in the bin's own units."""

import math
from array import array
from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roundpack.geometry.bins import Bin, Point, ball_volume
from roundpack.packing.kernel import entries
from roundpack.packing.kernel.blocks import new_block
from roundpack.packing.kernel.holes import OCTAVES
from roundpack.packing.kernel.memory import BALL, HEADER

CROWD = 12_000
"""A ball is tiny if it has less than this share of the bin, and a bin this full takes no more."""
CAPACITIES = (24, 128, 512, 2048, 8192, 2 * CROWD + 1)
"""A full arena is rebuilt, ball by ball, at the next size. Restoring does the same."""
PAGE = 128
"""Balls to a page of stored state: x, y, z and radius as little-endian doubles, in base64."""


class _Arena(NamedTuple):
    address: int
    capacity: int
    block: NDArray[np.uint8]


class Arenas:
    def __init__(self, bin: Bin) -> None:
        self._kernel = entries.load()
        self._scale = math.ldexp(1, math.frexp(bin.longest)[1])  # A power of two loses no bits.
        self._bin = Bin(bin.shape, tuple(side / self._scale for side in bin.size))
        self._flat = bin.dimension == 2
        self.tiny = _tiny_radius(bin)
        """Smaller balls are tiny."""
        self._least = bin.inradius / 2**OCTAVES
        self._open: dict[int, _Arena] = {}
        self._spare: _Arena | None = None
        self._list_open()

    def __contains__(self, number: int) -> bool:
        return number in self._open

    def open(self, number: int, balls: Sequence[Point] = ()) -> None:
        """Start a bin, perhaps with balls in it, each a centre followed by a radius."""
        rows = [(*ball[:2], 0.0, ball[2]) for ball in balls] if self._flat else balls
        self._build(number, np.array(rows) / self._scale if rows else _NO_BALLS)

    def close(self, number: int) -> None:
        self._retire(self._open.pop(number))
        self._list_open()

    def place(self, radius: float, among: list[int] | None) -> tuple[int, Point] | None:
        """Add a ball at the best place in these bins, or in any. Returns the bin and centre."""
        if radius < self._least:
            return None
        numbers, table = self._all if among is None else self._listing(among)
        crowd = CROWD if radius < self.tiny else 2 * CROWD
        scale = self._scale
        index, full, x, y, z = self._kernel.place(table.buffer_info()[0], radius / scale, crowd)
        if index < 0:
            return None
        number = numbers[index]
        if full:
            self._build(number, self._balls(number))
        return number, (x * scale, y * scale) if self._flat else (x * scale, y * scale, z * scale)

    def put(self, number: int, center: Point, radius: float, room: float) -> bool:
        """Add a ball at `center`, if a ball of radius `room` would touch nothing there."""
        arena, scale = self._open[number], self._scale
        x, y, z = (at / scale for at in (*center, 0.0)[:3])
        crowd = CROWD if radius < self.tiny else 2 * CROWD
        count = self._kernel.put(arena.address, x, y, z, radius / scale, room / scale, crowd)
        if count == arena.capacity:
            self._build(number, self._balls(number))
        return bool(count)

    def largest_hole(self, number: int) -> float:
        arena = self._open.get(number)
        return self._kernel.largest_hole(arena.address) * self._scale if arena else 0.0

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
        if not (0 < len(balls) <= 2 * CROWD and (abs(balls) <= 1).all() and balls[:, 3].min() > 0):
            raise ValueError(f"the balls of bin {number} are out of range")
        self._build(number, balls)

    def _encode(self, balls: NDArray[np.float64]) -> str:
        return b64encode((balls * self._scale).astype("<f8").tobytes()).decode()

    def _balls(self, number: int) -> NDArray[np.float64]:
        arena = self._open[number]
        header = np.frombuffer(arena.block, HEADER, 1)[0]
        count, start = int(header["count"]), int(header["balls"]) - arena.address
        return np.ndarray((count, 4), np.float64, arena.block, start, (BALL.itemsize, 8))

    def _build(self, number: int, balls: NDArray[np.float64]) -> None:
        capacity = next(each for each in CAPACITIES if each > len(balls))
        if self._spare and self._spare.capacity == capacity:
            arena, self._spare = self._spare, None
        else:
            block = new_block(self._bin, capacity)
            arena = _Arena(block.ctypes.data, capacity, block)
        self._kernel.fill(arena.address, np.ascontiguousarray(balls))
        if number in self._open:
            self._retire(self._open[number])
        self._open[number] = arena
        self._list_open()

    def _retire(self, arena: _Arena) -> None:
        if arena.capacity == CAPACITIES[0]:
            self._spare = arena

    def _list_open(self) -> None:
        self._all = self._listing(sorted(self._open))

    def _listing(self, numbers: list[int]) -> tuple[list[int], "array[int]"]:
        """The bins that have arenas, and their addresses in a table that ends with 0."""
        numbers = [number for number in numbers if number in self._open]
        return numbers, array("q", [*[self._open[number].address for number in numbers], 0])


_NO_BALLS = np.empty((0, 4))


def _tiny_radius(bin: Bin) -> float:
    """The first step down from half the inradius at which a ball has 1 / CROWD of the bin."""
    radius = bin.inradius / 2
    while ball_volume(radius * 0.98, bin.dimension) * CROWD >= bin.volume:
        radius *= 0.98
    return radius
