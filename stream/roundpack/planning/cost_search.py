"""The search for the mix of bins that costs least, for one lane's order under several offers.

The order is first planned once for each offer, which takes all that it can and leaves the rest to
the others. Then the bins that are the worst value are planned again in the same way, a few at a
time. Every load met on the way is kept, and an integer program looks for a cheaper mix of those.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roundpack.planning.balancing import balanced
from roundpack.planning.consignment import Consignment
from roundpack.planning.loads import Manifest, largest_first, part_of, reindexed, within_rules
from roundpack.planning.offers import Offer, cost_of
from roundpack.planning.order_search import OrderSearch, Progress
from roundpack.planning.programs import cheapest_cover
from roundpack.planning.shipment import BinsOfOneKind, Shipment, shipment
from roundpack.planning.workers import Workers

MOST_KINDS = 60
"""With more kinds of item than this, loads seldom combine, and the integer program is left out."""
FREED = (1, 2, 3, 1, 4, 2, 6, 1, 8, 2, 1)
"""How many bins are planned again in each round after the first."""
LATER_EFFORT = 0.2
"""Those rounds get this share of the first one's effort."""

Runner = Callable[[OrderSearch], None]
"""A function that runs one search, with the workers and the progress that are due."""


class Booked(NamedTuple):
    """One bin of an offer, which is known by its index, and the load that it gets."""

    offer: int
    manifest: Manifest


def _items_in(bins: list[Booked]) -> list[int]:
    return [at for _, manifest in bins for at, _ in manifest]


class CostSearch:
    """The search for the cheapest bins. `best` keeps to the limits, and may leave items out."""

    def __init__(
        self, goods: Consignment, offers: list[Offer], taken: list[int], effort: float
    ) -> None:
        """`taken` counts the bins of each offer that other lanes have had."""
        self._goods, self._offers = goods, offers
        self._effort = effort / math.sqrt(len(offers))
        self._costs = np.array([offer.cost for offer in offers], float)
        self._supply = np.array([offer.most for offer in offers], float)
        self._limits = self._supply - taken
        self._worth = goods.worth(self._costs)
        self._loads: dict[tuple[int, bytes], Booked] = {}
        """The loads met so far, by their offer and their count of each kind."""
        self._planned: dict[object, list[Manifest]] = {}
        self.best: list[Booked] = []
        self._replan([], 0.0, lambda search: None)

    @property
    def cost(self) -> float:
        return self._rank(self.best)[2]

    def uses(self, bins: list[Booked]) -> np.ndarray:
        """Count the bins of each offer."""
        return np.bincount([offer for offer, _ in bins], minlength=len(self._costs))

    def _left_out(self, bins: list[Booked]) -> list[int]:
        return sorted(set(range(len(self._worth))).difference(_items_in(bins)))

    def _rank(self, bins: list[Booked]) -> tuple[bool, int, float, int]:
        """A key by which the better packing is less: within the limits, fuller, cheaper, fewer."""
        uses = self.uses(bins)
        is_over = bool((uses > self._limits).any())
        return is_over, -len(_items_in(bins)), cost_of(self._offers, uses), len(bins)

    def run(self, workers: Workers, progress: Progress) -> None:
        """Plan the whole order, and then its worst bins again, until no mix can cost less."""
        bound = self._goods.least_cost(range(len(self._worth)), self._costs, self._limits)
        # For one product, the fullest load of each offer is all that the integer program needs.
        rounds = (0, *FREED) if len(self._goods.kinds) > 1 else (0,)
        per_offer = (0.5 if len(rounds) > 1 else 1.0) / len(self._costs)
        share = 0.0

        def run_one(search: OrderSearch) -> None:
            nonlocal share
            start, share = share, min(share + per_offer / (len(FREED) if freed else 1), 1.0)
            if not workers.stopped:
                search.run(workers, lambda _, at: progress(self.cost, start + at * (share - start)))

        self._combine()
        progress(self.cost, 0.0)
        for freed in rounds:
            if workers.stopped or (self.cost <= bound and not self._left_out(self.best)):
                break
            kept = self._kept(freed, workers)
            self._replan(kept, self._effort * (LATER_EFFORT if freed else 1), run_one)
            if not freed:
                self._combine()
        self._combine()

    def _kept(self, freed: int, workers: Workers) -> list[Booked]:
        """Choose the bins that a round keeps: all but the `freed` worst, and none at 0."""
        waste = np.array([self._costs[bin.offer] / self._value(bin) for bin in self.best])
        # Some noise lets a later round free other bins than an earlier one did.
        ranked = np.argsort(waste * workers.random.lognormal(0, 0.03, len(waste)))
        return [self.best[at] for at in sorted(ranked[:-freed])]

    def lower_bound(self) -> float:
        """A cost that no mix can beat for the items of `best`, even with every bin to be had."""
        return self._goods.least_cost(_items_in(self.best), self._costs, self._supply)

    def shipment(self, workers: Workers) -> Shipment:
        """Balance the best bins and write them out, with rejections for what is left out."""
        parts = []
        for number, (offer, order) in enumerate(zip(self._offers, self._goods.orders, strict=True)):
            bins = [manifest for own, manifest in self.best if own == number]
            parts.append(BinsOfOneKind(order, balanced(order, bins, workers), offer.bin))
        fewest = self._goods.least_cost(_items_in(self.best), np.ones(len(parts)), self._supply)
        return shipment(self._goods.without(self._left_out(self.best)), parts, int(fewest))

    def _value(self, bin: Booked) -> float:
        return float(self._worth[[at for at, _ in bin.manifest]].sum())

    def _replan(self, kept: list[Booked], effort: float, run: Runner) -> None:
        """Plan all but the `kept` bins again, with each offer in turn having the first pick."""
        volumes = [order.options.bin.volume for order in self._goods.orders]
        by_price = np.argsort(self._costs / volumes, kind="stable").tolist()
        for first in by_price:
            bins = list(kept)
            for offer in dict.fromkeys((first, *by_price)):
                items = [at for at in self._left_out(bins) if self._goods.takes(offer, at)]
                most = int(min(self._limits[offer] - self.uses(bins)[offer], len(items)))
                if most:
                    found = [Booked(offer, it) for it in self._plan(offer, items, effort, run)]
                    bins += sorted(found, key=self._value, reverse=True)[:most]
            self.best = min(self.best, bins, key=self._rank)

    def _plan(self, offer: int, items: list[int], effort: float, run: Runner) -> list[Manifest]:
        """Pack these items in the fewest bins of one offer. Equal goods are planned only once."""
        order, kind_of = self._goods.orders[offer], self._goods.kind_of
        items = largest_first(order, sorted(items, key=kind_of.__getitem__))
        key = offer, effort, *(kind_of[at] for at in items)
        if key not in self._planned:
            # A search goes on past the fewest bins, since fuller ones leave less for other offers.
            search = OrderSearch(part_of(order, items)._replace(fewest=1), effort)
            run(search)
            self._planned[key] = search.best
            if len(self._goods.kinds) <= MOST_KINDS:
                for manifest in reindexed(search.best + search.patterns(), items):
                    bin = Booked(offer, manifest)
                    self._loads.setdefault((offer, self._counts(bin).tobytes()), bin)
        return reindexed(self._planned[key], items)

    def _counts(self, bin: Booked) -> np.ndarray:
        """Count a bin's items of each kind."""
        kinds = [self._goods.kind_of[at] for at, _ in bin.manifest]
        return np.bincount(kinds, minlength=len(self._goods.kinds))

    def _combine(self) -> None:
        """Try the cheapest mix of the loads met so far. Places that no item needs stay empty."""
        if not self._loads:
            return
        loads, kind_of = list(self._loads.values()), self._goods.kind_of
        waiting = [kind[::-1] for kind in self._goods.kinds]
        uses = cheapest_cover(
            np.array([self._counts(bin) for bin in loads]),
            np.array([offer for offer, _ in loads]),
            np.array([len(kind) for kind in waiting]),
            self._costs,
            self._limits,
        )
        bins = []
        for offer, places in (loads[row] for row in np.repeat(np.arange(len(loads)), uses)):
            queues = ((waiting[kind_of[at]], center) for at, center in places)
            if manifest := [(queue.pop(), center) for queue, center in queues if queue]:
                order = self._goods.orders[offer]
                bins += [Booked(offer, each) for each in within_rules(order, [manifest])]
        self.best = min(self.best, bins, key=self._rank)
