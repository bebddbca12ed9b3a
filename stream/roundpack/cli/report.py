"""`roundpack report`: load sheets from events that have already been emitted."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Annotated

import orjson
import typer

from roundpack.cli.broker import BrokerOptions
from roundpack.cli.console import counted, say, warn
from roundpack.cli.flags import Flag
from roundpack.cli.progress import ProgressBar
from roundpack.errors import InputError, OptionsError, first_few
from roundpack.files.event_log import Logged, numbered_events
from roundpack.files.output import refuse_overwriting
from roundpack.files.source import Source
from roundpack.kafka.connection import Connection
from roundpack.verification.fields import Violation, check_fields
from roundpack.views.report import Report
from roundpack.views.report.selection import Selection, bin_ranges

EXAMPLES = """
roundpack report events.jsonl -o sheets.html
roundpack report roundpack-data --lane dock-2 --bin 40-49 -o sheets.html
roundpack report --broker localhost:9092 --lane dock-2 --bin 7 -o sheets.html
"""

_EVENTS_PER_LOOK = 1024

Log = Iterable[tuple[int, Logged]]


def report(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML page to write.")
    ],
    connection: BrokerOptions,
    events: Annotated[
        str | None,
        typer.Argument(
            metavar="[EVENTS]",
            help="An event log, - for standard input, or a data directory of `serve`.",
        ),
    ] = None,
    lane: Annotated[list[str] | None, Flag("Only this lane; may be repeated.", "NAME")] = None,
    bin: Annotated[list[str] | None, Flag("Only these, as in 7 or 0-49,72.", "NUMBERS")] = None,
) -> None:
    """Write a load sheet for each bin, open or closed, as one page to view and print."""
    if str(output) == "-":
        raise OptionsError("-o writes a file, not standard output; name one, as in sheets.html")
    selection = Selection(lane or (), bin_ranges(",".join(bin)) if bin else ())
    with ExitStack() as stack:
        # A broker named by ROUNDPACK_BROKER does not stand in the way of reading a file.
        if events and (not connection or connection.broker == os.environ.get("ROUNDPACK_BROKER")):
            name, counter, log = _open(stack, events, output)
        elif connection and not events:
            name, counter, log = connection.events, "message", _from_topic(connection)
        else:
            raise OptionsError("give one of: an event log, a data directory, or --broker HOST:PORT")
        page = stack.enter_context(Report(output, title=Path(name).resolve().name))
        bar = stack.enter_context(ProgressBar("event"))
        page.add(_selected(log, selection, f"{name}, {counter}", bar))
        if selection.headless:
            warn(
                f"note: left out {counted(len(selection.headless), 'bin')} opened before the "
                "first of these events, since their first items are unknown"
            )
        if not selection.sheets:
            raise InputError(_nothing_found(name, selection))
        page.finish()
    say(f"Wrote {counted(selection.sheets, 'load sheet')} to {output}.")


def _open(stack: ExitStack, events: str, output: Path) -> tuple[str, str, Log]:
    """The log's name, what its numbers count, and its events."""
    if events != "-" and Path(events).is_dir():
        from roundpack.web.serve.database import DATABASE
        from roundpack.web.serve.store import History

        refuse_overwriting({"the data": Path(events, DATABASE)}, {"-o": output})
        history = stack.enter_context(History(events))
        if history.pruned:
            warn(f"note: {events} is pruned, so its oldest bins have no sheets")
        return events, "event", enumerate(history.kept_events(), 1)
    refuse_overwriting({"the events": events}, {"-o": output})
    source = Source(events)
    return source.name, "line", numbered_events(source)


def _from_topic(connection: Connection) -> Log:
    """The topic's events. A message that is none is passed over, since nobody can take it out."""
    from roundpack.kafka.client.recorded import read_events

    strays = 0
    for number, message in enumerate(chain.from_iterable(read_events(connection)), 1):
        try:
            event = orjson.loads(message)
            check_fields(event if isinstance(event, dict) else {})
        except (orjson.JSONDecodeError, Violation):
            strays += 1
        else:
            yield number, event
    if strays:
        warn(f"note: passed over {counted(strays, 'message')} that no worker wrote")


def _selected(log: Log, selection: Selection, place: str, bar: ProgressBar) -> Iterator[Logged]:
    for number, event in log:
        try:
            check_fields(event)
            if selection.takes(event):
                yield event
        except (Violation, InputError) as fault:
            raise InputError(f"{place} {number}: {fault}") from None
        if number % _EVENTS_PER_LOOK == 0:
            bar.update(number, None)


def _nothing_found(name: str, selection: Selection) -> str:
    seen = list(selection.lanes_seen)
    if not seen:
        return f"{name} holds no events; `pack --events FILE` writes a log of them"
    return f"{name} holds no such bin whole; check --lane and --bin. Its lanes: {first_few(seen)}"
