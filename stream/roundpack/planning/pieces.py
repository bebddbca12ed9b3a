"""From items to the pieces that are searched with, and back. A column is one piece."""

import math
from itertools import groupby

import numpy as np

from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.arrival import Arrival
from roundpack.packing.columns import STACKABLE, Column
from roundpack.packing.floor import Floor
from roundpack.packing.rulebook import Rulebook
from roundpack.packing.rules.towers import AMONG_ITS_LIKE
from roundpack.planning.goods import FilledBin, Goods, centers_of, points_of
from roundpack.planning.loads import Manifest, columns_in, traits_of
from roundpack.planning.room import BinRoom
from roundpack.planning.solver.enriching import FULL_LOAD

COLUMNS_TRIED = 64
"""An item is tried on only so many of the latest columns."""
EASY_DENSITY = 0.65
"""A deck that is at most this full is easy to lay out."""
_BULK = 1.5
"""A wide column costs more than its area, since narrow ones go in the gaps."""


class Pieces:
    """An order's items as the bare circles that the search lays out, with the way back."""

    def __init__(self, items: list[Item], room: BinRoom, known: list[list[Manifest]]) -> None:
        """Under stacking, the columns of the `known` packings are used if they take less room."""
        self._items, self._options = items, room.options
        rules = Rulebook(room.options, {})
        self._loads = [min(rules.demand(item.weight), 1.0) for item in items]
        self.members = [[at] for at in range(len(items))]
        """Each piece's items, from the deck up."""
        if room.options.max_height:
            self.members = self._columns_for(room, known)
        self.goods = self._goods(self.members)

    def _goods(self, members: list[list[int]]) -> Goods:
        radii = [max(self._items[at].radius for at in piece) for piece in members]
        loads = [sum(self._loads[at] for at in piece) for piece in members]
        return Goods(np.array(radii), np.array(loads))

    def _columns_for(self, room: BinRoom, known: list[list[Manifest]]) -> list[list[int]]:
        """Stack the items into the columns that take the least room.

        If weight is scarcer than room they are made lower, since light ones share it out best.
        """

        def area(columns: list[list[int]]) -> float:
            return float((room.shares(self._goods(columns).radii) ** _BULK).sum())

        # First fit stands sturdy items on each other, so with fragile ones online may do better.
        tall = stacked(self._items, self._loads, self._options, FULL_LOAD)
        online = ([c for bin in bins for c in columns_in(bin).values()] for bins in known)
        best = min(tall, *map(self._kept_low, online), key=area)
        for most in (1 / 2, 1 / 4, 1 / 8, 1 / 16) if any(self._loads) else ():
            lower = stacked(self._items, self._loads, self._options, most)
            if room.shares(self._goods(lower).radii).sum() > EASY_DENSITY * sum(self._loads):
                break
            best = lower
        return best

    def _kept_low(self, columns: list[list[int]]) -> list[list[int]]:
        """Stack afresh the columns that are too tall to stand without neighbours of their size."""
        items, options, low, loose = self._items, self._options, [], []
        for column in columns:
            uprights = filter(None, (items[at].upright for at in column))
            top = sum(each.height + options.spacer for each in uprights) - options.spacer
            if top <= tallest(options, items[column[-1]].radius):
                low.append(column)
            else:
                loose += column
        loads = [self._loads[at] for at in loose]
        again = stacked([items[at] for at in loose], loads, options, FULL_LOAD) if loose else []
        return low + [[loose[at] for at in column] for column in again]

    def load_of(self, filling: FilledBin) -> Manifest:
        """List a bin's real items: tier by tier, and each tier along the bin's longer side."""
        bin = self._options.bin
        axes = [2, 0, 1] if bin.size[0] >= bin.size[:2][-1] else [2, 1, 0]
        rounded = np.round(filling.points[:, axes] / bin.longest, 6).tolist()
        centers = centers_of(filling.points, bin.dimension)
        rows = [
            (tier, rounded[at], item, centers[at])
            for at, piece in enumerate(filling.members.tolist())
            for tier, item in enumerate(self.members[piece])
        ]
        return [(item, center) for _, _, item, center in sorted(rows)]

    def fillings_of(self, loads: list[Manifest]) -> list[FilledBin] | None:
        """Turn bins of items into bins of pieces. None under stacking, where the columns differ."""
        if self._options.max_height:
            return None
        return [
            FilledBin(np.array([at for at, _ in load]), points_of(center for _, center in load))
            for load in loads
        ]


def widest_alike(items: list[Item]) -> dict[float, float]:
    """Map each radius to the widest in its range of sizes that can all stand on one another."""
    widest, top = {}, math.inf
    for radius in sorted({item.radius for item in items}, reverse=True):
        top = widest[radius] = top if radius * STACKABLE >= top else radius
    return widest


def tallest(options: Options, radius: float) -> float:
    """The greatest height that a column may have with no neighbour of its own size."""
    return AMONG_ITS_LIKE * (options.max_slenderness or math.inf) * 2 * radius


def _lowest_first(items: list[Item]) -> list[int]:
    """Sort the items for stacking, with the widest, sturdiest and tallest first."""
    widest = widest_alike(items)

    def rank(at: int) -> tuple[float, ...]:
        item, upright = items[at], items[at].upright
        assert upright
        bears = math.inf if upright.max_load is None else upright.max_load
        sturdiness = upright.max_stack or math.inf, item.weight is not None, bears
        return widest[item.radius], *sturdiness, upright.height, item.radius, item.weight or 0.0

    return sorted(range(len(items)), key=rank, reverse=True)


def stacked(
    items: list[Item], loads: list[float], options: Options, most_load: float
) -> list[list[int]]:
    """Stack the items into columns by first fit. None gets over `most_load` of the weight limit."""
    # The columns are built in a row in one imaginary bin, so that the rules can be asked.
    floor = Floor("columns", options)
    row = floor.open_bins[floor.open(items[0])]

    def may_stand(column: Column, item: Item) -> bool:
        """Whether the column stays safe with this on top, even with no neighbour of its size."""
        assert item.upright
        top = column.top + options.spacer + item.upright.height
        is_low = top <= tallest(options, item.radius)
        return is_low and not floor.rules.against_standing_alone(row, column, item)

    members: list[list[int]] = []
    borne: list[float] = []
    for _, equal in groupby(_lowest_first(items), lambda at: traits_of(items[at])):
        run = list(equal)
        number = max(0, len(members) - COLUMNS_TRIED * len(run))
        for at in run:
            item = items[at]
            while number < len(members) and (
                borne[number] + loads[at] > most_load
                or not may_stand(row.columns.by_center[number, 0], item)
            ):
                number += 1
            if number == len(members):
                members.append([])
                borne.append(0.0)
            floor.put(0, (number, 0), Arrival(item, at, item.radius, spot=(number, 0)))
            members[number].append(at)
            borne[number] += loads[at]
    return members
