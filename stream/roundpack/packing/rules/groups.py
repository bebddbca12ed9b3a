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

    @staticmethod
    def applies(options: Options) -> bool:
        return options.group_by is not None

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.compartment_note = "group"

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
        """A finished group's bins go first. Another group keeps its only bin if it can."""
        groups = {number: str(load.notes["group"]) for number, load in loads.items()}
        latest = {n: load.contents.rows[-1].seq for n, load in loads.items() if load.items}
        since = max(latest.values(), default=0) - _PATIENCE * len(loads)
        in_play = {groups[number] for number, seq in latest.items() if seq >= since}
        bins_of = Counter([*groups.values(), own := self.compartment(item)])
        finished = [n for n, group in groups.items() if group not in in_play and group != own]
        return finished or [n for n, group in groups.items() if bins_of[group] > 1] or loads

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        event["group_by"] = self.options.group_by or ""
        event["group"] = self.compartment(item)
