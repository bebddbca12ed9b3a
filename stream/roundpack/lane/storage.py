"""A lane's state, stored in parts so that a commit writes only what changed.

    lane        version, options, counters, which bins are open, and the algorithm's own state
    plan        the plan in force, which shelf.py stores once for all lanes
    products    the lane's tables of products, which are stored in the same way
    bin:N       one open bin, with the last few rows of its contents
    bin:N:P     page P of the algorithm's bulky state for that bin
    bin:N:cP    page P of its contents
    ids.P       page P of the latest ids, under --unique-ids
    slot.N      the item that waits in slot N, under --buffer

The `lane` part says which other parts are in use. So if a store still holds a part that was
deleted, no harm is done.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from roundpack.errors import check_version, reporting_damage
from roundpack.lane.lane_setup import AnswerCounts, LaneSetup
from roundpack.lane.shelf import SHELVES_PLAN, Starts, Tables, tables_in
from roundpack.model.options import Options
from roundpack.model.plans import Plan
from roundpack.model.products import Products
from roundpack.packing.buffer.side_table import SideTable
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.protocol import SavedBin

VERSION = 4
"""Version 4 has its plan on the shelf, and a lane with no plan is still written as version 3.
Version 2 has no notes of rules, and remembers less of each id. Version 1 has no stations."""
_MOST_NAMED = 4096
"""With more bins open, as `unbounded` may have, the head only counts them."""


class Storage:
    """Remembers which parts of one lane the store holds, so that `changes` can be few."""

    def __init__(self, products: Products | None) -> None:
        """`products` is the table that the lane is started with."""
        self._starts: Starts = ((0, products),)
        self._tables = Tables()
        self._bins: dict[int, set[str]] = {}
        """The bins that the store holds, each with the names of its pages."""
        self._pages: dict[int, int] = {}
        """How many of the algorithm's pages of each it holds."""
        self._ids: set[str] = set()
        self._plan: Plan | None = None
        self._stale: list[str] = []

    def snapshot(self, setup: LaneSetup, own: Mapping[str, Any]) -> dict[str, Any]:
        parts: dict[str, Any] = {}
        _write_head(parts, setup, own, changes=False)
        _write_side_table(parts, setup, changes=False)
        if setup.options.plan:
            parts["plan"] = setup.options.plan
        if (tables := Tables(setup.options.products, self._starts)) != Tables():
            parts["products"] = tables
        for number in setup.floor.open_bins:
            _write_bin(parts, setup, number, 0, changes=False)
        return parts

    def changes(self, setup: LaneSetup, own: Mapping[str, Any]) -> dict[str, Any]:
        floor = setup.floor
        parts: dict[str, Any] = dict.fromkeys(self._stale)
        self._stale = []
        if not (setup.seen and setup.seen.is_stored):
            parts |= dict.fromkeys(self._ids)
            self._ids.clear()
        head: dict[str, Any] = {}
        _write_head(head, setup, own, changes=True)
        _note(self._ids, head, "lane")
        parts |= head
        _write_side_table(parts, setup, changes=True)
        if setup.options.plan != self._plan:
            parts["plan"] = self._plan = setup.options.plan
        tables = Tables(setup.options.products, self._starts)
        if tables != self._tables:
            parts["products"] = self._tables = tables
        for number in self._bins.keys() - floor.open_bins.keys():
            parts |= dict.fromkeys((f"bin:{number}", *self._bins.pop(number)))
            del self._pages[number]
        for number in floor.touched:
            written: dict[str, Any] = {}
            stored = self._pages.get(number, 0)
            first = 0 if number in setup.redone else stored
            pages = self._pages[number] = _write_bin(written, setup, number, first, changes=True)
            written |= dict.fromkeys(f"bin:{number}:{page}" for page in range(pages, stored))
            _note(self._bins.setdefault(number, set()), written, f"bin:{number}")
            parts |= written
        floor.touched.clear()
        setup.redone.clear()
        return parts

    def load(self, name: str, parts: Mapping[str, Any]) -> tuple[LaneSetup, dict[str, Any]]:
        """The setup, under the options that it was stored with, and the lane's own options."""
        stored, version = parts, parts["lane"]["version"]
        parts = upgraded(name, parts)
        head = parts["lane"]
        setup = LaneSetup(name, stored_options(name, parts))
        # A lane's own copy of its plan is moved to the shelf by the next `changes`.
        self._plan = setup.options.plan if version >= SHELVES_PLAN else None
        floor = setup.floor
        setup.tally = AnswerCounts(**{key: int(head[key]) for key in asdict(setup.tally)})
        floor.seq, floor.opened = int(head["seq"]), int(head["bins"])
        self._tables = tables_in(parts)
        self._starts = self._tables.restarted(floor.seq, self._starts[0][1])
        floor.most_open, floor.most_items = int(head["most_open"]), int(head["most_items"])
        floor.closed_occupancy = float(head["closed_occupancy"])
        floor.warned.update({name: int(bins) for name, bins in head.get("warned", {}).items()})
        setup.bound.restore(head["lower_bound"])
        # Earlier versions show a change of options only in the lower bound.
        unknown = 0, None if head["lower_bound"]["earlier"] else 0.0
        setup.first_bin, setup.earlier_ratio = head.get("earlier", unknown)
        floor.reopen(open_bins_in(parts, floor.most_listed))
        numbers = list(floor.open_bins)
        saved = {}
        for number, bin in floor.open_bins.items():
            part = parts[f"bin:{number}"]
            pages = [f"bin:{number}:{page}" for page in range(part["pages"])]
            saved[number] = SavedBin(part["algorithm"], [parts[page] for page in pages])
            self._bins[number] = {*pages, *bin.contents.names(f"bin:{number}:c")}
            self._pages[number] = len(pages)
        setup.algorithm.restore(head["algorithm"], saved)
        if setup.seen:
            self._ids = setup.seen.read(parts, head["ids"], floor.open_bins, setup.options)
        live = {"lane", "products", *self._ids, *(f"bin:{n}" for n in numbers)}
        live.update(*self._bins.values())
        if "buffer" in head:
            setup.side_table = setup.side_table or SideTable()
            live |= setup.side_table.read(parts, head["buffer"])
        if self._plan:
            live.add("plan")
        self._stale = [key for key in stored if key not in live]
        if version < 3:
            floor.touched.update(numbers)
        return setup, _without_digests(head["own_options"], setup.options)


def stored_options(name: str, parts: Mapping[str, Any]) -> Options:
    """The options that were in force when the state was stored."""
    with reporting_damage(f"the stored state of lane {name!r} is damaged"):
        values = parts["lane"]["options"]
        if parts["lane"]["version"] < 3:
            values = {**values, "old_rules": True}
        if values.get("products"):
            values = {**values, "products": parts["products"].in_force}
        return Options.parse({**values, "plan": parts["plan"]} if values.get("plan") else values)


def _without_digests(values: Mapping[str, Any], options: Options) -> dict[str, Any]:
    """Stored options, with the plan and the table in force where their digests stood."""
    in_force = {"plan": options.plan, "products": options.products}
    return {**values} | {n: it for n, it in in_force.items() if it and values.get(n) == it.digest}


def upgraded(name: str, parts: Mapping[str, Any]) -> Mapping[str, Any]:
    """A lane's parts as this version stores them."""
    version = parts["lane"]["version"]
    check_version(f"the state of lane {name!r}", version, VERSION)
    return _from_version_1(parts) if version == 1 else parts


def open_bins_in(parts: Mapping[str, Any], most_listed: int) -> dict[int, Load]:
    """The open bins of upgraded parts. This needs no algorithm."""
    head = parts["lane"]
    numbers = _numbers_in(parts) if head["open_bins"] is None else head["open_bins"]
    if len(numbers) != head["open"] or any(not 0 <= n < head["bins"] for n in numbers):
        raise ValueError(f"{len(numbers)} open bins are stored where {head['open']} are due")
    return {number: _read_bin(parts, number, most_listed) for number in numbers}


def _note(held: set[str], written: Mapping[str, Any], owner: str) -> None:
    """Bring the names of a part's pages up to date with what has just been written."""
    for key, value in written.items():
        if value is None:
            held.remove(key)
        elif key != owner:
            held.add(key)


def _numbers_in(parts: Mapping[str, Any]) -> list[int]:
    return sorted(int(key[4:]) for key in parts if key.count(":") == 1)


def _write_head(
    parts: dict[str, Any], setup: LaneSetup, own: Mapping[str, Any], *, changes: bool
) -> None:
    floor, tally = setup.floor, setup.tally
    parts["lane"] = {
        "version": VERSION if setup.options.plan else 3,
        "options": setup.options.as_json(),
        "own_options": {name: getattr(value, "digest", value) for name, value in own.items()},
        "seq": floor.seq,
        **{name: getattr(tally, name) for name in AnswerCounts.__slots__},
        "bins": floor.opened,
        "open": len(floor.open_bins),
        "open_bins": list(floor.open_bins) if len(floor.open_bins) <= _MOST_NAMED else None,
        "most_open": floor.most_open,
        "most_items": floor.most_items,
        "closed_occupancy": floor.closed_occupancy,
        "warned": dict(floor.warned),
        "earlier": [setup.first_bin, setup.earlier_ratio],
        "lower_bound": setup.bound.state(),
        "algorithm": setup.algorithm.state(),
        "ids": setup.seen and setup.seen.write(parts, changes=changes),
    }


def _write_side_table(parts: dict[str, Any], setup: LaneSetup, *, changes: bool) -> None:
    if setup.side_table:
        parts["lane"]["buffer"] = setup.side_table.write(parts, changes=changes)


def _write_bin(
    parts: dict[str, Any], setup: LaneSetup, number: int, first: int, *, changes: bool
) -> int:
    """Write the algorithm's pages from `first` on, and return how many it has."""
    bin = setup.floor.open_bins[number]
    pages = setup.algorithm.pages(number, first)
    parts.update({f"bin:{number}:{p}": page for p, page in enumerate(pages, first)})
    parts[f"bin:{number}"] = {
        "station": bin.station,
        "items": bin.items,
        "removed": bin.removed,
        "occupancy": bin.occupancy,
        "load": bin.weight,
        "weighed": bin.weighed,
        "balance": bin.moments,
        "contents": bin.contents.write(parts, f"bin:{number}:c", changes=changes),
        "corrected": bin.is_corrected,
        "notes": dict(bin.notes),
        "pages": first + len(pages),
        "algorithm": setup.algorithm.bin_state(number),
    }
    return first + len(pages)


def _read_bin(parts: Mapping[str, Any], number: int, most_listed: int) -> Load:
    part = parts[f"bin:{number}"]
    bin = Load(int(part["station"]), most_listed)
    bin.items, bin.removed = int(part["items"]), int(part["removed"])
    bin.occupancy, bin.weight = float(part["occupancy"]), float(part["load"])
    bin.weighed = None if part["weighed"] is None else int(part["weighed"])
    x, y, z = map(float, part["balance"])
    bin.moments = x, y, z
    rows = bin.contents.read(parts, f"bin:{number}:c", part["contents"])
    bin.contents.rows = list(map(Placed.from_stored, rows))
    bin.is_corrected = bool(part.get("corrected"))
    bin.notes = dict(part.get("notes", {}))
    return bin


def _from_version_1(parts: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in what version 1 did not store: stations, a bin's items, and which had weights."""
    numbers = _numbers_in(parts)
    counts = dict.fromkeys(("duplicates", "removed", "manual", "unweighed", "most_items"), 0)
    newer = {**parts, "lane": {**parts["lane"], **counts, "own_options": {}, "open_bins": None}}
    for station, number in enumerate(numbers):
        newer[f"bin:{number}"] = parts[f"bin:{number}"] | {
            "station": station,
            "removed": 0,
            "weighed": None,
            "balance": (0.0, 0.0, 0.0),
            "contents": {"first": 0, "pages": 0, "rest": []},
        }
    return newer
