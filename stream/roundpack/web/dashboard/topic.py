"""The timeline of a Kafka topic, which starts from the lanes' stored state and not from its past.

1. `resume` takes each lane's counters and open bins from its state. Events that stand for the
   items listed there go into the archive, from position `_PRESENT` on.
2. `take` adds the events that follow. The scene is now up to date.
3. `remember` adds the latest events from before the state, at positions below `_PRESENT`, so that
   closed bins and their items can be found.
4. `settle` puts the open bins' real events in place of those that stood for them, since state
   keeps neither an item's other fields nor the items that were removed.
"""

import secrets
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from roundpack.errors import RoundpackError
from roundpack.views.history.archive import Archive, bin_of
from roundpack.views.history.fold import Event
from roundpack.web.dashboard.frames import recall
from roundpack.web.dashboard.intake import Intake
from roundpack.web.dashboard.resuming import resumed_lane
from roundpack.web.dashboard.scene import RECENT_BINS, RECENT_REJECTIONS
from roundpack.web.dashboard.timelines import Timeline

EVENTS_KEPT = 1_000_000
_PRESENT = 2**40


class _Past:
    """What has been read of one lane's events from before its stored state."""

    def __init__(self, until: int) -> None:
        self.until = until
        self.closed: deque[int] = deque(maxlen=RECENT_BINS)
        self.rejections: deque[Event] = deque(maxlen=RECENT_REJECTIONS)
        self.stand_ins: dict[int, list[Event]] = {}
        self.real: dict[int, list[Event]] = defaultdict(list)


class Topic(Timeline):
    """Keeps a topic's latest events, and all those of the bins on show."""

    def __init__(self, title: str) -> None:
        super().__init__(title, Archive.temporary())
        self._trimmed_at = EVENTS_KEPT
        self._pasts: dict[str, _Past] = {}
        self._past_intake = Intake()
        self._remembered = 0
        self._overlap: list[Event] = []
        """Events that came after the place to follow from, but that the state already counts."""

    def resume(self, lanes: Mapping[str, Mapping[str, Any]]) -> None:
        self.scene.position = self.recalling = _PRESENT
        for name, parts in lanes.items():
            # Such a lane is shown from its next event on, with a notice that some are missing.
            with suppress(RoundpackError, LookupError, TypeError, ValueError, AttributeError):
                self._resume(name, parts)
        self._trimmed_at = self.scene.position + EVENTS_KEPT

    def _resume(self, name: str, parts: Mapping[str, Any]) -> None:
        lane, stand_ins = resumed_lane(name, parts)
        past = _Past(lane.due)
        for number, events in stand_ins.items():
            self.archive.append(events, self.scene.position + 1)
            self.scene.position += len(events)
            lane.open[number].has_events_until(self.scene.position)
            past.stand_ins[number] = events
        self.scene.lanes[name], self._pasts[name] = lane, past

    def take(self, events: Iterable[object]) -> None:
        fresh: list[Event] = []
        for event in self._intake.sift(events):
            past = self._pasts.get(event["lane"])
            (self._overlap if past and event["seq"] < past.until else fresh).append(event)
        self._add(fresh)
        if self.scene.position - self._trimmed_at >= EVENTS_KEPT // 50:
            self._trimmed_at = self.scene.position
            self.archive.trim(self.scene.position - EVENTS_KEPT, self._on_show)

    def remember(self, events: Iterable[object]) -> None:
        kept = []
        for event in self._past_intake.sift(events):
            past, number = self._pasts.get(event["lane"]), bin_of(event)
            if past is None or event["seq"] >= past.until:
                continue
            if number in past.stand_ins:
                past.real[number].append(event)
                continue
            kept.append(event)
            if event["type"] == "bin_closed":
                past.closed.append(event["bin"])
            elif event["type"] == "rejected":
                past.rejections.append(event)
        self._keep(kept)

    def keep_stand_ins(self) -> None:
        """Drop the open bins' real events, which have a gap since not all could be read."""
        self._overlap = []
        for past in self._pasts.values():
            past.real.clear()

    def unsettled(self) -> list[str]:
        """Return the lanes to `settle`. Call it once all earlier events are remembered."""
        self.remember(self._overlap)
        self._overlap = []
        return list(self._pasts)

    def settle(self, name: str) -> None:
        past, lane = self._pasts[name], self.scene.lanes[name]
        for number, real in past.real.items():
            stand_ins = past.stand_ins[number]
            self.archive.forget(name, number, len(stand_ins))
            self._keep(_merged(stand_ins, real))
        closed = (recall(self.archive, name, n, _PRESENT) for n in reversed(past.closed))
        lane.recent = [*lane.recent, *filter(None, closed)][:RECENT_BINS]
        lane.rejections = [*lane.rejections, *reversed(past.rejections)][:RECENT_REJECTIONS]
        self._pasts[name] = _Past(past.until)

    def settled(self) -> None:
        self.recalling, self.epoch = 0, secrets.token_hex(8)

    def awaits_events_of(self, lane: str, number: int) -> bool:
        return lane in self._pasts and number in self._pasts[lane].stand_ins

    def _keep(self, events: list[Event]) -> None:
        self.archive.append(events, self._remembered + 1)
        self._remembered += len(events)

    def _on_show(self, name: str, number: int | None) -> bool:
        lane = self.scene.lanes[name]
        return number in lane.open or any(bin.number == number for bin in lane.recent)


def _merged(stand_ins: list[Event], real: list[Event]) -> list[Event]:
    """Join a bin's real events to the stand-ins for those that were too old to be read."""
    if real[0]["type"] == "bin_opened":
        return real
    events = [stand_ins[0], *(e for e in stand_ins[1:] if e["seq"] < real[0]["seq"]), *real]
    placed = {event["seq"] for event in events if event["type"] == "placement"}
    return [e for e in events if "placement" not in e or e["placement"] in placed]
