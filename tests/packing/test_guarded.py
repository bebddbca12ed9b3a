"""`guarded` keeps bins <= weight + a constant, with at most 128 open, where `fit` does not."""

import random

import pytest

import streams
from checks import assert_valid
from roundpack import Packer
from roundpack.model.algorithms import FIT_OPEN, GUARDED_OPEN
from roundpack.packing.guarded import CREDIT
from roundpack.proof.weights import weight_functions

FORMS = ["square", "triangle", "cube"]
CONSTANT = 136


def excess(form, sizes, algorithm="guarded"):
    """The most by which bins ever exceed the weight so far, and the events."""
    [weights] = weight_functions(form, "guarded")
    weigh = {radius: weights.of(radius) for radius in set(sizes)}
    packer, weight, most, events = Packer(form, algorithm=algorithm), 0.0, 0.0, []
    for radius in sizes:
        events += packer.add(radius=radius)
        weight += weigh[radius]
        most = max(most, packer.lanes["default"].bins - weight)
    return most, events


def every_class(form):
    """Items at the top of each band, and small ones of many sizes."""
    [weights] = weight_functions(form, "guarded")
    return [band.high for band in weights.bands] + [weights.cut * 0.995**i for i in range(1, 600)]


STREAMS = {
    "rising": lambda form: sorted(streams.radii("skewed", 4000)),
    "falling": lambda form: sorted(streams.radii("skewed", 4000), reverse=True),
    "alternating": lambda form: [0.29, 0.03, 0.18, 0.0501] * 800,
    "every class with the ledger empty": lambda form: [
        radius
        for size in random.Random(1).sample(every_class(form), 300)
        for radius in (*streams.spoiled_runs(form, 24), size)
    ],
}


def test_the_stated_constant():
    assert CREDIT + GUARDED_OPEN - FIT_OPEN == CONSTANT


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.slow
def test_bins_stay_within_the_weight(form, name):
    most, events = excess(form, STREAMS[name](form))
    assert most <= CONSTANT
    assert assert_valid(events)["most_open"] <= 128


@pytest.mark.parametrize("form", FORMS)
def test_a_stream_on_which_plain_fit_breaks_the_inequality(form):
    sizes = streams.spoiled_runs(form, 18_000)
    assert excess(form, sizes, "fit")[0] > CONSTANT
    assert excess(form, sizes)[0] < 30


def test_fit_takes_over_again_after_a_bad_spell():
    def bins(sizes):
        return assert_valid(Packer().pack(streams.records_of(sizes)))["bins"]

    spell, ordinary = streams.spoiled_runs("square", 3000), streams.radii("mid", 4000)
    assert bins(spell + ordinary) <= bins(spell) + bins(ordinary) + 10
