"""One lane's items as several offers see them. Each may refuse some that another takes."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from roundpack.model.events import Event, Rejected
from roundpack.model.options import Options
from roundpack.packing.rulebook import Rulebook
from roundpack.planning.cost_bound import least_cost, needs_of
from roundpack.planning.goods import Floats
from roundpack.planning.loads import Order, grouped_by, item_of, traits_of

_ANSWERS = ("placement", "rejected", "duplicate")
_OF_THE_BIN = ("too_large", "too_tall", "too_heavy")


class Consignment:
    """The items that at least one offer takes, sorted into kinds.

    It is made from each offer's events for the same records. `orders` has an `Order` for each
    offer, and an item has the same index in them all.
    """

    def __init__(self, lane: str, options: list[Options], logs: list[list[Event]]) -> None:
        self.orders = [Order(lane, each, [], [], 0, [], []) for each in options]
        self._takers: list[tuple[int, ...]] = []
        """For each item, the offers that take it."""
        self._index: dict[tuple[int, int], int] = {}
        """Each item's index, by an offer and the `seq` of its placement there."""
        self._rules = Rulebook(options[0], {})
        answers = ([event for event in log if event["type"] in _ANSWERS] for log in logs)
        for each in zip(*answers, strict=True):
            self._add(each)
        self.kinds = list(grouped_by(range(len(self._takers)), self._traits).values())
        """Lists of the items that can swap places under every offer."""
        numbers = {at: number for number, kind in enumerate(self.kinds) for at in kind}
        self.kind_of = [numbers[at] for at in range(len(numbers))]
        self._needs = self._needs_by_kind()

    def _add(self, answers: tuple[Event, ...]) -> None:
        """Take in one item, given what each offer made of it."""
        placed = {n: each for n, each in enumerate(answers) if each["type"] == "placement"}
        for offer, event in enumerate(answers):
            if event["type"] == "duplicate" and (offer, event["placement"]) in self._index:
                self.orders[0].duplicates.append((event, self._index[offer, event["placement"]]))
                return
        if not placed:
            self._reject(cast(list[Rejected], answers))
            return
        self._index |= {(offer, event["seq"]): len(self._takers) for offer, event in placed.items()}
        self._takers.append(tuple(placed))
        for offer, order in enumerate(self.orders):
            order.items.append(item_of(placed.get(offer) or placed[min(placed)]))

    def _compartment(self, at: int) -> object:
        return self._rules.compartment(self.orders[0].items[at])

    def _traits(self, at: int) -> object:
        """All that tells one kind of item from another, under any offer."""
        traits = (traits_of(order.items[at]) for order in self.orders)
        return self._compartment(at), self._takers[at], *traits

    def _reject(self, answers: list[Rejected]) -> None:
        """Note an item that no offer takes, with the reason that the largest offer gave."""
        volumes = [order.options.bin.volume for order in self.orders]
        event = answers[volumes.index(max(volumes))]
        if event["code"] in _OF_THE_BIN:
            event["message"] = f"no offer takes it; in the largest, {event['message']}"
        self.orders[0].rejected.append(event)

    def _needs_by_kind(self) -> Floats:
        """Measure each kind's share of each offer's bin. It is infinite where that refuses it."""
        firsts, offers = [kind[0] for kind in self.kinds], range(len(self.orders))
        if not firsts:
            return np.zeros((0, len(offers), 1))
        needs = np.stack([needs_of(order, firsts) for order in self.orders], axis=1)
        is_taken = np.array([[self.takes(offer, at) for offer in offers] for at in firsts])
        return np.where(is_taken[:, :, None], needs, np.inf)

    def without(self, left_out: list[int]) -> Order:
        """Return the first offer's order, with these items and their second scans rejected."""
        order, gone = self.orders[0], set(left_out)
        message = "there is no room for it in the bins on offer; raise a limit, or add an offer"
        rejected = order.rejected + [
            Rejected(
                type="rejected", lane=order.lane, seq=0, item=label, code="limit", message=message
            )
            for at in [*left_out, *(at for _, at in order.duplicates if at in gone)]
            if (label := order.items[at].label) is not None
        ]
        duplicates = [(event, at) for event, at in order.duplicates if at not in gone]
        return order._replace(rejected=rejected, duplicates=duplicates)

    def takes(self, offer: int, at: int) -> bool:
        return offer in self._takers[at]

    def worth(self, costs: Floats) -> Floats:
        """Price each item at the least that its share of a bin costs, if bins were filled whole."""
        parts = self._needs[:, :, :2].max(axis=2)
        return np.asarray((parts * (costs + 1e-9)).min(axis=1)[self.kind_of])

    def least_cost(self, items: Iterable[int], costs: Floats, limits: Floats) -> float:
        """Work out a cost that no packing of these items can beat.

        Goods that may never share a bin are also bounded apart, and those bounds add up.
        """
        counts = np.bincount([self.kind_of[at] for at in items]).astype(float)
        whole = np.flatnonzero(counts).tolist()
        parts = grouped_by(whole, lambda kind: self._compartment(self.kinds[kind][0]))

        def least(kinds: list[int]) -> float:
            return least_cost(self._needs[kinds], counts[kinds], costs, limits)

        apart = sum(map(least, parts.values()))
        return max(apart, least(whole)) if len(parts) > 1 else apart
