from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roundpack.model.lengths import MILLIMETRES, Length, length_in, parse_length


@pytest.mark.parametrize(
    ("text", "millimetres"),
    [
        ("585", 585),
        (" 58.5cm ", 585),
        ("0.585 Metres", 585),
        ("5.85e2 MM", 585),
        ("250 \N{MICRO SIGN}m", 0.25),
        ("58.5\N{NO-BREAK SPACE}cm", 585),
        ("2 inches", 50.8),
        ("2 in.", 50.8),
        ('6 3/16"', 157.1625),
        ("6-3/16 in", 157.1625),
        ("6 3/16\N{RIGHT DOUBLE QUOTATION MARK}", 157.1625),
        ("6 3/16\N{DOUBLE PRIME}", 157.1625),
        ("3/4''", 19.05),
        ('15/16"', 23.8125),
        ("1/100 m", 10),
        ('6½"', 165.1),
        ("2'", 609.6),
        ("2' 6\"", 762),
        ("2 ft 6 1/2 in", 774.7),
        ('-1 1/2"', -38.1),
    ],
)
def test_spellings(text, millimetres):
    assert length_in(text, "mm") == millimetres


@pytest.mark.parametrize(
    "text",
    ["", "mm", "1,200", "58,5", "1/0", "6² in", "5-6", "1.2.3", "3 furlongs", "5 x 6", "1e999"],
)
def test_refusals(text):
    with pytest.raises(ValueError, match=r"length|unit"):
        length_in(text, "mm")


@pytest.mark.parametrize("text", ["110/125", "58/60 cm"])
def test_two_sizes_are_not_a_fraction(text):
    with pytest.raises(ValueError, match="two lengths"):
        length_in(text, "mm")


def test_a_unit_needs_a_bin_with_one():
    with pytest.raises(ValueError, match="--bin square:1200cm"):
        length_in("58.5 cm", None)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(list(MILLIMETRES)))
def test_a_float_in_its_own_unit_is_unchanged(value, unit):
    assert length_in(f"{value!r} {unit}", unit) == value


@given(st.integers(0, 999), st.integers(0, 63), st.integers(1, 64))
def test_inch_fractions_are_exact(whole, above, below):
    assert parse_length(f'{whole} {above}/{below}"') == (whole + Fraction(above, below), "in")


@given(
    st.from_regex(r"[0-9]{1,9}(\.[0-9]{1,9})?", fullmatch=True),
    st.sampled_from(list(MILLIMETRES)),
    st.sampled_from(list(MILLIMETRES)),
)
def test_a_length_that_a_reader_parsed_is_its_own_text_rounded_once(digits, written, unit):
    length = Length.of(digits, written)
    exact = Fraction(digits) * MILLIMETRES[written] / MILLIMETRES[unit]
    assert length == f"{digits} {written}"
    assert length_in(length, unit) == length_in(f"{digits} {written}", unit) == float(exact)
