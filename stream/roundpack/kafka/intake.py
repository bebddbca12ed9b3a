"""Sorting a partition's messages into its own records, strays and dead letters.

It depends on the partition's log and the options alone, so a replay sorts as the worker did.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from roundpack.kafka.messages import (
    Defect,
    Written,
    group_records,
    read_message,
    write_message,
    write_record,
)
from roundpack.kafka.topics import home_of
from roundpack.model import limits
from roundpack.model.options import Config
from roundpack.model.records import quantity_of


class Stray(NamedTuple):
    """A message for a lane that lives in another partition, to which the worker forwards it."""

    home: int
    lane: str
    value: bytes


Sorted = tuple[list[tuple[str, Any]], Sequence[Stray], Defect | None]
"""The records whose home this partition is, each after its lane; the strays; and what is wrong."""


class MessageSorter:
    """Says of each message of one partition which records are answered here and which move on.

    It owns the set of lanes that the partition has taken, since their number is limited. The worker
    and `replay` each run one over the same messages.
    """

    def __init__(self, partition: int, homes: int, config: Config, lanes: Iterable[str]) -> None:
        self._partition = partition
        self._homes = homes
        self._lanes = set(lanes)
        self._lane_for = config.lane_for

    def sort(self, value: bytes | None) -> Sorted:
        records = read_message(value)
        if isinstance(records, Defect):
            return [], (), records
        names = list(map(self._lane_for, records))
        if self._lanes.issuperset(names):
            return list(zip(names, records, strict=True)), (), None
        first = names[0]
        home = home_of(first, self._homes)
        if value and home != self._partition and names.count(first) == len(names):
            return [], [Stray(home, first, value)], None
        return self._split(zip(names, records, strict=True))

    def _split(self, records: Iterable[tuple[str, Any]]) -> Sorted:
        own = []
        away: dict[str, list[Written]] = defaultdict(list)
        lost: list[Defect] = []
        for name, record in records:
            if home_of(name, self._homes) != self._partition:
                if text := write_record(record):
                    away[name].append(Written(text, quantity_of(record)))
                else:
                    lost.append(Defect("too_large", f"a record of lane {name!r} cannot move on"))
            elif name in self._lanes or len(self._lanes) < limits.LANES:
                self._lanes.add(name)
                own.append((name, record))
            else:
                limit = f"lane {name!r} is past a partition's limit of {limits.LANES:,} lanes"
                lost.append(Defect("too_many_lanes", limit))
        strays = [
            Stray(home_of(name, self._homes), name, write_message(texts))
            for name, written in away.items()
            for texts in group_records(written, limits.MESSAGE_ITEMS)
        ]
        if not lost:
            return own, strays, None
        detail = f"{lost[0].detail}; {len(lost):,} record(s) were left out, and any others answered"
        return own, strays, Defect(lost[0].cause, detail)
