"""Stream stacked, weighed goods through two instances of the example Faust app while killing them.

Without its repeats, the events topic must then equal a `Packer`'s events. `make agent-faults` runs
the long version. Faust's variables, such as PROCESSING_GUARANTEE and APP_STORE, reach the app.
"""

import argparse
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import nullcontext
from itertools import cycle
from pathlib import Path

from brokers import Cluster
from cluster import Reader, Site, flushes, packed, total, wait_for
from faust_apps import (
    EXAMPLE_OPTIONS,
    NO_FAULT,
    QUICK,
    faults_in,
    start_app,
    wait_for_events,
    without_repeats,
)
from feeder import Feeder

GOODS = ((585, 880, 210), (470, 740, 125), (380, 560, 62), (300, 380, 27), (168, 240, 5.5))
"""Each product's diameter and height in mm, and its weight in kg."""
ROUND = ("kill", "kill_and_hand_over", "kill_in_a_rebalance", "freeze", "kill_both", "stop")


def goods(count, lanes, rng):
    """Items, some with a quantity, and among them commands and records that must be rejected."""
    records = []
    for number in range(count):
        diameter, height, weight = rng.choice(GOODS)
        record = {"id": f"i{number}", "diameter": diameter, "height": height, "weight": weight}
        if rng.random() < 0.1:
            record["quantity"] = rng.choice((2, 3, 5, 12, 60))
        if rng.random() < 0.05:
            record = rng.choice(
                (
                    {"command": "remove", "id": f"i{number - lanes}"},
                    {"command": "close", "bin": rng.randrange(1 + number // lanes // 5)},
                    {"command": "flush"},
                    {"command": "configure", "options": {"max_open": rng.randint(1, 4)}},
                    record | {"diameter": 2000},
                )
            )
        records.append(record | {"lane": f"dock-{number % lanes}"})
    return records + flushes(records)


class Pair:
    """Two instances of the example app. Each fault is a method, and ends with both started."""

    def __init__(self, site, rng, forked):
        self._site, self._rng, self._forked = site, rng, forked
        self.counts = Counter()
        self.instances = [self._start(0), self._start(1)]

    def _start(self, number):
        return start_app(self._site, forked=self._forked, data=number)

    def _restart(self, number):
        self.instances[number] = self._start(number)

    def _kill(self, number):
        self.counts["kills"] += self.instances[number].kill() == -signal.SIGKILL

    def wait_until_packing(self, *numbers):
        """Wait until these instances have partitions, and each has then placed something new."""
        for number in numbers:
            before = None

            def has_placed(number=number):
                nonlocal before
                if not self.instances[number].alive:  # Faust can crash in a rebalance.
                    self.counts["exits of Faust's own"] += 1
                    self._restart(number)
                    before = None
                placed = self.instances[number].metrics().get("items_placed_total")
                before = placed if before is None else before
                return placed is not None and placed > before

            wait_for(has_placed, f"instance {number} to place an item")
        time.sleep(self._rng.random())

    def _wait_for_hand_over(self, to):
        def holds_all():
            metrics = self.instances[to].metrics()
            return not self.instances[to].alive or all(
                f"consumer_lag_messages:{partition}" in metrics for partition in range(4)
            )

        wait_for(holds_all, "the other instance to take over")
        self.wait_until_packing(to)

    def kill(self, number):
        self._kill(number)
        self._restart(number)

    def kill_and_hand_over(self, number):
        self._kill(number)
        self._wait_for_hand_over(1 - number)
        self._restart(number)

    def kill_in_a_rebalance(self, number):
        """The second kill meets an instance that is recovering, or has only just done so."""
        self.kill(number)
        newcomer = self.instances[number]
        wait_for(lambda: "Recovery complete" in newcomer.log or not newcomer.alive, "a recovery")
        time.sleep(self._rng.random() / 2)
        self.kill(self._rng.randrange(2))

    def kill_both(self, number):
        self.kill(number)
        self.kill(1 - number)

    def freeze(self, number):
        """It wakes as a zombie, after the other has gone on with its lanes."""
        self.instances[number].process.send_signal(signal.SIGSTOP)
        time.sleep(float(QUICK["BROKER_SESSION_TIMEOUT"]))
        self._wait_for_hand_over(1 - number)
        self.instances[number].process.send_signal(signal.SIGCONT)
        self.counts["freezes"] += 1

    def stop(self, number):
        self.instances[number].stop()
        self.counts["clean stops"] += 1
        self._restart(number)


def run(site, *, items, lanes, kills, seed, faults=ROUND, forked=False):
    """Return what was done to the instances, the topic's messages, and the expected events."""
    rng = random.Random(seed)
    records = goods(items, lanes, rng)
    expected = packed(records, **EXAMPLE_OPTIONS)
    pair = Pair(site, rng, forked)
    wait_for(lambda: site.topic("items") in site.cluster.partitions(), "the app's topics")
    feeder = Feeder(site, records, random.Random(seed))
    feeder.start()
    for fault in cycle(faults):
        pair.wait_until_packing(0, 1)
        if pair.counts["kills"] >= kills:
            break
        assert feeder.is_alive(), "the input ran out before the faults did"
        # A burst begins just before each fault, so that the fault meets work in progress.
        feeder.allowed = feeder.sent + items // (2 * kills + 2)
        time.sleep(rng.uniform(0.05, 0.4))
        getattr(pair, fault)(rng.randrange(2))
        print(f"{fault}: {pair.counts['kills']} kills, {feeder.sent:,} records sent")
    feeder.allowed = len(records)
    feeder.join()
    assert not feeder.failures
    wait_for_events(site, expected)
    return pair.counts, Reader.whole(site.cluster, site.topic("events")), expected


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, value in {"items": 100_000, "lanes": 16, "kills": 50, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=value)
    parser.add_argument(
        "--keep", type=os.path.abspath, help="an empty directory for logs and events"
    )
    given = vars(parser.parse_args())
    keep = given.pop("keep")
    sys.stdout.reconfigure(line_buffering=True)
    with nullcontext(keep) if keep else tempfile.TemporaryDirectory() as directory:
        cluster = Cluster(directory)
        try:
            with Site(cluster.start(), directory) as site:
                counts, messages, expected = run(site, **given)
        finally:
            cluster.kill()
        lanes = without_repeats(messages)[0].values()
        lines = (event + b"\n" for lane in lanes for event in lane.values())
        Path(directory, "events.jsonl").write_bytes(b"".join(lines))
    found = faults_in(messages, expected)
    print(", ".join(f"{n} {what}" for what, n in counts.items()))
    repeats = len(messages) - sum(map(len, lanes))
    print(f"{total(expected):,} events, and {repeats:,} repeats:", end=" ")
    print(", ".join(f"{n:,} {kind}" for kind, n in found.items()))
    return found != NO_FAULT


if __name__ == "__main__":
    sys.exit(main())
