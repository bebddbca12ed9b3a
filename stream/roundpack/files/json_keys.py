"""JSON values as records.

An object that follows the record's schema keeps every key, as it would through Kafka, so its `qty`
or `unit` is mere `meta`. Keys that limit how it may be loaded, such as `stackable`, stay there too,
and are also obeyed. Any other object has its keys read like a header.
"""

from dataclasses import replace
from typing import Any

from roundpack.errors import InputError
from roundpack.files import limits
from roundpack.files.cells import Ambiguous, Notation, Row
from roundpack.files.column_map import STACKING, WEIGHTS, ColumnMap
from roundpack.files.column_search import (
    find_columns,
    is_header,
    is_header_of_commands,
    no_size_column,
    vague_sizes,
)
from roundpack.files.context import Reading, Record
from roundpack.files.fields.heights import check_ball, note_stacking
from roundpack.files.fields.quantities import as_count, note_zero
from roundpack.files.fields.table_reading import TableReading
from roundpack.files.heading_meanings import SIZES, heading
from roundpack.files.read_options import BIN_UNIT
from roundpack.files.row_reader import RowReader
from roundpack.files.table import Table, account_for
from roundpack.files.vocabulary import length_unit, weight_unit
from roundpack.model.lengths import MILLIMETRES

WRAPPER_KEYS = ("items", "records", "data", "rows")

_OWN_KEYS = frozenset({*SIZES, "id", "lane", "weight", "quantity", "command", "_line"})
"""A record with no other key needs no second look."""
_SHAPES = 256
"""How many different sets of keys are remembered."""


class _MetaKeys:
    """Obeys the limits among the other keys of records that all have the same ones."""

    def __init__(self, reading: Reading, keys: tuple[str, ...], line: int) -> None:
        self._reading = reading
        own = {*_OWN_KEYS, *STACKING, *(("bin", "center") if "command" in keys else ())}
        self._own = [(key, at) for at, key in enumerate(keys) if key in own and key != "_line"]
        self._hidden = [at for at, key in enumerate(keys) if key.startswith("_")]
        # The lane reads the schema's keys itself, and no other key may stand in for them.
        closed = {*SIZES, "id", "lane", "quantity", "command", *(key for key, _ in self._own)}
        if "weight" in closed or not reading.any_lane("max_weight", "max_height"):
            closed.update(WEIGHTS)
        names = ["" if key.startswith("_") else key for key in keys]
        not_for = {(field, at) for field in closed for at, key in enumerate(keys) if key != field}
        found = find_columns(reading.place(line), names, reading, not_for=not_for)
        fields = {f: at for f, at in found.fields.items() if f in SIZES or keys[at] not in own}
        groups = tuple((name, at) for name, at in found.groups if keys[at] == name)
        self._columns = replace(found, fields=fields, guessed=frozenset(fields), groups=groups)
        table = TableReading(reading, self._columns, Notation(None, point_is_usual=True))
        table.lenient.may_learn_more = False
        self._reader = RowReader(table)
        self._has_limits = self._reader.has_limits
        self._is_told = False
        self._noted_for: object = None

    def see(self, record: Record) -> None:
        """Raises InputError."""
        reading, line = self._reading, record["_line"]
        if self._has_limits:
            row = Row(line, ["" if value is None else value for value in record.values()])
            try:
                self._reader.add_limits(record, row, None)
            except InputError:
                raise
            except (Ambiguous, ValueError) as error:
                record["_fault"] = str(error)
        if "height" in record and (options := reading.lane_options(record)):
            if options is not self._noted_for:
                note_stacking(reading, options)
                self._noted_for = options
            if options.bin.shape == "box":
                check_ball(reading, record, "height", record["height"], options)
        if not self._is_told:
            self._is_told = True
            uses = [use for use in self._reader.uses() if not use[0].endswith("_unit")]
            account_for(reading, self._columns, uses + self._own, self._hidden)


class Adapter:
    """Turns the JSON values of one input into records, with a reader for each set of keys."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._tables: dict[tuple[str, ...] | None, Table | None] = {}
        self._meta_keys: dict[tuple[str, ...], _MetaKeys] = {}
        self._first = True
        self._plain_keys: set[str] = set()
        """The keys of the records so far that needed no reader."""
        options = reading.options
        self.rewrites = bool(
            options.named_columns
            or options.decimal
            or options.weight_unit
            or options.unit not in (None, BIN_UNIT)
        )

    def records(self, value: Any, line: int) -> list[Record]:
        values = value if isinstance(value, list) else self._unwrapped(value, line)
        return [record for one in values if (record := self._record(one, line)) is not None]

    def untouched(self, record: Record, line: int) -> Record | None:
        """An item that follows the schema; None if it orders nothing."""
        record["_line"] = line
        if "quantity" in record and as_count(record["quantity"]) == 0:
            note_zero(self._reading)
            return None
        if self._plain_keys.issuperset(record):
            return record
        if _OWN_KEYS.issuperset(record):
            self._plain_keys.update(record)
            for key in record:
                if key != "_line":
                    self._reading.columns.add(key, key)
        elif len(record) <= limits.COLUMNS:
            if (keys := tuple(record)) not in self._meta_keys:
                self._make_room()
                self._meta_keys[keys] = _MetaKeys(self._reading, keys, line)
            self._meta_keys[keys].see(record)
        return record

    def saw_records(self) -> None:
        self._first = False

    def _make_room(self) -> None:
        if len(self._tables) + len(self._meta_keys) >= _SHAPES:
            self._tables.clear()
            self._meta_keys.clear()

    def _unwrapped(self, value: Any, line: int) -> list[Any]:
        """The records of `{"order": 17, "items": [...]}`, or else `value` alone."""
        if isinstance(value, dict) and "command" not in value:
            lists = [key for key in WRAPPER_KEYS if isinstance(value.get(key), list)]
            if len(lists) == 1 and not is_header(list(value), self._reading.options):
                for key, beside in value.items():
                    refuse_beside_list(key, beside, self._reading.place(line))
                return list(value[lists[0]])
        return [value]

    def _record(self, value: Any, line: int) -> Record | None:
        first, self._first = self._first, False
        if not isinstance(value, dict):
            return self._bare(value, line, first)
        sizes = (*SIZES, "product", "scan") if self._reading.options.product_column else SIZES
        if not self.rewrites and any(size in value for size in sizes):
            return self.untouched(value, line)
        if (self.rewrites or not _is_whole_command(value)) and len(value) <= limits.COLUMNS:
            keys = tuple(key.strip() for key in value)
            row = Row(line, ["" if cell is None else cell for cell in value.values()])
            if table := self._table(keys, row):
                return next(iter(table.records([row])), None)
            if first and "command" not in value and (self.rewrites or vague_sizes(keys)):
                raise no_size_column(self._reading.place(line), keys, self._reading.options)
        value["_line"] = line
        self._reading.follow(value)
        return value

    def _table(self, keys: tuple[str, ...] | None, row: Row) -> Table | None:
        """`keys` is None for a bare number."""
        if keys not in self._tables:
            self._make_room()
            columns = self._columns(keys, row)
            self._tables[keys] = Table(self._reading, columns) if columns else None
        return self._tables[keys]

    def _columns(self, keys: tuple[str, ...] | None, row: Row) -> ColumnMap | None:
        options = self._reading.options
        if keys is None:
            return ColumnMap([""], {options.numbers: 0}) if options.numbers else None
        if is_header(keys, options) or "command" in keys or is_header_of_commands(keys):
            return find_columns(self._reading.place(row.line), keys, self._reading, sparse=True)
        return None

    def _bare(self, value: Any, line: int, first: bool) -> Record | None:
        if type(value) in (int, float, str):
            if table := self._table(None, row := Row(line, [value])):
                return next(iter(table.records([row])), None)
            if first and not isinstance(value, str):
                raise InputError(
                    f"{self._reading.name} is a list of numbers; "
                    "say what they are with --numbers diameter or --numbers radius"
                )
        return {"_fault": 'a record is an object, such as {"diameter": 585}', "_line": line}


def _is_whole_command(value: dict[str, Any]) -> bool:
    """Whether it has, under the schema's own keys, all that its command needs."""
    command = value.get("command")
    if command == "remove":
        return "id" in value or "placement" in value
    if command == "configure":
        return isinstance(value.get("options"), dict)
    return command not in (None, "", "put")


def refuse_beside_list(key: Any, value: Any, place: str) -> None:
    """Raises InputError if a key beside `items` is one that each record would need."""
    text = value[:40] if isinstance(value, str) and heading(str(key)).has("unit") else ""
    if key in (*SIZES, "lane") or length_unit(text) in MILLIMETRES or weight_unit(text):
        raise InputError(
            f"{place}: {key!r} stands beside a list of records, where it would be ignored; "
            "put it in each record"
        )
