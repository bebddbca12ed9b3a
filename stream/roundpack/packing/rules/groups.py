"""`--group-by`: items with different values in one field, such as the customer, share no bin."""

from collections import Counter
from collections.abc import Collection, Mapping

import orjson

from roundpack.model.events import BinOpened
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.load import Load
from roundpack.packing.rules.rule import Rule

_PATIENCE = 24
"""A group seems finished after this many events for each station in which it had no item."""


class Groups(Rule):
    """Makes each group a compartment, and chooses whose bin closes when stations run short."""

    compartment_note = "group"

    @staticmethod
    def applies(options: Options) -> bool:
        return options.group_by is not None

    def compartment(self, item: Item) -> str:
        """The item's value as text, since a spreadsheet does not tell 17 from "17" or 17.0."""
        value = item.field(self.options.group_by or "")
        if value is None or isinstance(value, str):
            return value or ""
        return orjson.dumps(value, option=orjson.OPT_SORT_KEYS).decode().removesuffix(".0")

    def not_admitted(self, load: Load, item: Item) -> Fault:
        message = (
            f"the bin is for {self.options.group_by} {load.notes['group']!r}, and this item has "
            f"{self.compartment(item)!r}; put it in another bin"
        )
        return Fault(item.label, "not_admitted", message)

    def closable(self, loads: Mapping[int, Load], item: Item) -> Collection[int]:
        """The bins of groups that seem finished, or else of groups that would still have a bin."""
        own, groups = self.compartment(item), [load.notes["group"] for load in loads.values()]
        latest = [load.latest for load in loads.values()]
        since = max(max(latest) - _PATIENCE * len(loads), 0)
        in_play = {own} | {group for group, seq in zip(groups, latest, strict=True) if seq >= since}
        bins_of = Counter([*groups, own])
        wanted = bins_of.keys() - in_play or {group for group, n in bins_of.items() if n > 1}
        return [n for n, group in zip(loads, groups, strict=True) if group in wanted] or loads

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["group_by"] = self.options.group_by or ""
        event["group"] = self.compartment(item)
