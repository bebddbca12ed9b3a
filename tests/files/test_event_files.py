import csv
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roundpack import Packer
from roundpack.errors import InputError
from roundpack.files.event_log import read_events
from roundpack.files.output import event_writer

FIRST_RELEASE_TABLE = """\
type,lane,seq,bin,item,radius,x,y,z,weight,shape,width,depth,height,unit,placement,items,\
occupancy,reason,code,message,line,meta,extra
bin_opened,'-a,0,0,,,,,,,rectangle,4.0,2.0,,mm,,,,,,,,,
placement,'-a,1,0,17,1.0,1.0,1.0,,2.5,,,,,,,,,,,,,"{""k"":1}","{""item"":17}"
"""


def write(path, events):
    with event_writer(str(path), live=False) as writer:
        writer(events)
    return path


def events_about(text):
    records = [
        {"id": text, "lane": text, "radius": 0.3, "weight": 1.5, text + "!": [text]},
        {"id": 17, "radius": 0.3, "parts": [{"type": 1}, {"type": 2}]},
        {"id": text, "radius": text + "?", "_line": 3},
    ]
    return list(Packer("cube:1m", algorithm="bounded").pack(records))


@pytest.mark.parametrize("name", ["a.jsonl", "a.jsonl.gz", "a.csv", "A.CSV.GZ"])
def test_each_format_reads_back(tmp_path, name):
    moved = {"type": "moved", "lane": "a", "seq": 9, "placement": 1, "center": [1.0, 2.0], "new": 1}
    events = [*events_about("Fût"), moved]
    assert list(read_events(write(tmp_path / name, events))) == events


@given(text=st.text("=+-@'\";,\t\r\n a1\ufeff\x00", max_size=6))
def test_a_table_holds_no_formula_and_loses_nothing(tmp_path_factory, text):
    events = events_about(text)
    path = write(tmp_path_factory.getbasetemp() / "formulas.csv", events)
    assert list(read_events(path)) == events
    for separator in ",;\t":
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if re.match(r" *[-=+@]", cell)]


def test_a_table_of_the_first_release_is_read(tmp_path):
    (tmp_path / "events.csv").write_text(FIRST_RELEASE_TABLE)
    opened, placement = read_events(tmp_path / "events.csv")
    assert opened["size"] == [4, 2]
    assert placement == {
        "type": "placement",
        "lane": "-a",
        "seq": 1,
        "bin": 0,
        "item": 17,
        "radius": 1,
        "center": [1, 1],
        "weight": 2.5,
        "meta": {"k": 1},
    }


@pytest.mark.parametrize(
    "content",
    ['{"type": "moved"}\n{"type": "pla', '\n{"radius": 1}', "type,lane,seq,bin\nmoved,a,x,0"],
)
def test_what_is_no_event_is_named_by_line(tmp_path, content):
    (tmp_path / "log").write_text(content)
    with pytest.raises(InputError, match="line 2"):
        list(read_events(tmp_path / "log"))
