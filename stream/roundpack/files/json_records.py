"""Records in JSON: one to a line, in an array, or indented one after another."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from roundpack.errors import InputError, LimitError
from roundpack.files import limits
from roundpack.files.context import Reading, Record
from roundpack.files.heading_meanings import SIZES
from roundpack.files.json_keys import WRAPPER_KEYS, Adapter, refuse_beside_list
from roundpack.files.text import Lines, line_too_long

_SPACE = re.compile(r"[ \t\r\n]*")
_WRAPPER = re.compile(rf'\{{\s*"(?:{"|".join(WRAPPER_KEYS)})"\s*:\s*(?=\[)')
_LONE_BRACE = re.compile(r"\{\s*")
_BATCH = 512
"""Few enough records to be still in the processor's cache when they are packed."""


def json_lines_batches(batches: Iterable[Lines], reading: Reading) -> Iterator[list[Record]]:
    adapter = Adapter(reading)
    loads, untouched = orjson.loads, not adapter.rewrites
    for first, lines in _in_short_runs(batches):
        records: list[Record] = []
        for number, line in enumerate(lines, first):
            try:
                value = loads(line)
            except orjson.JSONDecodeError as error:
                if (text := line.strip()) and not text.startswith(("#", "//")):
                    records += _salvage(text, error, number, adapter)
                continue
            if untouched and type(value) is dict and ("radius" in value or "diameter" in value):
                if adapter.untouched(value, number):
                    records.append(value)
            else:
                if records:
                    adapter.saw_records()
                records += adapter.records(value, number)
        if records:
            adapter.saw_records()
            yield records


def _in_short_runs(batches: Iterable[Lines]) -> Iterator[Lines]:
    for first, lines in batches:
        for start in range(0, len(lines), _BATCH):
            yield first + start, lines[start : start + _BATCH]


def _salvage(text: str, error: json.JSONDecodeError, line: int, adapter: Adapter) -> list[Record]:
    """Read a bad line with Python's own parser, which takes `NaN`, to reject it by id and lane."""
    try:
        values = json.loads(f"[{text.removesuffix(',')}]")
    except (ValueError, RecursionError):
        return [{"_fault": f"not valid JSON: {error.msg} at column {error.colno}", "_line": line}]
    return [record for value in values for record in _checked(value, line, adapter)]


def _checked(value: Any, line: int, adapter: Adapter) -> list[Record]:
    """The records of a value from Python's parser, with a fault for any that is not real JSON."""
    if isinstance(value, list):
        return [
            record
            for one in value
            for record in _checked(None if isinstance(one, list) else one, line, adapter)
        ]
    try:
        portable = orjson.loads(json.dumps(value, allow_nan=False))
    except (ValueError, RecursionError):
        return [_not_portable(value, line)]
    return adapter.records(portable, line)


def _not_portable(value: Any, line: int) -> Record:
    fields = value if isinstance(value, dict) else {}
    record: Record = {"_line": line}
    for key in ("id", "lane"):
        label = fields.get(key)
        if (type(label) is str and label.isprintable()) or (type(label) is int and label < 2**63):
            record[key] = label
    for size in SIZES:
        if isinstance(number := fields.get(size), float) and not math.isfinite(number):
            return record | {size: number}
    return record | {"_fault": "not valid JSON: NaN, broken Unicode or nesting past the limit"}


class _Scanner:
    """JSON values one at a time from a stream of text, however it is broken into lines."""

    def __init__(self, chunks: Iterator[str], reading: Reading) -> None:
        self._chunks = chunks
        self._reading = reading
        self._decode = json.JSONDecoder().raw_decode
        self._text = ""
        self._at = 0
        self.line = 1

    @property
    def drained(self) -> bool:
        """Whether going on would have to wait for more input."""
        return len(self._text) - self._at < 4 and not self._text[self._at :].strip(", \t\r\n")

    @property
    def place(self) -> str:
        return self._reading.place(self.line)

    def _read_more(self) -> bool:
        chunk = next(self._chunks, "")
        self._text, self._at = self._text[self._at :] + chunk, 0
        return bool(chunk)

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def next_character(self) -> str:
        """What comes after any white space, without taking it; empty at the end."""
        while True:
            self._advance(_SPACE.match(self._text, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def take(self, character: str) -> bool:
        found = self.next_character() == character
        self._at += found
        return found

    def take_wrapper(self) -> bool:
        """Step into `{"items": [`."""
        if _LONE_BRACE.fullmatch(self._text, self._at):
            self._read_more()
        if match := _WRAPPER.match(self._text, self._at):
            self._advance(match.end())
        return bool(match)

    def value(self) -> Any:
        self.next_character()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                # Text comes in whole lines, or cut at a comma, which may be inside a string.
                cut_short = not self._text[error.pos :].strip() or (
                    error.msg.startswith("Unterminated string")
                )
                if cut_short and len(self._text) - self._at > limits.LINE_BYTES:
                    raise line_too_long(self.place) from None
                if cut_short and self._read_more():
                    continue
                if not cut_short:
                    self._advance(error.pos)
                raise self.error("it is cut short" if cut_short else error.msg.lower()) from None
            except RecursionError:
                raise LimitError(f"{self.place}: JSON is nested far past the limit") from None
            except ValueError:
                raise self.error("a number has too many digits") from None
            if end - self._at > limits.LINE_BYTES:
                raise line_too_long(self.place)
            self._advance(end)
            return value

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: not valid JSON: {cause}")


def _values(scanner: _Scanner) -> Iterator[tuple[int, Any]]:
    while scanner.next_character():
        wrapped = scanner.take_wrapper()
        if not scanner.take("["):
            yield scanner.line, scanner.value()
            continue
        while not scanner.take("]"):
            yield scanner.line, scanner.value()
            if not scanner.take(",") and (following := scanner.next_character()) != "]":
                raise scanner.error("expecting ',' or ']'" if following else "it is cut short")
        while wrapped and not scanner.take("}"):
            if not scanner.take(","):
                raise scanner.error("expecting '}'")
            key = scanner.value()
            if not scanner.take(":"):
                raise scanner.error("expecting ':'")
            refuse_beside_list(key, scanner.value(), scanner.place)


def is_document(start: str) -> bool:
    """Whether JSON that starts like this has to be read across lines."""
    first_line = re.split("[\r\n]", start, maxsplit=1)[0].rstrip()
    if _WRAPPER.match(start):
        try:
            return set(SIZES).isdisjoint(orjson.loads(first_line))
        except orjson.JSONDecodeError:
            return True
    return start.startswith("[") or first_line.endswith(("{", "["))


def json_document_batches(chunks: Iterator[str], reading: Reading) -> Iterator[list[Record]]:
    adapter = Adapter(reading)
    scanner = _Scanner(chunks, reading)
    records: list[Record] = []
    for line, value in _values(scanner):
        records += _checked(value, line, adapter)
        if len(records) >= _BATCH or scanner.drained:
            yield records
            records = []
    if records:
        yield records
