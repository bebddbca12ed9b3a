"""One reader of item lists for every command. The content shows the format; the name is ignored.

It yields the contract's records, as dicts, with two additions: `_line`, where the record was, and
`_fault`, why its row could not be read. A length with a unit is a `Length`: the number as it was
read and its unit, which the lane converts to its bin's.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import chain, islice

from roundpack.errors import InputError
from roundpack.files import limits
from roundpack.files.arrivals import Arrivals
from roundpack.files.cells import SEPARATORS, is_number
from roundpack.files.column_search import is_header, is_header_of_commands
from roundpack.files.columns_read import ColumnsRead
from roundpack.files.context import Reading, Record
from roundpack.files.delimited import delimited_batches
from roundpack.files.json_records import is_document, json_document_batches, json_lines_batches
from roundpack.files.preview import Preview
from roundpack.files.read_options import ReadOptions
from roundpack.files.source import Location, Source, peek
from roundpack.files.text import Lines, line_batches, text_chunks
from roundpack.model.options import Config, Options

_ZIP_MAGIC = b"PK\x03\x04"
_JSON_ARRAY = re.compile(r'\[\s*(?:[-{\["\]\d]|null|$)')
_OBJECT_LINE = re.compile(r'\s*\{\s*"')
_MARKUP = re.compile(r"<(?:\?xml|!doctype|html|table)", re.IGNORECASE)


def read_batches(
    source: Source | Location,
    options: ReadOptions | None = None,
    *,
    note: Callable[[str], None] = lambda text: None,
    config: Config | None = None,
    running: Mapping[str, Options] | None = None,
    checks: bool = True,
    columns: ColumnsRead | None = None,
    preview: Preview | None = None,
) -> Iterator[list[Record]]:
    """Records in batches of whatever has arrived, so that a clear line in a live pipe never waits.

    `note` is told of choices made for the user, such as a code page, and `columns` is filled in
    with what each heading was read as. A row that does not suit its lane, as known from `running`
    or else `config`, stops the reading, unless `checks` is off. Raises InputError, or OSError.
    """
    source = source if isinstance(source, Source) else Source(source)
    reading = Reading(
        source.name,
        options or ReadOptions(),
        lru_cache(maxsize=256)(note),  # so that a note on every row is given once
        config,
        dict(running or {}),
        checks,
        source.is_live,
        columns or ColumnsRead(),
        preview,
    )
    head, blocks = peek(source.blocks(), len(_ZIP_MAGIC))
    if head.startswith(_ZIP_MAGIC):
        from roundpack.files.workbook import workbook_batches

        batches = workbook_batches(blocks, reading)
    else:
        chunks = text_chunks(blocks, reading.name, reading.options.encoding, reading.note)
        batches = _text_batches(chunks, reading)
    has_records = False
    for records in batches:
        has_records |= bool(records)
        reading.tell_columns()
        yield records
    if not has_records:
        reading.remark("found no items: it is empty, or has nothing to pack below its header")


def read_records(
    source: Source | Location, options: ReadOptions | None = None, config: Config | None = None
) -> Iterator[Record]:
    """The records that `read_batches` gives under `config`, one at a time and with no checks."""
    return chain.from_iterable(read_batches(source, options, config=config, checks=False))


def _text_batches(chunks: Iterator[str], reading: Reading) -> Iterator[list[Record]]:
    seen = []
    for chunk in chunks:
        seen.append(chunk)
        if not chunk.isspace():
            break
    start = "".join(seen[-1:]).lstrip()
    chunks = chain(seen, chunks)
    if _MARKUP.match(start):
        raise InputError(f"{reading.name} is XML or HTML; save it as xlsx or CSV")
    if (start.startswith("{") or _JSON_ARRAY.match(start)) and is_document(start):
        return json_document_batches(chunks, reading)
    later = line_batches(chunks, reading.name)
    opening = Arrivals([batch] for batch in later)
    is_json = start.startswith("{") or _has_object_lines(opening.ahead(limits.ROWS_AHEAD), reading)
    lines = chain(opening.take(), later)
    return json_lines_batches(lines, reading) if is_json else delimited_batches(lines, reading)


def _has_object_lines(batches: Iterator[Lines], reading: Reading) -> bool:
    """Whether a JSON object comes before a table starts, as in a cut log or after a banner."""
    lines = chain.from_iterable(batch for _, batch in batches)
    for line in islice(lines, limits.ROWS_ABOVE_HEADER):
        if _OBJECT_LINE.match(line):
            return True
        cells = [cell.strip('" ') for cell in re.split(f"[{SEPARATORS}]", line, maxsplit=100)]
        is_table = is_header(cells, reading.options) or is_header_of_commands(cells)
        if (is_table or is_number(line)) and not (line.startswith("#") or line.endswith("}")):
            break
    return False
