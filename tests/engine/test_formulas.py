"""Formulas over the built-in families: each way of splitting one up, against plain evaluation."""

from hypothesis import given, settings
from hypothesis import strategies as st

from seqgen.catalog.loader import Catalog
from seqgen.catalog.sequence import parse_sequence
from seqgen.engine.core import Engine
from seqgen.engine.tables import Table
from seqgen.formula.digits import to_text

FAMILIES = Catalog().families
INDICES = st.sampled_from(["n", "n - 3", "n + 2", "2*n - 5", "20*n - 590", "n//2", "9 - n", "7"])
CALLS = [
    "strings({}, m={}, lo=2)",
    "longest({}, k={})",
    "both_weight({}, m=4, r={})",
    "prob_longest_at_most({}, k={}, q=2/7)",
    "first_run({}, k=2, i=abs({}) + 1)",
    "total_runs_weight({}, r={}, lo=0, hi=1)",
]
SHAPES = ["{0}", "2^n - {0}", "{0}*{1} + {0}", "[n > 4]*{0} + if(n % 2, {1}, 1/3)"]
SUMS = ["sum(k=0, n - 4, k*{})", "1 + sum(k=n//2, 9, {})", "sum(k=1, 9 - n, {})"]


def calls(*settings):
    return st.builds(str.format, st.sampled_from(CALLS), INDICES, st.sampled_from(settings))


def plainly(formula, **variables):
    return Engine().general.evaluate(formula, variables)


FORMULAS = st.builds(
    str.format, st.sampled_from(SHAPES), calls("0", "3", "n % 4"), calls("1", "n//3")
) | st.builds(str.format, st.sampled_from(SUMS), calls("k"))


@settings(max_examples=150)
@given(FORMULAS, st.integers(0, 22), st.sampled_from([1, 2, 10]))
def test_terms(text, start, count):
    formula, indices = parse_sequence(text, FAMILIES).formula, range(start, start + count)
    expected = [to_text(plainly(formula, n=n)) for n in indices]
    assert list(Engine(quick_cells=0).texts(formula, indices)) == expected


@settings(max_examples=150)
@given(calls("k"), st.sampled_from(SHAPES[:2]), st.integers(0, 12), st.sampled_from([1, 6]))
def test_tables(call, shape, start, count):
    formula = parse_sequence(shape.format(call), FAMILIES, "k").formula
    indices = range(start, start + count)
    table = Table(Engine(quick_cells=0), formula, "k", lambda n: range(n % 3 - 1, 6))
    expected = [[to_text(plainly(formula, n=n, k=k)) for k in table.columns(n)] for n in indices]
    assert [list(map(str, row)) for row in table.printables(indices)] == expected
