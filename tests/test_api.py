import decimal
from fractions import Fraction

import pytest

import seqgen
from tests.support.samples import fibonacci


def test_the_public_names():
    functions = {"audit", "describe", "families", "lookup", "table", "terms", "to_text", "validate"}
    assert set(seqgen.__all__) == {
        "Description",
        "FamilyInfo",
        "SeqgenError",
        "__version__",
        *functions,
    }
    assert all(hasattr(seqgen, name) for name in seqgen.__all__)


@pytest.mark.parametrize("n", [5, 9000])
def test_terms_are_plain_python_numbers(n):
    (count,), (chance,) = (
        seqgen.terms("strings m=0 lo=2", n),
        seqgen.terms("prob m=0 lo=2 q=0.5", n),
    )
    assert (type(count), count) == (int, fibonacci(n + 3)[-1])
    assert (type(chance), chance) == (Fraction, Fraction(count, 2**n))


def test_rows_map_columns_to_terms():
    assert list(seqgen.table("shortest", "k", range(3))) == [{}, {1: 1}, {1: 2, 2: 1}]
    assert list(seqgen.terms("n", range(0))) == list(seqgen.table("strings", "m", range(0))) == []


def test_errors_are_seqgens_own():
    with pytest.raises(seqgen.SeqgenError, match="step 1"):
        seqgen.terms("n", range(0, 9, 2))
    with pytest.raises(seqgen.SeqgenError, match="outside the domain"):
        seqgen.terms("strings m=0 lo=3 hi=1", 4)


def test_the_hosts_decimal_context_is_left_alone(run):
    before = decimal.getcontext().prec
    run("terms", "strings m=1 lo=2", "-n", "0..3000")
    assert decimal.getcontext().prec == before
