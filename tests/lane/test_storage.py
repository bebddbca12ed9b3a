"""A lane that was stored and restored goes on exactly as one that never stopped."""

import random
import re
from pathlib import Path

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import streams
from checks import assert_valid, of_type, refusal
from roundpack import Packer, StateError
from roundpack.lane import Lane
from roundpack.lane.shelf import SHELF
from roundpack.model.options import Options
from roundpack.verification.verifier import Verifier

SAMPLES = Path(__file__).parents[1] / "samples"
RESTART = object()

sizes = st.sampled_from([0.25, 0.2071, 0.1, 0.02, 1e-5]) | st.floats(1e-8, 0.3)
items = st.fixed_dictionaries(
    {"radius": sizes},
    optional={"quantity": st.integers(1, 150), "weight": st.sampled_from([0.1, 1, 30])},
)
closes = st.builds(lambda number: {"command": "close", "bin": number}, st.integers(0, 12))
steps = st.lists(items | items | items | closes | st.just(RESTART), min_size=8, max_size=40)
OPTIONS = [
    {},
    {"bin": "triangle"},
    {"bin": "cube", "gap": 0.001},
    {"bin": "rect:1.5x0.7", "max_open": 2, "max_weight": 100},
    {"bin": "box:1x0.8x0.6", "max_open": 1},
    {"algorithm": "bounded"},
    {"algorithm": "unbounded"},
]


def commit(store, lane):
    for key, value in orjson.loads(orjson.dumps(lane.changes())).items():
        if value is None:
            del store[key]
        else:
            store[key] = value
    assert store == orjson.loads(orjson.dumps(lane.snapshot()))


def assert_restarts_change_nothing(values, steps):
    options = Options.parse(values)
    steady, restarted, store, log = Lane("a", options), Lane("a", options), {}, []
    for step in steps:
        if step is RESTART:
            commit(store, restarted)
            restarted = Lane.restore("a", store, options)
        else:
            events = restarted.feed(step)
            assert events == steady.feed(step)
            log += events
    commit(store, restarted)
    assert restarted.snapshot() == steady.snapshot()
    assert_valid(log, options.gap)


@pytest.mark.parametrize("values", OPTIONS, ids=str)
@settings(max_examples=20)
@given(steps=steps)
def test_a_restart_at_any_point_changes_no_event(values, steps):
    assert_restarts_change_nothing(values, steps)


@pytest.mark.parametrize("bin", ["square", "cube"])
def test_restarts_with_crowded_bins_and_with_an_empty_ledger(bin):
    sizes = streams.radii("dust", 3000) + streams.spoiled_runs(bin, 1500)
    steps = [{"radius": radius} for radius in sizes]
    for index in range(len(steps), 0, -701):
        steps.insert(index, RESTART)
    assert_restarts_change_nothing({"bin": bin}, steps)


def test_restarts_and_closes_while_bins_are_reserved():
    rng, steps = random.Random(5), []
    for index, radius in enumerate(rng.choices((0.09167, 0.125), k=700)):
        steps += [{"radius": radius}, *[RESTART] * (index % 23 == 0)]
    steps += [{"command": "flush"}, *steps[:100]]
    steps += [{"radius": radius} for radius in streams.radii("wide", 100)]
    assert_restarts_change_nothing({}, steps)


def test_a_commit_does_not_grow_with_the_bin():
    lane = Lane("a", Options.parse({"max_open": 1}))
    for radius in streams.radii("dust", 4000):
        lane.feed({"radius": radius / 2})
        assert len(orjson.dumps(lane.changes())) < 16_000
    assert lane.open_bins[0].items == 4000


def test_open_bins_keep_their_options_until_the_lane_is_flushed(caplog):
    lane, other = Lane("dock", Options.parse({})), Options.parse({"bin": "cube"})
    lane.feed({"radius": 0.3})
    for _ in range(2):
        lane = Lane.restore("dock", lane.snapshot(), other)
    assert re.search(r"'dock'.*--bin square:1 .*Flush.*--bin cube:1 ", caplog.text)
    [placed] = lane.feed({"radius": 0.1})
    assert (placed["bin"], len(placed["center"])) == (0, 2)
    lane.feed({"command": "flush"})
    for changed in (Lane.restore("dock", lane.snapshot(), other), lane):
        opened, placed = changed.feed({"radius": 0.3})
        assert (opened["seq"], opened["bin"], opened["shape"], placed["item"]) == (4, 1, "box", "2")
        assert changed.lower_bound == 2


def test_a_packer_is_restored_with_its_options_and_lanes():
    packer = Packer("eur", gap=5, lanes={"b": {"bin": "cube:1000mm"}})
    records = [r | {"lane": "ab"[i % 2]} for i, r in enumerate(streams.records("drums", 200))]
    for record in records[:100]:
        packer.feed(record)
    restored = Packer.restore(packer.snapshot())
    assert list(restored.pack(records[100:])) == list(packer.pack(records[100:]))
    assert restored.summary() == packer.summary()


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        (b'"version":3,"crc32"', b'"version":5,"crc32"', "upgrade roundpack"),
        (b'"seq":2', b'"seq":3', "checksum"),
        (b"{", b"[", "not a roundpack snapshot"),
    ],
)
def test_a_damaged_or_newer_snapshot_is_refused(old, new, says):
    packer = Packer()
    packer.add(radius=0.1)
    with pytest.raises(StateError, match=says):
        Packer.restore(packer.snapshot().replace(old, new))


@pytest.mark.parametrize("lost", ["bin:0", "bin:0:0", "bin:0:c0", "lane"])
def test_state_with_a_part_missing_is_refused(lost):
    lane = Lane("a", Options.parse({}))
    lane.feed({"radius": 0.01, "quantity": 200})
    parts = lane.snapshot()
    del parts[lost]
    with pytest.raises(StateError, match="lane 'a' is damaged"):
        Lane.restore("a", parts, lane.options)


def test_parts_that_outlive_their_deletion_do_no_harm_and_are_deleted_again():
    lane, store = Lane("a", Options.parse({"max_open": 2})), {}
    for record in streams.records("small", 700):
        lane.feed(record)
        store |= {key: value for key, value in lane.changes().items() if value is not None}
    assert len(store) > 2 * len(lane.snapshot())
    restored = Lane.restore("a", store, lane.options)
    commit(store := orjson.loads(orjson.dumps(store)), restored)
    assert restored.snapshot() == lane.snapshot()


def restored_sample(name):
    sample = orjson.loads((SAMPLES / name).read_bytes())
    packer = Packer.restore(orjson.dumps(sample["snapshot"]))
    stored = sample["snapshot"]["state"]["lanes"]
    assert {name: len(lane.open_bins) for name, lane in packer.lanes.items()} == {
        name: parts["lane"]["open"] for name, parts in stored.items() if name != SHELF
    }
    return packer, sample["events"]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_the_stored_sample_of_each_version_opens_and_goes_on_safely(version):
    packer, earlier = restored_sample(f"snapshot-v{version}.json")
    sizes = streams.radii("skewed", 150) + [0.21, 0.1, 1e-6] * 10
    records = [
        {"radius": size * max(1, min(lane.options.bin.size)), "height": 1, "lane": name}
        for name, lane in packer.lanes.items()
        for size in sizes
    ]
    later = list(packer.pack(records))
    assert assert_valid(earlier + later)["rejected"] == 0
    verifier = Verifier()
    for event in earlier + later:
        verifier.check(event)


def test_bins_of_version_1_get_stations_and_can_lose_only_their_new_items():
    packer, _ = restored_sample("snapshot-v1-overhang.json")
    lane = packer.lanes["weighed"]
    assert [bin.station for bin in lane.open_bins.values()] == [0, 1, 2]
    assert "stored before ids were" in refusal(packer.remove("drum", lane="weighed"))
    [placed] = packer.add(id="can", diameter=108, weight=2, lane="weighed")
    assert packer.remove("can", lane="weighed")[0]["bin"] == placed["bin"]
    put = packer.put(diameter=9, bin=0, center=(600, 700), lane="weighed")
    assert refusal(put).startswith("unsupported")
    store = orjson.loads((SAMPLES / "snapshot-v1-overhang.json").read_bytes())
    commit(store["snapshot"]["state"]["lanes"]["weighed"], lane)
    assert not any("weight" in event for event in packer.flush("weighed"))


@pytest.mark.parametrize("lane", ["layout", "reserved", "tray", "bounded", "unbounded"])
def test_a_bin_of_version_1_takes_nothing_more_that_overhangs_too_far(lane):
    packer, earlier = restored_sample("snapshot-v1-overhang.json")
    earlier = [event for event in earlier if event["lane"] == lane]
    sizes = sorted({event["radius"] for event in of_type(earlier, "placement")})
    later = list(packer.pack({"radius": size, "quantity": 150, "lane": lane} for size in sizes))
    for event in of_type(later, "placement"):
        assert min(min(at, 1 - at) for at in event["center"]) >= event["radius"] / 2 - 1e-9
    wide = [
        event | {"size": [3, 3]} if "size" in event else event
        for event in earlier + [each for each in later if each["lane"] == lane]
    ]
    assert_valid(
        e | {"center": [at + 1 for at in e["center"]]} if "center" in e else e for e in wide
    )
