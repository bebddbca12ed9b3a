"""The threads of a search, and its budget.

Work is counted in steps and never timed, and each task has a seed of its own. So a result depends
neither on the machine's speed nor on how many cores it has.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event
from typing import TypeVar

import numpy as np

from roundpack.planning.solver.hopping import seed_moves

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers:
    """Runs a search's tasks on threads, hands out their seeds, and counts the steps they take."""

    def __init__(self, threads: ThreadPoolExecutor, seed: int, stop: Event) -> None:
        self.seed, self.random = seed, np.random.default_rng(seed)
        self.taken = 0
        """The steps that all tasks have taken so far."""
        self.after_batch: Callable[[], None] = lambda: None
        self._threads, self._stop = threads, stop

    def restart(self) -> None:
        """Go back to the first seed, so that a search does not depend on those before it."""
        self.random = np.random.default_rng(self.seed)

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def rounds(self, steps: float) -> Iterator[float]:
        """Loop until so many steps are spent or the search is stopped. Yields the share spent."""
        start = self.taken
        while self.taken - start < steps and not self.stopped:
            yield (self.taken - start) / steps
            self.taken += 1

    def run(
        self, work: Callable[[Task], tuple[Result, int]], tasks: Sequence[Task]
    ) -> list[Result]:
        """Run `work` on each task, in threads. It returns a result and the steps that it took."""

        def seeded(task: Task, seed: int) -> tuple[Result, int]:
            seed_moves(seed)
            return work(task)

        seeds = self.random.integers(2**31, size=len(tasks)).tolist()
        done = list(self._threads.map(seeded, tasks, seeds))
        self.taken += sum(steps for _, steps in done)
        self.after_batch()
        return [result for result, _ in done]


@contextmanager
def workers_for(seed: int, stop: Event, cores: int | None = None) -> Iterator[Workers]:
    """Start a thread for each core that this process may use, or for so many `cores`."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(cores or usable, thread_name_prefix="plan") as threads:
        yield Workers(threads, seed, stop)
