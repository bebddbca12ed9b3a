"""What the dashboard's server makes of events."""

import math
import random
from contextlib import closing

import orjson
import pytest

import streams
from dock_log import Log
from roundpack import Packer
from roundpack.views.history.archive import Archive
from roundpack.views.history.bins import bins_of
from roundpack.web.dashboard import counted_bin, frames, scene, timelines
from roundpack.web.dashboard.frames import Query
from roundpack.web.dashboard.timelines import Recording, Served
from roundpack.web.dashboard.topic import Topic
from servers import MOVING, run, write_log


def packed(stream, count, bin="square", **options):
    packer = Packer(bin, **{"algorithm": "bounded"} | options)
    return packer, [e for record in streams.records(stream, count) for e in packer.feed(record)]


def fed(timeline, events, step=100):
    for start in range(0, len(events), step):
        timeline.take(events[start : start + step])
    return closing(timeline)


def view(timeline, **query):
    return orjson.loads(timeline.frame(Query(**query)))["lane"]


def drawn(held, lane):
    """What the page does with a frame: each bin's centres by `seq`."""
    bins = {}
    for update in lane["bins"]:
        items = bins[update["number"]] = {} if update.get("whole") else held[update["number"]]
        items |= {seq: center for seq, _, _, center, *_ in update.get("added", ())}
        items |= dict(update.get("moved", ()))
        for seq in update.get("taken", ()):
            del items[seq]
    return bins


def test_any_jump_in_a_log_shows_the_bins_as_they_then_were(monkeypatch):
    monkeypatch.setattr(timelines, "STEP", 100)
    events = list(Packer(algorithm="unbounded").pack(MOVING + streams.records("wide", 900)))
    assert any(event["type"] == "moved" for event in events)
    rng, held, since = random.Random(1), {}, 0
    with fed(Recording("log"), events) as log:
        for turn in range(120):
            at = (
                min(since + 30, len(events))
                if turn % 3 or turn < 4
                else rng.randint(1, len(events))
            )
            lane = view(log, at=at, since=since, have=frozenset(held), pin=0)
            held, since = drawn(held, lane), at
            truth = bins_of(events[:at])
            assert sorted(lane["open"]) == [bin.number for bin in truth if not bin.closed]
            assert set(held) == {0, *lane["open"], *lane["closed"]}
            for number, centers in held.items():
                assert centers == {item.seq: list(item.center) for item in truth[number].items}


def test_a_frame_repeats_no_item_that_the_page_has():
    _, events = packed("small", 300)
    with fed(Topic("topic"), events) as topic:
        lane = view(topic, since=len(events) - 1, have=frozenset(range(300)))
    assert sum(len(bin.get("added", ())) for bin in lane["bins"]) == 1


@pytest.mark.parametrize(
    ("stream", "bin"), [("wide", "square"), ("skewed", "triangle"), ("beads", "cube")]
)
def test_the_figures_are_the_packers_own(stream, bin):
    packer, events = packed(stream, 700, bin)
    with fed(Topic("topic"), events) as topic:
        samples = view(topic)["samples"]
    placed, bins, bound, _, filled, _ = samples[-1]
    summary = packer.lanes["default"]
    assert (placed, bins, bound) == (700, summary.bins, summary.lower_bound)
    assert filled == pytest.approx(summary.filled)
    assert 60 < len(samples) <= scene.MOST_SAMPLES


@pytest.mark.parametrize("radius", [0.05, 0.3, 0.7])
def test_the_lower_bound_stays_true_when_items_overhang(radius):
    packer = Packer(algorithm="bounded", margin=-0.2)
    with fed(Topic("topic"), packer.add(radius=radius, quantity=2000)) as topic:
        samples = view(topic)["samples"]
    assert all(1 <= bound <= bins for _, bins, bound, *_ in samples)
    assert samples[-1][2] > samples[-1][1] / 2


def test_the_figures_of_a_stack_go_by_volume_and_weight_and_forget_removed_items():
    def figures(log):
        with fed(Topic("topic"), log) as topic:
            _, _, bound, _, filled, _ = view(topic)["samples"][-1]
        return bound, pytest.approx(filled)

    log = Log((1000, 1000), max_height=2000, max_weight=100)
    log.place("a", 1000, 500, 500, z=0, height=1000, weight=90)
    top = log.place("b", 1000, 500, 500, z=1000, height=500, on=1)
    assert figures(log) == (1, 0.75 * math.pi / 4), "two that could not share one layer"
    log.append(log[0] | {"seq": len(log), "bin": 1})
    heavy = log.place("c", 1000, 500, 500, bin=1, z=0, height=500, weight=20)
    assert figures(log) == (2, math.pi / 4), "one by volume, and two by weight"
    for _ in range(2):  # A removal that is told twice counts once.
        log.emit("removed", bin=1, item="c", placement=heavy)
    log.emit("removed", item="b", placement=top)
    assert figures(log) == (1, 0.5 * math.pi / 4)
    log.emit("removed", item="a", placement=1)
    assert figures(log) == (0, 0)


def test_overhang_never_makes_a_bin_more_than_full():
    log = Log((1000, 1000))
    log.place("wide", 1300, 500, 500)
    with fed(Topic("topic"), log) as topic:
        lane = view(topic)
    assert (lane["bins"][0]["occupancy"], lane["samples"][-1]) == (1, [1, 1, 1, 0, 1, 0])


def test_an_item_is_seen_to_leave_a_bin_that_has_too_many_to_draw(monkeypatch):
    monkeypatch.setattr(counted_bin, "MOST_DRAWN_IN_A_BIN", 2)
    log = Log()
    first, second, _ = (log.place(n, 100, 50 + 100 * n, 50) for n in range(3))
    log.emit("removed", item=0, placement=first)
    with fed(Topic("topic"), log) as topic:
        assert list(drawn({}, view(topic))[0]) == [second]


def test_a_frame_is_bounded_however_much_is_open(monkeypatch):
    monkeypatch.setattr(counted_bin, "MOST_DRAWN_IN_A_BIN", 50)
    packer, events = packed("dust", 600)
    events += packer.add(radius=0.002, quantity=500)
    with fed(Topic("topic"), events) as topic:
        lane = view(topic)
    assert lane["open_count"] > len(lane["open"]) == frames.MOST_BINS_SHOWN
    (crowded,) = (bin for bin in lane["bins"] if bin["number"] == lane["newest"]["bin"])
    assert (crowded["count"] >= 500, len(crowded["added"])) == (True, 50)


def test_a_topic_forgets_old_events_but_not_an_old_open_bin(monkeypatch):
    monkeypatch.setattr("roundpack.web.dashboard.topic.EVENTS_KEPT", 200)
    packer = Packer(algorithm="bounded")
    events = packer.add(id="early", radius=0.1) + packer.add(id="big", radius=0.4, quantity=900)
    with fed(Topic("topic"), events) as topic:
        assert len(topic.archive.between(0, len(events), len(events))) < 210
        assert view(topic)["bins"][0]["added"][0][1] == "early"


def test_foreign_events_are_counted_and_left_out():
    _, events = packed("mid", 50)
    opened, placement = events[0] | {"seq": 900}, events[1] | {"seq": 900}
    faults = [
        *(b"{", b"[]", b"null", events[3], {"type": "placement"}, opened | {"type": ["x"]}),
        *(opened | {"size": size} for size in ([0, 1], [1], ["1", 1], [1e300, 1])),
        *(placement | {"radius": radius} for radius in (0, "1", None, 1e300)),
        *(placement | {"center": center} for center in ([None, 1], "xy", [1e300, 0])),
        *(placement | {"bin": number} for number in (-1, 2**63, "0")),
        *(placement | {name: "1"} for name in ("weight", "z", "height", "on", "station", "meta")),
        *(opened | {name: 0} for name in ("max_height", "max_weight", "weight_unit", "places")),
        *(opened | {"places": places} for places in ([[]], [[0, 1, 1]], [["1", 1, 1]])),
        placement | {"type": "removed"},
    ]
    with fed(Topic("topic"), events + faults) as topic, fed(Topic("topic"), events) as clean:
        assert orjson.loads(topic.frame(Query()))["skipped"] == len(faults)
        assert view(topic) == view(clean)


def test_a_lane_whose_start_has_expired_says_so():
    _, events = packed("mid", 400)
    with fed(Topic("topic"), events[200:]) as topic, fed(Topic("topic"), events) as whole:
        assert (view(topic)["partial"], view(whole)["partial"]) == (True, False)
        assert all(bound <= bins for _, bins, bound, *_ in view(topic)["samples"])


def test_search_puts_the_latest_exact_match_first_and_takes_no_wildcards():
    packer, ids = Packer(algorithm="bounded"), ["Drum-1", "drum-10", "drum-1", "100%", 2**60]
    with fed(Topic("topic"), [e for id in ids for e in packer.add(id=id, radius=0.1)]) as topic:
        found = {
            text: [hit["id"] for hit in orjson.loads(topic.search(text))]
            for text in ("DRUM-1", "%", "' OR 1 --", "1152")
        }
    assert list(found.values()) == [["drum-1", "Drum-1", "drum-10"], [], [], [str(2**60)]]


def test_a_restart_reads_only_the_events_since_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(timelines, "STEP", 50)
    _, events = packed("mid", 1500)
    archive, cache = Archive.temporary(), tmp_path / "dashboard.cache"
    archive.append(events)

    def started(identity, pruned_to=0):
        served = Served("data", archive, cache, identity, pruned_to)
        began = served.scene.position
        while served.loading:
            served.advance(len(events))
        return began, view(served)

    with closing(archive.connection):
        began, expected = started("a")
        assert began == 0
        assert started("a") == (1500, expected)
        assert started("a", pruned_to=1501) == (0, expected)
        cache.write_bytes(cache.read_bytes().replace(b" %d\n" % scene.VERSION, b" 3\n", 1))
        assert started("a") == (0, expected), "the cache of release 1.2"
        assert started("other data") == (0, expected)
        cache.write_bytes(cache.read_bytes()[:-9])
        assert started("other data") == (0, expected)


def test_a_file_that_is_no_log_is_refused(tmp_path):
    (tmp_path / "items.jsonl").write_text('{"diameter": 585}\n')
    for arguments, words in (
        ([tmp_path / "items.jsonl"], "line 1"),
        ([write_log(tmp_path / "empty", [])], "holds no events"),
        ([], "--broker"),
    ):
        done = run("dashboard", *arguments)
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr
