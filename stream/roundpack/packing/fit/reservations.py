"""Bins reserved for sizes that keep opening bins, though other sizes come between their items.

A few products interleaved are no run, yet their layouts often beat a mixed bin. Such a size gets a
bin that takes nothing else, if its layout is denser than the mixed bins have lately been. The
kernel is given that bin, to fill its gaps, once the layout is full or the reservation has lapsed.
"""

from collections.abc import Collection

from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.fit.kernel.arenas import Arenas
from roundpack.packing.fit.runs import LayoutInUse
from roundpack.packing.floor import Floor

RECENT = 16
"""How many of the latest openings are remembered, and about how many mixed bins are averaged."""
OFTEN = 2
"""A size must have opened this many of those bins to get a reservation."""
ADVANTAGE = 0.01
"""The occupancy by which a layout must beat the mixed bins."""
PATIENCE = 32
"""A reservation lapses once this many later bins have opened."""


class Reservations:
    """The bins that `Fit` keeps for one product each, at some of its `stations`."""

    def __init__(self, floor: Floor, arenas: Arenas, stations: int) -> None:
        self._floor = floor
        self._arenas = arenas
        self._stations = stations
        self._openers: list[float] = []
        """The radii that opened the latest bins."""
        self._usual = 0.0
        """The mean occupancy of the latest mixed bins."""
        self._averaged = 0
        self._reserved: dict[int, LayoutInUse] = {}
        self.radii: list[float] = []
        """The size that each reserved bin is for."""

    def opening(self, arrival: Arrival, bins: Collection[int]) -> LayoutInUse | None:
        """Note that this item opens a bin. Returns a layout if it is worth reserving it for."""
        floor, radius = self._floor, arrival.radius
        often = self._openers.count(radius) >= OFTEN
        self._openers.append(radius)
        del self._openers[:-RECENT]
        while self._reserved and floor.opened - (oldest := min(self._reserved)) > PATIENCE:
            self._end(oldest)
        if not (often and self._averaged and self._stations) or radius < self._arenas.tiny:
            return None
        in_use = LayoutInUse.densest(floor, radius)
        count = in_use.layout.count
        if count <= 1 or count * floor.share(arrival.item.radius) <= self._usual + ADVANTAGE:
            return None
        # Other sizes need bins too: with only two to use, a reservation measures worse than none.
        usable = floor.rules.admitting(bins, arrival.item)
        stations = self._stations - (len(bins) - len(usable))
        taken = len(self._reserved.keys() & usable)
        return in_use if taken < (stations - 1) * 2 // 3 else None

    def reserve(self, number: int, in_use: LayoutInUse) -> None:
        self._reserved[number] = in_use
        self.radii.append(in_use.size)
        if in_use.overhangs_too_far(self._floor):
            self._end(number)

    def fill(self, arrival: Arrival) -> bool:
        """Place the item in the oldest bin that is reserved for its size and admits it."""
        for number, in_use in self._reserved.items():
            if in_use.size == arrival.radius and self._floor.rules.admits(number, arrival.item):
                self.place(number, arrival)
                return True
        return False

    def place(self, number: int, arrival: Arrival) -> None:
        in_use = self._reserved[number]
        self._floor.put(number, in_use.center(in_use.used), arrival)
        in_use.used += 1
        if in_use.used == in_use.layout.count:
            self._end(number)

    def _end(self, number: int) -> None:
        """End a reservation, and give the bin to the kernel so that its gaps can be filled."""
        in_use = self._reserved[number]
        self.forget(number)
        self._arenas.open(number, [(*in_use.center(at), in_use.size) for at in range(in_use.used)])
        self._floor.touched.add(number)

    def mixed_bin_closes(self, number: int) -> None:
        if self._averaged < RECENT:
            self._averaged += 1
        self._usual += (self._floor.open_bins[number].occupancy - self._usual) / self._averaged

    def layout_of(self, number: int) -> LayoutInUse | None:
        return self._reserved.get(number)

    def forget(self, number: int) -> None:
        if in_use := self._reserved.pop(number, None):
            self.radii.remove(in_use.size)

    def state(self) -> Json:
        return [list(self._openers), self._usual, self._averaged]

    def restore(self, state: Json) -> None:
        openers, usual, averaged = on_trust(state)
        if not 0 <= averaged <= RECENT:
            raise ValueError(f"{averaged} mixed bins are averaged")
        self._openers = [float(radius) for radius in openers]
        self._usual, self._averaged = float(usual), int(averaged)
