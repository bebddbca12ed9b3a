"""A packer's options and state as one checksummed piece of JSON."""

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import orjson

from roundpack.errors import StateError, check_version, reporting_damage
from roundpack.lane.lanes import Lanes
from roundpack.lane.shelf import SHELF, Shared, shelf_parts, taking_from
from roundpack.model.options import OFF, Config, Options

VERSION = 4
"""Version 4 names its options' plans by digest, and is written only if they have one. Versions 1
and 2 hold the options in force, and later ones only those that were asked for. Version 1 has no
`known_lanes`. Each lane's state has a version of its own."""


def write_snapshot(lanes: Lanes) -> bytes:
    config, stored = lanes.config, lanes.snapshot()
    every = (config.default, *config.lanes.values())
    for thing in {thing for each in every for thing in (each.plan, each.products) if thing}:
        stored.setdefault(SHELF, {}).update(shelf_parts(thing))
    state = {
        "options": _asked(config.default),
        "lane_options": {name: _asked(each) for name, each in config.lanes.items()},
        "known_lanes": config.known_lanes,
        "lanes": stored,
    }
    version = VERSION if any(each.plan for each in every) else 3
    return orjson.dumps({"version": version, "crc32": _crc(state), "state": state})


def read_snapshot(snapshot: bytes | str) -> Lanes:
    with reporting_damage("this is not a roundpack snapshot"):
        stored = orjson.loads(snapshot)
        check_version("the snapshot", stored["version"], VERSION)
        state = stored["state"]
        if stored["crc32"] != _crc(state):
            raise StateError("the snapshot is damaged: its checksum does not match")
        take = taking_from(state["lanes"].get(SHELF, {}))
        parse = partial(_parsed, take) if stored["version"] >= 3 else _as_it_began
        exceptions = {name: parse(each) for name, each in state["lane_options"].items()}
        config = Config(parse(state["options"]), exceptions, bool(state.get("known_lanes")))
        return Lanes(config, state["lanes"])


def _as_it_began(values: dict[str, object]) -> Options:
    """Read the options of release 1.0 or 1.1, with later rules off where they would move items."""
    old = Options.parse({**values, "old_rules": True})
    return Options.parse({**old.as_json(), "plan": old.plan})


def _asked(options: Options) -> dict[str, object]:
    table = {"products": options.products.digest} if options.products else {}
    return {**options.asked, "plan": options.plan and options.plan.digest, **table}


def _parsed(take: Callable[[str], Shared], asked: dict[str, Any]) -> Options:
    """Read what `_asked` wrote. `take` gives the plan or the table that a digest names."""
    digests = {name: asked.get(name) for name in ("plan", "products")}
    named = {name: take(it) for name, it in digests.items() if isinstance(it, str) and it != OFF}
    return Options.parse(asked | named)


def _crc(state: object) -> int:
    return zlib.crc32(orjson.dumps(state, option=orjson.OPT_SORT_KEYS))
