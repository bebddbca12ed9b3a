"""Sorting pieces into a few kinds. A kind has the largest size and weight among its pieces."""

from typing import NamedTuple

import numpy as np

from roundpack.planning.goods import Floats, Goods, Indices
from roundpack.planning.room import BinRoom

MOST_KINDS = 40
SMALL_WASTE = 0.006
"""Measured sizes are told apart until rounding them up wastes no more than this share."""


class Grouping(NamedTuple):
    """The kinds that an order's pieces are rounded up to."""

    kinds: Goods
    kind_of: Indices
    """The index of each piece's kind."""
    waste: float
    """The share of room and weight that is lost by rounding up."""


class _Group(NamedTuple):
    members: Indices
    waste: float
    saving: float
    """The waste that its best cut in two would save."""
    below: Indices
    """The members on the lower side of that cut."""


def grouped(room: BinRoom, goods: Goods) -> Grouping:
    """Sort the pieces into at most `MOST_KINDS` kinds, rounding them up only if they must be."""
    rows, row_of, counts = np.unique(
        np.column_stack((goods.radii, goods.loads)), axis=0, return_inverse=True, return_counts=True
    )
    if len(rows) <= MOST_KINDS:
        return Grouping(Goods(*rows.T.copy()), row_of, 0.0)
    groups, waste = _cut_into_groups(np.column_stack((room.shares(rows[:, 0]), rows[:, 1])), counts)
    tops = [rows[each.members].max(axis=0) for each in groups]
    kinds, kind_of_group = np.unique(tops, axis=0, return_inverse=True)
    kind_of_row = np.empty(len(rows), np.int64)
    for kind, each in zip(kind_of_group, groups, strict=True):
        kind_of_row[each.members] = kind
    return Grouping(Goods(*kinds.T.copy()), kind_of_row[row_of], waste)


def _cut_into_groups(sizes: Floats, counts: Indices) -> tuple[list[_Group], float]:
    """Cut groups in two until rounding up wastes little. Returns them, and the share it wastes.

    `sizes` has a row for each different piece: its share of the room and of the weight limit.
    """
    totals = counts @ sizes
    # Weight matters little unless it is about as scarce as room.
    sizes[:, 1] *= min(1.0, totals[1] / totals[0]) ** 4
    whole = (counts @ sizes).sum()
    groups = [_group(np.arange(len(sizes)), sizes, counts)]
    while len(groups) < MOST_KINDS and sum(each.waste for each in groups) > SMALL_WASTE * whole:
        cut = groups.pop(int(np.argmax([each.saving for each in groups])))
        parts = cut.below, np.setdiff1d(cut.members, cut.below)
        groups += [_group(part, sizes, counts) for part in parts]
    return groups, sum(each.waste for each in groups) / whole


def _group(members: Indices, sizes: Floats, counts: Indices) -> _Group:
    """Make one group of these members, and find its best cut, by room or by weight."""
    taken = sizes[members].max(axis=0).sum() * counts[members].sum()
    saving, below = -1.0, members
    for axis in (0, 1) if len(members) > 1 else ():
        order = members[np.argsort(sizes[members, axis], kind="stable")]
        low, high = (
            np.maximum.accumulate(sizes[way]).sum(axis=1) * np.cumsum(counts[way])
            for way in (order, order[::-1])
        )
        savings = taken - low[:-1] - high[-2::-1]
        if savings.max() > saving:
            saving, below = savings.max(), order[: savings.argmax() + 1]
    return _Group(members, taken - (counts[members] @ sizes[members]).sum(), saving, below)
