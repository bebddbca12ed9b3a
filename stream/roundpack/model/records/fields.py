"""One field of a record, checked and converted."""

import math
from decimal import Decimal
from numbers import Integral
from typing import Any

import orjson

from roundpack.model import limits
from roundpack.model.events import Code, Label
from roundpack.model.lengths import Length, UnitlessBin, length_in
from roundpack.model.masses import KILOGRAMS, converted, parse_weight
from roundpack.model.records.kinds import Loading

DEFAULT_LANE = "default"
_YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_NOT_FINITE = ("nan", "inf", "infinity")


class Unreadable(Exception):
    """A field that cannot be read. Its record is rejected with this code and message."""

    def __init__(self, code: Code, message: str) -> None:
        self.code: Code = code
        self.message = printable(message)


def lane_of(raw: object) -> str:
    """The lane that answers a record. The default lane rejects those with no usable name."""
    name = raw.get("lane") if isinstance(raw, dict) else None
    return DEFAULT_LANE if name is None else lane_name(name) or DEFAULT_LANE


def line_of(raw: object) -> int | None:
    line = raw.get("_line") if isinstance(raw, dict) else None
    return line if type(line) is int and 0 < line < 2**53 else None


def quantity_of(raw: object) -> int:
    """The most items that a record can stand for."""
    try:
        return quantity(raw.get("quantity")) if isinstance(raw, dict) else 1
    except Unreadable:
        return 1


def lane_name(name: object) -> str | None:
    if type(name) is str and name.isascii():
        return name if 0 < len(name) <= limits.LANE_LENGTH else None
    if type(name) is int and abs(name) < 2**63:
        return str(name)
    if isinstance(name, str) and 0 < len(name) <= limits.LANE_LENGTH and printable(name) == name:
        return str(name)
    return None


def printable(text: str) -> str:
    """Lone surrogates have no UTF-8 form, so no event may hold one."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def show(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    try:
        text = orjson.dumps(value).decode()
    except orjson.JSONEncodeError:
        return f"this {type(value).__name__}"
    return text if len(text) <= 40 else text[:37] + "..."


def label(value: object) -> Label | None:
    if value is None or (type(value) is str and len(value) <= limits.ID_LENGTH and value.isascii()):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 2**63:
        return int(value)
    if not isinstance(value, str) or printable(value) != value:
        raise Unreadable("malformed", f"id must be text or a whole number, not {show(value)}")
    if len(value) > limits.ID_LENGTH:
        raise Unreadable(
            "limit", f"id has {len(value)} characters; the limit is {limits.ID_LENGTH}"
        )
    return str(value)


def number(name: str, value: Any) -> float:
    """Plain numbers written as text count too: many exports quote everything."""
    try:
        if isinstance(value, bool | bytes) or (isinstance(value, str) and "_" in value):
            raise TypeError
        result = float(value)
    except OverflowError:
        result = math.inf
    except (TypeError, ValueError):
        raise Unreadable("malformed", f"{name} must be a number, not {show(value)}") from None
    if not math.isfinite(result):
        raise Unreadable("not_finite", f"{name} must be finite, not {result}")
    return result


def says(raw: dict[str, Any], name: str) -> bool | None:
    """A field that is a yes or a no; None if it is absent or blank."""
    value = raw.get(name)
    word = "" if value is None else str(value).strip().lower()
    if word and word not in _YES_OR_NO:
        raise Unreadable("malformed", f"{name} must be true or false, not {show(value)}")
    return _YES_OR_NO.get(word)


def whole(name: str, value: object) -> int | None:
    """The number of a bin or a placement."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
        raise Unreadable("malformed", f"{name} must be a whole number from 0, not {show(value)}")
    return int(value)


def length(name: str, value: Any, unit: str | None) -> float:
    if type(value) is not Length:
        if not isinstance(value, str):
            return number(name, value)
        if value.strip().lower().lstrip("+-") in _NOT_FINITE:
            return number(name, value.strip().lstrip("+-"))
    try:
        return length_in(value, unit)
    except ValueError as error:
        code: Code = "unit" if isinstance(error, UnitlessBin) else "malformed"
        raise Unreadable(code, f"{name}: {error}") from None


def size(name: str, value: Any, unit: str | None) -> float:
    if (type(value) is float or type(value) is int) and 0 < value < 1e300:
        return float(value)
    result = length(name, value, unit)
    if result <= 0:
        raise Unreadable("not_positive", f"{name} must be above zero, not {result:g}")
    return result


def weight(name: str, value: Any, written: Any, loading: Loading) -> float | None:
    """In the unit of the lane's limit. `written` is the unit of a bare number, if it has one."""
    if value is None:
        return None
    is_plain = type(value) is float or type(value) is int
    if is_plain and 0 <= value <= limits.WEIGHT and written in (None, loading.weight_unit):
        return float(value)
    try:
        if isinstance(value, str) and _ends_in_a_word(value):
            amount, written = parse_weight(value)
            if loading.limited and not loading.weight_unit:
                raise Unreadable(
                    "unit",
                    f"{name} {show(value)} has a unit and the limit has none; "
                    f"give the limit one, as in --max-weight 1000{written}",
                )
            result = converted(amount, written, loading.weight_unit or "kg")
        else:
            result = number(name, value)
            if written is not None and loading.weight_unit:
                if not isinstance(written, str) or written not in KILOGRAMS:
                    known = ", ".join(KILOGRAMS)
                    raise Unreadable("unit", f"{name} is in {show(written)}; use one of {known}")
                result = converted(Decimal(repr(result)), written, loading.weight_unit)
    except ValueError as error:
        raise Unreadable("malformed", f"{name}: {error}") from None
    if result < 0:
        raise Unreadable("not_positive", f"{name} must not be negative, as {result:g} is")
    if result > limits.WEIGHT:
        raise Unreadable("limit", f"{name} {result:g} is over {limits.WEIGHT:g}; use a larger unit")
    return result


def weight_unit(written: object) -> str | None:
    return written if isinstance(written, str) and written in KILOGRAMS else None


def _ends_in_a_word(text: str) -> bool:
    bare = text.strip().removesuffix(".").lstrip("+-")
    return bare[-1:].isalpha() and not bare[:1].isalpha()


def count(name: str, value: object) -> int:
    result = number(name, value)
    if result < 1 or not result.is_integer():
        raise Unreadable("malformed", f"{name} must be a whole number from 1, not {result:g}")
    return int(result)


def quantity(value: object) -> int:
    if type(value) is int and 0 < value <= limits.QUANTITY:
        return value
    result = 1 if value is None else count("quantity", value)
    if result > limits.QUANTITY:
        raise Unreadable(
            "limit", f"quantity {result:g} is over {limits.QUANTITY:,}; split the record"
        )
    return result
