"""Turns a search's patterns into a plan for a stream, and tries it with few and many open bins."""

from dataclasses import replace
from typing import Any

import numpy as np

from roundpack.lane import Lane
from roundpack.model.options import Options
from roundpack.model.plans import MOST_PLACES, PLACES_IN_ALL, Place, Plan, Size, Trial
from roundpack.model.records import Item
from roundpack.packing.following.pattern_table import priced, table_of
from roundpack.planning.goods import FilledBin, Floats, Goods, centers_of
from roundpack.planning.loads import record_of
from roundpack.planning.patterns import Patterns
from roundpack.planning.solver.enriching import FULL_LOAD
from roundpack.planning.workers import Workers

PATTERNS_PER_SIZE = 12
FEWEST_PATTERNS, MOST_PATTERNS = 60, 240
MIXES, SWAY = 32, 0.1
SMALLER = 0.005
"""An item counts as of a size down to this share below the smallest in the order."""
CAPS = (1, 2, 3, 4, 6, 8, 16)
TRIAL_BINS = 600
LONGEST_TRIAL = 15_000


def by_radius(patterns: Patterns, workers: Workers, steps: float) -> Patterns:
    """Merge the kinds that differ only in weight, and search on for patterns of those.

    A lane looks an item up by its size alone, so each radius gets the mean of its weights.
    """
    kinds, demand = patterns.kinds, patterns.demand
    radii, size_of = np.unique(kinds.radii, return_inverse=True)
    if len(radii) == len(kinds):
        return patterns
    counts = np.bincount(size_of, demand)
    sizes = Goods(radii, np.bincount(size_of, demand * kinds.loads) / counts)
    merged = Patterns(patterns.room, sizes, counts.astype(np.int64))
    merged.start(workers)
    fillings = [FilledBin(size_of[members], points) for members, points in patterns.fillings]
    merged.add([each for each in fillings if sizes.loads[each.members].sum() <= FULL_LOAD])
    merged.search(workers, steps)
    return merged


def untried_plan(patterns: Patterns, radii: Floats, workers: Workers) -> Plan:
    """Make a plan that claims a saving, so that a lane follows it until `tried` has measured that.

    `radii` are those of the order's items.
    """
    options, kinds = patterns.room.options, patterns.kinds
    patterns.add([patterns.layout(kind, MOST_PLACES) for kind in range(len(kinds))])
    # A stream's mix sways, so uses and prices are the means over mixes near the order's.
    covers = map(patterns.cover, workers.random.lognormal(0, SWAY, (MIXES, len(kinds))))
    uses, prices = (np.mean(each, axis=0) for each in zip(*covers, strict=True))
    chosen = []
    for members, points in _most_useful(patterns, uses, patterns.counts @ prices):
        places = map(Place, members.tolist(), centers_of(points, options.bin.dimension))
        chosen.append(tuple(sorted(places, key=lambda place: place.center[::-1])))
    sizes, trials = _sizes(patterns, radii, prices), (Trial(1, 1.0, 0.0),)
    return Plan(options.bin, options.gap, options.margin, sizes, tuple(chosen), trials)


def _sizes(patterns: Patterns, radii: Floats, prices: Floats) -> tuple[Size, ...]:
    """Describe each kind as a plan's size, which reaches down to the least radius that it holds."""
    largest, shares = patterns.kinds.radii, patterns.demand / patterns.demand.sum()
    least = largest.copy()
    np.minimum.at(least, np.searchsorted(largest, radii), radii)
    rows = np.column_stack((largest, least * (1 - SMALLER), shares, prices.clip(0, 1)))
    return tuple(map(Size._make, rows.tolist()))


def _most_useful(patterns: Patterns, uses: np.ndarray, worth: np.ndarray) -> list[FilledBin]:
    """Choose as many patterns as a plan may hold, with a place for every size.

    First come those that the mix needs and the fullest for each size, and then those that are worth
    most. Last come those whose places another pattern has too.
    """
    counts = patterns.counts
    within = [(counts >= row).all(axis=1).sum() > 1 for row in counts]
    rank = worth - within + (uses > 0) * (1 + uses / uses.sum())
    rank[counts.argmax(axis=0)] += 1.5
    most = np.clip(PATTERNS_PER_SIZE * len(patterns.kinds), FEWEST_PATTERNS, MOST_PATTERNS)
    chosen, room = [], PLACES_IN_ALL - len(patterns.kinds)
    for row in np.argsort(-rank, kind="stable")[:most]:
        if counts[row].sum() <= min(room, MOST_PLACES):
            chosen.append(row)
            room -= counts[row].sum()
    left_out = np.flatnonzero(counts[chosen].sum(axis=0) == 0).tolist()
    return [patterns.fillings[row] for row in chosen] + [patterns.layout(k, 1) for k in left_out]


def tried(plan: Plan, options: Options, items: list[Item], bins: int, workers: Workers) -> Plan:
    """Add to the plan what it saves under each cap on open bins.

    The trial's stream is drawn at random from `items`, which together fill `bins`.
    """
    count = min(TRIAL_BINS * len(items) // bins, LONGEST_TRIAL)
    stream = [record_of(items[at]) for at in workers.random.integers(len(items), size=count)]
    trials = []
    for cap in CAPS:
        capped = replace(options, algorithm="fit", max_open=cap)
        without, _ = _packed(stream, replace(capped, plan=None), plan)
        following, worth = _packed(stream, replace(capped, plan=plan), plan)
        trials.append(Trial(cap, round(1 - following / without, 4), round(worth / without, 4)))
    return Plan.parse(replace(plan, trials=tuple(trials)).as_json())


def _packed(stream: list[dict[str, Any]], options: Options, plan: Plan) -> tuple[int, float]:
    """Pack the stream. Return its bins, and the worth of their decks at the plan's prices."""
    lane, table, growth = Lane("trial", options), table_of(plan), options.gap / 2
    radii = [
        event["radius"]
        for record in stream
        for event in lane.feed(record)
        if event["type"] == "placement" and "on" not in event
    ]
    sizes, counts = np.unique(radii, return_counts=True)
    worth = sum(table.price_of(size + growth) * n for size, n in zip(sizes, counts, strict=True))
    return lane.bins, float(worth / priced(1))
