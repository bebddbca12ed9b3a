"""Lengths written as text, and conversion between their units."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

MILLIMETRES = {
    "um": Fraction(1, 1000),
    "mm": Fraction(1),
    "cm": Fraction(10),
    "dm": Fraction(100),
    "m": Fraction(1000),
    "in": Fraction(254, 10),
    "ft": Fraction(3048, 10),
    "yd": Fraction(9144, 10),
}

_METRIC = {"micro": "um", "milli": "mm", "centi": "cm", "deci": "dm", "": "m"}
_SPELLINGS = {
    **{unit: unit for unit in MILLIMETRES},
    **{
        prefix + word: unit
        for prefix, unit in _METRIC.items()
        for word in ("metre", "metres", "meter", "meters")
    },
    **dict.fromkeys(("\N{GREEK SMALL LETTER MU}m", "micron", "microns"), "um"),
    **dict.fromkeys(("inch", "inches", '"', "''"), "in"),
    **dict.fromkeys(("foot", "feet", "'"), "ft"),
    **dict.fromkeys(("yard", "yards"), "yd"),
}

# What word processors and spreadsheets put in place of the characters that were typed.
_TYPED = str.maketrans(
    {
        "\N{LEFT DOUBLE QUOTATION MARK}": '"',
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{PRIME}": "'",
        "\N{MINUS SIGN}": "-",
        "\N{FRACTION SLASH}": "/",
    }
)
_ONE_CHARACTER_FRACTION = re.compile("[\u00bc-\u00be\u2150-\u215e]")
_RAISED_OR_LOWERED_DIGIT = re.compile("[\u00b2\u00b3\u00b9\u2070-\u2089]")

_LENGTH = re.compile(
    r"""
    (?P<sign>[-+]?)
    (?:
        (?: (?P<whole>\d+) (?:\s+|\s*-\s*) )? (?P<above>\d+) \s*/\s* (?P<below>\d+)
      | (?P<decimal> (?:\d+\.?\d*|\.\d+) (?:[eE][-+]?\d{1,3})? )
    )
    \s* (?P<unit> [^\d\s.,/-][^\d\s]* )?
    """,
    re.VERBOSE | re.ASCII,
)
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:'|ft\.?|feet|foot)\s*-?\s*(\d.*)", re.ASCII)
_LONGEST_TEXT = 100


_FACTORS = {
    (written, unit): (MILLIMETRES[written] / MILLIMETRES[unit]).as_integer_ratio()
    for written in MILLIMETRES
    for unit in MILLIMETRES
}


class UnitlessBin(ValueError):
    """A length has a unit, and the bin has none to convert it to."""


class Length(str):
    """A length that a file's reader has already parsed, so that the lane need not do it again.

    It is also the text `470 mm`, which is how it travels in a message or is stored.
    """

    __slots__ = ("number", "unit")
    number: Decimal
    unit: str

    @classmethod
    def of(cls, digits: str, unit: str) -> "Length":
        """`digits` is a plain decimal number, and `unit` one of `MILLIMETRES`."""
        length = cls(f"{digits} {unit}")
        length.number, length.unit = Decimal(digits), unit
        return length


def _as_typed(text: str) -> str:
    # Normalising would turn 6² into 62, and 6½ into 61/2 but for the space.
    if not text.isascii() and not _RAISED_OR_LOWERED_DIGIT.search(text):
        spaced = _ONE_CHARACTER_FRACTION.sub(r" \g<0>", text)
        text = unicodedata.normalize("NFKC", spaced).translate(_TYPED)
    return text.strip()


def unit_named(spelling: str) -> str | None:
    """The short name of a unit, such as `in` for `Inches` or `"`; None if it is not one."""
    return _SPELLINGS.get(_as_typed(spelling).lower().removesuffix("."))


def parse_length(text: str) -> tuple[Fraction, str | None]:
    """Split `58.5 cm`, `6 3/16"` or `2' 6"` into its exact value and unit. Raises ValueError."""
    typed = _as_typed(text) if len(text) < _LONGEST_TEXT else ""
    if both := _FEET_AND_INCHES.fullmatch(typed):
        inches, unit = _parse_single(both[2], text)
        if unit in ("in", None):
            return 12 * int(both[1]) + inches, "in"
    return _parse_single(typed, text)


def _parse_single(typed: str, text: str) -> tuple[Fraction, str | None]:
    match = _LENGTH.fullmatch(typed)
    if not match or (match["below"] and not int(match["below"])):
        raise ValueError(f"{text[:40]!r} is not a length; write it like 585 or '58.5 cm'")
    unit = None
    if match["unit"] and not (unit := unit_named(match["unit"])):
        raise ValueError(f"unknown unit {match['unit']!r}; use one of {', '.join(MILLIMETRES)}")
    if match["decimal"]:
        value = Fraction(match["decimal"])
    else:
        above, below = int(match["above"]), int(match["below"])
        # Catalogues write two sizes as 110/125, and rulers divide only by powers of two.
        if not match["whole"] and above >= 10 and below.bit_count() != 1:
            raise ValueError(f"{text[:40]!r} looks like two lengths; give one, as a decimal")
        value = int(match["whole"] or 0) + Fraction(above, below)
    return -value if match["sign"] == "-" else value, unit


def length_in(text: str, unit: str | None) -> float:
    """The length `text` in `unit`, rounded once. Raises ValueError."""
    value, written = (text.number, text.unit) if type(text) is Length else parse_length(text)
    if written and unit is None:
        raise UnitlessBin(
            f"{text!r} has a unit and the bin has none; "
            f"give the bin one, as in --bin square:1200{written}"
        )
    above, below = value.as_integer_ratio()
    times, per = _FACTORS[written, unit] if written and unit else (1, 1)
    try:
        return above * times / (below * per)
    except OverflowError:
        raise ValueError(f"{text!r} is too large to be a length") from None
