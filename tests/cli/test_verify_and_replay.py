import json
from pathlib import Path

import pytest

from roundpack import Packer
from roundpack.files.event_log import read_events
from roundpack.views.history.archive import entry_of
from roundpack.web.serve.store import Store

OPTIONS = ("--config", "docks.toml")


@pytest.fixture
def events(roundpack):
    assert roundpack("pack", "docks.jsonl", *OPTIONS, "--events", "events.jsonl").status == 0
    return list(read_events("events.jsonl"))


def save(events):
    Path("events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))


def replay(roundpack, *more):
    return roundpack("replay", "docks.jsonl", "--against", "events.jsonl", *OPTIONS, *more)


@pytest.mark.parametrize("log", ["events.jsonl", "events.csv", "events.jsonl.gz"])
def test_what_pack_wrote_is_valid_and_replays(roundpack, log):
    roundpack("pack", "docks.jsonl", *OPTIONS, "--events", log)
    verified = roundpack("verify", log, "--items", "docks.jsonl", *OPTIONS, "--closed", "--json")
    assert (verified.status, verified.json["valid"], verified.json["placed"]) == (0, True, 16)
    replayed = roundpack("replay", "docks.jsonl", "--against", log, *OPTIONS)
    assert replayed.status == 0 and "identical" in replayed.out


def test_verify_names_the_line_of_a_fault(roundpack, events):
    events[1]["center"] = [0, 0]
    save(events)
    result = roundpack("verify", "events.jsonl")
    assert result.status == 1
    assert "line 2: item 'drum-17' crosses a wall" in result.out


@pytest.mark.parametrize(
    "option",
    [("--gap", "2cm"), ("--margin", "1in"), ("--max-weight", "200"), ("--items", "drums.csv")],
)
def test_verify_enforces_what_it_is_given(roundpack, events, option):
    assert roundpack("verify", "events.jsonl").status == 0
    assert roundpack("verify", "events.jsonl", *option).status == 1


def test_verify_cannot_run_on_a_list_of_items(roundpack):
    result = roundpack("verify", "docks.jsonl")
    assert result.status == 2 and "is not an event" in result.err


def test_verify_refuses_an_unknown_algorithm(roundpack, events):
    result = roundpack("verify", "events.jsonl", "--algorithm", "unbouned")
    assert result.status == 2 and "unknown algorithm" in result.err


def test_replay_shows_the_first_difference(roundpack, events):
    events[2]["center"][0] += 1e-9
    save(events)
    result = replay(roundpack)
    assert result.status == 1
    assert "seq 2 of lane 'dock-1'" in result.out and "identical" not in result.out


def test_replay_sees_events_that_either_side_lacks(roundpack, events):
    save(events[:3])
    assert replay(roundpack, "--json").json["difference"]["emitted"] is None
    save([*events, events[0] | {"lane": "other"}])
    assert replay(roundpack, "--json").json["difference"]["replayed"] is None


def test_replay_minds_neither_the_order_of_lanes_nor_a_missing_last_flush(roundpack, events):
    while events[-1]["type"] == "bin_closed":
        events.pop()
    save(sorted(events, key=lambda event: event["lane"], reverse=True))
    result = replay(roundpack)
    assert result.status == 0 and "The log ends with 2 bins open" in result.out


def test_replay_ignores_the_line_of_a_rejection(roundpack):
    Path("a.csv").write_text("diameter\n-5\n")
    Path("b.csv").write_text("A title\ndiameter\n-5\n")
    roundpack("pack", "a.csv", "--bin", "eur", "--events", "events.jsonl")
    assert roundpack("replay", "b.csv", "--bin", "eur", "--against", "events.jsonl").status == 0


def test_replay_with_other_options_compares_bins_and_occupancy(roundpack):
    packed = {
        side: roundpack("pack", "drums.csv", "--bin", bin, "--events", side, "--json").json
        for side, bin in (("emitted", "eur"), ("replayed", "rect:2400x1600mm"))
    }
    command = ("replay", "drums.csv", "--against", "emitted", "--bin", "rect:2400x1600mm")
    compared = roundpack(*command, "--json").json
    for side, summary in packed.items():
        assert compared[side]["bins"] == summary["bins"]
        assert compared[side]["occupancy"] == pytest.approx(summary["occupancy"])
    before, after = packed["emitted"]["bins"], packed["replayed"]["bins"]
    rows = [line.split() for line in roundpack(*command).out.splitlines()]
    assert ["bins", str(before), str(after), str(after - before)] in rows


@pytest.mark.parametrize(("posted", "status"), [(0.1, 0), (0.2, 1)])
def test_a_data_directory_is_checked_against_its_own_items(roundpack, posted, status):
    store = Store(Path("data"))
    with store.transaction():
        entries = [*map(entry_of, Packer().add(radius=0.1))]
        store.record(None, json.dumps({"radius": posted}).encode(), entries)
    store.close()
    assert roundpack("verify", "data").status == status
    assert roundpack("replay", "--data", "data").status == status


def test_replay_needs_one_source(roundpack):
    result = roundpack("replay", "drums.csv")
    assert result.status == 2 and "--against" in result.err
