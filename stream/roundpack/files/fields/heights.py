"""Heights and lengths: what stacking needs, and what shows that an item is no ball."""

from typing import Any

from roundpack.errors import InputError
from roundpack.files.cells import Ambiguous, Row, is_nothing
from roundpack.files.context import Reading, Record
from roundpack.files.fields.extents import Extent, in_unit
from roundpack.files.fields.sizes import check_unit
from roundpack.files.fields.table_reading import TableReading
from roundpack.model.lengths import MILLIMETRES
from roundpack.model.options import Options

BALL_HEIGHTS = (0.7, 1.2)
"""As a share of the diameter. A mandarin is about 0.75 as high as it is wide, a paint can 1.2."""


class Heights:
    """Adds `_height` to a record. In a container under gravity, that is a lying item's length.

    A lane that neither stacks nor loads a container ignores it, however bad it is.
    """

    def __init__(self, table: TableReading, of_sizes: str | None) -> None:
        self._reading = table.reading
        self._columns = columns = table.columns
        self._notation = table.lenient
        positions = [columns.fields[f] for f in ("height", "length") if f in columns.fields] + [
            at
            for at, heading in columns.unread.items()
            if heading.names("length")
            or heading.names("width")
            or (heading.name in ("l", "w") and heading.length_unit in MILLIMETRES)
        ]
        self._extents = [Extent(table, at, of_sizes) for at in positions]
        self._height = self._extents[0] if "height" in columns.fields else None
        self._length = self._extents[bool(self._height)] if "length" in columns.fields else None
        self.is_idle = not self._extents

    def add(self, record: Record, row: Row, size_unit: str | None) -> None:
        """Raises InputError, or Ambiguous."""
        options = self._reading.lane_options(record)
        is_lying = options and options.gravity and options.in_container
        for column in (self._length if is_lying else None, self._height):
            if column and row.at(column.at) != "":
                record["_height"] = self._read_height(column, row, size_unit, record)
                break
        if options and options.bin.shape == "box":
            for extent in self._extents:
                if length := extent.read_if_clear(row, size_unit):
                    check_ball(self._reading, record, extent.name, length, options)

    def _read_height(self, column: Extent, row: Row, size_unit: str | None, record: Record) -> Any:
        """The height as a record has it. A cell that cannot be read is left for the lane."""
        options = self._reading.lane_options(record)
        reading, cell = self._reading, row.at(column.at)
        if is_nothing(cell):
            return None
        field = "length" if column is self._length else "height"
        matters = bool(options and (options.max_height or options.in_container))
        try:
            height, unit = column.read(row, size_unit)
        except ValueError:
            return cell
        except Ambiguous:
            if matters or self._notation.may_learn_more:
                raise
            return f"{cell}?"  # so that a lane which stacks does not take `1.200` for 1.2
        if not (options and options.max_height):
            note_stacking(reading, options)
        if not matters:
            return height
        if rival := self._columns.rival(field):
            raise reading.stop(row.line, rival)
        if unit:
            check_unit(reading, unit, f"the column {column.name!r} is in {unit}", record)
            is_borrowed = not (column.unit(row) or reading.options.unit) and height != cell
            is_doubtful = field == "length" or (options and unit != options.bin.unit)
            if is_borrowed and unit == size_unit and is_doubtful:
                reading.remark(f"{field}s with no unit are taken in {unit}, like the sizes")
        return height


def note_stacking(reading: Reading, options: Options | None) -> None:
    """Tell the user of a file with heights that its lane could stack the items."""
    if options and options.bin.shape != "box" and not (options.max_height or options.gravity):
        reading.remark("the items have heights, so --max-height could stack them")


def check_ball(reading: Reading, record: Record, name: str, extent: Any, options: Options) -> None:
    """Raises InputError if `extent`, from the column `name`, shows that the item is no ball."""
    unit = options.bin.unit
    is_radius = record.get("diameter") is None
    size = in_unit(record.get("radius" if is_radius else "diameter"), unit) * (1 + is_radius)
    length = in_unit(extent, unit)
    low, high = BALL_HEIGHTS
    if min(size, length) > 0 and not low <= length / size < high and not reading.options.as_balls:
        width, depth, height = (f"{side:g}" for side in options.bin.size)
        raise InputError(
            f"{reading.place(record['_line'])}: a box holds balls, and this item is {size:g} "
            f"across with {length:g} as its {name[:40]!r}. To stand such items up and "
            f"stack them, give --bin rect:{width}x{depth}{unit or ''} --max-height {height}; "
            "to pack them as balls regardless, give --as-balls"
        )
