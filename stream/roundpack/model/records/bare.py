"""Reading many bare records at once. A bare record has a size, and at most an id and a lane.

Each check runs over a whole column, which takes a fraction of the time of reading each record. It
only recognises what `parse_record` would accept, and leaves every other case to that.
"""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from roundpack.model import limits
from roundpack.model.records.fields import DEFAULT_LANE

_BESIDE_SIZE = frozenset({"id", "lane", "_line"})


def read_bare(records: Sequence[Any], lane: str) -> tuple[list[str] | None, list[float]] | None:
    """The ids, if there are any, and the radii. None unless all are bare, alike and of the lane."""
    first, count = records[0], len(records)
    if type(first) is not dict or first.keys() - _BESIDE_SIZE not in ({"radius"}, {"diameter"}):
        return None
    try:
        columns = {key: list(map(itemgetter(key), records)) for key in first}
        ids, sizes = columns.get("id"), columns.get("radius") or columns["diameter"]
        is_bare = (
            sum(map(len, records)) == count * len(first)
            and (columns["lane"].count(lane) == count if "lane" in first else lane == DEFAULT_LANE)
            and (not ids or ("".join(ids).isascii() and max(map(len, ids)) <= limits.ID_LENGTH))
            and {int, float}.issuperset(map(type, sizes))
            and math.isfinite(sum(sizes))
        )
    except (KeyError, TypeError, OverflowError):
        return None
    per_radius = 1.0 if "radius" in first else 2.0
    return (ids, [size / per_radius for size in sizes]) if is_bare else None
