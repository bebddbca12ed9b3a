"""Checks a log event by event, holding only its open bins."""

from collections.abc import Iterable, Mapping
from typing import Any

from roundpack.errors import OptionsError
from roundpack.files.settings import Settings
from roundpack.model.options import Options
from roundpack.verification.answers import Answers, AnswersInAnyOrder
from roundpack.verification.bin_check import BinCheck
from roundpack.verification.fields import Logged, Violation, check_fields
from roundpack.verification.lane_check import LaneCheck
from roundpack.verification.rules import DECLARED, Rules, rules_for
from roundpack.verification.tables import TableHistory

_COUNTED_AS = {
    "placement": "placed",
    "rejected": "rejected",
    "duplicate": "duplicates",
    "removed": "removed",
    "bin_opened": "bins",
}
_OF_NO_BIN = ("rejected", "held", "already_held", "unheld")


class Verifier:
    """What `roundpack verify` runs: it checks a log without trusting whatever wrote it.

    `check` takes each event in turn. It and `finish` raise Violation at the first fault.
    A lane is held to the options that `settings` gives, until a `configured` event gives others,
    and to what each `bin_opened` declares. With `records`, the log must answer them. With
    `partial`, a lane may start anywhere, and the events of bins opened earlier are only counted.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        records: Iterable[object] | None = None,
        *,
        any_order: bool = False,
        partial: bool = False,
    ) -> None:
        self._settings = settings or Settings({})
        self.tables = TableHistory(lambda lane: self._settings.for_lane(lane).get("products"))
        kind = AnswersInAnyOrder if any_order else Answers
        self._answers = None if records is None else kind(records, self._is_lane, self.tables)
        self._partial = partial
        self._lanes: dict[str, LaneCheck] = {}
        self._configured: set[str] = set()
        self._rules: dict[str, tuple[list[Any], Rules]] = {}
        """For each lane, what its latest bin declared, and the rules that came of that."""
        self._counts = dict.fromkeys(("events", *_COUNTED_AS.values(), "most_open"), 0)
        self._unchecked = 0
        self._unchecked_bins: set[tuple[str, int]] = set()
        self._missing = 0
        self._filled = 0.0

    def _is_lane(self, name: str) -> bool:
        return not self._settings.known_lanes or name in self._settings.lanes

    def _lane(self, name: str, first_seq: int) -> LaneCheck:
        self._missing += first_seq
        lane = self._lanes[name] = LaneCheck(name, self._settings.for_lane(name), first_seq)
        return lane

    def start_at(self, name: str, seq: int, position: int, own_options: Logged | None) -> None:
        """Say where a lane stood when the log and the records begin."""
        lane = self._lane(name, seq)
        if own_options:
            self._configure(lane, own_options)
        if self._answers:
            self._answers.start_at(name, position)

    def check_earlier(self, event: Logged) -> None:
        """An event from before that point, of a bin that was still open at it."""
        check_fields(event)
        lane = self._lanes[event["lane"]]
        if event["type"] == "bin_opened":
            self._open(lane, event, in_order=False)
            self._counts["bins"] += 1
        elif event["type"] != "duplicate":
            self._change(lane, lane.bin_of(event), event, lane.answered)

    def check(self, event: Logged) -> None:
        check_fields(event)
        kind, name = event["type"], event["lane"]
        lane = self._lanes.get(name) or self._lane(name, event["seq"] if self._partial else 0)
        lane.follow(event)
        self._counts["events"] += 1
        if kind in _COUNTED_AS:
            self._counts[_COUNTED_AS[kind]] += 1
        if kind == "bin_opened":
            self._open(lane, event, in_order=True)
            return
        bin, position = None, lane.follow_slots(event)
        if kind == "configured":
            self._configure(lane, event["options"])
        elif kind == "duplicate":
            if event["bin"] in lane.open:
                lane.open[event["bin"]].duplicate(event)
        elif kind == "removed" and event.get("closed"):
            lane.remove_from_closed(event, knows_ids=_has_unique_ids(lane.values))
        elif kind not in _OF_NO_BIN and lane.is_from_before(event["bin"]):
            self._unchecked += 1
            self._unchecked_bins.add((name, event["bin"]))
        elif kind not in _OF_NO_BIN:
            bin = lane.bin_of(event)
        if self._answers and kind not in ("moved", "bin_closed"):
            event = self._answers.check(event, bin)
        if bin:
            self._change(lane, bin, event, position)

    def _configure(self, lane: LaneCheck, options: Logged) -> None:
        lane.values = {name: value for name, value in options.items() if name != "plan"}
        try:
            lane.slots.hold_to({"buffer": 0, **options})
            if not _has_unique_ids(options):
                lane.forget_ids()
        except OptionsError as error:
            raise Violation(f"lane {lane.name!r} is configured wrongly: {error}") from None
        self._configured.add(lane.name)
        self._rules.pop(lane.name, None)

    def _open(self, lane: LaneCheck, event: Logged, *, in_order: bool) -> None:
        declared = [event["size"], *map(event.get, DECLARED)]
        latest = self._rules.get(lane.name)
        if latest is None or latest[0] != declared:
            try:
                latest = self._rules[lane.name] = declared, rules_for(lane.values, event)
            except OptionsError as error:
                if lane.name not in self._configured:
                    raise
                raise Violation(f"lane {lane.name!r} is configured wrongly: {error}") from None
        lane.open_bin(event["bin"], BinCheck(event, latest[1]), in_order=in_order)
        self._counts["most_open"] = max(self._counts["most_open"], len(lane.open))

    def _change(self, lane: LaneCheck, bin: BinCheck, event: Logged, position: int | None) -> None:
        kind = event["type"]
        if kind == "placement":
            bin.place(event)
            if bin.rules.unique_ids:
                lane.claim_id(event, position)
        elif kind == "moved":
            bin.move(event)
        elif kind == "removed":
            bin.remove(event)
            lane.release_id(event["item"])
        else:
            bin.close(event)
            self._filled += event["occupancy"]
            lane.close_bin(event["bin"])

    def finish(self, *, all_closed: bool = False) -> dict[str, float]:
        """Check what is left, and return the log's figures."""
        still_open = [
            (name, number, bin)
            for name, lane in self._lanes.items()
            for number, bin in lane.open.items()
        ]
        for name, number, bin in still_open:
            bin.check_spacing()
            if all_closed:
                raise Violation(f"bin {number} of lane {name!r} is never closed")
        for lane in self._lanes.values() if all_closed else ():
            lane.slots.check_empty("at the end")
        if self._answers:
            self._answers.finish()
        elif not self._lanes:
            raise Violation("the log has no events")
        filled = self._filled + sum(bin.occupancy for _, _, bin in still_open)
        gaps = {
            "missing_events": self._missing,
            "unchecked_events": self._unchecked,
            "unchecked_bins": len(self._unchecked_bins),
        }
        held = sum(len(lane.slots.taken) for lane in self._lanes.values())
        return {
            **self._counts,
            **({"still_held": held} if held else {}),
            "still_open": len(still_open),
            "occupancy": filled / max(self._counts["bins"], 1),
            **(gaps if self._partial else {}),
        }


def _has_unique_ids(values: Mapping[str, Any]) -> bool:
    """A config may write the switch as a word, such as `yes` or `no`."""
    return Options.parse({"unique_ids": values.get("unique_ids")}).unique_ids
