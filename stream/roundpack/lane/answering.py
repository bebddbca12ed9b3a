"""The lane's state machine: every record gets its answer here.

A lane's own options, from `configure`, win over those that it is started with. Bins that are open
keep the options that they were opened under: a lane that is restored under others changes to those
once no bin is open.
"""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from roundpack.errors import OptionsError, reporting_damage
from roundpack.lane import corrections
from roundpack.lane.lane_setup import AnswerCounts, LaneSetup, Objection
from roundpack.lane.storage import Storage
from roundpack.lane.turns import NEVER, Deadline, Task
from roundpack.model.events import Event, Label, Reason, Rejected
from roundpack.model.options import Options
from roundpack.model.products import Products
from roundpack.model.records import DEFAULT_LANE, Fault, Item, lane_of, line_of, printable
from roundpack.model.records.commands import Close, Command, Configure, Place, Put, Remove
from roundpack.packing.arrival import Arrival
from roundpack.packing.buffer.side_table import SideTable
from roundpack.packing.load import Load
from roundpack.packing.rulebook import Rulebook
from roundpack.runtime.kernel import expect_large_job

log = logging.getLogger("roundpack")
MANY_EVENTS = 1024
"""Few enough to be still in the processor's cache when they are written."""


class Lane:
    """One dock: a stream of records, and the few pallets that are being loaded from it.

    It owns its options and a `LaneSetup`, and knows nothing of other lanes, clocks or storage
    media. The host's `Lanes` feeds it records and collects its `changes`.
    """

    def __init__(self, name: str, options: Options) -> None:
        self.name = name
        self._is_default = name == DEFAULT_LANE
        self._base = options
        self._own: dict[str, Any] = {}
        self._due: Options | None = None
        """The options that wait for the open bins to close."""
        self._setup = LaneSetup(name, options)
        self._storage = Storage(options.products)

    def feed(
        self, raw: object, task: Task | None = None, deadline: Deadline = NEVER
    ) -> list[Event]:
        """Answer one record. A bad one gets a `rejected` event, never an exception.

        With a `task`, it goes on from where that has got to, and pauses at the deadline. All the
        turns together give the events of one call with no task.
        """
        events: list[Event] = []
        self.feed_some([raw], events, task, deadline)
        return events

    def feed_some(
        self, raws: list[Any], events: list[Event], task: Task | None, deadline: Deadline
    ) -> int:
        """Answer records in their order, add their events, and return how many were answered.

        It stops early once there are many events, or if the rest must be read under new options.
        All are read before any is packed, because two short loops run quicker than one long one.
        """
        setup, options = self._setup, self._setup.options
        setup.floor.events, count = events, 0
        for record in setup.read(raws):
            raw = raws[count]
            count += 1
            if self._is_default and isinstance(raw, dict) and "lane" in raw:
                record = _unless_astray(raw, record)
            if isinstance(record, Item):
                fault = self._pack(record, task, deadline)
            elif isinstance(record, Fault):
                fault = record
            else:
                fault = None if task and task.answered else self._obey(record)
            if fault:
                numbers = task.items(fault.quantity, deadline) if task else range(fault.quantity)
                self._reject(fault, line_of(raw), numbers)
            if self._due and not (self._setup.is_busy or (task and task.is_paused)):
                self._change_to(self._due)
            if self._setup.options is not options or len(events) > MANY_EVENTS:
                break
        self._setup.floor.events = []  # An idle lane does not keep those of its flush.
        return count

    def _obey(self, command: Command) -> Fault | None:
        match command:
            case Put():
                return self._put(command)
            case Remove():
                return corrections.remove(self._setup, command)
            case Configure():
                return self._configure(command.options)
            case Place():
                if self._setup.buffer:
                    self._setup.buffer.place_waiting(command.held)
                return None
            case Close():
                self._close(command)
                return None

    def _pack(self, item: Item, task: Task | None, deadline: Deadline) -> Fault | None:
        """Find a place for each of the record's items. This is the one loop that does so."""
        setup = self._setup
        needs_a_look = setup.has_rules or not setup.smallest <= item.radius <= setup.largest
        if needs_a_look and (objection := setup.objection(item)):
            return self._turn_away(item, objection)
        floor, tally, quantity = setup.floor, setup.tally, item.quantity
        radius, start = item.radius + floor.growth, len(floor.events)
        inset = floor.inset_for(radius) if floor.overhangs else None
        for number in task.items(quantity, deadline) if task and quantity > 1 else range(quantity):
            label = str(tally.items) if item.label is None else item.label
            setup.algorithm.place(Arrival(item, label, radius, quantity - 1 - number, inset))
            tally.items += 1
        counted = 0 if task and task.is_paused else quantity
        if not setup.has_rules:
            setup.bound.add(radius, 0.0, counted)
        elif not setup.buffer:  # A buffer does this for each item, once that gets its place.
            setup.note_placed(item, floor.events[start:], counted)
        return None

    def _put(self, command: Put) -> Fault | None:
        """Record the place that a person has given an item."""
        setup, item = self._setup, command.item
        if objection := setup.objection(item):
            return self._turn_away(item, objection)
        label = str(setup.tally.items) if item.label is None else item.label
        start = len(setup.floor.events)
        if fault := corrections.put(setup, command, setup.arrival_of(item, label, 0)):
            return fault
        setup.tally.items += 1
        setup.note_placed(item, setup.floor.events[start:])
        self._pass_by()
        return None

    def _turn_away(self, item: Item, objection: Objection) -> Fault | None:
        """Answer a second scan with where its item is. A fault is left for `_reject`."""
        if isinstance(objection, Fault):
            return objection
        floor, tally = self._setup.floor, self._setup.tally
        tally.items += 1
        tally.duplicates += 1
        floor.emit(objection.event(self.name, floor.seq, cast(Label, item.label)))
        self._pass_by()
        return None

    def _pass_by(self) -> None:
        """Tell the buffer of an item that the algorithm never sees, so that waiting items age."""
        if self._setup.buffer:
            self._setup.buffer.pass_by()

    def _reject(self, fault: Fault, line: int | None, numbers: Iterable[int]) -> None:
        floor, tally = self._setup.floor, self._setup.tally
        for _ in numbers:
            event: Rejected = {
                "type": "rejected",
                "lane": self.name,
                "seq": floor.seq,
                "item": str(tally.items) if fault.label is None else fault.label,
                "code": fault.code,
                "message": fault.message,
            }
            if line is not None:
                event["line"] = line
            tally.items += 1
            tally.rejected += 1
            floor.emit(event)
            self._pass_by()

    def close_all(self, reason: Reason) -> list[Event]:
        """Close every bin as a `configure` or a `flush` would."""
        events = self._setup.floor.events = []
        self._close(Close(None, reason))
        return events

    def _close(self, command: Close) -> None:
        """Close one bin or all. One that is not open is passed over, since it may have filled."""
        floor = self._setup.floor
        if command.bin is None and self._setup.buffer:
            self._setup.buffer.place_waiting()
        for number in list(floor.open_bins) if command.bin is None else [command.bin]:
            if number in floor.open_bins:
                self._setup.algorithm.forget(number)
                floor.close(number, command.reason)

    def _configure(self, changes: dict[str, Any]) -> Fault | None:
        """Change the lane's own options. None gives one back to whoever started the lane."""
        try:
            Options.check_names(changes)
            if isinstance(piece := changes.get("products"), dict):
                changes = changes | {"products": Products.parse(piece, self.options.products)}
            merged = self._own | self.options.with_weight_unit(changes)
            own = {name: value for name, value in merged.items() if value is not None}
            options = self._base.changed(own)
            Rulebook(options, {})  # It refuses a rule that could not be kept, before a bin closes.
        except OptionsError as error:
            return Fault(None, "options", printable(str(error)))
        self._own = {name: options.asked[name] for name in own}
        goes_on = "plan" in changes or "products" in changes or self._setup.is_busy
        if goes_on and options.can_share_bins_with(self.options):
            self._setup.replan(options)
            self._due = None
        else:
            self._close(Close(None, "configure"))
            self._change_to(options)
        floor = self._setup.floor
        floor.emit(
            {
                "type": "configured",
                "lane": self.name,
                "seq": floor.seq,
                "options": options.as_json(),
            }
        )
        return None

    def _change_to(self, options: Options) -> None:
        earlier, self._setup, self._due = self._setup, LaneSetup(self.name, options), None
        self._setup.follow(earlier)

    @property
    def options(self) -> Options:
        """The options in force."""
        return self._setup.options

    @property
    def tally(self) -> AnswerCounts:
        return self._setup.tally

    @property
    def items(self) -> int:
        return self._setup.tally.items

    @property
    def rejected(self) -> int:
        return self._setup.tally.rejected

    @property
    def open_bins(self) -> Mapping[int, Load]:
        """The open bins by number, oldest first."""
        return self._setup.floor.open_bins

    @property
    def side_table(self) -> SideTable | None:
        """The waiting items and their counts. None if the lane has never had a buffer."""
        return self._setup.side_table

    @property
    def waiting_bins(self) -> int:
        return self._setup.algorithm.waiting

    @property
    def seq(self) -> int:
        """The `seq` of the next event."""
        return self._setup.floor.seq

    @property
    def bins(self) -> int:
        """Bins opened so far."""
        return self._setup.floor.opened

    @property
    def most_open(self) -> int:
        return self._setup.floor.most_open

    @property
    def most_items(self) -> int:
        """The most items in any one bin."""
        return max([self._setup.floor.most_items, *(bin.items for bin in self.open_bins.values())])

    @property
    def load_warnings(self) -> Counter[str]:
        """How many bins have closed with each warning."""
        return self._setup.floor.warned

    def warnings_of(self, number: int) -> Sequence[str]:
        """What people's corrections have left unsafe in this open bin."""
        return self._setup.floor.rules.warnings(self.open_bins[number], only_of_people=True)

    @property
    def filled(self) -> float:
        """The sum of all bins' occupancies."""
        in_open = sum(min(bin.occupancy, 1.0) for bin in self.open_bins.values())
        return self._setup.floor.closed_occupancy + in_open

    @property
    def lower_bound(self) -> int:
        """No packing of the items that are in its bins, even offline, uses fewer."""
        return self._setup.bound.bins

    @property
    def earlier_bound(self) -> int:
        """The part of `lower_bound` that was reached under earlier options."""
        return self._setup.bound.earlier

    @property
    def guarantee(self) -> float | None:
        """The proven ratio. The proofs know nothing of items that people take off or put on."""
        return None if self.tally.removed or self.tally.manual else self._setup.guarantee

    def snapshot(self) -> dict[str, Any]:
        """Every part of the state. All are JSON but `plan` and `products`, which are shelved."""
        return self._storage.snapshot(self._setup, self._own)

    def changes(self) -> dict[str, Any]:
        """The parts changed since the last call or `restore`. None marks a part that is gone."""
        return self._storage.changes(self._setup, self._own)

    @classmethod
    def restore(cls, name: str, parts: Mapping[str, Any], options: Options) -> "Lane":
        """Carry on from stored parts. `options` are those that a new lane would get."""
        lane = cls(name, options)
        with reporting_damage(f"the stored state of lane {name!r} is damaged"):
            lane._setup, lane._own = lane._storage.load(name, parts)
        lane._take_up_options()
        return lane

    def _take_up_options(self) -> None:
        """Change to the options that the lane was started with: now, or once no bin is open."""
        try:
            wanted = self._base.changed(self._own) if self._own else self._base
        except OptionsError as error:
            log.warning(
                "lane %r stays under `%s`, since its own options do not go with `%s`: %s",
                *(self.name, self.options, self._base, error),
            )
            return
        if wanted.can_share_bins_with(self.options):
            self._setup.replan(wanted)
            return
        if not self._setup.is_busy:
            self._change_to(wanted)
            return
        self._due = wanted
        self._setup.replan(replace(self.options, products=wanted.products))
        log.warning(
            "lane %r has %d bin(s) open under `%s`, and keeps to that until they are closed. "
            "Flush the lane to change to `%s`",
            *(self.name, len(self.open_bins), self.options, wanted),
        )


def _unless_astray(raw: dict[str, Any], record: Item | Command | Fault) -> Item | Command | Fault:
    """Reject a record that the default lane was given because its own lane does not exist."""
    name = lane_of(raw)
    if name == DEFAULT_LANE:
        return record
    item = record.item if isinstance(record, Put) else record
    message = f"there is no lane {name!r}; under --known-lanes each needs a table in the config"
    return Fault(
        getattr(item, "label", None), "unknown_lane", message, getattr(item, "quantity", 1)
    )


def warm_up(options: Options) -> None:
    """Load the code that these options need, so that the first real item does not wait for it."""
    expect_large_job()
    lane = Lane("warm-up", options)
    lane.feed({"radius": lane._setup.largest / 2, "height": options.max_height, "weight": 0})
    if options.products:
        lane.feed({"scan": "(01)09520123456788"})
