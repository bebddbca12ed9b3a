"""`--buffer`: which items wait, for how long, and what people and restarts can do to them."""

import random

import pytest

from checks import assert_valid, of_type, refusal
from planned import DRUMS_PLAN, goods, through_json
from roundpack import Packer
from roundpack.errors import OptionsError
from roundpack.files.item_list import read_records
from roundpack.files.settings import Settings
from roundpack.lane import Lane
from roundpack.lane.metrics import Metrics
from roundpack.lane.turns import Task
from roundpack.model.options import Config
from roundpack.packing.fit.runs import Run
from roundpack.verification.verifier import Verifier
from streams import records

ONE_PALLET = {"bin": "eur", "max_open": 1}


def dock(**options):
    """One station with two drums on its pallet, and a third drum, `c`, in slot 0."""
    packer = Packer(**ONE_PALLET | {"buffer": 2} | options)
    events = [event for id in "abc" for event in packer.add(id=id, diameter=585)]
    assert brief(events) == ["bin_opened", "placement a", "placement b", "held c 0"]
    return packer


def brief(events):
    return [" ".join(str(e[key]) for key in ("type", "item", "slot") if key in e) for e in events]


def bins_for(items, **options):
    return assert_valid(Packer(**options).pack(items))["bins"]


def test_a_smaller_item_passes_a_waiting_one_and_a_full_buffer_opens_the_next_bin():
    packer = dock()
    assert brief(packer.add(id="can", diameter=108)) == ["placement can"]
    assert brief(packer.add(id="d", diameter=470, colour="red")) == ["held d 1"]
    events = packer.add(id="e", diameter=585)
    assert brief(events) == ["bin_closed", "bin_opened", "placement c 0", "placement e"]
    events = packer.flush()
    assert brief(events) == ["bin_closed", "bin_opened", "placement d 1", "bin_closed"]
    assert events[2]["meta"] == {"colour": "red"}
    used = {"held": 2, "held_share": 2 / 6, "waiting": 0, "unheld": 0, "longest_wait": 3}
    assert packer.summary()["buffer"] == used


@pytest.mark.parametrize("other", [{"diameter": 108}, {"diameter": 9000}])
def test_an_item_is_placed_before_max_wait_more_have_arrived_even_if_they_are_rejected(other):
    packer = dock(max_wait=3)
    assert "placement c 0" not in brief(packer.feed(other))
    assert "placement c 0" in brief(packer.feed(other))


@pytest.mark.parametrize(
    ("items", "options", "most"),
    [
        ([{"diameter": 585}] * 200, {}, 6),
        ([{"diameter": 380, "quantity": 200}], {}, 10),
        (records("drums", 200), {"max_wait": 1}, 0),
        (records("drums", 200), {"max_open": 100}, 0),
    ],
)
def test_nothing_is_held_where_that_cannot_pay(items, options, most):
    events = list(Packer(**ONE_PALLET | options, buffer=10).pack(items))
    assert len(of_type(events, "held")) <= most
    assert assert_valid(events)["bins"] == bins_for(items, **ONE_PALLET | options)


@pytest.mark.parametrize(
    ("items", "options", "share"),
    [
        (records("drums", 1500), {"bin": "eur"}, 0.85),
        (records("mid", 1500), {}, 0.88),
        (goods(1500), {"bin": "eur", "max_height": 1800}, 0.72),
        (records("beads", 400), {"bin": "cube", "gravity": True}, 0.9),
        (records("drums", 1500), {"bin": "eur", "plan": DRUMS_PLAN}, 0.81),
    ],
)
def test_ten_slots_save_bins_at_one_station(items, options, share):
    alone = bins_for(items, max_open=1, **options)
    assert bins_for(items, max_open=1, buffer=10, **options) <= share * alone


def test_eight_stations_hold_next_to_nothing():
    events = Packer("eur", max_open=8, buffer=5).pack(records("drums", 1000))
    assert len(of_type(events, "held")) < 30


def test_the_next_bin_begins_with_a_smaller_item_if_more_then_fit():
    sizes = [564, 564, 564, 438, 438]
    events = Packer(**ONE_PALLET, buffer=2).pack({"diameter": size} for size in sizes)
    assert [e["radius"] for e in of_type(events, "placement") if e["bin"] == 1] == [219, 282, 219]


def test_the_next_bin_is_for_the_group_that_has_most_waiting():
    items = [{"diameter": size, "to": to} for size, to in ((300, "a"), (400, "b"))]
    items += [{"diameter": 350, "to": "c"}] * 2
    events = Packer(**ONE_PALLET, buffer=2, group_by="to").pack(items)
    assert [event["group"] for event in of_type(events, "bin_opened")] == ["a", "c", "b"]


def test_max_wait_is_kept_for_a_buffer_that_comes_later():
    packer = Packer(max_wait=7)
    assert "max_wait" not in packer.configure(max_open=1)[-1]["options"]
    assert packer.configure(buffer=3)[-1]["options"]["max_wait"] == 7


def test_a_waiting_item_can_be_scanned_again_and_removed():
    packer = dock(unique_ids=True)
    assert brief(packer.add(id="c", diameter=585)) == ["already_held c 0"]
    assert "conflict: this id is in slot 0" in refusal(packer.add(id="c", diameter=300))
    assert (packer.summary()["placed"], packer.summary()["buffer"]["waiting"]) == (2, 1)
    assert brief(packer.remove("c")) == ["unheld c 0"]
    assert brief(packer.add(id="c", diameter=585)) == ["held c 0"]
    assert "placement c 0" in brief(packer.flush())
    assert brief(packer.add(id="c", diameter=585)) == ["duplicate c"]
    assert packer.summary()["placed"] == 3


def test_place_names_an_item_by_its_held_event_and_passes_over_one_that_has_gone():
    packer = dock()
    assert packer.feed({"command": "place", "held": 2}) == []
    assert brief(packer.feed({"command": "place", "held": 3}))[-1] == "placement c 0"
    assert "malformed" in refusal(packer.feed({"command": "place", "id": "c"}))


def test_a_table_can_name_the_item_to_place(tmp_path):
    (tmp_path / "day.csv").write_text("command,diameter,held\n,585,\nplace,,3\n")
    assert list(read_records(tmp_path / "day.csv"))[1]["held"] == 3


def test_configure_places_what_waits_unless_only_the_plan_changes():
    packer = dock()
    assert brief(packer.configure(plan=DRUMS_PLAN)) == ["configured"]
    packer.close(0)
    events = packer.configure(buffer=0)
    assert brief(events) == ["bin_opened", "placement c 0", "bin_closed", "configured"]
    assert not {"buffer", "max_wait"} & events[-1]["options"].keys()
    assert Packer.restore(packer.snapshot()).summary()["buffer"]["held"] == 1


def test_a_restart_under_other_options_waits_for_the_slots_to_empty():
    packer = dock()
    packer.close(0)
    lane = Lane.restore("default", packer.lanes["default"].snapshot(), Config.parse({}).default)
    assert lane.options.buffer == 2
    assert "placement c 0" in brief(lane.feed({"command": "flush"}))
    assert lane.options.buffer == 0


def test_a_commit_writes_only_the_slots_that_changed():
    packer = dock()
    lane = packer.lanes["default"]
    lane.changes()
    packer.add(id="d", diameter=585)
    assert lane.changes().keys() == {"lane", "slot.1"}
    packer.remove("c")
    changes = lane.changes()
    assert (changes.keys(), changes["slot.0"]) == ({"lane", "slot.0"}, None)


@pytest.mark.parametrize("options", [{"bin": "eur"}, {"bin": "rect:1200x800", "gravity": True}])
def test_the_watch_for_runs_sees_each_item_once(options, monkeypatch):
    seen, see, items = [], Run.see, records("drums", 300)
    monkeypatch.setattr(Run, "see", lambda run, radius: seen.append(radius) or see(run, radius))
    bins_for(items, max_open=1, buffer=5, **options)
    assert seen == [item["radius"] for item in items]


def test_the_proven_ratio_holds_under_a_buffer():
    packer = Packer(buffer=10)
    assert of_type(packer.pack(records("wide", 500)), "held")
    assert packer.summary()["guarantee"] == Packer().summary()["guarantee"] > 1


def test_metrics_give_the_share_held_and_the_longest_wait():
    packer = dock()
    metrics = Metrics(packer.lanes.values)
    metrics.count(packer.add(id="d", diameter=585) + packer.feed({"command": "place", "held": 3}))
    lines = set(metrics.render().decode().splitlines())
    wanted = ("items_held_total 1.0", "held_ratio 0.5", "longest_wait_items 1.0")
    assert {f"roundpack_{each}" for each in wanted} <= lines


@pytest.mark.parametrize("options", [{"buffer": -1}, {"buffer": 1001}, {"max_wait": 0}])
def test_impossible_sizes_are_refused(options):
    with pytest.raises(OptionsError, match="must be a whole number from"):
        Packer(**options)


def eventful_day(seed):
    """Goods among second scans, removals, quantities, measured runs and commands."""
    rng = random.Random(seed)
    for number, item in enumerate(goods(250, seed)):
        yield item | {"customer": rng.choice("ab")}
        unnamed = {name: item[name] for name in ("radius", "height", "weight")}
        measured = (unnamed | {"radius": item["radius"] + rng.random()} for _ in range(14))
        mishaps = [
            [item],
            [{"command": "remove", "id": f"i{number - rng.randrange(4)}"}],
            [unnamed | {"quantity": rng.randrange(2, 20)}],
            [{"diameter": 9000, "height": 1, "quantity": 9}],
            [{"command": "close", "bin": number // 6}],
            [{"command": rng.choice(["place", "flush"])}],
            [{"command": "configure", "options": {"buffer": rng.randrange(6)}}],
            [unnamed | {"command": "put", "center": [400, 400]}],
            measured,
        ]
        if rng.random() < 0.2:
            yield from rng.choices(mishaps, [4, 6, 2, 1, 2, 1, 1, 1, 1])[0]
    yield {"command": "flush"}


@pytest.mark.parametrize(
    "values",
    [
        {"unique_ids": True},
        {"max_open": 3, "group_by": "customer", "max_weight": 500, "max_wait": 7},
        {"max_height": 1800, "gap": 4, "margin": -10, "unique_ids": True},
        {"plan": DRUMS_PLAN, "buffer": 10},
        {"plan": DRUMS_PLAN, "max_open": 3, "max_height": 1800},
        {"bin": "rect:1200x800", "gravity": True},
        {"bin": "square:800", "max_open": None},
        {"bin": "square:800", "max_open": None, "algorithm": "unbounded", "unique_ids": True},
    ],
)
def test_an_eventful_day_verifies_and_is_the_same_in_parts_with_restarts(values):
    values = ONE_PALLET | {"buffer": 4} | values
    options, day = Config.parse(values).default, list(eventful_day(1))
    steady, shaken, store = Lane("default", options), Lane("default", options), {}
    verifier = Verifier(Settings(values | {"plan": None}), day)
    for number, record in enumerate(day):
        events = []
        for first in range(0, record.get("quantity", 1), 4):
            events += shaken.feed(record, Task(record, answered=first, stop=first + 4))
            store |= through_json(shaken.changes())
            store = {name: part for name, part in store.items() if part is not None}
            if first or number % 5 == 0:
                shaken = Lane.restore("default", store, options)
        assert events == steady.feed(record)
        for event in events:
            verifier.check(event)
    assert verifier.finish(all_closed=True)["placed"] > 250
    assert store == through_json(steady.snapshot())
