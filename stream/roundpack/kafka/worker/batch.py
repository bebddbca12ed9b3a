"""What goes into the worker and what comes out: a fetch, and the contents of one transaction."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from operator import itemgetter
from typing import Any

from roundpack.kafka.internals.transactions import Outgoing
from roundpack.kafka.messages import write_events
from roundpack.kafka.state import Checkpoint
from roundpack.model.events import Event

# A batch passes these by one step at most, and `roundpack.model.limits` bounds a step.
BATCH_EVENTS = 20_000
BATCH_BYTES = 8 * 2**20


@dataclass(frozen=True)
class Fetch:
    """Every committed message of a partition from `start` to `end`. Offsets may have gaps."""

    partition: int
    start: int
    end: int
    messages: Sequence[Any] = ()
    expired: bool = False
    """The broker has deleted these offsets."""


@dataclass
class Batch:
    """The messages of one transaction: events, dead letters, strays, state and checkpoint.

    The `Answerer` fills it, the `BatchWriter` commits it, and the metrics then count it.
    """

    messages: dict[tuple[str, int], list[Outgoing]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """What is to be written to each topic and partition."""
    size: int = 0
    checkpoint: Checkpoint = field(default_factory=Checkpoint)

    # The rest is counted once the batch is committed.
    events: int = 0
    notable: list[Event] = field(default_factory=list)
    """All events but plain placements, which the metrics need only the number of."""
    sent_at: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    """How many of the answered messages bear each timestamp."""
    dead_letters: Counter[str] = field(default_factory=Counter)
    forwarded: int = 0
    expired: int = 0

    @property
    def is_full(self) -> bool:
        return self.events >= BATCH_EVENTS or self.size >= BATCH_BYTES

    def add_events(self, topic: str, partition: int, events: list[Event]) -> None:
        """Add each event as a message, with its lane as the key."""
        if not events:
            return
        values = write_events(events)
        keys = map(str.encode, map(itemgetter("lane"), events))
        self.messages[topic, partition] += zip(keys, values, repeat(()), strict=False)
        self.size += sum(map(len, values))
        self.events += len(events)
        self.notable += [e for e in events if e["type"] != "placement" or "unweighed" in e]

    def add(self, topic: str, partition: int, message: Outgoing) -> None:
        self.messages[topic, partition].append(message)
        self.size += len(message[0] or b"") + len(message[1] or b"")
