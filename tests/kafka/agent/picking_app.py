"""A Faust app with two packing agents, as someone with messages of their own might write it.

The variables that start with TEST_ change its options, or make things go wrong on purpose.
"""

import os
from decimal import Decimal

import faust
from prometheus_client import CollectorRegistry, generate_latest

import roundpack
from roundpack.kafka.agent import follower

NAME = os.environ["WAREHOUSE"]
app = faust.App(NAME, topic_partitions=2, topic_disable_leader=True)


class Pick(faust.Record):
    dock: str
    drums: list


class Drum(faust.Record):
    id: str
    lane: str
    diameter: Decimal
    weight: float | None = None


async def decode(pick):
    if pick.dock == "broken":
        raise KeyError("no such dock")
    return [Drum(label, pick.dock, Decimal(585)) for label in pick.drums] or None


picks = app.topic(f"{NAME}.picks", value_type=Pick, internal=True)
roundpack.packing_agent(app, picks, f"{NAME}.picked", decode=decode, bin="eur")

items = app.topic(f"{NAME}.items", value_serializer="raw", partitions=3, internal=True)
packer = roundpack.packing_agent(
    app,
    items,
    f"{NAME}.events",
    bin="eur",
    max_open=int(os.environ.get("TEST_MAX_OPEN", 8)),
    lanes={"cans": {"bin": "eur2", "unique_ids": True}},
)
registry = CollectorRegistry(auto_describe=True)
registry.register(packer.metrics)


@app.page("/metrics")
async def metrics(view, request):
    return view.text(generate_latest(registry).decode())


@app.page("/table")
async def table(view, request):
    return view.text("\n".join(key.decode() for key in app.tables[packer.name]))


@app.page("/send")
async def send(view, request):
    await packer.send(value=b'{"id": "sent", "diameter": 300, "lane": "by-send"}')
    return view.text("sent")


if os.environ.get("TEST_SELDOM_SAVES"):
    follower.SAVE_SECONDS = 3600
if os.environ.get("TEST_DROPS"):  # As Faust does now and then, but at two offsets in three.
    offer = follower.Follower.offer
    follower.Follower.offer = lambda self, each: each.offset % 3 == 1 and offer(self, each)
follower.RETRY_SECONDS = 0.3
