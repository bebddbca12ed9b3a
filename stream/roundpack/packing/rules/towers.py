"""`--max-slenderness`: no column rises far above the neighbours that hold it.

A wrapped load stands as a whole, so a column is judged with its block (see `packing.blocks`). From
any level, it may rise at most S times the least width of its block at that level. Columns of its
own diameter hold it better than others, so it may also rise at most 1.5 S times the width of those.
"""

from roundpack.model.events import BinOpened, LoadWarning, Placement
from roundpack.model.geometry.bins import LEEWAY
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.blocks import Blocks
from roundpack.packing.columns import Column
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules.rule import Rule

AMONG_ITS_LIKE = 1.5


class Towers(Rule):
    """Keeps an item off a column that it would make into a tower. The deck is always allowed."""

    binds_people = False
    looks_around = True

    @staticmethod
    def applies(options: Options) -> bool:
        return bool(options.max_height and options.max_slenderness)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._most = (options.max_slenderness or 0.0) * LEEWAY
        self._spacer = options.spacer

    def against_standing(self, load: Load, column: Column, item: Item) -> str | None:
        assert item.upright
        top, radius = column.top + self._spacer + item.upright.height, item.radius
        if top <= self._most * 2 * radius or self._stands(load, column, top, radius):
            return None
        return "it would make a tower"

    def _stands(self, load: Load, column: Column, top: float, radius: float) -> bool:
        blocks = load.indexes.get(Blocks)
        if not isinstance(blocks, Blocks):
            blocks = load.indexes[Blocks] = Blocks(load.columns, self.options)
        return blocks.holds(column, top, radius, self._most, AMONG_ITS_LIKE * self._most)

    def warning(self, load: Load) -> LoadWarning | None:
        for column in load.columns.by_center.values() if load.is_corrected else ():
            if column.count > 1 and not self._stands(load, column, column.top, column.radius):
                return "tower"
        return None

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        if self.options.gap:  # It decides which columns are neighbours.
            event["gap"] = self.options.gap

    def placed(self, load: Load, item: Item, placed: Placed, event: Placement) -> None:
        if isinstance(blocks := load.indexes.get(Blocks), Blocks):
            blocks.note_change(load.columns.by_center[placed.center])
