"""A column of lengths other than the size: heights, widths, lengths or further diameters."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from roundpack.files.cells import LONGEST_NUMBER, Ambiguous, Row, is_nothing
from roundpack.files.column_map import ColumnMap
from roundpack.files.fields.sizes import with_unit, written_length
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.read_options import BIN_UNIT
from roundpack.files.vocabulary import length_unit
from roundpack.model.lengths import MILLIMETRES, length_in, parse_length, unit_named


class Extent:
    """Reads one such column, and finds the unit of each cell."""

    def __init__(self, table: TableReading, at: int, of_sizes: str | None = None) -> None:
        """`of_sizes` is the unit in the sizes' header."""
        self.at = at
        self.name = table.columns.names[at]
        self._notation = table.lenient
        alone = ColumnMap(table.columns.names, {"height": at})
        self._unit = table.units.get(at) or alone.heading("height").length_unit
        self._unit_columns = [at for at, is_tied in alone.unit_columns("height") if is_tied]
        # `--unit` corrects the header of the sizes, so also one that says the same.
        self._told = table.reading.options.unit
        if self._told and (self._unit == of_sizes or self._unit not in MILLIMETRES):
            self._unit = None

    def unit(self, row: Row) -> str | None:
        """The unit that the file gives to a bare number in this row."""
        if self._unit or not self._unit_columns:
            return self._unit
        in_columns = (length_unit(str(row.at(at))[:LONGEST_NUMBER]) for at in self._unit_columns)
        return next(filter(None, in_columns), None)

    def read(self, row: Row, size_unit: str | None) -> tuple[Any, str | None]:
        """The length as a record has it, and its unit. Raises Ambiguous or ValueError."""
        length, unit = written_length(self.name[:40], row.at(self.at), self._notation)
        if unit:
            return length, unit
        unit = self.unit(row) or (
            None if self._told == BIN_UNIT else unit_named(self._told or "") or size_unit
        )
        if unit and unit not in MILLIMETRES and unit != size_unit:
            return f"{length} {unit}", unit
        return with_unit(length, unit), unit

    def read_if_clear(self, row: Row, size_unit: str | None) -> Any:
        """The length, or None if the cell has none that reads one way only."""
        with suppress(Ambiguous, ValueError):
            return self.read(row, size_unit)[0]
        return None

    def millimetres(self, row: Row) -> Fraction | None:
        """None unless the file gives the length and its own unit. Raises Ambiguous or ValueError.

        The size's unit will not do here: a pipe is measured in mm across, and in m along.
        """
        if is_nothing(cell := row.at(self.at)):
            return None
        length, unit = written_length("length", cell, self._notation)
        unit = unit or self.unit(row)
        return parse_length(str(length))[0] * MILLIMETRES[unit] if unit in MILLIMETRES else None


def in_unit(length: Any, unit: str | None) -> float:
    """A record's length as a number in `unit`; 0 for what is no length."""
    with suppress(ValueError, OverflowError):
        if isinstance(length, str):
            return length_in(length, unit)
        if type(length) in (int, float):
            return float(length)
    return 0.0
