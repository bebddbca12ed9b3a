"""Writing an event log, without harming the input or leaving half of a file."""

import csv
import io
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast

import orjson

from roundpack.errors import OptionsError
from roundpack.files.event_table import COLUMNS, as_row
from roundpack.files.source import Location
from roundpack.model.events import Event

_NOT_FOR_EVENTS = {".xlsx", ".xls", ".ods", ".tsv", ".html"}


def _identity(location: Location, standard: TextIO) -> object:
    """Equal for two names of one regular file, through links and redirections too."""
    try:
        status = os.fstat(standard.fileno()) if location == "-" else os.stat(location)
    except (OSError, ValueError):
        return object() if location == "-" else os.path.realpath(location)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else object()


def refuse_overwriting(
    inputs: Mapping[str, Location | None], outputs: Mapping[str, Location | None]
) -> None:
    """Both map what the user calls a file, such as `--events`, to where it is."""
    taken = {_identity(where, sys.stdin): role for role, where in inputs.items() if where}
    for role, where in outputs.items():
        if where and (other := taken.setdefault(_identity(where, sys.stdout), role)) != role:
            raise OptionsError(f"{role} {where} would overwrite {other}; choose another name")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """`path` changes only if the block ends well."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".roundpack-{os.urandom(6).hex()}.part")
    try:
        try:
            file = draft.open("xb")
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None
        with file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _json_lines(events: Sequence[Event]) -> bytearray:
    # Measured: twice as quick as splitting one array, and ten times as quick as `join`.
    lines = bytearray()
    dumps, newline = orjson.dumps, orjson.OPT_APPEND_NEWLINE
    for event in events:
        lines += dumps(event, None, newline)
    return lines


def _table_rows(events: Sequence[Event]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(as_row, events))
    return text.getvalue().encode()


@contextmanager
def event_writer(location: str, *, live: bool) -> Iterator[Callable[[Sequence[Event]], None]]:
    """A function that writes events, in the format that the name asks for.

    A file appears only once it is complete, unless the input is `live`: a pipe cannot be read
    again, so its events are kept as they come.
    """
    path = Path(location)
    suffix = Path(location.lower().removesuffix(".gz")).suffix
    if suffix in _NOT_FOR_EVENTS:
        raise OptionsError(f"--events writes .jsonl or .csv, not {suffix}; change the name")
    with ExitStack() as stack:
        file: BinaryIO
        if location == "-":
            # Not `sys.stdout.buffer`, which under `python -u` may write only part of a batch.
            file = stack.enter_context(open(sys.stdout.fileno(), "wb", closefd=False))
        elif live or (path.exists() and not path.is_file()):
            file = stack.enter_context(path.open("wb"))
        else:
            file = stack.enter_context(replacing(path))
        if location.lower().endswith(".gz"):
            import gzip

            file = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)))
        encode = _table_rows if suffix == ".csv" else _json_lines
        if suffix == ".csv":
            # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
            file.write(f"{','.join(COLUMNS)}\r\n".encode("utf-8-sig"))

        def write(events: Sequence[Event]) -> None:
            file.write(encode(events))
            file.flush()

        yield write
