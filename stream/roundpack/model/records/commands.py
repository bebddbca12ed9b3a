"""The commands that a record can give, and how each is read."""

from dataclasses import dataclass
from typing import Any

from roundpack.model.events import Label, Reason
from roundpack.model.geometry.bins import Point
from roundpack.model.records import fields
from roundpack.model.records.fields import Unreadable, show
from roundpack.model.records.kinds import Item

_OF_ONE_BIN = ("bin", "bins", "station", "placement")


@dataclass(frozen=True, slots=True)
class Close:
    """Close one bin, or with `bin` None all of them."""

    bin: int | None
    reason: Reason


@dataclass(frozen=True, slots=True)
class Remove:
    """Take off the latest item that matches all that is given."""

    label: Label | None
    placement: int | None
    bin: int | None
    closed: bool = False
    """Whether it may also come off a bin that has closed."""


@dataclass(frozen=True, slots=True)
class Put:
    """A person has put the item here. With `bin` None, in a new bin."""

    item: Item
    bin: int | None
    center: Point


@dataclass(frozen=True, slots=True)
class Configure:
    """Change some of the lane's options. A value of None gives one back."""

    options: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Place:
    """Place the item that waits since the `held` event of this `seq`, or with None all that do."""

    held: int | None


Command = Close | Remove | Put | Configure | Place


def read_put(raw: dict[str, Any], item: Item, unit: str | None) -> Put:
    """Read where a person has put this item. Raises Unreadable."""
    center = raw.get("center")
    if not isinstance(center, list | tuple) or len(center) not in (2, 3):
        raise Unreadable("malformed", f"put needs a center such as [300, 300], not {show(center)}")
    if item.quantity > 1:
        raise Unreadable("malformed", "put tells of one item; give each a record of its own")
    point = tuple(fields.length("center", at, unit) for at in center)
    return Put(item, fields.whole("bin", raw.get("bin")), point)


def read_command(raw: dict[str, Any], label: Label | None) -> Command:
    """Read any command but `put`. Raises Unreadable."""
    command, number = raw["command"], raw.get("bin")
    if command == "remove":
        return _remove(raw, label)
    if command not in ("flush", "close", "configure", "place"):
        raise Unreadable(
            "malformed",
            f"unknown command {show(command)}; use flush, close, remove, put, place or configure",
        )
    if raw.get("radius") is not None or raw.get("diameter") is not None:
        raise Unreadable("malformed", "both a command and a size; give each a record of its own")
    if command == "configure":
        options = raw.get("options")
        if not isinstance(options, dict) or not options or number is not None:
            raise Unreadable(
                "options", 'configure takes its changes under options, as in {"bin": "gma"}'
            )
        return Configure(options)
    if command == "place":
        if label is not None or raw.get("slot") is not None:
            raise Unreadable("malformed", "place names an item by held, the seq of its held event")
        return Place(fields.whole("held", raw.get("held")))
    if command == "flush":
        if narrowing := next((name for name in _OF_ONE_BIN if raw.get(name) is not None), None):
            raise Unreadable(
                "malformed", f"flush closes every bin, and takes no {narrowing}; for one, use close"
            )
        return Close(None, "flush")
    if type(number) is not int or number < 0:
        raise Unreadable("malformed", f"close needs the number of a bin, not {show(number)}")
    return Close(number, "max_age" if raw.get("reason") == "max_age" else "close")


def _remove(raw: dict[str, Any], label: Label | None) -> Remove:
    placement = fields.whole("placement", raw.get("placement"))
    if label is None and placement is None:
        raise Unreadable("malformed", "remove needs the item's id, or the seq of its placement")
    if fields.quantity(raw.get("quantity")) > 1:
        raise Unreadable("malformed", "remove takes off one item; give each a record of its own")
    if not isinstance(closed := raw.get("closed"), bool | None):
        raise Unreadable("malformed", f"closed must be true or false, not {show(closed)}")
    return Remove(label, placement, fields.whole("bin", raw.get("bin")), bool(closed))
