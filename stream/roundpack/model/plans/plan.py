"""The plan, and its stored form: one JSON object, which is checked in full whenever it is read.

Beside `format` and `version`, it has:

    bin, gap, margin   what it was made for
    sizes              up to 64. Each takes radii from `least` to `radius`, and has its `share` of
                       the items and its `price`, as a part of a bin
    patterns           up to 400 lists of places, 6,000 places in all. A place is a size's index
                       and then a centre
    trials             for each `max_open` tried: the `saving`, and `par`, what a bin's items were
                       worth with no plan
"""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import orjson

from roundpack.errors import OptionsError
from roundpack.model import limits
from roundpack.model.geometry.bins import Bin, Point
from roundpack.model.plans import reading
from roundpack.model.plans.clearance import fault_in
from roundpack.model.plans.parts import Pattern, Size, Trial

FORMAT = "roundpack plan"
VERSION = 1


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Patterns for one bin and mix. Get one from `plan_order`, `Plan.load` or `Plan.parse`."""

    bin: Bin
    gap: float
    margin: Point
    sizes: tuple[Size, ...]
    patterns: tuple[Pattern, ...]
    trials: tuple[Trial, ...]

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Plan":
        name = f"plan {os.fspath(path)[:200]!r}"
        try:
            with open(path, "rb") as file:
                text = file.read(4 * limits.MESSAGE_BYTES)
            value = orjson.loads(text)
        except orjson.JSONDecodeError as error:
            advice = "make one with `roundpack plan --out`"
            raise OptionsError(f"{name} is not a whole plan ({error}); {advice}") from None
        except (OSError, ValueError) as error:
            raise OptionsError(f"{name}: {getattr(error, 'strerror', error)}") from None
        return cls.parse(value, name)

    @classmethod
    def parse(cls, value: Any, name: str = "the plan") -> "Plan":
        """Read what `as_json` gave. Raises OptionsError for anything that is wrong with it."""
        if not isinstance(value, dict) or value.get("format") != FORMAT:
            raise OptionsError(f"{name} is not what `roundpack plan --out` writes")
        if type(version := value.get("version")) is not int or version != VERSION:
            raise OptionsError(
                f"{name} has version {str(version)[:20]}, and this release reads version "
                f"{VERSION}; upgrade roundpack, or make the plan again"
            )
        try:
            return cls._read(value)
        except ValueError as error:
            raise OptionsError(f"{name} is damaged: {error}") from None

    @classmethod
    def _read(cls, value: dict[str, Any]) -> "Plan":
        spec, gap, margin, sizes, patterns, trials = (
            reading.field(value, name, "it")
            for name in ("bin", "gap", "margin", "sizes", "patterns", "trials")
        )
        bin = Bin.parse(str(spec))
        margin = reading.listed(margin, "margin", bin.dimension, bin.dimension)
        sizes = reading.sizes(sizes, bin)
        plan = cls(
            bin,
            reading.number(gap, "gap", 0),
            tuple(reading.number(each, "a margin") for each in margin),
            sizes,
            reading.patterns(patterns, bin, len(sizes)),
            reading.trials(trials),
        )
        if known := _in_use.get(plan.digest):
            return known
        for number, pattern in enumerate(plan.patterns):
            places = [(plan.sizes[size].radius, center) for size, center in pattern]
            if fault := fault_in(places, bin, plan.gap, plan.margin):
                raise ValueError(f"in pattern {number}, {fault}")
        return _in_use.setdefault(plan.digest, plan)

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "bin": str(self.bin),
            "gap": self.gap,
            "margin": list(self.margin),
            "sizes": [size._asdict() for size in self.sizes],
            "trials": [trial._asdict() for trial in self.trials],
            "patterns": [[[size, *center] for size, center in each] for each in self.patterns],
        }

    def encode(self) -> bytes:
        """The contents of a plan's file."""
        return orjson.dumps(self.as_json(), option=orjson.OPT_APPEND_NEWLINE)

    def save(self, path: str | os.PathLike[str]) -> None:
        with open(path, "wb") as file:
            file.write(self.encode())

    @cached_property
    def digest(self) -> str:
        """Its name in events and in stored state."""
        # Python's own text for a number is the same in every version, and a JSON library's is not.
        return hashlib.sha256(repr(self.as_json()).encode()).hexdigest()[:16]

    def trial_for(self, max_open: int, slots: int = 0) -> Trial:
        """The one with the nearest cap that is no higher. Three slots count as two stations."""
        cap = max_open + 2 * slots // 3
        return max((t for t in self.trials if t.max_open <= cap), default=self.trials[0])

    def check_suits(self, bin: Bin, gap: float, margin: Point) -> None:
        for name, made, given in (
            ("bin", self.bin, bin),
            ("gap", self.gap, gap),
            ("margin", self.margin, margin),
        ):
            if made != given:
                raise OptionsError(
                    f"the plan was made for --{name} {_shown(made)}, not {_shown(given)}; "
                    "plan again with these options, or set plan to none"
                )

    def __reduce__(self) -> tuple[Callable[[Any], "Plan"], tuple[dict[str, Any]]]:
        """A pickle holds the plan's stored form, so it too opens in a later release."""
        return type(self).parse, (self.as_json(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Plan {self.digest}: {len(self.patterns)} patterns for {self.bin}>"


_in_use: WeakValueDictionary[str, Plan] = WeakValueDictionary()
"""The plans that have been checked, by digest. Lanes that are sent the same plan share one."""


def _shown(value: Bin | float | Point) -> str:
    if isinstance(value, tuple):
        return "x".join(map(_shown, dict.fromkeys(value) if len(set(value)) == 1 else value))
    return str(value).removesuffix(".0")
