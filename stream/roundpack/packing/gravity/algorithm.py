"""Lower each item to a place where it rests, and open a bin only when none has one.

An item goes to the first of these that has room:

1. the next place of a stack, in a bin that was opened for a run of its size;
2. a low resting place in the oldest bin that has one;
3. a new bin. At the cap, the fullest bin closes first.
"""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass

from roundpack.errors import OptionsError
from roundpack.model.geometry.bins import Point
from roundpack.model.records import Item
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.fit.runs import Run
from roundpack.packing.floor import Floor
from roundpack.packing.gravity.stack_in_use import StackInUse
from roundpack.packing.piles.pile import MOST_ITEMS, PAGE, Pile
from roundpack.packing.protocol import Algorithm, SavedBin

EARLY = 12
"""A bin with fewer items changes its stack if they turn out to differ more than was thought."""


@dataclass(slots=True)
class _RestingBin:
    pile: Pile
    in_use: StackInUse | None = None
    refused: float = math.inf
    """The least radius that found no place since the last change. Only smaller ones are tried."""


class Gravity(Algorithm):
    """The algorithm under `--gravity`, for apples in a crate or pipes in a container."""

    def __init__(self, floor: Floor, max_open: int) -> None:
        self._floor = floor
        self._max_open = max_open
        self._run = Run()
        self._bins: dict[int, _RestingBin] = {}
        """The open bins by number, oldest first."""

    def place(self, arrival: Arrival) -> None:
        if not self.offer(arrival):
            self._open_for(arrival)

    def offer(self, arrival: Arrival) -> bool:
        floor, run, radius = self._floor, self._run, arrival.radius
        run_length = run.length_for(radius) if arrival.is_retry else run.see(radius)
        admitting = floor.rules.admitting(self._bins, arrival.item)
        numbers = [number for number in admitting if floor.open_bins[number].items < MOST_ITEMS]
        if run_length > 1 or arrival.coming:
            for number in numbers:
                if center := self._place_in_stack(number, arrival, run_length):
                    self._put(number, center, arrival)
                    return True
        for number in numbers:
            center = self._low_place(number, radius)
            if center and not floor.rules.against_resting(number, arrival.item, center):
                self._put(number, center, arrival)
                return True
        return False

    def _place_in_stack(self, number: int, arrival: Arrival, run_length: int) -> Point | None:
        """Use up the next place of the bin's stack and return it, if the item suits the stack."""
        resting = self._bins[number]
        in_use, radius = resting.in_use, arrival.radius
        if not (in_use and in_use.is_near(radius)):
            return None
        if run_length > len(resting.pile) < EARLY and not in_use.expects(radius):
            in_use = resting.in_use = StackInUse.for_run(self._run)
            self._floor.touched.add(number)
        elif in_use.is_too_small(radius):
            return None
        before = in_use.used
        center = in_use.next_place(self._floor.bin, resting.pile, radius)
        if center and self._floor.rules.against_resting(number, arrival.item, center):
            in_use.used, center = before, None  # The place stays free for a lighter item.
        if in_use.used != before:
            self._floor.touched.add(number)
        return center

    def _low_place(self, number: int, radius: float) -> Point | None:
        resting = self._bins[number]
        if radius >= resting.refused:
            return None
        center = resting.pile.lowest(radius)
        if not center:
            resting.refused = radius
            self._floor.touched.add(number)
        return center

    def _open_for(self, arrival: Arrival) -> None:
        bin, radius = self._floor.bin, arrival.radius
        in_use = StackInUse.for_new_bin(bin, self._run, arrival)
        if not (in_use or self._bins):
            # Nothing is known yet, and a stack is as good a start as any.
            in_use = StackInUse(radius, 0.0)
        self.make_room(arrival.item)
        number, pile = self._floor.open(arrival.item), Pile(bin)
        self._bins[number] = _RestingBin(pile, in_use)
        center = (in_use and in_use.next_place(bin, pile, radius)) or pile.lowest(radius)
        assert center, f"radius {radius!r} found no place in an empty {bin}"
        if reason := self._floor.rules.against_resting(number, arrival.item, center):
            cause = f"a loading rule's against_resting objects to a bin's first item ({reason})"
            raise OptionsError(f"{cause}; an empty bin must take any item that has no refusal")
        self._put(number, center, arrival)

    def _put(self, number: int, center: Point, arrival: Arrival) -> None:
        resting = self._bins[number]
        resting.pile.add(center, arrival.radius)
        resting.refused = math.inf
        self._floor.put(number, center, arrival)

    def make_room(self, item: Item) -> None:
        if len(self._bins) >= self._max_open:
            number = max(self._floor.rules.closable(self._bins, item), key=self._fullness)
            self.forget(number)
            self._floor.close(number, "max_open")

    def _fullness(self, number: int) -> float:
        bin = self._floor.open_bins[number]
        return max(bin.occupancy, self._floor.rules.spent(number), bin.items / MOST_ITEMS)

    def forget(self, number: int) -> None:
        del self._bins[number]

    def can_redo(self, balls: list[Point]) -> bool:
        return len(balls) <= MOST_ITEMS

    def redo(self, number: int, balls: list[Point]) -> None:
        """Rebuild a corrected bin. Its stack starts again, to find the places that are now free."""
        in_use = self._bins[number].in_use if number in self._bins else None
        again = in_use and StackInUse(in_use.radius, in_use.spread)
        self._bins[number] = _RestingBin(Pile(self._floor.bin, balls), again)

    def state(self) -> Json:
        return {"run": self._run.as_json()}

    def bin_state(self, number: int) -> Json:
        resting = self._bins[number]
        return {
            "balls": resting.pile.page(len(resting.pile) // PAGE),
            "plan": astuple(resting.in_use) if resting.in_use else None,
            "refused": resting.refused if resting.refused < math.inf else None,
        }

    def pages(self, number: int, first: int) -> list[str]:
        pile = self._bins[number].pile
        return [pile.page(page) for page in range(first, len(pile) // PAGE)]

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        self._run = Run.from_json(on_trust(state)["run"])
        for number, (stored, pages) in bins.items():
            saved = on_trust(stored)
            resting = _RestingBin(Pile.from_pages(self._floor.bin, [*pages, saved["balls"]]))
            if len(resting.pile) != self._floor.open_bins[number].items:
                raise ValueError(f"bin {number} has lost some of its items")
            if saved["plan"]:
                radius, spread, used = saved["plan"]
                resting.in_use = StackInUse(float(radius), float(spread), int(used))
            if saved["refused"]:
                resting.refused = float(saved["refused"])
            self._bins[number] = resting
