"""A sheet's pictures, at the size in pixels at which they print."""

import math
from collections.abc import Sequence

from roundpack.model.geometry.bins import Point
from roundpack.views.history.bins import PackedBin, PackedItem
from roundpack.views.history.drawing import flat_picture, is_solid, solid_picture
from roundpack.views.history.drawing.frame import BORDER, Spot
from roundpack.views.report.item_list import tier_word
from roundpack.views.report.tiers import Tier

_PAGE_WIDTH = 690.0
"""The width between the margins of A4, which is narrower than Letter."""
_HEIGHT_OVER_A_SHORT_LIST = 340.0
"""The height left by a heading, warnings and 25 rows on Letter, which is shorter than A4."""
_CAPTION_HEIGHT = 14.0
_OVERVIEW = (230.0, 260.0)
_LEAST_ROOM_OF_A_TIER = (455.0, 220.0)
_ROW_HEIGHT = 16.0
_GREATEST_HEIGHT = 640.0
_RADIUS_THAT_HOLDS_A_NUMBER = 11.0

Picture = tuple[str, str]
"""A caption, which may be empty, and the SVG."""


class Figures:
    """Draws one bin for its sheet: the whole load if it has tiers, and each tier from above."""

    def __init__(self, packed: PackedBin, tiers: Sequence[Tier], balance: Point | None) -> None:
        self._packed, self._tiers, self._balance = packed, tiers, balance
        self._sides = packed.walls.sides[:2]

    def all_on_one_page(self, spare_rows: int) -> list[Picture]:
        """Draw every picture, in the grid that draws the floor largest."""
        solid = is_solid(self._packed)
        count = len(self._tiers) + solid
        height = _HEIGHT_OVER_A_SHORT_LIST + min(spare_rows, 10) * _ROW_HEIGHT
        rooms = (
            (
                math.floor(_PAGE_WIDTH / across) - 1,
                height / math.ceil(count / across) - _CAPTION_HEIGHT * solid,
            )
            for across in range(1, count + 1)
        )
        room = max(rooms, key=self._scale)
        return self._overview(room) + [self._tier(n, room) for n in range(len(self._tiers))]

    def of_tier(self, index: int) -> list[Picture]:
        """Draw a tier so large that its smallest item holds a number, as far as a page allows."""
        smallest = min(item.radius for _, item in self._tiers[index])
        scale = max(_RADIUS_THAT_HOLDS_A_NUMBER / smallest, self._scale(_LEAST_ROOM_OF_A_TIER))
        if not is_solid(self._packed):
            scale = max(scale, self._scale((_PAGE_WIDTH, _HEIGHT_OVER_A_SHORT_LIST)))
        width, height = (side * scale + 2 * BORDER for side in self._sides)
        room = min(width, _PAGE_WIDTH), min(height, _GREATEST_HEIGHT)
        return (self._overview(_OVERVIEW) if index == 0 else []) + [self._tier(index, room)]

    def _scale(self, room: Spot) -> float:
        return min((at - 2 * BORDER) / side for at, side in zip(room, self._sides, strict=True))

    def _overview(self, room: Spot) -> list[Picture]:
        if not is_solid(self._packed):
            return []
        return [("Loaded", solid_picture(self._packed, numbered=False, room=room))]

    def _tier(self, index: int, room: Spot) -> Picture:
        packed, tier = self._packed, self._tiers[index]
        picture = flat_picture(
            packed,
            tier,
            beneath=self._beneath(index),
            balance=None if index else self._balance,
            room=room,
        )
        return f"{tier_word(packed)} {index + 1}" if is_solid(packed) else "", picture

    def _beneath(self, index: int) -> list[PackedItem]:
        """Choose the items to draw faintly as a guide: the first tier, or a box's layer before."""
        if not index:
            return []
        return [item for _, item in self._tiers[index - 1 if self._packed.shape == "box" else 0]]
