"""One open bin of a log, and the rules that it must keep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from roundpack.verification.fields import Violation
from roundpack.verification.space import Point, Space, find_overlap

_WEIGHT_TOLERANCE = 1e-9
_OCCUPANCY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Rules:
    gap: float = 0.0
    margin: float = 0.0
    max_weight: float | None = None
    max_open: int | None = None
    may_move: bool = True


class BinCheck:
    def __init__(self, opened: Mapping[str, Any], rules: Rules) -> None:
        self.space = Space(opened["shape"], tuple(opened["size"]))
        self.unit: str | None = opened.get("unit")
        self._name = f"bin {opened['bin']} of lane {opened['lane']!r}"
        self._rules = rules
        self._slack = self.space.slack
        self._positions: dict[int, int] = {}
        """For the `seq` of each placement, where it stands in the three lists."""
        self._labels: list[str | int] = []
        self._radii: list[float] = []
        self._centers: list[Point] = []
        self._load = 0.0
        self._unchecked = False

    def place(self, event: Mapping[str, Any]) -> None:
        self._check_walls(event["item"], event["radius"], event["center"])
        self._positions[event["seq"]] = len(self._radii)
        self._labels.append(event["item"])
        self._radii.append(event["radius"])
        self._centers.append(event["center"])
        self._unchecked = True
        if limit := self._rules.max_weight:
            self._load += event.get("weight") or 0
            if self._load > limit * (1 + _WEIGHT_TOLERANCE):
                raise Violation(
                    f"item {event['item']!r} brings the load of {self._name} to "
                    f"{self._load:.12g}, over the limit of {limit:.12g}"
                )

    def move(self, event: Mapping[str, Any]) -> None:
        if not self._rules.may_move:
            raise Violation("an item is moved, which only the algorithm unbounded does")
        at = self._positions.get(event["placement"])
        if at is None or self._labels[at] != event["item"]:
            raise Violation(
                f"item {event['item']!r} is moved, but seq {event['placement']} "
                f"did not place it in {self._name}"
            )
        # A move must not hide an overlap that a robot would already have acted on.
        self.check_spacing()
        self._check_walls(event["item"], self._radii[at], event["center"])
        self._centers[at] = event["center"]
        self._unchecked = True
        self.check_spacing()

    def close(self, event: Mapping[str, Any]) -> None:
        self.check_spacing()
        if not self._radii:
            raise Violation(f"{self._name} is closed with nothing in it")
        if event["items"] != len(self._radii):
            raise Violation(f"{self._name} holds {len(self._radii)} item(s), not {event['items']}")
        if abs(event["occupancy"] - self.occupancy) > _OCCUPANCY_TOLERANCE:
            raise Violation(
                f"{self._name} has occupancy {self.occupancy:.6f}, not {event['occupancy']:.6f}"
            )

    @property
    def occupancy(self) -> float:
        return min(math.fsum(map(self.space.share, self._radii)), 1.0)

    def _check_walls(self, label: str | int, radius: float, center: Point) -> None:
        if len(center) != self.space.dimension:
            raise Violation(f"item {label!r} has {len(center)} coordinates in a {self.space.shape}")
        room, margin = self.space.clearance(center) - radius, self._rules.margin
        if room < margin - self._slack:
            if room < 0 and not margin:
                raise Violation(f"item {label!r} crosses a wall of {self._name} by {-room:.6g}")
            raise Violation(
                f"item {label!r} is {room:.6g} from a wall of {self._name}; "
                f"the margin is {margin:g}"
            )

    def check_spacing(self) -> None:
        if not self._unchecked:
            return
        self._unchecked = False
        growth = (self._rules.gap - self._slack) / 2
        if pair := find_overlap(self._centers, [radius + growth for radius in self._radii]):
            seqs = list(self._positions)
            both = " and ".join(f"{self._labels[at]!r} (seq {seqs[at]})" for at in pair)
            apart = math.dist(*(self._centers[at] for at in pair))
            apart -= sum(self._radii[at] for at in pair)
            if apart < -self._slack:
                raise Violation(f"items {both} overlap by {-apart:.6g} in {self._name}")
            raise Violation(
                f"items {both} are {max(apart, 0):.6g} apart in {self._name}; "
                f"the gap is {self._rules.gap:g}"
            )
