"""Rows of cells to records. CSV, xlsx and JSON with unusual keys all come through here."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from roundpack.errors import InputError
from roundpack.files import limits
from roundpack.files.arrivals import Arrivals
from roundpack.files.cell_clues import corrected, units_in
from roundpack.files.cells import (
    LONGEST_NUMBER,
    SEPARATORS,
    Ambiguous,
    Notation,
    Row,
    as_text,
    is_nothing,
    is_number,
)
from roundpack.files.column_map import WEIGHTS, ColumnMap
from roundpack.files.column_search import is_header, same_header
from roundpack.files.context import Reading, Record
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.row_reader import RowReader
from roundpack.files.totals import Totals

_NEEDED_BY = {"max_weight": WEIGHTS, "max_height": ("height",), "unique_ids": ("id",)}


class Table:
    """Sorts the rows below a header into units, repeated headers, totals and records.

    Each row is read by what the rows above have shown. Only one that is in doubt looks further,
    and then it waits for the rows that it needs, so a slow pipe is read as a file is.
    """

    def __init__(
        self,
        reading: Reading,
        columns: ColumnMap,
        *,
        point_is_usual: bool = True,
        as_label: Callable[[Any], Any] = as_text,
        as_meta: Callable[[Any], Any] | None = None,
    ) -> None:
        """`as_label` converts the cell of an id or a lane, and `as_meta` those of other columns."""
        self._reading = reading
        self._columns = columns
        self._point_is_usual = point_is_usual
        self._as_label, self._as_meta = as_label, as_meta
        self._headers = [list(columns.names), *map(list, columns.header_rows)]
        self._rows: Arrivals[Row] = Arrivals(())
        self._units: dict[int, str] = {}
        self._has_items = False
        self._is_told = False
        self._unnamed = {at for at, name in enumerate(columns.names) if not name}
        """Columns with no heading, which are worth naming only once they hold something."""

    def batches(self, batches: Iterable[list[Row]]) -> Iterator[list[Record]]:
        self._rows = rows = Arrivals(batches)
        while any(row.cells in self._headers for row in rows.ahead(1)):
            next(rows.take())
        for row in rows.ahead(1):
            self._units = units_in(row, self._columns)
        if self._units:
            next(rows.take())
        while rows.wait():
            if records := self.records(rows.take()):
                yield records
        if self._has_items:
            self._totals.finish()

    def records(self, rows: Iterable[Row]) -> list[Record]:
        """The records of some rows below the header and its units. Raises InputError."""
        records: list[Record] = []
        if preview := self._reading.preview:
            rows = preview.watch(self._columns.names, rows)
        for row in rows:
            if row.cells in self._headers:  # joined files and paged exports repeat their header
                continue
            if not self._has_items:
                self._start(row)
            if self._unnamed and (filled := {at for at in self._unnamed if row.at(at) != ""}):
                self._unnamed -= filled
                self._is_told = False
            if self._doubts_weights and self._totals.has_several(row):
                self._settle_weights(row)
            if (instead := self._totals.instead_of(row)) is not None:
                self._check_weights(row)
                records += instead
                continue
            try:
                record = self._reader.attempt(row)
            except Ambiguous:
                record = self._with_later_rows(row)
            if record and ("_fault" not in record or not self._repeats_header(row)):
                records.append(record)
        if records and not self._is_told:
            self._is_told = True
            account_for(self._reading, self._columns, self._reader.uses(), self._unnamed)
        return records

    def _start(self, row: Row) -> None:
        """Called for each row up to the first item, whose cells may correct the columns."""
        reading, columns = self._reading, self._columns
        self._has_items, self._is_told = row.at(columns.fields.get("command")) == "", False
        if self._has_items:
            self._columns = columns = corrected(columns, row, reading)
            _note_missing(reading, columns)
        notation = Notation(reading.options.decimal, point_is_usual=self._point_is_usual)
        table = TableReading(reading, columns, notation, self._units)
        self._reader = RowReader(table, self._as_label, self._as_meta)
        self._reader.learn(row)
        self._totals = Totals(reading, columns, self._reader.lenient_notation)
        self._may_be_rows = (
            {"weight", "quantity"} <= columns.fields.keys()
            and not reading.options.weight_column
            and not columns.heading("weight").has("each", "per", "pieces", "thing")
        )
        """Whether a weight, which is taken for one item's, could be its whole row's."""
        self._doubts_weights = self._may_be_rows and columns.heading("weight").has("gross", "net")

    def _with_later_rows(self, row: Row) -> Record | None:
        """Read a row with a number such as `1,200`, once another has shown what the comma is."""
        reader = self._reader
        if reader.lenient_notation.may_learn_more:
            if self._reading.is_live:
                self._reading.remark("a number such as 1,200 waits for later rows; give --decimal")
            for later in chain([row], self._rows.ahead(limits.ROWS_AHEAD)):
                if reader.learn(later):
                    with suppress(Ambiguous):
                        return reader.attempt(row)
            reader.lenient_notation.may_learn_more = False
        return reader.record(row)

    def _settle_weights(self, row: Row) -> None:
        """Look ahead for a total, which shows whether `Gross weight` is an item's or a row's."""
        reading, name = self._reading, self._columns.heading("weight").text
        self._doubts_weights, is_limited = False, reading.any_lane("max_weight", "max_height")
        if reading.is_live and not is_limited:
            return  # not worth keeping a dock waiting
        if reading.is_live:
            reading.remark(f"{name!r} waits for a total; for no wait, {_whose_weight(name)}")
        if self._totals.will_show_row_weights(chain([row], self._rows.ahead(limits.ROWS_AHEAD))):
            self._reader.weigh_by_row()
            self._may_be_rows = self._is_told = False
            reading.columns.read.pop("weight", None)
        elif is_limited:
            reading.remark(f"{name!r} is taken for one item's weight; {_whose_weight(name)}")

    def _check_weights(self, total: Row) -> None:
        if self._may_be_rows and self._totals.showed_row_weights:
            name = self._columns.heading("weight").text
            doubt = f"the total suggests that {name!r} is a whole row's; {_whose_weight(name)}"
            if self._reading.checks and self._reading.any_lane("max_weight"):
                raise self._reading.stop(total.line, doubt)
            self._reading.remark(doubt)

    def _repeats_header(self, row: Row) -> bool:
        """Raises InputError at a different header, whose rows ours would misread."""
        if any(map(is_number, row.cells)):
            return False
        names = [str(cell) for cell in row.cells]
        if same_header(names, self._columns.names):
            return True
        is_one_column = len(self._columns.names) == 1
        if is_one_column:
            names = re.split(f"[{SEPARATORS}]", names[0], maxsplit=LONGEST_NUMBER)
        is_full = is_one_column or sum(not is_nothing(name) for name in names) > 1
        if is_full and is_header(names, self._reading.options):
            raise InputError(
                f"{self._reading.place(row.line)} is a second header, unlike the first; "
                "give each table a file of its own, or make the headers the same"
            )
        return False


def _whose_weight(name: str) -> str:
    return f"give --weight-column {name!r} for one item's, or --row-weight-column for the row's"


def account_for(
    reading: Reading, columns: ColumnMap, uses: list[tuple[str, int]], silent: Collection[int]
) -> None:
    """Put every column, but for the `silent` ones, in the account as either read or unread."""
    for field, at in uses:
        reading.columns.add(field, columns.names[at])
    passed = {*silent, *(at for _, at in uses)}
    for at, name in enumerate(columns.names):
        if at not in passed:
            is_clear = name and name not in reading.columns.read.values()
            reading.columns.add_unread(name if is_clear else f"{name} (column {at + 1})".strip())


def _note_missing(reading: Reading, columns: ColumnMap) -> None:
    """Point out what a lane's options need and the table lacks."""
    for option, fields in () if columns.naming else _NEEDED_BY.items():
        if columns.sizes and reading.any_lane(option) and columns.fields.keys().isdisjoint(fields):
            reading.remark(
                f"found no {fields[0]}s for --{option.replace('_', '-')}; "
                f"name their column with --{fields[0]}-column"
            )
    found = {*columns.fields, *dict(columns.groups)}
    for lane in reading.all_options:
        if (name := lane.group_by) and name not in found:
            if lane.products and lane.products.has_column(name):
                continue
            reading.remark(f"found no column {name!r} for --group-by, so all items are one group")
