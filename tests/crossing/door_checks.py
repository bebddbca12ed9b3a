"""Every door gives the library's events, and `verify`, `replay` and the schemas accept them."""

import csv
import json
from collections import defaultdict

from jsonschema import Draft202012Validator
from mixes import Finding, expect, expect_events, roundpack

from openapi import SCHEMAS
from roundpack import Packer
from roundpack.lane.lanes import Lanes

RECORD, EVENT = (
    json.loads((SCHEMAS / f"{name}.schema.json").read_text()) for name in ("record", "event")
)
RECORDS_BETWEEN_RESTORES = 4


def outcome(result):
    """What a command printed as JSON, or else its error."""
    return result.json if result.out else {"error": result.err.rpartition("error: ")[2].strip()}


def packed_file(run, path):
    """The summary and the events that `pack` gives for a file."""
    log = run.folder / f"{path.name}.events.jsonl"
    result = roundpack("pack", path, "--config", run.config, "--events", log, "--json")
    if not log.exists():
        return {}, [outcome(result)]
    return outcome(result), [json.loads(line) for line in log.read_text().splitlines()]


def check_json_lines(run):
    summary, events = packed_file(run, run.items)
    yield from expect_events("pack JSON Lines: events", events, run.events, aside=["line"])
    wanted = run.packer.summary()
    yield from expect("pack: summary", {name: summary.get(name) for name in wanted}, wanted)


def check_csv(run):
    """A table's reader words its own rejections, and returns more of a row under `meta`."""
    path = run.folder / "items.csv"
    with path.open("w", newline="") as file:
        headings = dict.fromkeys(name for record in run.records for name in record)
        writer = csv.DictWriter(file, headings)
        writer.writeheader()
        for record in run.records:
            nested = {n: json.dumps(it) for n, it in record.items() if isinstance(it, dict | list)}
            writer.writerow(record | nested)
    _, events = packed_file(run, path)
    aside = ["line", "message", "meta"]
    yield from expect_events("pack CSV: events", events, run.events, aside)


def check_snapshots(run):
    """A packer that is restored again and again gives the same events and the same summary."""
    packer, events = Packer(**run.keywords), []
    for count, record in enumerate(run.records, 1):
        events += packer.feed(record)
        if count % RECORDS_BETWEEN_RESTORES == 0:
            packer = Packer.restore(packer.snapshot())
    yield from expect_events("snapshot: events", events, run.events)
    yield from expect("snapshot: summary", packer.summary(), run.packer.summary())


def check_stored_changes(run):
    """Lanes that start again and again from the rows that they stored give the same events."""
    config, stored, events = run.packer.config, defaultdict(dict), []
    lanes = Lanes(config)
    for count, record in enumerate(run.records, 1):
        events += lanes.feed(record)
        for lane, part, value in lanes.changes():
            stored[lane][part] = json.dumps(value)
            if value is None:
                del stored[lane][part]
        if count % RECORDS_BETWEEN_RESTORES == 0:
            read = {lane: {n: json.loads(it) for n, it in stored[lane].items()} for lane in stored}
            lanes = Lanes(config, read)
    yield from expect_events("stored changes: events", events, run.events)


def check_verify(run):
    yield from verified(run, run.log, "--items", run.items)


def verified(run, *source):
    result = outcome(roundpack("verify", *source, "--config", run.config, "--closed", "--json"))
    if not result.get("valid"):
        number = result.get("line") or result.get("event")
        event = run.events[number - 1] if number else {}
        yield Finding("verify: fault", result.get("fault") or result.get("error"), None, event)
        return
    counts = run.dock.counts
    got = [result[name] for name in ("placed", "rejected", "bins")]
    wanted = [counts[kind] for kind in ("placement", "rejected", "bin_opened")]
    yield from expect("verify: placed, rejected and bins", got, wanted)


def check_replay(run):
    yield from replayed(run, run.items, "--against", run.log)


def replayed(run, *source):
    result = outcome(roundpack("replay", *source, "--config", run.config, "--json"))
    yield from expect("replay: difference", result.get("difference", result), None)
    bins = result.get("replayed", {}).get("bins")
    yield from expect("replay: bins", bins, len(run.dock.bins))


def check_schemas(run):
    """Each event is valid and has only declared fields, and each obeyed record is valid."""
    for event in one_of_each_form(run.events):
        errors = [error.message for error in Draft202012Validator(EVENT).iter_errors(event)]
        yield from expect("event schema: errors", errors, [])
        declared = {*EVENT["properties"], *EVENT["$defs"][event["type"]]["properties"]}
        yield from expect("event schema: unknown fields", event.keys() - declared, set())
    obeyed = [
        record
        for record, answer in zip(run.records, run.answers, strict=True)
        if all(event["type"] != "rejected" for event in answer)
    ]
    for record in one_of_each_form(obeyed):
        errors = [error.message for error in Draft202012Validator(RECORD).iter_errors(record)]
        yield from expect("record schema: errors", errors, [])


def one_of_each_form(objects):
    """Validation is slow, so objects are passed over that differ only in numbers, ids and texts."""

    def form(each):
        words = (str(each.get(name)) for name in ("type", "command", "code", "reason", "warnings"))
        return (*words, *((name, type(value)) for name, value in each.items()))

    return {form(each): each for each in objects}.values()
