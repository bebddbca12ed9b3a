"""The library's door to planning. The search, and so the JIT, is loaded only when it is used."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from threading import Event as Flag
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from roundpack.errors import InputError, LimitError, OptionsError
from roundpack.files.product_option import read_config
from roundpack.model.events import Event
from roundpack.model.options import Config
from roundpack.model.options.keywords import LaneOptions
from roundpack.model.plans import Plan
from roundpack.model.records import quantity_of
from roundpack.packer import Packer, Summary
from roundpack.planning.loads import grouped_by, order_of
from roundpack.planning.offers import Offer, Offers, as_money, configs_of, cost_of, offers_in
from roundpack.planning.shipment import PatternUse, Shipment

if TYPE_CHECKING:
    from roundpack.planning.order_search import OrderSearch, Progress

MOST_EFFORT = 1000
MOST_ITEMS = 1_000_000
"""The items of one order, with quantities counted. The search holds them all in memory."""


class OfferUse(TypedDict):
    """An offer, and how many of its bins are taken."""

    bin: str
    cost: float
    limit: int | None
    bins: int


class Costs(TypedDict, total=False):
    """The fields that a summary has only under offers."""

    cost: float
    cost_lower_bound: float
    """No mix of the offers holds the placed items for less."""
    offers: list[OfferUse]


class PlannedSummary(Summary, Costs):
    """The totals of a planned order, beside what packing it online would have taken."""

    pack_bins: int
    """The bins that packing the same records online took."""
    patterns: list[PatternUse]
    stopped: bool
    """Whether the search was cut short."""


class PlannedOrder:
    """The best packing found: `events` has one whole bin after another, in loading order."""

    def __init__(
        self,
        jobs: dict[str, "OrderSearch"],
        online: Summary,
        seed: int,
        stop: Flag,
        lanes: Sequence[Shipment] = (),
        costs: Costs | None = None,
    ) -> None:
        self._searches, self._seed, self._stop = jobs, seed, stop
        self._plans: dict[str, Plan] = {}
        self.events: list[Event] = [event for lane in lanes for event in lane.events]
        closed = [event for event in self.events if event["type"] == "bin_closed"]
        types = Counter(event["type"] for event in self.events)
        self.summary: PlannedSummary = {
            **online,
            **(costs or Costs()),
            "placed": types["placement"],
            "rejected": types["rejected"],
            "duplicates": types["duplicate"],
            "unweighed": sum(event.get("unweighed", 0) for event in closed),
            "bins": len(closed),
            "most_open": min(len(closed), 1),
            "most_items": max((event["items"] for event in closed), default=0),
            "occupancy": math.fsum(event["occupancy"] for event in closed) / max(len(closed), 1),
            "lower_bound": sum(lane.fewest for lane in lanes),
            "guarantee": None,
            "load_warnings": dict(Counter(name for e in closed for name in e.get("warnings", ()))),
            "pack_bins": online["bins"],
            "patterns": [pattern for lane in lanes for pattern in lane.patterns],
            "stopped": stop.is_set(),
        }

    def plan(self, lane: str | int | None = None) -> Plan:
        """Learn patterns for a stream of the same mix, as `Packer(plan=...)` takes them."""
        from roundpack.planning.workers import workers_for

        if "cost" in self.summary:
            raise OptionsError("a plan is for one kind of bin, so it cannot be made from offers")
        lane = None if lane is None else str(lane)
        if lane is None and len(self._searches) == 1:
            [lane] = self._searches
        if lane is None or lane not in self._searches:
            names = ", ".join(map(repr, list(self._searches)[:8])) or "none"
            raise InputError(f"a plan is for one lane of the order; name one. It has: {names}")
        if lane not in self._plans:
            with workers_for(self._seed, self._stop) as workers:
                self._plans[lane] = self._searches[lane].plan(workers)
        return self._plans[lane]


def plan_order(
    records: Iterable[object],
    *,
    offers: Offers | None = None,
    effort: float = 1.0,
    seed: int = 0,
    stop: Flag | None = None,
    progress: Callable[[Any, float], None] | None = None,
    lanes: Mapping[str, Mapping[str, Any]] | None = None,
    known_lanes: bool = False,
    **options: Unpack[LaneOptions],
) -> PlannedOrder:
    """Pack an order that is known in full, into as few bins as a search finds.

    The records and options are those of `Packer`. With `offers` in place of a `bin`, it finds the
    mix of bins that costs least. Setting `stop` ends the search with its best so far. `progress` is
    told the fewest bins or the least cost so far, and the share of the work that is done.
    An order of over a million items raises LimitError.
    """
    stop, progress = stop or Flag(), progress or (lambda *_: None)
    if offers is None:
        config = read_config(options, lanes, known_lanes)
        return planned(records, config, effort, seed, stop, progress)
    if options.get("bin"):
        raise OptionsError("give a bin or offers, not both")
    listed = offers_in(offers)
    configs = configs_of(listed, options, lanes, known_lanes)
    return cheapest(records, listed, configs, effort, seed, stop, progress)


def planned(
    records: Iterable[object],
    config: Config,
    effort: float,
    seed: int,
    stop: Flag,
    progress: "Progress",
) -> PlannedOrder:
    """Search for the fewest bins, as `plan_order` does when each lane has one kind of bin."""
    from roundpack.planning.order_search import OrderSearch, run_all
    from roundpack.planning.workers import workers_for

    _check(effort, seed)
    packer = _packer(config)
    searches = {}
    for name, events in _packed_online(packer, records).items():
        lane = packer.lanes[name]
        order = order_of(name, replace(lane.options, plan=None), events, lane.lower_bound)
        searches[name] = OrderSearch(order, effort / len(packer.lanes))
    with workers_for(seed, stop) as workers:
        run_all(list(searches.values()), workers, progress)
        lanes = [search.shipment(workers) for search in searches.values()]
    return PlannedOrder(searches, packer.summary(), seed, stop, lanes)


def cheapest(
    records: Iterable[object],
    offers: list[Offer],
    configs: list[Config],
    effort: float,
    seed: int,
    stop: Flag,
    progress: "Progress",
) -> PlannedOrder:
    """Search for the cheapest mix of bins, as `plan_order` does under offers.

    Each offer comes with its config. Lanes draw on limited offers in turn.
    """
    from roundpack.planning.consignment import Consignment
    from roundpack.planning.cost_search import CostSearch
    from roundpack.planning.workers import workers_for

    _check(effort, seed)
    packers = list(map(_packer, configs))
    listed = within_limit(records) if isinstance(records, Iterator) else records
    logs = [_packed_online(packer, listed) for packer in packers]
    lanes: list[Shipment] = []
    taken, bound = [0] * len(offers), 0.0

    def tell(cost: float, share: float) -> None:
        progress(cost_of(offers, taken) + cost, (len(lanes) + share) / len(logs[0]))

    with workers_for(seed, stop) as workers:
        for name in logs[0]:
            options = [packer.config.for_lane(name) for packer in packers]
            goods = Consignment(name, options, [log[name] for log in logs])
            search = CostSearch(goods, offers, taken, effort / len(logs[0]))
            search.run(workers, tell)
            lanes.append(search.shipment(workers))
            taken = (search.uses(search.best) + taken).tolist()
            bound += search.lower_bound()
    online = min((each.summary() for each in packers), key=lambda it: (it["rejected"], it["bins"]))
    cost = cost_of(offers, taken)
    uses: list[OfferUse] = [
        {"bin": offer.bin, "cost": offer.cost, "limit": offer.limit, "bins": bins}
        for offer, bins in zip(offers, taken, strict=True)
    ]
    costs = Costs(cost=cost, cost_lower_bound=min(cost, as_money(bound)), offers=uses)
    return PlannedOrder({}, online, seed, stop, lanes, costs)


def within_limit(records: Iterable[Any]) -> list[Any]:
    """List an order's records. Raises LimitError, and reads no further, at one item too many."""
    listed, items = [], 0
    for record in records:
        items += quantity_of(record)
        if items > MOST_ITEMS:
            raise LimitError(
                f"the order is past the limit of {MOST_ITEMS:,} items for a plan; plan it in "
                "parts, or make a plan from a sample with `plan --out` and give it to `pack --plan`"
            )
        listed.append(record)
    return listed


def _check(effort: float, seed: int) -> None:
    is_number = isinstance(effort, int | float) and not isinstance(effort, bool)
    if not (is_number and 0 < effort <= MOST_EFFORT):
        raise OptionsError(f"effort must be a number above 0, up to {MOST_EFFORT:,}")
    if type(seed) is not int or seed < 0:
        raise OptionsError("seed must be a whole number from 0")


def _packer(config: Config) -> Packer:
    """Make the packer that reads the order. It has no buffer, since no known item need wait."""
    lanes = {name: replace(options, buffer=0) for name, options in config.lanes.items()}
    default = replace(config.default, buffer=0)
    return Packer.from_config(replace(config, default=default, lanes=lanes))


def _packed_online(packer: Packer, records: Iterable[object]) -> dict[str, list[Event]]:
    """Count the order's items, and only then pack them. Returns each lane's events."""
    packer.pack(records)  # This reads nothing, but it refuses a path or a lone record.
    if hasattr(records, "itertuples"):
        from roundpack.files.data_frame import frame_records

        records = frame_records(records, packer.config)
    events = list(packer.pack(within_limit(records)))
    for event in events:
        if event["type"] in ("removed", "configured") or event.get("manual"):
            raise InputError(
                f"lane {event['lane']!r} has a remove, put or configure command, and an order is "
                "only a list of items; leave the commands out, or use pack"
            )
    return grouped_by(events, lambda event: event["lane"])
