"""The verifier on stacks, corrections, and logs that are cut or in another order."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import streams
from checks import of_type
from roundpack import Packer
from roundpack.files.settings import Settings
from roundpack.verification.fields import Violation
from roundpack.verification.verifier import Verifier

OPTIONS = {"bin": "rect:1200x600", "max_height": 1800, "spacer": 20, "max_weight": 900}
DRUM = {"diameter": 585, "height": 500, "weight": 100}
RECORDS = [
    DRUM | {"id": "a", "max_load": 250, "max_stack": 3},
    *(DRUM | {"id": name} for name in "bcdeaf"),
    {"command": "remove", "id": "f"},
    {"command": "put", "id": "g", "center": [300, 300], **DRUM},
    {"command": "configure", "options": {"gap": 50}},
    *(DRUM | {"id": name, "diameter": 200} for name in "hi"),
]


def verify(events, records=None, values=None, **how):
    verifier = Verifier(Settings(values or {}), records, **how)
    for event in events:
        verifier.check(event)
    return verifier.finish()


@pytest.fixture(scope="module")
def log():
    return list(Packer(**OPTIONS, unique_ids=True).pack(RECORDS))


def test_the_true_log_is_valid(log):
    figures = verify(log, RECORDS, OPTIONS | {"unique_ids": True})
    assert [figures[name] for name in ("placed", "duplicates", "removed", "bins")] == [9, 1, 1, 3]


@pytest.mark.parametrize(
    ("which", "change", "says"),
    [
        (("placement", 2), {"z": 521}, "'c' floats"),
        (("placement", 2), {"z": 500}, "'c' is sunk"),
        (("placement", 2), {"on": None}, "'c' floats"),
        (("placement", 2), {"on": 99}, "not in its bin"),
        (("placement", 2), {"center": [293.5, 292.5]}, "not centre on centre"),
        (("placement", 2), {"radius": 280}, "not within 2%"),
        (("placement", 2), {"height": None}, "impossible height"),
        (("placement", 3), {"on": 1}, "second to stand"),
        (("placement", 4), {"height": 800}, "over the limit of 1800"),
        (("placement", 4), {"weight": 151}, "'e' crushes item 'a'"),
        (("placement", 2), {"max_stack": 2}, "column of 3, and item 'c'"),
        (("placement", 1), {"weight": 801}, "over the limit of 900"),
        (("placement", 1), {"station": 1}, "at station 0, not 1"),
        (("placement", 8), {"center": [100, 310]}, "the gap is 50"),
        (("bin_opened", 1), {"station": 0}, "shares station 0"),
        (("bin_opened", 1), {"station": 2}, "a lower is free"),
        (("removed", 0), {"item": "b", "placement": 2}, "from under another"),
        (("removed", 0), {"item": "e"}, "did not place it"),
        (("duplicate", 0), {"center": [1, 1]}, "'a' is at"),
        (("configured", 0), {"options": {"gap": "wide"}}, "configured wrongly"),
        (("configured", 0), {"options": {"unique_ids": "perhaps"}}, "configured wrongly"),
        (("bin_closed", 0), {"items": 6}, "holds 5"),
        (("bin_closed", 0), {"weight": 600}, "has weight 500"),
        (("bin_closed", 0), {"unweighed": 1}, "has unweighed 0"),
        (("bin_closed", 0), {"center_of_gravity": [600, 292.5]}, "centre of gravity"),
        (("bin_closed", 0), {"center_of_gravity_z": 1}, "centre of gravity"),
    ],
    ids=str,
)
def test_each_fault_is_caught_from_the_log_alone(log, which, change, says):
    spoilt = copy.deepcopy(log)
    of_type(spoilt, which[0])[which[1]].update(change)
    with pytest.raises(Violation, match=says):
        verify(spoilt)


@settings(max_examples=30)
@given(seed=st.integers(0, 99), at=st.integers(0, 59), lift=st.floats(1e-3, 50))
def test_any_item_that_is_lifted_floats_and_any_that_bears_one_can_be_crushed(seed, at, lift):
    records = [each | {"weight": 10} for each in streams.goods(60, seed)]
    events = list(Packer("eur", max_height=1800).pack(records))
    lifted = copy.deepcopy(events)
    of_type(lifted, "placement")[at]["z"] += lift
    with pytest.raises(Violation, match="floats"):
        verify(lifted)
    bearers = [events[each["on"]]["item"] for each in events if "on" in each]
    weak = bearers[at % len(bearers)]
    with pytest.raises(Violation, match=f"crushes item '{weak}'"):
        verify(events, [each | {"max_load": 9} if each["id"] == weak else each for each in records])


def test_columns_are_taken_at_their_widest():
    records = [{"diameter": 100, "height": 1}] * 3
    events = list(Packer("rect:200x102", max_height=2).pack(records))[:-1]
    for event, x in zip(events[1:], (51, 151, 51), strict=True):
        event["center"] = [x, 51]
    events[0]["size"] = [300, 102]
    verify(events)
    events[3]["radius"] = 50.5
    with pytest.raises(Violation, match=r"overlap by 0\.5"):
        verify(events)


def test_a_margin_excuses_no_more_overhang_than_half_a_radius():
    opened, placed = Packer("eur").add(diameter=108)
    verify([opened, placed | {"center": [27, 54]}], values={"margin": -100})
    with pytest.raises(Violation, match="more than half its radius"):
        verify([opened, placed | {"center": [26, 54]}], values={"margin": -100})
    with pytest.raises(Violation, match="crosses a wall"):
        verify([opened, placed | {"center": [54, 50]}], values={"margin": "-100x0"})


def test_options_that_the_log_did_not_keep():
    records = [{"id": "a", "diameter": 100}] * 2
    events = list(Packer("eur").pack(records))
    for values, says in [
        ({"unique_ids": True}, "placed twice"),
        ({"max_height": 1800}, "max_height is None"),
        ({"max_weight": 5, "missing_weight": "reject"}, "has no weight"),
    ]:
        with pytest.raises(Violation, match=says):
            verify(events, values=values)


@pytest.mark.parametrize(
    ("at", "change", "says"),
    [
        (7, {"id": "e"}, "where the command remove was due"),
        (8, {"center": [310, 300]}, "not where it was put"),
        (1, {"height": 499}, "height 500.0, not 499"),
    ],
)
def test_answers_to_other_records(log, at, change, says):
    with pytest.raises(Violation, match=says):
        verify(log, [*RECORDS[:at], RECORDS[at] | change, *RECORDS[at + 1 :]])


def test_in_any_order_each_item_is_still_answered_once():
    records = [{"id": "x", "diameter": size, "quantity": 2} for size in (100, 585, 300)]
    events = list(Packer("eur").pack(reversed(records)))
    assert verify(events, records, any_order=True)["placed"] == 6
    for others, says in [
        (records[:2], "radius 150, not 50"),
        ([*records, {"id": "y", "diameter": 9}], "'y' in lane 'default' is neither"),
        ([each | {"id": "z"} for each in records], "more often than the list has it"),
    ]:
        with pytest.raises(Violation, match=says):
            verify(events, others, any_order=True)
    with pytest.raises(Violation, match="radius 150, not 50"):
        verify(events, records)


@pytest.mark.parametrize(
    ("sizes", "unique_ids", "rejected"),
    [((585, 300), True, 1), ((585, 300, 585), True, 1), ((585, 5000, "wide", 300), False, 2)],
)
def test_a_rejection_that_comes_first_leaves_a_placement_its_record(sizes, unique_ids, rejected):
    records = [{"id": "x", "diameter": size} for size in sizes]
    packed = list(Packer("eur", unique_ids=unique_ids).pack(records))
    rejections = [each for each in packed if each["type"] == "rejected"]
    order = [*rejections, *(each for each in packed if each not in rejections)]
    moved = {each["seq"]: seq for seq, each in enumerate(order)}
    events = [e | {k: moved[e[k]] for k in ("seq", "placement") if k in e} for e in order]
    assert verify(events, records, any_order=True)["rejected"] == rejected
    with pytest.raises(Violation, match="more often than the list has it"):
        verify(events, records[:1], any_order=True)
    events[0]["code"] = "malformed"
    with pytest.raises(Violation, match="rejected as malformed, but it is not"):
        verify(events, records, any_order=True)


def test_a_log_whose_start_is_gone_is_checked_as_far_as_it_can_be():
    events = list(Packer("eur").pack(streams.records("drums", 400)))
    rest = events[200:]
    with pytest.raises(Violation, match="use --partial"):
        verify(rest)
    figures = verify(rest, partial=True)
    first = of_type(rest, "bin_opened")[0]["bin"]
    earlier = [each for each in rest if each["bin"] < first]
    assert (figures["missing_events"], figures["unchecked_events"]) == (200, len(earlier))
    assert figures["unchecked_bins"] == 8
    with pytest.raises(Violation, match="missing"):
        verify(rest[:50] + rest[51:], partial=True)
    of_type(rest, "placement")[-1]["center"] = [0, 0]
    with pytest.raises(Violation, match="crosses a wall"):
        verify(rest, partial=True)
