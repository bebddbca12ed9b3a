"""Lets a lane stop in the middle of a large quantity, so that other lanes can have a turn.

The clock decides only where a turn ends. The lane's events are the same wherever that is.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from roundpack.model import limits

TURN_SECONDS = 0.02

Clock = Callable[[], float]


class Deadline(NamedTuple):
    """When a turn ends. The host brings the clock, since lanes have none."""

    clock: Clock
    end: float

    @classmethod
    def of_a_turn(cls, clock: Clock = time.monotonic) -> "Deadline":
        """The end of a turn that begins now."""
        return cls(clock, clock() + TURN_SECONDS)


NEVER = Deadline(lambda: 0.0, math.inf)


@dataclass(slots=True)
class Task:
    """A record that is to be answered, and how far that has got.

    A lane can be stored between two items of a quantity. It does not store the task, so a host
    that commits there must remember `answered` itself.
    """

    record: Any
    token: Any = None
    """Whatever the host knows the record by."""
    answered: int = 0
    """How many of its items have their answer."""
    stop: int = limits.QUANTITY
    """The item to stop before. The replay of a topic may end in the middle of a record."""
    is_paused: bool = False
    """Whether its latest turn ended with items left."""

    def items(self, quantity: int, deadline: Deadline) -> Iterator[int]:
        """The numbers of the items to answer in this turn, which are at least one."""
        clock, end = deadline
        for number in range(self.answered, min(self.stop, quantity)):
            yield number
            self.answered = number + 1
            self.is_paused = self.answered < quantity
            if clock() >= end:
                return
