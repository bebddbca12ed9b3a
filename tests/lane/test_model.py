"""A day of random mishaps: the lane agrees at every step with a dock rebuilt from its events."""

import math
from pathlib import Path

import orjson
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from planned import through_json
from roundpack.files.settings import Settings
from roundpack.lane import Lane
from roundpack.lane.turns import Task
from roundpack.model.options import Config, Options
from roundpack.verification.replay import Replay
from roundpack.verification.verifier import Verifier

PLAN = orjson.loads((Path(__file__).parents[1] / "samples/plan_v1.json").read_bytes())
STARTS = [
    {"bin": "eur", "plan": PLAN},
    {"bin": "eur", "plan": PLAN, "max_height": 1800, "max_open": 3},
    {"bin": "eur", "max_open": 2, "gap": 4},
    {"bin": "square:1200mm"},
    {"bin": "eur", "max_height": 1800, "spacer": 20, "max_weight": "600kg", "margin": -40},
    {"bin": "box:1200x800x900mm", "gravity": True, "max_open": 3},
    {"bin": "rect:1200x900mm", "gravity": True},
    {"bin": "square:1200mm", "algorithm": "unbounded", "max_weight": 500},
]
CHANGES = [
    {"plan": PLAN},
    {"plan": "none"},
    {"bin": "eur2"},
    {"bin": None},
    {"max_height": 1500},
    {"max_height": "none"},
    {"max_weight": 300, "missing_weight": 20},
    {"margin": "-25x0", "max_open": 1},
    {"unique_ids": False},
    {"unique_ids": True},
]
goods = st.fixed_dictionaries(
    {
        "id": st.integers(0, 40),
        "diameter": st.sampled_from([760, 585, 580, 520, 470, 300, 108]),
        "height": st.sampled_from([880, 380]),
    },
    optional={"weight": st.sampled_from([0.1, 25, 210]), "max_load": st.just(100)},
)
points = st.lists(st.sampled_from([54, 150, 300, 400, 650, 900]), min_size=3, max_size=3)


class Dock(RuleBasedStateMachine):
    @initialize(values=st.sampled_from(STARTS), unique_ids=st.booleans())
    def start(self, values, unique_ids):
        self.values = values | {"unique_ids": unique_ids}
        self.options = Options.parse(self.values)
        self.lane, self.store = Lane("default", self.options), {}
        self.records, self.log = [], []
        self.bins, self.stations, self.scanned = {}, {}, {}

    @property
    def placed(self):
        return [item for items in self.bins.values() for item in items.values()]

    def feed(self, record):
        events = self.lane.feed(record)
        self.records.append(record)
        self.log += events
        for event in events:
            self.rebuild(event)
        return events

    def rebuild(self, event):
        kind, number = event["type"], event.get("bin")
        if kind == "bin_opened":
            free = set(range(len(self.bins) + 1)) - set(self.stations.values())
            self.bins[number], self.stations[number] = {}, min(free)
        if "station" in event and kind != "duplicate":
            assert event["station"] == self.stations[number]
        if kind == "placement":
            self.bins[number][event["seq"]] = dict(event)
            if self.lane.options.unique_ids and isinstance(event["item"], int):
                assert event["item"] not in self.scanned
                self.scanned[event["item"]] = self.bins[number][event["seq"]]
        elif kind == "moved":
            self.bins[number][event["placement"]]["center"] = event["center"]
        elif kind == "removed":
            self.scanned.pop(self.bins[number].pop(event["placement"])["item"], None)
        elif kind == "duplicate":
            first = self.scanned[event["item"]]
            assert event["placement"] == first["seq"]
            assert all(event.get(name) == first.get(name) for name in ("center", "station", "z"))
        elif kind == "bin_closed":
            del self.bins[number], self.stations[number]
        elif kind == "configured" and not event["options"]["unique_ids"]:
            self.scanned.clear()

    @rule(records=st.lists(goods, min_size=1, max_size=5))
    def scan(self, records):
        for record in records:
            self.feed(record)

    @rule(record=goods, quantity=st.integers(2, 40))
    def deliver(self, record, quantity):
        self.feed(record | {"id": None, "quantity": quantity})

    @precondition(lambda self: self.scanned)
    @rule(data=st.data())
    def scan_again(self, data):
        first = self.scanned[data.draw(st.sampled_from(sorted(self.scanned)))]
        record = {"id": first["item"], "radius": first["radius"], "height": first.get("height")}
        assert [event["type"] for event in self.feed(record)] == ["duplicate"]

    @precondition(lambda self: self.placed)
    @rule(data=st.data(), by_id=st.booleans(), is_put_back=st.booleans())
    def remove(self, data, by_id, is_put_back):
        item = data.draw(st.sampled_from(self.placed))
        if by_id and isinstance(item["item"], int):
            same = [each for each in self.placed if each["item"] == item["item"]]
            item, which = max(same, key=lambda each: each["seq"]), {"id": item["item"]}
        else:
            which = {"placement": item["seq"]}
        is_covered = any(each.get("on") == item["seq"] for each in self.placed)
        [event] = self.feed({"command": "remove", **which})
        if event["type"] == "rejected":
            assert event["code"] == "supports" and (is_covered or self.lane.options.gravity)
            return
        assert (event["placement"], is_covered) == (item["seq"], False)
        if is_put_back:
            names = ("bin", "center", "radius", "height", "weight")
            [event] = self.feed({"command": "put", **{name: item.get(name) for name in names}})
            may_fail = self.lane.options.algorithm == "unbounded"
            assert event.get("code") == ("unsupported" if may_fail else None), event

    @rule(record=goods, point=points, data=st.data())
    def put(self, record, point, data):
        bin = data.draw(st.sampled_from([None, *self.bins]))
        center = point[: self.lane.options.bin.dimension]
        self.feed(record | {"command": "put", "bin": bin, "center": center})

    @precondition(lambda self: self.bins)
    @rule(data=st.data())
    def close(self, data):
        self.feed({"command": "close", "bin": data.draw(st.sampled_from(list(self.bins)))})

    @precondition(lambda self: len(self.records) % 3 == 0)
    @rule(options=st.sampled_from(CHANGES))
    def configure(self, options):
        before, had_bins = self.lane.options, bool(self.bins)
        self.feed({"command": "configure", "options": options})
        assert bool(self.bins) == (had_bins and before.can_share_bins_with(self.lane.options))

    @rule(restarts=st.booleans())
    def commit(self, restarts):
        for key, value in through_json(self.lane.changes()).items():
            if value is None:
                del self.store[key]
            else:
                self.store[key] = value
        assert self.store == through_json(self.lane.snapshot())
        if restarts:
            self.lane = Lane.restore("default", self.store, self.options)

    @invariant()
    def the_lane_holds_what_its_events_say(self):
        assert list(self.lane.open_bins) == list(self.bins)
        for number, bin in self.lane.open_bins.items():
            items = self.bins[number].values()
            assert [(each.seq, each.label, list(each.center)) for each in bin.contents.rows] == [
                (each["seq"], each["item"], each["center"]) for each in items
            ]
            assert bin.weight == pytest.approx(math.fsum(each.get("weight", 0) for each in items))
        assert self.lane.lower_bound <= self.lane.bins

    def teardown(self):
        if not getattr(self, "log", None):
            return
        self.feed({"command": "flush"})
        verifier, replay = (
            Verifier(Settings(self.values), self.records),
            Replay(Config(self.options)),
        )
        for record in self.records:
            replay.add_record(Task(record))
        for event in self.log:
            verifier.check(event)
            replay.add_emitted(event)
        replay.finish(may_flush=False)
        assert replay.difference is None
        occupancy = verifier.finish(all_closed=True)["occupancy"]
        assert occupancy == pytest.approx(self.lane.filled / max(self.lane.bins, 1))


def test_any_day_on_a_dock():
    run_state_machine_as_test(Dock, settings=settings(max_examples=100, stateful_step_count=40))
