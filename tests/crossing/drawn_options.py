"""How each packing option is drawn. A new option needs one row in `OPTIONS`.

The table knows nothing of which options conflict: a value is kept if the product accepts it beside
those that were drawn before it.
"""

from random import Random

from drawn_goods import GOODS, plan_for, table_of_products

from roundpack import OptionsError, Packer
from roundpack.model.algorithms import ALGORITHMS


def one_of(*values):
    return lambda options, rng: rng.choice(values)


def some_products(options, rng):
    """Each table lacks one product, whose scans are then unknown."""
    return table_of_products(rng.sample(list(GOODS), len(GOODS) - 1))


PALLETS = ("eur", "eur", "eur2", "gma", "rect:1300x900mm")
CONTAINERS = ("20ft", "20ft:2400x1500x2390mm")
OTHER_SHAPES = ("square:1200mm", "triangle:1800mm", "cube:1200mm", "box:1200x900x900mm")

OPTIONS = {
    # name: (the chance that a lane has it, a function that draws its value)
    "bin": (1, one_of(*PALLETS, *CONTAINERS, *OTHER_SHAPES)),
    "algorithm": (0.5, one_of(*ALGORITHMS, *ALGORITHMS, "none")),
    "gravity": (0.25, one_of(True)),
    "max_height": (0.6, one_of("1300 mm", "1800 mm", "2.2 m")),
    "max_open": (0.7, one_of(1, 1, 2, 3)),
    "gap": (0.3, one_of("5 mm", "2 cm")),
    "margin": (0.4, one_of("10 mm", "4 cm", "-20 mm", "-25x0mm")),
    "max_weight": (0.5, one_of("500 kg", "1 t", "2000 lb")),
    "missing_weight": (0.4, one_of("25 kg", "reject")),
    "spacer": (0.4, one_of("20 mm")),
    "unique_ids": (0.6, one_of(True)),
    "group_by": (0.3, one_of("customer", "product")),
    "buffer": (0.5, one_of(1, 3, 5)),
    "max_wait": (0.4, one_of(2, 6)),
    "max_slenderness": (0.4, one_of(1.5, "none")),
    "max_weight_ratio": (0.4, one_of(0.9, 3, "none")),
    "max_off_center": (0.4, one_of(0.03, "10%", "none")),
    "products": (0.5, some_products),
    "plan": (0.3, plan_for),
}


def is_accepted(options, lanes=None):
    try:
        Packer(**options, lanes=lanes)
    except OptionsError:
        return False
    return True


def draw_options(seed):
    """One lane's options. Each has dice of its own, so a new row leaves the others as they fell."""
    options = {}
    for name, (chance, draw) in OPTIONS.items():
        rng = Random(f"{seed} {name}")
        if rng.random() < chance:
            wider = options | {name: draw(options, rng)}
            options = wider if is_accepted(wider) else options
    return options


def draw_lanes(seed):
    """The keywords of a `Packer`: the default lane's options, and perhaps a second lane's."""
    options, rng = draw_options(seed), Random(f"{seed} lanes")
    if rng.random() < 0.3:
        return options
    own = draw_options(f"{seed} second")
    if not is_accepted(options, {"dock-2": own}):  # What it inherits conflicts with its own.
        own = dict.fromkeys(options, "none") | {"algorithm": "fit"} | own
    return options | {"lanes": {"dock-2": own}, "known_lanes": rng.random() < 0.5}
