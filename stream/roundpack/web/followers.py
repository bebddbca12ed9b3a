"""Clients that wait for new events: streams of `/events`, dashboards and loaders' tablets.

Three rules keep them from slowing the posts, or from stopping the server:

1. An event wakes only the followers of its own lane, and those who follow all lanes.
2. A lane's followers take turns. A crowd of them hears later, and takes no more of the processor.
3. There is a limit to their number, well below the number of files that the process may open.
"""

import asyncio
import math
import sys
import time
from collections.abc import Iterable
from http import HTTPStatus
from weakref import WeakValueDictionary

from aiohttp import web

from roundpack.web.problems import Refusal

MOST_FOLLOWERS = 2_000
_FILES_WANTED = 10_240 if sys.platform == "darwin" else 20_480
"""The limit on open files that a server asks for. macOS grants less than other systems."""


class Followers:
    """The connections of one server that have waited for events. Each counts until it closes."""

    def __init__(self) -> None:
        files = _raise_file_limit()
        # The rest of the files are for posts, for the data, and for those who will be refused.
        self._most = min(MOST_FOLLOWERS, files // 3)
        self.backlog = min(1024, files // 20)
        """How many connections to accept at once. A dozen such batches can be open unanswered."""
        self._connections: set[asyncio.Transport] = set()

    def admit(self, request: web.Request) -> asyncio.Transport:
        """Count the request's connection as a follower and return it, or refuse the request."""
        if (connection := request.transport) is None:
            raise ConnectionResetError
        if len(self._connections) >= self._most and connection not in self._connections:
            self._connections = {each for each in self._connections if not each.is_closing()}
            if len(self._connections) >= self._most:
                raise Refusal(
                    HTTPStatus.SERVICE_UNAVAILABLE,
                    f"{self._most:,} connections already follow the events, which is this "
                    "server's limit; try again shortly",
                )
        self._connections.add(connection)
        return connection


FOLLOWERS = web.AppKey("followers", Followers)


def _raise_file_limit() -> int:
    """Let the process open more files than the usual 1,024, and return how many it can count on."""
    if sys.platform == "win32":  # Sockets do not count as files there.
        return _FILES_WANTED
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _FILES_WANTED if hard == resource.RLIM_INFINITY else min(_FILES_WANTED, hard)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return wanted


class _Crowd:
    """The followers of one lane."""

    def __init__(self) -> None:
        self.woken: asyncio.Future[int] = asyncio.Future()
        self.last_turn = -math.inf

    def wake(self, position: int) -> None:
        self.woken.set_result(position)
        self.woken = asyncio.Future()


class News:
    """Knows the position of each lane's latest event, and wakes those who wait for a later one.

    It belongs to the event loop. The lane None stands for all lanes.
    """

    def __init__(self, position: int) -> None:
        self.position = self._start = position
        self._latest: dict[str | None, int] = {}
        self._crowds: WeakValueDictionary[str | None, _Crowd] = WeakValueDictionary()

    def tell(self, lanes: Iterable[str], position: int) -> None:
        """Say that these lanes, and no others, have new events up to this position."""
        for lane in (*lanes, None):
            self._latest[lane] = position
            if crowd := self._crowds.get(lane):
                crowd.wake(self.position)
        self.position = position

    def wake_all(self) -> None:
        for crowd in self._crowds.values():
            crowd.wake(self.position)

    async def wait(self, lane: str | None, after: int, seconds: float, turn: float = 0) -> int:
        """Wait up to so many seconds for the lane to have an event past the position `after`.

        Returns the position to read on from, which skips what was only of other lanes. With a
        `turn`, the lane's followers go on one at a time, that many seconds apart.
        """
        crowd = self._crowds.setdefault(lane, _Crowd())
        if self._latest.get(lane, self._start) <= after:
            woken = crowd.woken
            await asyncio.wait([woken], timeout=seconds)
            if not woken.done():
                return max(after, self.position)
            after = max(after, woken.result())
        if turn:
            now = time.monotonic()
            crowd.last_turn = max(crowd.last_turn + turn, now)
            await asyncio.sleep(crowd.last_turn - now)
        return after
