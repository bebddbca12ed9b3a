"""Stacking: whether an item goes on a column, or on the deck, where a column is a circle.

A lone item goes on the lowest column that takes it, in the oldest bin that has one. An item of a
quantity or a run goes on that bin's deck while there is room, so a tier is whole before the next.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from roundpack.model import limits
from roundpack.model.records import Item
from roundpack.model.stored import Json, on_trust
from roundpack.packing.arrival import Arrival
from roundpack.packing.columns import STACKABLE, Column, bands_near
from roundpack.packing.floor import Floor
from roundpack.packing.load import Load
from roundpack.packing.protocol import Filler, SavedBin, Wrapper

_FEW = 8
"""A search that has passed more columns than this notes how far it got."""


class Tiers(Wrapper[Filler]):
    """Puts an item on a column where the rules allow, and else has `inner` find room on a deck."""

    def __init__(self, floor: Floor, deck: Filler) -> None:
        super().__init__(deck)
        self._floor = floor
        self._last_radius = 0.0
        self._last_bin = -1

    def place(self, arrival: Arrival) -> None:
        if not self.offer(arrival):
            self.inner.open_bin(arrival)
            self._note_placed()

    def offer(self, arrival: Arrival) -> bool:
        floor, item = self._floor, arrival.item
        radius = item.radius
        is_run = radius / STACKABLE <= self._last_radius <= radius * STACKABLE
        if not arrival.is_retry:
            self._last_radius = radius
        spreads = is_run or item.quantity > 1
        number, column = self._find_column(item, is_run)
        if spreads or not column:
            self._widen(arrival)
        if not column and not self.inner.fill_gap(arrival):
            return False
        if column and not (spreads and self.inner.fill_gap(arrival, number)):
            arrival.spot = column.center
            floor.put(number, column.center, arrival)
        self._note_placed()
        return True

    def _find_column(self, item: Item, is_run: bool) -> tuple[int, Column | None]:
        """The oldest bin with a column for the item, and that column. A run stays in its bin."""
        rules, upright = self._floor.rules, item.upright
        assert upright
        kind = item.radius, item.weight, upright.height, upright.max_stack, upright.max_load
        bins, bands = rules.bins_for(item), bands_near(item.radius)
        band = bands[0]
        for number in (self._last_bin, *bins) if is_run and self._last_bin in bins else bins:
            load = bins[number]
            if load.columns.refused.get(band) != kind and rules.takes(load, item):
                if column := self._lowest_column(load, item, kind, bands):
                    return number, column
                load.columns.refused[band] = kind
        return -1, None

    def _lowest_column(
        self, load: Load, item: Item, kind: object, bands: tuple[int, ...]
    ) -> Column | None:
        """The lowest column of this bin that the rules let the item stand on.

        Items of one `kind` get the same answers, so a column that refused one is passed over.
        """
        columns, radius, best = load.columns, item.radius, None
        widest = radius * STACKABLE * STACKABLE
        for band in bands:
            entries, start = columns.by_band.get(band, ()), 0
            if band in columns.tried and columns.tried[band][0] == kind:
                start = bisect_left(entries, columns.tried[band][1])
            while start < len(entries):
                _, reach, _, column = entry = entries[start]
                if radius <= reach and column.radius <= widest and column.refused != kind:
                    if not self._floor.rules.against_standing(load, column, item):
                        best = entry if best is None else min(best, entry)
                        break
                    column.refused = kind
                start += 1
            if start > _FEW:
                columns.tried[band] = kind, entries[min(start, len(entries) - 1)][:3]
        return best[-1] if best else None

    def _note_placed(self) -> None:
        floor = self._floor
        number = self._last_bin = floor.latest_bin
        if floor.open_bins[number].items >= limits.LISTED_FOR_RULES:
            self.forget(number)
            floor.close(number, "full")

    def _widen(self, arrival: Arrival) -> None:
        """Give a new column room for the widest such item in any open bin, since sizes vary."""
        floor, radius = self._floor, arrival.item.radius
        at = bisect_right(floor.stacked_radii, radius * STACKABLE)
        if at and floor.stacked_radii[at - 1] > radius:
            arrival.reach = floor.stacked_radii[at - 1]
            arrival.radius = arrival.reach + floor.growth
            arrival.inset = floor.inset_for(arrival.radius)

    def state(self) -> Json:
        return {"last": [self._last_radius, self._last_bin], "deck": self.inner.state()}

    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        saved = on_trust(state)
        self._last_radius, self._last_bin = float(saved["last"][0]), int(saved["last"][1])
        self.inner.restore(saved["deck"], bins)
