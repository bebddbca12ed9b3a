"""The shape and size of a bin, with its corner (a triangle's right angle) at the origin."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from roundpack.errors import OptionsError
from roundpack.model.lengths import length_in, parse_length

Shape = Literal["rectangle", "triangle", "box"]
Form = Literal["square", "triangle", "cube"]
"""The three bins of the paper, which one length describes."""
Point = tuple[float, ...]

TOLERANCE = 1e-9
"""How far items may overlap each other or a wall, as a share of the bin's longest side."""
SLACK = TOLERANCE / 10
"""The part of the tolerance by which an item may exceed its place, so that an exact fit fits."""
LEEWAY = 1 + 1e-10
"""A loading rule's limit is stretched by this factor, for the same reason: decimal weights that sum
to the limit must fit, though their binary sum may pass it."""

MOST_OVERHANG = 0.5
"""Whatever the margin, an item overhangs an edge by at most this share of its radius."""

SHORTEST_SIDE = 1e-12
LONGEST_SIDE = 1e12
MOST_ELONGATED = 1e4

FLOORS = {
    "eur": "rect:1200x800mm",
    "eur2": "rect:1200x1000mm",
    "gma": "rect:48x40in",
    "20ft": "rect:5898x2352mm",
    "40ft": "rect:12032x2352mm",
    "40hc": "rect:12032x2352mm",
}
"""Pallets, and the floors of shipping containers. `presets` has their other figures."""

# A spec's name: the shape, how many lengths it takes, and how often each stands in `size`.
_NAMES: dict[str, tuple[Shape, int, int]] = {
    "square": ("rectangle", 1, 2),
    "triangle": ("triangle", 1, 1),
    "cube": ("box", 1, 3),
    "rect": ("rectangle", 2, 1),
    "box": ("box", 3, 1),
}
_EXAMPLES = (
    f"square:1200, triangle:50cm, cube:12in, rect:1200x800mm, box:600x400x300, {', '.join(FLOORS)}"
)


def ball_volume(radius: float, dimension: int) -> float:
    """The area of a circle, or the volume of a sphere."""
    disc = math.pi * radius * radius
    return disc if dimension == 2 else disc * radius * (4 / 3)


@dataclass(frozen=True)
class Bin:
    """The shape and size of what is being filled, such as a pallet's deck or a crate."""

    shape: Shape
    size: tuple[float, ...]
    unit: str | None = None

    @classmethod
    def parse(cls, spec: str) -> "Bin":
        """Read a spec such as `square:1200`, `rect:48x40in` or `eur`."""
        text = spec.strip().lower()
        name, colon, sides = FLOORS.get(text, text).partition(":")
        if name.strip() not in _NAMES:
            raise OptionsError(f"unknown bin {spec[:60]!r}; write it like one of {_EXAMPLES}")
        shape, wanted, repeat = _NAMES[name.strip()]
        parts = re.split("[x\N{MULTIPLICATION SIGN}]", sides) if colon else ["1"]
        if len(parts) != wanted:
            raise OptionsError(
                f"bin {spec[:60]!r}: {name} takes {wanted} length(s), as in {_EXAMPLES}"
            )
        try:
            unit = parse_length(parts[-1])[1]
            size = tuple(length_in(part, unit) for part in parts) * repeat
        except ValueError as error:
            raise OptionsError(f"bin {spec[:60]!r}: {error}") from None
        if not all(SHORTEST_SIDE <= side <= LONGEST_SIDE for side in size):
            raise OptionsError(
                f"bin {spec!r}: each side must be between {SHORTEST_SIDE:g} and {LONGEST_SIDE:g}"
            )
        if max(size) > MOST_ELONGATED * min(size):
            raise OptionsError(
                f"bin {spec!r}: one side may be at most {MOST_ELONGATED:,.0f} times another"
            )
        return cls(shape, size, unit)

    @classmethod
    def of_side_one(cls, form: Form) -> "Bin":
        return cls.parse(form)

    def __str__(self) -> str:
        """A spec that `parse` reads back exactly."""
        name = self.form or ("rect" if self.shape == "rectangle" else "box")
        sides = self.size[:1] if self.form else self.size
        return f"{name}:{'x'.join(repr(s).removesuffix('.0') for s in sides)}{self.unit or ''}"

    @property
    def form(self) -> Form | None:
        if self.shape == "triangle":
            return "triangle"
        if len(set(self.size)) > 1:
            return None
        return "square" if self.shape == "rectangle" else "cube"

    @property
    def dimension(self) -> int:
        return 3 if self.shape == "box" else 2

    @property
    def longest(self) -> float:
        return max(self.size)

    @property
    def sides(self) -> Point:
        """Its extent along each axis."""
        return self.size * 2 if self.shape == "triangle" else self.size

    @property
    def middle(self) -> Point:
        """Where its own centre of gravity is."""
        return tuple(side / (3 if self.shape == "triangle" else 2) for side in self.sides)

    @property
    def volume(self) -> float:
        """Area, for a flat bin."""
        return self.longest * self.longest / 2 if self.shape == "triangle" else math.prod(self.size)

    @property
    def inradius(self) -> float:
        """The radius of the largest item that fits."""
        return self.longest / (2 + math.sqrt(2)) if self.shape == "triangle" else min(self.size) / 2

    def wall_distance(self, point: Point) -> float:
        """Distance to the nearest wall; negative outside."""
        if self.shape == "triangle":
            x, y = point
            return min(x, y, (self.longest - x - y) / math.sqrt(2))
        return min(min(at, side - at) for at, side in zip(point, self.size, strict=True))

    def inset(self, distance: float | Point) -> "Bin":
        """The bin left when the walls move in, all alike or by axis. Its origin moves with them.

        A triangle's walls all move alike.
        """
        by_axis = distance if isinstance(distance, tuple) else (distance,) * 3
        factor = 2 + math.sqrt(2) if self.shape == "triangle" else 2
        size = tuple(side - each * factor for side, each in zip(self.size, by_axis, strict=False))
        return Bin(self.shape, size, self.unit)


def shifted(point: Point, shift: Point | None) -> Point:
    return tuple([at + by for at, by in zip(point, shift, strict=True)]) if shift else point
