"""Events as the rows of a CSV table that is safe to open in a spreadsheet and reads back exactly.

The header is the format's version: readers go by column name, and columns are only ever added.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import orjson

COLUMNS = (
    *("type", "lane", "seq", "bin", "item", "radius", "x", "y", "z", "weight"),
    *("shape", "width", "depth", "height", "unit", "placement", "items", "occupancy", "reason"),
    *("code", "message", "line", "meta", "extra"),
)

_VECTORS = {"center": ("x", "y", "z"), "size": ("width", "depth", "height")}
_TEXTS = {"type", "lane", "item", "shape", "unit", "reason", "code", "message"}
_NUMBERS: dict[str, Callable[[str], float]] = {
    **dict.fromkeys(("seq", "bin", "placement", "items", "line"), int),
    **dict.fromkeys(("radius", "weight", "occupancy"), float),
}

# A spreadsheet runs a cell that starts with one of these. Where it splits on semicolons or tabs
# rather than commas, a cell may start in the middle of ours.
_FORMULA = re.compile("(^|[;\t\r\n])(?=[ \"]*[-=+@'\t\r\n\uff0b\uff0d\uff1d\uff20])")
_DEFUSED = re.compile("(^|[;\t\r\n])'")


def _defused(text: str) -> str:
    return _FORMULA.sub(r"\1'", text) if not text.isalnum() else text


def _restored(cell: str) -> str:
    return _DEFUSED.sub(r"\1", cell) if "'" in cell else cell


def as_row(event: Mapping[str, Any]) -> list[Any]:
    cells: dict[str, Any] = {}
    extra = {}
    for key, value in event.items():
        if key in _VECTORS:
            cells.update(zip(_VECTORS[key], value, strict=False))
        elif key in _NUMBERS:
            cells[key] = value
        elif key == "meta":
            cells[key] = _defused(orjson.dumps(value).decode())
        elif key in _TEXTS:
            cells[key] = _defused(str(value))
            if not isinstance(value, str) or not value:  # the id 17, unlike the id "17"
                extra[key] = value
        else:
            extra[key] = value
    if extra:
        cells["extra"] = _defused(orjson.dumps(extra).decode())
    return [cells.get(column, "") for column in COLUMNS]


def from_row(row: Mapping[str, str]) -> dict[str, Any]:
    """Raises ValueError."""
    event: dict[str, Any] = {}
    for column, cell in row.items():
        if cell and column in _TEXTS:
            event[column] = _restored(cell)
        elif cell and column in _NUMBERS:
            event[column] = _NUMBERS[column](cell)
    for key, columns in _VECTORS.items():
        if vector := [float(row[column]) for column in columns if row.get(column)]:
            event[key] = vector
    if row.get("meta"):
        event["meta"] = orjson.loads(_restored(row["meta"]))
    extra = orjson.loads(_restored(row.get("extra") or "{}"))
    if not isinstance(extra, dict):
        raise ValueError("extra is not a JSON object")
    return event | extra
