"""All of a lane that depends on its options, and is made anew when they change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from roundpack.lane.seen_ids import SeenIds, Sighting
from roundpack.model import limits
from roundpack.model.events import Event, Label
from roundpack.model.geometry.bins import TOLERANCE, Point
from roundpack.model.options import Options
from roundpack.model.products import Catalog
from roundpack.model.records import Fault, Item, Loading, parse_record
from roundpack.model.records.commands import Command
from roundpack.packing import registry
from roundpack.packing.arrival import Arrival
from roundpack.packing.buffer.algorithm import Buffered
from roundpack.packing.buffer.side_table import SideTable, Waiting
from roundpack.packing.floor import Floor
from roundpack.packing.guarantees import guarantee_under
from roundpack.packing.lower_bound import LowerBound
from roundpack.packing.placed import Placed
from roundpack.packing.protocol import SavedBin

Objection = Fault | Sighting | Waiting


@dataclass(slots=True)
class AnswerCounts:
    """How many answers of each kind a lane has given, over all its changes of options."""

    items: int = 0
    """Every answer but those to commands that were carried out; `put` counts."""
    rejected: int = 0
    duplicates: int = 0
    removed: int = 0
    manual: int = 0
    unweighed: int = 0

    @property
    def accepted(self) -> int:
        """The items that were placed or held."""
        return self.items - self.rejected - self.duplicates


class LaneSetup:
    """A dock as it is set up for one kind of pallet: its floor, its algorithm and its counts.

    The `Lane` owns one, and replaces it when its options change. The planner makes its own.
    """

    def __init__(self, lane: str, options: Options) -> None:
        self._lane = lane
        self.options = options
        self.tally = AnswerCounts()
        self.floor = floor = Floor(lane, options)
        self.side_table = SideTable() if options.buffer else None
        """It is also there, and empty, if only earlier options had a buffer."""
        self._make_algorithm()
        self.tolerance = TOLERANCE * options.bin.longest
        self.bound = LowerBound(floor.bin, self.tolerance)
        self.seen = SeenIds() if options.unique_ids else None
        self.first_bin = 0
        """The number of the first bin under these options."""
        self.earlier_ratio: float | None = 0.0
        """The weakest guarantee that bins before that were packed under; None if some had none."""
        self.redone: set[int] = set()
        """Bins whose pages must all be stored again."""
        self.unit = options.bin.unit
        self.loading = Loading(
            limited=bool(options.max_weight),
            weight_unit=options.weight_unit,
            stacks=floor.stacks,
            extent=("length" if options.gravity else "height") if options.in_container else None,
            bears=(options.gravity or floor.stacks) and not options.old_rules,
        )
        self.catalog = self._catalog()
        is_ruled = floor.rules.judges_items or floor.overhangs
        self.has_rules = bool(is_ruled or self.seen or self.buffer)
        """Whether anything but an item's size matters to this setup."""
        self.smallest = limits.SMALLEST_RADIUS * options.bin.longest
        self.largest = floor.bin.inradius + floor.slack - floor.growth

    def _make_algorithm(self) -> None:
        self.algorithm = registry.create(self.floor, self.options)
        self.buffer: Buffered | None = None
        if self.side_table and self.options.buffer:
            self.algorithm = self.buffer = Buffered(
                self._lane, self.floor, self.algorithm, self.side_table, self.note_placed
            )

    def note_placed(self, item: Item, events: Sequence[Event], quantity: int = 1) -> None:
        """Count items that have got their places, and remember where these events put them."""
        self.count(item, quantity)
        if self.seen:
            self.seen.note(events, item, self.floor.open_bins, self.options)

    @property
    def is_busy(self) -> bool:
        """Whether a bin is open or an item waits, so that the options cannot change."""
        return bool(self.floor.open_bins or (self.side_table and self.side_table.slots))

    def _catalog(self) -> Catalog | None:
        table, group_by = self.options.products, self.options.group_by
        return Catalog(table, self.unit, self.loading, group_by) if table else None

    def follow(self, earlier: "LaneSetup") -> None:
        """Go on counting from a setup that has no bin open."""
        floor, before = self.floor, earlier.floor
        self.tally, floor.events = earlier.tally, before.events
        floor.seq, floor.opened, floor.most_open = before.seq, before.opened, before.most_open
        floor.most_items, floor.closed_occupancy = before.most_items, before.closed_occupancy
        floor.warned = before.warned
        self.first_bin = before.opened
        was_used = before.opened > earlier.first_bin
        self.earlier_ratio = earlier.guarantee if was_used else earlier.earlier_ratio
        if self.seen and earlier.seen:
            self.seen = earlier.seen
        if earlier.side_table:
            self.side_table = earlier.side_table
            self._make_algorithm()
        options, last = self.options, earlier.options
        aside = ("algorithm", "max_open", "unique_ids", "plan", "products", "buffer", "max_wait")
        same = {name: getattr(last, name) for name in aside}
        if replace(options, **same) == last:
            self.bound.restore(earlier.bound.state())
        else:
            self.bound.carry_over(earlier.bound.state())

    @property
    def guarantee(self) -> float | None:
        """The ratio that is proven for all of the lane's bins, under these options or earlier."""
        ratio = guarantee_under(self.options)
        return None if not ratio or self.earlier_ratio is None else max(ratio, self.earlier_ratio)

    def replan(self, options: Options) -> None:
        """Change to options that differ only in the plan or the products. The bins stay open."""
        before, self.options = self.options, options
        self.catalog = self._catalog()
        if options.plan != before.plan:
            last = self.algorithm
            last.drop_patterns()
            bins = {n: SavedBin(last.bin_state(n), last.pages(n, 0)) for n in self.floor.open_bins}
            self._make_algorithm()
            self.algorithm.restore(last.state(), bins)

    def redo(self, number: int, balls: list[Point]) -> None:
        self.redone.add(number)
        self.algorithm.redo(number, balls)

    def read(self, raws: list[Any]) -> list[Item | Command | Fault]:
        """Read records in this lane's units, and fill them in from its table of products."""
        if self.catalog:
            return [*map(self.catalog.read, raws)]
        return [parse_record(raw, self.unit, self.loading) for raw in raws]

    def objection(self, item: Item) -> Objection | None:
        """Why the item gets no place: it has one, or not even an empty bin would take it.

        An item with no weight is first given the one that the options assume, if they do.
        """
        floor, options = self.floor, self.options
        if self.seen and item.label is not None:
            earlier = self.seen.answer(item, floor.open_bins, options, self.side_table)
            if earlier:
                return earlier
        if item.weight is None and options.max_weight and isinstance(options.missing_weight, float):
            item.weight, item.is_weight_assumed = options.missing_weight, True
        if not self.smallest <= item.radius <= self.largest:
            return self._misfit(item)
        return floor.rules.refusal(item)

    def arrival_of(self, item: Item, label: Label, coming: int) -> Arrival:
        radius = item.radius + self.floor.growth
        return Arrival(item, label, radius, coming, self.floor.inset_for(radius))

    def _misfit(self, item: Item) -> Fault:
        unit = f" {self.unit}" if self.unit else ""
        size = f"diameter {2 * item.radius:.12g}{unit}"
        if item.radius > self.largest:
            largest = f"{2 * (self.largest - self.floor.slack):.12g}{unit}"
            message = f"{size} is too large for {self.options.bin}, which takes up to {largest}"
            return Fault(item.label, "too_large", message, item.quantity)
        message = f"{size} is under the least for this bin, {2 * self.smallest:.3g}{unit}"
        return Fault(item.label, "too_small", message, item.quantity)

    def count(self, item: Item | Placed, times: int) -> None:
        """Count items into the lower bound, or with negative `times` out of it."""
        floor, options, tall = self.floor, self.options, 1.0
        if options.max_height:
            standing = item.upright if isinstance(item, Item) else item.tier
            if standing:
                room = options.max_height + options.spacer + self.tolerance
                tall = (standing.height + options.spacer) / room
        demand = floor.rules.demand(item.weight) if floor.rules.has_capacity else 0.0
        self.bound.add(item.radius + floor.growth, demand, times, tall)
        if options.max_weight and item.weight is None:
            self.tally.unweighed += times
