"""A Faust app that packs drums onto pallets, beside an agent of its own that reads the events.

    cd examples
    BROKER_URL=kafka://127.0.0.1:9092 faust -A faust_app worker -l info

Start a second instance with another --web-port, and the two share the docks.
"""

import os

import faust

import roundpack

NAME = os.environ.get("WAREHOUSE", "warehouse")

app = faust.App(NAME, broker="kafka://127.0.0.1:9092", topic_partitions=4)
# `internal` has Faust create a topic that is missing.
items = app.topic(f"{NAME}.items", internal=True)
events = app.topic(f"{NAME}.events", internal=True)

packer = roundpack.packing_agent(
    app, items, events, bin="eur", max_open=2, max_height=1800, max_weight="1000kg"
)

fetched = app.Table("fetched", default=lambda: -1, help="The seq of each lane's last closed bin.")


@app.agent(events)
async def call_forklift(stream):
    """Has each closed pallet fetched. An event can come again, which its `seq` shows."""
    async for event in stream:
        lane = event["lane"]
        if event["type"] == "bin_closed" and event["seq"] > fetched[lane]:
            fetched[lane] = event["seq"]
            print(f"Fetch pallet {event['bin']} from {lane}")


@app.page("/metrics")
async def metrics(view, request):
    return view.text(packer.metrics.render().decode())
