import decimal
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seqgen.formula.digits import Rounding, display, parse_integer, to_text


def test_long_numbers_convert_without_lifting_the_hosts_limit():
    limit = sys.get_int_max_str_digits()
    assert to_text(-(10**20_000)) == "-1" + "0" * 20_000
    assert parse_integer("9" * 20_000) == 10**20_000 - 1
    assert sys.get_int_max_str_digits() == limit > 0


@pytest.mark.parametrize(
    ("value", "rounding", "text"),
    [
        (Fraction(592, 729), Rounding(4), "0.8121"),
        (Fraction(1, 8), Rounding(2), "0.12"),
        (Fraction(3, 8), Rounding(2), "0.38"),
        (Fraction(9999, 10_000), Rounding(3), "1.00"),
        (Fraction(-1, 3 * 10**400), Rounding(3), "-3.33e-401"),
        (Fraction(10**6, 3), Rounding(3), "3.33e+5"),
        (12345, Rounding(2), "12345"),
        (Fraction(-1, 3000), Rounding(2, after_point=True), "0.00"),
        (Fraction(100, 3), Rounding(2, after_point=True), "33.33"),
    ],
)
def test_rounding(value, rounding, text):
    assert display(value, rounding) == text


@settings(max_examples=400)
@given(st.fractions().filter(lambda x: x.denominator > 1), st.integers(1, 25), st.integers(-40, 0))
def test_rounding_agrees_with_the_decimal_module(value, digits, scale):
    value *= Fraction(10) ** scale
    expected = decimal.Context(prec=digits).divide(value.numerator, value.denominator)
    assert decimal.Decimal(display(value, Rounding(digits))) == expected
