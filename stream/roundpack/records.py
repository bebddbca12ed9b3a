"""Records in: parsed JSON becomes an item, a command or a fault, here and nowhere else.

Two fields belong to file readers. `_line` is the row's line number, which a `rejected` event
repeats as `line`. `_fault` says why a row could not be read, and gets it rejected.
"""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import orjson

from roundpack import limits
from roundpack.events import Code, Label, Reason
from roundpack.lengths import length_in, parse_length

DEFAULT_LANE = "default"
_FIELDS = frozenset({"id", "radius", "diameter", "lane", "weight", "quantity", "_line"})
_LONGEST_MESSAGE = 500


@dataclass(slots=True)
class Item:
    label: Label | None
    radius: float
    weight: float | None = None
    quantity: int = 1
    meta: dict[str, Any] | None = None


@dataclass(frozen=True, slots=True)
class Close:
    """Close one bin, or with `bin` None all of them."""

    bin: int | None
    reason: Reason


@dataclass(frozen=True, slots=True)
class Fault:
    label: Label | None
    code: Code
    message: str
    quantity: int = 1


class _Refusal(Exception):
    def __init__(self, code: Code, message: str) -> None:
        self.code: Code = code
        self.message = message


def lane_of(raw: object) -> str:
    """The lane that answers a record. The default lane rejects those with no usable name."""
    name = raw.get("lane") if isinstance(raw, dict) else None
    return DEFAULT_LANE if name is None else _lane_name(name) or DEFAULT_LANE


def line_of(raw: object) -> int | None:
    line = raw.get("_line") if isinstance(raw, dict) else None
    return line if type(line) is int and 0 < line < 2**53 else None


def quantity_of(raw: object) -> int:
    """The most items that a record can stand for."""
    try:
        return _quantity(raw.get("quantity")) if isinstance(raw, dict) else 1
    except _Refusal:
        return 1


def parse_record(raw: object, unit: str | None) -> Item | Close | Fault:
    """Read one record for a bin measured in `unit`. Never raises."""
    if not isinstance(raw, dict):
        return Fault(None, "malformed", f"a record must be a JSON object, not {_show(raw)}")
    # The commonest records, an id and a size, skip the checks that they cannot fail.
    label, fields = raw.get("id"), len(raw) - ("_line" in raw)
    if fields == 3 and type(lane := raw.get("lane")) is str and lane.isascii():
        fields -= 0 < len(lane) <= limits.LANE_LENGTH
    if fields == 2 and type(label) is str and len(label) <= limits.ID_LENGTH and label.isascii():
        size = raw.get("radius")
        if type(size) is float and 0.0 < size < 1e300:
            return Item(label, size)
        size = raw.get("diameter")
        if (type(size) is float or type(size) is int) and 0.0 < size < 1e300:
            return Item(label, size / 2)
    label, quantity = None, 1
    try:
        label = _label(raw.get("id"))
        if "_fault" in raw:
            raise _Refusal("malformed", _printable(str(raw["_fault"])[:_LONGEST_MESSAGE]))
        if raw.get("lane") is not None and not _lane_name(raw["lane"]):
            raise _Refusal(
                "limit" if isinstance(raw["lane"], str) and raw["lane"] else "malformed",
                f"lane must be text of 1 to {limits.LANE_LENGTH} characters, "
                f"not {_show(raw['lane'])}",
            )
        if raw.get("command") is not None:
            return _command(raw)
        quantity = _quantity(raw.get("quantity"))
        meta = None if raw.keys() <= _FIELDS else _meta(raw, quantity)
        return Item(label, _radius(raw, unit), _weight(raw.get("weight")), quantity, meta)
    except _Refusal as refusal:
        return Fault(label, refusal.code, refusal.message, quantity)


def _lane_name(name: object) -> str | None:
    if type(name) is str and name.isascii():
        return name if 0 < len(name) <= limits.LANE_LENGTH else None
    if type(name) is int and abs(name) < 2**63:
        return str(name)
    if isinstance(name, str) and 0 < len(name) <= limits.LANE_LENGTH and _printable(name) == name:
        return str(name)
    return None


def _printable(text: str) -> str:
    """Lone surrogates have no UTF-8 form, so no event may hold one."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _show(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    try:
        text = orjson.dumps(value).decode()
    except orjson.JSONEncodeError:
        return f"this {type(value).__name__}"
    return text if len(text) <= 40 else text[:37] + "..."


def _label(value: object) -> Label | None:
    if value is None:
        return None
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 2**63:
        return int(value)
    if not isinstance(value, str) or _printable(value) != value:
        raise _Refusal("malformed", f"id must be text or a whole number, not {_show(value)}")
    if len(value) > limits.ID_LENGTH:
        raise _Refusal("limit", f"id has {len(value)} characters; the limit is {limits.ID_LENGTH}")
    return str(value)


def _command(raw: dict[str, Any]) -> Close:
    command, number = raw["command"], raw.get("bin")
    if command not in ("flush", "close"):
        raise _Refusal("malformed", f"unknown command {_show(command)}; use flush or close")
    if raw.get("radius") is not None or raw.get("diameter") is not None:
        raise _Refusal("malformed", "both a command and a size; give each a record of its own")
    if command == "flush":
        return Close(None, "flush")
    if type(number) is not int or number < 0:
        raise _Refusal("malformed", f"close needs the number of a bin, not {_show(number)}")
    return Close(number, "max_age" if raw.get("reason") == "max_age" else "close")


def _number(name: str, value: Any) -> float:
    """Plain numbers written as text count too: many exports quote everything."""
    try:
        if isinstance(value, bool | bytes) or (isinstance(value, str) and "_" in value):
            raise TypeError
        number = float(value)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        raise _Refusal("malformed", f"{name} must be a number, not {_show(value)}") from None
    if not math.isfinite(number):
        raise _Refusal("not_finite", f"{name} must be finite, not {number}")
    return number


def _length(name: str, text: str, unit: str | None) -> float:
    if text.strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return float(text.strip().lstrip("+-"))
    code: Code = "malformed"
    try:
        if parse_length(text)[1] and unit is None:
            code = "unit"
        return length_in(text, unit)
    except ValueError as error:
        raise _Refusal(code, _printable(f"{name}: {error}")) from None


def _radius(raw: dict[str, Any], unit: str | None) -> float:
    radius, diameter = raw.get("radius"), raw.get("diameter")
    if radius is None and diameter is None:
        raise _Refusal("malformed", "no radius or diameter; an item needs one of them")
    if radius is not None and diameter is not None:
        raise _Refusal("malformed", "both radius and diameter; an item takes only one of them")
    name, value = ("radius", radius) if diameter is None else ("diameter", diameter)
    length = _number(name, _length(name, value, unit) if isinstance(value, str) else value)
    if length <= 0:
        raise _Refusal("not_positive", f"{name} must be above zero, not {length:g}")
    return length if diameter is None else length / 2


def _weight(value: object) -> float | None:
    if value is None:
        return None
    weight = _number("weight", value)
    if weight < 0:
        raise _Refusal("not_positive", f"weight must not be negative, as {weight:g} is")
    return weight


def _quantity(value: object) -> int:
    if value is None:
        return 1
    quantity = _number("quantity", value)
    if quantity < 1 or not quantity.is_integer():
        raise _Refusal("malformed", f"quantity must be a whole number from 1, not {quantity:g}")
    if quantity > limits.QUANTITY:
        raise _Refusal(
            "limit", f"quantity {quantity:g} is over {limits.QUANTITY:,}; split the record"
        )
    return int(quantity)


def _nesting(value: object) -> int:
    """Levels of arrays and objects, counted no further than one past the limit."""
    depth, level = 0, [value]
    while depth <= limits.NESTING:
        nests = {id(each): each for each in level if isinstance(each, dict | list | tuple)}
        if not nests:
            break
        depth += 1
        level = [v for n in nests.values() for v in (n.values() if isinstance(n, dict) else n)]
    return depth


def _meta(raw: dict[str, Any], quantity: int) -> dict[str, Any]:
    meta = {name: value for name, value in raw.items() if name not in _FIELDS}
    if _nesting(meta) > limits.NESTING:
        raise _Refusal("limit", f"the record is nested more than {limits.NESTING} levels deep")
    try:
        size = len(orjson.dumps(meta))
    except orjson.JSONEncodeError as error:
        raise _Refusal("malformed", f"the other fields are not JSON: {error}") from None
    if size > limits.META_BYTES:
        raise _Refusal(
            "limit", f"the other fields take {size:,} bytes; the limit is {limits.META_BYTES:,}"
        )
    if size * quantity > limits.REPEATED_META_BYTES:
        raise _Refusal(
            "limit",
            f"{quantity:,} copies of the other fields take over "
            f"{limits.REPEATED_META_BYTES:,} bytes; split the record",
        )
    return meta
