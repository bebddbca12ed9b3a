"""The search for the fewest bins for one lane's order, and the plan that is learned from it."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from roundpack.errors import InputError
from roundpack.model.plans import Plan
from roundpack.packing.rulebook import Rulebook
from roundpack.planning import learning
from roundpack.planning.balancing import balanced, steadied
from roundpack.planning.deck import Deck
from roundpack.planning.loads import (
    Manifest,
    Order,
    grouped_by,
    largest_first,
    part_of,
    reindexed,
    repacked,
    within_rules,
)
from roundpack.planning.piece_search import PieceSearch, share_of_steps
from roundpack.planning.pieces import Pieces
from roundpack.planning.repeats import Repeat, repeats_in
from roundpack.planning.room import MOST_PIECES, BinRoom
from roundpack.planning.shipment import BinsOfOneKind, Shipment, shipment
from roundpack.planning.solid import solid_bins
from roundpack.planning.workers import Workers

SHUFFLED_ITEMS = 100_000
"""Under gravity, sequences are tried until about this many items have been packed."""
MOST_SEQUENCES = 200

REPEAT_SEARCHES = 3
"""The smaller orders that an order repeats share as many steps as this many large orders get."""

Progress = Callable[[float, float], None]
"""A function that is told the fewest bins or the least cost so far, and the share of work done."""


class OrderSearch:
    """The search for one lane's order. `best` is a whole packing from the start, and improves."""

    def __init__(self, order: Order, effort: float) -> None:
        self.order, self._effort, self.fewest = order, effort, order.fewest
        self.best: list[Manifest] = order.packed
        self._known = order.packed
        """The packing that the search starts from."""
        self._is_searched = False

    @property
    def bins(self) -> int:
        return len(self.best)

    def run(self, workers: Workers, progress: Progress) -> None:
        """Search the order as a whole, then try copies of any smaller order that it repeats."""
        items, rules = self.order.items, Rulebook(self.order.options, {})
        parts = grouped_by(range(len(items)), lambda at: rules.compartment(items[at]))
        if len(parts) > 1:
            self._run_apart(list(parts.values()), workers, progress)
            return
        repeats = list(self._repeats())
        own = 0.5 if repeats else 1.0
        self.search(workers, lambda bins, share: progress(bins, own * share))
        for done, (repeat, smaller) in enumerate(repeats):

            def tell(_: float, share: float, done: int = done) -> None:
                progress(self.bins, own + own * (done + share) / len(repeats))

            self._copy(repeat, smaller, workers, tell)

    def search(self, workers: Workers, progress: Progress) -> None:
        """Search the order as a whole. The loading rules must let all its items share bins."""
        if not self._may_gain:
            return
        workers.restart()
        # Sorted items pack alike however they came, so a repeated order is searched as if alone.
        self._known = self._repack(largest_first(self.order, range(len(self.order.items))))
        if self.order.options.gravity:
            self._shuffle(workers, progress)
        elif self._may_gain and not self._is_crowded:
            solid = solid_bins(self.order, self._room, self._pieces, self._effort, workers)
            if solid:
                self._search_beside(solid, workers, progress)
            else:
                self._search_bins(workers, progress)

    def _search_beside(self, kept: list[Manifest], workers: Workers, progress: Progress) -> None:
        """Keep these bins, and search only for the items that are not in them."""
        loaded = {at for bin in kept for at, _ in bin}
        others = largest_first(self.order, set(range(len(self.order.items))) - loaded)
        rest = OrderSearch(part_of(self.order, others), self._effort)
        if rest._may_gain:
            rest._search_bins(workers, lambda n, at: progress(min(n + len(kept), self.bins), at))
        self.best = min(kept + reindexed(rest.best, others), self.best, key=len)

    def _run_apart(self, parts: list[list[int]], workers: Workers, progress: Progress) -> None:
        """Plan each of these parts, which may never share a bin, as an order of its own."""
        effort = self._effort / math.sqrt(len(parts))
        searches = [OrderSearch(part_of(self.order, part), effort) for part in parts]
        run_all(searches, workers, lambda bins, share: progress(min(bins, self.bins), share))
        pairs = zip(parts, searches, strict=True)
        found = [bin for part, search in pairs for bin in reindexed(search.best, part)]
        self.best = min(found, self.best, key=len)
        self.fewest = max(self.fewest, sum(search.fewest for search in searches))

    def _repeats(self) -> Iterator[tuple[Repeat, "OrderSearch"]]:
        """Choose the smaller orders whose copies might take fewer bins, each with its search.

        The smallest come first, and the list ends when they would need too many steps together.
        """
        spent = 0.0
        for repeat in repeats_in(self.order.items) if self._may_gain else ():
            order = part_of(self.order, repeat.copies[0], self.order.options)
            smaller = OrderSearch(order, self._effort)
            is_worthwhile = smaller.fewest * len(repeat.copies) + bool(repeat.rest) < self.bins
            if is_worthwhile and not (repeat.rest and smaller.fewest > 1):
                spent += smaller._may_gain * share_of_steps(len(order.items))
                if spent > REPEAT_SEARCHES:
                    return
                yield repeat, smaller

    def _copy(self, repeat: Repeat, one: "OrderSearch", workers: Workers, tell: Progress) -> None:
        """Plan one copy of a repeat and the items left over, and keep the bins if fewer."""
        if workers.stopped or one.fewest * len(repeat.copies) >= self.bins:
            return
        one.search(workers, tell)
        found = [bin for copy in repeat.copies for bin in reindexed(one.best, copy)]
        if repeat.rest:
            if len(found) + 1 >= self.bins:
                return
            rest = OrderSearch(part_of(self.order, repeat.rest), self._effort)
            rest.search(workers, lambda *_: tell(0, 1.0))
            found += reindexed(rest.best, repeat.rest)
        # The copies' items are alike only in their measures, and a rule may look at more.
        self.best = min(self.best, within_rules(self.order, found), key=len)

    @property
    def _may_gain(self) -> bool:
        """Whether the best packing so far is still above the lower bound."""
        return self.bins > self.fewest

    @property
    def _is_crowded(self) -> bool:
        """Whether the bins hold more pieces than the solver can move."""
        return len(self._pieces.goods) > MOST_PIECES * self.bins

    @cached_property
    def _room(self) -> BinRoom:
        return BinRoom(self.order.options)

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces(self.order.items, self._room, [self._known, self.order.packed])

    @cached_property
    def _search(self) -> PieceSearch:
        return PieceSearch(self._room, self._pieces.goods, self._effort)

    def _repack(self, sequence: list[int]) -> list[Manifest]:
        """Pack the items online in this sequence, and keep the bins if they are fewer."""
        found = repacked(self.order, sequence).packed
        self.best = min(self.best, found, key=len)
        return found

    def _shuffle(self, workers: Workers, progress: Progress) -> None:
        """Try sequences that are roughly largest first. Under gravity nothing else can be done."""
        radii = np.log([item.radius for item in self.order.items])
        tries = round(self._effort * min(SHUFFLED_ITEMS / max(len(radii), 1), MOST_SEQUENCES))
        for done in range(tries):
            if workers.stopped or not self._may_gain or radii.min() == radii.max():
                break
            progress(self.bins, done / tries)
            spread = radii.std() * 10 ** workers.random.uniform(-1, 1)
            sizes = radii + workers.random.normal(0, spread, len(radii))
            self._repack(np.argsort(-sizes, kind="stable").tolist())

    def _search_bins(self, workers: Workers, progress: Progress) -> None:
        """Search for bins of bare pieces, and then make them keep the loading rules."""
        search, pieces, start = self._search, self._pieces, workers.taken

        def watch() -> None:
            bins = min(self.bins, len(search.packing) or self.bins)
            progress(bins, min((workers.taken - start) / search.steps, 1.0))

        workers.after_batch, self._is_searched = watch, True
        fillings = search.run(workers, self.fewest, pieces.fillings_of(self._known))
        workers.after_batch = lambda: None
        if len(fillings) <= self.bins:
            found = steadied(self.order, list(map(pieces.load_of, fillings)), workers)
            self.best = min(within_rules(self.order, found), self.best, key=len)

    def shipment(self, workers: Workers) -> Shipment:
        """Balance the best bins, and write them out."""
        bins = balanced(self.order, self.best, workers)
        return shipment(self.order, [BinsOfOneKind(self.order, bins)], self.fewest)

    def patterns(self) -> list[Manifest]:
        """List the fullest loads that the search met. One item may stand for all of its kind."""
        fillings = self._search.fullest() if self._is_searched else []
        decks = (Deck.of(self.order, self._room, self._pieces.load_of(each)) for each in fillings)
        return [deck.loading.manifest for deck in decks if not deck.loading.stuck]

    def plan(self, workers: Workers) -> Plan:
        """Turn the search's patterns into a plan for a stream of the same mix."""
        order = self.order
        order.options.check_can_follow_a_plan()
        if not order.items:
            raise InputError(f"lane {order.lane!r} has no item that fits, so nothing to plan for")
        if self._is_crowded:
            raise InputError(f"a plan has at most {MOST_PIECES:,} places to a bin; these need more")
        if not self._is_searched:
            self._search.find_patterns(workers)
            self._is_searched = True
        patterns = learning.by_radius(self._search.patterns, workers, self._search.steps / 4)
        plan = learning.untried_plan(patterns, np.array([it.radius for it in order.items]), workers)
        return learning.tried(plan, order.options, order.items, self.bins, workers)


def run_all(searches: list[OrderSearch], workers: Workers, progress: Progress) -> None:
    """Run the searches in turn, and report their progress as that of one."""
    total = sum(search.bins for search in searches)
    for done, search in enumerate(searches):
        total -= search.bins

        def tell(bins: float, share: float, done: int = done, others: float = total) -> None:
            progress(others + bins, (done + share) / len(searches))

        search.run(workers, tell)
        total += search.bins
