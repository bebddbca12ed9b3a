"""Events out. They are plain dictionaries, so the library and the wire show the same thing."""

from typing import Any, Literal, NotRequired, TypedDict

import orjson

from roundpack.geometry.bins import Shape

Label = str | int
"""An item's `id`, as its sender wrote it."""

Reason = Literal["full", "max_open", "weight", "flush", "close", "max_age"]
Code = Literal[
    "malformed",
    "not_finite",
    "not_positive",
    "too_large",
    "too_small",
    "too_heavy",
    "unit",
    "limit",
]


class BinOpened(TypedDict):
    type: Literal["bin_opened"]
    lane: str
    seq: int
    bin: int
    shape: Shape
    size: list[float]
    unit: NotRequired[str]


class Placement(TypedDict):
    type: Literal["placement"]
    lane: str
    seq: int
    bin: int
    item: Label
    radius: float
    center: list[float]
    weight: NotRequired[float]
    meta: NotRequired[dict[str, Any]]


class Moved(TypedDict):
    type: Literal["moved"]
    lane: str
    seq: int
    bin: int
    item: Label
    placement: int
    center: list[float]


class BinClosed(TypedDict):
    type: Literal["bin_closed"]
    lane: str
    seq: int
    bin: int
    items: int
    occupancy: float
    reason: Reason


class Rejected(TypedDict):
    type: Literal["rejected"]
    lane: str
    seq: int
    item: Label
    code: Code
    message: str
    line: NotRequired[int]


Event = BinOpened | Placement | Moved | BinClosed | Rejected


def encode(event: Event) -> bytes:
    """An event's wire form, with no line end."""
    return orjson.dumps(event)
