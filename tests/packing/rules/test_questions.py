"""A rule that overrides a question is either asked it, or refused by name."""

import random
from inspect import isfunction

import pytest

import streams
from checks import assert_valid, of_type
from planned import quick_plan
from roundpack import OptionsError, Packer, bins_of, plan_order
from roundpack.model.records import Fault
from roundpack.packing import rulebook
from roundpack.packing.rules import RULES
from roundpack.packing.rules.rule import Rule

SQUARE = {"bin": "square:1200"}
LANES = {
    "guarded": SQUARE,
    "bounded": SQUARE | {"algorithm": "bounded"},
    "unbounded": SQUARE | {"algorithm": "unbounded"},
    "fit": {"bin": "eur", "max_open": 3},
    "buffered": {"bin": "eur", "max_open": 3, "buffer": 3},
    "following": {"bin": "eur", "max_open": 3, "plan": quick_plan(bin="eur")},
    "stacked": {"bin": "eur", "max_open": 3, "max_height": 1800},
    "resting": {"bin": "rect:1500x900", "max_open": 3, "gravity": True},
}
BY_CLASS = ["guarded", "bounded", "unbounded"]
FITTING = [lane for lane in LANES if lane not in BY_CLASS]
QUESTIONS = [name for name, it in vars(Rule).items() if isfunction(it) and name != "__init__"]


@pytest.fixture
def add_rule(monkeypatch):
    return lambda kind: monkeypatch.setattr(rulebook, "RULES", [*RULES, kind])


def goods(count):
    rng = random.Random(1)
    return [each | {"hazard": rng.choice("ab")} for each in streams.weighed_goods(count)]


def listener(questions, asked):
    """A rule that overrides these questions, notes when each is asked, and objects to nothing."""

    def override(name):
        def answer(self, *arguments):
            asked.add(name)
            return getattr(Rule, name)(self, *arguments)

        return answer

    return type("Listener", (Rule,), {name: override(name) for name in questions})


@pytest.mark.parametrize("lane", LANES)
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_is_asked_or_the_rule_is_refused(add_rule, lane, question):
    asked, refusal = set(), ""
    add_rule(listener([question], asked))
    packer = Packer(**LANES[lane])
    try:
        events = [event for record in goods(90) for event in packer.feed(record)]
    except OptionsError as error:
        refusal = str(error)
    else:
        packer.remove(placement=of_type(events, "placement")[-1]["seq"])
        packer.flush()
    assert question in asked or f"the loading rule Listener overrides {question}, " in refusal


@pytest.mark.parametrize("lane", FITTING)
def test_a_capacity_is_asked_in_full(add_rule, lane):
    asked = set()
    add_rule(listener(["admits", "demand", "spent"], asked))
    list(Packer(**LANES[lane]).pack(goods(90)))
    assert asked >= {"admits", "demand"}
    assert "spent" in asked or lane == "following"  # A plan closes bins by their free places.


class KeepOutZone(Rule):
    def against_place(self, load, item, center):
        return Fault(item.label, "occupied", "it is in the zone") if center[0] < 300 else None


@pytest.mark.parametrize("lane", LANES)
def test_a_keep_out_zone_is_refused_online_and_under_plan(add_rule, lane):
    add_rule(KeepOutZone)
    message = "the loading rule KeepOutZone overrides against_place, which no algorithm asks"
    with pytest.raises(OptionsError, match=message):
        list(Packer(**LANES[lane]).pack(goods(5)))
    with pytest.raises(OptionsError, match=message):
        plan_order(goods(5), effort=0.01, **LANES[lane])


@pytest.mark.parametrize("lane", BY_CLASS)
def test_a_rule_whose_option_forgot_needs_fit_claims_no_guarantee(add_rule, lane):
    add_rule(listener(["admits"], set()))
    with pytest.raises(OptionsError, match=f"algorithm {lane} cannot keep; .* needs_fit=True"):
        list(Packer(**LANES[lane]).pack(goods(1)))


class NotOnTheLeft(Rule):
    def against_resting(self, load, item, center):
        return "it is in the zone" if center[0] < 1400 else None


def test_an_objection_to_a_piles_first_item_is_an_error(add_rule):
    add_rule(NotOnTheLeft)
    with pytest.raises(OptionsError, match=r"a bin's first item \(it is in the zone\)"):
        Packer(**LANES["resting"]).add(radius=200)


class HazardsApart(Rule):
    def compartment(self, item):
        return (item.meta or {}).get("hazard", "")


class LikeTheLast(Rule):
    """It admits nothing to an empty bin, about which it must therefore not be asked."""

    def admits(self, load, item):
        return load.notes.get("hazard") == (item.meta or {}).get("hazard", "")

    def placed(self, load, item, placed, event):
        load.notes["hazard"] = (item.meta or {}).get("hazard", "")


@pytest.mark.parametrize("lane", FITTING)
@pytest.mark.parametrize("kind", [HazardsApart, LikeTheLast])
def test_goods_stay_apart_online_and_across_restores(add_rule, kind, lane):
    add_rule(kind)
    packer, events, records = Packer(**LANES[lane]), [], goods(40)
    for number, record in enumerate(records):
        if number % 9 == 0:
            packer = Packer.restore(packer.snapshot())
        events += packer.feed(record)
    assert_apart(records, events + packer.flush())


@pytest.mark.parametrize("lane", ["stacked", "resting"])
def test_goods_stay_apart_under_plan(add_rule, lane):
    add_rule(HazardsApart)
    assert_apart(goods(30), plan_order(goods(30), effort=0.01, **LANES[lane]).events)


def assert_apart(records, events):
    hazards = {record["id"]: record["hazard"] for record in records}
    assert_valid(events)
    assert len(of_type(events, "placement")) == len(records)
    assert all(len({hazards[it.id] for it in bin.items}) == 1 for bin in bins_of(events))


def test_a_configure_that_a_rule_could_not_be_kept_under_closes_nothing(add_rule):
    add_rule(listener(["admits"], set()))
    packer = Packer(**SQUARE, algorithm="fit")
    packer.add(diameter=300)
    [rejected] = packer.configure(algorithm="bounded")
    assert "Listener overrides admits" in rejected["message"]
    assert len(packer.lanes["default"].open_bins) == 1


def test_a_plan_that_copies_one_load_keeps_a_rule_about_an_item_s_other_fields(add_rule):
    class OneHazard(Rule):
        def admits(self, load, item):
            return not (item.field("hazard") and load.notes.get("hazard"))

        def placed(self, load, item, placed, event):
            load.notes["hazard"] = load.notes.get("hazard") or item.field("hazard")

    add_rule(OneHazard)
    rng = random.Random(0)
    order = [
        each | {"hazard": copy > 1 and rng.random() < 0.12}
        for copy in range(6)
        for each in streams.weighed_goods(12, 0)
    ]
    bins = bins_of(plan_order(order, effort=0.01, bin="eur", max_height=1800).events)
    assert max(sum(item.meta["hazard"] for item in bin.items) for bin in bins) == 1
