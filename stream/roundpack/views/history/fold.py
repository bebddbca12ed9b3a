"""The one fold from events to a bin: what each type of event does to it.

`PackedBin` adds a list of the items, for sheets, queries and notebooks. The dashboard's
`CountedBin` adds only their totals, so that its memory does not grow with them.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self

from roundpack.model.geometry.bins import Bin, Shape

Event = Mapping[str, Any]
"""An event as it was read from a log. One of an earlier release may lack some fields."""

CHANGES = frozenset({"placement", "moved", "removed", "bin_closed"})
"""The events that change a bin. Only a `removed` can follow its closing."""
_LIMITS = ("max_height", "spacer", "gravity", "max_weight", "weight_unit")
_KIND = ("shape", "size", "unit", *_LIMITS, "group_by", "group", "bin_name", "door", "length")


@dataclass
class FoldedBin:
    """A bin as its events tell of it. It starts from `opened`, and `apply` takes in each later one.

    A subclass decides what to keep of the items, in `_place`, `_move` and `_remove`.
    """

    lane: str
    number: int
    shape: Shape
    size: tuple[float, ...]
    unit: str | None = None
    closed: bool = False
    _: KW_ONLY
    station: int | None = None
    """Its floor position. Logs of release 1.0 have none."""
    max_height: float | None = None
    spacer: float = 0.0
    gravity: bool = False
    max_weight: float | None = None
    weight_unit: str | None = None
    group_by: str | None = None
    """The field whose value all its items share, under `--group-by`."""
    group: str | None = None
    """The value that they share. It is empty for items that lack the field."""
    bin_name: str | None = None
    """The name of a standard pallet or container, such as `eur`."""
    door: list[float] | None = None
    """The width and height of the door, if this is a container's floor."""
    length: float | None = None
    """The container's inside length, if this is its cross-section."""
    warnings: list[str] = field(default_factory=list)
    """What is unsafe about the load, as its latest correction or its closing said."""
    reason: str | None = None
    """Why it was closed."""

    @classmethod
    def opened(cls, event: Event) -> Self:
        """Make the empty bin of a `bin_opened` event."""
        kind = {name: event[name] for name in _KIND if event.get(name) is not None}
        kind["size"] = tuple(kind["size"])
        return cls(event["lane"], event["bin"], station=event.get("station"), **kind)

    def apply(self, event: Event) -> None:
        """Take in this bin's next event. One that is not in `CHANGES` is passed over."""
        kind = event["type"]
        if kind == "placement":
            self._place(event)
        elif kind == "moved":
            self._move(event)
        elif kind == "removed":
            self._remove(event)
        elif kind == "bin_closed":
            self.closed, self.reason = True, event.get("reason")
        else:
            return
        # The lane judges a load when it closes, and after a correction while it is open.
        is_judged = kind in ("removed", "bin_closed") or event.get("manual")
        if is_judged and not event.get("closed"):
            self.warnings = list(event.get("warnings") or ())
        # A bin that release 1.0 opened learns its station from its later events.
        self.station = event.get("station", self.station)

    def _place(self, placement: Event) -> None:
        """Add the item of a `placement` event."""

    def _move(self, moved: Event) -> None:
        """Give an item the new centre of a `moved` event."""

    def _remove(self, removed: Event) -> None:
        """Take off the item that a `removed` event names."""

    @property
    def kind(self) -> dict[str, Any]:
        """What its `bin_opened` event said of its walls, its limits and its group."""
        fields = {name: getattr(self, name) for name in _KIND}
        return {name: value for name, value in fields.items() if value not in (None, 0)}

    @property
    def walls(self) -> Bin:
        return Bin(self.shape, self.size, self.unit)
