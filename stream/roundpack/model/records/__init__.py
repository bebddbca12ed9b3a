"""Records in: parsed JSON becomes an item, a command or a fault, here and nowhere else.

Fields that start with `_` belong to file readers; `schemas/record.schema.json` lists them.
"""

from roundpack.model.records.fields import DEFAULT_LANE, lane_of, line_of, printable, quantity_of
from roundpack.model.records.kinds import Fault, Item, Loading, Upright
from roundpack.model.records.parsing import parse_record

__all__ = [
    "DEFAULT_LANE",
    "Fault",
    "Item",
    "Loading",
    "Upright",
    "lane_of",
    "line_of",
    "parse_record",
    "printable",
    "quantity_of",
]
