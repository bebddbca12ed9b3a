"""How many items may share a stack, from a number, a yes or no, or a remark."""

from contextlib import suppress
from typing import Any

from roundpack.files.cells import Ambiguous, Row, as_text, is_nothing
from roundpack.files.context import Record
from roundpack.files.fields.quantities import as_count
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.heading_meanings import heading
from roundpack.files.vocabulary import senses_of
from roundpack.model.records.parsing import LIMITS_IN_META

_TICKS = "✓✔☑○◯"
_CROSSES = "xX✗✘☒\N{MULTIPLICATION SIGN}"
_LONGEST_PHRASE = 40


class StackLimits:
    """Adds `_max_stack` to a record. It is 1 for an item that may not be stacked."""

    def __init__(self, table: TableReading) -> None:
        self._reading = table.reading
        self._columns = columns = table.columns
        self._notation = table.lenient
        self._count, self._answer = map(columns.fields.get, ("max_stack", "stackable"))
        may_stack = "height" in (*columns.fields, *columns.names)
        self._remarks = [at for at, h in columns.unread.items() if may_stack and h.has("notes")]
        read = [name for at, name in enumerate(columns.names) if at == self._answer]
        self._overruled = LIMITS_IN_META.intersection(columns.names).difference(read)
        """Columns that the lane would obey by itself, unless the record has our verdict."""
        has_columns = self._count is not None or self._answer is not None
        self.is_idle = not (has_columns or self._remarks or self._overruled)

    def add(self, record: Record, row: Row) -> None:
        """Raises InputError."""
        for name in self._overruled:
            field = "max_load" if name == "load_on_top" else "max_stack"
            cell = row.at(self._columns.others.get(field))
            record.setdefault(f"_{field}", None if cell == "" else cell)
        if (cell := row.at(self._count)) != "":
            record["_max_stack"] = None if is_nothing(cell) else cell
            with suppress(Ambiguous, ValueError):
                record["_max_stack"] = self._notation.number("max_stack", cell)[0]
        if self._answer is not None:
            most = self._most(row.at(self._answer), record)
            given = as_count(record.get("_max_stack", record.get("max_stack")))
            if most and not (given and isinstance(most, int) and given < most):
                record["_max_stack"] = most
        for at in self._remarks:
            if _forbids_stacking(row.at(at)):
                record["_max_stack"] = 1
                name = self._columns.names[at]
                self._reading.remark(f"items with {row.at(at)!r} under {name!r} are not stacked")

    def _most(self, cell: Any, record: Record) -> int | str | None:
        """What a cell under `Stackable` or `Do not stack` allows. None is no limit."""
        column, options = self._columns.heading("stackable"), self._reading.lane_options(record)
        stacks, text = options and options.max_height, str(as_text(cell))[:_LONGEST_PHRASE]
        if is_nothing(cell):
            if stacks and not column.forbids_stacking:
                self._reading.remark(f"items with a blank under {column.text!r} may be stacked")
            return None
        said, is_negative = senses_of(text), column.forbids_stacking
        if heading(text).names("stackable"):
            return 1 if _forbids_stacking(text) else None
        if said & {"no", "not"}:
            return None if is_negative and "no" in said else 1
        if is_negative and text in _CROSSES:
            return 1
        # Under a bare `Stack`, 1 could be a yes or a count.
        is_question = column.has("stackable", "unstackable", "not", "may", "yes")
        if (said & {"yes", "may"} or text in _TICKS) and (is_question or text != "1"):
            return 1 if is_negative else None
        if not is_negative and (count := as_count(cell) or 0) > 1:
            return count
        if stacks:
            raise self._reading.stop(
                record["_line"],
                f"{text!r} under {column.text!r} could mean that the item may be stacked, or that "
                "it may not; write yes or no, or give --stackable-column - to ignore the column",
            )
        return f"{text}?"  # for a lane that stacks to reject


def _forbids_stacking(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST_PHRASE and heading(cell).forbids_stacking
