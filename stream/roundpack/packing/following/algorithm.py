"""`fit` with a plan: a bin opens with a pattern, and its places wait for items of their sizes.

An item goes to the first of these that has room:

1. a free place of its size, in the bin that is nearest to done;
2. a gap in a bin that follows no pattern;
3. a larger place that costs no more, or at the cap little more;
4. at the cap, a gap in a bin whose free places are worth little, which gives up its pattern;
5. a new bin: with a pattern if the plan knows the size, and else as `fit` would open it.

The kernel does not see a bin until it gives up its pattern, so a planned item is only a look-up.
An item that can wait in a buffer is not counted as being at the cap.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from operator import add, mul, sub

from roundpack.model.geometry.bins import Point
from roundpack.model.plans import Plan
from roundpack.model.records import Item
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.floor import Floor
from roundpack.packing.following.lookahead import best_pattern
from roundpack.packing.following.monitor import Monitor
from roundpack.packing.following.pattern_table import priced, table_of
from roundpack.packing.protocol import Filler, SavedBin, Wrapper

MOST_FOLLOWED = 16
"""Bins that follow a pattern at once, whatever the cap."""
LITTLE = priced(0.005)
"""At the cap, a larger place may cost this more, and a third of what giving up a pattern would."""
STOPPING = priced(0.75)
"""About what is lost when all open bins give up their patterns."""
NEARLY_DONE = priced(0.3)
FULLEST = priced(1.02)
MOST_GIVEN_UP = 3
"""The most bins that give up their patterns for one item."""
MOST_PLAYED = 2
"""With a buffer and up to so many stations, patterns are played against the waiting items. With
more, the other bins' free places matter most, and a waiting item only counts against those."""


@dataclass(slots=True)
class _Followed:
    pattern: int
    left: list[int]
    """Its free places, by size."""
    free_worth: int


class Following(Wrapper[Filler], Filler):
    """Fills bins by the patterns of a plan, and hands all other items and bins to `inner`."""

    def __init__(self, floor: Floor, max_open: int, plan: Plan, inner: Filler) -> None:
        super().__init__(inner)
        self._floor = floor
        self._max_open = max_open
        self._digest = plan.digest
        self._table = table_of(plan)
        self._monitor = Monitor(plan, max_open, floor.options.buffer)
        self._followed: dict[int, _Followed] = {}
        self._free = [0] * len(plan.sizes)
        self._size: int | None = None
        """The plan's number for the size of the current item, if it knows that size."""

    def fill_gap(self, arrival: Arrival, only: int | None = None) -> bool:
        monitor = self._monitor
        if (size := self._table.by_radius.get(arrival.radius)) is None:
            size = self._table.size_of(arrival.radius)
        self._size = size
        if not monitor.follows:
            placed = self.inner.fill_gap(arrival, only)
        elif size is not None and self._free[size] and self._take(size, arrival, only):
            placed = True
        else:
            placed = self._find_room(arrival, only)
        if (placed or only is None) and not arrival.is_retry:
            monitor.seen[-1 if size is None else size] += 1
        return placed

    def _find_room(self, arrival: Arrival, only: int | None) -> bool:
        # `fit` must have seen any item that it is then asked to open a bin for.
        asks = (self.inner.bins or self._size is None) if only is None else only in self.inner.bins
        if asks and self._fit(arrival, only):
            return True
        if only is not None or not self._followed:
            return False
        pressed = self._is_at_cap() or len(self._followed) >= MOST_FOLLOWED
        pressed &= not arrival.can_wait
        if self._size is not None and self._take_larger(self._size, arrival, pressed):
            return True
        must = pressed and not self.inner.bins
        return (must or self._size is None) and self._break_pattern(arrival, must)

    def _take_larger(self, size: int, arrival: Arrival, pressed: bool) -> bool:
        prices = self._table.prices
        allowed = LITTLE + self._followed[self._poorest()].free_worth // 3 if pressed else 0
        for host in range(size + 1, len(prices)):
            if (cost := prices[host] - prices[size]) > allowed:
                break
            if self._free[host] and self._take(host, arrival, None):
                self._monitor.credit -= cost
                return True
        return False

    def _break_pattern(self, arrival: Arrival, must: bool) -> bool:
        """Give up the patterns of nearly done bins, one by one, until the item finds a gap.

        If a bin `must` close anyway, the one that is nearest to done is tried however far it is.
        """
        table, followed = self._table, self._followed
        price = table.price_of(arrival.radius)
        poorest = sorted(followed, key=lambda number: followed[number].free_worth)[:MOST_GIVEN_UP]
        for number in poorest:
            bin = followed[number]
            if bin.free_worth > NEARLY_DONE and not (must and number == poorest[0]):
                break
            # The search found no filling that is worth more than a bin, and nor will the kernel.
            if table.patterns[bin.pattern].worth - bin.free_worth + price <= FULLEST:
                self._give_up(number)
                if self._fit(arrival, number):
                    return True
        return False

    def _take(self, size: int, arrival: Arrival, only: int | None) -> bool:
        """Use a free place of this size, if the loading rules allow any."""
        rules, best, chosen = self._floor.rules, None, -1
        for number, bin in self._followed.items():
            if (
                bin.left[size]
                and (best is None or bin.free_worth < best.free_worth)
                and (only is None or only == number)
                and (not rules.is_choosy or rules.admits(number, arrival.item))
            ):
                best, chosen = bin, number
        if best:
            self._put(chosen, size, arrival)
        return best is not None

    def _put(self, number: int, size: int, arrival: Arrival) -> None:
        """Put the item in the bin's next free place of this size."""
        floor, bin = self._floor, self._followed[number]
        self._free[size] -= 1
        left = bin.left[size] = bin.left[size] - 1
        bin.free_worth -= self._table.prices[size]
        arrival.spot = self._table.patterns[bin.pattern].centers[size][left]
        if floor.stacks and self._size is not None:
            arrival.reach = self._table.sizes[self._size].radius
        floor.put(number, arrival.spot, arrival)
        if not bin.free_worth and not any(bin.left):
            if floor.stacks or self._monitor.expects_unknown:
                self._give_up(number)
            else:
                del self._followed[number]
                floor.close(number, "full")

    def _fit(self, arrival: Arrival, only: int | None) -> bool:
        placed = self.inner.fill_gap(arrival, only)
        if placed:
            self._monitor.credit += self._table.price_of(arrival.radius)
        return placed

    def open_bin(self, arrival: Arrival, make_room: Callable[[Item], None] | None = None) -> None:
        make_room = make_room or self.make_room
        monitor, size, followed = self._monitor, self._size, self._monitor.follows
        monitor.bin_opens(len(self.inner.bins))
        if followed and not monitor.follows:
            credit = monitor.credit
            self.drop_patterns()
            monitor.credit = credit - STOPPING
            if self.inner.fill_gap(arrival):
                return
        if size is None or not monitor.follows:
            if monitor.follows:
                monitor.credit += self._table.price_of(arrival.radius) - monitor.bin_cost
            self.inner.open_bin(arrival, make_room)
            return
        make_room(arrival.item)
        if len(self._followed) >= MOST_FOLLOWED:
            self._give_up(self._poorest())
        pattern = self._pattern_for(size, arrival)
        row = self._table.patterns[pattern]
        number = self._floor.open(arrival.item, row.places)
        self._follow(number, pattern, row.counts.copy(), row.worth)
        monitor.credit += row.worth - monitor.bin_cost
        self._put(number, size, arrival)

    def opener(self, waiting: Sequence[Item]) -> int:
        """The first waiting item that has a place in the pattern which suits them all best."""
        sizes = self._sizes_of(waiting)
        if sizes[0] is None or not self._monitor.follows:
            return self.inner.opener(waiting)
        if self._max_open > MOST_PLAYED:
            return 0
        known = [size for size in sizes if size is not None]
        places = self._table.patterns[self._played(known, known)].counts
        return next(at for at, size in enumerate(sizes) if size is not None and places[size])

    def _pattern_for(self, size: int, arrival: Arrival) -> int:
        if not self._floor.options.buffer:
            return self._table.pattern_for(size, self._free)
        waiting = [size, *(each for each in self._sizes_of(arrival.beside) if each is not None)]
        if self._max_open <= MOST_PLAYED:
            return self._played([size], waiting)
        wanted = [free - waiting.count(at) for at, free in enumerate(self._free)]
        return self._table.pattern_for(size, wanted)

    def _played(self, openers: list[int], waiting: list[int]) -> int:
        floor = self._floor
        return best_pattern(self._table, openers, waiting, floor.options.buffer, floor.opened)

    def _sizes_of(self, items: Sequence[Item]) -> list[int | None]:
        return [self._table.size_of(item.radius + self._floor.growth) for item in items]

    def _follow(self, number: int, pattern: int, left: list[int], worth: int) -> None:
        self._followed[number] = _Followed(pattern, left, worth)
        self._free = [*map(add, self._free, left)]

    def _unfollow(self, number: int) -> _Followed:
        bin = self._followed.pop(number)
        self._free = [*map(sub, self._free, bin.left)]
        return bin

    def _give_up(self, number: int) -> None:
        """Hand a bin to `fit`, with each used place as a ball."""
        bin, table = self._unfollow(number), self._table
        self._monitor.credit -= bin.free_worth
        by_size = zip(table.sizes, bin.left, table.patterns[bin.pattern].centers, strict=True)
        balls = [
            self._floor.ball(center, size.radius)
            for size, left, centers in by_size
            for center in centers[left:]
        ]
        self.inner.redo(number, balls)
        self._floor.touched.add(number)

    def drop_patterns(self) -> None:
        for number in list(self._followed):
            self._give_up(number)

    def _poorest(self) -> int:
        return min(self._followed, key=lambda number: self._followed[number].free_worth)

    def _is_at_cap(self) -> bool:
        return len(self._followed) + len(self.inner.bins) >= self._max_open

    def make_room(self, item: Item) -> None:
        if not self._followed:
            self.inner.make_room(item)
        elif self._is_at_cap():
            self._close_one(self._floor.rules.closable(self.bins, item))

    def _close_one(self, bins: Collection[int]) -> None:
        number = self._least_use(bins)
        if number in self._followed:
            self._monitor.credit -= self._unfollow(number).free_worth
        else:
            self.inner.forget(number)
        self._floor.close(number, "max_open")

    def _least_use(self, bins: Collection[int]) -> int:
        """The bin to close: the fullest that has no pattern, or else the one nearest to done.

        Under stacking it is the fullest of all, since a finished deck may bear only low columns.
        """
        floor = self._floor
        numbers = [n for n in sorted(bins) if floor.stacks or n not in self._followed]
        if not numbers:
            return min(sorted(bins), key=lambda number: self._followed[number].free_worth)
        return max(numbers, key=lambda number: floor.open_bins[number].occupancy)

    def redo(self, number: int, balls: list[Point]) -> None:
        """Hand a bin that a person has changed to `fit`. It follows its pattern no longer."""
        if number in self._followed:
            self._unfollow(number)
        elif number not in self.inner.bins and self._followed and self._is_at_cap():
            self._close_one(self.bins)
        self.inner.redo(number, balls)

    @property
    def bins(self) -> Collection[int]:
        return self._followed.keys() | self.inner.bins

    def forget(self, number: int) -> None:
        if number in self._followed:
            # A bin that is closed early would have had room to spare under `fit` too.
            self._monitor.credit -= self._unfollow(number).free_worth // 2
        else:
            self.inner.forget(number)

    def state(self) -> Json:
        own = {"plan": self._digest, "watch": self._monitor.state()}
        return {**on_trust(self.inner.state()), **own}

    def bin_state(self, number: int) -> Json:
        if bin := self._followed.get(number):
            return {"pattern": bin.pattern, "left": list(bin.left)}
        return self.inner.bin_state(number)

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        """Take up its own state, or `fit`'s or, after `drop_patterns`, another plan's."""
        own = {}
        if on_trust(state).get("plan") == self._digest:
            self._monitor.restore(on_trust(state)["watch"])
            states = {number: on_trust(bin.state) for number, bin in bins.items()}
            own = {number: saved for number, saved in states.items() if "pattern" in saved}
        for number, saved in own.items():
            pattern, left = int(saved["pattern"]), [int(count) for count in saved["left"]]
            pairs = zip(left, self._table.patterns[pattern].counts, strict=True)
            if pattern < 0 or not all(0 <= free <= places for free, places in pairs):
                raise ValueError(f"the free places of bin {number} are not its pattern's")
            worth = sum(map(mul, left, self._table.prices))
            self._follow(number, pattern, left, worth)
        self.inner.restore(state, {number: it for number, it in bins.items() if number not in own})
