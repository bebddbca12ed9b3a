"""Finding patterns by column generation (Gilmore and Gomory, 1961).

Each round, the linear program covers the demand with the patterns known so far, and so prices each
kind. The solver then starts from the patterns that are worth most, and looks for one worth more
than a bin. The program's value holds only for the patterns found: it is no lower bound.
"""

import numpy as np

from roundpack.planning.fitting import fitted
from roundpack.planning.goods import FilledBin, Floats, Goods, Indices
from roundpack.planning.programs import Cover, cover
from roundpack.planning.room import MOST_PIECES, BinRoom
from roundpack.planning.workers import Workers

SAMPLE = 1500
"""So many pieces are packed by `fit`, whose bins are the first patterns."""
TASKS = 32
ROUNDS = 60
"""A search has about this many rounds of tasks, or more if they would be long."""
LONGEST_TASK = 400_000
SWAY = 0.2
"""Every other round sways the demand by about this share, since a stream's mix sways too."""
ROOM_PRICE = 0.02
"""A kind's price rises by this times its room, so that even a kind in surplus fills holes."""
KEPT = 600
"""Once there are half as many patterns again, only this many of the best are kept."""


class Patterns:
    """The ways of filling one bin that a search has found, and the demand that they must cover."""

    def __init__(self, room: BinRoom, kinds: Goods, demand: Indices) -> None:
        self.room, self.kinds, self.demand = room, kinds, demand
        self.fillings: list[FilledBin] = []
        self.counts = np.zeros((0, len(kinds)), np.int64)
        """A row for each pattern, with its places of each kind."""

    def add(self, fillings: list[FilledBin]) -> None:
        """Take in patterns, but for those whose counts of each kind are already known."""
        rows, seen = [self.counts], {counts.tobytes() for counts in self.counts}
        for filling in fillings:
            counts = np.bincount(filling.members, minlength=len(self.kinds))
            if counts.tobytes() not in seen:
                seen.add(counts.tobytes())
                self.fillings.append(filling)
                rows.append(counts)
        self.counts = np.vstack(rows)

    def cover(self, sway: Floats | float = 1.0) -> Cover:
        """Solve the linear program, for a demand that is multiplied by `sway`."""
        return cover(self.kinds, self.counts, self.demand * sway)

    def most_valuable(self, count: int) -> tuple[Indices, Floats]:
        """Choose the patterns that the program uses or values most: their rows, and their uses."""
        uses, prices = self.cover()
        rows = np.argsort(-(self.counts @ prices) - (uses > 0), kind="stable")[:count]
        return rows, uses[rows]

    def layout(self, kind: int, most: int) -> FilledBin:
        """Fill one bin with up to `most` pieces of one kind."""
        [share] = self.room.shares(self.kinds.radii[[kind]])
        order = np.full(min(most, MOST_PIECES, int(1 / share) + 3), kind)
        return fitted(self.room.options, self.kinds, order, 1)[0]

    def start(self, workers: Workers) -> None:
        """Make the first patterns: a bin of each kind, and what `fit` does with a sample."""
        self.add([self.layout(kind, most) for kind, most in enumerate(self.demand.tolist())])
        counts = np.ceil(self.demand * min(1.0, SAMPLE / self.demand.sum())).astype(np.int64)
        sample = workers.random.permutation(np.repeat(np.arange(len(counts)), counts))
        self.add(fitted(self.room.options, self.kinds, sample, 8))

    def search(self, workers: Workers, steps: float) -> None:
        """Round by round, price the kinds, and have the solver make good patterns worth more."""
        each = int(min(steps / ROUNDS / TASKS, LONGEST_TASK))
        for_room = ROOM_PRICE * self.room.shares(self.kinds.radii)
        for number, _ in enumerate(workers.rounds(steps)):
            sway = workers.random.lognormal(0, SWAY * (number % 2), len(self.kinds))
            uses, prices = self.cover(sway)
            worth = self.counts @ prices
            starts = workers.random.choice(len(worth), TASKS, p=_odds_of_a_start(worth, uses))
            stock = self.room.stock(self.kinds, prices + for_room, self.demand.astype(float))
            tasks = [(self.fillings[start], stock, each) for start in starts]
            found = workers.run(lambda task: self.room.enrich(*task), tasks)
            if number % 2 == 0 and len(worth) > 1.5 * KEPT:
                kept = np.flatnonzero((uses > 0) | (worth >= np.sort(worth)[-KEPT]))
                self.fillings, self.counts = [self.fillings[row] for row in kept], self.counts[kept]
            self.add([filling for pair in found for filling in pair])


def _odds_of_a_start(worth: Floats, uses: Floats) -> Floats:
    """Share the tasks out: half to the patterns in use, and half to those worth nearly a bin."""
    near = np.exp((worth - 1) / 0.01)
    odds = near / near.sum() + (uses > 0) / np.count_nonzero(uses)
    return np.asarray(odds / odds.sum())
