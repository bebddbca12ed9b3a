"""The whole search for an order of bare circles or spheres, and how its steps are shared out."""

import numpy as np

from roundpack.planning.covering import covered
from roundpack.planning.emptying import Emptying
from roundpack.planning.equals import fullest
from roundpack.planning.fitting import greedy
from roundpack.planning.goods import FilledBin, Goods
from roundpack.planning.grouping import grouped
from roundpack.planning.patterns import Patterns
from roundpack.planning.room import MOST_PIECES, BinRoom
from roundpack.planning.workers import Workers

STEPS_PER_KIND = 40_000_000
FEWEST_KINDS, MOST_KINDS = 4, 20
"""A search gets its steps for each kind of piece, but counts the kinds only between these."""
LARGE_ORDER = 400
"""An order of fewer pieces gets fewer steps in proportion, down to a tenth."""
EXACT_ENOUGH = 0.02
"""If grouping wastes more than this, most steps go to emptying bins and few to patterns."""
MANY_EQUAL = 12
"""Up to this many equal items, the search for patterns finds their layout unaided."""
FULLEST = 60
"""How many of its patterns a search offers to the search for the cheapest mix of bins."""


def share_of_steps(pieces: int) -> float:
    """The share of a large order's steps that an order of so many pieces gets."""
    return min(max(pieces / LARGE_ORDER, 0.1), 1.0)


class PieceSearch:
    """Finds patterns, covers the order with them, and then empties the poorest bins."""

    def __init__(self, room: BinRoom, goods: Goods, effort: float) -> None:
        self._room, self._goods = room, goods
        kinds, self.kind_of, self._waste = grouped(room, goods)
        self.patterns = Patterns(room, kinds, np.bincount(self.kind_of))
        counted_kinds = min(max(len(kinds), FEWEST_KINDS), MOST_KINDS)
        self.steps = effort * share_of_steps(len(goods)) * STEPS_PER_KIND * counted_kinds
        self.packing: list[FilledBin] = []
        """The best packing so far. It is empty until the patterns have been found."""

    def find_patterns(self, workers: Workers) -> None:
        """Spend a part of the steps on patterns: first mixed, then of one kind, then mixed."""
        steps = self.steps * (0.8 if self._waste < EXACT_ENOUGH else 0.3)
        end = workers.taken + steps
        self.patterns.start(workers)
        self.patterns.search(workers, (0.4 if len(self.patterns.kinds) > 1 else 0.1) * steps)
        self._search_layouts(workers, 0.9 * (end - workers.taken))
        self.patterns.search(workers, end - workers.taken)

    def run(
        self, workers: Workers, enough: int, known: list[FilledBin] | None = None
    ) -> list[FilledBin]:
        """Search, and return the best packing found, which is no worse than the `known` one.

        It ends early at `enough` bins, which is the lower bound.
        """
        end = workers.taken + self.steps
        self.find_patterns(workers)
        filled = greedy(self._room.options, self._goods) if self._waste else None
        starts = filter(None, (covered(self.patterns, self.kind_of), filled, known))
        emptying = Emptying(self._room, self._goods, min(starts, key=len))
        self.packing = emptying.fillings
        emptying.search(workers, end - workers.taken, enough)
        return emptying.fillings

    def fullest(self) -> list[FilledBin]:
        """List the patterns that are worth most, with each kind's first piece in all its places."""
        _, first = np.unique(self.kind_of, return_index=True)
        rows, _ = self.patterns.most_valuable(FULLEST)
        chosen = (self.patterns.fillings[row] for row in rows)
        return [FilledBin(first[kinds], points) for kinds, points in chosen]

    def _search_layouts(self, workers: Workers, steps: float) -> None:
        """Fit more into the patterns of many equal pieces. The most used get the most steps."""
        patterns = self.patterns
        uses = patterns.cover().uses
        for row in np.flatnonzero(uses > 0.1 * uses.sum()):
            members, points = patterns.fillings[row]
            kind = members[0]
            if (members == kind).all() and MANY_EQUAL < len(members) < MOST_PIECES:
                bearable = (1 + 1e-12) / max(patterns.kinds.loads[kind], 1e-9)
                most = int(min(patterns.demand[kind], bearable))
                radius, share = patterns.kinds.radii[kind], uses[row] / uses.sum()
                points = fullest(self._room, radius, points, most, workers, share * steps)
                patterns.add([FilledBin(np.full(len(points), kind), points)])
