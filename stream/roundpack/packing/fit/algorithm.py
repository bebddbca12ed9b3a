"""`fit`: put each item in a gap of an open bin, and open a bin only when no gap takes it.

An item goes to the first of these that has room:

1. the next place of a layout, in a bin reserved for its size or opened for a run of it,
   exact or `measured`;
2. the hole that the kernel likes best, among all open bins;
3. if it is tiny, a tray of its class, old or new;
4. a new bin. At the cap, the bin with the least room closes first.

The kernel knows every ball of a bin, so their number must be bounded. A bin takes tiny
balls only until it has `CROWD` in all, and others until it has twice that. A layout with more
than `CROWD` places gets a bin to itself, which the kernel never sees.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from roundpack.model.geometry.bins import Point
from roundpack.model.records import Item
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.balancing import Balancing
from roundpack.packing.fit import trays
from roundpack.packing.fit.kernel.arenas import CROWD, Arenas
from roundpack.packing.fit.measured.bins import Measured
from roundpack.packing.fit.rehearsal import best_opener
from roundpack.packing.fit.reservations import Reservations
from roundpack.packing.fit.runs import LayoutInUse, Run, exact_layout
from roundpack.packing.fit.trays import Tray
from roundpack.packing.floor import Floor
from roundpack.packing.protocol import Filler, SavedBin
from roundpack.packing.stacking import closing


class Fit(Filler):
    """The everyday algorithm. It lays out bare circles or spheres, and others wrap it.

    In a lane that stacks, each circle is the foot of a column. It then keeps the whole of its
    place, and a bin is still of use when its layout is full.
    """

    def __init__(self, floor: Floor, max_open: int) -> None:
        self._balancing = Balancing(floor) if floor.options.max_off_center else None
        self._floor = floor
        self._max_open = max_open
        self._arenas = Arenas(floor.bin)
        self._run = Run()
        self._run_length = 0
        """The length of the run that the current item belongs to."""
        self._trays: dict[int, dict[float, Tray]] = {}
        """For every open bin, its unfilled trays by class."""
        self._layouts: dict[int, LayoutInUse] = {}
        # A reservation does not pay where a layout might never fill, or is not all of a load.
        stations = 0 if floor.rules.has_capacity or floor.stacks else max_open
        self._reservations = Reservations(floor, self._arenas, stations)
        self._mixed: set[int] = set()
        """The open bins that began with no layout."""
        self._measured = Measured(floor, self._arenas, self._layouts)

    def fill_gap(self, arrival: Arrival, only: int | None = None) -> bool:
        floor, radius, run = self._floor, arrival.radius, self._run
        run_length = run.length_for(radius) if arrival.is_retry else run.see(radius)
        self._run_length = run_length
        is_uneven = run_length > 1 and (run.low < run.high or arrival.reach)
        is_watched = is_uneven or arrival.coming == 1 or self._measured.gauge.radii
        if is_watched and self._measured.fill(arrival, run, only):
            return True
        if radius in self._reservations.radii and only is None and self._reservations.fill(arrival):
            return True
        among = None if only is None else [only]
        if floor.rules.is_choosy:
            among = floor.rules.admitting(among or self._trays, arrival.item)
        if self._layouts and (run_length > 1 or arrival.coming):
            for number in sorted(self._layouts) if among is None else among:
                if number in self._layouts and self._follow_layout(number, arrival):
                    return True
        arenas = self._arenas
        if self._balancing and arrival.item.weight and radius >= arenas.tiny:
            slope = partial(self._balancing.slope, arrival.item)
            found = arenas.place_sloped(radius, among, arrival.inset, slope)
        else:
            found = arenas.place(radius, among, arrival.inset)
        if found:
            floor.put(found[0], found[1], arrival)
            return True
        return radius < arenas.tiny and self._use_tray(arrival, among)

    def open_bin(self, arrival: Arrival, make_room: Callable[[Item], None] | None = None) -> None:
        radius = arrival.radius
        reservation = self._reservations.opening(arrival, self._trays)
        in_use = self._measured.layout_for(arrival, self._exact_layout)
        (make_room or self.make_room)(arrival.item)
        number = self._floor.open(arrival.item)
        self._trays[number] = {}
        if reservation and not in_use:
            self._reservations.reserve(number, reservation)
            self._reservations.place(number, arrival)
            return
        if not in_use:
            self._mixed.add(number)
        if in_use is None or in_use.layout.count <= CROWD:
            self._arenas.open(number)
        if in_use:
            if self._balancing and arrival.item.weight:
                in_use.from_both_ends = self._balancing.from_both_ends
            self._layouts[number] = in_use
            placed = self._follow_layout(number, arrival)
        elif found := self._arenas.place(radius, [number], arrival.inset):
            self._floor.put(number, found[1], arrival)
            placed = True
        else:
            placed = self._use_tray(arrival, [number])
        if not placed:
            raise AssertionError(f"radius {radius!r} found no place in an empty {self._floor.bin}")

    def opener(self, waiting: Sequence[Item]) -> int:
        floor = self._floor
        if floor.stacks:  # Equal items would share a place, and not take one each.
            return 0
        return best_opener(floor, self._arenas, [item.radius + floor.growth for item in waiting])

    def _exact_layout(self, arrival: Arrival) -> LayoutInUse | None:
        return exact_layout(self._floor, self._run, self._run_length, not self._trays, arrival)

    def make_room(self, item: Item) -> None:
        if len(self._trays) >= self._max_open:
            self._close_one(self._floor.rules.closable(self._trays, item))

    def can_redo(self, balls: list[Point]) -> bool:
        return self._arenas.would_open(balls)

    def redo(self, number: int, balls: list[Point]) -> None:
        """Rebuild a corrected bin. It keeps its layout, but loses its trays and its reservation."""
        self._trays[number] = {}
        self._reservations.forget(number)
        self._arenas.open(number, balls)
        if len(self._trays) > self._max_open:
            self._close_one(self._trays)

    def _use_tray(self, arrival: Arrival, among: list[int] | None) -> bool:
        """Put a tiny item in a tray of its class, which is set aside first if there is none."""
        place = trays.class_of(arrival.radius)
        arenas, numbers = self._arenas, sorted(self._trays) if among is None else among
        number = next((n for n in numbers if place in self._trays[n]), None)
        if number is None:
            largest = max(map(arenas.largest_hole, numbers), default=0.0)
            wanted = min(trays.WIDTH * place, self._floor.bin.inradius / 4, largest)
            radius = max(wanted, arenas.tiny, place)
            found = arenas.place(radius, among, self._floor.inset_for(self._floor.growth))
            if not found:
                return False
            number = found[0]
            self._trays[number][place] = Tray.empty(place, radius, found[1])
        center, last = self._trays[number][place].take()
        if last:
            del self._trays[number][place]
        self._floor.put(number, center, arrival)
        return True

    def _follow_layout(self, number: int, arrival: Arrival) -> bool:
        """Use the first place of the bin's layout that no other item has taken."""
        floor, in_use, radius = self._floor, self._layouts[number], arrival.radius
        overhangs = arrival.inset and in_use.overhangs_too_far(floor)
        if overhangs or not in_use.suits(radius, floor.slack):
            return False
        layout, alone, placed = in_use.layout, number not in self._arenas, False
        while not placed and in_use.used < layout.count:
            center = in_use.center(in_use.used)
            in_use.used += 1
            placed = alone or self._arenas.put(number, center, radius, min(radius, layout.radius))
        if placed:
            floor.put(number, center, arrival)
        floor.touched.add(number)
        if in_use.used == layout.count and not (alone and floor.stacks):
            del self._layouts[number]
            if alone:
                self.forget(number)
                floor.close(number, "full")
        return placed

    def _close_one(self, bins: Collection[int]) -> None:
        floor = self._floor
        number = floor.first_to_close(self._most_spent(bins), bins)
        if number in self._mixed:
            self._reservations.mixed_bin_closes(number)
        self.forget(number)
        floor.close(number, "max_open")

    def _most_spent(self, bins: Collection[int]) -> int:
        """The bin to close: one that has a layout to itself, or else the one with least room."""
        arenas, loads = self._arenas, self._floor.open_bins
        if self._layouts and (alone := [n for n in self._layouts if n in bins and n not in arenas]):
            return min(alone)
        if self._floor.stacks:
            return closing.most_spent(self._floor, bins, arenas.largest_hole)
        if len(bins) < len(self._trays):
            return max(sorted(bins), key=lambda each: loads[each].occupancy)
        return arenas.most_spent()

    @property
    def bins(self) -> Collection[int]:
        return self._trays

    def forget(self, number: int) -> None:
        del self._trays[number]
        self._layouts.pop(number, None)
        self._measured.places.pop(number, None)
        self._mixed.discard(number)
        if number in self._arenas:
            self._arenas.close(number)
        else:
            self._reservations.forget(number)

    def state(self) -> Json:
        reservations = self._reservations.state()
        return {"run": self._run.as_json(), "reservations": reservations, **self._measured.state()}

    def bin_state(self, number: int) -> Json:
        in_use, reservation = self._layouts.get(number), self._reservations.layout_of(number)
        return {
            "balls": self._arenas.last_page(number) if number in self._arenas else None,
            "trays": [tray.as_json() for tray in self._trays[number].values()],
            "plan": in_use.as_json() if in_use else None,
            "reservation": reservation.as_json() if reservation else None,
            "mixed": number in self._mixed,
            **self._measured.bin_state(number),
        }

    def pages(self, number: int, first: int) -> list[str]:
        return self._arenas.full_pages(number, first) if number in self._arenas else []

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        self._run = Run.from_json(on_trust(state)["run"])
        self._reservations.restore(on_trust(state)["reservations"])
        self._measured.restore(state, bins)
        for number, (stored, pages) in bins.items():
            saved = on_trust(stored)
            kept = filter(self._is_within_walls, map(Tray.from_json, saved["trays"]))
            self._trays[number] = {tray.place: tray for tray in kept}
            if saved["plan"]:
                self._layouts[number] = LayoutInUse.from_json(saved["plan"])
            if saved["reservation"]:
                self._reservations.reserve(number, LayoutInUse.from_json(saved["reservation"]))
            if saved["mixed"]:
                self._mixed.add(number)
            if saved["balls"] is not None:
                self._arenas.load(number, [*pages, saved["balls"]])

    def _is_within_walls(self, tray: Tray) -> bool:
        """Whether a stored tray overhangs no more than its items may. In version 1 it could."""
        room = self._floor.room_at(tray.middle, self._floor.growth) + 4 * self._floor.slack
        return room >= (tray.reach + 1) * tray.place
