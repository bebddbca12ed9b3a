"""The goods that every mix draws from, their table of products, and plans for them."""

from product_tables import gtin
from roundpack import Packer, bins_of

GOODS = {
    "drum": {"diameter": 585, "height": 880, "weight": 210, "max_stack": 2},
    "empty": {"diameter": 585, "height": 880, "weight": 18},
    "coil": {"diameter": 760, "height": 420, "weight": 820},
    "barrel": {"diameter": 500, "height": 600, "weight": 120},
    "keg": {"diameter": 380, "height": 560, "weight": 60, "max_load": 70},
    "pail": {"diameter": 290, "height": 380, "weight": 22},
    "tub": {"diameter": 290, "height": 300, "weight": 45, "max_load": 20},
    "can": {"diameter": 170, "height": 400, "weight": 7},
}
"""In millimetres and kilograms. Some share a diameter, so that heavy can meet light in a stack."""
BARCODES = {name: gtin(number) for number, name in enumerate(GOODS)}


def with_units(measures):
    """The same measures as text with their units, which any lane can read."""
    units = {"diameter": "mm", "height": "mm", "weight": "kg", "max_load": "kg"}
    return {
        name: f"{value} {units[name]}" if name in units else value
        for name, value in measures.items()
    }


def table_of_products(names):
    return [{"product": name, "gtin": BARCODES[name], **with_units(GOODS[name])} for name in names]


def plan_for(options, rng):
    """A plan for these options' bin, gap and margin, in the form of its file.

    A search would take seconds, so the patterns are the bins of one shuffled packing. The plan
    claims a saving, which makes a lane follow it.
    """
    floor = {name: options.get(name) for name in ("bin", "gap", "margin")}
    packer = Packer(**floor, algorithm="fit")
    items = [{"diameter": f"{each['diameter']} mm"} for each in GOODS.values()] * 4
    bins = bins_of(packer.pack(rng.sample(items, len(items))))
    radii = sorted({item.radius for each in bins for item in each.items})
    in_force = packer.config.default
    return {
        "format": "roundpack plan",
        "version": 1,
        "bin": str(in_force.bin),
        "gap": in_force.gap,
        "margin": list(in_force.margin),
        "sizes": [
            {"radius": r, "least": 0.99 * r, "share": 1 / len(radii), "price": 0.5 * r / radii[-1]}
            for r in radii
        ],
        "patterns": [[[radii.index(it.radius), *it.center] for it in each.items] for each in bins],
        "trials": [{"max_open": 1, "saving": 1.0, "par": 0.0}],
    }
