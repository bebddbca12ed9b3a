"""A cost that no packing of an order can beat, whichever offers it takes.

`LowerBound` has several measures, such as volume and weight, by which no bin holds more than 1.
Here items may be cut up and shared among the offers at will, so long as each offer's whole bins
cover its share by every measure. A real packing does that too, so it costs at least as much.
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from roundpack.lane.lane_setup import LaneSetup
from roundpack.planning.goods import Floats
from roundpack.planning.loads import Order

MOST_ROWS = 500
"""With more kinds of item than this, their needs are rounded down until few enough differ."""
NODES = 200


def needs_of(order: Order, chosen: list[int]) -> Floats:
    """Measure the share of a bin that each chosen item takes: a row of volume, weight and so on."""
    setup, rows = LaneSetup(order.lane, order.options), []
    empty = setup.bound.state()
    for at in chosen:
        setup.count(order.items[at], 1)
        rows.append(setup.bound.measures())
        setup.bound.restore(empty)
    return np.array(rows)


def least_cost(needs: Floats, counts: Floats, costs: Floats, limits: Floats) -> float:
    """Work out a cost that no packing of these counts of each kind can beat.

    `needs` is by kind, offer and measure, and is infinite where an offer refuses a kind.
    Returns infinity if the limited offers cannot hold the items.
    """
    needs, counts = _fewer_kinds(needs, counts)
    (kinds, offers, measures), scale = needs.shape, costs.max() or 1.0
    # The variables are each offer's bins, and then the items of each kind that go to each offer.
    takes = np.isfinite(needs).all(axis=2).T.ravel()
    used = sparse.block_diag(np.nan_to_num(needs, posinf=0.0).transpose(1, 2, 0) * counts)
    room = sparse.kron(sparse.eye(offers), np.ones((measures, 1)))
    shared = sparse.hstack([sparse.coo_array((kinds, offers)), *[sparse.eye(kinds)] * offers])
    result = milp(
        np.append(costs / scale, 0 * takes),
        constraints=[
            LinearConstraint(sparse.hstack([-room, used * (1 - 1e-6)]), ub=0),
            LinearConstraint(shared, lb=1),
        ],
        integrality=np.append(np.ones(offers), 0 * takes),
        bounds=Bounds(0, np.append(limits, takes)),
        options={"node_limit": NODES, "mip_rel_gap": 0},
    )
    if result.x is None:
        return math.inf if result.status == 2 else 0.0
    is_solved = result.status == 0
    return float(np.rint(result.x[:offers]) @ costs if is_solved else result.mip_dual_bound * scale)


def _fewer_kinds(needs: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Merge kinds by rounding their needs down, which keeps the bound true."""
    step = 0.01
    while len(needs) > MOST_ROWS and step < 10:
        with np.errstate(divide="ignore"):
            lower = np.exp2(np.floor(np.log2(needs) / step) * step)
        needs, row_of = np.unique(lower, axis=0, return_inverse=True)
        counts, step = np.bincount(row_of.ravel(), counts).astype(float), 2 * step
    return needs, counts
