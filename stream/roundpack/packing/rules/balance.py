"""`--max-off-center`: a bin whose centre of gravity is far from its middle gets a warning."""

from roundpack.model.events import BinClosed, BinOpened, LoadWarning
from roundpack.model.options import Options
from roundpack.model.records import Item
from roundpack.packing.load import Load
from roundpack.packing.rules.carrier import carrier_weight
from roundpack.packing.rules.rule import Rule


class Balance(Rule):
    """Measures how far a load is off centre when its bin closes, and warns if that is too far.

    It keeps no item out, since online no load can be in balance after every item. The empty pallet
    or container counts too, with its weight at the middle.
    """

    @staticmethod
    def applies(options: Options) -> bool:
        return options.max_off_center is not None

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._most = options.max_off_center or 0.0
        bin = options.bin
        level_sides = bin.sides[: 1 if options.gravity and bin.dimension == 2 else 2]
        self._axes = list(zip(bin.middle, level_sides, strict=False))

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["max_off_center"] = self._most

    def warning(self, load: Load) -> LoadWarning | None:
        return "off_center" if self._offset(load) > self._most else None

    def closed(self, load: Load, event: BinClosed) -> None:
        if "center_of_gravity" in event:
            event["off_center"] = self._offset(load)

    def _offset(self, load: Load) -> float:
        """The greatest distance from the middle along a level side, as a share of that side."""
        if not (load.weighed and load.weight > 0):
            return 0.0
        preset, most = self.options.preset, 0.0
        total = load.weight + (carrier_weight(preset.tare, load, self.options) if preset else 0.0)
        for axis, (middle, side) in enumerate(self._axes):
            most = max(most, abs(load.moments[axis] - load.weight * middle) / (total * side))
        return round(most, 9)
