"""Timelines: an archive of events with the scene that they add up to. One thread may use each."""

import secrets
import time
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import orjson

from roundpack.model import limits
from roundpack.views.history.archive import Archive
from roundpack.web.dashboard.frames import Query, hit, lane_card, lane_frame
from roundpack.web.dashboard.intake import Intake
from roundpack.web.dashboard.scene import VERSION, Scene

STEP = 2_000
"""How many events are taken at a time. They are few enough that a frame never waits long."""
PULSE_SECONDS = 95
"""How long the throughput is kept. The page charts 90 seconds, each the mean of the last five."""
MOST_HITS = 12


class Timeline:
    """All that the dashboard knows: the events so far, and the scene that they add up to.

    The `Dashboard` asks it for frames. A subclass says where the events come from: `serve`, a saved
    log or a Kafka topic.
    """

    seekable = False

    def __init__(self, title: str, archive: Archive) -> None:
        self.title = title
        self.archive = archive
        self.scene = Scene()
        self.loading = True
        """Whether it is still reading past events, which do not count as throughput."""
        self.recalling = 0
        """If older events are still being added to the archive, the position that they end at."""
        self.problem: str | None = None
        self.epoch = secrets.token_hex(8)
        """A name for this run of events. When it changes, as at a restart, pages start afresh."""
        self.changed_lanes: set[str] = set()
        """The lanes whose followers have yet to hear of new events."""
        self._intake = Intake()
        self._pulse: deque[tuple[int, Counter[str]]] = deque(maxlen=PULSE_SECONDS + 1)
        self._saved_at = 0
        self._saved_bytes = 0

    @property
    def indexed(self) -> bool:
        """Whether the archive has the latest events."""
        return not self.loading

    def close(self) -> None:
        self.archive.connection.close()

    def awaits_events_of(self, lane: str, number: int) -> bool:
        """Whether the archive has only stand-ins for this bin's events, which are being read."""
        return False

    def catch_up(self) -> None:
        """Bring the scene up to the latest answered request, where the timeline can know it."""

    def take(self, events: Iterable[object]) -> None:
        """Add events from outside to an archive of our own."""
        self._add(self._intake.sift(events))

    def frame(self, query: Query) -> bytes:
        scene = self._scene_at(query.at)
        names = self.scene.lanes
        name = query.lane if query.lane is not None else next(iter(names), None)
        frame: dict[str, Any] = {
            "position": scene.position,
            "head": self.scene.position,
            "loading": self.loading,
            "problem": self.problem,
            "skipped": self._intake.skipped,
            "lanes": None if query.lanes == len(names) else list(names),
            "name": name,
            "lane": None,
            "pulse": None if self.seekable else self._throughput(name or ""),
        }
        if query.overview:
            shown = islice(sorted(scene.lanes), min(query.overview, limits.LANES))
            frame["overview"] = [lane_card(each, scene.lanes[each]) for each in shown]
        elif name is not None and name in scene.lanes:
            lane = scene.lanes[name]
            frame["lane"] = lane_frame(self.archive, name, lane, scene.position, query)
        return orjson.dumps(frame)

    def search(self, item: str) -> bytes:
        archive = self.archive
        rows, head = archive.find(item, MOST_HITS), archive.head
        self.catch_up()
        waiting = [
            {"lane": event["lane"], "id": str(event["item"]), "slot": event["slot"]}
            for event in self.scene.waiting()
            if str(event["item"]).lower().startswith(item.lower())
        ]
        return orjson.dumps([*waiting[:MOST_HITS], *(hit(archive, row, head) for row in rows)])

    def _scene_at(self, position: int | None) -> Scene:
        return self.scene

    def _add(self, events: list[Mapping[str, Any]]) -> None:
        first = self.scene.position + 1
        self.archive.append(events, first)
        self._show(enumerate(events, first))

    def _show(self, events: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
        second = int(time.monotonic())
        if not self._pulse or self._pulse[-1][0] != second:
            self._pulse.append((second, Counter()))
        placed = self._pulse[-1][1]
        for position, event in events:
            self.scene.apply(position, event, self.archive)
            self.changed_lanes.add(event["lane"])
            if not self.loading and event["type"] == "placement":
                placed[event["lane"]] += 1

    def _throughput(self, lane: str) -> list[int]:
        """Items placed in each of the last whole seconds."""
        now, seconds = int(time.monotonic()), dict(self._pulse)
        return [seconds[s][lane] if s in seconds else 0 for s in range(now - PULSE_SECONDS, now)]

    def _dump_if_due(self, least_events: int) -> bytes | None:
        """Dump the scene if it is time to save it. A larger one is saved less often."""
        if self.scene.position - self._saved_at < max(least_events, self._saved_bytes // 100):
            return None
        dumped = self.scene.dump()
        self._saved_at, self._saved_bytes = self.scene.position, len(dumped)
        return dumped


class Served(Timeline):
    """Follows the archive that `serve` writes, at its own pace."""

    def __init__(self, title: str, archive: Archive, cache: Path, stamp: str, start: int) -> None:
        """`stamp` names the data that the cache must be of, and `start` is where that is pruned."""
        super().__init__(title, archive)
        self._cache = cache
        self._stamp = f"{stamp} {version('roundpack')} {VERSION}\n".encode()
        self._backlog = archive.head
        # The cache only saves time, so one that is missing, stale or damaged is passed over.
        with suppress(OSError, LookupError, TypeError, ValueError, AttributeError):
            cached = cache.read_bytes()
            if cached.startswith(self._stamp):
                scene = Scene.load(cached.removeprefix(self._stamp))
                # One from before the start would miss the closing of bins that it has open.
                if start <= scene.position <= self._backlog:
                    self.scene, self._saved_at = scene, scene.position
        self._note_progress()

    @property
    def indexed(self) -> bool:
        return True

    def catch_up(self) -> None:
        head = self.archive.head
        while not self.loading and self.scene.position < head:
            self.advance(head)

    def advance(self, head: int) -> None:
        rows = self.archive.between(self.scene.position, head, STEP)
        self._show((position, orjson.loads(body)) for position, body in rows)
        self._note_progress()
        if dumped := self._dump_if_due(10 * STEP):
            draft = self._cache.with_suffix(".part")
            with suppress(OSError):
                draft.write_bytes(self._stamp + dumped)
                draft.replace(self._cache)

    def _note_progress(self) -> None:
        if self.loading and self.scene.position >= self._backlog:
            self.loading = False
            for lane in self.scene.lanes.values():
                if not lane.stations:
                    lane.give_stations()


class Recording(Timeline):
    """A saved log. It reaches any position from a saved scene, a few thousand events before it."""

    seekable = True

    def __init__(self, title: str) -> None:
        super().__init__(title, Archive.temporary())
        self._marks = self.archive.connection
        self._marks.execute("CREATE TABLE marks (position INTEGER PRIMARY KEY, scene BLOB)")
        self._marks.execute("INSERT INTO marks VALUES (0, ?)", (self.scene.dump(),))
        self._cursor = Scene()

    def take(self, events: Iterable[object]) -> None:
        super().take(events)
        if dumped := self._dump_if_due(STEP):
            self._marks.execute("INSERT INTO marks VALUES (?, ?)", (self.scene.position, dumped))

    def _scene_at(self, position: int | None) -> Scene:
        if position is None or position >= self.scene.position:
            return self.scene
        mark, dumped = self._marks.execute(
            "SELECT position, scene FROM marks WHERE position <= ? ORDER BY position DESC LIMIT 1",
            (position,),
        ).fetchone()
        if not mark <= self._cursor.position <= position:
            self._cursor = Scene.load(dumped)
        while rows := self.archive.between(self._cursor.position, position, STEP):
            for at, body in rows:
                self._cursor.apply(at, orjson.loads(body), self.archive)
        return self._cursor
