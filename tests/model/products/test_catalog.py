"""Records that take what they lack from a table, and that table changing while bins are open."""

import json
import pickle
import random
from pathlib import Path

import orjson
import pytest

from product_tables import EXAMPLE, label, rows
from roundpack import OptionsError, Packer, StateError
from roundpack.lane import Lanes
from roundpack.lane.shelf import REMEMBERED, SHELF, unshelved
from roundpack.model import limits
from roundpack.model.options import Config
from roundpack.model.products import Products

SAMPLE = Path(__file__).parents[2] / "samples/products_v1.json"
STACKED = {"bin": "eur", "max_height": 1800, "max_weight": "900kg"}
DRUM = {
    "product": "A",
    "diameter": "58.5 cm",
    "height": 880,
    "weight": 400,
    "_weight_unit": "lb",
    "max_stack": 2,
    "max_load": 1000,
    "Customer": "Acme",
}


def placed(packer, **record):
    event = packer.feed(record)[-1]
    assert event["type"] == "placement", event
    return event


@pytest.mark.parametrize("options", [{"bin": "eur"}, STACKED, STACKED | {"group_by": "name"}])
def test_a_code_gives_the_events_of_the_record_written_out(options):
    table, rng = rows(40), random.Random(1)
    chosen = [(rng.choice(table), {"id": f"d{n}"}) for n in range(150)]
    chosen += [(row, {"quantity": 3, "lane": "b", "note": "x"}) for row in table[:5]]
    by_code = Packer(**options, products=table).pack(
        {"product": row["product"], **own} for row, own in chosen
    )
    assert list(by_code) == list(Packer(**options).pack(row | own for row, own in chosen))


def test_each_field_of_the_record_wins_over_the_rows_in_its_own_unit():
    packer, pound = Packer(**STACKED, products=[DRUM]), 0.45359237
    plain = placed(packer, product="A")
    assert (plain["radius"], plain["height"], plain["max_stack"]) == (292.5, 880, 2)
    assert (plain["weight"], plain["max_load"]) == pytest.approx((400 * pound, 1000 * pound))
    assert plain["meta"] == {"product": "A", "Customer": "Acme"}
    own = placed(packer, product="A", radius=200, height=500, weight=90, max_stack=1, Customer="B")
    assert (own["radius"], own["height"], own["weight"], own["max_stack"]) == (200, 500, 90, 1)
    assert own["max_load"] == plain["max_load"] and own["meta"]["Customer"] == "B"
    blank = placed(packer, product="A", diameter=None, weight=None, Customer=None)
    assert (blank["radius"], blank["weight"]) == (292.5, plain["weight"])
    assert blank["meta"] == plain["meta"]
    plain["meta"].clear()
    assert placed(packer, product="A")["meta"] == blank["meta"] != {}


def test_a_row_with_no_height_still_gives_its_limits_on_stacking():
    packer = Packer(**STACKED, products=[{"product": "A", "diameter": 585, "max_stack": 1}])
    assert packer.add(product="A", id="x")[-1]["code"] == "no_height"
    assert placed(packer, product="A", height=500)["max_stack"] == 1


def test_an_unknown_product_is_rejected_unless_the_record_has_a_size():
    packer = Packer("eur", products=[DRUM, {"product": 17, "diameter": "wide"}])
    events = packer.add(product="B", id="d", quantity=2) + packer.add(id="e")
    assert [(e["code"], e["item"]) for e in events] == [("unknown_product", i) for i in "dde"]
    assert placed(packer, product="B", diameter=300)["meta"] == {"product": "B"}
    assert packer.add(product="17")[0]["message"].startswith('product "17": diameter')


def test_without_a_table_a_product_and_a_scan_are_only_meta():
    packer = Packer("eur")
    event = placed(packer, diameter=300, product="A", scan=label(1, "S"))
    assert event["item"] == "0" and event["meta"] == {"product": "A", "scan": label(1, "S")}
    assert packer.add(product="A")[0]["code"] == "malformed"
    assert "products" not in packer.configure(gap=1)[-1]["options"]


def test_items_are_grouped_by_a_column_of_the_table():
    packer = Packer("eur", group_by="Range", products=EXAMPLE)
    events = list(packer.pack({"product": code} for code in ("OIL-60", "PAINT-5", "OIL-208")))
    assert [e["group"] for e in events if e["type"] == "bin_opened"] == ["lubricants", "paints"]


def test_put_remove_and_a_second_scan_go_by_the_label():
    packer = Packer("eur", unique_ids=True, products=[r | {"diameter": 300} for r in rows(2)])
    first = packer.put(center=[300, 300], scan=label(0, "S1"))[-1]
    assert first["item"] == "S1" and first["manual"]
    packer = Packer.restore(packer.snapshot())
    assert packer.add(scan=label(0, "S1"))[0]["type"] == "duplicate"
    assert "another product" in packer.add(scan=label(1, "S1"))[0]["message"]
    assert packer.feed({"command": "remove", "scan": label(0, "S1")})[0]["type"] == "removed"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([DRUM, DRUM | {"diameter": 1}], "row 2: an earlier row has the code 'A'"),
        ([DRUM | {"ean": 12}, DRUM | {"product": "B", "ean": "012"}], "row 2: an earlier row"),
        ([DRUM | {"gtin": "9.52012E+12"}], "a spreadsheet has rounded"),
        ([{"diameter": 1}], "row 1: the row has no code"),
        ([], "has no product"),
        ("table.csv", "must be a list"),
        ({"version": 2, "pages": {}}, "upgrade roundpack"),
        ({"version": 1, "pages": {"0": "AAAA"}}, "damaged"),
        ({"version": 1, "pages": {"0": [1]}}, "damaged"),
    ],
)
def test_a_bad_table_is_refused_and_the_lane_keeps_its_own(table, words):
    packer = Packer("eur", products=[DRUM])
    [event] = packer.feed({"command": "configure", "options": {"products": table}})
    assert event["code"] == "options" and words in event["message"]
    placed(packer, product="A")
    with pytest.raises((OptionsError, OSError)):
        Packer("eur", products=table)


def test_a_new_table_closes_no_bin_and_survives_a_snapshot():
    packer = Packer("eur", products=[DRUM], lanes={"idle": {"products": rows(3)}})
    placed(packer, product="A")
    [event] = packer.configure(products=[DRUM | {"diameter": 200}])
    assert event["options"]["products"] == packer.lanes["default"].options.products.digest
    packer = pickle.loads(pickle.dumps(packer))
    assert [placed(packer, product="A")[name] for name in ("bin", "radius")] == [0, 100]
    placed(packer, product="P-2", lane="idle")
    assert [e["type"] for e in packer.configure(products=None)] == ["configured"]
    assert placed(packer, product="A")["radius"] == 292.5
    packer.configure(products="none")
    assert Packer.restore(packer.snapshot()).add(product="A")[0]["code"] == "malformed"


def test_a_large_table_arrives_in_pieces_and_no_product_is_ever_missing():
    old, new = rows(12_000), Products.from_rows(rows(11_000, seed=1))
    packer = Packer("eur", products=old)
    assert len(new.pieces()) > 2
    for piece in new.pieces():
        message = orjson.dumps({"command": "configure", "options": {"products": piece}})
        assert len(message) < limits.MESSAGE_BYTES / 3
        assert [e["type"] for e in packer.feed(orjson.loads(message))] == ["configured"]
        now = packer.lanes["default"].options.products
        assert all(now.row(row["product"]) for row in old[:11_000:20])
    assert now is new and not now.row("P-11500")


class Stored:
    """What `serve` and a worker do with their lanes' changes."""

    def __init__(self):
        self.parts = {}
        self.restart(None)

    def restart(self, table, **options):
        self.lanes = Lanes(Config.parse({"bin": "eur", "products": table, **options}), self.parts)

    def feed(self, name, **record):
        events, self.written = self.lanes.feed(record | {"lane": name}), []
        for owner, part, value in self.lanes.changes():
            self.written.append(owner)
            self.parts.setdefault(owner, {})[part] = orjson.loads(orjson.dumps(value))
            if value is None:
                del self.parts[owner][part]
        return events


def test_lanes_share_one_stored_table_and_a_commit_writes_only_the_pages_that_changed():
    store, table = Stored(), rows(2000)
    store.restart(table)
    store.feed("a", product="P-1")
    whole = len(store.parts[SHELF])
    store.feed("b", product="P-1")
    assert whole > 250 and SHELF not in store.written
    for diameter in (111, 222):
        changed = [table[0] | {"diameter": diameter}, *table[1:]]
        store.feed("a", command="configure", options={"products": changed})
        assert 2 <= store.written.count(SHELF) <= 4 and len(store.parts[SHELF]) == whole + 2
    store.restart(table)
    assert [store.feed(name, product="P-0")[-1]["radius"] == 111 for name in "ab"] == [True, False]
    assert SHELF not in store.written


def test_a_restart_changes_the_table_at_once_and_old_tables_go_in_time():
    store = Stored()
    for diameter in range(100, 100 + REMEMBERED + 5):
        store.restart([DRUM | {"diameter": diameter}], gap=diameter % 2)
        event = store.feed("a", product="A")[-1]
        assert (event["bin"], event["radius"]) == (0, diameter / 2)
    assert len(store.parts[SHELF]) == 2 * REMEMBERED
    store.parts[SHELF].popitem()
    with pytest.raises(StateError, match="table of products"):
        store.restart(None)


def test_the_first_format_still_opens():
    """The sample has the example table as a `configure` carries it, and as a store keeps it."""
    sample = json.loads(SAMPLE.read_text())
    table = Products.parse(sample["piece"])
    assert table.digest == sample["digest"] and table.row("9521234000013")["product"] == "OIL-208"
    assert unshelved(sample["stored"])["dock"]["products"].in_force is table
