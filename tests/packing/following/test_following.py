"""A lane that follows a plan."""

import random

import orjson
import pytest

from checks import assert_valid, of_type
from planned import DRUMS_PLAN, goods, quick_plan, through_json
from roundpack import Packer, Plan, StateError
from roundpack.lane import Lane
from roundpack.model.options import Options
from streams import DRUM_DIAMETERS, radii, records, records_of

PLAN = Plan.load(DRUMS_PLAN)


def bins(stream, bin="eur", **options):
    return len(of_type(Packer(bin, **options).pack(stream), "bin_opened"))


def is_planned(event):
    return "places" in event


def test_its_own_mix_takes_a_twentieth_fewer_bins():
    stream = records("drums", 8000)
    figures = assert_valid(list(Packer("eur", plan=PLAN).pack(stream)))
    assert figures["most_open"] <= 8
    assert figures["bins"] <= 0.95 * bins(stream)


@pytest.mark.parametrize("max_open", [3, 4, 5])
def test_it_takes_over_from_fit_again_under_a_tight_cap(max_open):
    """`fit` may then hold nothing but a bin that it has reserved for one size."""
    stream = records("drums", 2400)
    for start in range(0, len(stream), 600):
        stream[start : start + 150] = records_of([150, 190, 150] * 50)
    events = list(Packer("eur", plan=PLAN, max_open=max_open).pack(stream))
    assert assert_valid(events)["most_open"] == max_open


def test_items_stand_on_the_places_that_their_bin_announced():
    events = list(Packer("eur", plan=PLAN).pack(records("drums", 12)))
    places = {event["bin"]: event["places"] for event in of_type(events, "bin_opened")}
    for event in of_type(events, "placement"):
        [radius] = [r for r, *center in places[event["bin"]] if center == event["center"]]
        assert radius >= event["radius"]


WRONG_MIXES = {
    "sorted": sorted(radii("drums", 5000)),
    "even": [size / 2 for size in random.Random(1).choices(DRUM_DIAMETERS[1:5], k=5000)],
    "unknown": [0.96 * radius for radius in radii("drums", 5000)],
}


@pytest.mark.parametrize("max_open", [2, 8, 1000])
@pytest.mark.parametrize("mix", WRONG_MIXES)
def test_a_wrong_mix_costs_at_most_one_bin_in_a_hundred(mix, max_open):
    stream = records_of(WRONG_MIXES[mix])
    assert bins(stream, plan=PLAN, max_open=max_open) <= 1.01 * bins(stream, max_open=max_open)


def test_it_falls_back_when_the_mix_drifts_and_returns_with_it():
    packer, usual = Packer("eur", plan=PLAN), records("drums", 2500)
    stretches = usual[:500], records_of([190, 143] * 250), usual
    last_opened = [
        of_type([event for record in each for event in packer.feed(record)], "bin_opened")[-10:]
        for each in stretches
    ]
    assert [set(map(is_planned, opened)) for opened in last_opened] == [{True}, {False}, {True}]


def test_it_rests_when_its_bins_are_not_filled():
    """The mix is right, but a limit on weight that the plan never knew leaves places empty."""
    stream = goods(3000)
    events = list(Packer("eur", plan=PLAN, max_weight=300).pack(stream))
    opened = of_type(events, "bin_opened")
    assert 0 < sum(map(is_planned, opened)) < len(opened) / 10
    assert max(event["weight"] for event in of_type(events, "bin_closed")) <= 300


def test_unknown_small_items_go_in_the_gaps():
    rng, known = random.Random(1), records("drums", 2000)
    stream = [each if rng.random() > 0.03 else {"radius": rng.uniform(10, 30)} for each in known]
    assert assert_valid(list(Packer("eur", plan=PLAN).pack(stream)))["bins"] < 0.98 * bins(stream)


def test_stacked_goods_take_fewer_bins():
    """With the tower rule off, since a plan made in a moment does not pay under it."""
    limits = {"max_height": 1800, "max_slenderness": "none"}
    stream, plan = goods(6000), quick_plan(bin="eur", **limits)
    figures = assert_valid(list(Packer("eur", plan=plan, **limits).pack(stream)))
    assert figures["bins"] <= min(318, bins(stream, **limits) - 1)


def mishaps(rng):
    """A day of goods, strangers, corrections and changes of plan."""
    for at, record in enumerate(goods(700, seed=3)):
        chance = rng.random()
        if chance < 0.04:
            yield record | {"radius": rng.uniform(20, 320)}
        elif chance < 0.06:
            yield {"command": "remove", "id": f"i{at - rng.randrange(9)}"}
        elif chance < 0.07:
            yield record | {"command": "put", "center": [400, 400]}
        elif chance < 0.075:
            yield {"command": "close", "bin": at // 9}
        elif at % 200 in (100, 130):
            yield {"command": "configure", "options": {"plan": "none" if at % 100 == 0 else None}}
        else:
            yield record


@pytest.mark.parametrize(
    "values",
    [
        {"bin": "square:1200mm"},
        {"bin": "eur", "max_height": 1800},
        {"bin": "eur", "gap": 6, "margin": -15, "max_weight": 900, "max_open": 9},
    ],
    ids=["guarded", "stacked", "ruled"],
)
def test_a_lane_restored_at_any_point_goes_on_alike(values):
    rng = random.Random(2)
    options = Options.parse(values | {"plan": quick_plan(**values)})
    steady, restarted, store, log = Lane("a", options), Lane("a", options), {}, []
    for record in mishaps(rng):
        events = steady.feed(record)
        assert restarted.feed(record) == events
        log += events
        store |= through_json(restarted.changes())
        if rng.random() < 0.08:
            parts = {name: part for name, part in store.items() if part is not None}
            restarted = Lane.restore("a", parts, options)
    figures = assert_valid(log, options.gap, options.margin)
    assert figures["most_open"] <= (options.max_open or 8)
    assert sum(map(is_planned, log)) > figures["bins"] / 5
    assert of_type(log, "removed")


def test_a_new_plan_closes_no_bin_and_outlasts_a_restart():
    packer, stream = Packer("eur"), records("drums", 400)
    log = [event for record in stream[:200] for event in packer.feed(record)]
    [configured] = packer.configure(plan=DRUMS_PLAN)
    assert configured["options"]["plan"] == PLAN.digest
    later = list(Packer.restore(packer.snapshot()).pack(stream[200:]))
    assert all(map(is_planned, of_type(later, "bin_opened")))
    assert_valid([*log, configured, *later])


def test_a_restart_with_another_plan_takes_it_up_at_once():
    lane = Lane("a", Options.parse({"bin": "eur"}))
    lane.feed({"diameter": 585})
    again = Lane.restore("a", lane.snapshot(), Options.parse({"bin": "eur", "plan": PLAN}))
    assert again.options.plan == PLAN
    assert again.changes()["plan"] == PLAN
    assert list(again.open_bins) == [0]


def test_a_plan_is_stored_once_and_dropped_with_its_option():
    lane = Lane("a", Options.parse({"bin": "eur"}))
    lane.feed({"command": "configure", "options": {"plan": PLAN.as_json()}})
    assert lane.changes()["plan"] == PLAN
    for record in records("drums", 300):
        lane.feed(record)
        changes = lane.changes()
        assert "plan" not in changes
        assert len(orjson.dumps(changes["lane"])) < 1500
    lane.feed({"command": "configure", "options": {"plan": None}})
    assert lane.changes()["plan"] is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda parts: parts.pop("plan"),
        lambda parts: parts["bin:0"]["algorithm"].update(left=[9] * 7),
        lambda parts: parts["bin:0"]["algorithm"].update(pattern=999),
    ],
)
def test_damaged_state_is_refused(damage):
    options = Options.parse({"bin": "eur", "plan": PLAN})
    lane = Lane("a", options)
    lane.feed({"diameter": 585})
    parts = lane.snapshot()
    damage(parts)
    with pytest.raises(StateError, match="damaged"):
        Lane.restore("a", parts, options)
