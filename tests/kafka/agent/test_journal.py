"""The agent's table gives back a whole state, whichever of its rows are there."""

import random
from pathlib import Path

import orjson
import pytest

from roundpack import Packer, StateError
from roundpack.kafka.agent import journal
from roundpack.kafka.agent.journal import Journal
from roundpack.lane.lanes import Lanes


class Writer:
    """Writes a state that follows from its offset, so that any other state shows."""

    def __init__(self, table):
        self.journal = Journal("items", 1, table.items())
        self.offset = self.journal.state()[None].get("offset", 0)

    def rows(self):
        self.offset += 1
        parts = dict.fromkeys(f"bin:{n}" for n in range(5)) | state_at(self.offset)["dock"]
        self.journal.note([(None, "offset", self.offset)])
        self.journal.note(("dock", part, value) for part, value in parts.items())
        deleted, self.journal.replaced = self.journal.replaced, []
        return self.journal.rows(50) + [(key, None) for key in deleted]


def state_at(offset):
    parts = {f"bin:{n % 5}": ["é\n"] * (n % 30) for n in range(offset, offset + 2)}
    return {None: {"offset": offset}, "dock": parts}


def stored(table):
    return Journal("items", 1, table.items()).state()


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(journal, "LEAST_ROUND_BYTES", 300)


def test_a_crash_after_any_row_leaves_the_last_state_or_the_new_one():
    table = {}
    writer = Writer(table)
    table.update(writer.rows())
    for offset in range(2, 80):
        if offset % 13 == 0:
            writer = Writer(table)
        for key, value in writer.rows():
            table[key] = value
            assert stored(table) in (state_at(offset - 1), state_at(offset))
        assert stored(table) == state_at(offset)
    assert sum(map(bool, table.values())) < 30, "old rows are overwritten or deleted"


@pytest.mark.parametrize("seed", range(5))
def test_zombies_that_write_and_delete_among_each_other_leave_a_whole_state(seed):
    rng, table = random.Random(seed), {}
    table.update(Writer(table).rows())
    writers, unsent = [Writer(table) for _ in range(3)], [[], [], []]
    for _ in range(600):
        n = rng.randrange(3)
        if rng.random() < 0.03:
            writers[n], unsent[n] = Writer(table), []
        unsent[n] = unsent[n] or writers[n].rows()
        table.update([unsent[n].pop(0)])
        state = stored(table)
        assert state == state_at(state[None]["offset"])
    assert state[None]["offset"] > 10


def test_a_table_that_lacks_a_row_gives_an_earlier_state_or_says_so():
    table = {}
    writer = Writer(table)
    for _ in range(25):
        table.update(writer.rows())
    outcomes = set()
    for lost in table:
        found = Journal("items", 1, [row for row in table.items() if row[0] != lost])
        state = found.state()
        assert state == state_at(state[None]["offset"])
        outcomes.add(found.has_last_round)
    assert outcomes == {True, False}


def test_another_partitions_rows_are_neither_read_nor_deleted():
    other = Journal("items", 10, Writer({}).rows())
    assert (other.state(), other.replaced) == ({}, [])


@pytest.mark.parametrize(
    ("value", "words"),
    [(b"2 1 []\n", "has version 2.*upgrade"), (b"junk", "damaged"), (b"1 1 {\n", "damaged")],
)
def test_a_row_of_a_later_version_or_a_damaged_one_is_refused(value, words):
    with pytest.raises(StateError, match=words):
        Journal("items", 1, [(b"items/1/writer/1/0", value)])


def test_the_sample_of_version_1_goes_on_as_a_packer_would():
    """An agent wrote it, on taking twelve messages in one partition. See make_agent_sample.py."""
    sample = orjson.loads((Path(__file__).parents[2] / "samples/agent_v1.json").read_bytes())
    rows = [(key.encode(), value.encode("latin-1")) for key, value in sample["table"].items()]
    assert Journal(sample["items_topic"], 0, rows).state()[None] == {"offset": 12, "homes": 1}
    state = Journal(sample["lanes_topic"], 0, rows).state()
    own = state.pop(None)
    assert (own["offset"], own["taken"]) == (len(sample["lanes"]), {"0": [11, 0]})

    lanes = Lanes(Packer.restore(own["options"]).config, state)
    packer = Packer.from_config(lanes.config)
    for message in map(orjson.loads, sample["lanes"]):
        assert (message["version"], message["source"]) == (1, 0)
        for *_, record in message["records"]:
            packer.feed(record)
    assert sum(len(lane.open_bins) for lane in lanes.values()) > 1
    for lane in packer.lanes:
        drum = {"id": "new", "diameter": 470, "height": 740, "weight": 125, "lane": lane}
        for record in (drum, {"command": "flush", "lane": lane}):
            assert lanes.feed(record) == packer.feed(record)
