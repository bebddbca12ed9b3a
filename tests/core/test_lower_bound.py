"""`lower_bound` never exceeds the bins of a packing that exists, and is not trivial."""

import pytest

import streams
from roundpack import Packer
from roundpack.analysis.lower_bound import LowerBound
from roundpack.geometry import layouts
from roundpack.geometry.bins import Bin


def bound(bin, *lots):
    lower = LowerBound(bin, None)
    for radius, count in lots:
        lower.add(radius, None, count)
    return lower.bins


@pytest.mark.parametrize("form", ["square", "triangle", "cube"])
def test_the_densest_layouts_are_never_ruled_out(form):
    for count in range(1, 80):
        assert bound(Bin.parse(form), (layouts.radius(form, count) + 5e-10, 1000 * count)) <= 1000


@pytest.mark.parametrize("spec", ["eur", "rect:1000x130", "box:600x400x300"])
def test_nor_are_they_in_oblong_bins(spec):
    bin = Bin.parse(spec)
    for step in range(10, 61):
        radius = bin.inradius * step / 60
        assert bound(bin, (radius, 100 * layouts.densest(bin, radius).count)) <= 100


@pytest.mark.parametrize(
    ("spec", "lots", "bins"),
    [
        ("square", [], 0),
        ("square", [(1e-9, 1)], 1),
        ("square", [(0.3, 10), (0.01, 5)], 10),
        ("square", [(0.25, 41)], 11),
        ("square", [(0.01, 100_000)], 32),
        ("triangle", [(0.21, 7)], 7),
        ("cube", [(0.25, 80)], 10),
        ("eur", [(292.5, 20)], 10),
    ],
)
def test_counts_and_volume(spec, lots, bins):
    assert bound(Bin.parse(spec), *lots) == bins


@pytest.mark.parametrize("options", [{}, {"gap": 0.05}, {"margin": -0.2}, {"bin": "triangle:2"}])
def test_it_is_under_what_we_pack(options):
    packer = Packer(**options)
    list(packer.pack(streams.records("wide", 500)))
    summary = packer.summary()
    assert 0.6 * summary["bins"] < summary["lower_bound"] <= summary["bins"]
