"""Keeps a data directory level, in short steps between the batches of requests.

1. Every so often, mark the present.
2. When a mark is as old as all that must be kept, make it the start. Readers see none of
   what is before it from then on, so a crash in the next step leaves nothing half there.
3. Delete what is before the start: requests first, so that no key outlives its answer.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from roundpack.web.serve.marks import Mark
from roundpack.web.serve.store import Store

MARKS_KEPT = 8
"""How many marks the history holds, each with a copy of the state. Up to an eighth more is kept."""
_LEAST_ROWS_A_STEP = 2_000
_MOST_ROWS_A_STEP = 10_000
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Retention:
    """How much history `serve` keeps. What is past either limit goes."""

    days: float = math.inf
    events: float = math.inf

    def share(self, mark: Mark, head: int, now: float) -> float:
        """Return the history since a mark, as a share of all that must be kept."""
        days = (now - mark.time) / _SECONDS_A_DAY
        return max(days / self.days, (head - mark.position) / self.events)

    def __str__(self) -> str:
        limits = [f"{n:,.15g} {unit}" for unit, n in vars(self).items() if n < math.inf]
        return f"pruned after {' or '.join(limits)}" if limits else "all is kept"


FOREVER = Retention()


class Pruner:
    """Deletes the history that the `Retention` no longer asks for, and knows where it starts.

    The `Committer` calls `step` between two batches, on its own thread.
    """

    def __init__(self, store: Store, retention: Retention, shown: Callable[[], int]) -> None:
        """`shown` gives the position that the dashboard has read to. Nothing past it is deleted."""
        self._store = store
        self._retention = retention
        self._shown = shown
        self.start = store.marks.start()
        self._marks = store.marks.after_start()
        self._swept = 0
        self._head = store.archive.head

    @property
    def busy(self) -> bool:
        """Whether there are rows to delete right now."""
        return self._swept < self.start.position <= self._shown()

    @property
    def marked(self) -> Mark:
        """The latest mark. The start never moves past it."""
        return self._marks[-1] if self._marks else self.start

    def step(self, open_bins: Iterable[tuple[str, int]], head: int, now: float) -> None:
        """Do a little of what is due. `open_bins` names each bin that is open on disk."""
        # Deleting at twice the pace of writing catches up under any traffic. A large request is
        # packed over many steps, so there is no need to hold up the lanes for all its rows at once.
        rows = min(max(_LEAST_ROWS_A_STEP, 2 * (head - self._head)), _MOST_ROWS_A_STEP)
        self._head = head
        if self._retention != FOREVER:
            self._mark(open_bins, head, now)
            if self._swept == self.start.position:
                self._move_start(head, now)
        if self.busy:
            marks = self._store.marks
            with self._store.transaction():
                if marks.delete_requests(self.start, rows) < rows:
                    self._swept = marks.delete_events(self.start, self._swept, rows)

    def _mark(self, bins: Iterable[tuple[str, int]], head: int, now: float) -> None:
        latest = self.marked
        if head > latest.position and self._retention.share(latest, head, now) >= 1 / MARKS_KEPT:
            with self._store.transaction():
                self._marks.append(self._store.marks.add(head, now, bins))

    def _move_start(self, head: int, now: float) -> None:
        old = [
            mark
            for mark in self._marks
            if self._retention.share(mark, head, now) >= 1 and mark.position <= self._shown()
        ]
        if old:
            self.start, self._swept = old[-1], 0
            del self._marks[: self._marks.index(self.start) + 1]
            with self._store.transaction():
                self._store.marks.start_at(self.start)
