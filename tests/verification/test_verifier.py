"""The verifier passes what is right, and catches each kind of fault."""

import copy
import itertools
import math
import random

import pytest

import streams
from roundpack import Packer
from roundpack.files.settings import Settings
from roundpack.verification.fields import Violation
from roundpack.verification.space import find_overlap
from roundpack.verification.verifier import Verifier

RECORDS = [
    {"id": "a", "diameter": "0.2 cm", "weight": 0.1},
    {"id": "b", "radius": 1, "weight": 0.2},
    {"command": "close", "bin": 5},
    {"radius": 99, "_line": 4},
]
LOG = [
    {"lane": "default", "seq": seq, **event}
    for seq, event in enumerate(
        [
            {"type": "bin_opened", "bin": 0, "shape": "rectangle", "size": [8, 4], "unit": "mm"},
            {"type": "placement", "bin": 0, "item": "a", "radius": 1, "center": [1.5, 2]},
            {"type": "placement", "bin": 0, "item": "b", "radius": 1, "center": [4, 2]},
            {"type": "moved", "bin": 0, "item": "b", "placement": 2, "center": [6.5, 2]},
            {"type": "rejected", "item": "2", "code": "too_large", "message": "too large"},
            {"type": "bin_closed", "bin": 0, "items": 2, "occupancy": math.pi / 16, "reason": "x"},
        ]
    )
]
LOG[1]["weight"], LOG[2]["weight"] = 0.1, 0.2


def verify(events, records=None, lanes=None, all_closed=False, **values):
    verifier = Verifier(Settings(values, lanes or {}), records)
    for event in events:
        verifier.check(event)
    return verifier.finish(all_closed=all_closed)


def changed(seq, **fields):
    events = copy.deepcopy(LOG)
    events[seq].update(fields)
    return events


def renumbered(events):
    return [event | {"seq": seq} for seq, event in enumerate(events)]


def test_a_log_that_just_meets_every_option_is_valid():
    figures = verify(LOG, RECORDS, gap="0.05 cm", margin=0.5, max_weight=0.3, max_open=1)
    assert verify(LOG, bin="rect:8x4") == verify(LOG, bin="rect:8x4mm") == figures
    assert (figures["placed"], figures["rejected"], figures["bins"]) == (2, 1, 1)


def test_the_tolerance_is_a_billionth_of_the_longest_side():
    assert verify(changed(2, center=[3.5 - 7e-9, 2]))
    assert verify(changed(1, center=[1 - 7e-9, 2]))
    for events in (changed(2, center=[3.5 - 9e-9, 2]), changed(1, center=[1 - 9e-9, 2])):
        with pytest.raises(Violation):
            verify(events)


FAULTS = {
    "overlap that a move then undoes": (changed(2, center=[3, 2]), {}, "overlap by 0.5"),
    "overlap in a bin left open": (changed(2, center=[3, 2])[:3], {}, "overlap"),
    "overlap after a move": (changed(3, center=[2, 2]), {}, r"'a' \(seq 1\) and 'b' .* overlap"),
    "near wall": (changed(1, center=[0.5, 2]), {}, "crosses a wall"),
    "far wall": (changed(1, center=[1.5, 3.5]), {}, "crosses a wall"),
    "wall after a move": (changed(3, center=[7.5, 2]), {}, "crosses a wall"),
    "hypotenuse": (changed(0, shape="triangle", size=[7]), {}, "'b' crosses a wall"),
    "gap": (LOG, {"gap": 0.51}, "0.5 apart"),
    "gap of one lane": (LOG, {"lanes": {"default": {"gap": 0.51}}}, "0.5 apart"),
    "margin": (LOG, {"margin": 0.51}, "0.5 from a wall"),
    "overhang": (changed(1, center=[0.5, 2]), {"margin": -0.4}, "the margin is -0.4"),
    "weight": (LOG, {"max_weight": 0.29}, "load"),
    "open bins": (renumbered([LOG[0], LOG[0] | {"bin": 1}]), {"max_open": 1}, "2 bins open"),
    "another bin": (LOG, {"bin": "eur"}, "the bin is rect:8x4mm"),
    "another unit": (LOG, {"bin": "rect:8x4in"}, "the bin is rect:8x4mm"),
    "sound item rejected": (changed(4, code="malformed"), {"records": RECORDS}, "but it is not"),
    "move by another algorithm": (LOG, {"algorithm": "fit"}, "only the algorithm unbounded"),
    "lost event": (LOG[:2] + LOG[3:], {}, "missing"),
    "repeated event": (LOG[:2] + LOG[1:], {}, "repeated"),
    "bin skipped": (changed(0, bin=1), {}, "opens bin 1 where 0"),
    "bin never opened": (changed(1, bin=1), {}, "not open"),
    "placement after close": ([*LOG, LOG[1] | {"seq": 6}], {}, "not open"),
    "move of nothing": (changed(3, placement=0), {}, "did not place it"),
    "move of another item": (changed(3, placement=1), {}, "did not place it"),
    "count": (changed(5, items=3), {}, "holds 2"),
    "occupancy": (changed(5, occupancy=0.2), {}, "occupancy 0.196"),
    "empty bin": (renumbered([LOG[0], LOG[5]]), {}, "nothing in it"),
    "bin left open": (LOG[:5], {"all_closed": True}, "never closed"),
    "no events": ([], {}, "no events"),
    "nan": (changed(1, center=[math.nan, 2]), {}, "impossible center"),
    "negative radius": (changed(1, radius=-1), {}, "impossible radius"),
    "dimension": (changed(1, center=[1.5, 2, 2]), {}, "3 coordinates"),
    "sides": (changed(0, size=[8]), {}, "cannot have the size"),
    "type": (changed(4, type="lost"), {}, "unknown type"),
    "missing field": ([{"type": "rejected", "lane": "a", "seq": 0}], {}, "no item"),
    "item lost": (LOG, {"records": [*RECORDS, {"id": "z", "radius": 1}]}, "'z' .* neither"),
    "lane lost": (LOG, {"records": [{"lane": "b", "radius": 1}, *RECORDS]}, "lane 'b' is neither"),
    "item invented": (LOG, {"records": RECORDS[:2]}, "no more items"),
    "order": (LOG, {"records": RECORDS[1::-1]}, "where item 'b' was due"),
    "quantity": (LOG, {"records": [RECORDS[0] | {"quantity": 2}]}, "where item 'a' was due"),
    "size": (changed(2, radius=0.9), {"records": RECORDS}, "radius 0.9, not 1"),
    "weight understated": (changed(2, weight=0), {"records": RECORDS}, "weight 0, not 0.2"),
    "bad item placed": (LOG, {"records": [{"id": "a"}]}, "had to be rejected"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults(fault):
    events, options, message = FAULTS[fault]
    with pytest.raises(Violation, match=message):
        verify(events, **options)


@pytest.mark.parametrize("algorithm", ["bounded", "unbounded", "fit", "guarded"])
@pytest.mark.parametrize("bin", ["square", "triangle", "cube"])
def test_real_packings_are_valid(bin, algorithm):
    records = streams.records("wide", 200) + streams.records("dust", 200)
    options = {"bin": bin, "algorithm": algorithm, "gap": 0.001, "margin": -0.01}
    packer = Packer(**options)
    figures = verify(packer.pack(records), records, all_closed=True, **options)
    for name in ("placed", "rejected", "bins", "most_open"):
        assert figures[name] == packer.summary()[name]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_trees_agree_with_trying_every_pair(dimension, seed):
    rng, centers, radii = random.Random(seed), [], []
    while len(radii) < 200:
        center = [rng.random() for _ in range(dimension)]
        room = min([0.2, *(math.dist(center, c) - r for c, r in zip(centers, radii, strict=True))])
        if room > 0:
            centers.append(center)
            radii.append(room * rng.choice([0.999, 0.999, 0.01]))
    assert find_overlap(centers, radii) is None
    for grown in rng.sample(range(200), 20):
        others = [at for at in range(200) if at != grown]
        room, touched = min((math.dist(centers[grown], centers[o]) - radii[o], o) for o in others)
        sizes = [*radii[:grown], room + 1e-12, *radii[grown + 1 :]]
        assert find_overlap(centers, sizes) == (min(grown, touched), max(grown, touched))


def test_one_overlap_among_a_hundred_thousand_mixed_items_is_found():
    rng = random.Random(1)
    centers = list(itertools.product(range(400), range(250)))
    radii = [0.5 ** rng.uniform(1, 10) for _ in centers]
    assert find_overlap(centers, radii) is None
    centers[77] = (centers[90_000][0] + radii[90_000], centers[90_000][1])
    assert find_overlap(centers, radii) == (77, 90_000)


def test_a_heap_on_one_spot_does_not_exhaust_memory():
    assert find_overlap([(0.5, 0.5)] * 50_000, [0.1] * 50_000)
