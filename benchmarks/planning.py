"""What planning saves, each figure beside the same items packed with no plan.

python benchmarks/planning.py [docks] [orders] [balance] [catalogues] [speed]

Times are CPU seconds, which the search shares out over the cores.
"""

import random
import statistics
import sys
import time
from pathlib import Path

from roundpack import Packer, Plan, plan_order

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/support"))
import streams
from checks import assert_valid, of_type
from planned import DRUMS_PLAN, HEIGHTS

DRUMS = dict(zip(streams.DRUM_DIAMETERS, streams.DRUM_SHARES, strict=True))
DOCKS = [
    ("drums", DRUMS, {"bin": "eur"}),
    ("drums", DRUMS, {"bin": "square:1200"}),
    ("pails", {380: 2, 305: 4, 286: 3, 224: 2, 168: 3}, {"bin": "eur2"}),
    ("kegs", {585: 1, 380: 1, 300: 2}, {"bin": "rect:1219.2x1016"}),
    ("goods", DRUMS, {"bin": "eur", "max_height": 1800}),
]
PRODUCTS = (3, 5, 8, 12, 20, 30)
PALLETS = ("eur", "eur2")
CAPS = (1, 3, 8)
SAMPLE, STREAM = 2000, 20_000


def drawn(mix, count, seed):
    rng = random.Random(seed)
    diameters = [rng.choices(list(mix), list(mix.values()))[0] for _ in range(count)]
    return [{"diameter": size, "height": HEIGHTS.get(size)} for size in diameters]


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def bins(stream, **options):
    packer = Packer(**options)
    for record in stream:
        packer.feed(record)
    return packer.summary()["bins"]


def saving(stream, plan, **options):
    return 1 - bins(stream, plan=plan, **options) / bins(stream, **options)


def learned(mix, options):
    """The plan, the share that its search saved on the sample itself, and the time."""
    start = time.process_time()
    order = plan_order(drawn(mix, SAMPLE, 2), **options)
    offline = 1 - order.summary["bins"] / order.summary["pack_bins"]
    return order.plan(), offline, time.process_time() - start


def worst_when_wrong(mix, plan, options, caps):
    """The least saving on other mixes: the same products in other shares, and sorted."""
    rng = random.Random(3)
    shares = {size: share * rng.lognormvariate(0, 0.8) for size, share in mix.items()}
    in_order = sorted(drawn(mix, STREAM, 1), key=lambda record: -record["diameter"])
    wrong = drawn(shares, STREAM, 1), in_order
    return min(saving(each, plan, max_open=cap, **options) for each in wrong for cap in caps)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def docks():
    row("Stream", "Bin", "No plan", "Plan", *(f"{cap} open" for cap in CAPS), "Wrong mix", "CPU s")
    for name, mix, options in DOCKS:
        (plan, _, seconds), stream = learned(mix, options), drawn(mix, STREAM, 1)
        following = assert_valid(Packer(plan=plan, max_open=8, **options).pack(stream))["bins"]
        savings = [f"{saving(stream, plan, max_open=cap, **options):.1%}" for cap in CAPS]
        wrong = f"{worst_when_wrong(mix, plan, options, (3, 8, 64)):.1%}"
        without = bins(stream, max_open=8, **options)
        row(name, options["bin"], without, following, *savings, wrong, f"{seconds:.0f}")


def orders():
    row("Order", "Bin", "pack", "plan", "CPU s")
    for name, order, bin in [
        ("2,000 drums", streams.records("drums", 2000), "eur"),
        ("20,000 drums", streams.records("drums", 20_000), "eur"),
        ("2,000 mid", streams.records("mid", 2000), "square"),
        ("2,000 wide", streams.records("wide", 2000), "square"),
        ("1,226 balls", [{"diameter": 2, "quantity": 1226}], "box:24.9x22.8x14"),
    ]:
        found, seconds = timed(lambda: plan_order(order, bin=bin))  # noqa: B023
        taken = assert_valid(found.events)["bins"]
        row(name, bin, found.summary["pack_bins"], taken, f"{seconds:.0f}")


def balance():
    found, seconds = timed(
        lambda: plan_order(streams.weighed_goods(2000), bin="eur", max_height=1800, max_weight=1000)
    )
    centers = [event["center_of_gravity"] for event in of_type(found.events, "bin_closed")]
    offsets = [max(abs(x / 1200 - 0.5), abs(y / 800 - 0.5)) for x, y in centers]
    print(
        f"Stacked goods take {len(offsets)} bins (pack: {found.summary['pack_bins']}) in "
        f"{seconds:.0f} s. Offset: {statistics.median(offsets):.1%}, at most {max(offsets):.1%}."
    )


def catalogues():
    """Diameters are even in their logarithm from 100 to 600, and shares even from 0.1 to 1."""
    row("Products", "Bin", "Known order", *(f"{cap} open" for cap in CAPS), "Wrong mix", "CPU s")
    table = []
    for products in PRODUCTS:
        for bin in PALLETS:
            rng = random.Random(f"{products} {bin}")
            mix = {round(100 * 6 ** rng.random(), 1): rng.uniform(0.1, 1) for _ in range(products)}
            (plan, offline, seconds), stream = learned(mix, {"bin": bin}), drawn(mix, STREAM, 1)
            savings = [saving(stream, plan, bin=bin, max_open=cap) for cap in CAPS]
            table.append([offline, *savings, worst_when_wrong(mix, plan, {"bin": bin}, (3, 8))])
            row(products, bin, *(f"{each:.1%}" for each in table[-1]), f"{seconds:.0f}")
    for name, figure in (("Mean", statistics.mean), ("Worst", min)):
        row(name, "", *(f"{figure(column):.1%}" for column in zip(*table, strict=True)), "")


def speed():
    stream, plan = streams.records("drums", STREAM), Plan.load(DRUMS_PLAN)
    for cap in CAPS:
        runs = [
            [timed(lambda: bins(stream, bin="eur", plan=p, max_open=cap))[1] for p in (plan, None)]  # noqa: B023
            for _ in range(5)
        ]
        following, without = map(min, zip(*runs, strict=True))
        print(f"With {cap} open, an item takes {following / without:.2f} of its time with no plan.")


if __name__ == "__main__":
    plan_order(streams.records("drums", 200), bin="eur", effort=0.01)  # compiles
    parts = {part.__name__: part for part in (docks, orders, balance, catalogues, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
