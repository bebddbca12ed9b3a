"""Lists for which release 1.1 gave an unsafe plan and said nothing, each run as a user would."""

import json

import pytest
from item_files import edited, merged, read, workbook

from command_line import run
from roundpack.model.records import Loading, parse_record

STACKED = "--bin eur --max-height 1800"
LYING = "--bin rect:2352x2393mm --gravity"
PAILS = "SKU,Diameter (mm),Height (mm),Weight (kg),Qty,{}\nP1,290,380,20,32,{}\n"
PER_METRE = "Item,OD (mm),Length (m),Weight (kg/m),Qty\npipe,168.3,11.8,28.3,200\n"
BY_THE_LINE = (
    "Item,Diameter (mm),Height (mm),Qty,Gross weight (kg)\n"
    "pail,290,380,24,516\ncan,180,240,20,110\nTotal,,,44,626\n"
)
SERIALS = "SKU,Serial no,Diameter (mm)\n" + "".join(f"OIL,S{n},585\n" for n in range(4))
KEGS = [["SKU", "Diameter (mm)", "Qty", "Weight (kg)"], ["keg", 380, 6, 218]]
USUAL, STRICT = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
COLOURS = [
    ["Item", "Diameter (mm)", "Height (mm)", "Stackable", "Qty"],
    ["red", 290, 380, "no", 11],
    ["blue", 290, 380, None, 11],
    ["green", 290, 380, None, 11],
]
FILTERED = edited(
    workbook(Order=[["SKU", "Diameter (mm)", "Qty"], *(["A", 585, n] for n in (4, 20, 16, 2))]),
    *((b'<row r="%d"' % n, b'<row r="%d" hidden="1"' % n) for n in (3, 4)),
)

# Each has the list, the options, and what the summary must hold.
PLANS = {
    "row taken for a total": (
        "diameter,quantity\n150,5\n225,5\n375,10\n",
        "--bin eur",
        {"placed": 20},
    ),
    "stackable y/n": (PAILS.format("Stackable (Y/N)", "N"), STACKED, {"bins": 3}),
    "do not stack": (PAILS.format("Do not stack", "yes"), STACKED, {"bins": 3}),
    "load on top": (PAILS.format("Max load on top (kg)", 10), STACKED, {"bins": 3}),
    "stackable false": (
        '[{"id":"P1","diameter":290,"height":380,"quantity":32,"stackable":false}]',
        STACKED,
        {"bins": 3},
    ),
    "flange and barrel": (
        "Reel,Flange diameter (mm),Barrel diameter (mm),Overall width (mm),Qty\n"
        "R12,1150,560,800,30\n",
        "--bin 20ft",
        {"bins": 3},
    ),
    "weight per metre": (PER_METRE, f"{LYING} --max-weight 26t", {"bins": 3}),
    "merged stackable": (merged(COLOURS, "D2:D4"), STACKED, {"bins": 3}),
    "strict open xml": (
        edited(
            workbook(Order=KEGS),
            *((USUAL % name, STRICT % name) for name in (b"spreadsheetml", b"officeDocument")),
        ),
        "--bin eur --max-weight 500kg",
        {"bins": 3},
    ),
    "filtered rows": (FILTERED, "--bin eur", {"placed": 42}),
    "filtered rows left out": (FILTERED, "--bin eur --skip-hidden", {"placed": 6}),
    "two-row header": (
        "Item,Diameter (mm),,Qty\n,Inner,Outer,\ncoil,508,1150,24\n",
        "--bin 20ft",
        {"bins": 3},
    ),
    "pipe and bell": ("Item,Pipe OD (mm),Bell OD (mm),Qty\npipe,420,525,60\n", LYING, {"bins": 3}),
    "quantity in metres": (
        "Item,OD (mm),Length (m),Qty,UOM\npipe,168.3,6,600,M\n",
        LYING,
        {"placed": 100},
    ),
    "sku and serial": (SERIALS, "--bin eur --unique-ids", {"placed": 4}),
}

# Each has the list, the options, and what the first placement must hold.
ITEMS = {
    "load in kgf": (PAILS.format("Top load (kgf)", 100), STACKED, {"max_load": 100}),
    "tapered bucket": (
        "Item,Top diameter (mm),Bottom diameter (mm),Height (mm),Qty\nbucket,310,250,320,40\n",
        "--bin eur",
        {"radius": 155},
    ),
    "paper roll width": (
        "Reel no,Grammage,Width (mm),Diameter (mm),Gross weight (kg)\nR1,120,1100,1150,806\n",
        "--bin 40ft --max-height 2280",
        {"height": 1100},
    ),
    "weight of the line": (BY_THE_LINE, f"{STACKED} --max-weight 1000kg", {"weight": 21.5}),
    "weight per metre, named": (
        PER_METRE.replace("Weight (kg/m)", "Wt(kg/m)"),
        f"{LYING} --max-weight 26000kg --weight-column Wt(kg/m)",
        {"weight": 333.94},
    ),
}

# Each has the list, the options, the exit status, and what standard error must say.
SAID = {
    "millimetres on an inch pallet": (
        "SKU,Diameter (mm),Height (mm),Weight (kg),Qty\npail,290,380,2,400\n",
        "--bin gma --max-height 1800",
        2,
        "write 1800mm",
    ),
    "bare weights under tonnes": (
        "id,diameter,height,weight,qty\ndrum,585,880,212.5,40\npail,286,380,21.4,200\n",
        "--bin 20ft --max-height 2300 --max-weight 26t",
        1,
        "--weight-unit kg",
    ),
    "formula never computed": (
        edited(workbook(Order=KEGS), (b"<v>218</v>", b"<f>200+18</f><v>0</v>")),
        "--bin eur --max-weight 500kg",
        2,
        "open the workbook in a spreadsheet and save it",
    ),
    "filtered rows": (FILTERED, "--bin eur", 0, "2 row(s) are hidden or filtered out"),
    "min and max rows": (
        "Code,Weight (kg),Diameter (mm)\nR1,900,1100\nR2,1200,1150\nR3,1000,1120\n"
        ",,\n,900,1100\n,1200,1150\n",
        "--bin 20ft",
        0,
        "lines 6, 7",
    ),
    "ids mangled by excel": (
        "Barcode,Diameter (mm)\n" + "3.40123E+17,585\n" * 4,
        "--bin eur --unique-ids --id-column Barcode",
        2,
        "a spreadsheet has rounded the id",
    ),
    "ids rounded in a workbook": (
        workbook(Order=[["id", "OD"], [340123456789012000, 585]]),
        "--bin eur --unique-ids",
        2,
        "a spreadsheet has rounded the id",
    ),
    "a total that doubts a plain weight": (
        BY_THE_LINE.replace("Gross weight", "Weight"),
        "--bin eur --max-weight 1000kg",
        2,
        "--weight-column 'Weight (kg)' for one item's, or --row-weight-column",
    ),
    "no items": ("id,diameter\n", "--bin eur", 0, "found no items"),
}


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def with_list(content, line):
        (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
        return run(capfd, *line.split())

    return with_list


@pytest.mark.parametrize("case", PLANS)
def test_the_plan(command, case):
    content, options, expected = PLANS[case]
    result = command(content, f"pack list {options} --json")
    assert result.status == 0 and result.json.items() >= expected.items()


@pytest.mark.parametrize("case", ITEMS)
def test_the_item(command, case):
    content, options, expected = ITEMS[case]
    result = command(content, f"pack list {options} --events -")
    first = next(event for event in result.events if event["type"] == "placement")
    assert result.status == 0 and first.items() >= expected.items()


@pytest.mark.parametrize("case", SAID)
def test_what_is_said(command, case):
    content, options, status, text = SAID[case]
    result = command(content, f"pack list {options}")
    assert result.status == status and text in result.err


def test_weights_of_whole_rows_take_at_most_two_pallets(command):
    result = command(BY_THE_LINE, f"pack list {STACKED} --max-weight 1000kg --json").json
    assert result["bins"] <= 2 and result["columns"]["read"]["row_weight"] == "Gross weight (kg)"


@pytest.mark.parametrize("how", ["pack list", "plan list --effort 0.01"])
def test_the_note_is_on_the_terminal_in_the_json_and_on_each_sheet(command, tmp_path, how):
    content = "Artikel,Außendurchmesser,<b>Frost\nA,585,x\nB,585,y\nC,585,z\n"
    result = command(content, f"{how} --bin eur --json --report sheets.html")
    read = {"id": "Artikel", "diameter": "Außendurchmesser"}
    assert result.json["columns"] == {"read": read, "unread": ["<b>Frost"]}
    [note] = result.json["notes"]
    assert f"note: {note}" in result.err and "not used: '<b>Frost'" in note
    page = (tmp_path / "sheets.html").read_text("utf-8")
    assert page.count("not used: &#39;&lt;b&gt;Frost") == 1 + result.json["bins"]


@pytest.mark.parametrize(
    "content",
    [
        "SKU,Product,Diameter (mm),Height (mm),Weight (kg),Max stack,Qty\nA,Keg,380,600,63,2,4\n",
        '{"id": "a", "diameter": 380, "height": 600}\n',
    ],
)
def test_an_obvious_list_is_quiet_and_still_accounted_for(command, content):
    result = command(content, f"pack list {STACKED} --json")
    assert (result.err, result.json["notes"]) == ("", [])
    assert result.json["columns"]["read"].keys() >= {"id", "diameter", "height"}


def test_the_config_file_maps_columns_and_flags_go_before_it(command, tmp_path):
    (tmp_path / "dock.toml").write_text('diameter_column = "Girth"\nquantity-column = "Wanted"\n')
    content, line = "Girth,Wanted,Spare\n300,4,9\n", "pack list --bin eur --config dock.toml --json"
    assert command(content, line).json["placed"] == 4
    assert command(content, f"{line} --quantity-column Spare").json["placed"] == 9


def test_verify_reads_the_items_as_pack_did(command):
    command(SERIALS, "pack list --bin eur --unique-ids --events log")
    assert command(SERIALS, "verify log --items list --unique-ids --json").json["valid"]


def test_a_log_made_with_an_absurd_bare_height_still_replays(command):
    content = json.dumps({"diameter": 20, "height": 30, "quantity": 3})
    command(content, "pack list --bin gma --max-height 1800in --events log")
    for check in ("replay list --against log", "verify log --items list"):
        assert command(content, f"{check} --bin gma --max-height 1800").status == 0


@pytest.mark.parametrize(("name", "column"), [("customer", "Customer"), ("SKU", "SKU")])
def test_the_column_to_group_by_reaches_the_lane_and_is_listed(command, name, column):
    content = "SKU,Customer,Diameter\na,Smith,100\nb,Jones,100\n"
    result = command(content, f"pack list --bin eur --group-by {name} --json").json
    assert (result["bins"], result["columns"]["read"]["group_by"]) == (2, column)
    assert "no column 'Batch'" in command(content, "pack list --bin eur --group-by Batch").err


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("diameter,height,stackable\n300,380,no", {"stackable_column": "-"}),
        ("diameter,height,load_on_top\n300,380,20", {"max_load_column": "-"}),
        ('{"diameter": 300, "height": 380, "load_on_top": ""}', {}),
    ],
)
def test_a_limit_that_the_reader_passed_over_is_not_read_again_by_the_lane(
    tmp_path, content, options
):
    [record] = read(tmp_path, content, **options)
    upright = parse_record(record, "mm", Loading(stacks=True, bears=True)).upright
    assert (upright.max_stack, upright.max_load) == (None, None)
