"""Moving a bin's columns about until the load is centred, spread, and within every rule.

Each try makes one move, and then slides the whole load as near the middle as the walls allow. It
is kept if the balance is better and the rules refuse nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from roundpack.packing.columns import STACKABLE
from roundpack.planning.deck import Deck
from roundpack.planning.goods import Floats
from roundpack.planning.loads import Manifest, Order, repacked, traits_of
from roundpack.planning.room import MOST_PIECES, BinRoom
from roundpack.planning.solver.hopping import seed_moves
from roundpack.planning.workers import Workers

CENTRED, GOOD_ENOUGH = 0.01, 0.035
"""A load gets no tries under the first imbalance, and only a few under the second."""
LEEWAY, GAIN = 0.6, 0.98
"""The moves may wander this much above the best imbalance, and must get below this share of it."""
FEW_TRIES, MOST_TRIES = 40, 1000
FAR_OFF, MOST_SCATTERED = 0.05, 40
"""A load that stays this far off gets fresh layouts, if it has no more columns than that."""
STEPS = 3_000_000
"""An order's different bins share so many steps. A step is about as long as moving one column."""
LARGEST_PILE = 300
"""A pile of more items takes too long to judge, so it is only ever built afresh."""


class Budget:
    """The steps that one bin may spend, and its random numbers. Steps are counted, never timed."""

    def __init__(self, workers: Workers, steps: float) -> None:
        workers.restart()
        self.random, self._workers, self.steps = workers.random, workers, steps

    def tries(self, deck: Deck, most: int) -> Iterator[int]:
        """Count up to `most` tries at this deck, for as long as the steps last."""
        for done in range(most if len(deck.columns) <= MOST_PIECES else 0):
            if self.steps <= 0 or self._workers.stopped:
                return
            self.steps -= 20 + len(deck.columns)
            yield done

    def pay_for_rules(self, deck: Deck) -> None:
        """Count a pass through the loading rules, which is slower where columns are many."""
        self.steps -= sum(map(len, deck.columns)) * (3 + len(deck.columns) / 8)

    def refused(self, deck: Deck) -> int:
        """Ask the rules how many of the deck's items they refuse."""
        self.pay_for_rules(deck)
        return len(deck.loading.stuck)


Move = Callable[[Deck, np.random.Generator], Deck | None]


def balanced(order: Order, bins: list[Manifest], workers: Workers) -> list[Manifest]:
    """Centre each bin, and put it in loading order. No bin gains a fault that it did not have."""
    options = order.options
    if not (options.preset or options.max_height or any(item.weight for item in order.items)):
        return bins  # These are bare shapes, as when discs are cut from a sheet.
    return _arranged(order, bins, workers, _pile if options.gravity else _centred)


def steadied(order: Order, bins: list[Manifest], workers: Workers) -> list[Manifest]:
    """Rearrange a search's bins just so far that the rules refuse as few items as can be."""
    return _arranged(order, bins, workers, _steadied) if order.options.max_height else bins


def _arranged(
    order: Order, bins: list[Manifest], workers: Workers, work: Callable[[Deck, Budget], Manifest]
) -> list[Manifest]:
    """Let `work` arrange each different bin, and copy the result to the bins that equal it."""
    room = BinRoom(order.options)
    keys = [tuple((traits_of(order.items[at]), center) for at, center in bin) for bin in bins]
    different = dict(zip(keys, bins, strict=True))
    items, spare = sum(map(len, different)), 0.0
    found = {}
    for key, bin in different.items():
        place = {at: index for index, (at, _) in enumerate(bin)}
        budget = Budget(workers, spare + STEPS * len(bin) / items)
        arranged = work(Deck.of(order, room, bin), budget)
        spare = max(budget.steps, 0)
        found[key] = [(place[at], center) for at, center in arranged]
    return [[(bin[i][0], c) for i, c in found[key]] for key, bin in zip(keys, bins, strict=True)]


def _steadied(deck: Deck, budget: Budget) -> Manifest:
    """Move columns about until the rules refuse none, or the tries run out."""
    moves: list[Move] = [_drawn_in, _drawn_in, _restacked, _restacked, _swapped, _repacked]
    for _ in budget.tries(deck, 2 * FEW_TRIES):
        if not deck.loading.stuck:
            break
        moved = moves[budget.random.integers(len(moves))](deck, budget.random)
        if moved and budget.refused(moved) <= len(deck.loading.stuck):
            deck = moved
    return deck.loading.manifest


def _centred(deck: Deck, budget: Budget) -> Manifest:
    """Centre a load by random moves, which may wander a little above the best so far.

    Small moves seldom get a tight load out of its layout. So if it is still far off after them,
    it gets as many tries again from fresh layouts.
    """
    best = last = _better(_better(deck, _slid(deck), budget), _slid(_traded(deck)), budget)
    rounds = 2 if len(deck.columns) <= MOST_SCATTERED else 1
    for done in budget.tries(deck, rounds * MOST_TRIES if deck.is_weighed else 0):
        is_stuck = done >= MOST_TRIES
        aim = CENTRED if done < FEW_TRIES else GOOD_ENOUGH
        if best.imbalance < (FAR_OFF if is_stuck else aim):
            break
        moves: list[Move] = [_swapped, _swapped, _swapped, _pushed, _traded_once, _restacked]
        moves += [_spread, _spread] if best.bunching else [_repacked] * (done % 8 == 7)
        moves = [_scattered, _pushed] if is_stuck else moves
        move = moves[budget.random.integers(len(moves))]
        if move is _repacked:
            budget.pay_for_rules(last)
        moved = move(last, budget.random)
        moved = moved and _slid(moved)
        if moved and moved.imbalance < best.imbalance * (1 + LEEWAY):
            is_gain = moved.imbalance < GAIN * best.imbalance
            best = _better(best, moved, budget)
            last = best if is_gain or move in (_restacked, _traded_once) else moved
    return best.loading.manifest


def _better(deck: Deck, moved: Deck, budget: Budget) -> Deck:
    """Return the moved deck if it balances better and keeps the rules, and else the old one.

    If the move has left columns without support, a few tries go to drawing them in again.
    """
    for _ in range(4):
        if moved.imbalance > GAIN * deck.imbalance:
            break
        if not budget.refused(moved):
            return moved
        moved = _slid(_drawn_in(moved, budget.random) or deck)
    return deck


def _pile(deck: Deck, budget: Budget) -> Manifest:
    """Centre a pile under gravity. It can only slide whole, trade equal items, or be rebuilt."""
    best = _shifted_pile(deck, budget)
    for _ in budget.tries(deck, FEW_TRIES if deck.is_weighed else 0):
        if best.imbalance < GOOD_ENOUGH:
            break
        budget.pay_for_rules(deck)
        pile = _repacked(deck, budget.random)
        if pile:
            best = min(best, _shifted_pile(pile, budget), key=lambda each: each.imbalance)
    return best.as_listed()


def _shifted_pile(pile: Deck, budget: Budget) -> Deck:
    """Make each move that a pile allows, and keep those that balance it better."""
    for move in (_traded, _slid, _in_a_row) if len(pile.columns) <= LARGEST_PILE else ():
        moved = move(pile)
        if moved.imbalance < pile.imbalance and not budget.refused(moved):
            pile = Deck.of(pile.order, pile.room, moved.loading.manifest)
    return pile


def _in_a_row(pile: Deck) -> Deck:
    """Lay the items side by side on the floor, with the heaviest in the middle, if they fit."""
    room, rising = pile.room, np.argsort(pile.weights, kind="stable")
    row = pile.permuted(np.concatenate((rising[::2], rising[1::2][::-1])))
    margin = pile.order.options.margin
    if 2 * (row.radii.sum() + margin[0]) > room.sides[0]:
        return pile
    points = np.tile(room.middle * room.is_level, (len(rising), 1))
    points[:, 0] += 2 * np.cumsum(row.radii) - row.radii - row.radii.sum()
    points[:, room.bin.dimension - 1] = row.radii + margin[-1]
    return _slid(replace(row, points=points))


def _slid(deck: Deck) -> Deck:
    """Slide the whole load as near the middle as the walls allow."""
    points = deck.room.slid(deck.radii, deck.points, -deck.offset)
    return deck if np.array_equal(points, deck.points) else replace(deck, points=points)


def _settled(deck: Deck, points: Floats, random: np.random.Generator, patience: int) -> Deck | None:
    """Put the columns at these points, and let the solver part them. None if they still overlap."""
    seed_moves(int(random.integers(2**31)))
    settled, _ = deck.room.settle(deck.radii, points, patience)
    return replace(deck, points=settled.points) if settled.fits else None


def _after_swaps(deck: Deck, first: int) -> Floats:
    """For each column, the squared offset that the load would have if it swapped with `first`."""
    gained = (deck.weights[first] - deck.weights) / deck.weights.sum()
    moved = gained[:, None] * (deck.points - deck.points[first]) * deck.room.is_level
    return np.asarray((((deck.offset + moved) / deck.room.sides) ** 2).sum(axis=1))


def _exchanged(deck: Deck, first: int, second: int) -> Deck:
    takers = np.arange(len(deck.columns))
    takers[[first, second]] = second, first
    return deck.permuted(takers)


def _traded(deck: Deck) -> Deck:
    """Swap columns of equal width, which needs no room, for as long as that helps."""
    for first in np.argsort(-deck.weights * (deck.points @ deck.offset))[:MOST_PIECES]:
        if deck.imbalance < CENTRED:
            break
        after = np.where(deck.radii == deck.radii[first], _after_swaps(deck, first), np.inf)
        if after.min() < after[first]:
            traded = _exchanged(deck, first, int(after.argmin()))
            deck = min(deck, traded, key=lambda each: each.imbalance)
    return deck


def _traded_once(deck: Deck, random: np.random.Generator) -> Deck:
    """Swap two random columns of equal width."""
    first = int(random.integers(len(deck.columns)))
    return _exchanged(deck, first, random.choice(np.flatnonzero(deck.radii == deck.radii[first])))


def _swapped(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Swap a column, most often a heavy or a refused one, with one of another width."""
    odds = deck.weights / deck.weights.sum()
    first = random.choice(deck.loading.stuck or len(odds), p=None if deck.loading.stuck else odds)
    after = _after_swaps(deck, first) * random.lognormal(0, 1, len(odds))
    second = int(np.where(deck.radii != deck.radii[first], after, np.inf).argmin())
    return _settled(_exchanged(deck, first, second), deck.points, random, 6)


def _pushed(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Push the heavy columns towards the light side, where they shoulder the others aside."""
    heaviness = deck.weights / deck.weights.max() * random.uniform(0, 4, len(deck.weights))
    return _settled(deck, deck.points - heaviness[:, None] * deck.offset, random, 0)


def _scattered(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Drop the columns anywhere in the bin, from where the solver finds a fresh layout."""
    sides = deck.room.sides * (np.arange(3) < deck.room.bin.dimension)
    return _settled(deck, random.uniform(0, sides, deck.points.shape), random, 6)


def _spread(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Give each column as much of the container's length as its weight needs."""
    along, points = np.argsort(deck.points[:, 0], kind="stable"), deck.points.copy()
    weights = deck.weights[along]
    from_middle = (np.cumsum(weights) - weights / 2 - weights.sum() / 2) / deck.floor_bears
    points[along, 0] = deck.room.middle[0] + from_middle
    points[:, 1] += (deck.room.middle[1] - points[:, 1]) * random.choice((0.0, 0.99))
    return _settled(deck, points, random, 0)


def _drawn_in(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Move columns that the rules refuse up against a neighbour, which may steady them."""
    points, gap = deck.points.copy(), deck.order.options.gap
    for at in random.permutation(np.unique(deck.loading.stuck))[: random.integers(1, 4)]:
        apart = np.linalg.norm(points - points[at], axis=1) + 1e-300
        clear = apart - deck.radii - deck.radii[at] - gap
        far = np.flatnonzero(clear > 0.1 * deck.radii[at])
        if len(far):
            other = far[np.argmin(clear[far] * random.lognormal(0, 1, len(far)))]
            points[at] += (points[other] - points[at]) * clear[other] / apart[other]
    return _settled(deck, points, random, 0)


def _restacked(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Move the top item of a refused column, or of one on the heavy side, to a lighter column."""
    lean = deck.points @ deck.offset
    tall = [at for at, column in enumerate(deck.columns) if len(column) > 1 and lean[at] > 0]
    givers = deck.loading.stuck or tall
    if not givers:
        return None
    giver = random.choice(givers)
    *kept, top = deck.columns[giver]
    radius = deck.order.items[top].radius
    is_alike = (radius <= deck.radii) & (deck.radii <= radius * STACKABLE)
    takers = np.flatnonzero(is_alike & (deck.weights < deck.weights[giver]))
    if not (kept and len(takers)):
        return None
    columns, taker = list(deck.columns), random.choice(takers)
    columns[giver], columns[taker] = kept, [*columns[taker], top]
    return Deck.of(deck.order, deck.room, replace(deck, columns=columns).as_listed())


def _repacked(deck: Deck, random: np.random.Generator) -> Deck | None:
    """Pack the items online again, roughly largest first. None if they then need a second bin."""
    items, chosen = deck.order.items, [at for column in deck.columns for at in column]
    kinds = dict.fromkeys(traits_of(items[at]) for at in chosen)
    noise = {kind: random.lognormal(0, 0.3) for kind in kinds}
    chosen.sort(key=lambda at: -items[at].radius * noise[traits_of(items[at])])
    first, *others = repacked(deck.order, chosen).packed
    return None if others else Deck.of(deck.order, deck.room, first)
