"""How a replay follows a log that release 1.0 or 1.1 began, where results are now corrected.

A log does not name its release, and an upgrade may lie anywhere in it. But a lane takes up other
rules only while it has no bin open, and its next event then shows which. So at such a moment the
record is tried under both sets of rules, and the lane goes on under the one that gives that event.
"""

from collections.abc import Mapping
from typing import Any

from roundpack.lane import Lane
from roundpack.lane.shelf import Starts
from roundpack.lane.turns import feed_record
from roundpack.model.events import Event
from roundpack.model.options import OFF, Options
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

    def __init__(self, name: str, options: Options, parts: Mapping[str, Any] | None = None) -> None:
        """With `parts`, the lane starts from stored state and not from its first record."""
        self._today, self._before = options, options.as_before_1_2()
        self._may_be_old = True
        self._is_old = parts is not None and parts["lane"]["version"] < _STATE_OF_1_2
        base = self._before if self._is_old else self._today
        self.lane = Lane.restore(name, parts, base) if parts else Lane(name, base)
        self._bins_of_1_0: set[int] = set()
        self._was_1_0 = False
        """If so, its stations started afresh at a point that the records do not show."""

    def follow_restarts(self, starts: Starts) -> None:
        """Take up the table of products that the lane was last started with, as of now."""
        for first, table in reversed(starts):
            if first <= self.lane.seq:
                if table != self._today.products:
                    self._today = self._today.changed({"products": table})
                    self._before = self._today.as_before_1_2()
                    base = self._before if self._is_old else self._today
                    self.lane = Lane.restore(self.lane.name, self.lane.snapshot(), base)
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
        """Before a `configure`: release 1.1 closed every bin even if nothing changed."""
        is_closing = logged["type"] == "bin_closed" and logged.get("reason") == "configure"
        return self.lane.close_all("configure") if is_closing else []

    def feed(self, record: object, logged: Logged) -> list[Event]:
        """Replay a record that `needs_answer`, under the rules that give the logged event."""
        if self.lane.open_bins:
            return feed_record(self.lane, record)
        name, parts = self.lane.name, self.lane.snapshot()
        for is_old in (self._is_old, not self._is_old):
            trial = Lane.restore(name, parts, self._before if is_old else self._today)
            events = feed_record(trial, record)
            if events and self.is_same(logged, events[0]):
                self.lane, self._is_old = trial, is_old
                self._may_be_old = is_old or logged["type"] != "bin_opened"
                return events
        return feed_record(self.lane, record)

    def is_same(self, logged: Logged, replayed: Logged) -> bool:
        """Where a row stood in a file is no part of what was decided about it.

        Nor is a field that was never written: release 1.0 had no stations and weighed no bin.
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
    """Without what only says that the rules of release 1.2 are off, if the log never said so."""
    return {
        name: value
        for name, value in options.items()
        if name in logged or not (value == OFF or name == "old_rules")
    }


def _is_corrected_scan(logged: Logged, replayed: Logged) -> bool:
    """Release 1.1 wanted a second scan's size exact, and passed over its weight.

    Neither answer changes a bin, so the replay can go on from either.
    """
    was_duplicate = logged["type"] == "duplicate"
    duplicate, conflict = (logged, replayed) if was_duplicate else (replayed, logged)
    if duplicate["type"] != "duplicate" or conflict.get("code") != "conflict":
        return False
    difference = "weight" if was_duplicate else "size"
    said = f"{difference} (placement {duplicate['placement']}"
    return logged["item"] == replayed["item"] and said in conflict["message"]
