"""Weights in a table, as numbers in one unit, which the record names in `_weight_unit`.

That unit is the first that the file shows. A lane converts from it only if its limit has a unit, so
a limit with none is in the file's.
"""

from fractions import Fraction
from typing import Any

from roundpack.errors import InputError
from roundpack.files.cells import LONGEST_NUMBER, Ambiguous, Row, is_nothing
from roundpack.files.column_map import WEIGHTS
from roundpack.files.context import Record
from roundpack.files.fields.extents import Extent
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.vocabulary import senses_of, weight_unit
from roundpack.model.lengths import MILLIMETRES
from roundpack.model.masses import KILOGRAMS, converted
from roundpack.model.records import quantity_of

_NAMES = {"t": "tonnes", "g": "grams", "lb": "pounds", "oz": "ounces"}
_FORCES = {"dan": 10 / 9.80665, "kn": 1000 / 9.80665}
"""The kilograms that press down with one of each."""
_PER_LENGTH = MILLIMETRES | {"km": Fraction(1_000_000)}


class WeightColumn:
    """Reads the weights, or the loads that items bear.

    A weight may be given for the whole row or per length, and the record gets that of one item.
    """

    def __init__(self, table: TableReading, field: str, lengths: Extent | None) -> None:
        self._reading = reading = table.reading
        self._columns = columns = table.columns
        self.basis = field
        """One of `WEIGHTS`, or `max_load`. A total row may yet change it."""
        self._field = "weight" if field in WEIGHTS else field
        self._key = "weight" if field in WEIGHTS else f"_{field}"
        self._lengths = lengths
        self._at = columns.fields[field]
        self._is_needed = columns.is_needed(field)
        self._notation = table.notation if self._is_needed else table.lenient
        self._heading = columns.heading(field)
        told, below = reading.options.weight_unit, table.units.get(self._at)
        self._unit = weight_unit(told) if told else below or self._heading.weight_unit
        self._unit_columns = columns.unit_columns(field)
        self._title_unit = columns.title_unit(weight_unit, KILOGRAMS)
        self._checked: object = None
        self._rival = columns.rival(field)
        self._is_net = field in columns.guessed and self._heading.has("net")

    def add(self, record: Record, row: Row) -> None:
        """Raises InputError, Ambiguous or ValueError."""
        cell = row.at(self._at)
        if is_nothing(cell):
            if cell and self._field != "weight":
                record[self._key] = None
            return
        try:
            number, written = self._notation.number(self._field, cell)
            if written and "each" in senses_of(written):
                written = None
            unit = (weight_unit(written) or written) if written else self._unit_of(row)
            if self.basis != self._field and type(number) in (int, float):
                number = float(Fraction(str(number)) * self._share(record, row))
            elif unit in _FORCES and self._field == "max_load" and type(number) in (int, float):
                number, unit = number * _FORCES[unit], "kg"
            record[self._key] = self._in_files_unit(number, unit, cell)
        except InputError:
            raise
        except (Ambiguous, ValueError) as error:
            is_worth_asking = self._notation.may_learn_more or self._counts(record)
            if self._is_needed or (isinstance(error, Ambiguous) and is_worth_asking):
                raise
            if self._field != "weight":
                record[self._key] = f"{cell}?"  # for a lane that stacks to reject
            return
        if unit:
            record["_weight_unit"] = self._reading.weight_unit
        case = (self._reading.lane_options(record), unit)
        if case != self._checked and self._counts(record):
            self._check(record, unit)
        self._checked = case

    def _share(self, record: Record, row: Row) -> Fraction:
        """What to multiply the cell by for one item. Raises InputError, Ambiguous or ValueError."""
        if self.basis == "row_weight":
            return Fraction(1, quantity_of(record))
        per = _PER_LENGTH.get(self._heading.length_unit or "")
        if per and self._lengths and (length := self._lengths.millimetres(row)):
            return length / per
        if self._counts(record):
            raise self._reading.stop(
                row.line,
                f"{self._heading.text!r} is a weight per length, so it needs each item's length, "
                "and units for both, as in the headings 'Weight (kg/m)' and 'Length (m)'",
            )
        raise ValueError("the row has no length")

    def _counts(self, record: Record) -> bool:
        """Whether the record's lane is known to have a use for this column."""
        options = self._reading.lane_options(record)
        if options is None:
            return False
        has_loads = (options.max_height or options.bearing) and "max_load" in self._columns.fields
        return bool(has_loads or (options.max_weight and self._field == "weight"))

    def _unit_of(self, row: Row) -> str | None:
        if self._unit:
            return self._unit
        for at, is_of_weights in self._unit_columns:
            cell = str(row.at(at))[:LONGEST_NUMBER]
            if unit := weight_unit(cell):
                if is_of_weights:
                    return unit
                self._reading.remark(f"if the weights are in {unit}, give --weight-unit {unit}")
            elif self._columns.unread[at].has("weight") and not is_nothing(cell):
                return cell[:40]
        return None

    def _in_files_unit(self, number: Any, unit: str | None, cell: Any) -> Any:
        reading = self._reading
        is_number = type(number) in (int, float)
        if not (is_number or self._is_needed):
            raise ValueError(f"{self._field} {cell!r} is not a number")
        ours = reading.weight_unit = reading.weight_unit or (
            unit if self._unit in _FORCES else self._unit or unit
        )
        if not unit or unit == ours or not is_number:
            return number
        if unit not in KILOGRAMS or ours not in KILOGRAMS:
            raise ValueError(
                f"{self._field} {str(cell)[:40]!r} cannot be converted to {ours} like the others; "
                f"use one of {', '.join(KILOGRAMS)}"
            )
        return converted(Fraction(str(number)), unit, ours)

    def _doubt(self, record: Record, of_limit: str | None) -> None:
        """Look for signs of another unit, in a weight about to be taken in the limit's."""
        reading, last = self._reading, self._heading.words[-1:]
        if of_limit and self._title_unit not in (None, of_limit):
            doubt = "which may or may not be the unit of the weights; give --weight-unit"
            raise reading.stop(record["_line"], f"a title says {self._title_unit}, {doubt}")
        if of_limit and len(self._heading.words) > 1 and not last[0].senses:
            reading.remark(
                f"weights are taken in {of_limit}; if {last[0].text!r} in {self._heading.text!r} "
                "is another unit, give --weight-unit"
            )

    def _check(self, record: Record, unit: str | None) -> None:
        reading, name = self._reading, self._heading.text
        options, ours = reading.lane_options(record), reading.weight_unit
        if self._rival:
            raise reading.stop(record["_line"], self._rival)
        if self._is_net:
            reading.remark(f"the weights are those of {name!r}, which leaves out the packaging")
        if not unit and options:
            self._doubt(record, options.weight_unit)
        if not (unit and ours and options and options.max_weight):
            return
        if not options.weight_unit:
            other = f"{options.max_weight:g}{'lb' if ours == 'kg' else 'kg'}"
            reading.remark(
                f"the weight limit has no unit, so it is read in {_NAMES.get(ours, ours)}, "
                f"like the weights; for another, write it as in --max-weight {other}"
            )
        elif ours not in KILOGRAMS:
            raise InputError(
                f"{reading.place(record['_line'])}: the column {name!r} is in {ours}, which cannot "
                f"be converted to the limit's {options.weight_unit}; give --weight-unit with "
                f"one of {', '.join(KILOGRAMS)}, or give --max-weight in {ours} with no unit"
            )
