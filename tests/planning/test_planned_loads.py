"""Planned loads that can travel: centred, spread, steady, and in an order that can be followed."""

import random

import pytest

from checks import of_type
from planned import goods, verified
from roundpack import plan_order


def planned(order, effort=0.02, **options):
    events = plan_order(order, effort=effort, **options).events
    verified(events, order, **options)
    return events


def offsets(events, axes=2):
    """For each bin, how far the load alone is off centre, as a share of the side."""
    sides = of_type(events, "bin_opened")[0]["size"][:axes]
    centers = (event["center_of_gravity"] for event in of_type(events, "bin_closed"))
    return [max(abs(at / side - 0.5) for at, side in zip(c, sides, strict=False)) for c in centers]


def drums(weight, quantity):
    return {"diameter": 585, "height": 880, "weight": weight, "quantity": quantity}


def test_empty_drums_go_on_full_ones_on_one_pallet():
    events = planned([drums(16, 2), drums(250, 2)], bin="eur", max_height=1800)
    tiers = [(event["z"], event["weight"]) for event in of_type(events, "placement")]
    assert tiers == [(0, 250), (0, 250), (880, 16), (880, 16)]
    assert offsets(events) == [pytest.approx(0, abs=0.01)]


def test_tins_and_cans_make_no_towers_on_one_pallet():
    pair = [{"diameter": size, "height": 125, "weight": kg} for size, kg in ((110, 1.3), (180, 3))]
    events = planned(pair * 14, bin="eur", max_height=1800)
    assert len(of_type(events, "bin_closed")) == 1
    assert max(event["z"] for event in of_type(events, "placement")) < 1625


def test_three_coils_are_centred_and_spread_along_the_floor():
    coils = {"diameter": 1100, "height": 1600, "weight": 9000, "quantity": 3}
    events = planned([coils], bin="20ft", max_weight="28000kg")
    first, middle, last = (event["center"][0] for event in of_type(events, "placement"))
    assert min(middle - first, last - middle) > 1800  # That is at most 5 t to a metre.
    assert offsets(events)[0] < 0.01


def test_fifty_drums_are_centred_in_a_long_container():
    [offset] = offsets(planned([drums(230, 50)], bin="40ft", max_height=2280))
    assert offset < 0.05


def test_eighty_drums_go_in_from_the_front_wall_to_the_door():
    events = planned([drums(290, 80)], bin="20ft", max_height=2300)
    along = [event["center"][0] for event in of_type(events, "placement")]
    assert len(offsets(events)) == 1
    assert along == sorted(along)


def test_narrow_goods_in_a_container_wait_for_the_rows_that_hold_them():
    pails = {"diameter": 300, "height": 380, "weight": 20, "quantity": 800}
    events = planned([pails], 0.001, bin="20ft", max_height=2300)
    assert len(offsets(events)) == 1
    reached = 0
    for event in of_type(events, "placement"):
        reached = max(reached, event["center"][0])
        assert event["center"][0] >= reached - 2 * 300


@pytest.mark.parametrize("seed", [0, 4])  # Small moves leave one load 5.4% off under seed 4.
def test_mixed_goods_are_centred_and_steady_in_fewer_bins_than_online(seed):
    options = {"bin": "eur", "max_height": 1800, "max_weight": 1000}
    order = plan_order(goods(800), effort=0.03, seed=seed, **options)
    verified(order.events, goods(800), **options)
    assert order.summary["bins"] < order.summary["pack_bins"]
    assert max(offsets(order.events)) < 0.05


def test_narrow_goods_get_whole_bins_where_they_hold_each_other_up():
    cans = {"diameter": 200, "height": 200, "quantity": 3 * 24 * 9}  # Alone, 6 may stand, not 9.
    options = {"bin": "eur", "max_height": 1800}
    alone = plan_order(goods(150), effort=0.005, **options).summary["bins"]
    assert len(of_type(planned([*goods(150), cans], 0.005, **options), "bin_closed")) <= alone + 3


def test_a_load_with_no_weights_is_centred_by_its_bulk():
    events = planned([{"diameter": 585, "quantity": 8}], bin="20ft")
    along = [event["center"][0] for event in of_type(events, "placement")]
    assert sum(along) / 8 == pytest.approx(5898 / 2)


def test_bare_shapes_stay_in_their_corner():
    [placement] = of_type(planned([{"radius": 0.1}]), "placement")
    assert placement["center"] == pytest.approx([0.1, 0.1])


def test_a_pile_is_centred_and_still_rests_and_bears():
    steel = {"diameter": 400, "weight": 900, "length": 5000, "quantity": 2}
    plastic = {"diameter": 200, "weight": 12, "max_load": 20, "quantity": 2}
    events = planned([plastic, steel], bin="20ft", gravity=True)
    assert offsets(events, axes=1)[0] < 0.05
    assert of_type(events, "bin_closed")[0]["length"] == 5000
    assert sum("max_load" in event for event in of_type(events, "placement")) == 2


@pytest.mark.parametrize("seed", range(8))
def test_random_goods_keep_every_rule(seed):
    rng = random.Random(seed)
    order = [
        {
            "diameter": (size := rng.randint(150, 600)),
            "height": round(size * rng.uniform(0.7, 1.8)),
            "weight": rng.choice([None, size / 10, size / 3]),
            "max_load": rng.choice([None, None, 100]),
            "quantity": rng.randint(1, 25),
        }
        for _ in range(4)
    ]
    options = [
        {"bin": "eur", "max_height": 1800, "gap": 5, "margin": "-30x0"},
        {"bin": "20ft", "max_height": 2300, "spacer": 20},
        {"bin": "triangle:2400", "max_height": 1500},
        {"bin": "box:1500x1200x1000", "gravity": seed > 3},
    ][seed % 4]
    planned(order, 0.005, **options)
