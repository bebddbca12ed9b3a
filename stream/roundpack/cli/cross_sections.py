"""Under `--gravity` a bin is a cross-section. This counts the containers that those fill."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from roundpack.cli.console import counted

_TOLERANCE = 1e-9
_WEIGHT_LIMITS = ("payload", "max_weight")


class CrossSections:
    """Watches the events of `pack` or `plan`, and lays the cross-sections end to end as they close.

    Each is as long as its longest item, and takes a whole container if an item has no length.
    One that would pass a container's length, payload or weight limit starts the next.
    """

    def __init__(self, note: Callable[[str], None]) -> None:
        self._note = note
        self._open: dict[tuple[str, int], dict[str, Any]] = {}
        self._last: dict[object, tuple[float, float, int]] = {}
        """The length, weight and cross-sections in the latest container of each lane and group."""
        self._pallets: set[str] = set()
        self._containers = self._most = 0

    def add(self, events: Iterable[Mapping[str, Any]]) -> None:
        for event in events:
            kind, key = event["type"], (event["lane"], event.get("bin", -1))
            if kind == "bin_opened" and "length" in event:
                self._open[key] = {**event}
            elif kind == "bin_opened" and event.get("gravity") and "bin_name" in event:
                self._doubt_pallet(event["bin_name"])
            elif kind == "placement" and key in self._open and "length" not in event:
                self._open[key]["needs_all"] = True
            elif kind == "bin_closed" and (opened := self._open.pop(key, None)):
                self._load(opened, event)

    def _doubt_pallet(self, name: str) -> None:
        if name not in self._pallets:
            self._pallets.add(name)
            self._note(
                f"under --gravity the {name} pallet's two sides are taken as the width and height "
                "of a rack with walls; for items that stand on a pallet, give --max-height instead"
            )

    def _load(self, opened: Mapping[str, Any], closed: Mapping[str, Any]) -> None:
        room, payload = opened["length"], min(filter(None, map(opened.get, _WEIGHT_LIMITS)))
        length = room if "needs_all" in opened else closed.get("length", room)
        weight = closed.get("weight", 0.0)
        key = opened["lane"], opened["bin_name"], opened.get("group")
        used, borne, count = self._last.get(key, (room, 0.0, 0))
        if max((used + length) / room, (borne + weight) / payload) > 1 + _TOLERANCE or not count:
            used, borne, count = 0.0, 0.0, 0
            self._containers += 1
        self._last[key] = used + length, borne + weight, count + 1
        self._most = max(self._most, count + 1)

    def as_json(self) -> dict[str, int]:
        return {"containers": self._containers, "end_to_end": self._most} if self._most else {}

    def describe(self, *, is_priced: bool = False) -> list[str]:
        go = f"{self._most:,} cross-sections go end to end in one container"
        how = f"Up to {go}" if self._most > 1 else "Each bin is a container's cross-section"
        lines = [f"{how}, which makes {counted(self._containers, 'container')}."]
        if is_priced and self._most > 1:
            lines.append("The costs below take a whole container for each cross-section.")
        return lines if self._most else []
