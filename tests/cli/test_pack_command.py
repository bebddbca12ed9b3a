import os
from pathlib import Path

import orjson
import pytest

import streams
from checks import assert_valid
from roundpack import Packer, __version__
from roundpack.files.event_log import read_events

DRUMS = ("pack", "drums.csv", "--bin", "eur")


def bins_by_lane(result):
    return {e["lane"]: e["size"] for e in result.events if e["type"] == "bin_opened"}


def test_version(roundpack):
    assert roundpack("--version").out == f"roundpack {__version__}\n"


def test_the_summary_agrees_with_the_events(roundpack):
    result = roundpack(*DRUMS, "--events", "events.jsonl", "--json")
    events = list(read_events("events.jsonl"))
    assert result.status == 0
    assert assert_valid(events).items() <= result.json.items()
    assert (result.json["items"], result.json["guarantee"]) == (87, None)
    assert 0 < result.json["lower_bound"] <= result.json["bins"]
    assert sum(event["type"] == "bin_closed" for event in events) == result.json["bins"]


@pytest.mark.parametrize(
    "odd",
    [
        *({"id": "large", "radius": 900}, {"id": "no size"}, {"id": 7, "radius": 84}),
        *({"id": "a", "radius": 84, "weight": 5}, {"id": "b", "radius": 84, "lane": "other"}),
        {"command": "remove", "id": "i3998"},
    ],
    ids=str,
)
def test_a_long_file_of_bare_items_with_an_odd_one_is_packed_as_by_the_library(roundpack, odd):
    records = streams.records("drums", 7000)
    records.insert(4000, odd)
    Path("long.jsonl").write_bytes(b"\n".join(map(orjson.dumps, records)))
    lined = [record | {"_line": line} for line, record in enumerate(records, 1)]
    result = roundpack("pack", "long.jsonl", "--bin", "eur", "--events", "-")
    assert result.events == list(Packer("eur").pack(lined))


def test_standard_output_holds_only_events(roundpack):
    result = roundpack(*DRUMS, "--events", "-", "--json")
    assert assert_valid(result.events)["placed"] == 87
    assert '"placed":87' in result.err


def test_rejections_have_lines_and_are_grouped_by_cause(roundpack):
    Path("bad.csv").write_text("id,diameter\na,5\nb,\nc,5000\nd,?\ne,-1\n")
    result = roundpack("pack", "bad.csv", "--bin", "eur", "--events", "-")
    assert result.status == 1
    assert [event["line"] for event in result.events if "line" in event] == [3, 4, 5, 6]
    for cause in ("2 malformed (lines 3, 5)", "1 too large (line 4)", "1 not positive (line 6)"):
        assert cause in result.err
    assert "--bin" not in result.err


def test_bin_is_suggested_when_every_item_is_too_large(roundpack):
    Path("big.csv").write_text("diameter\n585\n300\n")
    result = roundpack("pack", "big.csv", "--algorithm", "bounded")
    assert result.status == 1
    assert "Every item is too large" in result.err and "--bin" in result.err


def test_a_weight_limit_with_no_weights_is_noted(roundpack):
    assert "--weight-column" in roundpack("pack", "cans.csv", "--bin", "gma", "--max-weight", 9).err
    assert "--weight-column" not in roundpack(*DRUMS, "--max-weight", 900).err


def test_text_from_a_file_cannot_steer_the_terminal(roundpack):
    Path("odd.csv").write_text("id,diameter\n[/red]\x1b[2J,\x1b]0;x\x07\n")
    out = roundpack("pack", "odd.csv", "--bin", "eur").out
    assert "[/red]\\x1b[2J" in out and "\x1b" not in out
    assert "\x1b" not in roundpack("pack", "\x1b[2J.csv").err


def test_a_lane_beats_a_flag_beats_a_variable_beats_the_file(roundpack, monkeypatch):
    command = ("pack", "docks.jsonl", "--events", "-")
    monkeypatch.setenv("ROUNDPACK_CONFIG", "docks.toml")
    assert bins_by_lane(roundpack(*command)) == {"dock-1": [1200, 800], "dock-2": [48, 40]}
    monkeypatch.setenv("ROUNDPACK_BIN", "eur2")
    assert bins_by_lane(roundpack(*command)) == {"dock-1": [1200, 1000], "dock-2": [48, 40]}
    flagged = roundpack(*command, "--bin", "rect:900x700mm")
    assert bins_by_lane(flagged) == {"dock-1": [900, 700], "dock-2": [48, 40]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_file_as_windows_saves_it(roundpack, encoding):
    text = '# Größe\r\nBin =\u00a0"EUR2"\r\nmax-open = "1"\r\n'
    Path("a.toml").write_bytes(text.encode(encoding))
    result = roundpack("pack", "drums.csv", "--config", "a.toml", "--events", "-")
    assert bins_by_lane(result) == {"default": [1200, 1000]}
    assert assert_valid(result.events)["most_open"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bin = eur", "line 1, column 7): 'bin = eur'; text goes in straight quotes"),
        ("max_opne = 3", "a.toml: unknown option 'max_opne'"),
        ("[lane.a]\ngap = 1", "unknown option 'lane'"),
        ("[lanes]\ngap = 1", "a table of its own"),
        ("[lanes.a]\ngap = -1", "lane 'a': gap must be"),
        ("max_open = 1\nmax-open = 2", "set twice"),
    ],
)
def test_mistakes_in_a_config_file(roundpack, text, message):
    Path("a.toml").write_text(text)
    result = roundpack(*DRUMS, "--config", "a.toml")
    assert result.status == 2
    assert message in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["."], "is a directory"),
        (["drums.csv"], "--bin square:1200mm"),
        (["drums.csv", "--bin", "pallet"], "unknown bin"),
        (["drums.csv", "--max-open", "0"], "max-open must be"),
        (["drums.csv", "--algorithm", "unbounded", "--max-open", "8"], "drop --max-open"),
        (["drums.csv", "--diameter-column", "a", "--radius-column", "b"], "not both"),
        (["drums.csv", "--encoding", "zip"], "unknown encoding"),
        (["drums.csv", "--unit", "cubit"], "unknown --unit"),
        (["drums.csv", "--events", "absent/e.jsonl"], "absent/e.jsonl: No such file"),
        (["drums.csv", "--events", "e.xlsx"], "writes .jsonl or .csv"),
        (["drums.csv", "--report", "-"], "not standard output"),
        (["drums.csv", "--colour"], "No such option"),
    ],
)
def test_a_run_that_cannot_start_says_why(roundpack, arguments, message):
    result = roundpack("pack", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    "outputs",
    [
        ["--events", "./drums.csv"],
        ["--events", "link.csv"],
        ["--report", "hard.html"],
        ["--events", "docks.toml"],
        ["--events", "new", "--report", "./new"],
    ],
)
def test_output_never_overwrites_input(roundpack, outputs):
    os.symlink("drums.csv", "link.csv")
    os.link("drums.csv", "hard.html")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = roundpack(*DRUMS, "--config", "docks.toml", *outputs)
    assert result.status == 2 and "would overwrite" in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_run_leaves_earlier_output_as_it_was(roundpack):
    outputs = ("--events", "events.csv", "--report", "plan.html")
    assert roundpack(*DRUMS, *outputs).status == 0
    assert "00417" in Path("plan.html").read_text(encoding="utf-8")
    Path("late.csv").write_text("diameter,note\n" + f"300,{'x' * 999}\n" * 200 + '"1,200",\n')
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert roundpack("pack", "late.csv", "--bin", "eur", *outputs).status == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
