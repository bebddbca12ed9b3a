"""The form of each event. A log may come from anywhere, so nothing in it is taken on trust."""

from collections.abc import Callable, Mapping
from typing import Any

SIDES = {"rectangle": 2, "triangle": 1, "box": 3}
_LARGEST = 1e50  # its cube is still finite


class Violation(Exception):
    """Something that a correct log cannot hold."""


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _is_number(value: Any) -> bool:
    return type(value) in (float, int) and -_LARGEST < value < _LARGEST


def _is_length(value: Any) -> bool:
    return type(value) in (float, int) and 1 / _LARGEST < value < _LARGEST


def _is_text(value: Any) -> bool:
    return type(value) is str


def _is_label(value: Any) -> bool:
    return type(value) in (str, int)


def _is_point(value: Any) -> bool:
    return type(value) is list and all(map(_is_number, value))


_FIELDS: dict[str, dict[str, Callable[[Any], bool]]] = {
    kind: {"lane": _is_text, "seq": _is_count, **fields}
    for kind, fields in {
        "bin_opened": {
            "bin": _is_count,
            "shape": lambda shape: _is_text(shape) and shape in SIDES,
            "size": lambda size: type(size) is list and all(map(_is_length, size)),
            "unit": lambda unit: unit is None or _is_text(unit),
        },
        "placement": {
            "bin": _is_count,
            "item": _is_label,
            "radius": _is_length,
            "center": _is_point,
            "weight": lambda weight: (
                weight is None or (type(weight) in (float, int) and weight >= 0)
            ),
        },
        "moved": {"bin": _is_count, "item": _is_label, "placement": _is_count, "center": _is_point},
        "bin_closed": {
            "bin": _is_count,
            "items": _is_count,
            "occupancy": _is_number,
            "reason": _is_text,
        },
        "rejected": {"item": _is_label, "code": _is_text, "message": _is_text},
    }.items()
}


def check_fields(event: Mapping[str, Any]) -> None:
    """Fields beyond those required are allowed: a later release may add some."""
    kind = event.get("type")
    if not isinstance(kind, str) or kind not in _FIELDS:
        raise Violation(f"unknown type of event {_shown(kind)}")
    for name, is_valid in _FIELDS[kind].items():
        if not is_valid(event.get(name)):
            found = (
                f"the impossible {name} {_shown(event[name])}" if name in event else f"no {name}"
            )
            raise Violation(f"{kind} has {found}")
    if kind == "bin_opened" and len(event["size"]) != SIDES[event["shape"]]:
        raise Violation(f"a {event['shape']} cannot have the size {_shown(event['size'])}")


def _shown(value: Any) -> str:
    nested = isinstance(value, dict) or (
        isinstance(value, list) and any(isinstance(part, list | dict) for part in value)
    )
    return "(nested JSON)" if nested else repr(value)[:60]
