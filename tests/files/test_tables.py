"""CSV as people save it gives the items of the clean file, or a refusal that names the remedy."""

import gzip

import pytest
from item_files import diameters, items, read

from roundpack.errors import InputError
from roundpack.files import source
from roundpack.model.records import Item
from roundpack.model.records.commands import Close

CLEAN = "id,diameter,quantity,note\n007,58.5,2,Fût\n008,120,1,Größe\n"
ITEMS = [Item("007", 29.25, None, 2, {"note": "Fût"}), Item("008", 60, None, 1, {"note": "Größe"})]
HEADER, BODY = CLEAN.split("\n", 1)

FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "stray byte among UTF-8": CLEAN.encode().replace("ö".encode(), b"\xf6"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("58.5", '"58,5"'),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Drums by diameter; week 3\n"Sent, 3 May",,,\n2024\n\n' + CLEAN,
    "title with a stray quote": '"Big drums\n' + CLEAN,
    "title in brackets": "[Export]\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "comments": "# by the scanner\n" + CLEAN + "# the end\n",
    "comments with commas": CLEAN + '# checked by Jo, "the boss, on 3 May\n',
    "padded with tabs": CLEAN.replace(",", ",\t"),
    "header repeated in capitals": CLEAN.replace("008", f"{HEADER.upper()}\n008"),
    "pieces in the header": CLEAN.replace("quantity", "Qty (pcs)"),
    "order quantity": CLEAN.replace("quantity", "OrderQty"),
    "commas in headings": "id;Diameter, cm;Qty, pcs;note\n007;5,85;2;Fût\n008;12;1;Größe\n",
    "total with a count": CLEAN + "Dock total (2 rows),178.5,3,\n",
    "header case and spaces": " ID , Diameter ,QUANTITY, note\n" + BODY,
    "line break in the header": 'id,"Diameter\n(mm)",quantity,note\n' + BODY,
    "padded cells": CLEAN.replace(",", " ,\u00a0"),
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "zeros kept by a formula": CLEAN.replace("007", '="007"'),
    "header repeated by cat": CLEAN.replace("008", f"\ufeff{HEADER}\n008"),
    "unit in the header": "id,Diameter [cm],qty,note\n007,5.85,2,Fût\n008,12,1,Größe\n",
    "row of units": f"{HEADER}\n,(cm),-,\n007,5.85,2,Fût\n008,12,1,Größe\n",
    "units in the cells": CLEAN.replace("58.5,2", "Ø5.85 cm,2 pcs").replace("120", "0.12m"),
    "total row": CLEAN + "Total,178.5,3,\n",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "gzip in two members": gzip.compress(CLEAN[:30].encode()) + gzip.compress(CLEAN[30:].encode()),
}


@pytest.mark.parametrize("block_bytes", [1, 7, 1 << 16])
@pytest.mark.parametrize("form", FORMS)
def test_same_items_as_the_clean_file(tmp_path, monkeypatch, form, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    assert items(tmp_path, FORMS[form]) == ITEMS


@pytest.mark.parametrize(
    ("name", "diameter"),
    [
        *dict.fromkeys(["dia", "Dia.", "OD", "O.D.", "Ø", "⌀ mm", "Outer diameter"], 10).items(),
        *dict.fromkeys(["Diameter (mm)", "diameterMm", "Diamètre", "Pipe OD"], 10).items(),
        *dict.fromkeys(["diameter_cm", "Diameter in cm", "Ø/cm"], 100).items(),
        *dict.fromkeys(["OD (in)", "OD inches", 'OD (")'], 254).items(),
        ("Radius", 20),
    ],
)
def test_usual_column_names(tmp_path, name, diameter):
    assert items(tmp_path, f"SKU;{name};Qty\n01;10;3\n") == [Item("01", diameter / 2, None, 3)]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Бочка стальная для масла"),
        ("cp1253", "Μεταλλικό βαρέλι με καπάκι"),
        ("cp932", "スチールドラム缶、ふた付き"),
    ],
)
def test_code_pages_of_other_scripts_are_found_and_named(tmp_path, encoding, text):
    notes = []
    [item] = items(tmp_path, f"id,diameter\n{text},5\n".encode(encoding), notes=notes)
    assert item.label == text
    assert encoding in notes[0] and "--encoding" in notes[0]


def test_an_encoding_can_be_named(tmp_path):
    [item] = items(tmp_path, "id,diameter\nŁódź,5\n".encode("cp1250"), encoding="cp1250")
    assert item.label == "Łódź"


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,200"], {"decimal": "comma"}, [1.2]),
        (["1,200"], {"decimal": "point"}, [1200]),
        (["1.200"], {"decimal": "comma"}, [1200]),
        (["2,875", "2,5"], {}, [2.875, 2.5]),
        (["2.875", "2.5"], {}, [2.875, 2.5]),
        (["0,125"], {}, [0.125]),
        (["1,200", "1,300.5"], {}, [1200, 1300.5]),
        (["1.200", "1.300,5"], {}, [1200, 1300.5]),
        (["1 200", "1'200", "1\u202f200,5 mm"], {}, [1200, 1200, 1200.5]),
        (["58.5", "58,5"], {"decimal": "comma"}, [None, 58.5]),
        (["1,2,3", "12 34", "1_000", "5-6", "about 5", "nan"], {}, [None] * 6),
        (['6 3/16"', '"6 3/16"""'], {}, [157.1625, 157.1625]),
        (["5", "5 mm"], {"unit": "cm"}, [50, 5]),
    ],
)
def test_numbers(tmp_path, cells, options, expected):
    content = "id;diameter\n" + "".join(f"a;{cell}\n" for cell in cells)
    assert diameters(tmp_path, content, **options) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('id,diameter\na,585\nb,"1,200"\n', {}, "line 3: '1,200' could be 1200 .*--decimal point"),
        ('id,diameter\na,58.5\nb,"1,200"\n', {}, "--decimal"),
        ("id;diameter\na;1.200\n", {}, "--decimal"),
        ("id\tdiameter\na\t1.200\nb\t58,5\n", {}, "--decimal"),
        ("id\tdiameter\na\t1.200\n" + "b\t5\n" * 20_000 + "c\t58,5\n", {}, "'1.200' above"),
        ('diameter,qty\n5,"1,000"\n', {}, "--decimal"),
        ("A list\nid,size\na,5\n", {}, "line 2: .*--diameter-column 'size' or --radius-column"),
        ("id,d\na,5\n", {}, "could be a radius or a diameter"),
        ("id,Inner diameter\na,5\n", {}, "among 'id', 'Inner diameter'; name it"),
        ("id,diameter\na,5\nid,radius\nb,5\n", {}, "line 3 is a second header"),
        ("qty,diameter\n2,5\ndiameter,qty\n5,2\n", {}, "second header"),
        ("Diameter (mm)\n5\nDiameter (cm)\n5\n", {}, "second header"),
        ("All sizes in cm\nid,diameter\na,5\n", {"bin": "eur"}, "title says cm.*--unit cm"),
        ("Sizes (in)\n5\n", {"bin": "eur", "numbers": "radius"}, "title says in"),
        ("diameter,qty,UOM\n5,2,cm\n", {"bin": "eur"}, "'UOM' says cm.*--unit cm"),
        ("diameter,unit\n5,cm\n", {"bin": "square"}, "says cm and the bin has no unit"),
        ("radius,diameter\n5,10\n", {}, "both a diameter and a radius"),
        ("OD,Diameter (in)\n5,10\n", {}, "choose one with --diameter-column"),
        ("diameter,diameter\n5,10\n", {}, "rename one"),
        ("id,diameter\na,5\n", {"diameter_column": "girth"}, "no column is called 'girth'"),
        ("id,diameter\na,5\n", {"lane_column": "dock"}, "--lane-column: no column"),
        ("585\n300\n", {}, "--numbers diameter or --numbers radius"),
        ("a,585\nb,300\n", {}, "no header"),
        ("Diameter (mm)\n5\n", {"bin": "square:1200"}, "is in mm .* --bin square:1200mm"),
        ("diameter\n5 cm\n", {"bin": "square:1200"}, "'5 cm' has a unit"),
        ("Diam_km\n5\n", {"bin": "eur"}, "in km, which cannot be converted"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "Excel file; save it as"),
        (b"%PDF-1.7\n", {}, "PDF"),
        ("<html><table>", {}, "HTML"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut short"),
        (CLEAN.encode("utf-16")[:-1], {}, "not utf-16 text"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_or_unreadable_stops_with_the_remedy(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, **options)


def test_a_named_column_wins_and_the_others_become_meta(tmp_path):
    [item] = items(tmp_path, "size,diameter,,x,x\n4,9,a,b,c\n", radius_column="SIZE")
    others = {"diameter (column 2)": "9", "(column 3)": "a", "x": "b", "x (column 5)": "c"}
    assert item == Item(None, 4, None, 1, others)


def test_a_clear_column_settles_a_vague_one(tmp_path):
    assert items(tmp_path, "size,diameter\n7,2.9\n") == [Item(None, 1.45, None, 1, {"size": "7"})]


def test_a_unit_that_is_not_converted_suits_a_bin_with_none(tmp_path):
    [record] = read(tmp_path, "Lat,Diam_km\r1,20.5\r", bin="square:2100", diameter_column="Diam_km")
    assert record["diameter"] == 20.5


def test_the_header_unit_can_be_set_aside(tmp_path):
    [record] = read(tmp_path, "OD (mm)\n5\n", bin="square:1200", unit="bin")
    assert record["diameter"] == 5


def test_a_bare_column(tmp_path):
    notes = []
    assert diameters(tmp_path, "58,5\n\nabc\n3 cm\n", numbers="diameter") == [58.5, None, 30]
    assert diameters(tmp_path, "sizes\n5\n", numbers="radius", notes=notes) == [10]
    assert "1 line(s) of text above are skipped" in notes[0]


def test_a_bad_row_costs_only_itself_and_keeps_its_line(tmp_path):
    rows = ['a,1,"two\nlines"', "b,NA,", "c,58,5,x", 'd,"4,', "e,5,", "f,#REF!,", 'g,7,"ok"']
    records = read(tmp_path, "Title\n\nid,diameter,note\n" + "\n".join(rows))
    assert [(r["id"], r["_line"], "_fault" in r) for r in records] == [
        ("a", 4, False),
        ("b", 6, True),
        ("c", 7, True),
        ("d", 8, True),
        ("e", 9, False),
        ("f", 10, True),
        ("g", 11, False),
    ]
    assert records[0]["note"] == "two\nlines"


def test_a_total_is_never_packed_but_a_drum_of_that_name_is(tmp_path):
    assert diameters(tmp_path, "id,diameter\na,4\nb,6\nTotal,5\n") == [4, 6, None]
    assert diameters(tmp_path, "brand,sku,diameter\nTotal,17,585\n") == [585]


def test_weights_in_two_units_are_not_added_up(tmp_path):
    first, second, third = items(tmp_path, "diameter,Weight (kg)\n5,2 kg\n5,900 g\n5,2 cwt\n")
    assert (first.weight, second.weight) == (2, 0.9)
    assert "cannot be converted to kg" in third.message


def test_commands_in_a_table(tmp_path):
    found = items(tmp_path, "diameter,command,bin\n4,,A7\n,Close,0\n,flush,\n")
    assert found == [Item(None, 2, meta={"bin": "A7"}), Close(0, "close"), Close(None, "flush")]


@pytest.mark.parametrize("content", ["", "\n\n", "\ufeff", "id,diameter\n"])
def test_no_rows_are_no_items(tmp_path, content):
    assert read(tmp_path, content) == []


@pytest.mark.parametrize(
    "title",
    ["Drum diameters", "Diameters,,\nWeek 3,,\n", "Max diameter,600", "# diameter in mm"],
)
def test_a_title_that_could_be_a_header(tmp_path, monkeypatch, title):
    content = f"{title}\nid,diameter\n101,58\n"
    assert items(tmp_path, content, bin="eur") == [Item("101", 29)]
    monkeypatch.setattr(source, "BLOCK_BYTES", 1)
    assert items(tmp_path, content, bin="eur") == [Item("101", 29)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("diameter,unit\n5,cm\n1,Inch\n7,\n8,pcs\n2 mm,cm\n", {}, [50, 25.4, 7, 8, 2]),
        ("Diameter unit,id,diameter\ncm,a,5\n", {}, [50]),
        ("Diameter (mm),UOM\n5,m\n", {}, [5]),
        ("diameter,unit\n5,m\n", {"unit": "bin"}, [5]),
        ("diameter,qty,unit\n5,1,mm\n", {}, [5]),
        ("diameter,weight,weight unit\n5,1,m\n", {}, [5]),
        ("Sizes in cm\ndiameter\n5\n", {"unit": "cm"}, [50]),
        ("Lengths in m\nOD (mm)\n5\n", {}, [5]),
        ("Diameter, cm\n58,5\n", {}, [585]),
        ("Diameter, cm;Weight, kg\n58,5;2,5\n", {}, [585]),
        ("Size (cm) nominal\n5\n", {"diameter_column": "Size (cm) nominal"}, [50]),
    ],
)
def test_wherever_the_unit_is_written(tmp_path, content, options, expected):
    assert diameters(tmp_path, content, bin="eur", **options) == expected


def test_a_column_in_the_wrong_unit_is_not_the_field_of_its_name(tmp_path):
    content = "sku,OD,ID (mm),Quantity (kg),Weight (kilograms)\na,10,8,200,3\n"
    assert items(tmp_path, content) == [
        Item("a", 5, 3, 1, {"ID (mm)": "8", "Quantity (kg)": "200"}, weight_unit="kg")
    ]


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("diameter,Qty on hand\n5,4\n6,4\n", "not used: 'Qty on hand'"),
        ("Sizes in cm\ndiameter\n5\n6\n", "--unit cm"),
        ("diameter,unit\n5,cm\n6,cm\n", "'unit' as diameter unit"),
    ],
)
def test_a_choice_that_may_be_wrong_is_noted_once(tmp_path, content, remedy):
    notes = []
    assert len(read(tmp_path, content, notes=notes)) == 2
    assert [remedy in note for note in notes] == [True]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,5, - ,", "dash"),
        ("# a,5,1,", "commented out"),
        ("a,5,1,flush", "a command and a size"),
        ("Average,5,,", "total"),
    ],
)
def test_a_row_that_may_be_no_item_is_rejected(tmp_path, row, cause):
    fault, item = items(tmp_path, f"id,diameter,qty,command\n{row}\n#12,6,,\n")
    assert cause in fault.message
    assert item == Item("#12", 3)
