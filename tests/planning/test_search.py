"""The search on bare circles and spheres, below the events."""

import random
from threading import Event

import numpy as np
import pytest

from checks import assert_geometry
from roundpack.model.geometry.layouts import densest
from roundpack.model.options import Options
from roundpack.planning.goods import Goods
from roundpack.planning.grouping import MOST_KINDS, grouped
from roundpack.planning.piece_search import PieceSearch
from roundpack.planning.room import BinRoom
from roundpack.planning.workers import workers_for
from streams import radii

pytestmark = pytest.mark.slow


def searched(sizes, effort, loads=None, cores=None, stop=None, **values):
    """The fillings found, checked to hold each piece once and within the rules."""
    options = Options.parse(values)
    sizes = np.array(sizes, float)
    goods = Goods(sizes, 0 * sizes if loads is None else np.array(loads))
    with workers_for(1, stop or Event(), cores) as workers:
        fillings = PieceSearch(BinRoom(options), goods, effort).run(workers, 1)
    assert sorted(np.concatenate([each.members for each in fillings])) == list(range(len(sizes)))
    opened = {"shape": options.bin.shape, "size": options.bin.size}
    for members, points in fillings:
        balls = list(zip(sizes[members], points[:, : options.bin.dimension], strict=True))
        assert_geometry(opened, balls, values.get("gap", 0), values.get("margin", 0))
        assert goods.loads[members].sum() <= 1 + 1e-10
    return fillings


def test_an_exact_fit_is_found_and_a_hair_more_is_not():
    room, start = BinRoom(Options.parse({"bin": "square:1200"})), np.array([[150.0, 150.0, 0.0]])
    with workers_for(1, Event()) as workers:
        tasks = [np.full(16, 150.0), np.full(16, 150.0001)]
        exact, over = workers.run(lambda sizes: room.settle(sizes, start, 500), tasks)
    assert exact.fits
    assert not over.fits


def test_products_take_fewer_bins_than_online():
    assert len(searched(radii("drums", 2000), 0.08, bin="eur")) <= 247  # `pack` takes 260


def test_sizes_that_all_differ_take_fewer_bins_than_online():
    assert len(searched(radii("mid", 400), 0.02)) <= 42  # `pack` takes 44


@pytest.mark.parametrize("bin", ["triangle:2", "box:1x1.2x0.8", "rect:1x1.7"])
def test_gap_margin_and_weight_are_kept_in_every_shape(bin):
    rng = random.Random(3)
    loads = [rng.uniform(0, 0.2) for _ in range(120)]
    searched(radii("beads", 120), 0.01, loads, bin=bin, gap=0.02, margin=0.03)


def test_dudeneys_1226_balls_fit_their_box():
    """From H. E. Dudeney's Amusements in Mathematics (1917)."""
    bin = "box:24.9x22.8x14"
    assert densest(Options.parse({"bin": bin}).bin, 1.0).count < 1226
    assert len(searched([1] * 1226, 0.01, bin=bin)) == 1


def test_the_result_does_not_depend_on_the_cores():
    one, three = (searched(radii("drums", 300), 0.01, bin="eur", cores=n) for n in (1, 3))
    assert [each.points.tolist() for each in one] == [each.points.tolist() for each in three]


def test_a_stopped_search_still_packs_everything():
    stop = Event()
    stop.set()
    assert len(searched(radii("drums", 500), 1000, bin="eur", stop=stop)) < 70


def test_measured_sizes_are_grouped_by_product_and_never_rounded_down():
    rng = random.Random(1)
    sizes = np.array([size + rng.uniform(-0.3, 0.3) for size in radii("drums", 1000)])
    kinds, kind_of, waste = grouped(BinRoom(Options.parse({"bin": "eur"})), Goods(sizes, 0 * sizes))
    assert 7 <= len(kinds) < MOST_KINDS / 2
    assert (kinds.radii[kind_of] >= sizes).all()
    assert 0 < waste < 0.01
