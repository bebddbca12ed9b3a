"""Whether an item's time grows with the open bins of other groups.

python benchmarks/groups.py [STATIONS_FOR_EACH_GROUP]

Weighed goods for random customers go into one lane under `--group-by`. The lanes with few and with
many groups are timed in turns, once all their stations are in use.
"""

import random
import sys
import time
from itertools import islice
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/support"))

import streams
from planned import quick_plan
from roundpack import Packer
from roundpack.runtime import kernel

FEW, MANY = 10, 100
ROUNDS, ITEMS = 7, 2000
TARGET = 2.0
FLAT = {"bin": "eur", "max_weight": "1000kg"}
STACKED = FLAT | {"max_height": 1800}


def records(groups):
    rng = random.Random(1)
    for seed in range(1000):
        for record in streams.weighed_goods(ITEMS, seed):
            yield record | {"customer": f"customer {rng.randrange(groups)}"}


def busy_lane(options, groups, stations):
    """A packer whose stations are all in use, and the rest of its stream."""
    packer = Packer(**options, group_by="customer", max_open=groups * stations)
    stream, opened = records(groups), 0
    while opened < 2 * groups * stations:
        opened += sum(event["type"] == "bin_opened" for event in packer.feed(next(stream)))
    return packer, stream


def microseconds(packer, stream):
    batch = list(islice(stream, ITEMS))
    start = time.process_time()
    for record in batch:
        packer.feed(record)
    return (time.process_time() - start) / ITEMS * 1e6


def main(stations):
    kernel.mode = "compiled"
    cases = {
        "stacked": STACKED,
        "stacked, buffer": STACKED | {"buffer": 4},
        "one layer": FLAT,
        "one layer, no limit": {"bin": "eur"},
        "one layer, plan": FLAT | {"plan": quick_plan(bin="eur")},
        "gravity": {"bin": "rect:1500x900", "gravity": True},
    }
    print(f"CPU microseconds an item, with {stations} stations a group. Target: {TARGET} times")
    print(f"{'Groups':20}{FEW:8}{MANY:8}")
    for name, options in cases.items():
        lanes = [busy_lane(options, groups, stations) for groups in (FEW, MANY)]
        rounds = [[microseconds(*lane) for lane in lanes] for _ in range(ROUNDS)]
        few, many = map(min, zip(*rounds, strict=True))
        print(f"{name:20}{few:8.0f}{many:8.0f}{many / few:8.2f} times", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
