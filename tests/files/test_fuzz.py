"""Whatever a parser is given, it answers, or raises one of our own errors.

Seeded. `FUZZ_ROUNDS=100000 pytest tests/files/test_fuzz.py` makes the run a long one.
"""

import contextlib
import gzip
import io
import json
import math
import os
import random
import zipfile
import zlib
from pathlib import Path

import orjson
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from item_files import read, workbook

import streams
from checks import assert_valid
from roundpack import Packer, RoundpackError, StateError
from roundpack.files.event_log import read_events
from roundpack.files.output import event_writer
from roundpack.files.settings import Settings
from roundpack.model.geometry.bins import Bin
from roundpack.model.lengths import length_in
from roundpack.model.options import NAMES, Options
from roundpack.model.records import parse_record
from roundpack.model.records.commands import Close
from roundpack.verification.fields import Violation
from roundpack.verification.verifier import Verifier

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 400))
EXAMPLES = Path(__file__).parents[2] / "examples"
PIECES = [
    *(bytes([byte]) for byte in b"\0\r\n\t \"',;|.-/\\#=[]{}:0159xe\xff\xc3"),
    *(b"1e999", b"NaN", b"null", b"9" * 5000, b"\\ud800", b"1,200", b"Total", b"mm", b"radius"),
    *(text.encode() for text in ("\ufeff", "½", "²", "\u0663", "Ø", "\u2028", "[" * 1000)),
]
ODD_VALUES = [None, True, -1, 0, 1, 7, 2**63, 1e308, -0.5, "", "x", [], [[]], [1e308, 0], {}]

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(content))
        piece = rng.choice([b"", rng.choice(PIECES), content[rng.randint(0, at) : at][:40]])
        content[at : at + rng.choice([0, 0, 1, 3, 20])] = piece
    return bytes(content)


def with_one_value_changed(tree, rng):
    tree = json.loads(json.dumps(tree))
    node = tree
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.9:
            node = node[key]
        elif rng.random() < 0.2:
            del node[key]
            return tree
        else:
            node[key] = rng.choice(ODD_VALUES)
            return tree


def item_lists():
    texts = [(EXAMPLES / name).read_bytes() for name in ("drums.csv", "cans.csv", "docks.jsonl")]
    array = json.dumps([json.loads(line) for line in texts[2].splitlines()], indent=1)
    return {
        "csv": texts[0],
        "fractions": texts[1],
        "lines": texts[2],
        "array": array.encode(),
        "other keys": b'{"SKU": 1, "OD (in)": "2,5", "Qty": 2, "mass": 3, "lane": [1]}\n' * 3,
        "foreign": "编号;Ø [Zoll];H;Poids t;ID;Qté\n;;cm;;;\nF;23;88;0,2;9;8\n;23\n".encode(),
        "commands": b"command,id,OD,bin,x,y,options\nput,a,5,0,3,3,\nconfigure,,,,,,--bin gma\n",
        "numbers": (EXAMPLES / "radii.txt").read_bytes(),
        "utf-16": texts[0].decode().replace(",", ";").encode("utf-16"),
        "gzip": gzip.compress(texts[0], mtime=0),
    }


def answer_or_refuse(folder, content, **options):
    """Whether the file was read. Each record must be one that a lane and Kafka can take."""
    try:
        records = read(folder, content, **options)
    except RoundpackError as error:
        assert "items" in str(error) and len(str(error)) < 2000
        return False
    for record in records:
        parse_record(record, "mm")
        assert record["_line"] >= 1
    return True


@pytest.mark.parametrize("form", item_lists())
def test_damaged_item_lists(tmp_path, form):
    rng, content = random.Random(form), item_lists()[form]
    choices = [{}, {"numbers": "radius"}, {"decimal": "comma"}, {"unit": "in"}, {"bin": "square"}]
    choices += [
        {"bin": "cube:1m"},
        {"bin": "eur", "packing": {"max_height": 9, "max_weight": "1t"}},
    ]
    assert answer_or_refuse(tmp_path, content, numbers="radius")
    for _ in range(ROUNDS):
        answer_or_refuse(tmp_path, mutated(content, rng), **rng.choice(choices))


def test_damaged_workbooks(tmp_path):
    rng = random.Random(1)
    whole = zipfile.ZipFile(io.BytesIO(workbook(Order=[["id", "OD", "qty"], ["a", 5.5, 2]])))
    for _ in range(ROUNDS // 8):
        content = io.BytesIO()
        victim = rng.choice([*whole.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        with zipfile.ZipFile(content, "w") as archive:
            for name in whole.namelist():
                part = whole.read(name)
                archive.writestr(name, mutated(part, rng) if name == victim else part)
        answer_or_refuse(tmp_path, content.getvalue())


def test_damaged_config_files(tmp_path):
    rng, path = random.Random(1), tmp_path / "config.toml"
    for _ in range(ROUNDS):
        path.write_bytes(mutated((EXAMPLES / "docks.toml").read_bytes(), rng))
        with contextlib.suppress(RoundpackError):
            assert Settings.load({}, path, lambda note: None).config().default.gap >= 0


@pytest.mark.parametrize("name", ["events.jsonl", "events.csv"])
def test_damaged_event_logs(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    records = streams.records("wide", 6)
    events = list(Packer(algorithm="bounded").pack(records))
    with event_writer(str(path), live=False) as write:
        write(events)
    content = path.read_bytes()
    for round in range(ROUNDS):
        path.write_bytes(mutated(content, rng))
        verifier = Verifier(Settings({"gap": 0, "max_weight": 5}), records)
        with contextlib.suppress(RoundpackError, Violation):
            for event in read_events(path) if round % 2 else with_one_value_changed(events, rng):
                verifier.check(event if isinstance(event, dict) else {})
            assert verifier.finish()["placed"] == 6


def test_damaged_lengths_and_bin_specs():
    rng = random.Random(1)
    specs = [
        "rect:48x40in",
        "box:6x4x3",
        "triangle:2' 6\"",
        "cube:6 3/16 in",
        "square:1.2e3",
        "eur",
    ]
    for _ in range(10 * ROUNDS):
        spec = mutated(rng.choice(specs).encode(), rng).decode(errors="surrogateescape")
        try:
            assert math.isfinite(length_in(spec.partition(":")[2], "mm"))
        except ValueError as error:
            assert "length" in str(error) or "unit" in str(error)
        try:
            bin = Bin.parse(spec)
        except RoundpackError:
            continue
        assert Bin.parse(str(bin)) == bin and bin.volume > 0


@given(st.dictionaries(st.sampled_from(NAMES), json_values | st.sampled_from(["eur", "fit", "5"])))
def test_any_options(values):
    try:
        options = Options.parse(values)
    except RoundpackError:
        return
    assert Options.parse(options.as_json()) == options


FIELDS = ["id", "radius", "diameter", "lane", "weight", "command", "bin", "_line", "_fault", "x"]


@given(
    st.lists(
        json_values | st.dictionaries(st.sampled_from(FIELDS), json_values | st.floats(0, 1)),
        max_size=6,
    )
)
@example([{"radius": 0.1}, {"command": "flush"}])
def test_any_record_gets_one_answer_that_can_be_written(records):
    packer = Packer(algorithm="bounded")
    events = orjson.loads(orjson.dumps(list(packer.pack(records))))
    figures = assert_valid(events)
    # Hypothesis borrows words such as "flush" from whichever of our modules are loaded.
    commands = sum(isinstance(parse_record(record, None), Close) for record in records)
    assert figures["placed"] + figures["rejected"] == len(records) - commands


@pytest.mark.parametrize("algorithm", ["bounded", "unbounded", "fit", "guarded"])
def test_damaged_snapshots(algorithm):
    rng, packer = random.Random(algorithm), Packer(algorithm=algorithm)
    for record in streams.records("wide", 8) + streams.records("dust", 4):
        packer.feed(record)
    snapshot = packer.snapshot()
    for _ in range(ROUNDS // 4):
        with contextlib.suppress(StateError):
            assert Packer.restore(mutated(snapshot, rng)).snapshot() == snapshot
        # Kafka and `serve` store a lane's parts with no checksum of ours, so pass that too.
        stored = json.loads(snapshot)
        stored["state"] = with_one_value_changed(stored["state"], rng)
        stored["crc32"] = zlib.crc32(orjson.dumps(stored["state"], option=orjson.OPT_SORT_KEYS))
        with contextlib.suppress(StateError):
            Packer.restore(orjson.dumps(stored))
