"""Stores each plan and each table of products once, however many lanes use it.

A lane hands over the objects themselves, in its parts `plan` and `products`. What is stored there
is only their digests. The things lie on the shelf, which is stored like a lane with no name, and
has a part under each digest:

    a plan     what its file holds
    a table    the version of the format, and the digest of each of its pages
    a page     one page of a table, which tables that differ elsewhere share
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from roundpack.errors import reporting_damage
from roundpack.model.plans import Plan
from roundpack.model.products import Products
from roundpack.model.products.table import VERSION

SHELF = ""
REMEMBERED = 16
"""How many of the tables that a lane was started with it keeps."""
SHELVES_PLAN = 4
"""The first version of a lane's state whose plan is on the shelf. Earlier ones hold a copy."""

Parts = Mapping[str, Any]
Row = tuple[str, str, Any]
"""A lane, the name of a part, and its value as JSON. None means that the part is deleted."""
Starts = tuple[tuple[int, Products | None], ...]
"""The tables that a lane was started with, each after the `seq` from which that held."""
Shared = Plan | Products


class Tables(NamedTuple):
    """One lane's tables of products. No record tells of a restart, so a replay needs `starts`."""

    in_force: Products | None = None
    starts: Starts = ((0, None),)

    def restarted(self, seq: int, table: Products | None) -> Starts:
        """What `starts` becomes when the lane is started again, with this table."""
        if table == self.starts[-1][1]:
            return self.starts
        earlier = (start for start in self.starts if start[0] < seq)
        return (*earlier, (seq, table))[-REMEMBERED:]

    def used(self) -> list[Products | None]:
        return [self.in_force, *(table for _, table in self.starts)]


def tables_in(parts: Parts) -> Tables:
    return Tables(*parts.get("products", ()))


class Shelf:
    """Knows what one store has on its shelf, and adds or drops a thing as its lanes need that."""

    def __init__(self, lanes: Mapping[str, Parts]) -> None:
        """`lanes` are those that the store holds, as `unshelved` gives them."""
        self._used: dict[tuple[str, str], set[Shared]] = {}
        """What each part of each lane has on the shelf."""
        for name, parts in lanes.items():
            self._used[name, "products"] = set(filter(None, tables_in(parts).used()))
            if parts.get("plan") and parts["lane"]["version"] >= SHELVES_PLAN:
                self._used[name, "plan"] = {parts["plan"]}
        things = (thing for used in self._used.values() for thing in used)
        self._users = Counter(key for thing in things for key in shelf_parts(thing))
        """How many uses each part of the shelf has."""

    def rows(self, lane: str, changes: Parts) -> Iterator[Row]:
        """What to store for a lane's changes."""
        for part, value in changes.items():
            if part == "products":
                yield from self._restock((lane, part), value.used())
                starts = [(seq, table and table.digest) for seq, table in value.starts]
                value = {"in_force": value.in_force and value.in_force.digest, "starts": starts}
            elif part == "plan":
                yield from self._restock((lane, part), [value])
                value = value and value.digest
            yield lane, part, value

    def _restock(self, user: tuple[str, str], things: Iterable[Shared | None]) -> Iterator[Row]:
        before, used = self._used.get(user, set()), set(filter(None, things))
        self._used[user] = used
        for thing in used - before:
            for key, value in shelf_parts(thing).items():
                self._users[key] += 1
                if self._users[key] == 1:
                    yield SHELF, key, value
        for thing in before - used:
            for key in shelf_parts(thing):
                self._users[key] -= 1
                if self._users[key] == 0:
                    del self._users[key]
                    yield SHELF, key, None


@lru_cache(maxsize=2)
def shelf_parts(thing: Shared) -> Parts:
    """The parts that a plan or a table takes on the shelf."""
    if isinstance(thing, Plan):
        return {thing.digest: thing.as_json()}
    listed = {str(number): page.digest for number, page in thing.pages.items()}
    pages = {page.digest: page.text for page in thing.pages.values()}
    return {**pages, thing.digest: {"version": VERSION, "pages": listed}}


def taking_from(shelf: Parts) -> Callable[[str | None], Any]:
    """A function that gives the plan or table with a digest. Each is read and checked only once."""

    @cache
    def take(digest: str | None) -> Shared | None:
        if digest is None:
            return None
        thing: Shared
        if "pages" in shelf[digest]:
            texts = {number: shelf[page] for number, page in shelf[digest]["pages"].items()}
            thing = Products.parse(shelf[digest] | {"pages": texts})
        else:
            thing = Plan.parse(shelf[digest])
        if thing.digest != digest:
            raise ValueError(f"{digest} has changed since it was stored")
        return thing

    return take


def shelved(lanes: Mapping[str, Parts]) -> dict[str, dict[str, Any]]:
    """Snapshots of lanes, ready for JSON."""
    shelf, stored = Shelf({}), defaultdict[str, dict[str, Any]](dict)
    for name, parts in lanes.items():
        for lane, part, value in shelf.rows(name, parts):
            stored[lane][part] = value
    return dict(stored)


def unshelved(stored: Mapping[str, Parts]) -> dict[str, dict[str, Any]]:
    """All that a store holds, as lanes that have their plans and tables and can be restored."""
    lanes = {name: dict(parts) for name, parts in stored.items()}
    shelf = dict(lanes.pop(SHELF, {}))
    take = taking_from(shelf)
    for name, parts in lanes.items():
        with reporting_damage(f"the stored plan or table of products of lane {name!r} is damaged"):
            if named := parts.get("products"):
                starts = tuple((int(seq), take(digest)) for seq, digest in named["starts"])
                parts["products"] = Tables(take(named["in_force"]), starts)
            if "plan" in parts:
                digest = parts["lane"]["options"]["plan"]
                if parts["lane"]["version"] < SHELVES_PLAN:
                    shelf.setdefault(digest, parts["plan"])
                parts["plan"] = take(digest)
    return lanes
