"""Requests on their way through the packer, and which of them must wait for another."""

import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roundpack.model.events import Event
from roundpack.views.history.archive import Entry, entry_of

MOST_UNFINISHED = 8
"""How many requests may be unfinished, each with its events in memory. Small ones still begin."""


class Answer(NamedTuple):
    """A request's events as a JSON array, and whether its key had come before."""

    events: bytes
    repeated: bool


@dataclass(eq=False)
class Job:
    """One posted body, from its arrival to its answer.

    The event loop makes it and awaits `answer`. All the rest belongs to the `Committer`'s thread.
    """

    body: bytes
    key: bytes | None
    arrived: float = field(default_factory=time.monotonic)
    answer: Future[Answer] = field(default_factory=Future)
    lanes: set[str] = field(default_factory=set)
    """The lanes that its records are for, once the body has been read."""
    is_small: bool = True
    """Whether it has so few items that it is finished in its first turn, however long that is."""
    unanswered: int = 0
    """How many of its records the lanes have yet to finish."""
    events: list[Event] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    texts: list[bytes] = field(default_factory=list)
    """Its events as rows, and as pieces of JSON.

    They are made in turns so that the commit, which holds up every lane, has less to do.
    """

    @property
    def needs(self) -> set[str | bytes]:
        """Its lanes and its key, which no later request may use until this one is committed."""
        return {*self.lanes, self.key} if self.key else {*self.lanes}

    def add(self, events: list[Event]) -> None:
        self.events += events
        if entries := [*map(entry_of, events)]:
            self.entries += entries
            self.texts.append(",".join(row[-1] for row in entries).encode())

    def bins_that(self, kind: str) -> Iterable[tuple[str, int]]:
        """Name the bins, by lane and number, in its events of one type, such as `bin_opened`."""
        events: list[Any] = self.events
        return ((event["lane"], event["bin"]) for event in events if event["type"] == kind)


class Line:
    """The requests that the `Committer` has received and not finished.

    Each lane takes whole requests in the order of their arrival. So one that needs the lane of an
    unfinished request is held back, and so is any that needs a lane of that one in turn.
    """

    def __init__(self) -> None:
        self.next: deque[Job] = deque()
        """Those that are yet to be looked at."""
        self.unfinished: list[Job] = []
        self._held_back: list[Job] = []
        self._taken: set[str | bytes] = set()

    @property
    def has_work(self) -> bool:
        return bool(self.next or self.unfinished)

    def holds_back(self, job: Job) -> bool:
        """Keep a request if it may not begin yet. It returns to `next` when another finishes."""
        if not self.unfinished:
            return False
        has_room = job.is_small or len(self.unfinished) < MOST_UNFINISHED
        if has_room and self._taken.isdisjoint(job.needs):
            return False
        self._held_back.append(job)
        self._taken |= job.needs
        return True

    def keep_unfinished(self, job: Job) -> None:
        self.unfinished.append(job)
        self._taken |= job.needs

    def finish(self, job: Job) -> None:
        """Let go of an unfinished request, and look again at those that were held back."""
        self.unfinished.remove(job)
        self._taken = {need for job in self.unfinished for need in job.needs}
        self.next.extendleft(reversed(self._held_back))
        self._held_back.clear()
