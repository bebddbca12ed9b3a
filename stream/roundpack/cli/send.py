"""`roundpack send`: a file or a pipe in, records to Kafka out."""

import signal
from collections.abc import Collection, Coroutine, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from roundpack.cli.broker import BrokerOptions, NewTopicOptions, required
from roundpack.cli.console import counted, say, warn
from roundpack.cli.flags import Flag, Setting
from roundpack.cli.options import InputArgument, note
from roundpack.cli.progress import ProgressBar
from roundpack.cli.reading import ReaderOptions
from roundpack.errors import RoundpackError
from roundpack.files.context import Record
from roundpack.files.item_list import read_batches
from roundpack.files.read_options import ANY_COLUMN
from roundpack.files.settings import Settings
from roundpack.files.source import Source
from roundpack.kafka.connection import Connection
from roundpack.model import limits
from roundpack.model.options import Options
from roundpack.model.records import lane_of

if TYPE_CHECKING:
    from roundpack.kafka.client.sending import Sender

EXAMPLES = """
roundpack send drums.csv --broker 127.0.0.1:9092 --flush
roundpack send drums.csv --broker 127.0.0.1:9092 --flush --resume
scanner | roundpack send - --broker 127.0.0.1:9092 --batch 1
"""

_STATE_SECONDS = 10
"""How long the lanes' options are worth waiting for."""


def send(
    input: InputArgument,
    connection: BrokerOptions,
    reading: ReaderOptions,
    new_topics: NewTopicOptions,
    batch: Annotated[
        int, Flag("Records to a message.", "N", min=1, max=limits.MESSAGE_ITEMS)
    ] = 100,
    flush: Annotated[bool, Flag("End with a flush of every lane that was sent to.")] = False,
    resume: Annotated[bool, Flag("Send only what the last send of this input did not.")] = False,
    config: Annotated[
        Path | None, Setting("The workers' TOML file, to read and check the items by.", "FILE")
    ] = None,
) -> None:
    """Publish the items of a file to Kafka, creating the topics if there are none."""
    from roundpack.kafka.client.sending import Sender

    target = required(connection)
    source = Source(input)
    sender = Sender(target, batch, None if source.is_live or input == "-" else input, resume)
    settings = Settings.load({}, config, note)
    reading = settings.read_options(reading)
    lanes = settings.config(of_a_past_run=True) if "bin" in settings.values else None

    async def check_and_send(bar: ProgressBar) -> None:
        running = await _running_lanes(target)
        is_known = lanes or running or reading.product_column
        options = reading if is_known else replace(reading, product_column=ANY_COLUMN)
        batches = read_batches(source, options, note=note, config=lanes, running=running)
        await sender.send(
            batches if lanes else _noting_unchecked(batches, running),
            live=source.is_live,
            flush=flush,
            new_topics=new_topics,
            on_progress=lambda: bar.update(sender.confirmed, source.share_read),
        )

    try:
        with ProgressBar("record", enabled=not source.is_terminal) as bar:
            _until_terminated(check_and_send(bar))
    except BaseException:
        if sender.has_sent:
            warn(
                f"stopped after at least {counted(sender.confirmed, 'record')} had been sent; "
                "add --resume to send exactly the rest"
            )
        raise
    say(
        f"Sent {counted(sender.confirmed, 'record')} in {counted(len(sender.lanes), 'lane')} "
        f"to {target.items}.{_resumption(sender) if resume else ''}"
    )


async def _running_lanes(connection: Connection) -> dict[str, Options]:
    """The options of the lanes that workers have stored, as far as this user can learn them."""
    import asyncio

    from roundpack.kafka.client.present import read_present
    from roundpack.kafka.sessions import reach
    from roundpack.lane import stored_options

    await reach(connection)
    with suppress(TimeoutError, RoundpackError):  # Sending does not depend on it.
        async with asyncio.timeout(_STATE_SECONDS):
            if present := await read_present(connection):
                return {name: stored_options(name, parts) for name, parts in present.lanes.items()}
    return {}


def _noting_unchecked(
    batches: Iterator[list[Record]], known: Collection[str]
) -> Iterator[list[Record]]:
    """The same batches, with a note at the first lane whose options are unknown."""
    for records in batches:
        unknown = next((lane for lane in map(lane_of, records) if lane not in known), None)
        if unknown:
            note(
                f"the options of lane {unknown!r} could not be learnt from the workers' state, so "
                "items are not checked against its bin and limits; give their file with --config"
            )
        yield records
        if unknown:
            break
    yield from batches


def _until_terminated(sending: Coroutine[Any, Any, None]) -> None:
    """SIGTERM unwinds it as Ctrl-C does, so that the user hears how to go on."""
    import asyncio

    from roundpack.runtime.signals import on_signals

    async def run() -> None:
        task = asyncio.ensure_future(sending)
        on_signals(task.cancel, "SIGTERM")
        await task

    try:
        asyncio.run(run())
    except asyncio.CancelledError:
        raise typer.Exit(128 + signal.SIGTERM) from None


def _resumption(sender: "Sender") -> str:
    if sender.earlier is None:
        return " The topic holds no earlier send of this input."
    return f" The send of {sender.earlier.began} had delivered {counted(sender.skipped, 'record')}."
