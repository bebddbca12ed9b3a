"""One row as one record, an item or a command, put together from the readers in `fields`."""

import re
from collections.abc import Callable, Collection
from typing import Any

from roundpack.errors import InputError
from roundpack.files.cells import LONGEST_NUMBER, Ambiguous, Row, as_text, is_nothing
from roundpack.files.column_map import WEIGHTS
from roundpack.files.context import Reading, Record
from roundpack.files.fields.commands import CommandColumns
from roundpack.files.fields.diameters import OtherDiameters
from roundpack.files.fields.extents import Extent
from roundpack.files.fields.heights import Heights
from roundpack.files.fields.quantities import QuantityColumn, note_zero
from roundpack.files.fields.sizes import SizeColumn
from roundpack.files.fields.stacking import StackLimits
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.fields.weights import WeightColumn
from roundpack.files.heading_meanings import SIZES

_DECIMALS = (*SIZES, *WEIGHTS, "height", "length", "max_load")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


class RowReader:
    """Turns the rows of one table into records. `Table` gives it those that are no totals."""

    def __init__(
        self,
        table: TableReading,
        as_label: Callable[[Any], Any] = as_text,
        as_meta: Callable[[Any], Any] | None = None,
    ) -> None:
        self._reading = table.reading
        self._columns = columns = table.columns
        self._as_label, self._as_meta = as_label, as_meta
        fields = columns.fields
        self._notation = table.notation
        self.lenient_notation = table.lenient
        self._labels = [(field, fields[field]) for field in ("id", "lane") if field in fields]
        self._command = fields.get("command")
        self._commands = CommandColumns(columns, table.lenient)
        self._sizes = {size: SizeColumn(table, size) for size in columns.sizes}
        stated = next((column.stated for column in self._sizes.values()), None)
        lengths = Extent(table, fields["length"]) if "length" in fields else None
        has_others = columns.more_diameters or columns.odd_diameters
        self._diameters = OtherDiameters(table, stated) if has_others else None
        self._widest: str | None = None
        """The heading of the first item's largest diameter."""
        self._heights = Heights(table, stated)
        self._stack_limits = StackLimits(table)
        weighed = [field for field in (*WEIGHTS, "max_load") if field in fields]
        self._weights = {field: WeightColumn(table, field, lengths) for field in weighed}
        self._quantity = QuantityColumn(table, lengths) if "quantity" in fields else None

    def learn(self, row: Row) -> bool:
        """See how `row` writes its numbers. Returns whether that showed anything new."""
        is_new = False
        for field, at in self._columns.fields.items():
            if field in _DECIMALS and isinstance(cell := row.at(at), str):
                is_new |= self.lenient_notation.learn([cell[:LONGEST_NUMBER]])
                if self._columns.is_needed(field):
                    is_new |= self._notation.learn([cell[:LONGEST_NUMBER]])
        return is_new

    def weigh_by_row(self) -> None:
        """From now on, take each weight for that of all the items in its row."""
        self._weights["weight"].basis = "row_weight"

    def uses(self) -> list[tuple[str, int]]:
        """Each thing that is read, with its column, for the user to be told."""
        columns = self._columns
        bases = {field: column.basis for field, column in self._weights.items()}
        uses = [(bases.get(field, field), at) for field, at in columns.fields.items()]
        uses += [("diameter", at) for at in columns.more_diameters]
        uses.sort(key=lambda use: (columns.names[use[1]] != self._widest, use[1]))
        uses += [("group_by", at) for _, at in columns.groups]
        uses += columns.naming
        for field in (*columns.sizes, *self._weights):
            if not (columns.heading(field).length_unit or columns.heading(field).weight_unit):
                uses += [(f"{field}_unit", at) for at, tied in columns.unit_columns(field) if tied]
        if self._quantity and self._quantity.unit_column is not None:
            uses.append(("quantity_unit", self._quantity.unit_column))
        if self._command is not None:
            uses += [(name, at) for at, name in self._commands.used.items()]
        return uses

    def record(self, row: Row) -> Record | None:
        """None for a row that orders nothing. Raises InputError."""
        try:
            return self.attempt(row)
        except Ambiguous as doubt:
            raise self._reading.stop(row.line, str(doubt)) from None

    def attempt(self, row: Row) -> Record | None:
        """As `record`, but raises Ambiguous for a number that other rows may yet settle."""
        cells, width = row.cells, len(self._columns.names)
        record: Record = {}
        for field, at in self._labels:
            if at < len(cells) and (cell := cells[at]) != "":
                record[field] = cell if type(cell) is str else self._as_label(cell)
        record["_line"] = row.line
        if type(label := record.get("id")) is str and "E+" in label and _ROUNDED_ID.match(label):
            doubt_id(self._reading, record, label)
        try:
            if row.fault:
                raise ValueError(row.fault)
            if len(cells) > width and any(cell != "" for cell in cells[width:]):
                raise ValueError(
                    f"the row has {len(cells)} cells and the header has {width}; "
                    "put quotes around a cell that holds the separator"
                )
            if self._command is not None and (command := row.at(self._command)) != "":
                return self._as_command(record.copy(), command, row)
            return self._as_item(record.copy(), row)
        except InputError:
            raise
        except ValueError as error:
            return record | {"_fault": str(error)}

    def _as_command(self, record: Record, command: Any, row: Row) -> Record | None:
        command = command.lower() if isinstance(command, str) else command
        fields = self._commands.fields(command, row)
        if command == "put":
            item = self._as_item(record, row, self._commands.of_a_put)
            return item and item | fields
        if command == "remove":
            # It may be a copy of the item's row, size and all.
            if self._quantity and (quantity := self._quantity.read(row)) is not None:
                fields["quantity"] = quantity
        elif self._given_sizes(row):
            raise ValueError("the row has a command and a size; give each its own row")
        self._reading.follow(record := record | fields)
        return record

    def _given_sizes(self, row: Row) -> list[tuple[str, Any]]:
        fields = self._columns.fields
        return [(size, c) for size in self._sizes if not is_nothing(c := row.at(fields[size]))]

    def _as_item(self, record: Record, row: Row, not_meta: Collection[int] = ()) -> Record | None:
        quantity = self._quantity.read(row) if self._quantity else None
        if quantity == 0 and quantity is not False:
            note_zero(self._reading)
            return None
        sizes = self._given_sizes(row)
        if not (sizes or self._columns.naming):
            raise ValueError(f"the row has no {' or '.join(self._sizes or SIZES)}")
        if len(sizes) > 1:
            diameter, radius = (self._columns.heading(size).text for size in SIZES)
            raise InputError(
                f"{self._reading.place(row.line)}: both a diameter and a radius are given; "
                f"choose with --diameter-column {diameter!r} or --radius-column {radius!r}"
            )
        unit = None
        for size, cell in sizes:
            record[size], unit = self._sizes[size].read(cell, row, record)
        if quantity is not None:
            record["quantity"] = quantity
        self.add_limits(record, row, unit)
        cells = row.cells
        for key, at in self._columns.others.items():
            if at < len(cells) and cells[at] != "" and at not in not_meta:
                record[key] = self._as_meta(cells[at]) if self._as_meta else cells[at]
        return record

    @property
    def has_limits(self) -> bool:
        """Whether `add_limits` has any column to read."""
        is_idle = self._heights.is_idle and self._stack_limits.is_idle
        return bool(self._diameters or self._weights) or not is_idle

    def add_limits(self, record: Record, row: Row, size_unit: str | None) -> None:
        """Add what the row says of the item's bulk, weight and strength. Raises as `attempt`."""
        if self._diameters and "diameter" in record:
            widest = self._diameters.widen(record, row, size_unit)
            self._widest = self._widest or widest
        for column in self._weights.values():
            column.add(record, row)
        if not self._heights.is_idle:
            self._heights.add(record, row, size_unit)
        if not self._stack_limits.is_idle:
            self._stack_limits.add(record, row)


def doubt_id(reading: Reading, record: Record, label: object) -> None:
    """Point out an id that has lost digits. It is an InputError if the lane needs unique ids."""
    remedy = "format the column as text, and enter or export the ids again"
    if (options := reading.lane_options(record)) and options.unique_ids:
        cause = f"a spreadsheet has rounded the id {label}, so different items may share it"
        raise reading.stop(record["_line"], f"{cause}; {remedy}")
    reading.remark(f"a spreadsheet seems to have rounded some ids; {remedy}")
