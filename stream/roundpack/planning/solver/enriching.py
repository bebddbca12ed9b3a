"""Make one bin worth more, by trading a few of its items at a time for others in stock.

This is record-to-record travel (Dueck, 1993): a trade is kept if the items then fit and are worth
nearly as much as the best so far. `stock` has a row for each kind of item, cheapest first: its
price, its part of the weight limit, its part of the bin's volume, and how many are to be had.
"""

import numpy as np

from roundpack.planning.goods import Floats, Indices
from roundpack.planning.solver.compiling import compiled, inner
from roundpack.planning.solver.hopping import hop, pick
from roundpack.planning.solver.relax import APART, copy_to

PRICE, LOAD, SHARE, SPARE = range(4)
FULL_LOAD = 1 + 1e-12
"""Weights that sum to the limit must fit, though their binary sum may pass it."""
MOST_ADDED = 4
OVERHEAD = 5
"""Working out the energy of n items takes as many steps as n plus this."""

# Each try at a trade has more patience, and needs the one before to have left less energy.
_PATIENCE = (1, 8, 40)
_PROMISING = (1e300, 0.03, 0.004)


@inner
def _in_stock(kinds: Indices, count: int, stock: Floats, kind: int) -> bool:
    used = 0
    for i in range(count):
        used += kinds[i] == kind
    return bool(used < stock[kind, SPARE])


@inner
def _total(kinds: Indices, count: int, stock: Floats, column: int) -> float:
    total = 0.0
    for i in range(count):
        total += stock[kinds[i], column]
    return total


@inner
def _trade(kinds: Indices, state: Floats, count: int, stock: Floats, target: float) -> int:
    """Take some items out, and put others in their places until the bin is worth `target`.

    Returns the new count, or 0 if the stock does not allow it.
    """
    for _ in range(min(count - 1, pick(3) + pick(2))):
        gone = pick(count)
        count -= 1
        kinds[gone] = kinds[count]
        for axis in range(3):
            mine, last = 3 * gone + axis, 3 * count + axis
            state[mine], state[last] = state[last], state[mine]
    wanted = target - _total(kinds, count, stock, PRICE)
    for left in range(pick(MOST_ADDED), -1, -1):
        kind = 0
        while kind < len(stock) - 1 and stock[kind, PRICE] < wanted:
            kind += 1
        if left:
            kind = pick(kind + 1)
        while kind < len(stock) and not _in_stock(kinds, count, stock, kind):
            kind += 1
        if kind == len(stock) or count == len(kinds):
            return 0
        kinds[count] = kind
        count += 1
        wanted -= stock[kind, PRICE]
        if wanted <= 0:
            return count
    return 0


@compiled
def enrich(
    kinds: Indices,
    points: Floats,
    count: int,
    stock: Floats,
    bodies: Floats,
    walls: Floats,
    leeway: float,
    densest: float,
    steps: int,
) -> tuple[int, int, int]:
    """Trade for about `steps`. Row 0 of `kinds` and `points` has the bin's `count` items.

    Afterwards row 0 has the best bin met, and row 1 the last. Row 2 is for trials. No trade that
    fills more than `densest` of the bin is tried. Returns both counts and the steps taken.
    """
    own = np.empty((kinds.shape[1], bodies.shape[1]))
    best = count
    most = worth = _total(kinds[0], count, stock, PRICE)
    source = taken = 0
    while True:
        for i in range(count):
            kinds[1, i] = kinds[2, i] = kinds[source, i]
        for k in range(3 * count):
            points[1, k] = points[2, k] = points[source, k]
        source = 1
        if taken >= steps:
            return best, count, taken
        taken += 2 * OVERHEAD + count // 2
        wanted = most + leeway * (1.5 * np.random.random() - 1)
        size = _trade(kinds[2], points[2], count, stock, wanted)
        offered = _total(kinds[2], size, stock, PRICE)
        if size == 0 or abs(offered - worth) < 1e-13:
            continue
        if _total(kinds[2], size, stock, LOAD) > FULL_LOAD:
            continue
        if _total(kinds[2], size, stock, SHARE) > densest:
            continue
        for i in range(size):
            copy_to(own[i], bodies[kinds[2, i]])
        state = points[2, : 3 * size + 1]
        state[-1] = 1.0
        energy, placed, better = 0.0, min(count, size), offered > most + 1e-12
        for stage in range(len(_PATIENCE) if better else 2):
            if energy < _PROMISING[stage]:
                energy, work = hop(state, own[:size], walls, placed, 0.0, _PATIENCE[stage])
                taken += work * (size + OVERHEAD)
                placed = size
            if energy < APART:
                source, count, worth = 2, size, offered
                break
        if source == 2 and better:
            best, most = size, offered
            for i in range(size):
                kinds[0, i] = kinds[2, i]
            copy_to(points[0, : 3 * size], state)
