"""What a lane knows of an open bin, whichever algorithm fills it."""

from dataclasses import dataclass, field
from typing import Any

from roundpack.model.stored import Json
from roundpack.packing.columns import NO_COLUMNS, Columns
from roundpack.packing.paged_rows import PagedRows
from roundpack.packing.placed import Placed, made


@dataclass(slots=True, eq=False)
class Load:
    """A pallet at its station, with everything that has been put on it so far.

    It owns the items, the columns that they form, and what each loading rule has noted about the
    bin. Only the `Floor` changes it. Rules and algorithms read it, and the lane stores it.
    """

    station: int
    _most_listed: int
    items: int = 0
    latest: int = -1
    """The `seq` of the last item in `contents`, or -1 if that has none."""
    removed: int = 0
    is_corrected: bool = False
    """Whether a person has put an item on it, or taken one off."""
    occupancy: float = 0.0
    weight: float = 0.0
    weighed: int | None = 0
    """How many of its items have a weight. None if release 1.0 stored it, which did not say."""
    moments: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The sum of each weight times its centre. Over `weight`, it is the centre of gravity."""
    unread: list[tuple[Any, ...]] = field(default_factory=list)
    """The items that came since `contents` was last read, each as the fields of a `Placed`."""
    _contents: PagedRows[Placed] | None = None
    columns: Columns = NO_COLUMNS
    notes: dict[str, Json] = field(default_factory=dict)
    """The rules' own state, each under a name that its rule chooses. It is stored."""
    indexes: dict[type, object] = field(default_factory=dict)
    """What rules have worked out from the contents. It is dropped at a removal or a restore."""

    @property
    def contents(self) -> PagedRows[Placed]:
        """Its latest items, in loading order. They are listed only on demand, which is rare."""
        if self._contents is None:
            self._contents = PagedRows(self._most_listed, Placed.stored)
        if self.unread:
            self._contents.rows += [made(Placed, fields) for fields in self.unread]
            self.unread.clear()
        return self._contents

    @property
    def is_listed(self) -> bool:
        """Whether `contents` has every item."""
        return len(self.contents.rows) == self.items

    @property
    def placements(self) -> int:
        """How many items were ever put on it."""
        return self.items + self.removed

    def weigh(self, placed: Placed, sign: int = 1) -> None:
        """Count an item's weight in, or with `sign` -1 out."""
        if placed.weight is None:
            return
        weight, center, tier = placed.weight * sign, placed.center, placed.tier
        self.weight += weight
        if self.weighed is None:
            return
        self.weighed += sign
        x, y, z = self.moments
        up = tier.z + tier.height / 2 if tier else center[2] if len(center) == 3 else 0.0
        self.moments = x + weight * center[0], y + weight * center[1], z + weight * up

    def unweigh(self, gone: Placed) -> None:
        """Count a removed item's weight out.

        The others are added up afresh if all are listed, since subtracting keeps the old rounding.
        """
        if gone.weight is None or not self.is_listed:
            self.weigh(gone, -1)
            return
        self.weight, self.weighed, self.moments = 0.0, 0, (0.0, 0.0, 0.0)
        for each in self.contents.rows:
            self.weigh(each)
