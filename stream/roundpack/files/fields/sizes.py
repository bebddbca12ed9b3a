"""The column of diameters or radii, and the unit of its lengths.

A number with no unit in its cell takes the first of: `--unit`, a row of units, the header, a column
of units that belongs to it, and the bin's own. A unit in a title or in some other column may be
about anything, so it is never applied; but sizes are not silently read in a different one.
"""

import re
from typing import Any

from roundpack.files.cells import (
    LONGEST_NUMBER,
    PLAIN_NUMBER,
    Notation,
    Row,
    Shown,
    is_nothing,
    split_suffix,
)
from roundpack.files.context import Reading, Record
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.read_options import BIN_UNIT
from roundpack.files.vocabulary import length_unit, senses_of
from roundpack.model.lengths import MILLIMETRES, Length, parse_length, unit_named

_DIAMETER_SIGNS = "Øø\N{DIAMETER SIGN}\N{EMPTY SET}ΦφФ"
_DECIMAL = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?").fullmatch
_UNCHECKED = object()
_UNITS = ", ".join(MILLIMETRES)


def written_length(field: str, cell: Any, notation: Notation) -> tuple[Any, str | None]:
    """A cell's length with no unit, as a number or as text such as `6 3/16`, and its unit.

    Text that has its own unit comes back whole. Raises Ambiguous or ValueError.
    """
    if type(cell) is str and notation.is_plain(cell):
        return cell, None
    if isinstance(cell, Shown):
        text = f"{cell} {cell.unit}"
    elif not isinstance(cell, str):
        return cell, None
    elif len(cell) > LONGEST_NUMBER:
        raise ValueError(f"{field} {cell[:40]!r} is not a length")
    else:
        text = notation.plain(cell.lstrip(_DIAMETER_SIGNS if field == "diameter" else "").lstrip())
    if PLAIN_NUMBER.fullmatch(text):
        return text, None
    number, word = split_suffix(text)
    if word and not unit_named(word) and (unit := length_unit(word)) in MILLIMETRES:
        text = f"{number} {unit}"
    try:
        return text, parse_length(text)[1]
    except ValueError as error:
        raise ValueError(f"{field}: {error}") from None


def with_unit(length: Any, unit: str | None) -> Any:
    """A bare length as a record has it: with its unit if it has one, for the lane to convert."""
    if type(length) not in (str, int, float):
        return length
    if unit in MILLIMETRES:
        digits = str(length)
        return Length.of(digits, unit) if _DECIMAL(digits) else f"{digits} {unit}"
    return float(length) if type(length) is str and PLAIN_NUMBER.fullmatch(length) else length


class SizeColumn:
    """Reads the diameters or the radii, and checks that the lane's bin can take their unit."""

    def __init__(self, table: TableReading, field: str) -> None:
        self._reading = reading = table.reading
        self._columns = columns = table.columns
        self._field = field
        self._notation = table.notation
        self._heading = heading = columns.heading(field)
        self._told = told = reading.options.unit
        self.stated = table.units.get(columns.fields[field]) or heading.length_unit
        """The unit that the header gives."""
        if not self.stated and heading.suffix and "weights" in senses_of(heading.suffix):
            self.stated = heading.suffix
        self._unit = self.stated if not told else None if told == BIN_UNIT else unit_named(told)
        self._unit_columns = columns.unit_columns(field)
        self._title_unit = columns.title_unit(length_unit, MILLIMETRES)
        self._suits: object = _UNCHECKED
        """The last options that the header's unit was found to suit."""
        last = heading.words[-1] if len(heading.words) > 1 else None
        if last and last.text.isalpha() and not (last.senses or told or self.stated):
            reading.remark(
                f"sizes are taken in the bin's unit; if {last.text!r} in {heading.text!r} "
                "is another, give --unit"
            )

    def read(self, cell: Any, row: Row, record: Record) -> tuple[Any, str | None]:
        """The size and its unit. Raises InputError, Ambiguous or ValueError."""
        length, unit = written_length(self._field, cell, self._notation)
        if unit:
            check_unit(self._reading, unit, f"{cell!r} has a unit", record)
            return length, unit
        if type(length) not in (str, int, float):
            return length, None
        unit = self._unit_of(row, record)
        return with_unit(length, unit), unit

    def _unit_of(self, row: Row, record: Record) -> str | None:
        reading = self._reading
        if (unit := self._unit) and (options := reading.lane_options(record)) is not self._suits:
            check_unit(reading, unit, f"the column {self._heading.text!r} is in {unit}", record)
            self._suits = options
        if unit or self._told:
            return unit
        for at, is_of_sizes in self._unit_columns:
            name, cell = self._columns.names[at], str(row.at(at))[:LONGEST_NUMBER]
            unit = length_unit(cell)
            if unit in MILLIMETRES and not is_of_sizes:
                self._doubt(str(unit), f"the column {name!r} says {unit}", record)
            elif is_of_sizes and (unit := unit or self._odd_unit(at, cell)):
                check_unit(reading, unit, f"the column {name!r} says {unit}", record)
                return unit
        if unit := self._title_unit:
            self._doubt(unit, f"a title says {unit}", record)
        return None

    def _odd_unit(self, at: int, cell: str) -> str | None:
        """A cell that is no unit we know, if its column must be the sizes' unit, to stop at.

        A column that is called only `unit` may hold the unit of sale, so it gets just a note.
        """
        if is_nothing(cell):
            return None
        heading = self._columns.unread[at]
        if heading.has("size", "outer_diameter", self._field):
            return cell[:40]
        if not senses_of(cell):
            self._reading.remark(
                f"sizes are taken in the bin's unit; if the column {heading.text!r} "
                "gives another, give --unit"
            )
        return None

    def _doubt(self, unit: str, cause: str, record: Record) -> None:
        reading = self._reading
        if (options := reading.lane_options(record)) is None:
            reading.remark(
                f"{cause}, but sizes are taken in the bin's unit; --unit {unit} changes that"
            )
        elif options.bin.unit not in (None, unit):
            remedy = f"give --unit {unit} or --unit bin, or put the unit in their header"
            doubt = f"{cause}, which may or may not be the unit of the sizes; {remedy}"
            raise reading.stop(record["_line"], doubt)


def check_unit(reading: Reading, unit: str, cause: str, record: Record) -> None:
    """Raises InputError if `unit` is unknown, or the record's bin is known and cannot take it."""
    options = reading.lane_options(record)
    if unit in MILLIMETRES:
        if options is None or options.bin.unit:
            return
        problem = (
            f" and the bin has no unit; give it one, as in --bin square:1200{unit} or --bin eur, "
            "or give --unit bin to take bare numbers as they are"
        )
    elif senses_of(unit).isdisjoint(("lengths", "weights")) or not unit.isalpha():
        problem = (
            f", which is not a unit that roundpack knows; give --unit with one of {_UNITS}, "
            "or --unit bin to take the numbers as they are"
        )
    elif options is None:
        reading.remark(f"{cause}, which is not converted, so the bin has to be in {unit} too")
        return
    elif options.bin.unit:
        problem = (
            f", which cannot be converted to the bin's {options.bin.unit}; "
            f"give --bin in {unit} with no unit, or give --unit"
        )
    else:
        return
    raise reading.stop(record["_line"], f"{cause}{problem}")
