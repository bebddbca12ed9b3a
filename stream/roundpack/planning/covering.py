"""From patterns to a packing: whole numbers of each pattern, and a piece for every place."""

import numpy as np
from scipy.optimize import linprog

from roundpack.planning.goods import FilledBin, Goods, Indices
from roundpack.planning.patterns import Patterns
from roundpack.planning.programs import takes, whole_cover

OFFERED = 200
"""The integer program chooses among this many of the patterns, those that are worth most."""


def covered(patterns: Patterns, kind_of: Indices) -> list[FilledBin]:
    """Pack all the pieces in bins that follow the patterns. `kind_of` gives each piece's kind."""
    rows, uses = patterns.most_valuable(OFFERED)
    counts = patterns.counts[rows]
    # Only the last few bins are left to the integer program, whatever the order's size.
    least = np.maximum(np.floor(uses) - 1, 0).astype(np.int64)
    whole = whole_cover(patterns.kinds, counts, patterns.demand, least)
    if whole is None:
        whole = np.ceil(uses - 1e-9).astype(np.int64)
    waiting = _queues(patterns.kinds, whole @ counts, kind_of)
    fillings = []
    for at in np.argsort(-whole, kind="stable"):
        places, points = patterns.fillings[rows[at]]
        for _ in range(whole[at]):
            pieces = np.array([waiting[k].pop() if waiting[k] else -1 for k in places.tolist()])
            if pieces.max() >= 0:
                fillings.append(FilledBin(pieces[pieces >= 0], points[pieces >= 0]))
    return fillings


def _queues(kinds: Goods, places: Indices, kind_of: Indices) -> list[list[int]]:
    """Share the pieces out among the kinds of place, in lists to pop from.

    Most get a place of their own kind, and the others a larger one.
    """
    hosts, guests = np.nonzero(takes(kinds))
    unit = np.eye(len(kinds))
    demand = np.bincount(kind_of, minlength=len(kinds))
    flows = linprog(
        hosts != guests, unit[hosts].T, places, unit[guests].T, demand, method="highs-ds"
    )
    left = [np.flatnonzero(kind_of == kind).tolist() for kind in range(len(kinds))]
    queues: list[list[int]] = [[] for _ in left]
    for at in np.argsort(hosts != guests, kind="stable"):
        flow, pieces = round(flows.x[at]), left[guests[at]]
        queues[hosts[at]] += pieces[:flow]
        del pieces[:flow]
    return [queue[::-1] for queue in queues]
