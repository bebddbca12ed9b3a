"""An item in a bin, as its events tell of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from roundpack.model.geometry.bins import Point


@dataclass(frozen=True, slots=True)
class PackedItem:
    """One item of a `PackedBin`: what its record said, and where it last stood."""

    id: str
    radius: float
    center: Point
    seq: int
    """The `seq` of its `placement` event, by which later events name it."""
    weight: float | None = None
    meta: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The other fields of its record."""
    z: float | None = None
    """The level of its underside, in a bin that stacks."""
    height: float | None = None
    on: int | None = None
    """The `seq` of the item beneath it."""
    tier: int = 1
    """1 on the deck, 2 on an item that stands there, and so on."""
    manual: bool = False
    """Whether a person chose its place."""
    unweighed: bool = False
    """Whether it came with no weight to a bin that has a limit."""
    assumed_weight: bool = False
    """Whether its weight is that of `--missing-weight`."""
    length: float | None = None
    """Its length, if it lies in a container."""

    @classmethod
    def placed(cls, event: Mapping[str, Any], tier: int = 1) -> "PackedItem":
        return cls(
            str(event["item"]),
            event["radius"],
            tuple(event["center"]),
            event["seq"],
            event.get("weight"),
            event.get("meta") or {},
            event.get("z"),
            event.get("height"),
            event.get("on"),
            tier,
            bool(event.get("manual")),
            bool(event.get("unweighed")),
            bool(event.get("assumed_weight")),
            event.get("length"),
        )


def _unpickle(item: PackedItem, values: list[Any]) -> None:
    """An earlier release pickled only the first fields, so the others get their defaults."""
    PackedItem.__init__(item, *values)


# Before Python 3.11.4, `dataclass` would replace a method of this name in the class's body.
PackedItem.__setstate__ = _unpickle  # type: ignore[attr-defined]
