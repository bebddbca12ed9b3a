"""A numeric packer. A packing it finds saves a hopeless proof; its failure proves nothing."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from roundpack.analysis.compiling import compiled
from roundpack.geometry.bins import Form

ATTEMPTS = 60
STEPS = 400
CLEARANCE = 2e-5
"""Items are pushed this much further than needed, so that they come apart in finitely many steps."""


def find_packing(form: Form, radii: Sequence[float]) -> NDArray[np.float64] | None:
    """Centres for the items in the unit bin, or None if seeded random starts find none."""
    shape = (ATTEMPTS, len(radii), 3 if form == "cube" else 2)
    starts = np.random.default_rng(len(radii)).random(shape)
    found = _first_to_settle(starts, np.array(radii, dtype=np.float64), form == "triangle")
    return None if found < 0 else starts[found]


@compiled
def _confine(center: NDArray[np.float64], radius: float, triangle: bool) -> None:
    limit = 1 - radius * math.sqrt(2)
    if triangle and center[0] + center[1] > limit:
        excess = (center[0] + center[1] - limit) / 2
        center[0] -= excess
        center[1] -= excess
    for axis in range(len(center)):
        center[axis] = min(max(center[axis], radius), limit - radius if triangle else 1 - radius)


@compiled
def _first_to_settle(
    starts: NDArray[np.float64], radii: NDArray[np.float64], triangle: bool
) -> int:
    """Push overlapping items apart, in place; the index of the first start left with no overlap."""
    attempts, size, axes = starts.shape
    for attempt in range(attempts):
        centers = starts[attempt]
        earlier = math.inf
        for step in range(STEPS):
            for i in range(size):
                _confine(centers[i], radii[i], triangle)
            overlap = 0.0
            for i in range(size):
                for j in range(i):
                    touch, squared = radii[i] + radii[j], 0.0
                    for axis in range(axes):
                        squared += (centers[i, axis] - centers[j, axis]) ** 2
                    if squared >= touch * touch:
                        continue
                    distance = math.sqrt(squared) + 1e-12
                    overlap += abs(touch - distance) + 1e-12
                    push = 0.95 * (touch + CLEARANCE - distance) / distance
                    for axis in range(axes):
                        shift = push * (centers[i, axis] - centers[j, axis])
                        centers[i, axis] += shift
                        centers[j, axis] -= shift
            if overlap == 0:
                return attempt
            if step % 25 == 0:
                if overlap > 0.95 * earlier:
                    break
                earlier = overlap
    return -1
