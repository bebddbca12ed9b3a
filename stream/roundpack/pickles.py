"""Keeps pickles of the public classes readable, wherever the code behind them moves.

A pickle names each class by its module. The public classes therefore call `roundpack` their
module. Releases up to 1.2 wrote the real modules' names, so those must still lead to the classes.
"""

import sys
from collections.abc import Iterable

_MOVED = {
    "roundpack.drawing": "roundpack",
    "roundpack.geometry": "roundpack.model.geometry",
    "roundpack.geometry.bins": "roundpack.model.geometry.bins",
    "roundpack.history": "roundpack.views.history",
    "roundpack.history.bins": "roundpack",
    "roundpack.history.items": "roundpack",
    "roundpack.plans": "roundpack.model.plans",
    "roundpack.plans.parts": "roundpack.model.plans.parts",
    "roundpack.plans.plan": "roundpack",
}
"""Each module that a released pickle names and that is gone, with one that has its classes."""


def keep_names(public: Iterable[object]) -> None:
    """Give the classes among these their public names, and make the old names lead to them."""
    for each in public:
        if isinstance(each, type) and not issubclass(each, dict):  # An event is a plain dict.
            each.__module__ = "roundpack"
    sys.modules.update({old: sys.modules[new] for old, new in _MOVED.items()})
