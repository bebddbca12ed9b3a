"""An item with several diameters, such as a reel's flange and barrel, needs room for the widest."""

from roundpack.files.cells import Row, is_nothing
from roundpack.files.context import Record
from roundpack.files.fields.extents import Extent, in_unit
from roundpack.files.fields.table_reading import TableReading

_SAME_SIZE = 1.02
"""A list may give one diameter twice, rounded in two units."""


class OtherDiameters:
    """Compares a record's diameter with those in the row's other columns."""

    def __init__(self, table: TableReading, of_sizes: str | None) -> None:
        self._reading = table.reading
        self._name = table.columns.heading("diameter").text
        self._more = [Extent(table, at, of_sizes) for at in table.columns.more_diameters]
        self._odd = [Extent(table, at, of_sizes) for at in table.columns.odd_diameters]

    def widen(self, record: Record, row: Row, size_unit: str | None) -> str:
        """Returns the heading of the widest. Raises InputError, Ambiguous or ValueError."""
        options, name = self._reading.lane_options(record), self._name
        unit = size_unit or (options.bin.unit if options else None) or "mm"
        for column in self._more:
            if not is_nothing(row.at(column.at)):
                other = column.read(row, size_unit)[0]
                if in_unit(other, unit) > in_unit(record["diameter"], unit) > 0:
                    record["diameter"], name = other, column.name
        for column in self._odd:
            other = in_unit(column.read_if_clear(row, size_unit), unit)
            if other > _SAME_SIZE * in_unit(record["diameter"], unit) > 0:
                raise self._reading.stop(
                    row.line,
                    f"{column.name!r} is larger than {name!r}, and either could be the item's "
                    "size; choose one with --diameter-column",
                )
        return name
