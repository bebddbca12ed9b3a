"""Makes a lane's scene from its stored state, for a dashboard that has not seen its events."""

from collections.abc import Mapping
from typing import Any

from roundpack.lane import Lane, stored_options
from roundpack.model.options import Options
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.views.history.fold import Event
from roundpack.web.dashboard.counted_bin import CountedBin
from roundpack.web.dashboard.scene import LaneScene


def resumed_lane(name: str, stored: Mapping[str, Any]) -> tuple[LaneScene, dict[int, list[Event]]]:
    """Return the lane's scene, and for each open bin some events that stand in for its real ones.

    The stand-ins place only the items that the state lists. Release 1.0 listed none, and a very
    full bin lists its latest. The scene counts them all.
    """
    lane = Lane.restore(name, stored, stored_options(name, stored))
    options, counts = lane.options, lane.tally
    scene = LaneScene(
        placed=counts.accepted,
        removed=counts.removed,
        rejected=counts.rejected,
        duplicates=counts.duplicates,
        opened=lane.bins,
        closed=lane.bins - len(lane.open_bins),
        filled=lane.filled,
        filled_closed=lane.filled - sum(min(b.occupancy, 1.0) for b in lane.open_bins.values()),
        due=lane.seq,
        warned=dict(lane.load_warnings),
    )
    if table := lane.side_table:
        scene.held = [waiting.held(name) for waiting in table.slots.values()]
        scene.slots = options.buffer
        scene.placed -= len(table.slots) + table.unheld
    kind = {"type": "bin_opened", "seq": 0, "lane": name, "bin": 0, **_kind(options)}
    bound = scene.bounds[scene.empty_bin(kind).bound]
    # The events that a worker of release 1.0 goes on to write name no stations.
    has_stations = stored["lane"]["version"] > 1
    stand_ins: dict[int, list[Event]] = {}
    for number, load in lane.open_bins.items():
        where = {"lane": name, "bin": number} | ({"station": load.station} if has_stations else {})
        opened = kind | where
        if options.group_by:
            opened["group"] = load.notes["group"]
        placements = [where | _placement(placed, options) for placed in load.contents.rows]
        stand_ins[number] = [opened, *placements]
        bin = scene.open_bin(0, opened)
        _copy_totals(load, bin)
        bin.warnings = list(lane.warnings_of(number))
        for placement in placements:
            bound.count(placement, bin, 1)
        if placements and (scene.newest is None or placements[-1]["seq"] > scene.newest["seq"]):
            scene.newest = placements[-1]
    # Closed bins may have lost items since, or had other options that let items overhang further.
    filled = 0.0 if lane.earlier_bound or counts.removed else scene.filled_closed
    bound.carry_on(lane.lower_bound, filled, overhang=-min(options.margin))
    scene.charted_from = scene.placed
    scene.samples.append(scene.sample())
    return scene, stand_ins


def _copy_totals(load: Load, bin: CountedBin) -> None:
    bin.items, bin.removed = load.items, load.removed
    bin.filled, bin.load = load.occupancy, load.weight
    if load.weighed is None:
        bin.weighed = load.items if load.weight else 0
    else:
        bin.weighed = load.weighed
        bin.unweighed = load.items - load.weighed if bin.max_weight else 0


def _kind(options: Options) -> dict[str, Any]:
    walls = options.bin
    names = ("max_height", "spacer", "gravity", "max_weight", "weight_unit", "group_by")
    fields: dict[str, Any] = {"shape": walls.shape, "size": list(walls.size), "unit": walls.unit}
    fields |= {name: getattr(options, name) for name in names}
    if preset := options.preset:
        fields["bin_name"] = preset.name
    if preset and preset.door:
        fields |= {"length": preset.length} if options.gravity else {"door": list(preset.door)}
    return {name: value for name, value in fields.items() if value}


def _placement(placed: Placed, options: Options) -> dict[str, Any]:
    event = {
        "type": "placement",
        "seq": placed.seq,
        "item": placed.label,
        "radius": placed.radius,
        "center": list(placed.center),
    }
    if placed.weight is not None:
        event["weight"] = placed.weight
    elif options.max_weight:
        event["unweighed"] = True
    if tier := placed.tier:
        event |= {"z": tier.z, "height": tier.height}
        if tier.on is not None:
            event["on"] = tier.on
    return event
