"""`remove` and `put`: what people have done to a bin. Each returns why it cannot be, or None."""

import math

from roundpack.lane.lane_setup import LaneSetup
from roundpack.lane.seen_ids import SeenIds
from roundpack.model import limits
from roundpack.model.geometry.bins import MOST_OVERHANG, Point
from roundpack.model.records import Fault, Item, Upright
from roundpack.model.records.commands import Put, Remove
from roundpack.packing.arrival import Arrival
from roundpack.packing.buffer.side_table import Waiting
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed

Circle = tuple[Point, float]


def remove(setup: LaneSetup, command: Remove) -> Fault | None:
    floor = setup.floor
    found = _find(floor.open_bins, command)
    if setup.buffer and (waiting := _find_waiting(setup, command, found and found[1])):
        setup.buffer.remove(waiting)
        return None
    if found is None and command.closed and setup.seen:
        return _remove_from_closed(setup, setup.seen, command)
    if found is None:
        more = "; a closed bin's items are known only under --unique-ids" * command.closed
        return Fault(command.label, "not_found", _not_found(floor.open_bins, command) + more)
    number, placed = found
    load = floor.open_bins[number]
    if fault := floor.rules.against_removal(load, placed):
        return fault
    floor.remove(number, placed)
    setup.tally.removed += 1
    setup.count(placed, -1)
    if setup.seen:
        setup.seen.forget(placed.label, placed.seq)
    if load.is_listed and setup.algorithm.reuses(number):
        balls = _balls(setup, load)
        if setup.algorithm.can_redo(balls):
            setup.redo(number, balls)
    return None


def _remove_from_closed(setup: LaneSetup, seen: SeenIds, command: Remove) -> Fault | None:
    """The bin stays closed. All that the lane still knows of it is in the memory of ids."""
    floor = setup.floor
    found = seen.in_closed_bin(command, floor.open_bins)
    if found is None or found.station is None:
        more = ", and no such item is remembered in a closed one"
        return Fault(command.label, "not_found", _not_found(floor.open_bins, command) + more)
    label = found.id if command.label is None else command.label
    if above := seen.borne_by(found, setup.options):
        return Fault(label, "supports", f"item {above.id!r} is on top of it; remove that first")
    if found.bin >= setup.first_bin:
        upright = Upright(found.height) if found.height else None
        setup.count(Item(label, found.radius, found.weight, upright=upright), -1)
    else:  # It was counted under other options. One item fewer saves at most one bin.
        setup.bound.earlier -= 1
    setup.tally.removed += 1
    seen.forget(label, found.seq)
    floor.emit(floor.removal(found.bin, found.station, label, found.seq) | {"closed": True})
    return None


def _find(bins: dict[int, Load], command: Remove) -> tuple[int, Placed] | None:
    name = None if command.label is None else str(command.label)
    matches = [
        (number, placed)
        for number, load in bins.items()
        if command.bin in (None, number)
        for placed in load.contents.rows
        if command.placement in (None, placed.seq) and name in (None, str(placed.label))
    ]
    # An id that was given wins over a position in the lane that reads the same.
    return max(matches, key=lambda match: (match[1].is_named, match[1].seq), default=None)


def _find_waiting(setup: LaneSetup, command: Remove, placed: Placed | None) -> Waiting | None:
    """A waiting item counts as later than any in a bin. It has neither a placement nor a bin."""
    if not setup.side_table or command.placement is not None or command.bin is not None:
        return None
    waiting = setup.side_table.find(str(command.label))
    return (
        None if waiting and waiting.item.label is None and placed and placed.is_named else waiting
    )


def _not_found(bins: dict[int, Load], command: Remove) -> str:
    wanted = [f"id {command.label!r}"] if command.label is not None else []
    wanted += [f"placement {command.placement}"] if command.placement is not None else []
    where = "no open bin" if command.bin is None else f"no open bin numbered {command.bin}"
    message = f"{where} of this lane has an item with {' and '.join(wanted)}"
    if any(not load.is_listed for load in bins.values()):
        message += (
            f"; it may be in one that lists only its latest {limits.LISTED:,}, "
            "or that was stored before ids were"
        )
    return message


def put(setup: LaneSetup, command: Put, arrival: Arrival) -> Fault | None:
    floor, label, center = setup.floor, command.item.label, command.center
    if len(center) != floor.bin.dimension:
        message = f"center needs {floor.bin.dimension} coordinates in {setup.options.bin}"
        return Fault(label, "malformed", message)
    if not setup.algorithm.can_redo([]):
        message = f"algorithm {setup.options.algorithm} places every item itself; put needs fit"
        return Fault(label, "unsupported", message)
    number = command.bin
    load = Load(0, 0) if number is None else floor.open_bins.get(number)
    if load is None:
        return Fault(label, "not_found", f"bin {number} is not open; without bin, put opens one")
    radius, others = command.item.radius, _circles(load)
    if floor.stacks and (under := _column_at(others, center, setup.tolerance)):
        center, radius = under[0], max(radius, under[1])
        others.remove(under)
    balls = [floor.ball(*circle) for circle in (*others, (center, radius))]
    if not (load.is_listed and setup.algorithm.can_redo(balls)):
        message = (
            "the place cannot be checked: the bin has too many or too tiny items, "
            "or was stored before its items were"
        )
        return Fault(label, "unsupported", message)
    if obstacle := _obstacle(setup, load, (center, radius), others):
        return Fault(label, "occupied", obstacle)
    if fault := floor.rules.objection(load, arrival.item, center, by_hand=True):
        return fault
    if number is None:
        setup.algorithm.make_room(arrival.item)
        number = floor.open(arrival.item)
    arrival.spot, arrival.manual = center, True
    floor.put(number, center, arrival)
    setup.tally.manual += 1
    setup.redo(number, _balls(setup, floor.open_bins[number]))
    return None


def _circles(load: Load) -> list[Circle]:
    """What stands on the deck, with each column as wide as the room that it was given."""
    if load.columns.by_center:
        return [(column.center, column.reach) for column in load.columns.by_center.values()]
    return [(placed.center, placed.radius) for placed in load.contents.rows]


def _balls(setup: LaneSetup, load: Load) -> list[Point]:
    return [setup.floor.ball(*circle) for circle in _circles(load)]


def _column_at(columns: list[Circle], center: Point, tolerance: float) -> Circle | None:
    return next((each for each in columns if math.dist(each[0], center) <= tolerance), None)


def _obstacle(setup: LaneSetup, load: Load, circle: Circle, others: list[Circle]) -> str | None:
    (center, radius), options = circle, setup.options
    slack = setup.tolerance / 2
    margin = tuple(max(each, -MOST_OVERHANG * radius) for each in options.margin)
    within = tuple(at - by for at, by in zip(center, margin, strict=True))
    short = radius - options.bin.inset(margin).wall_distance(within)
    if not short <= slack:
        return f"it would be {short:.6g} too near a wall of {options.bin}, or beyond it"
    for other, other_radius in others:
        short = radius + other_radius + options.gap - math.dist(center, other)
        if short > slack:
            it = next(placed for placed in load.contents.rows if placed.center == other)
            hint = f"; to stack it, give that centre, {list(other)}" if options.max_height else ""
            return f"it would be {short:.6g} too near item {it.label!r} (placement {it.seq}){hint}"
    return None
