"""An order past the limit is refused before any of its items is packed."""

import itertools
import tracemalloc

import pandas
import pytest

from roundpack import InputError, LimitError, plan_order

ROW = {"diameter": 585, "quantity": 100_000}
REFUSAL = "past the limit of 1,000,000 items for a plan; plan it in parts"


@pytest.mark.parametrize("choice", [{"bin": "eur"}, {"offers": {"eur": 12, "eur2": 14}}], ids=str)
@pytest.mark.parametrize(
    "make",
    [
        lambda: [ROW] * 10 + [{"diameter": 585, "lane": "another"}],
        lambda: itertools.repeat(ROW),
        lambda: pandas.DataFrame([ROW] * 11),
    ],
    ids=["one too many", "endless", "frame"],
)
def test_an_order_past_the_limit_is_refused_before_its_quantities_are_counted_out(make, choice):
    with pytest.raises(LimitError):  # The first call imports the planner.
        plan_order(make(), **choice)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=REFUSAL):
            plan_order(make(), **choice)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000  # One row's events take 40 MB.
    finally:
        tracemalloc.stop()


def test_an_order_at_the_limit_is_planned(monkeypatch):
    monkeypatch.setattr("roundpack.planning.order.MOST_ITEMS", 6)
    order = [{"diameter": 585, "quantity": 5}, {"diameter": 585}]
    assert plan_order(iter(order), bin="eur", effort=0.01).summary["placed"] == 6
    assert plan_order(pandas.DataFrame(order), bin="eur", effort=0.01).summary["placed"] == 6
    with pytest.raises(LimitError):
        plan_order([*order, {"diameter": 585}], bin="eur")


@pytest.mark.parametrize("order", ["drums.csv", {"diameter": 585}], ids=str)
def test_a_path_or_a_lone_record_is_not_counted_as_an_order(order):
    with pytest.raises(InputError, match="pack takes"):
        plan_order(order, bin="eur")
