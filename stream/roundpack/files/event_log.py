"""Reading a saved event log: JSON Lines or our own CSV table, perhaps gzipped."""

import csv
import io
from collections.abc import Iterator
from itertools import chain
from typing import Any

import orjson

from roundpack.errors import InputError
from roundpack.files import limits
from roundpack.files.event_table import from_row
from roundpack.files.source import Location, Source
from roundpack.files.text import line_batches, line_too_long, text_chunks

Logged = dict[str, Any]
"""An event as found in a log. Nothing but its being an object has been checked."""


def read_events(source: Source | Location) -> Iterator[Logged]:
    """Raises InputError, or OSError."""
    return (event for _, event in numbered_events(source))


def numbered_events(source: Source | Location) -> Iterator[tuple[int, Logged]]:
    """Each event with the number of its line."""
    source = source if isinstance(source, Source) else Source(source)
    chunks = text_chunks(source.blocks(), source.name, None, lambda note: None)
    start = next(chunks, "")
    is_table = start.startswith("type,lane,seq,")
    return (_table_events if is_table else _json_events)(chain([start], chunks), source.name)


def _json_events(chunks: Iterator[str], name: str) -> Iterator[tuple[int, Logged]]:
    for first, lines in line_batches(chunks, name):
        for number, line in enumerate(lines, first):
            try:
                event = orjson.loads(line)
            except orjson.JSONDecodeError:
                if not line.strip():
                    continue
                event = None
            if type(event) is not dict or "type" not in event:
                raise InputError(
                    f"{name}, line {number}: {line[:60]!r} is not an event; "
                    "give a whole log as `pack --events` or `tail` wrote it"
                )
            yield number, event


def _table_events(chunks: Iterator[str], name: str) -> Iterator[tuple[int, Logged]]:
    row_bytes = 0

    def lines() -> Iterator[str]:
        # Unlike `line_batches`, this keeps the line ends inside a quoted id as they are.
        nonlocal row_bytes
        for chunk in chunks:
            for line in io.StringIO(chunk, newline=""):
                row_bytes += len(line)
                if row_bytes > limits.LINE_BYTES:
                    raise line_too_long(name)
                yield line

    rows = csv.reader(lines(), strict=True)
    try:
        header = next(rows)
        for cells in rows:
            row_bytes = 0
            if len(cells) not in (0, len(header)):
                raise ValueError(f"it has {len(cells)} cells and the header has {len(header)}")
            if cells:
                yield rows.line_num, from_row(dict(zip(header, cells, strict=True)))
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        cause = str(error)[:200]
        raise InputError(f"{name}, line {rows.line_num}: not a row of events: {cause}") from None
