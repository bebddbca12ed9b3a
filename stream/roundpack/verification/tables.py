"""Which table of products a lane had at each point of its log."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from roundpack.lane.shelf import Parts, Starts, tables_in
from roundpack.model.options import DECLARED
from roundpack.model.products import Catalog, Products
from roundpack.model.records import Fault, Item, Loading
from roundpack.model.records.commands import Command

Reader = Callable[[object, str | None, Loading], Item | Command | Fault]
"""Reads a record for a bin of this unit, as `parse_record` does."""


class TableHistory:
    """Follows the tables of a log's lanes, so that `verify` fills a record in as its lane did."""

    def __init__(self, given: Callable[[str], object]) -> None:
        """`given` has each lane's option, which holds where no stored state tells otherwise."""
        self._given = given
        self._starts: dict[str, Starts] = {}
        self._own: dict[str, Products | None] = {}

    def learn(self, latest: Mapping[str, Parts], first: Mapping[str, Parts]) -> None:
        """Take in the lanes' state at the end of the log, and at its start if that is stored."""
        self._starts = {name: tables_in(parts).starts for name, parts in latest.items()}
        for name, parts in first.items():
            if "products" in parts["lane"].get("own_options", ()):
                self._own[name] = tables_in(parts).in_force

    def configure(self, lane: str, seq: int, changes: Mapping[str, Any]) -> None:
        """Follow a `configure` that the lane took. Raises OptionsError."""
        if changes.get("products") is not None:
            known = {"products": self._at(lane, seq)}
            self._own[lane] = DECLARED["products"].value_of("products", changes["products"], known)
        elif "products" in changes:
            self._own.pop(lane, None)

    def reader(self, lane: str, seq: int) -> Reader | None:
        return partial(_read, table) if (table := self._at(lane, seq)) else None

    def _at(self, lane: str, seq: int) -> Products | None:
        if lane in self._own:
            return self._own[lane]
        if lane not in self._starts:
            given = DECLARED["products"].value_of("products", self._given(lane), {})
            self._starts[lane] = ((0, given),)
        starts = self._starts[lane]
        return next((table for first, table in reversed(starts) if first <= seq), starts[0][1])


def _read(
    table: Products, raw: object, unit: str | None, loading: Loading
) -> Item | Command | Fault:
    return Catalog(table, unit, loading).read(raw)
