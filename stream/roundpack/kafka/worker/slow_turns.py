"""Keeps slow lanes from taking over the worker's one event loop."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from roundpack.lane.turns import TURN_SECONDS

PAUSE_SECONDS = 0.001


class SlowTurns:
    """Lets the slow lanes of all partitions work one at a time, with a pause after each turn.

    A commit takes dozens of rounds of the loop, which must not each wait for a turn of every slow
    partition. The `Assignment` owns this, and each `Owner` asks it before it catches up.
    """

    def __init__(self) -> None:
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait for a turn. After it, pause while the loop has other work, for at most a turn."""
        async with self._lock:
            yield
            deadline = time.monotonic() + TURN_SECONDS
            while time.monotonic() < deadline:
                used = time.thread_time()
                await asyncio.sleep(PAUSE_SECONDS)
                if time.thread_time() - used < PAUSE_SECONDS / 2:
                    break
