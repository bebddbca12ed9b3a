"""`--gravity`: an item is lowered straight down, rests there, and leaves by the same way."""

from typing import TYPE_CHECKING

from roundpack.model.events import BinOpened
from roundpack.model.geometry.bins import Point, shifted
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules.rule import Rule

if TYPE_CHECKING:  # Piles need NumPy, which most commands never load.
    from roundpack.packing.piles.by_hand import Obstacle
    from roundpack.packing.piles.pile import Pile


class Resting(Rule):
    """Checks a person's `put` or `remove` on a pile. The algorithm's own places always rest."""

    is_kept_by_algorithms = True

    @staticmethod
    def applies(options: Options) -> bool:
        return options.gravity

    def against_place(self, load: Load, item: Item, center: Point) -> Fault | None:
        from roundpack.packing.piles.by_hand import against_putting

        pile, center = self._pile(load), self._within_margin(center)
        if not (obstacle := against_putting(pile, center, item.radius)):
            return None
        message = _worded(obstacle, load)
        if nearby := pile.nearest(center, item.radius, item.radius):
            message += f"; it would rest at {list(shifted(nearby, self.options.margin))}"
        return Fault(item.label, "occupied", message)

    def against_removal(self, load: Load, placed: Placed) -> Fault | None:
        from roundpack.packing.piles.by_hand import against_lifting

        if not (obstacle := against_lifting(self._pile(load), load.contents.rows.index(placed))):
            return None
        return Fault(placed.label, "supports", f"{_worded(obstacle, load)}; remove that first")

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["gravity"] = True
        if any(self.options.margin):  # Without it, a reader of the log would see items that float.
            event["margin"] = list(self.options.margin)

    def _within_margin(self, center: Point) -> Point:
        return shifted(center, tuple(-margin for margin in self.options.margin))

    def _pile(self, load: Load) -> "Pile":
        from roundpack.packing.piles.pile import Pile

        balls = [(*self._within_margin(it.center), it.radius) for it in load.contents.rows]
        return Pile(self.options.bin.inset(self.options.margin), balls)


def _worded(obstacle: "Obstacle", load: Load) -> str:
    if obstacle.other is None:
        return obstacle.reason
    other = load.contents.rows[obstacle.other]
    return obstacle.reason.format(f"item {other.label!r} (placement {other.seq})")
