"""Bins filled with one narrow product, whose columns hold each other up to the full height.

The search cannot know a column's neighbours in advance, so it keeps narrow columns low. That costs
nothing while they fill the gaps between wide ones. Beyond that they do better in bins of their own,
and the linear program says how many: such a bin is worth all the low columns that it replaces.
"""

import numpy as np

from roundpack.planning.loads import (
    Manifest,
    Order,
    columns_in,
    grouped_by,
    largest_first,
    repacked,
)
from roundpack.planning.piece_search import PieceSearch
from roundpack.planning.pieces import Pieces, tallest, widest_alike
from roundpack.planning.programs import cover
from roundpack.planning.room import BinRoom
from roundpack.planning.workers import Workers


def _packed_alone(order: Order, room: BinRoom, pieces: Pieces) -> list[list[Manifest]]:
    """Pack each narrow size by itself, and return its bins if it then stands in fewer columns."""
    widest = widest_alike(order.items)
    sizes = grouped_by(pieces.members, lambda piece: widest[order.items[piece[0]].radius])
    found = []
    for size, columns in sizes.items():
        is_low = tallest(order.options, size) < (order.options.max_height or 0.0)
        if is_low and len(columns) * room.shares(np.array(size)) > 1:
            items = largest_first(order, (at for column in columns for at in column))
            bins = sorted(repacked(order, items).packed, key=len, reverse=True)
            if sum(len(columns_in(bin)) for bin in bins) < len(columns):
                found.append(bins)
    return found


def solid_bins(
    order: Order, room: BinRoom, pieces: Pieces, effort: float, workers: Workers
) -> list[Manifest]:
    """Choose the bins that hold one narrow size: those that a short search's program takes."""
    sizes = _packed_alone(order, room, pieces)
    if not sizes:
        return []
    trial = PieceSearch(room, pieces.goods, effort / 8)
    trial.find_patterns(workers)
    patterns = trial.patterns
    part_of_piece = {
        at: (kind, 1 / len(piece))
        for piece, kind in zip(pieces.members, trial.kind_of, strict=True)
        for at in piece
    }
    rows = np.zeros((len(sizes), len(patterns.kinds)))
    for row, bins in zip(rows, sizes, strict=True):
        for kind, part in (part_of_piece[at] for at, _ in bins[0]):
            row[kind] += part
    uses, _ = cover(patterns.kinds, np.vstack((rows, patterns.counts)), patterns.demand)
    return [bin for bins, use in zip(sizes, uses, strict=False) for bin in bins[: int(use + 0.1)]]
