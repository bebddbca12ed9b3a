"""`--unique-ids`: where each id stands, for those in open bins and the lane's latest."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from roundpack.model import limits
from roundpack.model.events import Duplicate, Event, Label
from roundpack.model.geometry.bins import Point
from roundpack.model.lengths import MILLIMETRES
from roundpack.model.masses import KILOGRAMS
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.model.records.commands import Remove
from roundpack.packing.buffer.side_table import SideTable, Waiting
from roundpack.packing.load import Load
from roundpack.packing.paged_rows import PagedRows
from roundpack.packing.placed import Placed

_PREFIX = "ids."
_TOUCHING = 1 + 1e-6
SAME_READING = 0.02
"""Two readings of one item's size or weight differ by at most this share."""


class Sighting(NamedTuple):
    """Where an id was placed, and what it measured then."""

    seq: int
    id: str
    """As text, since a spreadsheet does not tell 17 from "17"."""
    bin: int
    center: Point
    radius: float
    height: float | None
    unit: str | None
    station: int | None = None
    """None if release 1.1 stored it. That kept none of the fields from here on."""
    weight: float | None = None
    weight_unit: str | None = None
    z: float | None = None
    product: str | None = None
    """Under --products. A serial number is unique only within its product."""

    @classmethod
    def of(cls, placed: Placed, number: int, load: Load, options: Options) -> "Sighting":
        height, z = (placed.tier.height, placed.tier.z) if placed.tier else (None, None)
        where = placed.seq, str(placed.label), number, placed.center
        weighing = placed.weight, options.weight_unit
        return cls(*where, placed.radius, height, options.bin.unit, load.station, *weighing, z)

    def stored(self) -> tuple[Any, ...]:
        is_bare = self.weight is None and self.z is None and self.product is None
        return self[:-4] if is_bare else self[:]

    def event(self, lane: str, seq: int, label: Label) -> Duplicate:
        event: Duplicate = {
            "type": "duplicate",
            "lane": lane,
            "seq": seq,
            "item": label,
            "placement": self.seq,
            "bin": self.bin,
            "center": [*self.center],
        }
        if self.station is not None:
            event["station"] = self.station
        if self.z is not None:
            event["z"] = self.z
        return event

    def bears(self, other: "Sighting", options: Options) -> bool:
        """Whether the other item stands or rests on this one."""
        if self.z is not None and other.z is not None:
            return other.center == self.center and other.z > self.z
        reach = (self.radius + other.radius) * _TOUCHING
        touches = options.gravity and math.dist(self.center, other.center) <= reach
        return touches and other.center[-1] > self.center[-1] * _TOUCHING and other.seq > self.seq

    def conflict_with(self, item: Item, options: Options, at: str = "placement") -> str | None:
        """How a second scan differs from the first, if by more than two readings may."""
        if self.product and _product_of(item, options) not in (None, self.product):
            return f"another product ({at} {self.seq}, {self.product}); give it another id"
        scale = _scale(MILLIMETRES, self.unit, options.bin.unit)
        pairs = [(self.radius, item.radius)]
        if self.height and item.upright and options.max_height:
            pairs.append((self.height, item.upright.height))
        if not all(math.isclose(was * scale, now, rel_tol=SAME_READING) for was, now in pairs):
            return (
                f"another size ({at} {self.seq}, diameter {2 * self.radius:.12g}); "
                "scan it again, or remove it first"
            )
        if not options.max_weight or item.weight is None or self.station is None:
            return None
        advice = "to have this weight counted, remove it and scan it again"
        if self.weight is None:
            return f"no weight ({at} {self.seq}); {advice}"
        weight = self.weight * _scale(KILOGRAMS, self.weight_unit, options.weight_unit)
        if math.isclose(weight, item.weight, rel_tol=SAME_READING):
            return None
        return f"another weight ({at} {self.seq}, weight {weight:.12g}); {advice}"


def _second_scan(waiting: Waiting, item: Item, options: Options) -> Waiting | Fault:
    """Judge it as if the waiting item had a place."""
    first = waiting.item
    size = first.radius, first.upright.height if first.upright else None, options.bin.unit
    sighting = Sighting(waiting.seq, "", 0, (), *size, 0, first.weight, options.weight_unit)
    sighting = sighting._replace(product=_product_of(first, options))
    if conflict := sighting.conflict_with(item, options, "held at seq"):
        return Fault(item.label, "conflict", f"this id is in slot {waiting.slot} with {conflict}")
    return waiting


def _product_of(item: Item, options: Options) -> str | None:
    row = options.products and options.products.row(str(item.field("product")))
    return row["product"] if row else None


def _scale(units: Mapping[str, Fraction], was: str | None, now: str | None) -> float:
    return float(units[was] / units[now]) if was and now else 1.0


class SeenIds:
    """The lane's memory of ids, by which it tells a second scan from a new item.

    Only the recent sightings are stored. Older ids of open bins are in those bins' contents.
    """

    def __init__(self) -> None:
        self._recent = PagedRows(limits.RECENT_IDS, Sighting.stored)
        self._by_id: dict[str, Sighting] = {}
        """It may hold ids that are forgotten, until it is next swept."""
        self._sweep_at = 2 * limits.RECENT_IDS
        self.is_stored = False
        """Whether the pages in the store are its own, and not an earlier memory's."""

    def answer(
        self, item: Item, bins: Mapping[int, Load], options: Options, table: SideTable | None
    ) -> Sighting | Waiting | Fault | None:
        """Where the item already is, or why its id will not do. None if it is new."""
        if item.quantity > 1:
            message = (
                f"one id for {item.quantity:,} items; under --unique-ids give each its own, or none"
            )
            return Fault(item.label, "conflict", message, item.quantity)
        if table and (waiting := table.find(str(item.label))) and waiting.item.label is not None:
            return _second_scan(waiting, item, options)
        found = self._by_id.get(str(item.label))
        if not (found and self._is_remembered(found, bins)):
            return None
        if conflict := found.conflict_with(item, options):
            return Fault(item.label, "conflict", f"this id is in bin {found.bin} with {conflict}")
        return found

    def _is_remembered(self, found: Sighting, bins: Mapping[int, Load]) -> bool:
        if self._recent.rows and found.seq >= self._recent.rows[0].seq:
            return True
        return found.bin in bins and bins[found.bin].contents.index_of(found.seq) is not None

    def note(
        self, events: Iterable[Event], item: Item, bins: Mapping[int, Load], options: Options
    ) -> None:
        """Take in the events that placed the item."""
        for event in events:
            if event["type"] == "placement" and item.label is not None:
                where = event["seq"], str(item.label), event["bin"], tuple(event["center"])
                size = item.radius, event.get("height"), options.bin.unit
                weighing = item.weight, options.weight_unit
                z, product = event.get("z"), _product_of(item, options)
                sighting = Sighting(*where, *size, event["station"], *weighing, z, product)
                self._by_id[sighting.id] = sighting
                self._recent.rows.append(sighting)
                if len(self._recent.rows) == self._recent.limit:
                    self._recent.drop_page()
            elif event["type"] == "moved":
                self._revise(event["item"], event["placement"], tuple(event["center"]))
        if len(self._by_id) > self._sweep_at:
            self._by_id = {k: v for k, v in self._by_id.items() if self._is_remembered(v, bins)}
            self._sweep_at = 2 * max(len(self._by_id), limits.RECENT_IDS)

    def in_closed_bin(self, command: Remove, bins: Mapping[int, Load]) -> Sighting | None:
        """The item that a `remove` names, if its bin has closed and its id is remembered."""
        name = None if command.label is None else str(command.label)
        for each in reversed(self._recent.rows):
            is_named = name in (None, each.id) and command.placement in (None, each.seq)
            if is_named and command.bin in (None, each.bin) and each.bin not in bins:
                return each
        return None

    def borne_by(self, below: Sighting, options: Options) -> Sighting | None:
        """The topmost of the remembered items that stand on this one."""
        same_bin = (each for each in reversed(self._recent.rows) if each.bin == below.bin)
        return next((each for each in same_bin if below.bears(each, options)), None)

    def forget(self, label: Label, seq: int) -> None:
        self._revise(label, seq, None)

    def _revise(self, label: Label, seq: int, center: Point | None) -> None:
        found = self._by_id.get(str(label))
        if found is None or found.seq != seq:
            return
        revised = [found._replace(center=center)] if center else []
        del self._by_id[found.id]
        self._by_id.update((each.id, each) for each in revised)
        if (index := self._recent.index_of(seq)) is not None:
            self._recent.replace(index, *revised)

    def write(self, parts: dict[str, Any], *, changes: bool) -> dict[str, Any]:
        self.is_stored |= changes
        return self._recent.write(parts, _PREFIX, changes=changes)

    def read(
        self,
        parts: Mapping[str, Any],
        state: Mapping[str, Any],
        bins: Mapping[int, Load],
        options: Options,
    ) -> set[str]:
        """Returns the names of the parts that it used."""
        self.is_stored = True
        self._recent.rows = [
            Sighting(int(seq), str(name), int(bin), tuple(map(float, center)), float(radius), *rest)
            for seq, name, bin, center, radius, *rest in self._recent.read(parts, _PREFIX, state)
        ]
        in_open_bins = [
            Sighting.of(placed, number, load, options)
            for number, load in bins.items()
            for placed in load.contents.rows
            if placed.is_named
        ]
        sightings = sorted([*in_open_bins, *self._recent.rows], key=lambda each: each.seq)
        self._by_id = {each.id: each for each in sightings}
        return self._recent.names(_PREFIX)
