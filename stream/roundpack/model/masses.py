"""Weights written as text, and conversion between their units."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from functools import cache

_POUND = Fraction(45_359_237, 100_000_000)
KILOGRAMS = {
    "mg": Fraction(1, 1_000_000),
    "g": Fraction(1, 1000),
    "kg": Fraction(1),
    "t": Fraction(1000),
    "oz": _POUND / 16,
    "lb": _POUND,
}

# "ton" is left out: it is 907, 1,000 or 1,016 kg, depending on who writes it.
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "mg": "mg milligram milligrams",
        "g": "g gram grams gramme grammes",
        "kg": "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes",
        "t": "t tonne tonnes",
        "oz": "oz ounce ounces",
        "lb": "lb lbs pound pounds",
    }.items()
    for spelling in spellings.split()
}
_WEIGHT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([^\d\s.,]\D*)?", re.ASCII)
_LONGEST_TEXT = 100


def weight_unit_named(spelling: str) -> str | None:
    """The short name of a unit, such as `lb` for `Pounds`; None if it is not one."""
    return _SPELLINGS.get(unicodedata.normalize("NFKC", spelling).strip().lower().removesuffix("."))


def parse_weight(text: str) -> tuple[Fraction, str | None]:
    """Split `26.68 t` into its exact value and unit. Raises ValueError."""
    typed = unicodedata.normalize("NFKC", text).strip() if len(text) < _LONGEST_TEXT else ""
    match = _WEIGHT.fullmatch(typed)
    if not match:
        raise ValueError(f"{text[:40]!r} is not a weight; write it like 210 or '210 kg'")
    unit = None
    if match[2] and not (unit := weight_unit_named(match[2])):
        raise ValueError(f"unknown unit {match[2][:40]!r}; use one of {', '.join(KILOGRAMS)}")
    return Fraction(match[1]), unit


@cache
def _factor(written: str, unit: str) -> tuple[int, int]:
    return (KILOGRAMS[written] / KILOGRAMS[unit]).as_integer_ratio()


def converted(value: Fraction | Decimal, written: str | None, unit: str | None) -> float:
    """A weight in `unit`, rounded once; as it stands if either unit is None. Raises ValueError."""
    above, below = value.as_integer_ratio()
    times, per = _factor(written, unit) if written and unit else (1, 1)
    try:
        return above * times / (below * per)
    except OverflowError:
        raise ValueError("the weight is too large") from None
