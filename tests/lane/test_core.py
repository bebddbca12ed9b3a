"""The core: turns change no event, and a plan is stored once for all lanes."""

import logging
from collections import defaultdict

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planned import DRUMS_PLAN, goods
from roundpack import LimitError, Packer, Plan, StateError
from roundpack.lane import Lanes
from roundpack.lane.shelf import SHELF
from roundpack.lane.turns import Deadline
from roundpack.model import limits
from roundpack.model.options import Config

STACKED = Config.parse({"bin": "eur", "max_height": 1800, "max_weight": 1000, "unique_ids": True})
PLANNED = Config.parse({"bin": "eur", "plan": DRUMS_PLAN})


def after(lanes, items):
    """A deadline on a clock that counts the answers."""

    def clock():
        return sum(lane.items for lane in lanes.values())

    return Deadline(clock, clock() + items)


def commit(stored, lanes):
    rows = orjson.loads(orjson.dumps(lanes.changes()))
    for lane, part, value in rows:
        if value is None:
            del stored[lane][part]
        else:
            stored.setdefault(lane, {})[part] = value
    return rows


def by_lane(events):
    lanes = defaultdict(list)
    for event in events:
        lanes[event["lane"]].append(event)
    return lanes


RECORDS = [
    record
    | {"lane": "abc"[index % 3]}
    | ({"id": None, "quantity": 25} if index % 7 == 0 else {})
    | ({"radius": 9000} if index % 21 == 0 else {})
    for index, record in enumerate(goods(45))
] + [{"command": "flush", "lane": "a", "quantity": 9}]


@settings(max_examples=15)
@given(st.lists(st.sampled_from(["submit", "submit", "run", "set aside", "crash"]), max_size=90))
def test_turns_and_restarts_from_the_cursors_change_no_event(fates):
    lanes, stored, events, finished, count = Lanes(STACKED), {}, [], [], 0
    for fate in [*fates, *["submit"] * len(RECORDS), *["run"] * 100]:
        if fate == "submit" and count < len(RECORDS):
            lanes.submit(RECORDS[count], count)
            count += 1
        elif fate == "run":
            step = lanes.run(after(lanes, 4))
            events += step.events
            finished += step.finished
        elif fate == "set aside":
            lanes.set_aside("ab"[: 1 + count % 2] if count % 3 else "c")
        elif fate == "crash":
            commit(stored, lanes)
            cursors, lanes = lanes.cursors(), Lanes(STACKED, stored)
            for index, record in enumerate(RECORDS[:count]):
                first, answered = cursors.get(record["lane"], (count, 0))
                if index >= first:
                    lanes.submit(record, index, answered if index == first else 0)
    steady = Lanes(STACKED)
    assert by_lane(events) == by_lane(e for record in RECORDS for e in steady.feed(record))
    assert sorted(finished) == list(range(len(RECORDS))) and not lanes.is_busy
    assert lanes.snapshot() == steady.snapshot()


def test_records_read_ahead_are_read_again_once_their_unit_has_changed():
    drums = [{"id": str(number), "diameter": "23 in"} for number in range(6)]
    inches = {"command": "configure", "options": {"bin": "gma"}}
    records = [*drums[:3], inches, *drums[3:], {"lane": "b", "diameter": 300}, drums[3]]
    lanes = Lanes(Config.parse({"bin": "eur", "unique_ids": True}))
    events = [event for some in lanes.feed_all(records) for event in some]
    radii = [event["radius"] for event in events if event["type"] == "placement"]
    assert radii == [292.1] * 3 + [11.5] * 3 + [150] and events[-1]["type"] == "duplicate"


def test_many_large_quantities_are_not_answered_all_in_one_list():
    lists = [*Lanes(Config.parse({})).feed_all([{"radius": 9, "quantity": 2000}] * 5)]
    assert sorted(map(len, lists)) == [0] + [2000] * 5


def test_a_new_record_goes_ahead_of_slow_lanes_which_take_turns():
    lanes = Lanes(Config.parse({}))
    for name in ("slow", "slower"):
        lanes.submit({"lane": name, "radius": 0.01, "quantity": 100}, name)
    step = lanes.run(after(lanes, 10))
    assert (step.interrupted, step.is_mid_record, list(lanes)) == ("slow", True, ["slow"])
    for name in ("slow", "slower"):
        lanes.set_aside([name])
    assert lanes.cursors() == {"slow": ("slow", 10), "slower": ("slower", 0)}
    lanes.submit({"lane": "slow", "radius": 0.1}, "later")
    lanes.submit({"lane": "quick", "radius": 0.1}, "quick")
    assert lanes.run(after(lanes, 10)).finished == ["quick"]
    turns = [lanes.run(after(lanes, 10)).answers[0][0] for _ in range(4)]
    assert turns == ["slow", "slower"] * 2


def test_lanes_that_are_set_aside_together_keep_their_order_and_share_a_turn():
    lanes = Lanes(Config.parse({}))
    for token, name in enumerate("abcabcx"):
        lanes.submit({"lane": name, "radius": 0.01}, token)
    lanes.set_aside("abc")
    lanes.set_aside("x")
    assert [lanes.run(after(lanes, 2)).finished for _ in range(4)] == [[0, 1], [6], [2, 3], [4, 5]]


def test_only_the_lanes_that_have_worked_have_changes():
    lanes = Lanes(Config.parse({}))
    lanes.feed({"lane": "a", "radius": 0.1})
    lanes.submit({"lane": "b", "radius": 0.1})
    assert {row[0] for row in lanes.changes()} == {"a"}
    lanes.run(after(lanes, 1))
    assert {row[0] for row in lanes.changes()} == {"b"}
    assert lanes.changes() == []


def test_lanes_are_limited_and_a_slip_in_a_name_is_pointed_out(monkeypatch, caplog):
    monkeypatch.setattr(limits, "LANES", 2)
    lanes = Lanes(Config.parse({}))
    with caplog.at_level(logging.WARNING):
        lanes.feed({"lane": "dock-1"})
        lanes.submit({"lane": "Dock 1"})
        with pytest.raises(LimitError, match="'third'"):
            lanes.submit({"lane": "third"})
        lanes.run(after(lanes, 9))
    assert "'Dock 1' is not lane 'dock-1'" in caplog.text
    assert list(lanes) == ["dock-1", "Dock 1"]


def test_a_plan_is_stored_once_and_goes_with_its_last_lane():
    lanes, stored, plan = Lanes(PLANNED), {}, PLANNED.default.plan
    for name in "abc":
        lanes.feed({"lane": name, "diameter": 585})
    commit(stored, lanes)
    assert stored[SHELF] == {plan.digest: plan.as_json()}
    assert [stored[name]["plan"] for name in "abc"] == [plan.digest] * 3
    lanes = Lanes(Config.parse({"bin": "eur"}), stored)
    for name in "abc":
        assert stored[SHELF]
        lanes.feed({"lane": name, "diameter": 585})
        commit(stored, lanes)
    assert not stored[SHELF] and stored["a"]["lane"]["version"] == 3


def test_lanes_that_are_each_sent_the_same_plan_share_it():
    packer, plan = Packer("eur"), Plan.load(DRUMS_PLAN)
    for name in "ab":
        packer.configure(name, plan=plan.as_json())
    assert packer.lanes["a"].options.plan is packer.lanes["b"].options.plan


def test_a_lane_s_own_copy_of_a_plan_moves_to_the_shelf():
    steady, plan = Lanes(PLANNED), PLANNED.default.plan
    records = [record | {"lane": "ab"[index % 2]} for index, record in enumerate(goods(60))]
    for record in records[:30]:
        steady.feed(record)
    stored = orjson.loads(orjson.dumps(steady.snapshot()))
    del stored[SHELF]
    for parts in stored.values():
        parts["plan"], parts["lane"]["version"] = plan.as_json(), 3
    for record in records[30:]:
        lanes = Lanes(PLANNED, stored)
        assert lanes.feed(record) == steady.feed(record)
        commit(stored, lanes)
    assert stored == orjson.loads(orjson.dumps(steady.snapshot()))


@pytest.mark.parametrize(
    "damage", [dict.clear, lambda shelf: next(iter(shelf.values())).update(gap=1e-12)]
)
def test_a_shelved_plan_that_is_lost_or_changed_is_refused(damage):
    lanes = Lanes(PLANNED)
    lanes.feed({"diameter": 585})
    stored = orjson.loads(orjson.dumps(lanes.snapshot()))
    damage(stored[SHELF])
    with pytest.raises(StateError, match=r"plan .* of lane 'default' is damaged"):
        Lanes(PLANNED, stored)
