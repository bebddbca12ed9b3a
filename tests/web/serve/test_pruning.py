"""`serve` forgets old history when told to, and what is left is whole."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import streams
from openapi import get
from roundpack import Packer, bins_of
from roundpack.lane import Lane
from roundpack.views.history.archive import entry_of
from roundpack.web.serve.database import DATABASE
from roundpack.web.serve.pruning import FOREVER, Pruner, Retention
from roundpack.web.serve.store import History, Store
from servers import PALLET, eventually, run, soon

MANUAL = Path(__file__).parents[3] / "docs" / "serve.md"


class Dock:
    """The committer's work, with the clock in the test's hand."""

    def __init__(self, directory, retention):
        self.store, self.packer = Store(directory), Packer("square:1200", algorithm="bounded")
        self.events, self.shown, self.posts = [], None, 0
        self.restart(retention)

    def restart(self, retention):
        self.pruner = Pruner(self.store, retention, lambda: self.shown or len(self.events))

    def post(self, records, day=0):
        events = [event for record in records for event in self.packer.feed(record)]
        with self.store.transaction():
            entries = [*map(entry_of, events)]
            self.store.record(b"%d" % self.posts, json.dumps(records).encode(), entries)
            self.store.save(self.packer.lanes.changes())
        self.events += events
        self.posts += 1
        self.wait_until(day)

    def wait_until(self, day):
        bins = ((name, n) for name, lane in self.packer.lanes.items() for n in lane.open_bins)
        self.pruner.step(bins, len(self.events), day * 86_400)

    def count(self, query):
        return self.store.archive.connection.execute(query).fetchone()[0]


@pytest.fixture
def dock(tmp_path):
    docks = []
    yield lambda retention: docks.append(Dock(tmp_path, retention)) or docks[-1]
    for each in docks:
        each.store.close()


def assert_whole(directory, dock):
    """The kept records give the kept events, and no bin lacks an item."""
    with History(directory) as history:
        packer = Packer.from_config(dock.packer.config)
        for name, parts in history.start().items():
            packer.lanes[name] = Lane.restore(name, parts, packer.config.for_lane(name))
        replayed = [event for record in history.records() for event in packer.feed(record)]
        assert replayed == list(history.events()) == dock.events[history.dropped :]
        kept = {(bin.lane, bin.number): bin for bin in bins_of(history.kept_events())}
    for bin in bins_of(dock.events):
        if not bin.closed or (bin.lane, bin.number) in kept:
            assert kept[bin.lane, bin.number] == bin
    return history.dropped


def test_disk_use_levels_off_and_an_old_open_bin_stays_whole(tmp_path, dock):
    dock, pages = dock(Retention(events=1000)), []
    dock.post([{"lane": "slow", "id": "old", "diameter": 585}])
    for seed in range(240):
        dock.post(streams.records("drums", 50, seed))
        pages.append(dock.count("PRAGMA page_count"))
    assert pages[-1] <= 1.1 * pages[60]
    assert 1000 <= len(dock.events) - assert_whole(tmp_path, dock) <= 1250
    assert dock.store.answered(b"0") is None and dock.store.answered(b"240")


def test_history_goes_by_age_while_idle_and_its_numbers_go_on(tmp_path, dock):
    dock = dock(Retention(days=800))
    dock.post([*streams.records("drums", 30), {"command": "flush"}], day=1000)
    dock.wait_until(1799)
    assert assert_whole(tmp_path, dock) == 0
    dock.wait_until(1800)
    assert assert_whole(tmp_path, dock) == len(dock.events)
    assert dock.count("SELECT count(*) FROM requests") == 0
    dock.post(streams.records("drums", 5), day=1801)
    assert dock.store.archive.head == len(dock.events) > assert_whole(tmp_path, dock)


def test_a_stop_in_the_middle_of_deleting_shows_nothing_half_there(tmp_path, dock):
    dock = dock(Retention(days=10))
    dock.post(streams.records("drums", 5000), day=100)
    dock.post(streams.records("drums", 5), day=110)
    assert dock.pruner.busy and dock.count("SELECT count(*) FROM events") > 2000
    assert assert_whole(tmp_path, dock)
    dock.restart(FOREVER)
    while dock.pruner.busy:
        dock.wait_until(110)
    assert dock.count("SELECT count(*) FROM events") < 500
    assert assert_whole(tmp_path, dock)


def test_nothing_goes_that_the_dashboard_has_not_read(tmp_path, dock):
    dock = dock(Retention(events=10))
    dock.shown = 1
    for seed in range(5):
        dock.post(streams.records("drums", 20, seed))
    assert dock.count("SELECT count(*) FROM events") == len(dock.events)


def test_a_large_request_makes_no_long_step_of_pruning(dock):
    dock = dock(Retention(events=10))
    for _ in range(2):
        dock.post([{"diameter": 100, "quantity": 12_000}])
    deleted = len(dock.events) - dock.count("SELECT count(*) FROM events")
    assert 0 < deleted <= 10_001 and dock.pruner.busy


def test_a_follower_of_a_quiet_lane_can_reconnect_after_pruning(start, tmp_path):
    server = start("serve", "--data", tmp_path, *PALLET, "--keep-events", 10)
    stream = {"Accept": "text/event-stream"}

    def follow(headers):
        link = server.connect()
        link.request("GET", "/events?lane=quiet", headers=stream | headers)
        return link.getresponse()

    head = 0
    with follow({}) as lines:
        for seed in range(3):
            head += len(server.post(streams.records("drums", 20, seed)).json)
            assert f"id: {head}\n".encode() in lines
    eventually(lambda: server.get("/events?after=0").status == 410)
    with follow({"Last-Event-ID": str(head)}) as again:
        assert again.status == 200


@pytest.mark.slow
def test_a_pruned_server_tells_followers_and_keeps_its_open_bins(start, tmp_path):
    arguments = ("serve", "--data", tmp_path, *PALLET, "--keep-events", 100)
    server = start(*arguments)
    told = [server.process.stdout.readline() for _ in range(2)]
    assert "--bin square:1200mm --algorithm bounded" in told[1] and "100 events" in told[0]
    first = {"lane": "slow", "id": "old", "diameter": 585}
    events = server.post(first, {"Idempotency-Key": "a"}).json
    for seed in range(10):
        events += server.post(streams.records("drums", 40, seed)).json
    eventually(lambda: len(server.get("/events").json["events"]) < 200)
    server.kill()

    server = start(*arguments)
    gone = get(server, "/events?after=1")
    assert (gone.status, "after=oldest" in gone.json["detail"]) == (410, True)
    follower = {"Accept": "text/event-stream", "Last-Event-ID": "1"}
    assert server.get("/events", follower).status == 410
    kept = get(server, "/events?after=oldest").json["events"]
    assert len(kept) >= 100 and kept == events[-len(kept) :]
    soon(lambda: server.get("/view/frame").json["loading"], False)
    still_open = [bin for bin in bins_of(events) if not bin.closed]
    for bin in still_open:
        items = get(server, f"/bins/{bin.number}?lane={bin.lane}").json["items"]
        assert len(items) == len(bin.items)
    assert {bin.lane for bin in still_open} == {"slow", "default"}
    verified = json.loads(run("verify", tmp_path, "--json").stdout)
    assert verified["valid"] and verified["missing_events"] and not verified["unchecked_bins"]
    assert "Idempotent-Replayed" not in server.post(first, {"Idempotency-Key": "a"}).headers
    server.stop()

    replay = ("replay", "--data", tmp_path, *PALLET)
    told = run(*replay).stdout
    assert "identical" in told and "from its starting point" in told
    with closing(sqlite3.connect(tmp_path / DATABASE)) as connection, connection:
        connection.execute(
            "UPDATE events SET body = json_set(body, '$.center[0]', 1)"
            " WHERE position = (SELECT max(position) FROM events)"
        )
    assert (run(*replay).returncode, run("verify", tmp_path).returncode) == (1, 1)


@pytest.mark.parametrize("days", ["0", "-1", "nan", "inf"])
def test_a_time_to_keep_must_be_one(tmp_path, days):
    refused = run("serve", "--data", tmp_path, "--port", 0, "--keep-days", days)
    assert (refused.returncode, "keep-days must be" in refused.stderr) == (2, True)


def test_the_documented_backup_finishes_under_traffic_and_can_be_served(start, tmp_path):
    data, copy = tmp_path / "data", tmp_path / "copy"
    server = start("serve", "--data", data, *PALLET)
    before = server.post(streams.records("drums", 5000)).json
    (statement,) = re.findall(r'sqlite3 \S+ "(.*)"', MANUAL.read_text("utf-8"))
    copy.mkdir()
    with closing(sqlite3.connect(data / DATABASE)) as connection:
        # The copying stops again and again, until another request has been committed.
        connection.set_progress_handler(lambda: not server.post({"diameter": 108}), 1000)
        connection.execute(statement.replace("copy.sqlite", str(copy / DATABASE)))
    restored = start("serve", "--data", copy, *PALLET)
    copied, written = restored.events(), server.events()
    assert len(before) <= len(copied) < len(written) - 10 and copied == written[: len(copied)]
    assert restored.post({"diameter": 300}).json[0]["seq"] == len(copied)
    assert run("replay", "--data", copy, *PALLET).returncode == 0
