"""A record that is answered in parts gives the events that it gives whole."""

import orjson
import pytest

from roundpack.lane import Lane
from roundpack.lane.turns import Task
from roundpack.model.options import Options
from roundpack.model.records import quantity_of

RECORDS = [
    {"diameter": 170, "height": 240, "weight": 5, "quantity": 90},
    {"diameter": 5000, "height": 240, "quantity": 20},
    {"diameter": 300, "height": 380, "quantity": 30, "id": "pail"},
    {"command": "flush", "quantity": 20},
    {"id": [], "diameter": 300, "quantity": 20},
    {"diameter": 300, "height": 380},
]


@pytest.mark.parametrize(
    "values", [{}, {"max_height": 1800, "max_weight": 300}, {"gravity": True, "unique_ids": True}]
)
def test_parts_with_a_restore_between_them_give_the_same_events_and_state(values):
    options = Options.parse({"bin": "square:1200", **values})
    whole, parted = Lane("a", options), Lane("a", options)
    for record in RECORDS:
        events = []
        for first in range(0, quantity_of(record), 7):
            events += parted.feed(record, Task(record, answered=first, stop=first + 7))
            parted = Lane.restore("a", orjson.loads(orjson.dumps(parted.snapshot())), options)
        assert events == whole.feed(record)
    assert parted.snapshot() == whole.snapshot()
