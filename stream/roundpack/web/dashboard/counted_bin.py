"""A bin on the dashboard: the fold of views/history, with totals in place of a list of items."""

from dataclasses import dataclass

from roundpack.model.geometry.bins import ball_volume
from roundpack.views.history.fold import Event, FoldedBin

MOST_DRAWN_IN_A_BIN = 20_000


@dataclass(kw_only=True)
class CountedBin(FoldedBin):
    """A bin that counts its items and leaves them in the archive, so its size never grows.

    It therefore cannot look up a removed item. A `removed` event must bring the placement that it
    undoes, under the name `undone`, or None if the archive does not have it.
    """

    bound: int = 0
    """Which of the lane's `bounds` counts its items."""
    changed: int = 0
    """The position of its latest event."""
    items: int = 0
    removed: int = 0
    filled: float = 0.0
    weighed: int = 0
    unweighed: int = 0
    load: float = 0.0
    drawn_until: int | None = None
    """The position after which its items are counted but too many to draw."""

    def __post_init__(self) -> None:
        walls = self.walls
        self._unit_share = ball_volume(1, walls.dimension) / walls.volume

    def _place(self, placement: Event) -> None:
        self._count(placement, 1)
        if self.items + self.removed == MOST_DRAWN_IN_A_BIN:
            self.drawn_until = self.changed

    def _remove(self, removed: Event) -> None:
        if removed["undone"]:
            self._count(removed["undone"], -1)
            self.removed += 1

    def _count(self, placement: Event, sign: int) -> None:
        self.items += sign
        self.filled += sign * self.share_of(placement)
        if "weight" in placement:
            self.weighed += sign
            self.load += sign * placement["weight"]
        if placement.get("unweighed"):
            self.unweighed += sign

    def share_of(self, placement: Event) -> float:
        """The share of this bin that an item fills."""
        share: float = self._unit_share * placement["radius"] ** max(2, len(self.size))
        if self.max_height:
            share *= placement.get("height", 0) / self.max_height
        return share

    def has_events_until(self, position: int) -> None:
        """Say where its events end in the archive, if its totals were set before they came."""
        self.changed = position
        if self.items + self.removed >= MOST_DRAWN_IN_A_BIN:
            self.drawn_until = position

    @property
    def occupancy(self) -> float:
        """How full it is. It stops at 1, although overhanging items can cover more."""
        return min(self.filled, 1.0) if self.items else 0.0

    @property
    def weight(self) -> float | None:
        # Rounded, or a weight that was added and taken off would leave a trace.
        return float(f"{self.load:.12g}") if self.weighed else None
