"""The library, as a program and its type checker see it."""

import copy
import datetime
import pickle
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import streams
from roundpack import InputError, Packer

PROGRAM = """
from roundpack import Packer
packer = Packer("eur", algorithm="fit", max_weight="1000kg", margin=(-25, 0))
packer.add(diameter="58.5 cm", id=7, colour="blue")
packer.configure("dock-2", bin="gma", max_weight=None)
Packer(algorithm="fitt")
packer.add(diameter=[585])
packer.configure(max_wieght=900)
"""


@pytest.mark.slow
def test_mypy_catches_slips_and_nothing_else(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    checked = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    assert re.findall(r"program.py:(\d+): error", checked.stdout) == ["6", "7", "8"]


@pytest.mark.parametrize("given", ["drums.csv", b"585", Path("drums.csv"), {"diameter": 585}])
def test_pack_raises_at_once_when_it_is_not_given_records(given):
    with pytest.raises(InputError, match="pack takes"):
        Packer("eur").pack(given)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_pickled_or_copied_packer_goes_on_by_itself(clone):
    packer, records = Packer("eur", gap=5), streams.records("drums", 80)
    for record in records[:40]:
        packer.feed(record)
    other = clone(packer)
    assert list(other.pack(records[40:])) == list(packer.pack(records[40:]))


def test_one_bin_can_be_closed():
    packer = Packer("eur")
    packer.add(diameter=800, quantity=3, lane="a")
    [closed] = packer.close(1, "a")
    assert (closed["bin"], closed["reason"], list(packer.lanes["a"].open_bins)) == (
        1,
        "close",
        [0, 2],
    )


def test_decimals_dates_and_numpy_values_are_taken():
    extras = {"price": Decimal("1.10"), "due": datetime.date(2030, 1, 2), "row": np.int64(4)}
    placed = Packer("eur").add(diameter=Decimal("585"), **extras)[1]
    assert placed["meta"] == {"price": "1.10", "due": "2030-01-02", "row": 4}


def test_changing_an_event_changes_nothing_in_the_packer():
    packer = Packer("eur", unique_ids=True)
    packer.add(id="a", diameter=585)[1]["center"][0] = -1
    assert packer.add(id="a", diameter=585)[0]["center"] == [292.5, 292.5]


@pytest.mark.parametrize(("bin", "drums"), [("20ft", 40), ("40ft", 83), ("40HC", 83), ("eur", 2)])
def test_the_summary_says_how_many_fit(bin, drums):
    packer = Packer(bin)
    packer.add(diameter=585, quantity=drums + 1)
    assert (packer.summary()["most_items"], packer.summary()["bins"]) == (drums, 2)


def test_a_subclass_may_adapt_its_own_rows_and_set_its_config():
    class OfRows(Packer):
        def feed(self, row):
            return super().feed({"radius": row["r"]})

    packer = OfRows()
    packer.config = Packer("cube").config
    opened, _, closed = packer.pack([{"r": 0.1}])
    assert (opened["shape"], closed["reason"]) == ("box", "flush")
