"""How many items a row stands for."""

import math
import re
from fractions import Fraction
from typing import Any

from roundpack.files.cells import DASHES, Row, is_nothing
from roundpack.files.context import Reading
from roundpack.files.fields.extents import Extent
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.heading_meanings import Heading
from roundpack.files.read_options import PIECES
from roundpack.files.vocabulary import length_unit, senses_of, weight_unit
from roundpack.model.lengths import MILLIMETRES
from roundpack.model.limits import QUANTITY

_COUNT = re.compile(r"[x\u00d7]? ?([1-9]\d{0,2}(?:[,. ]?\d{3})?|0)(?:[.,]0+)? ?(\D{0,12})")
_COUNTED = ("pieces", "goods", "thing", "each")
_OF_SIZES = ("um", "mm", "cm", "in")
"""Nothing is ordered by the millimetre, so a column of units that says so is about sizes."""


def _counts_items(word: str | None) -> bool:
    return not word or word == "x" or not senses_of(word).isdisjoint(_COUNTED)


def as_count(cell: Any) -> int | None:
    """The number of items that a cell could be."""
    if type(cell) in (int, float):
        return int(cell) if 0 <= cell <= QUANTITY and cell % 1 == 0 else None
    match = _COUNT.fullmatch(cell) if isinstance(cell, str) else None
    count = int(re.sub(r"\D", "", match[1])) if match and _counts_items(match[2]) else None
    return count if count is not None and count <= QUANTITY else None


def is_plain_count(heading: Heading) -> bool:
    """Whether a heading leaves no doubt. `Rolls` and `Units` could head other things."""
    return heading.has("quantity", "pieces", "number")


class QuantityColumn:
    """Reads each row's quantity as a number of items, also where it is ordered by the metre."""

    def __init__(self, table: TableReading, lengths: Extent | None) -> None:
        reading, columns = table.reading, table.columns
        self._reading = reading
        self._at = columns.fields["quantity"]
        self._notation = table.notation
        self._lengths = lengths
        stated = columns.heading("quantity").suffix
        self._unit = reading.options.quantity_unit or (stated if stated in MILLIMETRES else None)
        # A bare `UOM` is the quantity's, unless it follows another measure.
        measures = {at for field, at in columns.fields.items() if field not in ("id", "lane")}
        found = columns.unit_columns("quantity")
        self.unit_column = next((at for at, tied in found if tied or at - 1 not in measures), None)

    def read(self, row: Row) -> Any:
        """None if the cell is blank. Raises InputError, Ambiguous or ValueError."""
        cell = row.at(self._at)
        if is_nothing(cell):
            if cell in DASHES:
                raise ValueError("the quantity is a dash, which is how spreadsheets show zero")
            return None
        number, word = self._notation.number("quantity", cell)
        if not _counts_items(word):
            raise ValueError(f"quantity {cell!r} is not a number of items")
        if word or not (self._unit or self.unit_column is not None):
            return number
        unit = self._unit or str(row.at(self.unit_column))[:20]
        return self._in_pieces(number, unit, row) if type(number) in (int, float) else number

    def _in_pieces(self, number: float, unit: str, row: Row) -> float:
        reading, options, senses = self._reading, self._reading.options, senses_of(unit)
        along = length_unit(unit)
        is_of_another = (along or weight_unit(unit) or "") in (options.unit, options.weight_unit)
        is_other = not self._unit and (is_of_another or along in _OF_SIZES)
        if is_nothing(unit) or _counts_items(unit) or is_other or not number:
            return number
        if senses.isdisjoint(("lengths", "weights", "packs")):
            reading.remark(f"quantities in {unit!r} are taken for numbers of items")
            return number
        remedy = "give the number of items"
        if along in MILLIMETRES:
            remedy = "give each item's length and its unit, in a column such as 'Length (m)'"
            if self._lengths and (length := self._lengths.millimetres(row)):
                pieces = Fraction(str(number)) * MILLIMETRES[along] / length
                if self._unit or pieces.denominator == 1:
                    reading.remark(f"quantities in {along} are divided by {self._lengths.name!r}")
                    return math.ceil(pieces)
                remedy = f"give --quantity-unit {along} to round up to whole lengths"
        raise reading.stop(
            row.line,
            f"the quantity could be {number:g} {unit} or {number:g} items; {remedy}, "
            f"or give --quantity-unit {PIECES} if it counts items",
        )


def note_zero(reading: Reading) -> None:
    reading.remark("rows with a quantity of 0 order nothing, so they are skipped")
