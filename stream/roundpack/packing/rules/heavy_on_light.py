"""`--max-weight-ratio`: a full drum does not stand on an empty one."""

from roundpack.model.events import BinOpened, LoadWarning
from roundpack.model.geometry.bins import LEEWAY
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.columns import Column
from roundpack.packing.load import Load
from roundpack.packing.rules.rule import Rule


class HeavyOnLight(Rule):
    """An item weighs at most so many times any weighed item beneath it that has no `max_load`."""

    binds_people = False

    @staticmethod
    def applies(options: Options) -> bool:
        return bool(options.max_height and options.max_weight_ratio)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._ratio = (options.max_weight_ratio or 0.0) * LEEWAY

    def against_standing(self, load: Load, column: Column, item: Item) -> str | None:
        if item.weight and item.weight > self._ratio * column.lightest:
            return "it is too much heavier than an item beneath"
        return None

    def warning(self, load: Load) -> LoadWarning | None:
        columns = load.columns.by_center.values() if load.is_corrected else ()
        is_crushing = any(column.worst_ratio > self._ratio for column in columns)
        return "heavy_on_light" if is_crushing else None

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["max_weight_ratio"] = self.options.max_weight_ratio or 0.0
