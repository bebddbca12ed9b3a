"""When a bin follows a stack for equal items, and how far it has got."""

import math
from dataclasses import dataclass

from roundpack.model.geometry.bins import Bin, Point, ball_volume
from roundpack.packing.arrival import Arrival
from roundpack.packing.fit.runs import SAME_SIZE, SHORTEST_RUN, SURE_RUN, Run
from roundpack.packing.gravity.stacks import fullest_stack
from roundpack.packing.piles.pile import Pile

_USUAL_DENSITY = 0.5


@dataclass(slots=True)
class StackInUse:
    """The regular stack that one bin follows, and how many of its places are used.

    The stack itself is not stored. Each place is checked as it is used, so any stack is safe.
    """

    radius: float
    spread: float
    used: int = 0

    def __post_init__(self) -> None:
        if not (self.radius > 0 and 0 <= self.spread < 1 and self.used >= 0):
            raise ValueError(f"{self} is impossible")

    @classmethod
    def for_new_bin(cls, bin: Bin, run: Run, arrival: Arrival) -> "StackInUse | None":
        """The stack for a new bin, if the item's run is about half a bin's worth or longer."""
        likely = _USUAL_DENSITY * bin.volume / ball_volume(arrival.radius, bin.dimension)
        enough = min(max(likely / 2, SHORTEST_RUN), SURE_RUN)
        if max(run.repeats, arrival.coming + 1) >= enough:
            return cls(arrival.radius, 0.0)
        return cls.for_run(run) if run.length_for(arrival.radius) >= enough else None

    @classmethod
    def for_run(cls, run: Run) -> "StackInUse":
        """The stack for a run's sizes. They are rounded, so that one choice serves many bins."""
        if run.low == run.high:
            return cls(run.high, 0.0)
        spread = math.ldexp(1, math.frexp(1 - run.low / run.high)[1])
        step = math.ldexp(spread / 16, math.frexp(run.high)[1])
        return cls(run.high // step * step, spread)

    def is_near(self, radius: float) -> bool:
        return self.radius <= radius * SAME_SIZE and radius <= self.radius * SAME_SIZE

    def is_too_small(self, radius: float) -> bool:
        return radius > self.radius * (1 + self.spread / 2)

    def expects(self, radius: float) -> bool:
        return self.radius * (1 - self.spread) <= radius and not self.is_too_small(radius)

    def next_place(self, bin: Bin, pile: Pile, radius: float) -> Point | None:
        stack = fullest_stack(bin, self.radius, self.spread)
        center, self.used = stack.next_place(pile, radius, self.used)
        return center
