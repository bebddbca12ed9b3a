"""Bins that follow a layout for a run whose sizes are alike but unequal.

Until a run shows such sizes it is packed as an exact one, in places that just fit. From then on:

1. a new bin gets the roomiest layout that holds as many, or none if the sizes drift so fast that
   filling holes would hold as many;
2. a bin's free places are its own to move, and are laid out afresh when an item outgrows them;
3. an item that its place does not quite take is squeezed in.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate

from roundpack.model.geometry.bins import ball_volume
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.fit.kernel.arenas import CROWD, Arenas
from roundpack.packing.fit.measured.gauge import KEPT, Forecast, Gauge
from roundpack.packing.fit.measured.places import MOST_PLACES, Places
from roundpack.packing.fit.measured.replanning import replanned
from roundpack.packing.fit.measured.roomy import MOST_SPARE, free_centers, roomiest, rounded_up
from roundpack.packing.fit.measured.soft import Rows
from roundpack.packing.fit.runs import SAME_SIZE, USUAL_DENSITY, LayoutInUse, Run
from roundpack.packing.floor import Floor
from roundpack.packing.protocol import SavedBin

SURE = 12
"""A shorter run counts only if the open bins hold nothing else."""
_REVIEWS = (3, 4, 6, 8, 16)
"""Tight places are laid out afresh at these lengths of a run, as its range becomes known."""
_TRIAL = -1
"""The number of a bin that is filled only in thought."""


class Measured:
    """The part of `Fit` that lays out bins for drums which a gauge reads as 584, 585 and 586."""

    def __init__(self, floor: Floor, arenas: Arenas, layouts: dict[int, LayoutInUse]) -> None:
        """`layouts` is `Fit`'s own table. This takes out of it the layouts of measured runs."""
        self._floor, self._arenas, self._layouts = floor, arenas, layouts
        self.gauge = Gauge()
        self.places: dict[int, Places] = {}

    def fill(self, arrival: Arrival, run: Run, only: int | None) -> bool:
        """Watch an item that may be of such a run, and place it if a bin is laid out for it."""
        floor, gauge, radius = self._floor, self.gauge, arrival.radius
        if arrival.is_retry:
            return self._fill_places(arrival, only)
        if arrival.coming == 1:  # Whoever gives a quantity gives an exact size.
            gauge.start(radius, KEPT)
        elif not gauge.radii:
            if run.repeats > 1 and not arrival.reach:
                return False
            gauge.start(run.low if radius > run.low else run.high, run.length - 1)
        if not gauge.see(arrival.item.radius + floor.growth):
            return False
        is_news = self._floor.stacks or gauge.radii[-1] != gauge.radii[-2]
        if self._layouts and is_news and self._is_sure(arrival):
            for number in sorted(self._layouts):
                if number in self._arenas and _are_alike(self._layouts[number].size, radius):
                    self._take_over(number, radius)
        return bool(self.places) and self._fill_places(arrival, only)

    def _fill_places(self, arrival: Arrival, only: int | None) -> bool:
        among = self.places if only is None else self.places.keys() & {only}
        for number in self._floor.rules.admitting(among, arrival.item) if self.gauge.radii else ():
            is_alike = _are_alike(self.places[number].room, arrival.radius)
            if is_alike and self._follow(number, arrival):
                return True
        return False

    def _is_sure(self, arrival: Arrival) -> bool:
        """Whether the item belongs to a measured run that is long enough to lay out for."""
        gauge, item = self.gauge, arrival.item
        if gauge.radii[-1:] != [item.radius + self._floor.growth] or item.quantity > 1:
            return False
        if len(gauge.radii) < SURE:
            placed = accumulate(bin.items for bin in self._floor.open_bins.values())
            if gauge.may_be_chance or any(count >= len(gauge.radii) for count in placed):
                return False
        return self._floor.stacks or gauge.is_noisy

    def _forecast(self, radius: float, items: int) -> Forecast:
        low, high, top = self.gauge.forecast(items)
        largest = min(self._floor.bin.inradius, radius * SAME_SIZE)
        return Forecast(low, max(min(high, largest), radius), max(min(top, largest), radius))

    def layout_for(
        self, arrival: Arrival, exact: Callable[[Arrival], LayoutInUse | None]
    ) -> LayoutInUse | None:
        """The layout for a new bin. `exact` makes the one that an exact size would get."""
        floor, radius = self._floor, arrival.radius
        if not (self.gauge.radii or self._floor.stacks):
            return exact(arrival)
        is_first = self._floor.stacks and not floor.open_bins and arrival.item.quantity == 1
        if not (is_first or self._is_sure(arrival)) or radius < self._arenas.tiny:
            return exact(arrival)
        if is_first:  # It cannot be widened once the sizes prove uneven.
            self.gauge.start(radius, 1)
        count = int(USUAL_DENSITY * floor.bin.volume / ball_volume(radius, floor.bin.dimension))
        sizes, drift = self._forecast(radius, count + 1), self.gauge.drift
        size = sizes.top if count > MOST_PLACES else sizes.high
        if drift:
            size = min(rounded_up(size), floor.bin.inradius)
        in_use = LayoutInUse.densest(floor, size) if drift < 0 else roomiest(floor, size)
        if in_use.layout.count > CROWD:
            return exact(arrival)
        if drift and self._holes_take(in_use.layout.count, radius, drift):
            return None
        room, in_use.size = in_use.size, min(in_use.size, radius * MOST_SPARE)
        if in_use.overhangs_too_far(floor):
            return exact(arrival)
        if self._floor.stacks:
            in_use.size = room
            _widen(floor, arrival, room)
        return in_use

    def _holes_take(self, count: int, radius: float, drift: float) -> bool:
        """Whether a bin with no layout would hold as many. Its room would be in larger pieces."""
        arenas = self._arenas
        arenas.open(_TRIAL)
        sizes = (max(radius + drift * ahead, radius / 2) for ahead in range(count))
        fits = all(arenas.place(size, [_TRIAL], self._floor.inset_for(size)) for size in sizes)
        arenas.close(_TRIAL)
        return fits

    def _take_over(self, number: int, radius: float) -> None:
        """Turn what is left of a bin's exact layout into free places that can move."""
        floor, in_use = self._floor, self._layouts[number]
        room, left = max(in_use.size, in_use.layout.radius), in_use.layout.count - in_use.used
        if in_use.layout.count > MOST_PLACES:  # Too many to move, but it can change its layout.
            if radius > room:
                top = self._forecast(radius, left).top
                self._layouts[number] = roomiest(floor, top)
                self._layouts[number].size = radius
                floor.touched.add(number)
        elif not in_use.overhangs_too_far(floor):
            is_tight = len(self.gauge.radii) < SURE and room < self._forecast(radius, left).top
            self.places[number] = Places(free_centers(self._layouts.pop(number)), room, is_tight)
            floor.touched.add(number)

    def _follow(self, number: int, arrival: Arrival) -> bool:
        """Put the item in one of the bin's free places. If none takes it, all are given up."""
        floor, before = self._floor, self.places.pop(number)
        floor.touched.add(number)
        for at, radius, left in self._tries(number, before, arrival.radius):
            center = tuple(at.tolist()[: floor.bin.dimension])
            is_inside = floor.room_at(center, radius) >= radius - 2 * floor.slack
            if is_inside and self._arenas.put(number, center, radius, radius):
                if radius > arrival.radius:
                    _widen(floor, arrival, radius)
                floor.put(number, center, arrival)
                if len(left.centers):
                    self.places[number] = left
                return True
        return False

    def _tries(
        self, number: int, places: Places, radius: float
    ) -> Iterator[tuple[Rows, float, Places]]:
        """Centres for the item, each with the room that it takes and the places that it leaves."""
        floor, radii = self._floor, self.gauge.radii
        if radius <= places.room and not places.is_tight:
            taken = places.room if self._floor.stacks else radius
            yield places.centers[0], taken, Places(places.centers[1:], places.room)
        if len(placed := self._arenas.balls(number)) > 2 * MOST_PLACES:
            return
        places.drop_blocked(placed)
        sizes = self._forecast(radius, len(places.centers))
        is_young = len(radii) <= _REVIEWS[-1]
        is_due = is_young and (len(radii) in _REVIEWS or radius == sizes.high or len(placed) == 1)
        if radius > places.room or (places.is_tight and is_due):
            places = replanned(floor, places, placed, sizes)
        for center, left in places.squeezes(floor, placed, radius, sizes):
            yield center, radius, left

    def state(self) -> dict[str, Json]:
        """The latest sizes of the run. It is empty for exact sizes, as it was in version 1."""
        return {"measured": list(self.gauge.radii)} if self.gauge.radii else {}

    def bin_state(self, number: int) -> dict[str, Json]:
        return {"places": self.places[number].as_json()} if number in self.places else {}

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        longest = self._floor.bin.longest
        radii = self.gauge.radii = [float(radius) for radius in on_trust(state).get("measured", ())]
        if len(radii) > KEPT or not all(0 < radius <= longest for radius in radii):
            raise ValueError("the sizes of a measured run are out of range")
        for number, (saved, _) in bins.items():
            if places := on_trust(saved).get("places"):
                self.places[number] = Places.from_json(places, longest)


def _are_alike(place: float, radius: float) -> bool:
    return place <= radius * SAME_SIZE * MOST_SPARE and radius <= place * SAME_SIZE


def _widen(floor: Floor, arrival: Arrival, room: float) -> None:
    """Give a circle the whole of its place, so that wider items can share it."""
    arrival.radius, arrival.reach = room, room - floor.growth
