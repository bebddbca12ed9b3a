"""The area bound, sharpened by the space that items of some least radius must leave empty.

Keep only the items of radius `least` or more, and give each empty point to whatever is nearest:
an item or the walls. No point is within `depth` of three things, so on the surface at that
distance from one thing, the patches nearer to its neighbours do not overlap. At a distance
t < depth each patch has shrunk to at most q of that angle (its square root, in the plane), where
q = t (r + depth) / (depth (r + t)) by the law of cosines, whatever the neighbour's radius.
Integrating what the patches leave gives each item a halo, and the walls a lining, all disjoint.
"""

import numpy as np
from numpy.typing import NDArray

from roundpack.geometry.bins import Bin

ROUNDING = 1e-12
"""Added to every capacity; a thousand times the rounding error of the formulas here."""


def volumes(radii: NDArray[np.float64], dimension: int) -> NDArray[np.float64]:
    return np.pi * radii**2 * (1 if dimension == 2 else radii * 4 / 3)


def claims(radii: NDArray[np.float64], least: float, dimension: int) -> NDArray[np.float64]:
    """The volume of each item with its halo; nothing for an item under `least`."""
    # Descartes' theorem: the circle between this item and two of the least, all touching.
    depth = 1 / (1 / radii + 2 / least + 2 * np.sqrt(2 / (radii * least) + 1 / least**2))
    if dimension == 3:
        halo = 4 * np.pi * radii * depth * (radii / 2 + depth / 6)
    else:  # Jensen's inequality puts this just under the integral.
        halo = 2 * np.pi * depth / 3 * (radii * (radii + depth)) ** 2 / (radii + 0.7 * depth) ** 3
    return np.where(radii >= least, volumes(radii, dimension) + halo, 0.0)


def capacity(bin: Bin, least: float) -> float:
    """The most that the `claims` in one bin can add up to, for `least` up to the inradius."""
    depth, dimension = least / 4, bin.dimension
    walls = dimension * bin.volume / bin.inradius
    if bin.shape == "triangle":
        # No patch comes within least * sqrt(2) of a sharp corner, along either of its walls.
        walls -= 4 * 2**0.5 * least
    inner = bin.volume * (1 - depth / bin.inradius) ** dimension
    return float(inner + walls * depth * 2 / (dimension + 1) + ROUNDING)
