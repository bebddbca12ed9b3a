"""The search for a bin of more equal items than the shipped layouts hold.

The starts are lattices made for a slightly larger bin. What sticks out far is cut off, which may
leave a packing as it stands; what sticks out a little is squeezed in, and the solver does the rest.
"""

from itertools import product

import numpy as np

from roundpack.model.geometry.patterns import TRIANGLE_CORNERS, best_pattern
from roundpack.planning.goods import Floats
from roundpack.planning.room import BinRoom, Settled
from roundpack.planning.workers import Workers

EXTRA = (0.0, 0.1, 0.3, 0.5, 0.7)
"""The lattices are made for bins that are so many diameters longer, along each axis."""
SQUEEZED = (1e-12, 0.12, 0.3, 1.0)
"""An item of a lattice is kept if it sticks out by at most so many diameters. Each is tried."""
RIVALS = 4
PATIENCE = 6


def fullest(
    room: BinRoom, radius: float, known: Floats, most: int, workers: Workers, steps: float
) -> Floats:
    """Find centres for as many equal items as fit, up to `most` and no fewer than are `known`."""
    starts = sorted(_starts(room, radius, len(known)), key=lambda start: start[0])
    best = max([known, *[points[:most] for excess, points in starts if not excess]], key=len)
    untried = [points for excess, points in starts if excess]
    rivals: list[Settled] = []

    def settle(points: Floats) -> tuple[Settled, int]:
        return room.settle(np.full(len(best) + 1, radius), points, PATIENCE if rivals else 0)

    for _ in workers.rounds(steps):
        if len(best) >= most:
            break
        # The closest misses go on. The other tasks start from the best bin or a lattice, shaken.
        fuller = [points for points in untried if len(points) > len(best)] or [best]
        picks = np.minimum(workers.random.geometric(0.12, RIVALS) - 1, len(fuller) - 1)
        tasks = [rival.points for rival in rivals[: RIVALS // 2]]
        for points in [best, *[fuller[pick] for pick in picks]][len(tasks) // 2 : RIVALS]:
            kept = workers.random.permutation(points)[: len(best) + 1]
            shake = workers.random.normal(0, 0.04 * radius, kept.shape)
            tasks.append(kept + shake * (np.arange(3) < room.bin.dimension))
        rivals = sorted(workers.run(settle, tasks), key=lambda rival: rival.energy)
        if rivals[0].fits:
            best, rivals = rivals[0].points, []
    return best


def _starts(room: BinRoom, radius: float, to_beat: int) -> list[tuple[float, Floats]]:
    """List lattices of over `to_beat` items, each after the share by which it was squeezed."""
    bin = room.bin
    half, *clearances = room.bodies(np.array([radius]))[0]
    corner, diameter = np.array(clearances[: bin.dimension]), 2 * half
    triangle = bin.shape == "triangle"
    lost = TRIANGLE_CORNERS * corner[:1] if triangle else 2 * corner
    free = np.maximum(np.array(bin.size) - lost, 0.0) / diameter
    larger = (tuple((free + extra).tolist()) for extra in product(EXTRA, repeat=len(free)))
    starts = {}
    for lattice in dict.fromkeys(map(best_pattern, larger)):
        whole = np.array([lattice.point(index) for index in range(lattice.count)])
        spans = whole.sum(axis=1, keepdims=True) if triangle else whole
        for allowed in SQUEEZED:
            kept = (spans <= free + allowed).all(axis=1)
            if kept.sum() > to_beat:
                over = np.maximum(spans[kept].max(axis=0) - free, 0.0)
                points = np.zeros((kept.sum(), 3))
                scale = diameter * free / np.maximum(free + over, 1e-300)
                points[:, : bin.dimension] = corner + whole[kept] * scale
                excess = float((over / (free + 1)).sum()) if over.max() > SQUEEZED[0] else 0.0
                starts[len(points), round(excess, 3)] = excess, points
    return list(starts.values())
