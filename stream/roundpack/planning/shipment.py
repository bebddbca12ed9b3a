"""One lane's planned bins, put in sequence and written out as events."""

from collections import Counter
from functools import partial
from typing import NamedTuple, NotRequired, TypedDict

from roundpack.model.events import Event
from roundpack.planning.loads import Manifest, Order, events_of, grouped_by


class SizeCount(TypedDict):
    """How many items of one diameter a pattern holds."""

    diameter: float
    count: int


class PatternUse(TypedDict):
    """Some bins that hold the same sizes. They follow one another in the events."""

    lane: str
    first_bin: int
    bins: int
    items: list[SizeCount]
    offer: NotRequired[str]


class BinsOfOneKind(NamedTuple):
    """The bins of one kind, which the options of `order` describe."""

    order: Order
    bins: list[Manifest]
    offer: str | None = None


class Shipment(NamedTuple):
    """All that the summary and the log of a planned order need from one lane."""

    events: list[Event]
    patterns: list[PatternUse]
    fewest: int


def shipment(order: Order, parts: list[BinsOfOneKind], fewest: int) -> Shipment:
    """Put a lane's bins in sequence, and write its events and its list of patterns.

    Within each part, bins that hold the same sizes go together, and the commonest go first.
    """
    bins: list[tuple[Order, Manifest]] = []
    patterns: list[PatternUse] = []
    for own, manifests, offer in parts:
        alike = grouped_by(manifests, partial(_radii_in, own))
        for sizes in sorted(alike, key=lambda key: (len(alike[key]), key), reverse=True):
            use: PatternUse = {
                "lane": order.lane,
                "first_bin": len(bins),
                "bins": len(alike[sizes]),
                "items": [{"diameter": 2 * r, "count": n} for r, n in Counter(sizes).items()],
            }
            patterns.append({**use, "offer": offer} if offer else use)
            bins += [(own, manifest) for manifest in alike[sizes]]
    return Shipment(events_of(order, bins), patterns, fewest)


def _radii_in(order: Order, manifest: Manifest) -> tuple[float, ...]:
    return tuple(sorted((order.items[at].radius for at, _ in manifest), reverse=True))
