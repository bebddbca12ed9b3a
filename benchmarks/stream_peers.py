"""What stream.py measures the worker against: `stream_peers.py PEER BROKER SOURCE TARGET`.

Each writes one message for each item, as the worker does, but packs nothing and keeps no state.
`bare` and `faust` use no transaction. `floor` uses one for each fetch, with no offsets in it.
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


async def transactional_loop(broker, source, target):
    from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
    from aiokafka.producer import sender

    sender.BACKOFF_OVERRIDE = 0.003  # As in the worker; aiokafka's 20 ms would flatter it.
    async with (
        AIOKafkaConsumer(
            source, bootstrap_servers=broker, auto_offset_reset="earliest"
        ) as consumer,
        AIOKafkaProducer(bootstrap_servers=broker, transactional_id=target) as producer,
    ):
        while True:
            if fetched := await consumer.getmany(timeout_ms=1000):
                async with producer.transaction():
                    for place, messages in fetched.items():
                        for message in messages:
                            await producer.send(target, message.value, message.key, place.partition)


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
    peers = {"bare": bare_loop, "floor": transactional_loop, "faust": faust_agent}
    asyncio.run(peers[sys.argv[1]](*sys.argv[2:]))
