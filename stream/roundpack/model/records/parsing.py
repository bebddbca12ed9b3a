"""A whole record: an item, or one of the commands."""

from typing import Any

from roundpack.model import limits
from roundpack.model.records import fields
from roundpack.model.records.commands import Command, read_command, read_put
from roundpack.model.records.fields import Unreadable, show
from roundpack.model.records.kinds import Fault, Item, Loading, Upright
from roundpack.model.records.meta import meta

LIMITS_IN_META = frozenset({"stackable", "do_not_stack", "load_on_top"})
"""A lane that stacks obeys these, unless a file's reader has given its own verdict."""
_READERS = ("_line", "_weight_unit", "_height", "_max_stack", "_max_load")
_FLAT = frozenset({"id", "radius", "diameter", "lane", "weight", "quantity", *_READERS})
_STACKED = _FLAT | {"height", "max_stack", "max_load"}
_OF_PUT = frozenset({"command", "bin", "center"})
_LONGEST_MESSAGE = 500
_PLAIN = Loading()


def parse_record(
    raw: object, unit: str | None, loading: Loading = _PLAIN
) -> Item | Command | Fault:
    """Read one record for a bin measured in `unit`. Never raises."""
    if not isinstance(raw, dict):
        return Fault(None, "malformed", f"a record must be a JSON object, not {show(raw)}")
    label, quantity, command, others = None, 1, None, None
    try:
        label = fields.label(raw.get("id"))
        if "_fault" in raw:
            raise Unreadable("malformed", str(raw["_fault"])[:_LONGEST_MESSAGE])
        if "lane" in raw:
            _check_lane(raw["lane"])
        taken = _STACKED if loading.stacks else _FLAT
        if "command" in raw and (command := raw["command"]) is not None:
            if command != "put":
                return read_command(raw, label)
            taken |= _OF_PUT
        if "quantity" in raw:
            quantity = fields.quantity(raw["quantity"])
        if not taken.issuperset(raw):
            others = meta(raw, taken, quantity)
        radius, diameter = raw.get("radius"), raw.get("diameter")
        if (radius is None) == (diameter is None):
            raise _no_single_size(raw)
        if diameter is None:
            radius = fields.size("radius", radius, unit)
        else:
            radius = fields.size("diameter", diameter, unit) / 2
        item = Item(label, radius, None, quantity, others)
        if "weight" in raw:
            item.weight = fields.weight("weight", raw["weight"], raw.get("_weight_unit"), loading)
        if loading.stacks:
            item.upright = _upright(raw, unit, loading)
        elif loading.extent or loading.bears:
            item.upright = _unstacked(raw, unit, loading)
        if "_weight_unit" in raw and not loading.weight_unit:
            item.weight_unit = fields.weight_unit(raw["_weight_unit"])
        return read_put(raw, item, unit) if command else item
    except Unreadable as fault:
        return Fault(label, fault.code, fault.message, quantity)


def _check_lane(name: object) -> None:
    if name is not None and not fields.lane_name(name):
        raise Unreadable(
            "limit" if isinstance(name, str) and name else "malformed",
            f"lane must be text of 1 to {limits.LANE_LENGTH} characters, not {show(name)}",
        )


def _no_single_size(raw: dict[str, Any]) -> Unreadable:
    if raw.get("radius") is None:
        return Unreadable("malformed", "no radius or diameter; an item needs one of them")
    return Unreadable("malformed", "both radius and diameter; an item takes only one of them")


def _upright(raw: dict[str, Any], unit: str | None, loading: Loading) -> Upright | None:
    height = raw.get("_height", raw.get("height"))
    if height is None:
        return None
    most = raw.get("_max_stack", raw.get("max_stack"))
    load = raw.get("_max_load", raw.get("max_load"))
    if loading.bears and not LIMITS_IN_META.isdisjoint(raw):
        verdicts = raw if "_line" in raw else ()
        if load is None and "_max_load" not in verdicts:
            load = raw.get("load_on_top")
        if "_max_stack" not in verdicts and _forbids_stacking(raw):
            most = 1
    return Upright(
        fields.size("height", height, unit),
        None if most is None else min(fields.count("max_stack", most), limits.LISTED_FOR_RULES),
        None if load is None else fields.weight("max_load", load, raw.get("_weight_unit"), loading),
    )


def _forbids_stacking(raw: dict[str, Any]) -> bool:
    try:
        return fields.says(raw, "stackable") is False or bool(fields.says(raw, "do_not_stack"))
    except Unreadable:
        if "_line" in raw:  # It came from a file, whose reader knows more words for a yes.
            return False
        raise


def _unstacked(raw: dict[str, Any], unit: str | None, loading: Loading) -> Upright:
    """The length and load limit of an item that is not stacked. They stay under `meta` too."""
    name = loading.extent
    load = raw.get("_max_load", raw.get("max_load")) if loading.bears else None
    extent = name and raw.get("_height", raw.get(name, raw.get("height")))
    return Upright(
        fields.size(name, extent, unit) if name and extent else 0.0,
        max_load=fields.weight("max_load", load, raw.get("_weight_unit"), loading),
    )
