"""`roundpack replay`: pack recorded items again, and compare with what was emitted."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import orjson
import typer

from roundpack.cli.broker import BrokerOptions, seconds_in
from roundpack.cli.console import counted, say
from roundpack.cli.flags import Flag
from roundpack.cli.options import JsonOption, PackingSettings, note
from roundpack.cli.progress import ProgressBar
from roundpack.cli.reading import ReaderOptions
from roundpack.errors import InputError, OptionsError
from roundpack.files.event_log import read_events
from roundpack.files.item_list import read_batches
from roundpack.files.source import Source
from roundpack.kafka.connection import Connection
from roundpack.lane.turns import Task
from roundpack.model.options import Config
from roundpack.verification.fields import Logged
from roundpack.verification.replay import Replay

EXAMPLES = """
roundpack replay drums.csv --against events.jsonl --bin eur
roundpack replay drums.csv --against events.jsonl --bin eur --max-open 2
roundpack replay --broker localhost:9092 --bin eur
roundpack replay --broker localhost:9092 --bin eur --last 12h
roundpack replay --data roundpack-data --bin eur
"""

_ROWS = ("bins", "occupancy", "most_open", "placed", "rejected")


@dataclass
class _Beginning:
    """What a replay left out, if it could not or was not to start from the first record."""

    passed_over: int = 0
    """How many events came before the starting point."""
    points: list[float] = field(default_factory=list)
    """When each partition's starting point was stored."""
    unchecked: list[int] = field(default_factory=list)
    """The partitions that have none."""

    def __str__(self) -> str:
        lines = []
        if self.passed_over:
            first, last = (_clock(pick(self.points, default=0)) for pick in (min, max))
            when = first if first == last else f"{first} to {last}"
            lines.append(
                f"It ran from its starting point{f', stored {when}' if self.points else ''}, "
                f"and left out {counted(self.passed_over, 'earlier event')}."
            )
        if self.unchecked:
            lines.append(
                f"Not checked at all, for want of a starting point: "
                f"partition {', '.join(map(str, self.unchecked))}."
            )
        return "".join(f"\n{line}" for line in lines)


def _clock(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))


def replay(
    settings: PackingSettings,
    reading: ReaderOptions,
    connection: BrokerOptions,
    input: Annotated[
        str | None, typer.Argument(metavar="INPUT", help="The items, as `pack` takes them.")
    ] = None,
    against: Annotated[str | None, Flag("The event log that INPUT gave.", "EVENTS")] = None,
    data: Annotated[Path | None, Flag("A data directory of `serve`.", "DIR")] = None,
    last: Annotated[
        str | None, Flag("With --broker, go back no further: 30m, 12h or 2d.", "TIME")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Pack recorded items again and compare with what was emitted.

    With the options of the first run, the events are identical. With others, it shows what they
    would have changed. Nothing is written.
    """
    if input == against == "-":
        raise OptionsError("only one of INPUT and --against can be standard input")
    if last is not None and (input or data):
        raise OptionsError("--last goes only with --broker")
    since = None if last is None else time.time() - seconds_in("last", last)
    config, reading = settings.config(of_a_past_run=True), settings.read_options(reading)
    run, beginning = Replay(config), _Beginning()
    with ProgressBar("event") as bar:
        # A broker named by ROUNDPACK_BROKER does not stand in the way of replaying a file.
        if input and against and not data:
            source = Source(input)
            batches = read_batches(source, reading, note=note, config=config)
            _in_step(run, batches, read_events(against), bar, source)
        elif data and not (input or against):
            from roundpack.web.serve.store import History

            with History(data) as history:
                run.take_up(history.start())
                run.learn_tables(history.tables())
                beginning.passed_over = history.dropped
                _in_step(run, ([r] for r in history.records()), history.events(), bar, None)
        elif connection and not (input or against):
            beginning = _from_broker(run, connection, config, since, bar)
        else:
            raise OptionsError("give one of: INPUT --against EVENTS, --broker B, or --data DIR")
    run.finish(may_flush=input is not None)
    say(_as_json(run, beginning) if as_json else f"{_describe(run)}{beginning}")
    if run.difference:
        raise typer.Exit(1)


def _in_step(
    run: Replay,
    batches: Iterable[Iterable[object]],
    events: Iterator[Logged],
    bar: ProgressBar,
    source: Source | None,
) -> None:
    for records in batches:
        for record in records:
            run.add_record(Task(record))
            while run.is_ahead and (event := next(events, None)) is not None:
                run.add_emitted(event)
        bar.update(run.emitted.events, source.share_read if source else None)
    for event in events:
        run.add_emitted(event)


def _from_broker(
    run: Replay, connection: Connection, config: Config, since: float | None, bar: ProgressBar
) -> _Beginning:
    import asyncio

    from roundpack.kafka.client.present import read_present
    from roundpack.kafka.client.recorded import Start, read_history

    has_table = any(each.products for each in (config.default, *config.lanes.values()))
    if has_table and (present := asyncio.run(read_present(connection))):
        run.learn_tables(present.lanes)
    beginning = _Beginning()
    for step in read_history(connection, config, since):
        if isinstance(step, Start):
            run.take_up(step.lanes)
            beginning.passed_over += step.passed_over
            if step.time:
                beginning.points.append(step.time)
            else:
                beginning.unchecked.append(step.partition)
            continue
        for task in step.records:
            run.add_record(task)
        for event in step.events:
            run.add_emitted(_decoded(event))
        bar.update(run.emitted.events, None)
    if beginning.unchecked and not (run.emitted.events or run.replayed.events):
        raise InputError(
            f"the start of the topics is lost to retention, and {connection.points} holds no "
            f"point {'within --last' if since else 'after that'} to start from. A worker stores "
            "one when it starts, and then every hour"
        )
    return beginning


def _decoded(message: bytes) -> Logged:
    try:
        event = orjson.loads(message)
    except orjson.JSONDecodeError:
        event = None
    if not isinstance(event, dict):
        raise InputError(f"the events topic holds a message that is no event: {message[:60]!r}")
    return event


def _as_json(run: Replay, beginning: _Beginning) -> str:
    result = {
        "identical": run.difference is None,
        "emitted": run.emitted.figures(),
        "replayed": run.replayed.figures(),
        "difference": run.difference and vars(run.difference),
        "passed_over": beginning.passed_over,
        "unchecked_partitions": beginning.unchecked,
    }
    return orjson.dumps(result).decode()


def _describe(run: Replay) -> str:
    emitted, replayed = run.emitted.figures(), run.replayed.figures()
    if not (difference := run.difference):
        events, bins = counted(run.emitted.events, "event"), counted(int(emitted["bins"]), "bin")
        still_open = run.emitted.still_open
        ending = f" The log ends with {counted(still_open, 'bin')} open." if still_open else ""
        return f"The replay is identical: {events}, {bins}.{ending}"
    lines = [f"First difference, at seq {difference.seq} of lane {difference.lane!r}:"]
    for side, event in (("emitted", difference.emitted), ("replayed", difference.replayed)):
        lines.append(f"  {side:<9}{orjson.dumps(event).decode() if event else 'nothing'}")
    lines += ["", f"{'':<10}{'emitted':>12}{'replayed':>12}{'change':>12}"]
    for row in _ROWS:
        form = ".1%" if row == "occupancy" else ","
        before, after = emitted[row], replayed[row]
        lines.append(
            f"{row.replace('_', ' '):<10}{before:>12{form}}{after:>12{form}}"
            f"{after - before:>+12{form}}"
        )
    lines += ["", "If an earlier release wrote the log, docs/upgrading.md lists what has changed."]
    return "\n".join(lines)
