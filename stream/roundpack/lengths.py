"""Lengths written as text, and conversion between their units."""

import re
from fractions import Fraction

MILLIMETRES = {
    "mm": Fraction(1),
    "cm": Fraction(10),
    "m": Fraction(1000),
    "in": Fraction(254, 10),
    "ft": Fraction(3048, 10),
}

_LENGTH = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([a-zA-Z]*)\s*")


def parse_length(text: str) -> tuple[Fraction, str | None]:
    """Split `58.5 cm` into its exact value and its unit. Raises ValueError."""
    match = _LENGTH.fullmatch(text) if len(text) < 100 else None
    if not match:
        raise ValueError(f"{text[:40]!r} is not a length; write it like 585 or '58.5 cm'")
    unit = match[2].lower() or None
    if unit and unit not in MILLIMETRES:
        raise ValueError(f"unknown unit {unit!r}; use one of {', '.join(MILLIMETRES)}")
    return Fraction(match[1]), unit


def length_in(text: str, unit: str | None) -> float:
    """The length `text` in `unit`, rounded once. Raises ValueError."""
    value, written = parse_length(text)
    if written:
        if unit is None:
            raise ValueError(
                f"{text!r} has a unit and the bin has none; give the bin one, as in square:1200mm"
            )
        value = value * MILLIMETRES[written] / MILLIMETRES[unit]
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{text!r} is too large to be a length") from None
