"""Whether a log answers each record of a list once, and each item at its own size."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from roundpack.model.records import (
    DEFAULT_LANE,
    Fault,
    Item,
    Loading,
    lane_of,
    line_of,
    parse_record,
)
from roundpack.model.records.commands import Close, Command, Configure, Place, Put, Remove
from roundpack.verification.bin_check import BinCheck
from roundpack.verification.fields import Logged, Violation
from roundpack.verification.tables import Reader, TableHistory

_OF_THE_RECORD = ("malformed", "not_finite", "not_positive")
"""Causes of rejection that no bin and no option has a part in."""
_TO_COMMANDS = ("removed", "unheld", "configured")
_STRICTEST = Loading(stacks=True, bears=True), Loading(extent="length", bears=True)


@dataclass(slots=True)
class _Due:
    record: Any
    parsed: Item | Put | Remove | Configure | Fault
    label: str | int | None
    remaining: int
    is_readable: bool
    read: Reader

    @property
    def is_flush(self) -> bool:
        """One with a `bin`, which is now rejected, and which older logs carried out."""
        return isinstance(self.record, dict) and self.record.get("command") == "flush"

    def describe(self, position: int | str) -> str:
        line = line_of(self.record)
        name = f"item {str(position) if self.label is None else self.label!r}"
        if isinstance(self.parsed, Remove | Configure):
            name = f"the command {self.record['command']}"
        return name + (f" (line {line} of the items)" if line else "")


def _dues(records: Iterable[object], read: Reader = parse_record) -> Iterator[_Due]:
    for record in records:
        # A record's id and quantity are the same whatever the bin's unit.
        parsed = read(record, "mm", Loading())
        if isinstance(parsed, Close | Place):
            continue
        item = parsed.item if isinstance(parsed, Put) else parsed
        strictest = _STRICTEST if isinstance(record, dict) and len(record) > 2 else ()
        is_readable = (
            isinstance(parsed, Item)
            and isinstance(record, dict)
            and not isinstance(record.get("weight"), str)
            and not any(isinstance(read(record, "mm", each), Fault) for each in strictest)
        )
        label, quantity = getattr(item, "label", None), getattr(item, "quantity", 1)
        yield _Due(record, parsed, label, quantity, is_readable, read)


@dataclass
class _Queue:
    waiting: deque[_Due] = field(default_factory=deque)
    answered: int = 0
    held: dict[int, _Due] = field(default_factory=dict)
    """By slot, the records of the items that were last held there."""


class Answers:
    """Checks for the `Verifier` that each lane answers its records one by one, in their order.

    It reads the records only as far as the log has got, so both can be long.
    """

    def __init__(
        self, records: Iterable[object], is_lane: Callable[[str], bool], tables: TableHistory
    ) -> None:
        """`is_lane(name)` is false for a lane whose records the default one rejects."""
        self._dues = _dues(records)
        self._is_lane = is_lane
        self._tables = tables
        self._lanes: defaultdict[str, _Queue] = defaultdict(_Queue)

    def start_at(self, lane: str, position: int) -> None:
        self._lanes[lane].answered = position

    def _lane_for(self, due: _Due) -> str:
        name = lane_of(due.record)
        return name if self._is_lane(name) else DEFAULT_LANE

    def _filled_in(self, due: _Due, lane: str, seq: int) -> _Due:
        """The record read again, if its lane had a table of products at that point."""
        if due.read is parse_record and (read := self._tables.reader(lane, seq)):
            return next(_dues([due.record], read))
        return due

    def _read_record(self) -> bool:
        for due in self._dues:
            self._lanes[self._lane_for(due)].waiting.append(due)
            return True
        return False

    def check(self, event: Logged, bin: BinCheck | None) -> Logged:
        """Returns the event, with any limits on stacking that its record has and it leaves out."""
        queue = self._lanes[event["lane"]]
        if event["type"] == "placement" and event.get("slot") is not None:
            if not (due := queue.held.pop(event["slot"], None)):
                return event  # It was held before the log's start.
            if wrong := _mismatch(event, due, bin):
                raise Violation(f"{due.describe(event['item'])} is {wrong}")
            return _with_limits(event, due, bin)
        while not queue.waiting or (queue.waiting[0].is_flush and event["type"] != "rejected"):
            if queue.waiting:
                queue.waiting.popleft()
            elif not self._read_record():
                raise Violation(
                    f"{_subject(event)} is answered, "
                    f"but the list has no more items in lane {event['lane']!r}"
                )
        due = queue.waiting[0] = self._filled_in(queue.waiting[0], event["lane"], event["seq"])
        if not _is_answer(event, due, queue.answered):
            expected = due.describe(queue.answered)
            raise Violation(f"{_subject(event)} is answered where {expected} was due")
        if wrong := _mismatch(event, due, bin):
            raise Violation(f"{due.describe(queue.answered)} is {wrong}")
        if event["type"] == "held":
            queue.held[event["slot"]] = due
        queue.answered += event["type"] not in _TO_COMMANDS
        if event["type"] == "configured":
            self._tables.configure(event["lane"], event["seq"], due.record["options"])
        due.remaining -= 1
        if not due.remaining:
            queue.waiting.popleft()
        return _with_limits(event, due, bin)

    def finish(self) -> None:
        while True:
            for lane, queue in self._lanes.items():
                if missed := next((due for due in queue.waiting if not due.is_flush), None):
                    raise _unanswered(missed, queue.answered, lane)
            if not self._read_record():
                return


class AnswersInAnyOrder(Answers):
    """Matches answers to records by id, for a log such as a plan's. It holds the whole list.

    A rejection or a duplicate does not say which of an id's records it answers. So it is matched
    only at the end, when the placements have taken theirs. So is a `held` that no placement
    has followed.
    """

    def __init__(
        self, records: Iterable[object], is_lane: Callable[[str], bool], tables: TableHistory
    ) -> None:
        super().__init__(records, is_lane, tables)
        self._by_label: defaultdict[tuple[str, str], deque[_Due]] = defaultdict(deque)
        self._deferred: defaultdict[tuple[str, str], list[Logged]] = defaultdict(list)
        for due in self._dues:
            lane = self._lane_for(due)
            queue, due = self._lanes[lane], self._filled_in(due, lane, 0)
            for position in range(queue.answered, queue.answered + due.remaining):
                self._by_label[lane, str(position if due.label is None else due.label)].append(due)
            queue.answered += due.remaining

    def check(self, event: Logged, bin: BinCheck | None) -> Logged:
        key = event["lane"], str(event.get("item"))
        dues = self._by_label[key]
        if event["type"] == "placement" and event.get("slot") is not None:
            deferred = self._deferred[key]
            deferred.remove([each for each in deferred if each["type"] == "held"][-1])
        if len(dues) <= len(self._deferred.get(key, ())):
            raise Violation(f"{_subject(event)} is answered more often than the list has it")
        if event["type"] not in ("rejected", "duplicate", "held", "already_held"):
            return _with_limits(event, _take_answered(dues, event, bin), bin)
        self._deferred[key].append(event)
        return event

    def finish(self) -> None:
        for key, events in self._deferred.items():
            # A fault of the record itself fits the fewest records, so it chooses first.
            for event in sorted(events, key=lambda each: each.get("code") not in _OF_THE_RECORD):
                _take_answered(self._by_label[key], event, None)
        for (lane, label), dues in self._by_label.items():
            if dues:
                raise _unanswered(dues[0], label, lane)


def _take_answered(dues: deque[_Due], event: Logged, bin: BinCheck | None) -> _Due:
    """Take out the first of one id's records that the event can be the answer to."""
    label, failed = str(event.get("item")), None
    for index, due in enumerate(dues):
        if due is not failed and _is_answer(event, due, label) and not _mismatch(event, due, bin):
            del dues[index]
            return due
        failed = due
    wrong = _mismatch(event, dues[0], bin) or f"answered by {event['type']}"
    raise Violation(f"{dues[0].describe(label)} is {wrong}")


def _subject(event: Logged) -> str:
    return f"item {event['item']!r}" if "item" in event else "a configure"


def _unanswered(due: _Due, position: int | str, lane: str) -> Violation:
    return Violation(f"{due.describe(position)} in lane {lane!r} is neither placed nor rejected")


def _is_answer(event: Logged, due: _Due, position: int | str) -> bool:
    """Ids are compared as text, since a spreadsheet does not tell 17 from "17"."""
    kind, parsed = event["type"], due.parsed
    if isinstance(parsed, Configure):
        return kind in ("configured", "rejected")
    if isinstance(parsed, Remove):
        return kind == "rejected" or (
            kind in ("removed", "unheld")
            and (parsed.label is None or str(parsed.label) == str(event["item"]))
            and parsed.placement in (None, event.get("placement"))
            and (parsed.closed or not event.get("closed"))
        )
    label = position if due.label is None else due.label
    return kind not in _TO_COMMANDS and str(event["item"]) == str(label)


def _as_read(event: Logged, due: _Due, bin: BinCheck) -> Item | Command | Fault:
    """The record as its lane read it.

    A named bin's `weight_unit` may be only that of its first item, in a lane that converts nothing.
    """
    parsed = due.read(due.record, bin.unit, bin.loading)
    item = parsed.item if isinstance(parsed, Put) else parsed
    weight = None if event.get("assumed_weight") else event.get("weight")
    if bin.is_named and (not isinstance(item, Item) or item.weight != weight):
        return due.read(due.record, bin.unit, replace(bin.loading, weight_unit=None))
    return parsed


def _mismatch(event: Logged, due: _Due, bin: BinCheck | None) -> str | None:
    if event["type"] == "rejected" and event["code"] in _OF_THE_RECORD and due.is_readable:
        return f"rejected as {event['code']}, but it is not"
    if event["type"] != "placement" or bin is None:
        return None
    item = _as_read(event, due, bin)
    if isinstance(item, Fault):
        return f"placed though it had to be rejected: {item.message}"
    if isinstance(item, Put):
        center = event["center"]
        is_there = len(center) == len(item.center) and item.bin in (None, event["bin"])
        if not is_there or math.dist(center, item.center) > bin.space.slack:
            return f"placed in bin {event['bin']} at {center}, which is not where it was put"
        item = item.item
    assert isinstance(item, Item)
    if not math.isclose(event["radius"], item.radius, rel_tol=1e-12):
        return f"placed with radius {event['radius']:.15g}, not {item.radius:.15g}"
    weight = None if event.get("assumed_weight") else event.get("weight")
    # Release 1.0, which had no stations, read fewer columns as weights.
    if weight != item.weight and (weight is not None or "station" in event):
        return f"placed with weight {weight}, not {item.weight}"
    height = item.upright and item.upright.height
    if bin.loading.stacks and event.get("height") != height:
        return f"placed with height {event.get('height')}, not {height}"
    return None


def _with_limits(event: Logged, due: _Due, bin: BinCheck | None) -> Logged:
    if not (bin and event["type"] == "placement"):
        return event
    if not (bin.loading.stacks or bin.loading.extent or bin.loading.bears):
        return event
    parsed = _as_read(event, due, bin)
    item = parsed.item if isinstance(parsed, Put) else parsed
    assert isinstance(item, Item)
    if not item.upright:  # A record of only an id and a size has no limits.
        return event
    limits = {"max_stack": item.upright.max_stack, "max_load": item.upright.max_load}
    extent = {bin.loading.extent: item.upright.height} if bin.loading.extent else {}
    return {**event, **limits, **extent}
