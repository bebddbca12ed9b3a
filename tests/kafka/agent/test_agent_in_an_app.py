"""The packing agent in real Faust apps, on Apache Kafka."""

import random
from pathlib import Path

import orjson
import pytest
from agent_suite import goods, run
from cluster import PATIENCE, Reader, by_lane, http_get, packed, wait_for
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewTopic
from faust_apps import NO_FAULT, faults_in, start_app, wait_for_events

from roundpack import Packer
from roundpack.lane.lanes import Lanes
from roundpack.model.events import encode

APP = Path(__file__).with_name("picking_app.py")
OPTIONS = {"bin": "eur", "max_open": 8, "lanes": {"cans": {"bin": "eur2", "unique_ids": True}}}


@pytest.fixture
def topics(site):
    counts = {"items": 3, "picks": 2, "events": 2, "picked": 1}
    site.cluster.administer(
        "create_topics", [NewTopic(site.topic(name), n) for name, n in counts.items()]
    )


def assert_events(site, expected, topic="events"):
    assert faults_in(wait_for_events(site, expected, topic), expected) == NO_FAULT


def test_two_instances_of_the_example_are_killed_and_no_event_is_skipped_or_contradicted(site):
    faults = ("kill_and_hand_over", "kill")
    counts, messages, expected = run(
        site, items=1500, lanes=8, kills=2, seed=1, faults=faults, forked=True
    )
    assert counts["kills"] == 2
    assert faults_in(messages, expected) == NO_FAULT
    assert any("Fetch pallet" in instance.log for instance in site.workers)


def test_all_kinds_of_message_are_packed_in_order_although_faust_drops_most(site, topics):
    app = start_app(site, APP, TEST_DROPS="1")
    wait_for(app.has_lanes, "the app to start")

    # One lane's records come on every partition, with any key or none, and in transactions.
    producer = site.producer(**{"transactional.id": site.prefix})
    producer.init_transactions(PATIENCE)
    records = []
    for number in range(6):
        records.append({"id": f"d{number}", "diameter": 470, "quantity": 3, "lane": "spread"})
        producer.begin_transaction()
        key = None if number % 2 else b"\xff"
        producer.produce(site.topic("items"), orjson.dumps(records[-1]), key, number % 3)
        producer.commit_transaction(PATIENCE)
        assert_events(site, packed(records, **OPTIONS))

    arrays = goods(300, 5, random.Random(1))
    deep = b"[" + b'{"a":' * 40 + b"1" + b"}" * 40 + b"]"
    messages = [arrays[:100], b"{not json", None, b"7", deep, *arrays[100:], [5]]
    site.produce([(message, {"partition": 0}) for message in messages])
    assert http_get(app.port, "/send") == (200, "sent")
    records += [*arrays, 5, {"id": "sent", "diameter": 300, "lane": "by-send"}]
    expected = packed(records, **OPTIONS)
    assert_events(site, expected)
    assert f"partition 0 of {site.topic('items')}, offset 5, is not packed: it is not J" in app.log

    producer = site.producer()
    for dock, drums in (("a", ["1", "2"]), ("broken", ["3"]), ("a", []), ("a", ["4"])):
        pick = orjson.dumps({"dock": dock, "drums": drums})
        producer.produce(site.topic("picks"), pick, partition=1)
    producer.flush(PATIENCE)
    drums = [{"id": label, "lane": "a", "diameter": 585} for label in "124"]
    assert_events(site, packed(drums, bin="eur"), "picked")
    assert "offset 1, is not packed: decoding it raised KeyError('no such dock')" in app.log

    placed = sum(b'"type":"placement"' in event for lane in expected.values() for event in lane)
    metrics = app.counted("items_placed_total", placed + 3)
    assert metrics["items_placed_total"] == placed + 3
    assert (metrics["dead_letters_total"], metrics["reloads_total"]) == (4, 0)
    assert metrics["lanes"] == len(expected) + 1
    wait_for(lambda: "-lanes/0/" in http_get(app.port, "/table")[1], "the table to be filled")

    # A clean stop saves all, so the next instance repeats nothing.
    assert app.stop() == 0
    start_app(site, APP)
    more = [{"diameter": 300, "lane": lane} for lane in expected]
    site.produce(more)
    expected = packed(records + more, **OPTIONS)
    assert by_lane(wait_for_events(site, expected)) == expected


def test_failed_sends_a_large_state_and_a_crash_into_other_options_contradict_nothing(site, topics):
    settings = {"PRODUCER_MAX_REQUEST_SIZE": "20000", "PROCESSING_GUARANTEE": "exactly_once"}
    site.cluster.configure(site.topic("events"), {"max.message.bytes": 100})
    cans = [{"id": f"can-{n}", "diameter": 40 + n % 7, "lane": "cans"} for n in range(900)]
    site.produce([(cans[n : n + 100], {"partition": 0}) for n in range(0, 900, 100)])
    app = start_app(site, APP, TEST_SELDOM_SAVES="1", **settings)
    app.wait_log("has failed, and will go on from its stored state")
    site.cluster.configure(site.topic("events"), {"max.message.bytes": 1_000_000})

    def assert_all_there(expected):
        """The broker may have begun to take events in the middle of a try, so order is free."""

        def found():
            site.reader("events").poll()
            return faults_in(site.reader("events").messages, expected) | {"out of order": 0}

        wait_for(lambda: not found()["skipped"], "every event")
        assert found() == NO_FAULT

    assert_all_there(packed(cans, **OPTIONS))

    # These are answered but never saved. With one bin open they would be answered differently.
    drums = goods(60, 2, random.Random(2))[:-2]
    site.produce(drums)
    assert_all_there(packed(cans + drums, **OPTIONS))
    assert packed(drums, **OPTIONS) != packed(drums, **OPTIONS | {"max_open": 1})
    app.kill()
    app = start_app(site, APP, TEST_MAX_OPEN="1", **settings)

    before = Lanes(Packer(**OPTIONS).config)
    events = [event for record in cans + drums for event in before.feed(record)]
    after = Lanes(Packer(**OPTIONS | {"max_open": 1}).config, before.snapshot())
    app.wait_log("Flush the lane to change to")
    later = [{"command": "flush", "lane": "dock-0"}, *drums, cans[0]]
    site.produce(later)
    expected = {}
    for event in events + [event for record in later for event in after.feed(record)]:
        expected.setdefault(event["lane"], []).append(encode(event))
    assert_all_there(expected)
    changelog = f"{site.prefix}-roundpack-{site.topic('items')}-changelog"

    def longest_row():
        return max(len(row.value() or b"") for row in Reader.whole(site.cluster, changelog))

    wait_for(lambda: 10_000 < longest_row() < 10_020, "a state in several rows")


def test_an_agent_whose_table_was_emptied_stops_the_app_and_says_why(site, topics):
    lanes = f"{site.prefix}-roundpack-{site.topic('items')}-lanes"
    site.cluster.administer("create_topics", [NewTopic(lanes, 3)])
    producer = site.producer()
    producer.produce(lanes, b"packed long ago", partition=0)
    producer.flush(PATIENCE)
    site.cluster.administer("delete_records", [TopicPartition(lanes, 0, 1)])
    app = start_app(site, APP)
    assert app.process.wait(PATIENCE) != 0
    assert "the table holds nothing of its lanes" in app.log
