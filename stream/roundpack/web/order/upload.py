"""A clerk's list with the form that came with it, and what the reader made of the two."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from roundpack.errors import InputError, LimitError, OptionsError
from roundpack.files.columns_read import ColumnsRead
from roundpack.files.item_list import read_batches
from roundpack.files.preview import Preview
from roundpack.files.read_options import COLUMN_FIELDS, ReadOptions
from roundpack.files.source import Source
from roundpack.model.options import values
from roundpack.model.records import quantity_of
from roundpack.planning.offers import configs_of, for_reading, offers_in
from roundpack.web.order import limits

_COLUMNS = [f"{field}_column" for field in COLUMN_FIELDS]
_READING = (*_COLUMNS, "unit", "weight_unit", "quantity_unit", "decimal", "sheet", "skip_hidden")
_PACKING = ("gap", "group_by")
"""A request may set no other, since some packing options name a file on the server."""


def in_page_words(message: str) -> str:
    """The reader and the planner advise flags. The page's controls are named after them."""
    for name in (*_READING, *_PACKING, "max_height", "max_weight"):
        label = name.removesuffix("_column").replace("_", " ").capitalize()
        message = message.replace(f" --{name.replace('_', '-')}", f" \u201c{label}\u201d")
    return message


class Upload:
    """One list and the clerk's choices. After `read`, it has all that list.jinja shows.

    The choices are named as the options of `roundpack plan` are.
    """

    roles = (*_COLUMNS, "group_by")
    """The options that name a column."""

    def __init__(self, query: Mapping[str, Sequence[str]]) -> None:
        self._given: dict[str, Any] = {name: texts[-1] for name, texts in query.items()}
        self._offers = query.get("offer", ())
        self.name: str = self._given.get("name", "The list")
        self.columns, self.preview = ColumnsRead(), Preview()
        self.records: list[object] = []
        self.items = 0
        self.notes: list[str] = []
        self.faults: dict[int, str] = {}
        """What is wrong with a row, by its line."""

    @property
    def planning(self) -> dict[str, Any]:
        """The arguments for `plan_order`."""
        effort = values.number("effort", self._given.get("effort", 1))
        return {"offers": self._offers, "effort": effort, **self._chosen(_PACKING)}

    def read(self, path: Path) -> None:
        for name in self._given.keys() - {"name", "offer", "effort", *_PACKING, *_READING}:
            raise OptionsError(f"this page has no option {values.shown(name)}")
        source = Source(path)
        source.name = self.name
        offers = offers_in(self._offers) if self._offers else []
        batches = read_batches(
            source,
            ReadOptions(**self._chosen(_READING)),
            note=self.notes.append,
            config=for_reading(configs_of(offers, self._chosen(_PACKING))) if offers else None,
            columns=self.columns,
            preview=self.preview,
        )
        for record in chain.from_iterable(batches):
            self.records.append(record)
            self.items += quantity_of(record)
            if "_fault" in record:
                self.faults[record["_line"]] = record["_fault"]
            if self.items > limits.ITEMS:
                raise LimitError(
                    f"{self.name} is past this page's limit of {limits.ITEMS:,} items; "
                    "split the order, or plan it with the command `roundpack plan`"
                )
        if not self.records:
            raise InputError(f"{self.name} has no items; it needs headings, with rows below them")

    def point_at(self, error: Exception) -> None:
        """Mark the row at which the reading stopped, if it stopped at one."""
        place = re.match(rf"{re.escape(self.name)}, line (\d+): (.*)", str(error))
        if place and int(place[1]) in self.preview.rows:
            self.faults[int(place[1])] = place[2]

    def role_of(self, heading: str) -> str:
        """The option that would name this column, as `diameter_column`. Empty if it is not used."""
        for field, name in self.columns.read.items():
            if name == heading:
                return field if field in self.roles else f"{field.rstrip('_0123456789')}_column"
        return next((role for role in self.roles if self._given.get(role) == heading), "")

    def _chosen(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: self._given[name] for name in names if name in self._given}
