"""Rows that add up the rows above them, which are never packed.

A total is a row that says so, or one with no size. Arithmetic alone never makes one, since 150, 225
and 375 are also three sizes of pipe. A last row that only looks like one is packed, with a note.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from roundpack.errors import first_few
from roundpack.files.cells import Ambiguous, Notation, Row, is_nothing
from roundpack.files.column_map import ColumnMap
from roundpack.files.context import Reading, Record
from roundpack.files.vocabulary import parse

_LABEL = re.compile(
    r"(?:(?:.{1,80} )?(?:sub-?)?totals?|summe?|gesamt|average|avg|mean):?(?: \(.{1,40}\))?",
    re.IGNORECASE,
)
_LABEL_ENDS = frozenset("lsmetgnLSMETGN:)")
"""Spares most rows the pattern."""
_STATISTICS = {"min", "max", "minimum", "maximum", "median"}
_LINES_NAMED = 5
_NOT_AN_ITEM = "the row looks like a total; remove it"


@dataclass(slots=True)
class _Sums:
    rows: int = 0
    size: float = 0.0
    quantity: float = 0.0
    weight: float = 0.0
    load: float = 0.0
    """The sum of weight times quantity."""

    def add(self, size: float, quantity: float, weight: float) -> None:
        self.rows += 1
        self.size += size
        self.quantity += quantity
        self.weight += weight
        self.load += weight * (quantity or 1)

    def has_any(self, quantity: float, weight: float) -> bool:
        pairs = ((quantity, self.quantity), (weight, self.weight), (weight, self.load))
        return self.rows > 1 and any(_agree(*pair) for pair in pairs)

    def shows_row_weights(self, size: float, quantity: float, weight: float) -> bool:
        """Whether this total adds up weights as they stand. One that adds up sizes is mindless."""
        return _agree(weight, self.weight) and not (size or _agree(weight, self.load))


def _agree(cell: float, total: float) -> bool:
    return cell > 0 and math.isclose(cell, total, rel_tol=1e-3)


class Totals:
    """Is shown each row of a table in turn, keeps their sums, and picks out the totals."""

    def __init__(self, reading: Reading, columns: ColumnMap, notation: Notation) -> None:
        self._reading = reading
        self._notation = notation
        fields = columns.fields
        self._id, self._command = fields.get("id"), fields.get("command")
        self._sizes = [fields[size] for size in columns.sizes]
        size = self._sizes[0] if self._sizes else None
        self._measures = (size, fields.get("quantity"), fields.get("weight"))
        # The columns in which the first row has a name, and in which a total would not.
        self._naming = [at for at in (self._id, *columns.unread) if at is not None]
        self._since_total = self._all = _Sums()
        self._strays: list[int] = []
        """The lines at the end so far that are unlike those above."""
        self.showed_row_weights = False
        """Whether the latest total says that each weight is that of a whole row."""

    def instead_of(self, row: Row) -> list[Record] | None:
        """None for a row that is no total. For one that is, nothing or a fault."""
        if row.fault or (self._command is not None and row.at(self._command) != ""):
            return None
        measures, first = self._measured(row), next(filter(None, row.cells), "")
        is_small = 0 < measures[0] < 0.999 * self._since_total.size  # as nearly every row is
        if not is_small and self._is_total(row, first, measures, (self._since_total, self._all)):
            self._reading.note(f"{self._reading.place(row.line)} is a total, so it is skipped")
            self.showed_row_weights = self._since_total.shows_row_weights(*measures)
            self._since_total = _Sums()
            return []
        if self._has_label(row, first):
            return [{"_line": row.line, "_fault": _NOT_AN_ITEM}]
        self._count(row, first, measures)
        return None

    def will_show_row_weights(self, rows: Iterable[Row]) -> bool:
        """What `showed_row_weights` will be at the first total among these coming rows."""
        sums = replace(self._since_total)
        for row in rows:
            measures = self._measured(row)
            if self._is_total(row, next(filter(None, row.cells), ""), measures, [sums]):
                return sums.shows_row_weights(*measures)
            sums.add(*measures)
        return False

    def has_several(self, row: Row) -> bool:
        """Whether a row gives a weight and more than one item."""
        _, quantity, weight = self._measured(row)
        return quantity > 1 and weight > 0

    def finish(self) -> None:
        if strays := self._strays:
            lines = first_few(strays, _LINES_NAMED)
            self._reading.remark(
                f"the end of the table (line{'s' * (len(strays) > 1)} {lines}) is packed, but it "
                "may only sum up the rows above; remove it if it is a total or the like"
            )

    def _is_total(
        self, row: Row, first: Any, measures: list[float], above: Iterable[_Sums]
    ) -> bool:
        size, quantity, weight = measures
        if size or not all(is_nothing(row.at(at)) for at in self._sizes):
            return any(_agree(size, sums.size) for sums in above) and self._says_total(row, first)
        is_bare = not (row.at(self._id) or _is_name(first))
        adds_up = is_bare and any(sums.has_any(quantity, weight) for sums in above)
        return adds_up or self._says_total(row, first)

    def _has_label(self, row: Row, first: Any) -> bool:
        """Total is also a maker of oil, so a row with an id of its own is an item."""
        is_label = type(first) is str and first[-1:] in _LABEL_ENDS and _LABEL.fullmatch(first)
        return bool(is_label) and row.at(self._id) in ("", first)

    def _says_total(self, row: Row, first: Any) -> bool:
        """Whether the row's label is a total's, in any language of the vocabulary."""
        found = parse(first) if isinstance(first, str) and len(first) < 30 else []
        is_known = bool(found) and all("total" in word.senses for word in found)
        return self._has_label(row, first) or (is_known and row.at(self._id) in ("", first))

    def _count(self, row: Row, first: Any, measures: list[float]) -> None:
        sums = self._since_total
        if not self._all.rows:
            self._naming = [at for at in self._naming if _is_name(row.at(at), at == self._id)]
        if not self._naming:
            is_stray = sums.rows > 1 and _agree(measures[0], sums.size)
        elif row.at(self._naming[0]) != "":
            is_stray = type(first) is str and first.lower() in _STATISTICS
        else:
            is_stray = not any(map(row.at, self._naming))
        if not is_stray:
            self._strays.clear()
        elif len(self._strays) <= _LINES_NAMED:
            self._strays.append(row.line)
        self._all.add(*measures)
        if sums is not self._all:
            sums.add(*measures)

    def _measured(self, row: Row) -> list[float]:
        try:
            return [0.0 if at is None else float(row.cells[at] or 0) for at in self._measures]
        except (IndexError, TypeError, ValueError, OverflowError):
            return [self._number(row.at(at)) for at in self._measures]

    def _number(self, cell: Any) -> float:
        try:
            return float(self._notation.number("", cell or 0)[0])
        except (Ambiguous, TypeError, ValueError, OverflowError):
            return 0.0


def _is_name(cell: Any, is_id: bool = False) -> bool:
    return (is_id and cell != "") or (isinstance(cell, str) and any(map(str.isalpha, cell)))
