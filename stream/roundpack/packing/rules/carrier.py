"""A named pallet or container: what it weighs empty, and what it may carry."""

from fractions import Fraction
from functools import lru_cache

from roundpack.model.events import BinOpened, LoadWarning
from roundpack.model.geometry.bins import LEEWAY
from roundpack.model.masses import converted
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.load import Load
from roundpack.packing.rules.rule import Rule


def carrier_weight(kilograms: float, load: Load, options: Options) -> float:
    """A tare or a payload, in the unit of the load's weights. Bare weights are taken as kg."""
    unit = options.weight_unit or load.notes.get("weight_unit")
    return _in_unit(kilograms, str(unit)) if unit and unit != "kg" else kilograms


@lru_cache
def _in_unit(kilograms: float, unit: str) -> float:
    return converted(Fraction(kilograms), "kg", unit)


class Carrier(Rule):
    """States a named bin's figures when it opens, and warns of a load over its payload."""

    @staticmethod
    def applies(options: Options) -> bool:
        return options.preset is not None

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        assert options.preset
        self._preset = options.preset

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        if item.weight_unit not in (None, "kg"):
            event["weight_unit"] = load.notes["weight_unit"] = item.weight_unit or ""
        event["bin_name"] = self._preset.name
        event["tare"] = carrier_weight(self._preset.tare, load, self.options)
        event["payload"] = carrier_weight(self._preset.payload, load, self.options)

    def warning(self, load: Load) -> LoadWarning | None:
        most = load.weight and carrier_weight(self._preset.payload, load, self.options)
        return "overweight" if load.weight > most * LEEWAY else None
