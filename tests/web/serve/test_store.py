"""What the store writes, and what it keeps back until a request is finished."""

from contextlib import closing

import pytest

from roundpack.lane import Lanes
from roundpack.model.options import Config
from roundpack.web.serve.store import Store


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path)) as opened:
        yield opened


@pytest.mark.parametrize("count", [0, 1, 192, 193, 2_000, 4_200])
def test_rows_go_in_whole_and_in_order_however_many_statements_they_take(store, count):
    with store.transaction():
        store.record(None, b"{}", [("other", None, None, "0")])
        store.record(b"key", b"[]", [("a", n, str(n), str(n)) for n in range(count)])
        store.save(("a", str(n), n) for n in range(2 * count))
        store.save(("a", str(n), None) for n in range(count, 2 * count))
    assert store.answered(b"key") == (b"[]", f"[{','.join(map(str, range(count)))}]\n".encode())
    assert store.archive.head == 1 + count
    assert store.state().get("a", {}) == {str(n): n for n in range(count)}


def test_a_waiting_lane_stays_whole_on_disk_with_the_table_that_it_had(store):
    def table(diameter):
        return {"products": [{"product": "drum", "diameter": diameter}]}

    def radius_after_a_crash(lane):
        return Lanes(config, store.state()).feed({"lane": lane, "product": "drum"})[-1]["radius"]

    config = Config.parse({"bin": "square:1200mm", "algorithm": "bounded"})
    lanes = Lanes(config)
    lanes.feed({"command": "configure", "lane": "slow", "options": table(100)})
    store.save(lanes.changes())
    before = store.state()["slow"]

    for lane in ("slow", "quick"):
        lanes.feed({"command": "configure", "lane": lane, "options": table(200)})
        lanes.feed({"lane": lane, "product": "drum", "quantity": 70})
        store.save(lanes.changes(), but={"slow"})
    assert store.state()["slow"] == before
    assert (radius_after_a_crash("slow"), radius_after_a_crash("quick")) == (50, 100)

    store.save(lanes.changes())
    assert radius_after_a_crash("slow") == 100
    assert store.state()[""].keys() == lanes.snapshot()[""].keys(), "the first table has gone"
