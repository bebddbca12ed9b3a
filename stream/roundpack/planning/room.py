"""A bin with its gap and margins, and the solver's work on it in the bin's own units."""

import math
from typing import NamedTuple

import numpy as np

from roundpack.model.geometry.bins import MOST_OVERHANG, Bin, ball_volume
from roundpack.model.options import Options
from roundpack.packing.lower_bound import crowding_radii
from roundpack.planning.goods import FilledBin, Floats, Goods, Indices
from roundpack.planning.solver.enriching import MOST_ADDED, OVERHEAD, enrich
from roundpack.planning.solver.hopping import hop
from roundpack.planning.solver.relax import APART

MOST_PIECES = 2500
"""The solver leaves a bin with more than this as it is."""
CALL_STEPS = 3000
"""Each call of the solver from Python counts as so many steps, besides its own."""
LEEWAY = 0.12
"""How far a bin's worth may fall during a search, in mean prices of its items."""


def walls_of(bin: Bin) -> Floats:
    """List a bin's walls, each as its outward normal and its distance from the origin."""
    if bin.shape == "triangle":
        slant = math.sqrt(0.5)
        return np.array([(-1, 0, 0, 0), (0, -1, 0, 0), (slant, slant, 0, slant * bin.longest)])
    axes = np.eye(3)[: bin.dimension]
    far = [(*axis, side) for axis, side in zip(axes, bin.size, strict=True)]
    return np.array([*[(*-axis, 0) for axis in axes], *far])


class Stock(NamedTuple):
    """The goods that `enrich` may trade into a bin, sorted with the cheapest first."""

    order: Indices
    """For each row of the tables, its index among the goods."""
    table: Floats
    bodies: Floats


class Settled(NamedTuple):
    """The centres that the solver came to, and how much overlap is left."""

    points: Floats
    energy: float

    @property
    def fits(self) -> bool:
        return self.energy < APART


class BinRoom:
    """The inside of one kind of bin. Every search asks it whether some pieces fit."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.bin = options.bin
        self._walls = walls_of(self.bin)
        self._step_cost = self.bin.dimension - 1  # A sphere has twice a circle's neighbours.
        self._growth = options.gap / 2
        self._margins = np.resize(options.margin, len(self._walls))
        self._reach = self.bin.inset(tuple(each - self._growth for each in options.margin))
        self.lone_radius = crowding_radii(self._reach)[0][-1] - self._growth
        """No bin holds two items that are larger."""
        self.sides = np.resize(self.bin.size, 3)
        self.middle = self.sides / (3 if self.bin.shape == "triangle" else 2)
        self.is_level = np.arange(3) < min(self.bin.dimension - options.gravity, 2)
        """For each axis, whether a load can be off centre along it."""
        self.has_door = options.in_container and not options.gravity
        """Whether it is loaded from one end, at the far side of the first axis."""

    def shares(self, radii: Floats) -> Floats:
        """The share of the bin that a piece of each radius takes, with its half of the gap."""
        unit = ball_volume(1, self.bin.dimension) / self._reach.volume
        return unit * (radii + self._growth) ** self.bin.dimension

    def bodies(self, radii: Floats) -> Floats:
        """Give the solver each piece's radius with half the gap, and its distance to each wall."""
        radii = radii[:, None]
        return np.hstack(
            (radii + self._growth, radii + np.maximum(self._margins, -MOST_OVERHANG * radii))
        )

    def stock(self, goods: Goods, prices: Floats, spare: Floats) -> Stock:
        order = np.argsort(prices, kind="stable")
        table = np.column_stack((prices, goods.loads, self.shares(goods.radii), spare))
        return Stock(order, table[order], self.bodies(goods.radii[order]))

    def settle(self, radii: Floats, points: Floats, patience: int) -> tuple[Settled, int]:
        """Move pieces until they overlap as little as can be. Also returns the steps taken.

        The first pieces start at `points`, and any further ones in hollows.
        """
        bodies = self.bodies(radii)
        unit = 2 * bodies[:, 0].mean()
        state = np.zeros(3 * len(radii) + 1)
        state[: points.size], state[-1] = points.ravel() / unit, 1.0
        energy, work = hop(state, bodies / unit, self._scaled(unit), len(points), 0.0, patience)
        steps = CALL_STEPS + work * (len(radii) + OVERHEAD) * self._step_cost
        return Settled(state[:-1].reshape(-1, 3) * unit, energy), steps

    def enrich(self, start: FilledBin, stock: Stock, steps: int) -> tuple[list[FilledBin], int]:
        """Trade pieces between a bin and the stock, to make the bin worth more.

        Returns the most valuable bin that it met and the last one, and the steps taken.
        """
        count, ranks = len(start.members), np.argsort(stock.order)[start.members]
        if count > MOST_PIECES:
            return [start, start], CALL_STEPS
        unit = 2 * stock.bodies[ranks, 0].mean()
        most = 2 * count + 4 * MOST_ADDED
        kinds, points = np.zeros((3, most), np.int64), np.zeros((3, 3 * most + 1))
        kinds[0, :count], points[0, : 3 * count] = ranks, start.points.ravel() / unit
        leeway = LEEWAY * stock.table[ranks, 0].mean()
        densest = 0.93 if self.bin.dimension == 2 else 0.75
        bodies, walls = stock.bodies / unit, self._scaled(unit)
        allowed = steps // self._step_cost
        *counts, taken = enrich(
            kinds, points, count, stock.table, bodies, walls, leeway, densest, allowed
        )
        found = [
            FilledBin(stock.order[kinds[row, :size]], points[row, : 3 * size].reshape(-1, 3) * unit)
            for row, size in enumerate(counts)
        ]
        return found, CALL_STEPS + taken * self._step_cost

    def slid(self, radii: Floats, points: Floats, shift: Floats) -> Floats:
        """Move all the centres by `shift`, or along each axis by as much as the walls allow."""
        normals, clearances = self._walls[:, :3], self.bodies(radii)[:, 1:]
        for step in np.diag(shift):
            free = (self._walls[:, 3] - points @ normals.T - clearances).min(axis=0).clip(0)
            closing = normals @ step
            points = points + step * np.min(free[closing > 0] / closing[closing > 0], initial=1.0)
        return points

    def _scaled(self, unit: float) -> Floats:
        return self._walls / (1, 1, 1, unit)
