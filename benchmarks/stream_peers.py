"""What stream.py measures the worker against: `stream_peers.py bare|faust BROKER SOURCE TARGET`.

Both write one message for each item, as the worker does, with no packing and no transaction.
"""

import asyncio
import sys

import orjson


def items_of(value):
    return map(orjson.dumps, orjson.loads(value)) if value.startswith(b"[") else (value,)


async def bare_loop(broker, source, target):
    from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

    async with (
        AIOKafkaConsumer(
            source, bootstrap_servers=broker, auto_offset_reset="earliest"
        ) as consumer,
        AIOKafkaProducer(bootstrap_servers=broker, max_batch_size=900_000) as producer,
    ):
        while True:
            for messages in (await consumer.getmany(timeout_ms=1000)).values():
                for message in messages:
                    for item in items_of(message.value):
                        await producer.send(target, item, message.key)


async def faust_agent(broker, source, target):
    import faust

    app = faust.App(
        target,
        broker=f"kafka://{broker}",
        key_serializer="raw",
        value_serializer="raw",
        web_enabled=False,
        topic_disable_leader=True,
        stream_recovery_delay=0,
        loop=asyncio.get_running_loop(),
    )
    output = app.topic(target)

    @app.agent(app.topic(source))
    async def pass_through(stream):
        async for key, value in stream.items():
            for item in items_of(value):
                await output.send(key=key, value=item)

    await app.start()
    await app.wait_until_stopped()


if __name__ == "__main__":
    asyncio.run({"bare": bare_loop, "faust": faust_agent}[sys.argv[1]](*sys.argv[2:]))
