"""`roundpack pack`: a file or a pipe in, events and a summary out."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import orjson
import typer

from roundpack.cli.console import say
from roundpack.cli.cross_sections import CrossSections
from roundpack.cli.flags import Flag
from roundpack.cli.options import InputArgument, JsonOption, PackingSettings
from roundpack.cli.progress import ProgressBar
from roundpack.cli.reading import Notes, ReaderOptions
from roundpack.cli.summary import BareNumbers, Rejections, describe, logged_warnings
from roundpack.errors import OptionsError
from roundpack.files.context import Record
from roundpack.files.item_list import read_batches
from roundpack.files.output import event_writer, refuse_overwriting
from roundpack.files.source import Source
from roundpack.model.events import Event
from roundpack.model.options import Options
from roundpack.packer import Packer
from roundpack.runtime.kernel import expect_large_job

EXAMPLES = """
roundpack pack drums.csv --bin eur --max-open 8 --report plan.html
roundpack pack order.xlsx --bin rect:48x40in --gap 0.25 --events plan.csv
roundpack pack goods.csv --bin eur --max-height 1800 --max-weight 1000kg
roundpack pack survey.csv --bin square:2100 --diameter-column Diam_km --json
scanner | roundpack pack - --bin eur --events -
"""

_ALLOCATIONS_PER_COLLECTION = 100_000
_MANY_RECORDS = 500
"""So many at once are worth the loading of the compiled kernel."""


def pack(
    input: InputArgument,
    settings: PackingSettings,
    reading: ReaderOptions,
    events: Annotated[
        str | None,
        Flag(
            "Write events: JSON Lines, a table if FILE ends in .csv, - for standard output.", "FILE"
        ),
    ] = None,
    report: Annotated[Path | None, Flag("Write an HTML page of every bin.", "FILE")] = None,
    as_json: JsonOption = False,
) -> None:
    """Pack the items of a file, with no broker."""
    config, reading = settings.config(), settings.read_options(reading)
    if str(report) == "-":
        raise OptionsError("--report writes a file, not standard output; name one, as in plan.html")
    source = Source(input)
    refuse_overwriting(
        {"the input": input, "--config": settings.file}, {"--events": events, "--report": report}
    )
    # A batch's records and events hold no cycles, so looking for some in each is wasted time.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    # So is the last look on exit, which with Numba loaded is a fifth of a short run.
    atexit.register(gc.freeze)
    # NumPy's idle threads would spin for a while as it loads, and packing gives them no work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    packer = Packer.from_config(config)
    rejections = Rejections()
    notes, bare = Notes(settings.notes), BareNumbers(config, reading)
    sections = CrossSections(notes.add)
    batches = read_batches(source, reading, note=notes.add, config=config, columns=notes.columns)
    with ExitStack() as stack:
        warnings = stack.enter_context(logged_warnings())
        # Leaving by an exception, unlike being killed, removes the drafts of the outputs.
        handler = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        stack.callback(signal.signal, signal.SIGTERM, handler)
        sinks: list[Callable[[list[Event]], None]] = [rejections.add]
        if any(options.gravity for options in (config.default, *config.lanes.values())):
            sinks.append(sections.add)
        if report:
            from roundpack.views.report import Report

            page = stack.enter_context(Report(report, title=Path(source.name).name))
            sinks.append(page.add)
        if events:
            sinks.append(stack.enter_context(event_writer(events, live=source.is_live)))
        shares_terminal = (events == "-" and sys.stdout.isatty()) or source.is_terminal
        bar = stack.enter_context(ProgressBar("item", enabled=not shares_terminal))
        for answers in _answers(packer, bare.watch(batches)):
            for sink in sinks:
                sink(answers)
            if bar.is_due:
                bar.update(sum(lane.items for lane in packer.lanes.values()), source.share_read)
        summary = packer.summary()
        if hint := rejections.hint(summary) or bare.hint(summary):
            notes.add(hint)
        if any(_floats(lane.options) for lane in packer.lanes.values() if lane.bins):
            notes.add("balls in a box are placed as if they floated; with --gravity each one rests")
        if report:
            page.finish({**summary, **notes.for_report()})

    if as_json:
        more = {"rejected_by_code": rejections.counts(), "warnings": warnings}
        text = orjson.dumps({**summary, **more, **sections.as_json(), **notes.as_json()}).decode()
    else:
        text = "\n".join([describe(summary, rejections, warnings), *sections.describe()])
    say(text, sys.stderr if events == "-" else sys.stdout)
    if summary["rejected"]:
        raise typer.Exit(1)


def _floats(options: Options) -> bool:
    return options.bin.shape == "box" and not options.gravity


def _answers(packer: Packer, batches: Iterable[list[Record]]) -> Iterator[list[Event]]:
    """The events, in short lists. None is held back while the next batch is awaited."""
    for records in batches:
        if len(records) >= _MANY_RECORDS:
            expect_large_job()
        yield from packer.lanes.feed_all(records)
    yield packer.flush()
