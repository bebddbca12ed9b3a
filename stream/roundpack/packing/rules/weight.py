"""`--max-weight`: no bin's load passes the limit, and an item with no weight is not overlooked."""

from roundpack.model.events import BinClosed, BinOpened, Placement
from roundpack.model.geometry.bins import LEEWAY
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules.rule import Rule


class WeightLimit(Rule):
    """Gives each bin a capacity in weight. An item with none counts as 0, and is flagged."""

    needs_fit = False  # `guarantee_under` claims no ratio under a weight limit.

    @staticmethod
    def applies(options: Options) -> bool:
        return bool(options.max_weight)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._limit = options.max_weight or 0.0
        self._most = self._limit * LEEWAY
        self._unit = options.weight_unit

    def refusal(self, item: Item) -> Fault | None:
        if item.weight is None:
            if self.options.missing_weight == "reject":
                message = "no weight; under this limit every item needs one, in the field weight"
                return Fault(item.label, "no_weight", message, item.quantity)
        elif item.weight > self._most:
            message = f"weight {self._text(item.weight)} is over a bin's limit, "
            return Fault(item.label, "too_heavy", message + self._text(self._limit), item.quantity)
        return None

    def admits(self, load: Load, item: Item) -> bool:
        return not item.weight or load.weight + item.weight <= self._most

    def demand(self, weight: float | None) -> float:
        return (weight or 0.0) / self._limit

    def spent(self, load: Load) -> float:
        return load.weight / self._most

    def not_admitted(self, load: Load, item: Item) -> Fault:
        total = self._text(load.weight + (item.weight or 0.0))
        message = f"it would bring the bin to {total}, over the limit of {self._text(self._limit)}"
        return Fault(item.label, "too_heavy", message)

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["max_weight"] = self._limit
        if self._unit:
            event["weight_unit"] = self._unit

    def placed(self, load: Load, item: Item, placed: Placed, event: Placement) -> None:
        if item.weight is None:
            event["unweighed"] = True
        elif item.is_weight_assumed:
            event["assumed_weight"] = True

    def closed(self, load: Load, event: BinClosed) -> None:
        if load.weighed is not None:
            event["unweighed"] = load.items - load.weighed

    def _text(self, weight: float) -> str:
        return f"{weight:.12g} {self._unit}" if self._unit else f"{weight:.12g}"
