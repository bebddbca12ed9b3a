"""The lane's state machine: every record gets its answer here.

A lane's own options, from `configure`, win over those that it is started with. Bins that are open
keep the options that they were opened under: a lane that is restored under others changes to those
once no bin is open.
"""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from roundpack.errors import OptionsError, reporting_damage
from roundpack.lane import corrections
from roundpack.lane.lane_setup import AnswerCounts, LaneSetup
from roundpack.lane.storage import Storage
from roundpack.lane.turns import NEVER, Deadline, Task
from roundpack.model.events import Event, Reason, Rejected
from roundpack.model.options import Options
from roundpack.model.products import Products
from roundpack.model.records import (
    DEFAULT_LANE,
    Close,
    Command,
    Configure,
    Fault,
    Item,
    Place,
    Put,
    Remove,
    lane_of,
    line_of,
    parse_record,
    printable,
)
from roundpack.packing.buffer.side_table import SideTable
from roundpack.packing.load import Load
from roundpack.packing.rulebook import Rulebook
from roundpack.runtime.kernel import expect_large_job

log = logging.getLogger("roundpack")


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
        setup = self._setup
        events = setup.floor.events = []
        catalog = setup.catalog
        record = catalog.read(raw) if catalog else parse_record(raw, setup.unit, setup.loading)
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
        self._setup.floor.events = []  # An idle lane does not keep those of its flush.
        return events

    def _obey(self, command: Command) -> Fault | None:
        match command:
            case Put():
                return self._pack(command.item, None, NEVER, command)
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

    def _pack(
        self, item: Item, task: Task | None, deadline: Deadline, put: Put | None = None
    ) -> Fault | None:
        """Find each of the record's items a place, or with `put` record the one that it has."""
        setup = self._setup
        floor, tally = setup.floor, setup.tally
        if setup.seen and item.label is not None:
            earlier = setup.seen.answer(item, floor.open_bins, setup.options, setup.side_table)
            if isinstance(earlier, Fault):
                return earlier
            if earlier:
                tally.items += 1
                tally.duplicates += 1
                floor.emit(earlier.event(self.name, floor.seq, item.label))
                self._pass_by()
                return None
        if item.weight is None and setup.options.max_weight:
            setup.fill_in(item)
        if fault := setup.refusal(item):
            return fault
        quantity, is_buffered = item.quantity, setup.buffer and put is None
        for number in task.items(quantity, deadline) if task and quantity > 1 else range(quantity):
            label = str(tally.items) if item.label is None else item.label
            arrival = setup.arrival_of(item, label, quantity - 1 - number)
            if put is None:
                setup.algorithm.place(arrival)
            elif fault := corrections.put(setup, put, arrival):
                return fault
            tally.items += 1
            if not (arrival.coming or is_buffered):
                setup.count(item, quantity, 1.0 if put else setup.one_column)
        if setup.seen and not is_buffered:
            setup.seen.note(floor.events, item, floor.open_bins, setup.options)
        if put:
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
