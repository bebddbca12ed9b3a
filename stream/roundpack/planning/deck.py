"""One bin's load as weights on a floor: how well it is balanced, and in what order it is loaded."""

from collections import deque
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roundpack.model.masses import converted
from roundpack.model.records import Item
from roundpack.packing.floor import Floor
from roundpack.planning.goods import Floats, Indices, centers_of, points_of
from roundpack.planning.loads import Manifest, Order, columns_in, put_item
from roundpack.planning.room import BinRoom

BUNCHING = 0.25
"""How much an overloaded stretch of floor counts, beside an offset of the same share."""


class LoadingSequence(NamedTuple):
    """The sequence in which a deck's items go in."""

    manifest: Manifest
    """It ends with any items that the rules refuse however long they wait."""
    stuck: list[int]
    """For each refused item, the index of its column."""


@dataclass(frozen=True)
class Deck:
    """The columns of one bin, each with its radius, weight and centre. A lone item is a column.

    A load with no weights is taken to be of even density.
    """

    order: Order
    room: BinRoom
    columns: list[list[int]]
    radii: Floats
    weights: Floats
    points: Floats
    is_weighed: bool

    @classmethod
    def of(cls, order: Order, room: BinRoom, manifest: Manifest) -> "Deck":
        by_center, items = columns_in(manifest), order.items
        weights = {at: items[at].weight or 0.0 for at, _ in manifest}
        is_weighed = any(weights.values())
        if not is_weighed:
            weights = {at: _volume(items[at], room.bin.dimension) for at in weights}
        columns = list(by_center.values())
        radii = np.array([max(items[at].radius for at in column) for column in columns])
        totals = np.array([sum(weights[at] for at in column) for column in columns])
        return cls(order, room, columns, radii, totals, points_of(by_center), is_weighed)

    def as_listed(self) -> Manifest:
        """List the items column by column, without asking the loading rules."""
        centers = centers_of(self.points, self.room.bin.dimension)
        return [(at, c) for column, c in zip(self.columns, centers, strict=True) for at in column]

    def permuted(self, takers: Indices) -> "Deck":
        """Rearrange the columns: each centre goes to the column that `takers` names for it."""
        columns, radii = [self.columns[at] for at in takers], self.radii[takers]
        return replace(self, columns=columns, radii=radii, weights=self.weights[takers])

    @cached_property
    def offset(self) -> Floats:
        """The way from the bin's middle to the centre of gravity, along the level axes."""
        center = self.weights @ self.points / self.weights.sum()
        return np.asarray((center - self.room.middle) * self.room.is_level)

    @cached_property
    def bunching(self) -> float:
        """The share of the load by which the worst stretch of a container's floor is overloaded.

        What a single column causes is left out, since only bedding can mend that.
        """
        bears = self.floor_bears
        if not bears:
            return 0.0
        along = np.argsort(self.points[:, 0])
        x, radii, weights = self.points[along, 0], self.radii[along], self.weights[along]
        ends = np.cumsum(weights) - bears * (x + radii)
        starts = np.cumsum(weights) - weights - bears * (x - radii)
        excess = (ends - np.minimum.accumulate(starts)).max() - max((ends - starts).max(), 0.0)
        return float(max(excess, 0.0) / weights.sum())

    @cached_property
    def floor_bears(self) -> float:
        """The weight that a unit of a container's length may bear, or 0 for any other bin.

        That is its payload, spread evenly.
        """
        options = self.order.options
        if not (options.preset and self.room.has_door and self.is_weighed):
            return 0.0
        unit = options.weight_unit or self.order.items[self.columns[0][0]].weight_unit
        payload = converted(Fraction(options.preset.payload), "kg", unit)
        return float(max(payload, self.weights.sum()) / options.bin.size[0])

    @cached_property
    def imbalance(self) -> float:
        """What balancing makes small: the offset as a share of a side, and some of the bunching."""
        return float(np.abs(self.offset / self.room.sides).max() + BUNCHING * self.bunching)

    @cached_property
    def loading(self) -> LoadingSequence:
        """Work out the sequence of loading: row by row, and in a row tier by tier.

        An item that needs neighbours to hold it waits for them.
        """
        order = self.order
        manifest: Manifest = []
        floor = Floor(order.lane, order.options)
        number = floor.open(order.items[self.columns[0][0]])
        centers = centers_of(self.points, self.room.bin.dimension)
        left = list(map(deque, self.columns))
        begun: list[int] = []
        for row in self._rows():
            begun, before = begun + row, -1
            while begun and len(manifest) > before:
                before = len(manifest)
                for at in begun:
                    item = order.items[left[at][0]]
                    if not floor.rules.objection(floor.open_bins[number], item, centers[at]):
                        put_item(floor, number, item, centers[at])
                        manifest.append((left[at].popleft(), centers[at]))
                begun = [at for at in begun if left[at]]
        manifest += [(refused, centers[at]) for at in begun for refused in left[at]]
        return LoadingSequence(manifest, [at for at in begun for _ in left[at]])

    def _rows(self) -> list[list[int]]:
        """Sort the columns into rows, from a container's front wall. Any other bin is one row."""
        bin = self.room.bin
        if self.order.options.gravity:
            return [list(range(len(self.columns)))]
        x, y, z = np.round(self.points / bin.longest, 6).T
        along = np.lexsort((y, x, z) if bin.size[0] >= bin.size[:2][-1] else (x, y, z))
        rows: list[list[int]] = []
        end = -np.inf
        for at in along.tolist():
            if self.points[at, 0] > end:
                rows.append([])
                end = self.points[at, 0] + self.radii[at] / 2 if self.room.has_door else np.inf
            rows[-1].append(at)
        return rows


def _volume(item: Item, dimension: int) -> float:
    return item.radius**dimension * ((item.upright and item.upright.height) or 1.0)
