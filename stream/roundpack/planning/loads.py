"""An order and its bins as lists of real items: read from events, repacked, and written out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple, TypeVar, cast

from roundpack.lane.lane_setup import LaneSetup
from roundpack.model.events import Duplicate, Event, Placement, Rejected
from roundpack.model.geometry.bins import Point
from roundpack.model.options import Options
from roundpack.model.records import Item, Upright
from roundpack.packing.arrival import Arrival
from roundpack.packing.floor import Floor
from roundpack.views.history.bins import bins_of

OPEN_WHEN_REPACKING = 64
_OF_THE_PLACE = ("bin", "station", "center", "z")

Thing = TypeVar("Thing")
Manifest = list[tuple[int, Point]]
"""One bin in loading order: each item's index in the order, and its centre."""


class Order(NamedTuple):
    """One lane's items, with the bins and the other answers that packing them online gave."""

    lane: str
    options: Options
    items: list[Item]
    packed: list[Manifest]
    fewest: int
    """No packing of the items takes fewer bins."""
    rejected: list[Rejected]
    duplicates: list[tuple[Duplicate, int]]
    """The second scans, each with the index of the item that it repeats."""


def grouped_by(things: Iterable[Thing], key: Callable[[Thing], Any]) -> dict[Any, list[Thing]]:
    """Sort things into a list for each key. Keys and things keep their order."""
    groups: dict[Any, list[Thing]] = {}
    for thing in things:
        groups.setdefault(key(thing), []).append(thing)
    return groups


def order_of(lane: str, options: Options, events: list[Event], fewest: int) -> Order:
    """Read one lane's order back from the events of packing it online."""
    placements = [event for event in events if event["type"] == "placement"]
    index = {event["seq"]: at for at, event in enumerate(placements)}
    # Without a unit of its own, a named bin takes that of the file's weights for its payload.
    units = (e["weight_unit"] for e in events if e["type"] == "bin_opened" and "weight_unit" in e)
    unit = None if options.weight_unit else next(units, None)
    return Order(
        lane,
        options,
        [item_of(event, unit) for event in placements],
        [[(index[it.seq], it.center) for it in bin.items] for bin in bins_of(events)],
        fewest,
        [event for event in events if event["type"] == "rejected"],
        [(e, index[e["placement"]]) for e in events if e["type"] == "duplicate"],
    )


def item_of(event: Placement, weight_unit: str | None = None) -> Item:
    """Rebuild the item that a placement tells of."""
    upright = None
    if event.keys() & {"height", "length", "max_load"}:
        extent = event.get("height") or event.get("length", 0.0)
        upright = Upright(extent, event.get("max_stack"), event.get("max_load"))
    label, meta = event["item"], event.get("meta")
    weight, assumed = event.get("weight"), event.get("assumed_weight", False)
    return Item(label, event["radius"], weight, 1, meta, upright, assumed, weight_unit)


def record_of(item: Item) -> dict[str, Any]:
    """Write an item's size, weight and stacking limits as a record, without its id or meta."""
    record = {"radius": item.radius, "weight": item.weight}
    if upright := item.upright:
        record |= {name: getattr(upright, name) for name in ("height", "max_stack", "max_load")}
    return record


def traits_of(item: Item) -> tuple[Any, ...]:
    """An item's measures and limits as a key. Items with equal keys can swap places."""
    return tuple(record_of(item).values())


def repacked(order: Order, sequence: Iterable[int], options: Options | None = None) -> Order:
    """Pack some of the order's items online, in this sequence, and return it with those bins.

    Each run of equal items arrives as one quantity. Unless `options` say otherwise, they go through
    `fit`, with many bins open.
    """
    options = options or replace(order.options, algorithm="fit", max_open=OPEN_WHEN_REPACKING)
    setup = LaneSetup(order.lane, options)
    for _, equal in groupby(sequence, lambda at: traits_of(order.items[at])):
        run = list(equal)
        for done, at in enumerate(run, 1):
            item = replace(order.items[at], quantity=len(run))
            setup.algorithm.place(setup.arrival_of(item, at, len(run) - done))
        setup.count(item, len(run))
    bins = bins_of(setup.floor.events)
    packed = [[(int(it.id), it.center) for it in bin.items] for bin in bins]
    return order._replace(packed=packed, fewest=setup.bound.bins)


def largest_first(order: Order, chosen: Iterable[int]) -> list[int]:
    """Sort items by falling size. Within a size the heaviest lead, since they must stand lowest."""
    items = order.items
    return sorted(chosen, key=lambda at: (-items[at].radius, -(items[at].weight or 0.0)))


def part_of(order: Order, part: list[int], options: Options | None = None) -> Order:
    """Make an order of only these items, numbered from 0 and packed online in this sequence."""
    own = order._replace(items=[order.items[at] for at in part])
    return repacked(own, range(len(part)), options)


def reindexed(bins: list[Manifest], part: list[int]) -> list[Manifest]:
    """Give the bins of an order from `part_of` the indices that their items have in the whole."""
    return [[(part[at], center) for at, center in manifest] for manifest in bins]


def columns_in(manifest: Manifest) -> dict[Point, list[int]]:
    """The items at each centre, from the deck up."""
    columns: dict[Point, list[int]] = {}
    for at, center in manifest:
        columns.setdefault(center, []).append(at)
    return columns


def within_rules(order: Order, bins: list[Manifest]) -> list[Manifest]:
    """Take out of these bins what a loading rule refuses, and pack that online in further bins."""
    floor, kept, refused = Floor(order.lane, order.options), [], []
    for manifest in bins:
        loaded = {at for at, _ in _loaded(floor, order, manifest)}
        if loaded:
            kept.append([(at, center) for at, center in manifest if at in loaded])
        refused += [at for at, _ in manifest if at not in loaded]
    return kept + repacked(order, largest_first(order, refused)).packed if refused else kept


def put_item(floor: Floor, number: int, item: Item, center: Point) -> int:
    """Put an item in an open bin without asking the rules, and return its placement's `seq`."""
    label = "" if item.label is None else item.label
    return floor.put(number, center, Arrival(item, label, item.radius + floor.growth, spot=center))


def _loaded(floor: Floor, order: Order, manifest: Manifest) -> Iterator[tuple[int, int]]:
    """Load one bin, and yield the index and new `seq` of each item that the rules allow."""
    number = floor.open(order.items[manifest[0][0]])
    load = floor.open_bins[number]
    for at, center in manifest:
        item = order.items[at]
        if order.options.gravity:  # Judging a pile is slow, and whoever built it has done that.
            is_allowed = not load.items or floor.rules.admits(number, item)
        else:
            is_allowed = not floor.rules.objection(load, item, center)
        if is_allowed:
            yield at, put_item(floor, number, item, center)
    floor.close(number, "full")


def events_of(order: Order, bins: list[tuple[Order, Manifest]]) -> list[Event]:
    """Write a lane's log: the rejections, then one whole bin after another, then the duplicates.

    Each bin comes with an `Order` of the same items, whose options say what kind of bin it is.
    """
    floor = Floor(order.lane, order.options)
    for rejected in order.rejected:
        floor.emit({**rejected, "seq": floor.seq})
    seqs: dict[int, int] = {}
    for own, manifest in bins:
        if own.options is not floor.options:
            last, floor = floor, Floor(order.lane, own.options)
            floor.events, floor.seq, floor.opened = last.events, last.seq, last.opened
        seqs.update(_loaded(floor, own, manifest))
    if len(seqs) != sum(len(manifest) for _, manifest in bins):
        raise AssertionError("the planner has broken a loading rule")
    for duplicate, at in order.duplicates:
        first = cast(Placement, floor.events[seqs[at]])
        place = {name: value for name, value in first.items() if name in _OF_THE_PLACE}
        floor.emit(cast(Duplicate, {**duplicate, **place, "seq": floor.seq, "placement": seqs[at]}))
    return floor.events
