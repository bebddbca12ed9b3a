"""Emptying the poorest bins into the others, piece by piece at their true sizes.

A fuller bin trades pieces with a poorer one until it is worth more, and the trade stands if what is
left still fits the poorer bin. So there is a whole packing at every moment.
"""

import numpy as np

from roundpack.planning.goods import FilledBin, Floats, Goods
from roundpack.planning.room import MOST_PIECES, BinRoom
from roundpack.planning.solver.enriching import FULL_LOAD
from roundpack.planning.workers import Workers

BULK = 1.08
"""A piece's worth is its size to this power: large ones are the hardest to find a place for."""
MOST_GIVERS = 16
TAKERS = 8
"""The bins that one giver trades with in a round."""
TRADE_STEPS = 30_000
PATIENCE = 20


class Emptying:
    """A whole packing, in `fillings`, which `search` tries to make shorter."""

    def __init__(self, room: BinRoom, goods: Goods, fillings: list[FilledBin]) -> None:
        self._room, self._goods = room, goods
        self.fillings = list(fillings)
        self._prices = _prices(room.shares(goods.radii), goods.loads)
        self._lone = (goods.radii > room.lone_radius) | (goods.loads > 0.5)
        self._worth = np.array([self._worth_of(each) for each in fillings])

    def _worth_of(self, filling: FilledBin) -> float:
        """Add up the prices in a bin, and 1 more if it has a lone piece.

        No two lone pieces fit in one bin, so emptying a bin that has one would gain nothing.
        """
        return float(self._prices[filling.members].sum() + self._lone[filling.members].any())

    def search(self, workers: Workers, steps: float, enough: int) -> None:
        """Trade round by round, until the steps are spent or only `enough` bins are left."""
        for number, spent in enumerate(workers.rounds(steps)):
            if len(self.fillings) <= max(enough, 1):
                return
            groups = self._groups(workers.random, spent, gathers=number % 3 == 2)
            tasks = [[self.fillings[bin] for bin in group] for group in groups]
            for group, fillings in zip(groups, workers.run(self._give, tasks), strict=True):
                for bin, filling in zip(group, fillings, strict=True):
                    self.fillings[bin] = filling
                    self._worth[bin] = self._worth_of(filling)
            for giver in sorted((group[0] for group in groups), reverse=True):
                if not len(self.fillings[giver].members):
                    del self.fillings[giver]
                    self._worth = np.delete(self._worth, giver)

    def _groups(self, random: np.random.Generator, spent: float, gathers: bool) -> list[list[int]]:
        """Choose the bins of one round: each group is a poor bin, and those that it gives to.

        Fewer bins give as the steps are `spent`. A round that `gathers` empties the poorest bin
        into the other givers.
        """
        count, ranked = len(self.fillings), np.argsort(self._worth, kind="stable")
        givers = max(min(count // 3, 2), int(min(count / 12, MOST_GIVERS) * (1 - spent)), 1)
        takers = ranked[givers:]
        if gathers:
            givers, takers = 1, ranked[1 : max(givers, 3)]
        takers = random.choice(takers, min(len(takers), givers * TAKERS), replace=False)
        return [[ranked[at], *takers[at::givers]] for at in range(givers)]

    def _give(self, group: list[FilledBin]) -> tuple[list[FilledBin], int]:
        """Let a group's first bin trade with each of the others. Also returns the steps taken."""
        giver, *takers = group
        taken = 0
        for at, taker in enumerate(takers):
            if len(giver.members):
                giver, takers[at], steps = self._trade(giver, taker)
                taken += steps
        return [giver, *takers], taken

    def _trade(self, giver: FilledBin, taker: FilledBin) -> tuple[FilledBin, FilledBin, int]:
        """Make the taker worth more at the giver's cost, or return both as they are."""
        both = np.concatenate((giver.members, taker.members))
        goods, prices, given = self._goods[both], self._prices[both], len(giver.members)
        if len(both) > 2 * MOST_PIECES:
            return giver, taker, TRADE_STEPS
        stock = self._room.stock(goods, prices, np.ones(len(both)))
        start = FilledBin(np.arange(given, len(both)), taker.points)
        (best, _), steps = self._room.enrich(start, stock, TRADE_STEPS)
        left = np.delete(np.arange(len(both)), best.members)
        is_gain = prices[best.members].sum() > prices[given:].sum() + 1e-12
        if not is_gain or goods.loads[left].sum() > FULL_LOAD:
            return giver, taker, steps
        points = giver.points[left[left < given]]
        if len(points) < len(left):
            kept = points if len(points) else giver.points[:1]
            settled, more = self._room.settle(goods.radii[left], kept, PATIENCE)
            points, steps = settled.points, steps + more
            if not settled.fits:
                return giver, taker, steps
        return FilledBin(both[left], points), FilledBin(both[best.members], best.points), steps


def _prices(shares: Floats, loads: Floats) -> Floats:
    """Price each piece by its room and its weight. The scarcer of the two counts for more."""
    room, weight = shares.sum() / 0.8, loads.sum()
    heaviness = weight**4 / (weight**4 + room**4)
    return np.asarray(((1 - heaviness) * shares / 0.8 + heaviness * loads) ** BULK)
