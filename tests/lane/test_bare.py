"""Many bare records at once get the answers that each gets alone."""

import itertools

import orjson
import pytest

import streams
from roundpack import plan_order
from roundpack.lane import Lane
from roundpack.model.options import Options

DRUMS = streams.records("drums", 60)
ALIKE = {
    "radii": DRUMS,
    "whole diameters": [{"id": it["id"], "diameter": round(2 * it["radius"])} for it in DRUMS],
    "no ids": [{"radius": it["radius"], "lane": "default", "_line": 1} for it in DRUMS],
    "measured": [{"id": "", "diameter": 285 + n % 7 / 3} for n in range(60)],
    "tiny": [{"diameter": 3 + n % 5} for n in range(60)],
}
LANES = [
    {"bin": "eur"},
    {"bin": "square:1200", "gap": 5, "margin": 10},
    {"bin": "square:1200", "algorithm": "unbounded"},
    {"bin": "box:1200x800x800", "max_open": 2},
    {"bin": "rect:1200x800", "gravity": True},
]
SIZES = [0, -1, 5000, 1e-12, 10**400, float("nan"), float("inf"), True, "84", None]
ODD_ONES = [
    *({"id": "odd", "radius": size} for size in SIZES),
    *({"id": label, "radius": 84.0} for label in (7, None, "x" * 257, "\ud800", ["a"])),
    *({"id": "odd", "radius": 84.0, key: 2} for key in ("weight", "quantity", "lane", "diameter")),
    {"weight": 5, "radius": 84.0},
    {"id": "odd", "command": "flush"},
    *("id", ["id", "radius"], None, 7),
]


def pair(values):
    options = Options.parse(values)
    return Lane("default", options), Lane("default", options)


def assert_as_if_fed(alone, records, together, events):
    fed = [event for record in records for event in alone.feed(record)]
    assert orjson.dumps(events) == orjson.dumps(fed)
    assert orjson.dumps(together.snapshot()) == orjson.dumps(alone.snapshot())


@pytest.mark.parametrize("values", LANES, ids=str)
@pytest.mark.parametrize("name", ALIKE)
def test_the_events_and_the_state_are_those_of_feed(name, values):
    (alone, together), records, events = pair(values), ALIKE[name], []
    assert [together.feed_bare(part, events) for part in (records[:25], records[25:])] == [25, 35]
    assert_as_if_fed(alone, records, together, events)


def test_a_place_that_a_plan_fixed_is_not_given_to_the_next_item():
    plan = plan_order(streams.records("drums", 300), bin="eur", effort=0.05).plan()
    (alone, together), events = pair({"bin": "eur", "plan": plan}), []
    records = [it | {"radius": 31.0} if n % 4 == 3 else it for n, it in enumerate(DRUMS)]
    assert together.feed_bare(records, events) == 60
    assert any("places" in event for event in events)
    assert_as_if_fed(alone, records, together, events)


def test_a_deadline_stops_it_after_the_item_in_hand():
    (alone, together), events = pair({"bin": "eur"}), []
    assert together.feed_bare(DRUMS, events, (itertools.count(1).__next__, 17)) == 17
    assert_as_if_fed(alone, DRUMS[:17], together, events)


@pytest.mark.parametrize("odd", ODD_ONES, ids=lambda odd: ascii(odd)[:40])
@pytest.mark.parametrize("at", [0, 30])
def test_one_record_of_another_kind_leaves_them_all_unanswered(odd, at):
    (alone, together), events = pair({"bin": "eur"}), []
    assert together.feed_bare([*DRUMS[:at], odd, *DRUMS[at:]], events) == 0
    assert_as_if_fed(alone, [], together, events)


@pytest.mark.parametrize(("name", "named"), [("a", {}), ("a", {"lane": "b"}), ("1", {"lane": 1.0})])
def test_records_of_another_lane_are_left(name, named):
    lane = Lane(name, Options.parse({"bin": "eur"}))
    assert lane.feed_bare([it | named for it in DRUMS], []) == 0
    assert lane.feed_bare([it | {"lane": name} for it in DRUMS], []) == 60


@pytest.mark.parametrize(
    "values",
    [
        {"max_weight": 900},
        {"max_height": 1800},
        {"unique_ids": True},
        {"buffer": 3},
        {"margin": -9},
    ],
    ids=str,
)
def test_a_lane_that_must_look_at_each_item_leaves_them(values):
    assert pair({"bin": "eur", **values})[0].feed_bare(DRUMS, []) == 0
