"""The worker's logic between a fetch and a commit, which needs no broker."""

import json
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import orjson
import pytest
from cluster import packed, spread
from hypothesis import given, settings
from hypothesis import strategies as st

import streams
from roundpack.errors import OptionsError, StateError
from roundpack.kafka import state
from roundpack.kafka.connection import Connection
from roundpack.kafka.intake import MessageSorter
from roundpack.kafka.messages import Defect, read_message
from roundpack.kafka.topics import DEFAULT_MESSAGE_LIMIT, Topics, home_of
from roundpack.kafka.worker import answering
from roundpack.kafka.worker.answering import STEP_RECORDS, Answerer
from roundpack.kafka.worker.batch import Fetch
from roundpack.kafka.worker.dead_letters import dead_letter
from roundpack.kafka.worker.settings import Settings
from roundpack.model import limits
from roundpack.model.options import Config

NAMES = Connection("127.0.0.1:9092")
SAMPLE = Path(__file__).parents[2] / "samples/kafka_state_v1.jsonl"
SAMPLE_OPTIONS = {"bin": "eur", "max_open": 3}
SAMPLE_RECORDS = spread(streams.records("drums", 40), 2)
HALFWAY_OPTIONS = {"algorithm": "bounded"}
HALFWAY_RECORDS = [
    {"lane": "slow", "radius": 0.1, "quantity": 40},
    [{"lane": "slow", "radius": 0.2}, {"lane": "quick", "radius": 0.2}],
]


class Partition:
    """Partition 0 of the items, and what has been committed for it."""

    def __init__(self, values, homes=1, max_age=None, **options):
        self.log = [message(offset, value) for offset, value in enumerate(values)]
        self.settings = Settings(NAMES, Config.parse(options), max_age=max_age)
        self.topics = Topics(homes, {NAMES.dead_letters: DEFAULT_MESSAGE_LIMIT})
        self.state = {}
        self.clock = lambda: 0.0
        self.written = defaultdict(list)

    def load(self, now=0.0):
        stored = state.decode(self.state.items(), 0)
        self.answerer = Answerer(0, stored, self.settings, self.topics, now, (self.clock,) * 2)
        return self._steps(stored.checkpoint.unanswered.start)

    def _steps(self, start):
        """As the owner takes them, from fetches of a few messages."""
        for first in range(start, len(self.log) + 1, 70):
            messages = self.log[first : first + 70]
            for _ in self.answerer.answer(Fetch(0, first, first + len(messages), messages)):
                yield
                while self.answerer.is_behind:
                    yield self.answerer.take_a_turn()
                    if self.answerer.may_read:
                        break
        while self.answerer.is_behind:
            yield self.answerer.take_a_turn()

    def take_time(self, seconds):
        """Have so much time pass for each item that is answered."""
        self.clock = lambda: seconds * sum(lane.items for lane in self.answerer.lanes.values())

    def commit(self, now=0.0):
        batch = self.answerer.seal(now)
        for (topic, _), messages in batch.messages.items():
            for key, value, _ in messages:
                self.written[topic].append(value)
                if topic == NAMES.state:
                    self.state[key] = value
        self.state = {key: value for key, value in self.state.items() if value}
        return batch

    def finish(self, now=0.0):
        for _ in self.load(now):
            self.commit(now)
        return self

    @property
    def events(self):
        lanes = defaultdict(list)
        for event in self.written[NAMES.events]:
            lanes[orjson.loads(event)["lane"]].append(event)
        return lanes


def message(offset, value, key=None):
    value = value if isinstance(value, bytes) else orjson.dumps(value)
    return SimpleNamespace(
        topic=NAMES.items, partition=0, offset=offset, key=key, value=value, headers=(), timestamp=1
    )


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["go on", "commit", "crash"]), max_size=60),
    st.sampled_from([0, 0.001, 0.005]),
)
def test_commits_and_crashes_between_any_two_steps_change_nothing(fates, seconds):
    records = spread(streams.records("mid", 1200), 6)
    for index in (*range(6), *range(500, 506)):
        records[index] |= {"quantity": 100}
    values = [*records[:200], b"junk", records[200:900], records[900:], b"null"]
    partition = Partition(values, homes=2)
    partition.take_time(seconds)
    steps = partition.load()
    for fate in fates:
        next(steps, None)
        if fate == "commit":
            partition.commit()
        elif fate == "crash":
            steps = partition.load()
    partition.finish()

    assert partition.events == packed([r for r in records if home_of(r["lane"], 2) == 0])
    forwarded = [r for value in partition.written[NAMES.items] for r in read_message(value)]
    assert forwarded
    assert packed(forwarded) == packed([r for r in records if home_of(r["lane"], 2) == 1])
    assert partition.written[NAMES.dead_letters] == [b"junk", b"null"]


@pytest.mark.parametrize(("seconds", "most"), [(0, STEP_RECORDS), (0.001, 21)])
def test_an_array_is_answered_in_steps_that_a_crash_may_follow(seconds, most):
    records = spread(streams.records("mid", 900), 1)
    partition, placed = Partition([records]), [0]
    partition.take_time(seconds)
    while placed[-1] < len(records):
        for _ in partition.load():  # The first steps read again what was waiting.
            if partition.answerer.lanes["dock-0"].items > placed[-1]:
                break
        partition.commit()
        placed.append(partition.answerer.lanes["dock-0"].items)
    assert most - 1 <= max(after - before for before, after in pairwise(placed)) <= most
    assert partition.events == packed(records)


SLOW = {"lane": "slow", "radius": 0.01}


@pytest.mark.parametrize(
    "slow",
    [[SLOW | {"quantity": 300}, SLOW], [[SLOW] * 300], [SLOW] * 60],
    ids=["quantity", "array", "messages"],
)
def test_another_lane_of_the_partition_goes_ahead_of_a_slow_one(slow):
    partition = Partition([*slow, {"lane": "quick", "radius": 0.1}])
    partition.take_time(0.02)
    for _ in partition.load():
        checkpoint = partition.commit().checkpoint
        if partition.events["quick"]:
            break
    assert checkpoint.behind.keys() == {"slow"}
    records = [record for each in partition.log for record in read_message(each.value)]
    assert partition.finish().events == packed(records)


def test_a_new_slow_record_puts_only_its_own_lane_behind():
    slow = [SLOW | {"lane": f"slow-{number}", "quantity": 50} for number in range(5)]
    partition = Partition([*slow, {"lane": "quick", "radius": 0.1}])
    partition.take_time(0.02)
    for _ in partition.load():
        assert "quick" not in partition.answerer.lanes.behind
    assert partition.answerer.lanes["quick"].items == 1


def test_a_full_backlog_holds_up_the_reading(monkeypatch):
    monkeypatch.setattr(answering, "MOST_RECORDS_BEHIND", 50)
    partition = Partition([[SLOW] * 500, {"lane": "quick", "radius": 0.1}])
    partition.take_time(0.011)
    for _ in partition.load():
        checkpoint = partition.commit().checkpoint
        if checkpoint.offset == 0 and checkpoint.behind:
            assert checkpoint.answered - checkpoint.behind["slow"][1] <= 50 + STEP_RECORDS
    assert partition.answerer.lanes["slow"].items == 500


def test_an_item_whose_own_fields_look_like_events_stays_one_event():
    records = [{"radius": 0.1, "parts": [1, {"type": "lid"}], "note": 'a\n,{"type":'}] * 2
    assert Partition([records]).finish().events == packed(records)


def test_closed_bins_leave_nothing_in_the_state():
    partition = Partition([*streams.records("mid", 500), {"command": "flush"}], max_age=60)
    assert set(partition.finish().state) == {b'["part",0,"default","lane"]', b'["checkpoint",0]'}


def test_thousands_of_waiting_bins_do_not_enlarge_a_commit():
    values = [[{"radius": 0.3}] * 5000]
    partition = Partition(values, algorithm="unbounded", max_age=60).finish()
    assert partition.answerer.lanes["default"].waiting_bins == 5000
    partition.log.append(message(1, {"radius": 0.3}))
    list(partition.load())
    assert partition.commit().size < 2000


@pytest.mark.parametrize("options", [{}, {"bin": "cube"}, {"algorithm": "bounded"}])
def test_no_state_comes_near_the_message_limit_however_small_the_items(options):
    records = streams.records("dust", 6000)
    partition = Partition([records], **options).finish()
    sizes = [len(value) for value in partition.written[NAMES.state] if value]
    assert max(sizes) < DEFAULT_MESSAGE_LIMIT / 2


def test_a_bin_is_told_to_close_once_by_its_stored_age():
    partition = Partition([{"radius": 0.1}], max_age=60).finish(now=1000.0)
    list(partition.load(now=1059.0))
    assert not partition.answerer.has_news(1059.0)
    assert partition.answerer.has_news(1060.0)
    partition.commit(1060.0)
    assert not partition.answerer.has_news(9999.0)
    (command,) = map(orjson.loads, partition.written[NAMES.items])
    assert command == {"command": "close", "lane": "default", "bin": 0, "reason": "max_age"}


def test_an_item_that_has_waited_too_long_is_placed_by_a_record():
    drums = [{"diameter": 585}] * 3
    partition = Partition([drums], max_age=60, bin="eur", max_open=1, buffer=2).finish(now=1000.0)
    list(partition.load(now=1059.0))
    assert not partition.answerer.has_news(1059.0)
    partition.commit(1060.0)
    commands = [orjson.loads(each) for each in partition.written[NAMES.items]]
    assert commands[1:] == [{"command": "place", "lane": "default", "held": 3}]
    events = partition.answerer.lanes["default"].feed(commands[1])
    assert (events[-1]["type"], events[-1]["slot"]) == ("placement", 0)


def test_a_lane_past_the_limit_costs_only_its_own_records():
    intake = MessageSorter(0, 1, Config.parse({}), map(str, range(limits.LANES - 1)))
    records = [{"lane": name} for name in ("last", "extra", "7", "last")]
    own, _, refusal = intake.sort(orjson.dumps(records))
    assert [name for name, _ in own] == ["last", "7", "last"]
    assert refusal.cause == "too_many_lanes"


def test_homes_are_those_of_the_java_partitioner():
    # Hashes from Kafka's UtilsTest.testMurmur2.
    for lane, murmur2 in {"21": -973932308, "foobar": -790332482, "abc": 479470107}.items():
        assert home_of(lane, 1000) == (murmur2 & 0x7FFFFFFF) % 1000


def test_a_vast_key_does_not_keep_a_dead_letter_from_fitting():
    original = message(0, b"v" * 3000, key=b"k" * 5000)
    pieces = dead_letter(original, Defect("unreadable", "why"), 2000)
    assert b"".join(value for _, value, _ in pieces) == original.value
    assert all(key is None and len(value) < 2000 for key, value, _ in pieces)


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["lane", "radius", "id", "command", "bin", "x"]), inner)
    ),
    max_leaves=10,
)


@given(st.binary(max_size=30) | JSON.map(lambda value: json.dumps(value).encode()))
def test_any_message_is_answered_forwarded_or_set_aside(value):
    partition = Partition([value], homes=3).finish()
    assert state.decode(partition.state.items(), 0).checkpoint.offset == 1
    if partition.written[NAMES.dead_letters]:
        assert partition.written[NAMES.dead_letters] == [value]
    for stray in partition.written[NAMES.items]:
        assert not isinstance(read_message(stray), Defect)


def test_state_written_by_the_first_release_still_loads():
    partition = Partition(
        [*SAMPLE_RECORDS, {"command": "flush", "lane": "dock-0"}], **SAMPLE_OPTIONS
    )
    entries = map(orjson.loads, SAMPLE.read_bytes().splitlines())
    partition.state = {orjson.dumps(key): orjson.dumps(value) for key, value in entries}
    closings = [orjson.loads(event) for event in partition.finish().events["dock-0"]]
    assert [event["type"] for event in closings] == ["bin_closed"] * len(closings) != []
    assert partition.answerer.lanes["dock-1"].items == 20


def test_state_of_version_2_goes_on_from_the_middle_of_a_record():
    partition = Partition(HALFWAY_RECORDS, **HALFWAY_OPTIONS)
    entries = map(orjson.loads, SAMPLE.with_stem("kafka_state_v2").read_bytes().splitlines())
    partition.state = {orjson.dumps(key): orjson.dumps(value) for key, value in entries}
    rest = partition.finish().events
    whole = packed([HALFWAY_RECORDS[0], *HALFWAY_RECORDS[1]], **HALFWAY_OPTIONS)["slow"]
    assert rest.keys() == {"slow"} and 20 < len(rest["slow"]) < 40
    assert rest["slow"] == whole[-len(rest["slow"]) :]


@pytest.mark.parametrize(
    ("value", "advice"),
    [
        (b'{"version":3,"value":{}}', "upgrade roundpack"),
        (b'{"version":1,"value":{}}', "damaged"),
        (b'{"version":2,"value":{"offset":1,"answered":0,"events":0,"behind":{"a":1}}}', "damaged"),
        (b"\x00", "no worker wrote"),
    ],
)
def test_state_that_cannot_be_read_is_refused(value, advice):
    with pytest.raises(StateError, match=advice):
        state.decode([(b'["checkpoint",0]', value)], 0)


@pytest.mark.parametrize("broker", ["", "host:99999", "http://host:1", "user:hunter2@host:1"])
def test_a_bad_address_is_refused_without_showing_a_password(broker):
    with pytest.raises(OptionsError, match="HOST:PORT") as refusal:
        Connection(broker)
    assert "hunter2" not in str(refusal.value)
