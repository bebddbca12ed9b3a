"""Online packing of circles and spheres. The names here are the library's public interface."""

from roundpack.errors import (
    InputError,
    LimitError,
    OptionsError,
    OptionsMismatch,
    RoundpackError,
    StateError,
)
from roundpack.kafka.agent import packing_agent
from roundpack.model.events import (
    AlreadyHeld,
    BinClosed,
    BinOpened,
    Configured,
    Duplicate,
    Event,
    Held,
    Moved,
    Placement,
    Rejected,
    Removed,
    Unheld,
)
from roundpack.model.plans import Plan
from roundpack.packer import Packer, Summary
from roundpack.pickles import keep_names
from roundpack.planning.offers import Offer
from roundpack.planning.order import PlannedOrder, plan_order
from roundpack.views.history.bins import PackedBin, PackedItem, bins_of

__version__ = "1.2.0"

__all__ = [
    "AlreadyHeld",
    "BinClosed",
    "BinOpened",
    "Configured",
    "Duplicate",
    "Event",
    "Held",
    "InputError",
    "LimitError",
    "Moved",
    "Offer",
    "OptionsError",
    "OptionsMismatch",
    "PackedBin",
    "PackedItem",
    "Packer",
    "Placement",
    "Plan",
    "PlannedOrder",
    "Rejected",
    "Removed",
    "RoundpackError",
    "StateError",
    "Summary",
    "Unheld",
    "bins_of",
    "packing_agent",
    "plan_order",
]

keep_names(map(globals().get, __all__))
