"""Finding where a table starts, below any titles."""

from collections.abc import Sequence

from roundpack.errors import InputError, LimitError
from roundpack.files import limits
from roundpack.files.columns import Columns, is_header, no_size_column, vague_size
from roundpack.files.table import Reading, Row, is_number


class HeaderSearch:
    """Is shown the first rows of a table, perhaps split in several ways, until one starts it."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._passed: list[Row] = []
        self._lines: set[int] = set()

    @property
    def exhausted(self) -> bool:
        return len(self._lines) > limits.ROWS_ABOVE_HEADER

    @property
    def saw_nothing(self) -> bool:
        return not self._passed

    def header(self, row: Row) -> Columns | None:
        """The columns that `row` names, if it is the header."""
        place = self._reading.place(row.line)
        if len(row.cells) > limits.COLUMNS:
            raise LimitError(f"{place}: more columns than the limit of {limits.COLUMNS:,}")
        if is_header(names := _names(row), self._reading.options):
            return Columns.find(place, names, self._reading.options)
        self._passed.append(row)
        self._lines.add(row.line)
        return None

    def bare_column(self, row: Row) -> Columns | None:
        """The one column of a table with no header, if `row` is its first number."""
        field = self._reading.options.numbers
        if not field or (at := _lone_number(row.cells)) is None:
            return None
        if above := len(self._lines - {row.line}):
            self._reading.note(
                f"{self._reading.name}: the numbers start on line {row.line}; "
                f"{above} line(s) of text above are skipped"
            )
        return Columns([""] * (at + 1), {field: at}, {})

    def failure(self) -> InputError:
        numeric = {row.line for row in self._passed if any(map(is_number, row.cells))}
        texts = [row for row in self._passed if row.line not in numeric]
        likeliest = max(
            texts or self._passed,
            key=lambda row: (bool(vague_size(_names(row))), sum(map(bool, _names(row)))),
        )
        place = self._reading.place(likeliest.line)
        if texts and (vague_size(_names(likeliest)) or not self._starts_with_number()):
            return no_size_column(place, _names(likeliest), self._reading.options)
        if self._starts_with_number() and not self._reading.options.numbers:
            return InputError(
                f"{self._reading.name} is a column of numbers with no header; "
                "say what they are with --numbers diameter or --numbers radius"
            )
        return InputError(
            f"{place}: found no header; add a first row that names the columns, as in id,diameter"
        )

    def _starts_with_number(self) -> bool:
        first = self._passed[0].line
        return any(_lone_number(row.cells) is not None for row in self._passed if row.line == first)


def _names(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells]


def _lone_number(cells: Sequence[object]) -> int | None:
    filled = [at for at, cell in enumerate(cells) if cell != ""]
    return filled[0] if len(filled) == 1 and is_number(cells[filled[0]]) else None
