"""Covering a demand with patterns: the linear and the integer program, both solved by HiGHS.

A place may take any kind that is no larger and no heavier than its own. So besides one variable
for each pattern, there is one for each way to hand places down from a kind to the next.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from roundpack.planning.goods import Floats, Goods, Indices

NODES = 60
"""The integer program's search is cut off by count, so that it ends alike on every machine."""


class Cover(NamedTuple):
    """The solution of the linear program."""

    uses: Floats
    """How many bins follow each pattern."""
    prices: Floats
    """The part of a bin that one more of each kind would cost. No pattern is worth over 1."""


def takes(kinds: Goods) -> np.ndarray:
    """Make a table of whether a place of the row's kind takes a piece of the column's kind."""
    radii, loads = kinds.radii, kinds.loads
    return np.asarray((radii[:, None] >= radii) & (loads[:, None] >= loads))


def _matrix(kinds: Goods, counts: Indices) -> tuple[Floats, Floats]:
    """Build the costs and the constraints: the patterns, and then the ways to hand places down."""
    above = takes(kinds) & ~np.eye(len(kinds), dtype=bool)
    givers, takers = np.nonzero(above & ~(above @ above))
    unit = np.eye(len(kinds))
    matrix = np.vstack((counts, unit[takers] - unit[givers]), dtype=float).T
    return np.concatenate((np.ones(len(counts)), np.zeros(len(givers)))), matrix


def cover(kinds: Goods, counts: np.ndarray, demand: np.ndarray) -> Cover:
    """Cover the demand with the fewest bins, in fractions. `counts` has each pattern's places."""
    costs, matrix = _matrix(kinds, counts)
    result = linprog(costs, -matrix, -demand, method="highs-ds", options={"presolve": False})
    return Cover(result.x[: len(counts)], np.maximum(-result.ineqlin.marginals, 0.0))


def whole_cover(kinds: Goods, counts: Indices, demand: Indices, least: Indices) -> Indices | None:
    """Cover the demand with whole bins, at least `least` of each pattern. None if that fails."""
    costs, matrix = _matrix(kinds, counts)
    result = milp(
        costs,
        constraints=LinearConstraint(matrix, lb=demand - least @ counts),
        integrality=costs,
        bounds=Bounds(0, np.inf),
        options={"node_limit": NODES},
    )
    return None if result.x is None else least + np.rint(result.x[: len(counts)]).astype(np.int64)


def cheapest_cover(
    counts: Indices, offer_of: Indices, demand: Indices, costs: Floats, limits: Floats
) -> Indices:
    """Choose how often to take each load, for the least cost within each offer's limit.

    An item may be left out, but that costs more than any bins would.
    """
    prices = costs[offer_of] / (costs.max() or 1.0)
    offers = offer_of == np.arange(len(costs))[:, None]
    places = np.hstack((counts.T, np.eye(len(demand))))
    result = milp(
        np.append(prices, np.full(len(demand), 1.0 + demand.sum())),
        constraints=[
            LinearConstraint(places, lb=demand),
            LinearConstraint(np.pad(offers, ((0, 0), (0, len(demand)))), ub=limits),
        ],
        integrality=1,
        options={"node_limit": NODES, "mip_rel_gap": 0},
    )
    uses = np.zeros(len(counts)) if result.x is None else result.x[: len(counts)]
    return np.rint(uses).astype(np.int64)
