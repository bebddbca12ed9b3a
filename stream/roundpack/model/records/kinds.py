"""The item that a record describes, or the fault that it has. Commands are in commands.py."""

from dataclasses import dataclass
from typing import Any

from roundpack.model.events import Code, Label


@dataclass(frozen=True)
class Loading:
    """What a lane's options change about the reading of its records."""

    limited: bool = False
    """Whether there is a limit on weight."""
    weight_unit: str | None = None
    stacks: bool = False
    extent: str | None = None
    """Without stacking, the field that a container must check: `height`, or `length` lying down."""
    bears: bool = False
    """Whether to obey limits that 1.1 left under `meta`: `max_load` under gravity, and `stackable`,
    `do_not_stack` and `load_on_top` under stacking."""


@dataclass(slots=True)
class Upright:
    """An item's height, and what may be put on it.

    Where a lane does not stack, `height` is 0 unless a container needs it, and is a lying length.
    """

    height: float
    max_stack: int | None = None
    max_load: float | None = None


@dataclass(slots=True)
class Item:
    """A drum, reel or ball as its record describes it; with a `quantity`, several equal ones."""

    label: Label | None
    radius: float
    weight: float | None = None
    quantity: int = 1
    meta: dict[str, Any] | None = None
    upright: Upright | None = None
    is_weight_assumed: bool = False
    weight_unit: str | None = None
    """That of the file's column, if the lane has none of its own to convert the weight to."""

    def field(self, name: str) -> object:
        """What the record had under this name, with a measure in the lane's unit."""
        if self.meta and name in self.meta:
            return self.meta[name]
        if name in Upright.__slots__:
            return getattr(self.upright, name, None)
        own = {"id": self.label, "radius": self.radius, "weight": self.weight}
        return 2 * self.radius if name == "diameter" else own.get(name)


@dataclass(frozen=True, slots=True)
class Fault:
    """Why a record cannot be obeyed. The lane answers it with `quantity` rejections."""

    label: Label | None
    code: Code
    message: str
    quantity: int = 1
