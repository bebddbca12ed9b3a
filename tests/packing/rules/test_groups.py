"""A loading rule holds online, across restores, under `plan` and against `put`, with no more code.

`--group-by` shows it for a rule that ships, and `AtMostThree` for one that only this file has.
"""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import streams
from checks import assert_valid, of_type, refusal
from planned import quick_plan
from roundpack import OptionsError, Packer, bins_of, plan_order
from roundpack.packing import rulebook
from roundpack.packing.rules import RULES
from roundpack.packing.rules.rule import Rule

KINDS = {
    "flat": {"bin": "eur"},
    "one station": {"bin": "eur", "max_open": 1},
    "stacked": {"bin": "eur", "max_height": 1800, "max_weight": 900},
    "resting": {"bin": "rect:1500x900", "gravity": True},
    "following": {"bin": "eur", "plan": quick_plan(bin="eur")},
}
CUSTOMERS = ["Ames", "Bell", 17, "17", 17.0, None, ""]


def goods(rng, count):
    return [
        {"id": f"i{n}", "radius": radius, "height": 2.5 * radius, "weight": radius / 3}
        | {"customer": rng.choice(CUSTOMERS), "quantity": rng.choice([1, 1, 1, 4])}
        for n, radius in enumerate(rng.choices(streams.radii("drums", 40), k=count))
    ]


def day(options, rng, restores):
    """Items, removals and hand placements, with a restore at each of the given records."""
    packer, events = Packer(**options), []
    for number, record in enumerate(goods(rng, 60)):
        if number in restores:
            packer = Packer.restore(packer.snapshot())
        events += packer.feed(record)
        if rng.random() < 0.2:
            last = of_type(events, "placement")[-1]
            events += packer.remove(placement=last["seq"])
            other = record | {"customer": rng.choice(CUSTOMERS), "quantity": 1}
            events += packer.put(center=last["center"], bin=last["bin"], **other)
    return events + packer.flush()


def assert_unmixed(events):
    assert_valid(events)
    groups = {event["bin"]: event["group"] for event in of_type(events, "bin_opened")}
    for event in of_type(events, "placement"):
        customer = event["meta"]["customer"]
        assert groups[event["bin"]] == ("17" if customer == 17 else customer or "")


@settings(max_examples=25)
@given(st.sampled_from(list(KINDS)), st.integers(0, 999), st.sets(st.integers(0, 59)))
def test_no_bin_is_mixed_and_a_restore_at_any_point_changes_nothing(kind, seed, restores):
    options = KINDS[kind] | {"group_by": "customer"}
    events = day(options, random.Random(seed), restores)
    assert_unmixed(events)
    assert events == day(options, random.Random(seed), ())


@pytest.mark.parametrize("kind", ["flat", "stacked", "resting"])
@pytest.mark.parametrize("seed", range(2))
def test_no_planned_bin_is_mixed(kind, seed):
    records = goods(random.Random(seed), 40)
    found = plan_order(records, effort=0.01, group_by="customer", **KINDS[kind])
    assert_unmixed(found.events)
    assert len(of_type(found.events, "placement")) == sum(each["quantity"] for each in records)
    assert 4 <= found.summary["lower_bound"] <= found.summary["bins"] <= found.summary["pack_bins"]


def test_a_put_into_another_groups_bin_says_whose_it_is():
    packer = Packer("eur", group_by="customer")
    packer.add(diameter=300, customer="Ames")
    events = packer.put(diameter=300, bin=0, center=(900, 600), customer="Bell")
    assert refusal(events).startswith("not_admitted: the bin is for customer 'Ames'")


def test_a_field_that_the_lane_reads_can_be_the_group():
    packer = Packer("eur", group_by="diameter")
    events = [event for size in (300, "20 cm", 300) for event in packer.add(diameter=size)]
    assert [event["group"] for event in of_type(events, "bin_opened")] == ["300", "200"]


def test_groups_void_the_guarantee_and_need_fit():
    assert Packer(group_by="customer").summary()["guarantee"] is None
    with pytest.raises(OptionsError, match="bounded cannot go with --group-by"):
        Packer(group_by="customer", algorithm="bounded")


def test_a_lane_with_groups_keeps_its_reservations():
    records = [{"radius": radius, "customer": "Ames"} for radius in [0.09167, 0.125] * 400]
    plain, grouped = (
        of_type(list(Packer(algorithm="fit", **options).pack(records)), "placement")
        for options in ({}, {"group_by": "customer"})
    )
    assert grouped == plain


@pytest.mark.parametrize("kind", ["flat", "stacked", "resting"])
def test_with_a_station_for_each_group_they_take_about_what_they_would_apart(kind):
    def bins(records, **options):
        return len(of_type(list(Packer(**KINDS[kind], **options).pack(records)), "bin_closed"))

    rng = random.Random(1)
    records = [record | {"customer": rng.randrange(4)} for record in goods(rng, 300)]
    apart = [[each for each in records if each["customer"] == n] for n in range(4)]
    assert bins(records, group_by="customer", max_open=4) <= 1.05 * sum(
        bins(each, max_open=1) for each in apart
    )


@pytest.mark.parametrize("kind", ["flat", "stacked", "resting"])
def test_an_item_asks_nothing_about_the_bins_of_other_groups(monkeypatch, kind):
    asked = set()

    class Listener(Rule):
        def admits(self, load, item):
            asked.add((load.notes["group"], item.meta["customer"]))
            return True

    # As the first rule, it would be asked even about bins that a later one rules out.
    monkeypatch.setattr(rulebook, "RULES", [Listener, *RULES])
    records = [it | {"customer": "abc"[n % 3]} for n, it in enumerate(streams.weighed_goods(90))]
    list(Packer(**KINDS[kind], group_by="customer").pack(records))
    assert asked == {("a", "a"), ("b", "b"), ("c", "c")}


def test_a_new_column_has_room_for_the_widest_of_its_size_in_any_open_bin():
    packer = Packer("eur", max_height=1800, group_by="customer")
    packer.add(radius=101, height=100, customer="Ames")
    radii = packer.lanes["default"]._setup.floor.stacked_radii
    packer.add(radius=100, height=100, customer="Bell")
    [column] = packer.lanes["default"].open_bins[1].columns.by_center.values()
    assert column.reach >= 101
    assert radii == [100, 101]
    packer.remove(placement=1)
    assert radii == [100]
    packer.flush()
    assert radii == []


class AtMostThree(Rule):
    """It counts in its notes, so that it fails if those are not stored."""

    def admits(self, load, item):
        return load.notes.get("count", 0) < 3

    def placed(self, load, item, placed, event):
        load.notes["count"] = load.notes.get("count", 0) + 1


@pytest.fixture
def at_most_three():
    RULES.append(AtMostThree)
    yield
    RULES.remove(AtMostThree)


@pytest.mark.parametrize("kind", KINDS)
def test_a_rule_from_outside_holds_with_restores_under_plan_and_by_hand(at_most_three, kind):
    options = KINDS[kind]
    online = day(options, random.Random(1), range(0, 60, 3))
    planned = plan_order(goods(random.Random(2), 30), effort=0.01, **options).events
    for events in (online, planned):
        assert_valid(events)
        assert max(len(bin.items) + len(bin.removed) for bin in bins_of(events)) == 3
    assert "not_admitted" in {event["code"] for event in of_type(online, "rejected")}
    assert not of_type(planned, "rejected")
