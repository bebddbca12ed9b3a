"""`roundpack plan`: the best packing of a known order, and patterns for a lane to follow."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import orjson
import typer

from roundpack.cli.broker import BrokerOptions
from roundpack.cli.console import say
from roundpack.cli.cross_sections import CrossSections
from roundpack.cli.flags import Flag, Setting
from roundpack.cli.options import JsonOption, PackingSettings
from roundpack.cli.plan_summary import (
    describe_order,
    describe_plan,
    describe_saving,
    plan_as_json,
    shown_progress,
)
from roundpack.cli.reading import Notes, ReaderOptions
from roundpack.cli.running_lanes import KafkaLane, RunningLane, ServedLane
from roundpack.cli.summary import BareNumbers, Rejections, describe, logged_warnings
from roundpack.errors import InputError, OptionsError
from roundpack.files.item_list import read_batches
from roundpack.files.output import event_writer, refuse_overwriting, replacing
from roundpack.files.settings import Settings
from roundpack.files.source import Source
from roundpack.kafka.connection import Connection
from roundpack.model.options import Config
from roundpack.model.plans import Plan
from roundpack.model.records import DEFAULT_LANE
from roundpack.packer import Packer
from roundpack.planning.loads import item_of, record_of
from roundpack.planning.offers import configs_of, for_reading, offers_in
from roundpack.planning.order import PlannedOrder, cheapest, planned, within_limit

EXAMPLES = """
roundpack plan drums.csv --bin eur --report sheets.html
roundpack plan drums.csv --offer 20ft=1800 --offer 40ft=2900,limit=2
roundpack plan last-week.csv --bin eur --out dock.plan
roundpack plan --data roundpack-data --lane dock-2 --apply
roundpack plan --broker 127.0.0.1:9092 --lane dock-2 --apply
"""

INTERRUPTED = 130


def plan(
    settings: PackingSettings,
    reading: ReaderOptions,
    connection: BrokerOptions,
    input: Annotated[
        str | None, typer.Argument(metavar="INPUT", help="The order, as `pack` reads it.")
    ] = None,
    offer: Annotated[
        list[str] | None,
        Flag(
            "In place of --bin, a bin to choose from, for the least cost. Give it once for "
            "each. It may go on, as in eur=12,limit=4,max-height=1800,max-weight=1000kg.",
            "SPEC=COST",
        ),
    ] = None,
    events: Annotated[
        str | None, Flag("Write events, bin by bin; - for standard output.", "FILE")
    ] = None,
    report: Annotated[Path | None, Flag("Write an HTML page of every bin.", "FILE")] = None,
    out: Annotated[Path | None, Flag("Keep the patterns, for --plan.", "FILE")] = None,
    effort: Annotated[float, Flag("Search this many times as long.", "FACTOR")] = 1.0,
    seed: Annotated[int, Flag("Another gives another search.", "N", min=0)] = 0,
    data: Annotated[Path | None, Flag("Learn from a lane of `serve`.", "DIR")] = None,
    lane: Annotated[str | None, Flag("The lane to plan.", "NAME")] = None,
    recent: Annotated[int, Flag("The recent items to learn from.", "N", min=1, max=10**6)] = 5000,
    apply: Annotated[bool, Flag("Send the plan to that lane.")] = False,
    token_file: Annotated[
        Path | None, Setting("The token of `serve`; or set ROUNDPACK_TOKEN.", "FILE")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Search for the best packing of an order, or of a lane's recent items.

    Ctrl-C or SIGTERM ends the search, and gives the best so far.
    """
    if "-" in (str(report), str(out)):
        raise OptionsError("--report and --out write files, not standard output; name one")
    outputs = {"--events": events, "--report": report, "--out": out}
    refuse_overwriting({"the input": input, "--config": settings.file}, outputs)
    running = _running_lane(input, data, connection, lane or DEFAULT_LANE, token_file)
    if apply and not running:
        raise OptionsError("--apply sends a plan to a lane; give --data or --broker for the input")
    if offer and (out or running):
        raise OptionsError("a plan for a lane has one kind of bin; give --bin in place of --offer")
    notes, reading = Notes(settings.notes), settings.read_options(reading)
    settings = _without_plan(settings)
    offers = offers_in(offer) if offer else []
    configs = configs_of(offers, settings.values, settings.lanes, settings.known_lanes)
    if offers and "bin" in settings.values:
        notes.add(f"the offers take the place of the bin {settings.values['bin']}")
    if running:
        config, records = _recent(running, recent, settings, apply)
        title, bare = running.name, BareNumbers(config, reading)
    else:
        config, source = for_reading(configs) if offers else settings.config(), Source(input or "-")
        title, bare = Path(source.name).name, BareNumbers(config, reading)
        batches = bare.watch(
            read_batches(source, reading, note=notes.add, config=config, columns=notes.columns)
        )
        read = chain.from_iterable(batches)
        records = within_limit(each for each in read if lane in (None, config.lane_for(each)))
        if lane and not records:
            raise InputError(f"{source.name} has no record of lane {lane!r}")
    if out or running:
        _check_can_keep(config, records)

    with ExitStack() as stack:
        warnings = stack.enter_context(logged_warnings())
        stop = stack.enter_context(_stopping_on_signal())
        write = stack.enter_context(_outputs(events, report, out, title, notes))
        with shown_progress(of_cost=bool(offers)) as progress:
            if offers:
                order = cheapest(records, offers, configs, effort, seed, stop, progress)
            else:
                order = planned(records, config, effort, seed, stop, progress)
        found = order.plan() if out or running else None
        rejections, summary = Rejections(), order.summary
        rejections.add(order.events)
        sections = CrossSections(notes.add)
        sections.add(order.events)
        hint = rejections.hint(summary) or bare.hint(summary)
        if hint:
            notes.add(hint)
        write(order, found)

    result = {**summary, "rejected_by_code": rejections.counts(), "warnings": warnings}
    result |= sections.as_json() | notes.as_json()
    lines = [
        describe(summary, rejections, warnings),
        *sections.describe(is_priced="cost" in summary),
        *describe_order(summary),
    ]
    if found:
        result["plan"] = plan_as_json(found)
        lines += describe_plan(found, out)
    if found and running:
        following = _bins_following(found, config, records)
        result |= {"following_bins": following, "applied": apply and not stop.is_set()}
        lines.append(describe_saving(running.name, following, summary["pack_bins"]))
        if result["applied"]:
            running.configure({"plan": found.as_json()})
            lines.append("Sent the plan to the lane, which follows it while that saves bins.")
    text = orjson.dumps(result).decode() if as_json else "\n".join(lines)
    say(text, sys.stderr if events == "-" else sys.stdout)
    if stop.is_set():
        raise typer.Exit(INTERRUPTED)
    if summary["rejected"] and not running:
        raise typer.Exit(1)


def _running_lane(
    input: str | None,
    data: Path | None,
    connection: Connection | None,
    name: str,
    token: Path | None,
) -> RunningLane | None:
    """Find the running lane to learn from, or None if the items come from a file.

    A broker may be named by a variable that is set for other commands, so it comes last.
    """
    if input is not None and data:
        raise OptionsError("give an INPUT file or --data, not both")
    if input is not None:
        return None
    if data:
        return ServedLane(data, name, token)
    if connection:
        return KafkaLane(connection, name)
    raise OptionsError("give an INPUT file, or --data or --broker for a lane's recent items")


def _without_plan(settings: Settings) -> Settings:
    """Drop any plan from the settings, since a dock's may name the one that is being made."""
    lanes = {name: {**each, "plan": None} for name, each in settings.lanes.items()}
    return replace(settings, values={**settings.values, "plan": None}, lanes=lanes)


def _recent(
    running: RunningLane, most: int, settings: Settings, apply: bool
) -> tuple[Config, list[Any]]:
    """Fetch a lane's latest items, and its options as changed by any that are given."""
    stored, placements = running.recent(most)
    if not placements:
        raise InputError(f"lane {running.name!r} has no recent items to learn from")
    own = replace(stored, plan=None)
    options = own.changed({k: v for k, v in settings.for_lane(running.name).items() if k != "plan"})
    if apply and options != own:
        raise OptionsError(
            f"lane {running.name!r} runs under `{own}`, and a plan for `{options}` would not suit "
            "it; leave the packing options out"
        )
    records = [{"lane": running.name, "id": e["item"], **record_of(item_of(e))} for e in placements]
    return Config(replace(options, unique_ids=False, buffer=0)), records


def _bins_following(plan: Plan, config: Config, records: list[Any]) -> int:
    packer = Packer.from_config(Config(replace(config.default, plan=plan)))
    return sum(event["type"] == "bin_opened" for event in packer.pack(records))


def _check_can_keep(config: Config, records: Iterable[Any]) -> None:
    """Stop before the search if these records and options cannot give a plan for one lane."""
    names = sorted(set(map(config.lane_for, records)))
    if len(names) != 1:
        found = (
            f"has {', '.join(map(repr, names[:8]))}; choose with --lane" if names else "is empty"
        )
        raise InputError(f"a plan is for one lane, and the input {found}")
    config.for_lane(names[0]).check_can_follow_a_plan()


@contextmanager
def _outputs(
    events: str | None, report: Path | None, out: Path | None, title: str, notes: Notes
) -> Iterator[Callable[[PlannedOrder, Plan | None], None]]:
    """Open the output files, and give a function that writes them.

    They are opened before the search, so that a wrong name does not waste one.
    """
    from roundpack.views.report import Report

    with ExitStack() as stack:
        log = stack.enter_context(event_writer(events, live=False)) if events else None
        page = stack.enter_context(Report(report, title=title)) if report else None
        kept = stack.enter_context(replacing(out)) if out else None

        def write(order: PlannedOrder, found: Plan | None) -> None:
            if log:
                log(order.events)
            if page:
                page.add(order.events)
                page.finish({**order.summary, **notes.for_report()})
            if kept and found:
                kept.write(found.encode())

        yield write


@contextmanager
def _stopping_on_signal() -> Iterator[Event]:
    """Give a flag that Ctrl-C or SIGTERM sets.

    A second signal leaves at once, and removes the outputs' drafts.
    """
    stop = Event()

    def interrupted(number: int, frame: object) -> None:
        if stop.is_set():
            sys.exit(128 + number)
        stop.set()

    before = {each: signal.signal(each, interrupted) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
