"""Reading a partition beside Faust, for the messages and rows that Faust has left out."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition

FETCH_BYTES = 256 * 1024
_CREDENTIALS = {
    "username": "sasl_plain_username",
    "password": "sasl_plain_password",
    "oauth_cb": "sasl_oauth_token_provider",
    "kerberos_service_name": "sasl_kerberos_service_name",
    "kerberos_domain_name": "sasl_kerberos_domain_name",
    "ssl_context": "ssl_context",
    "context": "ssl_context",
}
"""aiokafka's name for each attribute that one of Faust's kinds of credentials has."""


def login_of(conf: Any) -> dict[str, Any]:
    """The app's TLS and SASL settings, as aiokafka's arguments."""
    given = conf.broker_credentials
    if given is None:
        protocol = "SSL" if conf.ssl_context else "PLAINTEXT"
        return {"security_protocol": protocol, "ssl_context": conf.ssl_context}
    login = {to: getattr(given, name) for name, to in _CREDENTIALS.items() if hasattr(given, name)}
    if hasattr(given, "mechanism"):
        login["sasl_mechanism"] = given.mechanism.value
    return login | {"security_protocol": given.protocol.value}


class Reader:
    """A consumer in no group, which sees the same messages as the app's own consumer does."""

    def __init__(self, app: Any) -> None:
        conf = app.conf
        hosts = [(url.host or "127.0.0.1", url.port or 9092) for url in conf.broker_consumer]
        self.consumer = AIOKafkaConsumer(
            bootstrap_servers=[f"[{h}]:{port}" if ":" in h else f"{h}:{port}" for h, port in hosts],
            client_id=conf.broker_client_id,
            isolation_level="read_committed" if app.in_transaction else "read_uncommitted",
            auto_offset_reset="none",
            max_partition_fetch_bytes=FETCH_BYTES,
            **login_of(conf),
        )

    async def close(self) -> None:
        """Stop the consumer, but wait for a silent broker only briefly."""
        await asyncio.wait([asyncio.create_task(self.consumer.stop())], timeout=1.0)

    async def partitions(self, topic: str) -> int:
        await self.end(TopicPartition(topic, 0))  # This has it fetch the topic's metadata.
        return len(self.consumer.partitions_for_topic(topic))

    async def extent(self, place: TopicPartition) -> range:
        """The offsets that the partition holds now."""
        first = await self.consumer.beginning_offsets([place])
        return range(first[place], await self.end(place))

    async def end(self, place: TopicPartition) -> int:
        return int((await self.consumer.end_offsets([place]))[place])

    async def read(self, place: TopicPartition, offsets: range) -> AsyncIterator[tuple[Any, int]]:
        """Yields the messages at these offsets a fetch at a time, each with the offset reached.

        An offset may hold no message, since transactions and compaction both leave holes.
        """
        position = offsets.start
        if place not in self.consumer.assignment():
            self.consumer.assign([place])
        self.consumer.seek(place, position)
        self.consumer.resume(place)
        while position < offsets.stop:
            fetched = (await self.consumer.getmany(timeout_ms=20)).get(place, [])
            position = min(await self.consumer.position(place), offsets.stop)
            for message in fetched:
                message.timestamp = (message.timestamp or 0) / 1000  # Faust's are in seconds.
            yield [message for message in fetched if message.offset < position], position
        self.consumer.pause(place)
