"""Orders that are a smaller order taken several times.

A search for the whole order may miss a tight layout that a search for the smaller one finds,
because it has so many more ways to share the items out. So that one is also planned, and copied.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from roundpack.model.records import Item
from roundpack.planning.loads import grouped_by, traits_of

LEFT_OVER = 0.1
"""An order nearly repeats a smaller one if no more than this share of its items is left over."""


class Repeat(NamedTuple):
    """An order's items, by their indices, split into equal copies of a smaller order."""

    copies: list[list[int]]
    """They match item for item."""
    rest: list[int]
    """The items that are left over."""


def repeats_in(items: list[Item]) -> Iterator[Repeat]:
    """Find smaller orders to plan once and copy, the smallest first.

    These are all that divide the order exactly, and the smallest one that nearly does.
    """
    kinds = grouped_by(range(len(items)), lambda at: traits_of(items[at])).values()
    counts = [len(equal) for equal in kinds]
    common = math.gcd(*counts)
    exact = [times for times in range(common, 1, -1) if common % times == 0]
    near = (
        times
        for times in sorted(set(counts), reverse=True)
        if times > common and sum(count % times for count in counts) <= LEFT_OVER * len(items)
    )
    for times in (*islice(near, 1), *exact):
        places, rest = [], []
        for equal in kinds:
            share = len(equal) // times
            places += [equal[first : share * times : share] for first in range(share)]
            rest += equal[share * times :]
        yield Repeat([list(copy) for copy in zip(*sorted(places), strict=True)], sorted(rest))
