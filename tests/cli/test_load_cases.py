"""Loads that release 1.1 packed unsafely and in silence, through the command line."""

from pathlib import Path

import pytest

from checks import of_type
from dock_log import Log
from roundpack.files.event_log import read_events
from servers import write_log

GOODS = "SKU,Diameter (mm),Height (mm),Weight (kg),Qty\n"
PIPES = "Item,OD (mm),Length (m),Weight (kg),Qty\n"


@pytest.fixture
def pack(roundpack):
    """Packs a table, and verifies the log against it. The result has the `log`."""

    def packed(table, options, *more):
        Path("list.csv").write_text(table)
        result = roundpack("pack", "list.csv", "--events", "log.csv", *options.split(), *more)
        verified = roundpack("verify", "log.csv", "--items", "list.csv", *options.split())
        assert verified.status == 0, verified.out
        result.log = list(read_events("log.csv"))
        return result

    return packed


def test_full_drums_do_not_stand_on_empty_ones(pack):
    table = GOODS + "empty,585,880,16,2\nfull,585,880,250,2\n"
    placed = of_type(pack(table, "--bin eur --max-height 1800").log, "placement")
    weights = {event["seq"]: event["weight"] for event in placed}
    assert len(placed) == 4
    assert all(event["weight"] <= weights[event["on"]] for event in placed if "on" in event)


def test_two_products_in_turn_make_no_towers(pack, roundpack):
    table = GOODS + "tin,110,125,1.3,1\ncan,180,125,3,1\n" * 14
    result = pack(table, "--bin eur --max-height 1800", "--json")
    assert (result.json["placed"], result.json["bins"]) == (28, 1)
    assert roundpack("verify", "log.csv", "--max-slenderness", 4).status == 0
    pack(table, "--bin eur --max-height 1800 --max-slenderness none")
    assert "makes a tower" in roundpack("verify", "log.csv", "--max-slenderness", 4).out


def test_steel_does_not_lie_on_plastic(pack):
    table = "id,diameter,weight,max load,qty\npvc,110,6,20,21\nsteel,508,930,,3\n"
    placed = of_type(pack(table, "--bin rect:2352x2393mm --gravity").log, "placement")
    assert [event.get("max_load") for event in placed] == [20] * 21 + [None] * 3
    assert [event["center"][1] for event in placed[21:]] == pytest.approx([254] * 3)


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("coil,1100,1600,9000,3", "--bin 20ft --max-weight 28t"),
        ("drum,585,880,230,50", "--bin 40ft --max-height 2280"),
    ],
)
def test_a_load_at_one_end_of_a_container_is_warned_of(pack, row, options):
    result = pack(GOODS + row, options, "--report", "report.html")
    assert "Load warning, 1 bin: off centre. Move weight" in result.out
    assert result.status == 0
    page = Path("report.html").read_text()
    assert "Off centre: Move" in page and "Needs blocking" in page
    assert ("Needs bedding" in page) == row.startswith("coil")
    assert pack(GOODS + row, options, "--json").json["load_warnings"] == {"off_center": 1}


@pytest.mark.parametrize(
    ("row", "options", "bins", "end_to_end", "containers"),
    [
        ("pipe,324,5.8,,120", "--bin 20ft", 3, 1, 3),
        ("casing,200,2.9,,560", "--bin 40ft", 4, 4, 1),
        ("casing,200,2.9,70,560", "--bin 40ft", 4, 2, 2),
        ("casing,200,2.9,70,560", "--bin 40ft --max-weight 12t", 4, 1, 4),
        ("casing,200,,,560", "--bin 40ft", 4, 1, 4),
    ],
)
def test_cross_sections_go_end_to_end_as_far_as_length_and_weight_allow(
    pack, row, options, bins, end_to_end, containers
):
    summary = pack(PIPES + row, f"{options} --gravity", "--json").json
    assert [summary[name] for name in ("bins", "end_to_end", "containers", "rejected")] == [
        *(bins, end_to_end, containers, 0)
    ]


def test_the_summary_says_so_in_words(pack):
    result = pack(PIPES + "casing,200,2.9,,560", "--bin 40ft --gravity")
    assert "4 cross-sections go end to end in one container, which makes 1 container." in result.out


@pytest.mark.parametrize(("length", "is_told"), [(2.9, True), (11.0, False)])
def test_a_cost_says_when_it_leaves_out_that_pipes_go_end_to_end(roundpack, length, is_told):
    Path("list.csv").write_text(PIPES + f"bar,1100,{length},,6")
    planned = roundpack("plan", "list.csv", "--offer", "40ft=2900", "--gravity", "--effort", 0.02)
    assert "The cost is 5,800: 2 x 40ft" in planned.out
    assert ("a whole container for each cross-section" in planned.out) == is_told


def test_a_plan_counts_its_own_warnings_and_containers(roundpack):
    Path("list.csv").write_text(PIPES + "bar,1100,2.9,15000,2")
    planned = roundpack(
        "plan", "list.csv", "--bin", "40ft", "--gravity", "--json", "--events", "log.csv"
    )
    assert planned.json["containers"] == 1
    [closed] = of_type(read_events("log.csv"), "bin_closed")
    assert "overweight" in closed["warnings"]
    assert planned.json["load_warnings"] == dict.fromkeys(closed["warnings"], 1)


def test_a_length_with_no_unit_is_pointed_out(pack):
    result = pack("Item,OD (mm),Length,Qty\npipe,324,5.8,2", "--bin 20ft --gravity")
    assert "lengths with no unit are taken in mm" in result.err


def test_a_pallet_under_gravity_gets_a_note(pack):
    summary = pack(PIPES + "pipe,324,1,,20", "--bin eur --gravity", "--json").json
    assert sum("rack with walls" in note for note in summary["notes"]) == 1
    assert "containers" not in summary


@pytest.mark.parametrize(
    ("table", "options", "count"),
    [
        (GOODS + "roll,1000,2800,1500,12", "--bin 20ft", 12),
        (PIPES + "pipe,324,6,,5", "--bin 20ft --gravity", 5),
        ('{"diameter": 324, "Length (m)": 6}', "--bin 20ft --gravity", 1),
    ],
)
def test_what_is_too_tall_or_too_long_for_a_container_is_rejected(pack, table, options, count):
    assert pack(table, options, "--json").json["rejected_by_code"] == {"too_tall": count}


def test_a_height_through_the_roof_is_a_usage_error(roundpack):
    Path("list.csv").write_text(GOODS + "drum,585,880,200,120")
    result = roundpack("pack", "list.csv", "--bin", "20ft", "--max-height", 2896)
    assert (result.status, "through the roof" in result.err) == (2, True)


def test_an_old_log_verifies_with_what_its_flags_then_meant(roundpack):
    lying, stacked = Log((5898, 2352), gravity=True), Log((5898, 2352), max_height=2896)
    lying.place("pipe", 324, 162, 162)
    stacked.stack("tin", 110, 125, 23, 55, 55)
    for log, flags in ((lying, ["--gravity"]), (stacked, ["--max-height", 2896])):
        path = write_log(Path("old.jsonl"), log)
        assert roundpack("verify", path, "--bin", "20ft", *flags).status == 0
    assert "tower" in roundpack("verify", path, "--bin", "20ft", "--max-slenderness", 4).out
