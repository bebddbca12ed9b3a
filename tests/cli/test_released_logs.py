"""Event logs that each release wrote. They are never made again."""

from pathlib import Path

import orjson
import pytest

from roundpack.files.event_log import read_events
from roundpack.lane import Lane
from roundpack.lane.turns import Task
from roundpack.model.options import Config
from roundpack.verification.replay import Replay

SAMPLES = Path(__file__).parents[1] / "samples"
STACKED = "--max-height 1800 --spacer 20 --max-weight 900kg"
WEIGHED = "--max-height 1800 --max-weight 900kg"
LOGS = {
    "events-v1": ("items.csv", "--bin eur --max-open 2 --gap 5 --max-weight 500", 30, 20),
    "events-v1.moved": ("items.jsonl", "--algorithm unbounded", 61, 39),
    "events-v2": ("items.jsonl", f"--bin eur --max-open 2 --unique-ids {STACKED}", 25, 12),
    "events-v2.scans": ("items.jsonl", "--bin square:1200 --unique-ids --max-weight 900", 18, 5),
    "events-v2.unsteady": ("items.jsonl", "--bin eur --max-height 1800", 30, 22),
    "events-v3": ("items.jsonl", f"--bin eur --max-open 2 --unique-ids {WEIGHED}", 22, 5),
}


@pytest.mark.parametrize("name", LOGS)
def test_both_formats_hold_the_same_events(name):
    events = list(read_events(SAMPLES / f"{name}.jsonl"))
    assert list(read_events(SAMPLES / f"{name}.csv")) == events
    assert len(events) == LOGS[name][2]


@pytest.mark.parametrize("format", ["jsonl", "csv"])
@pytest.mark.parametrize("name", LOGS)
def test_they_verify_and_replay_as_identical(roundpack, name, format):
    suffix, options, _, placed = LOGS[name]
    log, items = SAMPLES / f"{name}.{format}", SAMPLES / f"{name}.{suffix}"
    verified = roundpack("verify", log, "--items", items, "--closed", "--json", *options.split())
    assert (verified.json["valid"], verified.json["placed"]) == (True, placed)
    replayed = roundpack("replay", items, "--against", log, "--json", *options.split())
    assert replayed.json["identical"], replayed.json["difference"]


def test_a_log_of_a_file_whose_columns_are_now_read_needs_the_old_reading_named(roundpack):
    """Release 1.1 packed the barrels, stacked the cable, and gave each item its row's weight."""
    log, items = SAMPLES / "events-v2.columns.jsonl", SAMPLES / "events-v2.columns.items.csv"
    flags = ["--bin", "eur", *WEIGHED.split(), "--json"]
    assert roundpack("verify", log, "--closed", *flags).json["valid"]
    assert not roundpack("replay", items, "--against", log, *flags).json["identical"]
    flags += ["--diameter-column", "Barrel diameter", "--stackable-column", "-"]
    flags += ["--weight-column", "Gross weight"]
    assert roundpack("replay", items, "--against", log, *flags).json["identical"]
    assert roundpack("verify", log, "--items", items, *flags).json["valid"]


def test_open_bins_keep_their_rules_across_an_upgrade_and_the_whole_log_replays():
    """The sample's stacked lane is taken up by a worker that has today's defaults."""
    sample = orjson.loads((SAMPLES / "snapshot-v2.json").read_bytes())
    parts = sample["snapshot"]["state"]["lanes"]["stacked"]
    config = Config.parse({"max_height": 3, "spacer": 0.1, "max_weight": "9t"})
    lane = Lane.restore("stacked", parts, config.default)
    earlier = [event for event in sample["events"] if event["lane"] == "stacked"]
    can = {"lane": "stacked", "radius": 0.02, "height": 0.9}
    records = [can, can | {"radius": 0.3}, can, {"lane": "stacked", "command": "flush"}] * 2
    later = [event for record in records for event in lane.feed(record)]
    assert ["on" in event for event in later if event.get("radius") == 0.02] == [
        *(False, True, False, False)
    ]
    replay = Replay(config)
    for record in [can | {"radius": each["radius"]} for each in earlier if "radius" in each]:
        replay.add_record(Task(record))
    for record in records:
        replay.add_record(Task(record))
    for event in earlier + later:
        replay.add_emitted(event)
    replay.finish(may_flush=False)
    assert replay.difference is None


def test_a_container_with_its_own_measures_replays(roundpack, tmp_path):
    """No earlier release could spell such a bin, and a replay must not ask one to."""
    items, log, bin = tmp_path / "items.csv", tmp_path / "log.jsonl", "20ft:5900x2350x2390mm"
    items.write_text("diameter\n585\n")
    roundpack("pack", items, "--bin", bin, "--events", log)
    assert roundpack("replay", items, "--against", log, "--bin", bin, "--json").json["identical"]
