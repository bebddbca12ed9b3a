"""What the readers of one table's columns all need to know."""

from dataclasses import dataclass, field

from roundpack.files.cells import Notation
from roundpack.files.column_map import ColumnMap
from roundpack.files.context import Reading


@dataclass
class TableReading:
    """One table being read: its input, its columns, and how it writes numbers and units."""

    reading: Reading
    columns: ColumnMap
    notation: Notation
    """For the columns that a row cannot do without."""
    units: dict[int, str] = field(default_factory=dict)
    """Those in a row of units below the header, by position."""

    def __post_init__(self) -> None:
        self.lenient = self.notation.lenient()
        """The notation for all the other columns."""
