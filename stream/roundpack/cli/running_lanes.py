"""A lane of `serve` or of the workers, as commands need it: to learn from, and to configure."""

from collections import deque
from collections.abc import Mapping
from contextlib import aclosing, closing
from pathlib import Path
from typing import Any, Protocol

import orjson

from roundpack.cli.listener import given_token
from roundpack.errors import InputError, StateError, first_few
from roundpack.kafka.connection import Connection
from roundpack.lane import Lanes, stored_options
from roundpack.lane.shelf import unshelved
from roundpack.model.events import Placement
from roundpack.model.options import Config, Options
from roundpack.views.history.archive import entry_of

_EVENTS_PER_ITEM = 40
"""A partition is read back this many times as far as is wanted, since other lanes share it."""
_POST_SECONDS = 60


class RunningLane(Protocol):
    """A lane at work on a dock. `plan` reads its latest items, and sends it the new plan."""

    name: str

    def recent(self, most: int) -> tuple[Options, list[Placement]]:
        """The options in force, and the latest placements."""

    def configure(self, *changes: dict[str, Any]) -> None:
        """Send a `configure` for each, in order."""


class ServedLane:
    """A `RunningLane` in a data directory of `serve`, which may be running or stopped."""

    def __init__(self, directory: Path, name: str, token_file: Path | None) -> None:
        self.name, self._directory = name, directory
        self._token = given_token(token_file)

    def recent(self, most: int) -> tuple[Options, list[Placement]]:
        from roundpack.web.serve.store import History

        with History(self._directory) as history:
            if not (parts := history.lane(self.name)):
                raise _no_such_lane(self.name, history.lane_names(), str(self._directory))
            placements: list[Any] = history.latest_placements(self.name, most)
        return stored_options(self.name, parts), placements

    def configure(self, *changes: dict[str, Any]) -> None:
        """Through the `serve` that holds the directory, or else straight into it."""
        for options in changes:
            record = _command(self.name, options)
            *_, answer = self._post(record) if self._is_served() else self._store(record)
            if answer["type"] != "configured":
                subject = " and ".join(options)
                raise InputError(f"lane {self.name!r} refused the {subject}: {answer['message']}")

    def _is_served(self) -> bool:
        from roundpack.web.serve import database

        with database.explained(self._directory):
            try:
                database.lock(self._directory).close()
            except StateError:
                return True
        return False

    def _post(self, record: dict[str, Any]) -> Any:
        import urllib.error
        import urllib.request

        address = (self._directory / "address").read_text().strip().rstrip("/")
        request = urllib.request.Request(f"{address}/items", orjson.dumps(record))
        request.add_header("Content-Type", "application/json")
        if self._token:
            request.add_header("Authorization", f"Bearer {self._token}")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(request, timeout=_POST_SECONDS) as response:
                return orjson.loads(response.read())
        except urllib.error.HTTPError as error:
            advice = "; give its token with --token-file" * (error.code == 401)
            raise InputError(f"serve at {address} answered {error.code}{advice}") from None
        except (OSError, ValueError) as error:
            raise StateError(f"could not reach serve at {address}: {error}") from None

    def _store(self, record: dict[str, Any]) -> Any:
        from roundpack.web.serve.database import explained
        from roundpack.web.serve.store import Store

        with closing(Store(self._directory)) as store, explained(self._directory):
            stored = store.state()
            in_force = {name: stored_options(name, it) for name, it in unshelved(stored).items()}
            if self.name not in in_force:
                raise _no_such_lane(self.name, list(in_force), str(self._directory))
            lanes = Lanes(Config(in_force[self.name], in_force), stored)
            events = lanes.feed(record)
            if events[-1]["type"] == "configured":
                with store.transaction():
                    store.record(None, orjson.dumps(record), [*map(entry_of, events)])
                    store.save(lanes.changes())
        return events


class KafkaLane:
    """A `RunningLane` that a worker packs, which is reached through its Kafka topics."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.name, self._connection = name, connection

    def recent(self, most: int) -> tuple[Options, list[Placement]]:
        import asyncio

        return asyncio.run(self._recent(most))

    async def _recent(self, most: int) -> tuple[Options, list[Placement]]:
        from roundpack.kafka.client.present import read_earlier, read_present
        from roundpack.kafka.sessions import reach
        from roundpack.kafka.topics import home_of

        await reach(self._connection)
        present = await read_present(self._connection)
        if present is None or self.name not in present.lanes:
            place = f"the readable state under prefix {self._connection.prefix}"
            raise _no_such_lane(self.name, list(present.lanes) if present else [], place)
        home = home_of(self.name, len(present.offsets))
        latest: deque[Placement] = deque(maxlen=most)
        before = {home: present.offsets[home]}
        async with aclosing(read_earlier(self._connection, before, most * _EVENTS_PER_ITEM)) as log:
            async for batch in log:
                placed = (each for each in batch if each.startswith(b'{"type":"placement"'))
                latest.extend(e for e in map(orjson.loads, placed) if e["lane"] == self.name)
        return stored_options(self.name, present.lanes[self.name]), list(latest)

    def configure(self, *changes: dict[str, Any]) -> None:
        import asyncio

        from roundpack.kafka.client.sending import Sender
        from roundpack.kafka.connection import NewTopics

        sending = Sender(self._connection, 1, None, resume=False).send(
            iter([[_command(self.name, options) for options in changes]]),
            live=False,
            flush=False,
            new_topics=NewTopics(),
            on_progress=lambda: None,
        )
        asyncio.run(sending)


def _command(lane: str, options: Mapping[str, Any]) -> dict[str, Any]:
    return {"command": "configure", "lane": lane, "options": options}


def _no_such_lane(name: str, names: list[str], place: str) -> InputError:
    known = first_few(sorted(names)) or "none"
    return InputError(f"{place} has no lane {name!r}; name one with --lane. It has: {known}")
