"""Whether a log answers each item of a list once, in its lane's order and at its own size."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roundpack.lengths import MILLIMETRES
from roundpack.records import Close, Fault, lane_of, line_of, parse_record
from roundpack.verification.fields import Violation

_OF_THE_RECORD = ("malformed", "not_finite", "not_positive")
"""Causes of rejection that no bin and no option has a part in."""


@dataclass(slots=True)
class _Due:
    record: object
    label: str | int | None
    remaining: int
    is_readable: bool


@dataclass
class _Queue:
    waiting: deque[_Due] = field(default_factory=deque)
    answered: int = 0


def _describe(due: _Due, position: int) -> str:
    line = line_of(due.record)
    label = str(position) if due.label is None else due.label
    return f"item {label!r}" + (f" (line {line} of the items)" if line else "")


class Answers:
    """Reads the items only as far as the log has got, so that both can be long."""

    def __init__(self, records: Iterable[object]) -> None:
        self._records = iter(records)
        self._lanes: defaultdict[str, _Queue] = defaultdict(_Queue)

    def _read_record(self) -> bool:
        for record in self._records:
            # A record's id and quantity are the same whatever the bin's unit.
            parsed = parse_record(record, "mm")
            if not isinstance(parsed, Close):
                due = _Due(record, parsed.label, parsed.quantity, not isinstance(parsed, Fault))
                self._lanes[lane_of(record)].waiting.append(due)
                return True
        return False

    def check(self, event: Mapping[str, Any], unit: str | None) -> None:
        """`event` is a rejection, or a placement in a bin measured in `unit`."""
        queue = self._lanes[event["lane"]]
        while not queue.waiting:
            if not self._read_record():
                raise Violation(
                    f"item {event['item']!r} is answered, "
                    f"but the list has no more items in lane {event['lane']!r}"
                )
        due = queue.waiting[0]
        # Ids are compared as text, since a spreadsheet does not tell 17 from "17".
        if str(event["item"]) != str(queue.answered if due.label is None else due.label):
            expected = _describe(due, queue.answered)
            raise Violation(f"item {event['item']!r} is answered where {expected} was due")
        if event["type"] == "placement" and (wrong := _mismatch(event, due.record, unit)):
            raise Violation(f"{_describe(due, queue.answered)} is placed {wrong}")
        if event["type"] == "rejected" and event["code"] in _OF_THE_RECORD and due.is_readable:
            raise Violation(
                f"{_describe(due, queue.answered)} is rejected as {event['code']}, but it is not"
            )
        queue.answered += 1
        due.remaining -= 1
        if not due.remaining:
            queue.waiting.popleft()

    def finish(self) -> None:
        self._read_record()
        for lane, queue in self._lanes.items():
            if queue.waiting:
                missed = _describe(queue.waiting[0], queue.answered)
                raise Violation(f"{missed} in lane {lane!r} is neither placed nor rejected")


def _mismatch(placement: Mapping[str, Any], record: object, unit: str | None) -> str | None:
    item = parse_record(record, unit if unit in MILLIMETRES else None)
    if isinstance(item, Fault):
        return f"though it had to be rejected: {item.message}"
    assert not isinstance(item, Close)
    if not math.isclose(placement["radius"], item.radius, rel_tol=1e-12):
        return f"with radius {placement['radius']:.15g}, not {item.radius:.15g}"
    if placement.get("weight") != item.weight:
        return f"with weight {placement.get('weight')}, not {item.weight}"
    return None
