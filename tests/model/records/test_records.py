"""What a lane makes of each kind of record."""

import math

import numpy as np
import pytest

from checks import assert_valid
from roundpack import LimitError, Packer
from roundpack.model import limits
from roundpack.model.events import encode
from roundpack.model.records import Loading, parse_record


def answers(events):
    return [event for event in events if event["type"] in ("placement", "rejected")]


def nested(depth):
    return [nested(depth - 1)] if depth else 1


@pytest.mark.parametrize(
    ("record", "code", "says"),
    [
        ({"radius": 0.51}, "too_large", "diameter 1.02 is too large for square:1"),
        ({"radius": 0}, "not_positive", "radius must be above zero"),
        ({"diameter": -2}, "not_positive", "diameter must be above zero"),
        ({"radius": math.nan}, "not_finite", "finite"),
        ({"radius": "-Infinity"}, "not_finite", "finite"),
        ({"radius": 10**400}, "not_finite", "finite"),
        ({"radius": 1e-10}, "too_small", "under the least"),
        ({"radius": True}, "malformed", "must be a number, not true"),
        ({"radius": [1]}, "malformed", "not an array"),
        ({"radius": "big"}, "malformed", "radius"),
        ({"radius": "5 cm"}, "unit", "the bin has none"),
        ({"radius": 0.1, "diameter": 0.2}, "malformed", "both"),
        ({"id": "x"}, "malformed", "no radius or diameter"),
        ({"radius": 0.1, "weight": 11}, "too_heavy", "weight 11"),
        ({"radius": 0.1, "weight": -1}, "not_positive", "weight"),
        ({"radius": 0.1, "weight": "1,5"}, "malformed", "weight must be a number"),
        ({"radius": 0.1, "quantity": 1.5}, "malformed", "whole number"),
        ({"radius": 0.1, "quantity": limits.QUANTITY + 1}, "limit", "split the record"),
        ({"radius": 0.1, "id": "x" * 257}, "limit", "257 characters"),
        ({"radius": 0.1, "id": "\ud800"}, "malformed", "id must be text"),
        ({"radius": 0.1, "lane": {}}, "malformed", "lane must be text"),
        ({"radius": 0.1, "lane": "x" * 129}, "limit", "lane must be text"),
        ({"radius": 0.1, "note": "x" * 20_000}, "limit", "other fields"),
        ({"radius": 0.1, "note": nested(limits.NESTING)}, "limit", "nested"),
        ({"radius": 0.1, "note": object()}, "malformed", "not JSON"),
        ({"command": "drain"}, "malformed", "use flush, close, remove"),
        ({"command": "close", "bin": "1"}, "malformed", "number of a bin"),
        (None, "malformed", "must be a JSON object, not null"),
    ],
)
def test_a_bad_record_is_rejected_and_the_stream_goes_on(record, code, says):
    events = list(Packer(max_weight=10).pack([record, {"radius": 0.1}]))
    rejected, placed = answers(events)
    assert (rejected["code"], placed["type"], placed["item"]) == (code, "placement", "1")
    assert says in rejected["message"]
    assert encode(rejected)
    assert_valid(events)


def test_an_item_keeps_its_label_weight_and_other_fields():
    record = {"id": "007", "diameter": "58.5 cm", "weight": "210", "sku": {"a": 1}, "_line": 9}
    opened, placed = Packer("eur").feed(record)
    assert (opened["shape"], opened["size"], opened["unit"]) == ("rectangle", [1200, 800], "mm")
    assert (placed["item"], placed["radius"], placed["weight"]) == ("007", 292.5, 210)
    assert placed["meta"] == {"sku": {"a": 1}}


def test_each_of_a_quantity_is_answered():
    packer = Packer()
    assert [e["item"] for e in answers(packer.add(radius=0.1, quantity=3))] == ["0", "1", "2"]
    assert [e["item"] for e in packer.add(radius=9, quantity=2, id=5)] == [5, 5]
    assert (packer.summary()["placed"], packer.summary()["rejected"]) == (3, 2)


def test_numpy_numbers_are_numbers():
    events = Packer().add(radius=np.float32(0.25), quantity=np.int64(2), id=np.int64(4))
    assert [encode(event).count(b'"item":4,"radius":0.25') for event in events] == [0, 1, 1]


def test_close_and_flush_touch_only_their_own_bins():
    packer = Packer()
    for lane in "aab":
        packer.add(radius=0.4, lane=lane)
    [closed] = packer.feed({"command": "close", "lane": "a", "bin": 1})
    assert (closed["bin"], closed["items"], closed["reason"]) == (1, 1, "close")
    assert packer.feed({"command": "close", "lane": "a", "bin": 1}) == []
    assert [(e["lane"], e["bin"]) for e in packer.flush("a")] == [("a", 0)]
    assert [(e["lane"], e["reason"]) for e in packer.flush()] == [("b", "flush")]


def test_one_lane_too_many_is_refused_and_the_others_go_on(monkeypatch):
    monkeypatch.setattr(limits, "LANES", 2)
    packer = Packer()
    packer.add(radius=0.1, lane=1)
    packer.add(radius=0.1, lane="2")
    with pytest.raises(LimitError, match="lane '3'"):
        packer.add(radius=0.1, lane="3")
    assert packer.add(radius=0.1, lane="1")[0]["seq"] == 2


@pytest.mark.parametrize(
    ("fields", "most", "load"),
    [
        ({"stackable": False}, 1, None),
        ({"do_not_stack": "yes"}, 1, None),
        ({"load_on_top": 20}, None, 20),
        ({"stackable": "ja"}, None, None),
        ({"stackable": "no", "_max_stack": None}, None, None),
        ({"load_on_top": 20, "_max_load": None}, None, None),
    ],
)
def test_a_line_number_switches_no_limit_off_but_a_reader_s_verdict_does(fields, most, load):
    record = {"diameter": 300, "height": 380, "_line": 7, **fields}
    upright = parse_record(record, "mm", Loading(stacks=True, bears=True)).upright
    assert (upright.max_stack, upright.max_load) == (most, load)
