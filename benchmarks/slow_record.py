"""How long other lanes wait during one slow record: slow_record.py [serve|burst|worker] [QUANTITY].

`burst` posts to `serve` several large records that are quick to pack. So each is stored while the
dashboard takes in the one before, and while pruning deletes the one before that.

On Kafka a second worker joins meanwhile, and the one that has the record is killed. Its lanes
then wait for the session timeout whatever they were doing, so that pause is shown by itself.
"""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path += [str(ROOT / "tests/support"), str(ROOT / "tests/kafka")]

import orjson  # noqa: E402
from brokers import Cluster  # noqa: E402
from cluster import Site  # noqa: E402

from servers import PALLET, Server  # noqa: E402

FLAGS = ("--bin", "box:1200x800x800mm", "--gravity")
FIRST = [{"diameter": 50}, {"diameter": 80}]
OTHERS = [{"lane": f"other-{n}", "diameter": 300} for n in range(8)]
COMPILED = {"ROUNDPACK_KERNEL": "compiled"}
PAUSE_SECONDS = 0.1
SLOW_ITEMS = 16_000
"""Only the first bin is slow, since the others hold nothing else and so follow a stack."""


def show(what, waits):
    print(
        f"{what}: {len(waits):,} waits, median {statistics.median(waits):.2f} s, "
        f"longest {max(waits):.2f} s, {sum(wait > 1 for wait in waits)} over a second",
        flush=True,
    )


def serve(directory, slow, flags=FLAGS, times=1):
    server, waits = Server("serve", "--data", directory, *flags, env=COMPILED), []

    def post_slow():
        link = server.connect()
        link.timeout = None
        for _ in range(times):
            link.request("POST", "/items", orjson.dumps(slow))
            assert link.getresponse().read().count(b'"placement"') == slow["quantity"]

    try:
        server.post([*FIRST, *OTHERS])
        posting = ThreadPoolExecutor(1).submit(post_slow)
        while not posting.done():
            started = time.monotonic()
            assert server.post(OTHERS[len(waits) % len(OTHERS)]).status == 200
            waits.append(time.monotonic() - started)
            time.sleep(PAUSE_SECONDS)
        posting.result()
    finally:
        server.kill()
    show("serve", waits)


def burst(directory, large):
    serve(directory, large, (*PALLET, "--keep-events", large["quantity"]), times=4)


def worker(directory, slow):
    cluster = Cluster(directory)
    try:
        with Site(cluster.start(), directory) as site:
            take_over_midway(site, slow)
    finally:
        cluster.kill()


def take_over_midway(site, slow):
    """Two of the other lanes share the slow record's partition."""
    arguments = (*FLAGS, "--session-timeout", 10)
    workers = [site.worker(*arguments, **COMPILED).wait_ready()]
    producer, reader = site.producer(partitioner="murmur2_random"), site.reader("events")
    placed, due = [], len(FIRST) + slow["quantity"]

    def ask(records):
        """The seconds until all the other lanes have answered."""
        started, waiting = time.monotonic(), {record["lane"] for record in OTHERS}
        for record in records:
            producer.produce(
                site.topic("items"), orjson.dumps(record), record.get("lane", "default")
            )
        while waiting:
            for event in (orjson.loads(message.value()) for message in reader.poll()):
                if event["type"] == "placement" and event["lane"] == "default":
                    placed.append(event["item"])
                elif event["type"] == "placement":
                    waiting.remove(event["lane"])
            assert time.monotonic() - started < 120, f"no answer in {waiting}"
        return time.monotonic() - started

    def ask_until(what, count, first=()):
        waits = [ask([*first, *OTHERS])]
        while len(placed) < count:
            time.sleep(PAUSE_SECONDS)
            waits.append(ask(OTHERS))
        show(what, waits)

    ask([*FIRST, *OTHERS])
    third = min(due, SLOW_ITEMS) // 3
    ask_until("one worker", third, [slow])
    workers.append(site.worker(*arguments, **COMPILED))
    ask_until("another joins", 2 * third)
    print("reloads:", [each.wait_ready().metrics()["reloads_total"] for each in workers])
    before = [each.metrics()["items_placed_total"] for each in workers]
    time.sleep(2)
    gains = [
        each.metrics()["items_placed_total"] - n for each, n in zip(workers, before, strict=True)
    ]
    assert max(gains) > 0, "the record was over before the kill"
    workers[gains.index(max(gains))].kill()
    show("its worker is killed", [ask(OTHERS)])
    ask_until("the other goes on", due)
    assert placed == [str(number) for number in range(due)]
    print(f"Each of {due:,} items was placed once, and in order.")


if __name__ == "__main__":
    name, quantity = [*sys.argv[1:], *["worker", "100000"][len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as folder:
        {"serve": serve, "burst": burst, "worker": worker}[name](
            folder, {"diameter": 12, "quantity": int(quantity)}
        )
