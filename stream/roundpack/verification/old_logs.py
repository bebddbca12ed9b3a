"""How a replay follows a log that release 1.0 or 1.1 began, where results are now corrected.

A log does not name its release, and an upgrade may lie anywhere in it. But a lane takes up other
rules only while it has no bin open, and its next event then shows which. So at such a moment the
record is tried under both sets of rules, and the lane goes on under the one that gives that event.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from roundpack.lane import Lanes
from roundpack.lane.shelf import Starts
from roundpack.lane.turns import Task
from roundpack.model.events import Event
from roundpack.model.options import OFF
from roundpack.verification.fields import Logged

_STATE_OF_1_2 = 3
"""The first version of a lane's stored state that has today's rules."""
_NOT_IN_1_0 = {
    "bin_opened": {"max_weight"},
    "placement": {"unweighed"},
    "bin_closed": {"weight", "center_of_gravity", "unweighed"},
}


class LaneHistory:
    """One lane of a `Replay`, with what its log has shown of the releases that wrote it."""

    def __init__(self, lanes: Lanes, name: str, parts: Mapping[str, Any] | None = None) -> None:
        """With `parts`, the lane starts from stored state and not from its first record."""
        self._lanes, self._name = lanes, name
        self._today = lanes.config.for_lane(name)
        self._before = self._today.as_before_1_2()
        self._may_be_old = True
        self._is_old = parts is not None and parts["lane"]["version"] < _STATE_OF_1_2
        self._restart(parts, self._is_old)
        self._bins_of_1_0: set[int] = set()
        self._was_1_0 = False
        """If so, its stations started afresh at a point that the records do not show."""

    def _restart(self, parts: Mapping[str, Any] | None, is_old: bool) -> None:
        self.lane = self._lanes.restart(self._name, parts, self._before if is_old else self._today)

    def follow_restarts(self, starts: Starts) -> None:
        """Take up the table of products that the lane was last started with, as of now."""
        for first, table in reversed(starts):
            if first <= self.lane.seq:
                if table != self._today.products:
                    self._today = self._today.changed({"products": table})
                    self._before = self._today.as_before_1_2()
                    self._restart(self.lane.snapshot(), self._is_old)
                return

    def needs_answer(self, record: object) -> bool:
        """Whether the record can be replayed only once the log's answer to it is known."""
        command = record.get("command") if isinstance(record, dict) else None
        if not self._may_be_old or command in ("flush", "close"):
            return False
        if command == "configure":
            return True
        return not self.lane.open_bins and (self._is_old or self._before != self._today)

    def close_as_logged(self, logged: Logged) -> list[Event]:
        """Close every bin if the log does, as release 1.1 did even at an idle `configure`."""
        is_closing = logged["type"] == "bin_closed" and logged.get("reason") == "configure"
        return self.lane.close_all("configure") if is_closing else []

    def feed(self, task: Task, logged: Logged | None = None) -> list[Event]:
        """Replay a record. One that `needs_answer` gets the rules that give the logged event."""
        if logged is not None and not self.lane.open_bins:
            parts = self.lane.snapshot()
            for is_old in (self._is_old, not self._is_old):
                self._restart(parts, is_old)
                events = self.feed(replace(task))
                if events and self.is_same(logged, events[0]):
                    self._is_old = is_old
                    self._may_be_old = is_old or logged["type"] != "bin_opened"
                    return events
            self._restart(parts, self._is_old)
        return self.lane.feed(task.record, task)

    def is_same(self, logged: Logged, replayed: Logged) -> bool:
        """Whether two events say the same, though they may be of different releases.

        A row's line in its file is not compared. Nor is a field that the log's release never
        wrote: 1.0 had no stations and weighed no bin.
        """
        kind, ignored = logged["type"], {"line"}
        if kind != replayed["type"]:
            return _is_corrected_scan(logged, replayed)
        if kind == "bin_opened" and "station" not in logged:
            self._bins_of_1_0.add(logged["bin"])
            self._was_1_0 = True
        if self._was_1_0:
            ignored.add("station")
        if logged.get("bin") in self._bins_of_1_0:
            ignored |= _NOT_IN_1_0.get(kind, set()) - logged.keys()
            if kind == "bin_closed":
                self._bins_of_1_0.remove(logged["bin"])
        if kind == "configured":
            replayed = {**replayed, "options": _less_later(replayed["options"], logged["options"])}
        if kind == "duplicate" and "station" not in logged:
            ignored |= {"station", "z"}
        if logged.get("code") == "options":  # It may list the options that its release had.
            ignored.add("message")
        return all(logged.get(key) == replayed.get(key) for key in {*logged, *replayed} - ignored)


def _less_later(options: Logged, logged: Logged) -> Logged:
    """The options, without those that only switch off a rule which the log's release lacked."""
    return {
        name: value
        for name, value in options.items()
        if name in logged or not (value == OFF or name == "old_rules")
    }


def _is_corrected_scan(logged: Logged, replayed: Logged) -> bool:
    """Whether one side took a second scan for a duplicate and the other for a conflict.

    Release 1.1 wanted the size exact, and passed over the weight.
    Neither answer changes a bin, so the replay can go on from either.
    """
    was_duplicate = logged["type"] == "duplicate"
    duplicate, conflict = (logged, replayed) if was_duplicate else (replayed, logged)
    if duplicate["type"] != "duplicate" or conflict.get("code") != "conflict":
        return False
    difference = "weight" if was_duplicate else "size"
    said = f"{difference} (placement {duplicate['placement']}"
    return logged["item"] == replayed["item"] and said in conflict["message"]
