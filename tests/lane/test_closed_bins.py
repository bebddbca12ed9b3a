"""`remove` with `closed`: a dented drum on a pallet that has just been closed."""

import json

import pytest

from command_line import run
from roundpack import Packer, bins_of
from roundpack.model import limits
from roundpack.web.dashboard import queries
from roundpack.web.dashboard.scene import RECENT_BINS
from roundpack.web.dashboard.timelines import Recording

DRUM = {"diameter": 585, "height": 880, "weight": 200}
OPTIONS = {"bin": "eur", "max_open": 1, "max_height": 1800, "unique_ids": True}
FLAGS = ("--bin", "eur", "--max-open", 1, "--max-height", 1800, "--unique-ids")


def loaded(count, **options):
    """Four drums go on a pallet, in two columns."""
    packer = Packer(**OPTIONS | options)
    return packer, [event for n in range(count) for event in packer.add(id=f"d{n}", **DRUM)]


def top_and_bottom(events):
    placements = {event["seq"]: event for event in events if event["type"] == "placement"}
    top = next(event for event in placements.values() if "on" in event)
    return top, placements[top["on"]]


def test_the_item_comes_off_and_its_id_is_free():
    packer, events = loaded(5)
    top, bottom = top_and_bottom(events)
    packer = Packer.restore(packer.snapshot())
    [duplicate] = packer.add(id=top["item"], **DRUM)
    assert (duplicate["station"], duplicate["z"]) == (0, 880)
    assert packer.remove(top["item"])[0]["code"] == "not_found"
    assert packer.remove(bottom["item"], closed=True)[0]["code"] == "supports"
    assert packer.summary()["lower_bound"] == 2
    [removed] = packer.remove(placement=top["seq"], closed=True)
    told = [removed[name] for name in ("type", "item", "bin", "station", "closed")]
    assert told == ["removed", top["item"], 0, 0, True]
    assert packer.summary()["lower_bound"] == 1
    packer = Packer.restore(packer.snapshot())
    assert packer.remove(top["item"], closed=True)[0]["code"] == "not_found"
    assert packer.remove(bottom["item"], closed=True)[0]["closed"]
    assert packer.add(id=top["item"], **DRUM)[-1]["bin"] == 1
    assert "closed" not in packer.remove(top["item"], closed=True)[0]


def test_the_bound_stays_true_when_the_options_have_changed_since():
    packer, _ = loaded(5)
    packer.configure(bin="eur2")
    for n in reversed(range(5)):
        assert packer.remove(f"d{n}", closed=True)[0]["type"] == "removed"
        assert 0 <= packer.summary()["lower_bound"] <= -(-n // 4)


def test_a_pipe_that_bears_another_stays():
    packer = Packer("rect:200x400", gravity=True, unique_ids=True)
    list(packer.pack({"id": name, "diameter": 100} for name in "abc"))
    assert packer.remove("a", closed=True)[0]["code"] == "supports"
    assert [packer.remove(name, closed=True)[0]["type"] for name in "cab"] == ["removed"] * 3


def test_only_a_remembered_id_comes_off(monkeypatch):
    packer, _ = loaded(5, unique_ids=False)
    assert "only under --unique-ids" in packer.remove("d3", closed=True)[0]["message"]
    monkeypatch.setattr(limits, "RECENT_IDS", 128)
    packer, _ = loaded(400)
    assert packer.remove("d3", closed=True)[0]["code"] == "not_found"
    wrong = {"command": "remove", "id": "d391", "closed": True, "bin": 0}
    assert packer.feed(wrong)[0]["code"] == "not_found"
    assert packer.feed(wrong | {"closed": "yes"})[0]["code"] == "malformed"


@pytest.fixture
def shift(capfd, tmp_path):
    """A list in which the last drum of the first pallet is taken off much later, and its log."""
    drums = [f",d{n},585,880,200," for n in range(4 * (RECENT_BINS + 3))]
    later = ["remove,d3,,,,yes", f"remove,d{len(drums) - 5},,,,yes", drums[3]]
    items, log = tmp_path / "items.csv", tmp_path / "events.jsonl"
    items.write_text("\n".join(["command,id,diameter,height,weight,closed", *drums, *later]))
    result = run(capfd, "pack", items, *FLAGS, "--events", log, "--report", tmp_path / "page")
    assert result.status == 0
    return items, log, [json.loads(line) for line in log.read_text().splitlines()]


@pytest.mark.parametrize(("word", "status"), [("yes", 1), ("no", 0)])
def test_a_config_may_give_unique_ids_as_a_word(capfd, tmp_path, word, status):
    packer, events = loaded(5)
    events += [packer.remove("d3", closed=True)[0] | {"item": "stranger"}]
    log, config = tmp_path / "events.jsonl", tmp_path / "dock.toml"
    log.write_text("\n".join(map(json.dumps, events)))
    config.write_text(f'bin = "eur"\nunique_ids = "{word}"')
    result = run(capfd, "verify", log, "--config", config)
    assert (result.status, "has no item 'stranger'" in result.out) == (status, bool(status))


def test_the_log_verifies_replays_and_prints(capfd, tmp_path, shift):
    items, log, events = shift
    first = bins_of(events)[0]
    assert first.closed and [it.id for it in first.removed] == ["d3"] and first.weight == 600
    assert run(capfd, "verify", log, "--items", items, "--closed", *FLAGS).status == 0
    assert run(capfd, "replay", items, "--against", log, *FLAGS).status == 0
    run(capfd, "pack", items, *FLAGS, "--events", table := tmp_path / "events.csv")
    assert run(capfd, "verify", table, *FLAGS).status == 0
    result = run(capfd, "report", log, "--bin", 0, "-o", page := tmp_path / "sheet")
    assert (result.status, result.err) == (0, "")
    for text in (page.read_text(), (tmp_path / "page").read_text()):
        assert "Taken off: d3" in text


@pytest.mark.parametrize(
    "wrong", [{"bin": 1}, {"bin": RECENT_BINS + 2}, {"item": "x"}, {"bin": 99}]
)
def test_verify_finds_a_removal_that_cannot_have_been(capfd, shift, wrong):
    _, log, events = shift
    next(event for event in events if event["type"] == "removed").update(wrong)
    log.write_text("\n".join(map(json.dumps, events)))
    assert run(capfd, "verify", log, *FLAGS).status == 1


def test_the_dashboard_and_the_queries_show_the_bin_without_it(shift):
    timeline = Recording("shift")
    timeline.take(shift[2])
    timeline.loading = False
    lane = timeline.scene.lanes["default"]
    assert lane.removed == 2 and [bin.items for bin in lane.recent[:3]] == [1, 4, 3]
    assert lane.lower_bound <= RECENT_BINS + 3
    answer = queries.one_bin(timeline, "default", 0)
    assert (answer["count"], answer["weight"], answer["open"]) == (3, 600, False)
    assert [item["item"] for item in answer["removed"]] == ["d3"]
    where = queries.whereabouts(timeline, "d3", None, None)
    assert [each["bin"] for each in where["items"] + where["removed"]] == [RECENT_BINS + 3, 0]
