"""`--max-height`: an item stands upright, on the deck or centre on centre on one like it."""

import math

from roundpack.model import limits
from roundpack.model.events import BinOpened, Placement
from roundpack.model.geometry.bins import Point
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.columns import STACKABLE, Column, ceiling_under
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules.rule import Rule


class Stacking(Rule):
    """Holds each column to the height limit, and to its items' `max_stack` and `max_load`."""

    is_kept_by_algorithms = True  # `Tiers` closes a bin that has as many items as can be listed.

    @staticmethod
    def applies(options: Options) -> bool:
        return bool(options.max_height)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._max_height = options.max_height or 0.0
        self._spacer = options.spacer
        self._least = limits.SMALLEST_RADIUS * self._max_height
        self._ceiling = ceiling_under(options)

    def refusal(self, item: Item) -> Fault | None:
        if item.upright is None:
            message = "no height; under --max-height every item needs one, in the field height"
            return Fault(item.label, "no_height", message, item.quantity)
        height, least = item.upright.height, self._least
        if least <= height <= self._ceiling:
            return None
        unit = f" {self.options.bin.unit}" if self.options.bin.unit else ""
        if height < least:
            message = f"height {height:.12g}{unit} is under the least here, {least:.3g}{unit}"
            return Fault(item.label, "too_small", message, item.quantity)
        message = f"height {height:.12g}{unit} is over the limit, {self._max_height:.12g}{unit}"
        return Fault(item.label, "too_tall", message, item.quantity)

    def against_standing(self, load: Load, column: Column, item: Item) -> str | None:
        upright = item.upright
        assert upright
        if column.top + self._spacer + upright.height > self._ceiling:
            return "it would pass the height limit"
        if not 1 / STACKABLE <= item.radius / column.radius <= STACKABLE:
            return "its diameter is not within 2% of the one beneath"
        if column.count >= column.most or (upright.max_stack and column.count >= upright.max_stack):
            return "the column would have more items than a max_stack allows"
        if item.weight is None:
            is_limited = column.can_bear < math.inf
            return "it has no weight, and an item beneath has a max_load" if is_limited else None
        return "an item beneath would bear too much" if item.weight > column.can_bear else None

    def against_place(self, load: Load, item: Item, center: Point) -> Fault | None:
        if load.items < limits.LISTED_FOR_RULES:
            return None
        return Fault(item.label, "limit", f"a stacked bin holds at most {load.items:,} items")

    def against_removal(self, load: Load, placed: Placed) -> Fault | None:
        for each in load.contents.rows:
            if each.tier and each.tier.on == placed.seq:
                above = f"item {each.label!r} (placement {each.seq})"
                return Fault(placed.label, "supports", f"{above} stands on it; remove that first")
        return None

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["max_height"] = self._max_height
        if self._spacer:
            event["spacer"] = self._spacer
        event["max_slenderness"] = self.options.max_slenderness

    def placed(self, load: Load, item: Item, placed: Placed, event: Placement) -> None:
        assert placed.tier
        event["z"], event["height"], on, _, max_stack, max_load = placed.tier
        if on is not None:
            event["on"] = on
        if max_stack:
            event["max_stack"] = max_stack
        if max_load is not None:
            event["max_load"] = max_load
