"""What the searches work on: bare circles or spheres, and bins filled with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roundpack.model.geometry.bins import Point

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Goods:
    """The pieces of an order, or its kinds of piece. A piece is an item, or a column of them."""

    radii: Floats
    loads: Floats
    """Each piece's weight as a share of the weight limit, or 0 if there is no limit."""

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, which: Indices) -> "Goods":
        return Goods(self.radii[which], self.loads[which])


class FilledBin(NamedTuple):
    """One bin: the indices of the goods that it holds, and their centres as x, y and z."""

    members: Indices
    points: Floats


def points_of(centers: Iterable[Iterable[float]]) -> Floats:
    """Turn centres into the solver's points, which have a z even in a flat bin."""
    return np.array([(*center, 0.0)[:3] for center in centers])


def centers_of(points: Floats, dimension: int) -> list[Point]:
    """Turn the solver's points back into centres in a bin of this dimension."""
    return list(map(tuple, points[:, :dimension].tolist()))
