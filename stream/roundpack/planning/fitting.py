"""Quick packings by the online algorithm `fit`, from which every search starts."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from roundpack.lane import Lane
from roundpack.model import limits
from roundpack.model.options import Options
from roundpack.packing.fit.kernel.arenas import Arenas
from roundpack.packing.floor import Floor
from roundpack.planning.goods import FilledBin, Goods, Indices, points_of
from roundpack.planning.solver.enriching import FULL_LOAD


def fitted(options: Options, goods: Goods, order: Indices, max_open: int) -> list[FilledBin]:
    """Pack the goods with these indices, in this order. Equal ones in a row get a layout."""
    values = {name: getattr(options, name) for name in ("bin", "gap", "margin")}
    limit = 1 if goods.loads.any() else None  # Loads are shares of the real limit.
    values |= {"algorithm": "fit", "max_open": max_open, "max_weight": limit}
    lane = Lane("plan", Options.parse(values))
    radii, loads = goods.radii[order], goods.loads[order]
    changes = np.flatnonzero((np.diff(radii) != 0) | (np.diff(loads) != 0)) + 1
    starts = np.union1d(changes, np.arange(0, len(order), limits.QUANTITY)).tolist()
    records = (
        {"radius": radii[start], "weight": loads[start], "quantity": end - start}
        for start, end in pairwise([*starts, len(order)])
    )
    placed = [e for record in records for e in lane.feed(record) if e["type"] == "placement"]
    numbers = [event["bin"] for event in placed]
    points = points_of(event["center"] for event in placed)
    by_bin = np.argsort(numbers, kind="stable")
    ends = np.cumsum(np.bincount(numbers))[:-1]
    return [FilledBin(order[each], points[each]) for each in np.split(by_bin, ends)]


def greedy(options: Options, goods: Goods) -> list[FilledBin] | None:
    """Fill one bin at a time, always with the largest piece that its largest hole takes.

    Returns None if some pieces are too small for the kernel to keep track of.
    """
    floor = Floor("plan", options)
    arenas = Arenas(floor.bin)
    left = np.lexsort((goods.loads, goods.radii)).tolist()
    radii, loads = (goods.radii + options.gap / 2).tolist(), goods.loads.tolist()
    if radii[left[0]] < arenas.tiny:
        return None
    origin = floor.ball((0.0,) * options.bin.dimension, 0.0)[:-1]
    fillings = []
    while left:
        arenas.open(0)
        members: list[int] = []
        centers = []
        load, at, misses = 0.0, len(left) - 1, 0
        while at >= 0:
            radius, heavier = radii[left[at]], load + loads[left[at]]
            is_bearable = not members or heavier <= FULL_LOAD
            found = is_bearable and arenas.place(radius, None, floor.inset_for(radius))
            if found:
                members.append(left.pop(at))
                centers.append(np.subtract(found[1], origin))
                load, misses = heavier, 0
                room = arenas.largest_hole(0) + floor.slack
                at = bisect_right(left, room, hi=at, key=radii.__getitem__)
            misses += 1
            at -= misses  # The strides grow, to get past the pieces that are too heavy.
        arenas.close(0)
        fillings.append(FilledBin(np.array(members), points_of(centers)))
    return fillings
