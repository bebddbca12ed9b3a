"""Decoding the items, and sending each record to its lane's home partition of the lanes topic.

So a lane is packed in one place, however its records are keyed. It is also packed from the same
records after a crash, even if `decode` would by then give other ones.

A message of the lanes topic is `{"version", "source", "records"}`. The source is a partition of the
items, and each record is `[offset, index, timestamp in ms, record]`. Records can come again after a
crash, and their offset and index show that.
"""

import asyncio
import inspect
import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID

import faust

from roundpack.kafka.agent.follower import Follower
from roundpack.kafka.agent.journal import State
from roundpack.kafka.messages import Defect, Written, group_records, read_message, write_record
from roundpack.kafka.topics import home_of
from roundpack.model import limits
from roundpack.model.records import quantity_of
from roundpack.model.records.meta import is_too_deep

VERSION = 1
STEP_RECORDS = 256
"""How many records are handled before the app's other tasks get a turn."""
_ENVELOPE_BYTES = 1000


class Router(Follower):
    """Follows one partition of the items topic. Its only state is how far it has got."""

    async def restore(self, state: State, offsets: range) -> int:
        is_latest = self.shared.app.conf.consumer_auto_offset_reset == "latest"
        return offsets.stop if is_latest else offsets.start

    async def take(self, messages: Sequence[Any]) -> None:
        by_home: dict[int, list[Written]] = defaultdict(list)
        most_bytes = self.shared.app.conf.producer_max_request_size - _ENVELOPE_BYTES
        for message in messages:
            sent_at = round((message.timestamp or 0) * 1000)
            for index, record in enumerate(await self._records(message)):
                text = None if is_too_deep(record) else write_record(record)
                if text and len(text) <= most_bytes:
                    home = home_of(self.shared.config.lane_for(record), self.homes)
                    text = b"[%d,%d,%d,%s]" % (message.offset, index, sent_at, text)
                    by_home[home].append(Written(text, quantity_of(record)))
                else:
                    detail = f"its record {index + 1} is too long or too deep to be sent on"
                    self.set_aside(message, Defect("too_large", detail))
                if index % STEP_RECORDS == 0:
                    await asyncio.sleep(0)
        await asyncio.gather(*(self._send_home(home, each) for home, each in by_home.items()))

    async def _send_home(self, home: int, records: list[Written]) -> None:
        """Send one message at a time: if a later one overtook it, it would pass for a repeat."""
        for texts in group_records(records, limits.MESSAGE_ITEMS, self.message_bytes):
            fields = VERSION, self.place.partition, b",".join(texts)
            value = b'{"version":%d,"source":%d,"records":[%s]}' % fields
            await self.send(self.shared.lanes_topic, [(None, value)], home)

    async def _records(self, message: Any) -> list[Any]:
        """A message's records. One that cannot be read is logged and counted, and has none."""
        if message.value is None:
            return []
        shared = self.shared
        try:
            value = shared.items.schema.loads_value(shared.app, message)
            if shared.decode:
                value = shared.decode(value)
                value = await value if inspect.isawaitable(value) else value
            records = records_in(value)
        except Exception as error:
            self.set_aside(message, Defect("unreadable", f"decoding it raised {error!r}"), error)
            return []
        if isinstance(records, Defect):
            self.set_aside(message, records)
            return []
        return records


def records_in(value: object) -> list[Any] | Defect:
    """The records in a decoded value, as plain JSON values and within the limits of a message."""
    if value is None:
        return []
    if not isinstance(value, bytes | str):
        value = json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=_plain)
    text = value if isinstance(value, bytes) else value.encode(errors="backslashreplace")
    records = read_message(text)
    if b'"__faust"' in text and not isinstance(records, Defect):
        for record in records:
            if isinstance(record, dict):
                record.pop("__faust", None)  # It names the sender's model, and is no item's `meta`.
    return records


def _plain(value: Any) -> object:
    if isinstance(value, faust.Record):
        return value.asdict()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError(f"a record cannot hold a {type(value).__name__}")
