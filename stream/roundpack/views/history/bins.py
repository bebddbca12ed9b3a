"""Bins with their items, rebuilt from events for reports, notebooks, queries and replays."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

from roundpack.errors import InputError
from roundpack.model.geometry.bins import Point, ball_volume
from roundpack.views.history.drawing import flat_picture, is_solid, solid_picture, turning_view
from roundpack.views.history.fold import CHANGES, Event, FoldedBin
from roundpack.views.history.items import PackedItem

__all__ = ["CHANGES", "PackedBin", "PackedItem", "bins_of"]


@dataclass
class PackedBin(FoldedBin):
    """One bin and its items in loading order, as its events tell of it.

    It starts from `opened`, and `apply` takes in each later event. A notebook shows one as a
    picture.
    """

    items: list[PackedItem] = field(default_factory=list, repr=False)
    removed: list[PackedItem] = field(default_factory=list, repr=False, kw_only=True)
    """The items that were taken off again, in that order."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release pickled fewer fields, so the others get their defaults."""
        empty = PackedBin(*(state[name] for name in ("lane", "number", "shape", "size")))
        vars(self).update(vars(empty), **state)

    def _place(self, placement: Event) -> None:
        is_stacked = placement.get("on") is not None
        tier = self.items[self._index(placement, "on")].tier + 1 if is_stacked else 1
        self.items.append(PackedItem.placed(placement, tier))

    def _move(self, moved: Event) -> None:
        index = self._index(moved, "placement")
        self.items[index] = replace(self.items[index], center=tuple(moved["center"]))

    def _remove(self, removed: Event) -> None:
        self.removed.append(self.items.pop(self._index(removed, "placement")))

    def _index(self, event: Event, name: str) -> int:
        """Find the item whose `seq` is in this field of the event."""
        index = bisect_left(self.items, event[name], key=attrgetter("seq"))
        if index == len(self.items) or self.items[index].seq != event[name]:
            raise InputError(
                f"lane {self.lane!r}, seq {event['seq']}: bin {self.number} holds no item that "
                f"was placed at seq {event[name]}; pass all of the bin's events, in order"
            )
        return index

    @property
    def occupancy(self) -> float:
        """How full it is, from 0 to 1. That is a share of the volume if items stack."""
        walls, top = self.walls, self.max_height
        filled = math.fsum(
            ball_volume(item.radius, walls.dimension) * ((item.height or 0) / top if top else 1)
            for item in self.items
        )
        return min(filled / walls.volume, 1.0)

    @property
    def weight(self) -> float | None:
        """The sum of the weights that are known, or None if no item has one."""
        weights = [item.weight for item in self.items if item.weight is not None]
        return sum(weights, 0.0) if weights else None

    @property
    def unweighed(self) -> int:
        """How many items the weight limit could not count."""
        return sum(item.unweighed for item in self.items)

    @property
    def center_of_gravity(self) -> Point | None:
        """Where the load balances, without the bin, in as many coordinates as a `center`."""
        if not self.weight:
            return None
        axes = zip(*(item.center for item in self.items), strict=True)
        return tuple(map(self._weighted_mean, axes))

    @property
    def center_of_gravity_z(self) -> float | None:
        """How high above the deck a stacked load balances. An item weighs at half its height."""
        if not self.weight or self.max_height is None:
            return None
        return self._weighted_mean((item.z or 0) + (item.height or 0) / 2 for item in self.items)

    def _weighted_mean(self, values: Iterable[float]) -> float:
        total = self.weight or 1.0
        pairs = zip(self.items, values, strict=True)
        return math.fsum((item.weight or 0) / total * value for item, value in pairs)

    def svg(self) -> str:
        """The bin to scale, with a dot at the origin and its items numbered in loading order."""
        if is_solid(self):
            return solid_picture(self)
        return flat_picture(self, list(enumerate(self.items, 1)))

    def _repr_svg_(self) -> str:
        return self.svg()

    def _repr_html_(self) -> str | None:
        return turning_view(self) if is_solid(self) else None


def bins_of(events: Iterable[Event], *, partial: bool = False) -> list[PackedBin]:
    """Every bin that the events open, in that order, with its items where they last stood.

    With `partial` the log may have lost its start. Bins opened before it are then left out,
    since their first items are unknown.
    """
    bins: dict[tuple[str, int], PackedBin] = {}
    for event in events:
        kind, lane = event["type"], event["lane"]
        if kind == "bin_opened":
            bins[lane, event["bin"]] = PackedBin.opened(event)
        elif kind in CHANGES:
            if packed := bins.get((lane, event["bin"])):
                packed.apply(event)
            elif not partial:
                raise InputError(
                    f"lane {lane!r}, seq {event['seq']}: bin {event['bin']} is not opened in "
                    "these events; pass the lane's events from its beginning, or `partial=True` "
                    "to leave such bins out"
                )
    return list(bins.values())
