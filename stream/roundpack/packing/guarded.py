"""`guarded`: `fit` for as long as it pays its way, and the merged classes when it does not.

The ledger starts at `CREDIT`. Each item that `fit` places earns its weight, each bin that `fit`
opens costs 1, and the ledger never goes below zero. So `fit` opens at most `CREDIT` bins more than
its items weigh. A class's bin weighs at least 1 once it is full, and at most `max_open - FIT_OPEN`
are not. In all, bins <= weight + `CREDIT` + `max_open` - `FIT_OPEN`, unless there is a load limit
or commands close bins early.

Nothing here rests on the order of the items, nor on an item being offered only once: a refused
offer leaves the ledger as it was. So the bound holds under a buffer too.
"""

from collections.abc import Iterable, Mapping

from roundpack.model.algorithms import FIT_OPEN
from roundpack.model.geometry.bins import Point
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.floor import Floor
from roundpack.packing.paper.merged import Merged
from roundpack.packing.protocol import Algorithm, Filler, SavedBin, Wrapper

CREDIT = 16
"""What the ledger starts with. It never holds more, so it soon empties when `fit` loses."""
_MOST_CREDIT = float(CREDIT)
MOST_ADOPTED = 256
"""`fit` takes over a full class bin of up to this many items. What it puts in the gaps refills
the ledger, which otherwise could stay empty for ever."""


class Guarded(Wrapper[Filler]):
    """Keeps the ledger, and hands each item to `inner` or to the classes accordingly."""

    def __init__(self, floor: Floor, max_open: int, fit: Filler) -> None:
        """`fit` has a cap of `FIT_OPEN`. The ledger holds whichever way it fills its bins."""
        super().__init__(fit)
        self._floor = floor
        self._classes = Merged(floor, max_open - FIT_OPEN)
        self._classes.on_full = self._hand_over
        self._credit = _MOST_CREDIT

    def place(self, arrival: Arrival) -> None:
        is_placed = self.inner.fill_gap(arrival)
        if is_placed and self._credit == _MOST_CREDIT:
            return
        credit = self._credit + self._classes.weight(arrival.radius)
        if self._floor.rules.has_capacity:
            # Bins opened for load are half loaded on average, and no fault of `fit`.
            credit += 2 * self._floor.rules.demand(arrival.item.weight)
        if not is_placed:
            if credit < 1.0:
                self._classes.place(arrival)
                return
            self.inner.open_bin(arrival)
            credit -= 1.0
        self._credit = credit if credit < _MOST_CREDIT else _MOST_CREDIT

    def offer(self, arrival: Arrival) -> bool:
        if is_placed := self.inner.fill_gap(arrival):
            self._credit = min(self._credit + self._classes.weight(arrival.radius), _MOST_CREDIT)
        return is_placed

    def _hand_over(self, number: int, count: int, balls: Iterable[Point]) -> None:
        if count > MOST_ADOPTED:
            self._floor.close(number, "full")
        else:
            self.inner.redo(number, list(balls))

    def reuses(self, number: int) -> bool:
        return number in self.inner.bins

    def redo(self, number: int, balls: list[Point]) -> None:
        """Hand a corrected bin to `fit`. If it was a class's, it follows its layout no longer."""
        if number in self._classes:
            self._classes.forget(number)
        self.inner.redo(number, balls)

    def _owner(self, number: int) -> Algorithm:
        return self.inner if number in self.inner.bins else self._classes

    def forget(self, number: int) -> None:
        self._owner(number).forget(number)

    def state(self) -> Json:
        return {"credit": self._credit, "fit": self.inner.state()}

    def bin_state(self, number: int) -> Json:
        name = "fit" if number in self.inner.bins else "class"
        return {name: self._owner(number).bin_state(number)}

    def pages(self, number: int, first: int) -> list[str]:
        return self._owner(number).pages(number, first)

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        self._credit = float(on_trust(state)["credit"])
        owned: dict[str, dict[int, SavedBin]] = {"fit": {}, "class": {}}
        for number, (saved, pages) in bins.items():
            [(owner, own_state)] = on_trust(saved).items()
            owned[owner][number] = SavedBin(own_state, pages)
        self.inner.restore(on_trust(state)["fit"], owned["fit"])
        self._classes.restore(None, owned["class"])
